"""From an aeromagnetic survey's records to its anomaly, and on to the rock's magnetisation.

Lengths are metres, height is up, the field is nT and magnetisation is A/m. Angles are degrees:
inclination is positive down, and declination is positive east of north.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from smooth.magnetics._map.estimate import magnetization_map
    from smooth.magnetics._map.result import MagnetizationMap
    from smooth.magnetics._reduction.reduction import Reduction, reduce
    from smooth.magnetics._section.estimate import section
    from smooth.magnetics._section.result import Section
    from smooth.magnetics.filters import lowpass
    from smooth.magnetics.levelling import Levelling, level
    from smooth.magnetics.main_field import MainField, igrf
    from smooth.magnetics.mean import MeanMagnetization, mean_magnetization
    from smooth.magnetics.prisms import prism_anomaly

_HOMES = {
    "Levelling": "levelling",
    "MagnetizationMap": "_map.result",
    "MainField": "main_field",
    "MeanMagnetization": "mean",
    "Reduction": "_reduction.reduction",
    "Section": "_section.result",
    "igrf": "main_field",
    "level": "levelling",
    "lowpass": "filters",
    "magnetization_map": "_map.estimate",
    "mean_magnetization": "mean",
    "prism_anomaly": "prisms",
    "reduce": "_reduction.reduction",
    "section": "_section.estimate",
}
__all__ = [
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
    "reduce",
    "section",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'smooth.magnetics' has no attribute {name!r}")
    return getattr(import_module(f"smooth.magnetics.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
