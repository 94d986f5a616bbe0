"""Figures of a fit."""

from os import PathLike
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from smooth.plot import abic, curves, maps
from smooth.plot.figures import drawing

if TYPE_CHECKING:
    from smooth.result import Fit


def draw_fit(fit: "Fit", path: str | PathLike[str] | None, label: str) -> Figure:
    with drawing(path) as figure:
        (curves if fit.frame.dimensions == 1 else maps).draw(figure, fit, label)
    return figure


def draw_abic(fit: "Fit", path: str | PathLike[str] | None, decades: float, size: int) -> Figure:
    with drawing(path) as figure:
        abic.draw(figure, fit.abic_grid(decades, size), fit.omega)
    return figure
