"""Smooth curves and surfaces through scattered, noisy measurements, tuned by ABIC."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from smooth.errors import ConvergenceError, FitWarning, InputError, SmoothError, TooLargeError
from smooth.version import VERSION

if TYPE_CHECKING:
    from smooth import datasets, filters, gravity, magnetics
    from smooth.bases.delaunay.basis import Delaunay
    from smooth.bases.spline.basis import Spline
    from smooth.fitting.adaptation import Adaptation
    from smooth.fitting.fit import fit
    from smooth.fitting.flicker import Flicker
    from smooth.fitting.gridder import Gridder
    from smooth.fitting.result import Fit, Triangles
    from smooth.fitting.storage import load
    from smooth.fitting.streaming.fit import fit_chunks
    from smooth.fitting.tables.fit import fit_table
    from smooth.fitting.tables.places import predict_at
    from smooth.fitting.tables.result import TableFit
    from smooth.gravity._survey.dial_tables import read_dial_table
    from smooth.gravity._survey.readings import read_readings
    from smooth.io.columns.conversion import convert_table
    from smooth.io.grids import write_grid
    from smooth.io.public import read_boundary, read_faults, read_grid, read_table
    from smooth.io.tables.station_format import read_stations, write_stations
    from smooth.io.tables.writing import write_table
    from smooth.series.components import ComponentsFit, fit_components
    from smooth.series.rate import Rate
    from smooth.series.recipe import fit_series
    from smooth.series.result import SeriesFit
    from smooth.terms.events import Jumps, TiltDecay
    from smooth.terms.linear import Linear, Nonlinear
    from smooth.terms.offsets import Offsets
    from smooth.terms.pressure import Pressure
    from smooth.terms.protocol import Design, Rows, Term, TermEstimate
    from smooth.terms.relaxation import Relaxation
    from smooth.terms.tides import Tides
    from smooth.terms.varying import Varying
    from smooth.terms.waves import Harmonics
    from smooth.terrain.contours import Contours
    from smooth.terrain.merging import dem
    from smooth.terrain.reading import read_contours, read_terrain

__version__ = VERSION
__all__ = [
    "Adaptation",
    "ComponentsFit",
    "Contours",
    "ConvergenceError",
    "Delaunay",
    "Design",
    "Fit",
    "FitWarning",
    "Flicker",
    "Gridder",
    "Harmonics",
    "InputError",
    "Jumps",
    "Linear",
    "Nonlinear",
    "Offsets",
    "Pressure",
    "Rate",
    "Relaxation",
    "Rows",
    "SeriesFit",
    "SmoothError",
    "Spline",
    "TableFit",
    "Term",
    "TermEstimate",
    "Tides",
    "TiltDecay",
    "TooLargeError",
    "Triangles",
    "Varying",
    "convert_table",
    "datasets",
    "dem",
    "filters",
    "fit",
    "fit_chunks",
    "fit_components",
    "fit_series",
    "fit_table",
    "gravity",
    "load",
    "magnetics",
    "predict_at",
    "read_boundary",
    "read_contours",
    "read_dial_table",
    "read_faults",
    "read_grid",
    "read_readings",
    "read_stations",
    "read_table",
    "read_terrain",
    "write_grid",
    "write_stations",
    "write_table",
]

# Imported on first use, so that `import smooth` and `smooth --help` stay quick.
_HOMES = {
    "Contours": "smooth.terrain.contours",
    "Delaunay": "smooth.bases.delaunay.basis",
    "Design": "smooth.terms.protocol",
    "Fit": "smooth.fitting.result",
    "Flicker": "smooth.fitting.flicker",
    "Gridder": "smooth.fitting.gridder",
    "Harmonics": "smooth.terms.waves",
    "Jumps": "smooth.terms.events",
    "Linear": "smooth.terms.linear",
    "Nonlinear": "smooth.terms.linear",
    "Offsets": "smooth.terms.offsets",
    "Pressure": "smooth.terms.pressure",
    "Relaxation": "smooth.terms.relaxation",
    "Rows": "smooth.terms.protocol",
    "SeriesFit": "smooth.series.result",
    "Rate": "smooth.series.rate",
    "ComponentsFit": "smooth.series.components",
    "fit_components": "smooth.series.components",
    "Spline": "smooth.bases.spline.basis",
    "TableFit": "smooth.fitting.tables.result",
    "Term": "smooth.terms.protocol",
    "Adaptation": "smooth.fitting.adaptation",
    "TermEstimate": "smooth.terms.protocol",
    "Tides": "smooth.terms.tides",
    "TiltDecay": "smooth.terms.events",
    "Triangles": "smooth.fitting.result",
    "Varying": "smooth.terms.varying",
    "convert_table": "smooth.io.columns.conversion",
    "dem": "smooth.terrain.merging",
    "fit": "smooth.fitting.fit",
    "fit_chunks": "smooth.fitting.streaming.fit",
    "fit_series": "smooth.series.recipe",
    "fit_table": "smooth.fitting.tables.fit",
    "load": "smooth.fitting.storage",
    "predict_at": "smooth.fitting.tables.places",
    "read_boundary": "smooth.io.public",
    "read_contours": "smooth.terrain.reading",
    "read_dial_table": "smooth.gravity._survey.dial_tables",
    "read_faults": "smooth.io.public",
    "read_grid": "smooth.io.public",
    "read_readings": "smooth.gravity._survey.readings",
    "read_stations": "smooth.io.tables.station_format",
    "read_table": "smooth.io.public",
    "read_terrain": "smooth.terrain.reading",
    "write_grid": "smooth.io.grids",
    "write_stations": "smooth.io.tables.station_format",
    "write_table": "smooth.io.tables.writing",
}
# The commands of parts that build on the command line, with their modules and their summaries.
# The command line loads them from this table, and so need not know of those parts.
_ADDED_COMMANDS = {
    "serve": (
        "smooth.web.command",
        "Serve a page for anomalies, conversions and maps in a browser.",
    ),
}


def __getattr__(name: str) -> Any:
    if name in ("datasets", "filters", "plot", "gravity", "magnetics", "seismic"):
        return import_module(f"smooth.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'smooth' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
