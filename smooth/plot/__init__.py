"""Figures of a fit, a terrain grid, a survey, and what its gravity or magnetic field says."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

from matplotlib.figure import Figure

from smooth.plot import abic, curves, maps, parts, relief, stations
from smooth.plot.figures import drawing
from smooth.utils.provenance import record, recorded

if TYPE_CHECKING:
    import xarray as xr

    from smooth.fitting.result import Fit
    from smooth.utils.arrays import Points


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


def draw_stations(
    points: "Points",
    crs: Any,
    columns: Mapping[str, Any],
    path: str | PathLike[str] | None,
    settings: Mapping[str, Any],
) -> Figure:
    """Draw a map of the stations for each of the `columns`, under its name."""
    with drawing(path, record(settings)) as figure:
        stations.draw(figure, points, crs, columns)
    return figure
