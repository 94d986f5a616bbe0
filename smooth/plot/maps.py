"""A surface and its standard error, side by side."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from smooth.plot.views import View, view_of
from smooth.utils.arrays import Array, Indices, Points

if TYPE_CHECKING:
    from smooth.fitting.result import Fit

_NODES = 600
_MOST_STATIONS, _MOST_DOTS = 15_000, 300_000


def draw(figure: Figure, fit: "Fit", label: str) -> None:
    view = view_of(fit, _NODES)
    x, y, nodes = view.x, view.y, view.nodes
    left, right = map_axes(figure, x, y, view.geographic, 2)
    values, errors = fit.predict(nodes), fit.stderr(nodes)
    if np.isfinite(values).any():
        levels = even_levels(values)
        fill(left, (x, y, values), levels, "viridis")
        if np.nanmax(values) - np.nanmin(values) > (levels[1] - levels[0]):
            left.contour(x, y, values, levels, colors="k", linewidths=0.2, linestyles="solid")
        fill(right, (x, y, errors), rising_levels(errors), "YlOrRd")
    noise = f"noise σ = {fit.sigma:.3g}" if fit.noise_resolved else "noise not resolved"
    left.set_title(f"{label}\n{mark_stations(left, view, fit)}", parse_math=False, fontsize=11)
    right.set_title(f"standard error\n{noise}", fontsize=11)
    mark_stations(right, view, fit, rejected=False)
    if mesh := fit.mesh:
        for axes in (left, right):
            _edges(axes, view.place((mesh.x, mesh.y)), mesh.edges)
    for axes in (left, right):
        view.finish(axes)


def mark_stations(axes: Axes, view: View, fit: "Fit", rejected: bool = True) -> str:
    """Draw the stations, and return a caption for them."""
    every = -(-int(fit.used.sum()) // _MOST_STATIONS)
    stations = view.place(tuple(axis[fit.used][::every] for axis in fit.coordinates))
    dot = float(np.clip(60 / np.sqrt(stations[0].size), 0.5, 4))
    axes.plot(*stations, ".", color="black", markersize=dot, markeredgewidth=0, rasterized=True)
    share = round(fit.n_data / stations[0].size)
    shown = f"{fit.n_data:,} stations" + f", 1 in {share} drawn" * (share > 1)
    if not (rejected and fit.n_outliers):
        return shown
    places = view.place(tuple(axis[fit.outliers][::every] for axis in fit.coordinates))
    axes.plot(*places, "x", color="red", markersize=1 + dot, markeredgewidth=0.6, rasterized=True)
    return f"{shown}, {fit.n_outliers:,} rejected (×)"


def dots(axes: Axes, places: Points, values: Array, widest: Any = None) -> None:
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
    # Round a very narrow survey the view widens, and the scale stays true.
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


def _edges(axes: Axes, vertices: Points, edges: Indices) -> None:
    """Draw a mesh's boundary, and more boldly its faults: the edges that it has twice."""
    ends = np.stack([axis[edges] for axis in vertices], axis=2)
    _, first, counts = np.unique(ends.sum(axis=1), axis=0, return_index=True, return_counts=True)
    widths = np.where(counts > 1, 1.6, 0.5).tolist()
    lines = LineCollection(list(ends[first]), colors="black", linewidths=widths, capstyle="round")
    axes.add_collection(lines, autolim=False)


def even_levels(layer: Array) -> Array:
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
    below, above = np.nanmin(grid[2]) < levels[0], np.nanmax(grid[2]) > levels[-1]
    ends: Any = [["neither", "max"], ["min", "both"]][int(below)][int(above)]
    norm = BoundaryNorm(levels, 256, extend=ends)
    filled = axes.contourf(*grid, levels=levels, cmap=colours, norm=norm, extend=ends)
    every = -(-levels.size // 13)
    ticks = levels[int(np.abs(levels).argmin()) % every :: every]
    axes.figure.colorbar(filled, ax=axes, ticks=ticks, format="{x:.13g}")
