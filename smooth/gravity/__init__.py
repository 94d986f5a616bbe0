"""From gravimeter readings to Bouguer anomalies, and on to density, basement depth and mass.

Lengths are metres, height is up, gravity is mGal and density is kg/m³.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from smooth.gravity._basement.contrasts import Exponential, Hyperbolic
    from smooth.gravity._basement.estimate import basement
    from smooth.gravity._basement.result import Basement
    from smooth.gravity._density.estimate import density
    from smooth.gravity._density.result import Density
    from smooth.gravity._mass.bodies import Body
    from smooth.gravity._mass.gauss import Mass, mass
    from smooth.gravity._survey.dials import DialTable
    from smooth.gravity._survey.network import Survey, survey
    from smooth.gravity._terrain.correction import terrain_correction
    from smooth.gravity.anomalies import komazawa_anomaly, reduce
    from smooth.gravity.corrections import bouguer_correction, free_air_correction, normal_gravity
    from smooth.gravity.prisms import prism_gravity
    from smooth.gravity.tide import tide_correction

_HOMES = {
    "Basement": "_basement.result",
    "Body": "_mass.bodies",
    "Density": "_density.result",
    "DialTable": "_survey.dials",
    "Exponential": "_basement.contrasts",
    "Hyperbolic": "_basement.contrasts",
    "Mass": "_mass.gauss",
    "Survey": "_survey.network",
    "basement": "_basement.estimate",
    "bouguer_correction": "corrections",
    "density": "_density.estimate",
    "free_air_correction": "corrections",
    "komazawa_anomaly": "anomalies",
    "mass": "_mass.gauss",
    "normal_gravity": "corrections",
    "prism_gravity": "prisms",
    "reduce": "anomalies",
    "survey": "_survey.network",
    "terrain_correction": "_terrain.correction",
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
