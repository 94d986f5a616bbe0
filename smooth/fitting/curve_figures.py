"""Figures of a fitted curve."""

from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from smooth.fitting.charts import column_name
from smooth.fitting.protocol import FitLike
from smooth.geometry.crs import TimeFrame
from smooth.plot.charts import labelled, printed
from smooth.plot.curves import label_axis, mark_outliers
from smooth.plot.parts import FEW_ROWS, trace
from smooth.utils.arrays import Array

_MOST_POINTS = 100_000
_INK, _ACCENT = "0.15", "#1f5fa8"


def draw_curve(figure: Figure, fit: FitLike, label: str | None, ax: Axes | None = None) -> None:
    """Draw a curve with its error band over its data: above its residuals, or alone on `ax`."""
    if ax is None:
        figure.set_size_inches(7.5, 5)
    stack = [ax] if ax else list(figure.subplots(2, 1, sharex=True, height_ratios=(3, 1)))
    top, ((start, end),) = stack[0], fit.extent
    count = int(np.clip(4 * (end - start) / fit.knot_spacing[0], 1000, 20_000))
    x = fit.frame.labels(np.linspace(start, end, count))
    value, error = fit.predict(x), 1.96 * fit.stderr(x)

    rows = np.flatnonzero(fit.used)[:: -(-fit.n_data // _MOST_POINTS)]
    places = fit.frame.labels(fit.coordinates[0][rows])
    data = fit.values - sum(term.contribution for term in fit.terms.values())
    size = float(np.clip(120 / np.sqrt(rows.size), 1, 6))
    for axes, heights in zip(stack, (data, fit.residuals), strict=False):
        axes.plot(places, heights[rows], ".", color="0.5", ms=size, mew=0, rasterized=size < 2)
    top.lines[-1].set_label("data less terms" if fit.terms else "data")
    top.plot(x, value, color=_ACCENT, label="fit")
    band: Any = {"color": _ACCENT, "alpha": 0.25, "lw": 0, "label": "95% interval of the fit"}
    top.fill_between(x, value - error, value + error, **band)
    if fit.n_outliers:
        mark_outliers(top, fit.frame.labels(fit.coordinates[0][fit.outliers]), data[fit.outliers])
    top.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=4,
        frameon=False,
        borderaxespad=0,
        fontsize=9,
    )
    top.set_ylabel(_value_label(fit, label), parse_math=False)
    top.ticklabel_format(axis="y", useOffset=False, scilimits=(-6, 7))
    for bottom in stack[1:]:
        bottom.axhline(0, color="black", linewidth=0.6)
        bottom.set_ylabel(labelled("residual", fit.settings.get("value_unit")), parse_math=False)
    label_axis(stack[-1], fit.frame, _axis_label(fit))


def draw_parts(figure: Figure, fit: FitLike, label: str | None, smooth_name: str) -> None:
    """Draw a curve's data, smooth part, terms and residuals, stacked on one axis."""
    rows = np.flatnonzero(fit.used | fit.outliers)
    rows = rows[np.argsort(fit.coordinates[0][rows], kind="stable")]
    x, kept = fit.coordinates[0][rows], fit.used[rows]
    curve = fit.surface.value((x,))
    line, less = _steep_line(fit, x, curve)
    unit = printed(fit.settings.get("value_unit") or "")
    panels = [(f"data{less}", fit.values[rows] - line), (f"{smooth_name}{less}", curve - line)]
    panels += [(name, term.contribution[rows]) for name, term in fit.terms.items()]
    panels.append((f"residual, σ = {fit.sigma:.3g} {unit}".strip(), fit.residuals[rows]))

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
    error = 1.96 * fit.stderr(fit.frame.labels(x[every]))
    middle = (curve - line)[every]
    stack[1].fill_between(
        fit.frame.labels(x[every]),
        middle - error,
        middle + error,
        color=_ACCENT,
        alpha=0.25,
        lw=0,
        label="95% interval",
    )
    under = np.flatnonzero(kept)[:: x.size // _MOST_POINTS + 1]
    dots: Any = {"ms": np.clip(60 / np.sqrt(under.size), 0.6, 4), "mew": 0, "zorder": 0.5}
    heights = (curve - line + fit.residuals[rows])[under]
    name = "data less terms" if fit.terms else "data"
    stack[1].plot(
        fit.frame.labels(x[under]), heights, ".", color="0.5", label=name, rasterized=True, **dots
    )
    key: Any = {"bbox_to_anchor": (1, 1), "frameon": False, "borderpad": 0, "borderaxespad": 0.1}
    stack[1].legend(loc="lower right", ncols=2, fontsize=9, markerscale=5 / dots["ms"], **key)
    if not kept.all():
        stack[-1].legend(loc="lower right", fontsize=9, **key)
    label_axis(stack[-1], fit.frame, _axis_label(fit))
    figure.supylabel(_value_label(fit, label), fontsize=10, parse_math=False)


def _value_label(fit: FitLike, label: str | None) -> str:
    return label or labelled(column_name(fit, "value", "value"), fit.settings.get("value_unit"))


def _axis_label(fit: FitLike) -> str:
    """The name of a column of dates, or of several, says less than the dates themselves."""
    name = str(fit.settings.get("columns", {}).get("time", "0"))
    return "" if name.isdecimal() or isinstance(fit.frame, TimeFrame) else name.replace("_", " ")


def _steep_line(fit: FitLike, x: Array, curve: Array) -> tuple[Array | float, str]:
    """Return the line to subtract if it would hide the curve's detail, and words for the title."""
    offsets = x - x.mean()
    rate = offsets @ (curve - curve.mean()) / (offsets @ offsets)
    if np.std(curve - rate * offsets) >= 0.1 * np.std(curve):
        return 0.0, ""
    per = f"{rate * 86400:.4g} a day" if isinstance(fit.frame, TimeFrame) else f"{rate:.4g}"
    return curve.mean() + rate * offsets, f", less a line of slope {per}"
