"""From gravimeter readings to Bouguer anomalies, and on to density, basement depth and mass.

Lengths are metres, height is up, gravity is mGal and density is kg/m³.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from smooth.gravity._basement.contrasts import Exponential, Hyperbolic
    from smooth.gravity._basement.estimate import basement
    from smooth.gravity._basement.reading import read_anomaly, read_outcrops, read_wells
    from smooth.gravity._basement.result import Basement
    from smooth.gravity._density.estimate import density
    from smooth.gravity._density.result import Density
    from smooth.gravity._mass.bodies import Body
    from smooth.gravity._mass.gauss import Mass, mass
    from smooth.gravity._mass.reading import read_residual
    from smooth.gravity._stations.reduction import reduce_stations
    from smooth.gravity._stations.result import StationResults
    from smooth.gravity._stations.table import StationTable, read_station_table
    from smooth.gravity._stations.terrain import correct_stations
    from smooth.gravity._survey.dials import DialTable
    from smooth.gravity._survey.field_book import FieldBook, read_field_book
    from smooth.gravity._survey.network import survey
    from smooth.gravity._survey.result import Survey
    from smooth.gravity._terrain.correction import terrain_correction
    from smooth.gravity.anomalies import komazawa_anomaly, reduce
    from smooth.gravity.corrections import bouguer_correction, free_air_correction, normal_gravity
    from smooth.gravity.prisms import prism_gravity
    from smooth.gravity.tide import tide_correction
    from smooth.terrain.anomaly_table import AnomalyTable

_HOMES = {
    "AnomalyTable": "smooth.terrain.anomaly_table",
    "Basement": "smooth.gravity._basement.result",
    "Body": "smooth.gravity._mass.bodies",
    "Density": "smooth.gravity._density.result",
    "DialTable": "smooth.gravity._survey.dials",
    "Exponential": "smooth.gravity._basement.contrasts",
    "FieldBook": "smooth.gravity._survey.field_book",
    "Hyperbolic": "smooth.gravity._basement.contrasts",
    "Mass": "smooth.gravity._mass.gauss",
    "StationResults": "smooth.gravity._stations.result",
    "StationTable": "smooth.gravity._stations.table",
    "Survey": "smooth.gravity._survey.result",
    "basement": "smooth.gravity._basement.estimate",
    "bouguer_correction": "smooth.gravity.corrections",
    "correct_stations": "smooth.gravity._stations.terrain",
    "density": "smooth.gravity._density.estimate",
    "free_air_correction": "smooth.gravity.corrections",
    "komazawa_anomaly": "smooth.gravity.anomalies",
    "mass": "smooth.gravity._mass.gauss",
    "normal_gravity": "smooth.gravity.corrections",
    "prism_gravity": "smooth.gravity.prisms",
    "read_anomaly": "smooth.gravity._basement.reading",
    "read_field_book": "smooth.gravity._survey.field_book",
    "read_outcrops": "smooth.gravity._basement.reading",
    "read_residual": "smooth.gravity._mass.reading",
    "read_station_table": "smooth.gravity._stations.table",
    "read_wells": "smooth.gravity._basement.reading",
    "reduce": "smooth.gravity.anomalies",
    "reduce_stations": "smooth.gravity._stations.reduction",
    "survey": "smooth.gravity._survey.network",
    "terrain_correction": "smooth.gravity._terrain.correction",
    "tide_correction": "smooth.gravity.tide",
}
__all__ = [
    "AnomalyTable",
    "Basement",
    "Body",
    "Density",
    "DialTable",
    "Exponential",
    "FieldBook",
    "Hyperbolic",
    "Mass",
    "StationResults",
    "StationTable",
    "Survey",
    "basement",
    "bouguer_correction",
    "correct_stations",
    "density",
    "free_air_correction",
    "komazawa_anomaly",
    "mass",
    "normal_gravity",
    "prism_gravity",
    "read_anomaly",
    "read_field_book",
    "read_outcrops",
    "read_residual",
    "read_station_table",
    "read_wells",
    "reduce",
    "reduce_stations",
    "survey",
    "terrain_correction",
    "tide_correction",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'smooth.gravity' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
