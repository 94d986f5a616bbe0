"""Figures of a fit, and the panels from which the applications build their maps."""

from collections.abc import Sequence
from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from smooth.fitting.protocol import FitLike
from smooth.fitting.sampling import errors_at, mapped
from smooth.geometry.crs import TimeFrame
from smooth.plot import maps
from smooth.plot.curves import label_axis, mark_outliers
from smooth.plot.parts import FEW_ROWS, trace
from smooth.plot.views import view_of
from smooth.utils.arrays import Array, Mask, Points

_MOST_POINTS, _MOST_STATIONS = 100_000, 15_000  # drawn on a curve, and on a map
_INK, _ACCENT = "0.15", "#1f5fa8"


class SurveyMaps:
    """A figure's `panels`, each a map of one fit's survey.

    Layers are evaluated at `view.nodes`, of which there are `nodes` along each side.
    """

    def __init__(self, figure: Figure, fit: FitLike, count: int, nodes: int = 700) -> None:
        self.fit = fit
        self.view = view_of(fit.frame, fit.extent, nodes, pad=0 if fit.region else 0.02)
        self.panels = maps.map_axes(figure, self.view.x, self.view.y, self.view.geographic, count)

    def contours(
        self, axes: Axes, layer: Array, levels: Array | None = None, colours: str = "viridis"
    ) -> None:
        """Fill the contours of a smooth layer, by default at even steps."""
        levels = maps.even_levels(layer) if levels is None else levels
        maps.fill(axes, (self.view.x, self.view.y, layer), levels, colours)

    def cells(self, axes: Axes, layer: Array, limits: Sequence[float], colours: str) -> None:
        """Colour each node of a layer that has steps, which contours would blur."""
        x, y = self.view.x, self.view.y
        drawn = axes.pcolormesh(x, y, layer, cmap=colours, clim=limits, rasterized=True)
        axes.figure.colorbar(drawn, ax=axes, extend="both")

    def dots(self, axes: Axes, values: Array, limit: float | None = None) -> None:
        """Colour the rows that took part by their values, within ± `limit` if there is one."""
        maps.dots(axes, self._places(self.fit.used), values[self.fit.used], limit)

    def stations(self, axes: Axes, noun: str = "stations", outliers: bool = True) -> str:
        """Mark where the rows lie, and return a caption that counts them."""
        fit = self.fit
        every = -(-int(fit.used.sum()) // _MOST_STATIONS)
        places = self._places(fit.used, every)
        size = float(np.clip(60 / np.sqrt(places[0].size), 0.5, 4))
        axes.plot(*places, ".", color="black", markersize=size, mew=0, rasterized=True)
        share = round(fit.n_data / places[0].size)
        caption = f"{fit.n_data:,} {noun}" + f", 1 in {share} drawn" * (share > 1)
        if not (outliers and fit.n_outliers):
            return caption
        places = self._places(fit.outliers, every)
        axes.plot(*places, "x", color="red", markersize=1 + size, mew=0.6, rasterized=True)
        return f"{caption}, {fit.n_outliers:,} rejected (×)"

    def finish(self, *titles: str) -> None:
        """Give each panel its title, and round a pole its graticule."""
        for axes, title in zip(self.panels, titles, strict=True):
            axes.set_title(title, parse_math=False, fontsize=11)
            self.view.finish(axes)

    def _places(self, rows: Mask, every: int = 1) -> Points:
        return self.view.place(tuple(axis[rows][::every] for axis in self.fit.coordinates))


def draw_surface(figure: Figure, fit: FitLike, label: str) -> None:
    """Draw a surface and its standard error, side by side."""
    survey = SurveyMaps(figure, fit, 2, nodes=600)
    view, (left, right) = survey.view, survey.panels
    values, errors = fit.predict(view.nodes), fit.stderr(view.nodes)
    if (shown := mapped(fit, view.nodes)) is not None:
        values[~shown] = errors[~shown] = np.nan
    if np.isfinite(values).any():
        levels = maps.even_levels(values)
        survey.contours(left, values, levels)
        if np.nanmax(values) - np.nanmin(values) > (levels[1] - levels[0]):
            left.contour(
                view.x, view.y, values, levels, colors="k", linewidths=0.2, linestyles="solid"
            )
        survey.contours(right, errors, maps.rising_levels(errors), "YlOrRd")
    stations = survey.stations(left)
    survey.stations(right, outliers=False)
    if (mesh := fit.surface.mesh) and shown is None:
        vertices = view.place(fit.frame.unproject(tuple((mesh.vertices + mesh.origin).T)))
        for axes in survey.panels:
            maps.mesh_edges(axes, vertices, mesh.outer_sides())
    noise = f"noise σ = {fit.sigma:.3g}" if fit.noise_resolved else "noise not resolved"
    survey.finish(f"{label}\n{stations}", f"standard error\n{noise}")


def draw_curve(figure: Figure, fit: FitLike, label: str) -> None:
    """Draw a curve with its error band, above its residuals."""
    figure.set_size_inches(9, 5.5)
    top, bottom = figure.subplots(2, 1, sharex=True, height_ratios=(3, 1))
    ((start, end),) = fit.extent
    count = int(np.clip(4 * (end - start) / fit.knot_spacing[0], 1000, 20_000))
    x = fit.frame.labels(np.linspace(start, end, count))
    value, error = fit.predict(x), 1.96 * fit.stderr(x)

    rows = np.flatnonzero(fit.used)[:: -(-fit.n_data // _MOST_POINTS)]
    places = fit.frame.labels(fit.coordinates[0][rows])
    data = fit.values[rows] - sum(term.contribution[rows] for term in fit.terms.values())
    size = float(np.clip(120 / np.sqrt(rows.size), 1, 6))
    for axes, heights in ((top, data), (bottom, fit.residuals[rows])):
        (dots,) = axes.plot(places, heights, ".", color="0.45", ms=size, mew=0, rasterized=True)
    dots.set_label("data less terms" if fit.terms else "data")
    band = top.fill_between(x, value - error, value + error, alpha=0.3, lw=0, label="95% interval")
    (line,) = top.plot(x, value, label="fit")
    handles = [dots, line, band]
    if fit.n_outliers:
        handles.append(
            mark_outliers(
                bottom,
                fit.frame.labels(fit.coordinates[0][fit.outliers]),
                fit.residuals[fit.outliers],
            )
        )
    top.legend(handles=handles, loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False)
    top.set_ylabel(label, parse_math=False)
    bottom.axhline(0, color="black", linewidth=0.6)
    bottom.set_ylabel("residual")
    label_axis(bottom, fit.frame)


def draw_parts(figure: Figure, fit: FitLike, label: str, smooth_name: str) -> None:
    """Draw a curve's data, smooth part, terms and residuals, stacked on one axis."""
    rows = np.flatnonzero(fit.used | fit.outliers)
    rows = rows[np.argsort(fit.coordinates[0][rows], kind="stable")]
    x, kept = fit.coordinates[0][rows], fit.used[rows]
    curve = fit.surface.value((x,))
    line, less = _steep_line(fit, x, curve)
    panels = [(f"data{less}", fit.values[rows] - line), (f"{smooth_name}{less}", curve - line)]
    panels += [(name, term.contribution[rows]) for name, term in fit.terms.items()]
    panels.append((f"residual, σ = {fit.sigma:.3g}", fit.residuals[rows]))

    figure.set_size_inches(9, 0.7 + 1.4 * len(panels))
    stack = list(figure.subplots(len(panels), sharex=True))
    for number, (axes, (title, values)) in enumerate(zip(stack, panels, strict=True)):
        measured = number in (0, len(panels) - 1)
        if measured and x.size <= FEW_ROWS:
            axes.plot(fit.frame.labels(x[kept]), values[kept], ".", color=_INK, markersize=3)
        else:
            shown = kept if measured else slice(None)
            places, heights = trace(x[shown], values[shown])
            style: Any = {"color": _INK, "lw": 0.4} if measured else {"color": _ACCENT, "lw": 0.8}
            axes.plot(fit.frame.labels(places), heights, rasterized=x.size > 5000, **style)
        if measured and not kept.all():
            mark_outliers(axes, fit.frame.labels(x[~kept]), values[~kept])
        axes.set_title(
            f"({ascii_lowercase[number % 26]}) {title}",
            loc="left",
            fontsize=10,
            pad=3,
            parse_math=False,
        )
        axes.ticklabel_format(axis="y", useOffset=False, scilimits=(-6, 7))
        axes.locator_params(axis="y", nbins=4)
        axes.grid(color="0.9", linewidth=0.5)
        axes.tick_params(labelsize=9)
        axes.margins(x=0.005)
        axes.spines[["top", "right"]].set_visible(False)
    every = slice(None, None, x.size // 2000 + 1)
    error = 1.96 * errors_at(fit, (x[every],))
    middle = (curve - line)[every]
    stack[1].fill_between(
        fit.frame.labels(x[every]), middle - error, middle + error, color=_ACCENT, alpha=0.2, lw=0
    )
    if not kept.all():
        stack[-1].legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderpad=0)
    label_axis(stack[-1], fit.frame)
    figure.supylabel(label, fontsize=10, parse_math=False)


def _steep_line(fit: FitLike, x: Array, curve: Array) -> tuple[Array | float, str]:
    """Return the line to subtract if it would hide the curve's detail, and words for the title."""
    offsets = x - x.mean()
    rate = offsets @ (curve - curve.mean()) / (offsets @ offsets)
    if np.std(curve - rate * offsets) >= 0.1 * np.std(curve):
        return 0.0, ""
    per = f"{rate * 86400:.4g} a day" if isinstance(fit.frame, TimeFrame) else f"{rate:.4g}"
    return curve.mean() + rate * offsets, f", less a line of slope {per}"
