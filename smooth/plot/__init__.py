"""Figures of a fit, and of a terrain grid."""

from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from smooth.plot import abic, curves, maps, parts, relief
from smooth.plot.figures import drawing
from smooth.provenance import record, recorded

if TYPE_CHECKING:
    import xarray as xr

    from smooth.result import Fit


def draw_fit(fit: "Fit", path: str | PathLike[str] | None, label: str) -> Figure:
    with drawing(path, record(fit.settings)) as figure:
        (curves if fit.frame.dimensions == 1 else maps).draw(figure, fit, label)
    return figure


def draw_parts(
    fit: "Fit", path: str | PathLike[str] | None, label: str, smooth_name: str
) -> Figure:
    with drawing(path, record(fit.settings)) as figure:
        parts.draw(figure, fit, label, smooth_name)
    return figure


def draw_abic(fit: "Fit", path: str | PathLike[str] | None, decades: float, size: int) -> Figure:
    with drawing(path, record(fit.settings)) as figure:
        abic.draw(figure, fit.abic_grid(decades, size), fit.omega)
    return figure


def draw_dem(
    grid: "xr.Dataset", path: str | PathLike[str] | None = None, names: Sequence[str] = ()
) -> Figure:
    """Draw a result of `smooth.dem`. With the `names` of several sources, draw their map too."""
    with drawing(path, recorded(grid.attrs)) as figure:
        relief.draw(figure, grid, names)
    return figure
