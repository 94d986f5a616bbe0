"""Smooth curves and surfaces through scattered, noisy measurements, tuned by ABIC."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from smooth.errors import ConvergenceError, FitWarning, InputError, SmoothError, TooLargeError
from smooth.version import VERSION

if TYPE_CHECKING:
    from smooth import datasets
    from smooth.bases.delaunay import Delaunay
    from smooth.bases.spline import Spline
    from smooth.fitting import fit
    from smooth.result import Fit, Triangles
    from smooth.terms.linear import Linear, TermEstimate
    from smooth.terrain.contours import Contours
    from smooth.terrain.merging import dem

__version__ = VERSION
__all__ = [
    "Contours",
    "ConvergenceError",
    "Delaunay",
    "Fit",
    "FitWarning",
    "InputError",
    "Linear",
    "SmoothError",
    "Spline",
    "TermEstimate",
    "TooLargeError",
    "Triangles",
    "datasets",
    "dem",
    "fit",
]

# Imported on first use, so that `import smooth` and `smooth --help` stay quick.
_HOMES = {
    "Contours": "smooth.terrain.contours",
    "Delaunay": "smooth.bases.delaunay",
    "Fit": "smooth.result",
    "Linear": "smooth.terms.linear",
    "Spline": "smooth.bases.spline",
    "TermEstimate": "smooth.terms.linear",
    "Triangles": "smooth.result",
    "dem": "smooth.terrain.merging",
    "fit": "smooth.fitting",
}


def __getattr__(name: str) -> Any:
    if name == "datasets":
        return import_module("smooth.datasets")
    if name not in _HOMES:
        raise AttributeError(f"module 'smooth' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
