"""The axes of maps, and the contours, dots and edges that are drawn on them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from smooth.utils.arrays import Array, Indices, Points

_MOST_DOTS = 300_000


def dots(axes: Axes, places: Points, values: Array, widest: float | None = None) -> None:
    """Colour each place by its value: within ± `widest`, or else over the values' own range."""
    ends = np.percentile(values, (0.2, 99.8)) if widest is None else np.array([-1, 1]) * widest
    style: Any = {"cmap": "viridis" if widest is None else "RdBu_r", "clim": tuple(ends)}
    size, every = float(np.clip(50_000 / values.size, 1, 50)), values.size // _MOST_DOTS + 1
    x, y = (axis[::every] for axis in places)
    drawn = axes.scatter(x, y, size, values[::every], linewidths=0, rasterized=True, **style)
    axes.figure.colorbar(drawn, ax=axes, extend="both", format="{x:.13g}")


def map_axes(figure: Figure, x: Array, y: Array, geographic: bool, count: int) -> list[Axes]:
    """Size the figure for `count` maps of these nodes, and return their axes."""
    aspect = 1 / np.cos(np.radians(y.mean())) if geographic else 1.0
    # A very narrow survey gets a wider view, so that the scale can stay true.
    tallness = float(np.clip(aspect * np.ptp(y) / np.ptp(x), 0.2, 2.5))
    spans = max(np.ptp(x), aspect * np.ptp(y) / tallness) * np.array([1, tallness / aspect])
    view = [
        axis.mean() + span * np.array([-0.5, 0.5]) for axis, span in zip((x, y), spans, strict=True)
    ]
    stacked = tallness < 0.55
    width = 9.0 if stacked else min(5.0 if count > 1 else 7.0, 7.5 / tallness)
    rows, columns = (count, 1) if stacked else (1, count)
    if count == 4:
        rows, columns, width = 2, 2, min(5.5, 5.5 / tallness)
    figure.set_size_inches(columns * (width + 1.4), rows * (width * tallness + 1.1))
    panels = list(figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).flat)
    names = ("longitude (°)", "latitude (°)") if geographic else ("x", "y")
    for axes in panels:
        axes.set(aspect=aspect, xlim=view[0], ylim=view[1], facecolor="0.94")
        axes.set(xlabel=names[0], ylabel=names[1])
        axes.ticklabel_format(useOffset=False, scilimits=(-4, 8))
        axes.locator_params(nbins=max(2, int(width * 0.8)), axis="x")
        axes.label_outer()
    return panels


def mesh_edges(axes: Axes, vertices: Points, edges: Indices) -> None:
    """Draw a mesh's boundary, and more boldly its faults, whose edges occur twice."""
    ends = np.stack([axis[edges] for axis in vertices], axis=2)
    _, first, counts = np.unique(ends.sum(axis=1), axis=0, return_index=True, return_counts=True)
    widths = np.where(counts > 1, 1.6, 0.5).tolist()
    lines = LineCollection(list(ends[first]), colors="black", linewidths=widths, capstyle="round")
    axes.add_collection(lines, autolim=False)


def even_levels(layer: Array) -> Array:
    """Return round, evenly spaced levels that span nearly all of a layer."""
    low, high = np.nanpercentile(layer, (0.2, 99.8))  # a few far corners get no colours
    if high - low <= 1e-12 * abs(high):
        low, high = low - 0.5 * abs(low), high + (0.5 * abs(high) or 1)
    return np.asarray(MaxNLocator(24, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))


def rising_levels(errors: Array) -> Array:
    """Return levels that rise by factors, since errors grow manyfold away from the data."""
    low, high = np.nanpercentile(errors, (0.5, 99.5))
    if high <= 3 * low or low == 0:
        return even_levels(errors)
    decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high) + 2)
    levels = np.outer(decades, (1, 1.5, 2, 3, 5, 7)).ravel()
    return levels[max(int(np.searchsorted(levels, low)) - 1, 0) : np.searchsorted(levels, high) + 1]


def fill(axes: Axes, grid: tuple[Array, Array, Array], levels: Array, colours: str) -> None:
    """Fill the contours of a `grid` of (x, y, values), and add their colour bar."""
    below, above = np.nanmin(grid[2]) < levels[0], np.nanmax(grid[2]) > levels[-1]
    ends: Any = [["neither", "max"], ["min", "both"]][int(below)][int(above)]
    norm = BoundaryNorm(levels, 256, extend=ends)
    filled = axes.contourf(*grid, levels=levels, cmap=colours, norm=norm, extend=ends)
    every = -(-levels.size // 13)
    ticks = levels[int(np.abs(levels).argmin()) % every :: every]
    axes.figure.colorbar(filled, ax=axes, ticks=ticks, format="{x:.13g}")
