"""From an aeromagnetic survey's records to its anomaly, and on to the rock's magnetisation.

Lengths are metres, height is up, the field is nT and magnetisation is A/m. Angles are degrees:
inclination is positive down, and declination is positive east of north.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from smooth.geometry.main_field import MainField, igrf
    from smooth.magnetics._levelling.estimate import level
    from smooth.magnetics._levelling.result import Levelling
    from smooth.magnetics._map.estimate import magnetization_map
    from smooth.magnetics._map.result import MagnetizationMap
    from smooth.magnetics._reduction.logs import FlightLogs, read_flight
    from smooth.magnetics._reduction.reduction import Reduction, reduce
    from smooth.magnetics._section.estimate import section
    from smooth.magnetics._section.result import Section
    from smooth.magnetics.filters import lowpass
    from smooth.magnetics.mean import MeanMagnetization, mean_magnetization
    from smooth.magnetics.prisms import prism_anomaly
    from smooth.magnetics.reading import read_anomaly
    from smooth.terrain.anomaly_table import AnomalyTable

_HOMES = {
    "AnomalyTable": "smooth.terrain.anomaly_table",
    "FlightLogs": "smooth.magnetics._reduction.logs",
    "Levelling": "smooth.magnetics._levelling.result",
    "MagnetizationMap": "smooth.magnetics._map.result",
    "MainField": "smooth.geometry.main_field",
    "MeanMagnetization": "smooth.magnetics.mean",
    "Reduction": "smooth.magnetics._reduction.reduction",
    "Section": "smooth.magnetics._section.result",
    "igrf": "smooth.geometry.main_field",
    "level": "smooth.magnetics._levelling.estimate",
    "lowpass": "smooth.magnetics.filters",
    "magnetization_map": "smooth.magnetics._map.estimate",
    "mean_magnetization": "smooth.magnetics.mean",
    "prism_anomaly": "smooth.magnetics.prisms",
    "read_anomaly": "smooth.magnetics.reading",
    "read_flight": "smooth.magnetics._reduction.logs",
    "reduce": "smooth.magnetics._reduction.reduction",
    "section": "smooth.magnetics._section.estimate",
}
__all__ = [
    "AnomalyTable",
    "FlightLogs",
    "Levelling",
    "MagnetizationMap",
    "MainField",
    "MeanMagnetization",
    "Reduction",
    "Section",
    "igrf",
    "level",
    "lowpass",
    "magnetization_map",
    "mean_magnetization",
    "prism_anomaly",
    "read_anomaly",
    "read_flight",
    "reduce",
    "section",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'smooth.magnetics' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
