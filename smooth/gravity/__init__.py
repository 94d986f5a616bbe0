"""From gravimeter readings to Bouguer anomalies, and on to density, basement depth and mass.

Lengths are metres, height is up, gravity is mGal and density is kg/m³.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from smooth.gravity.anomalies import komazawa_anomaly, reduce
    from smooth.gravity.basin import basement
    from smooth.gravity.basin_result import Basement
    from smooth.gravity.bodies import Body
    from smooth.gravity.contrasts import Exponential, Hyperbolic
    from smooth.gravity.corrections import bouguer_correction, free_air_correction, normal_gravity
    from smooth.gravity.density_result import Density
    from smooth.gravity.dials import DialTable
    from smooth.gravity.gauss import Mass, mass
    from smooth.gravity.network import Survey, survey
    from smooth.gravity.prisms import prism_gravity
    from smooth.gravity.rock_density import density
    from smooth.gravity.terrain import terrain_correction
    from smooth.gravity.tide import tide_correction

_HOMES = {
    "Basement": "basin_result",
    "Body": "bodies",
    "Density": "density_result",
    "DialTable": "dials",
    "Exponential": "contrasts",
    "Hyperbolic": "contrasts",
    "Mass": "gauss",
    "Survey": "network",
    "basement": "basin",
    "bouguer_correction": "corrections",
    "density": "rock_density",
    "free_air_correction": "corrections",
    "komazawa_anomaly": "anomalies",
    "mass": "gauss",
    "normal_gravity": "corrections",
    "prism_gravity": "prisms",
    "reduce": "anomalies",
    "survey": "network",
    "terrain_correction": "terrain",
    "tide_correction": "tide",
}
__all__ = [
    "Basement",
    "Body",
    "Density",
    "DialTable",
    "Exponential",
    "Hyperbolic",
    "Mass",
    "Survey",
    "basement",
    "bouguer_correction",
    "density",
    "free_air_correction",
    "komazawa_anomaly",
    "mass",
    "normal_gravity",
    "prism_gravity",
    "reduce",
    "survey",
    "terrain_correction",
    "tide_correction",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'smooth.gravity' has no attribute {name!r}")
    return getattr(import_module(f"smooth.gravity.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
