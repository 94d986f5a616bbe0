"""A curve's data, smooth part, terms and residuals, stacked on one axis."""

from string import ascii_lowercase
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from smooth.fitting.sampling import errors_at
from smooth.geometry.crs import TimeFrame
from smooth.plot.curves import label_axis, mark_outliers
from smooth.utils.arrays import Array

if TYPE_CHECKING:
    from smooth.fitting.result import Fit

_BINS = 20_000
_FEW = 400  # rows, which are drawn as dots
_INK, _ACCENT = "0.15", "#1f5fa8"


def draw(figure: Figure, fit: "Fit", label: str, smooth_name: str) -> None:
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
        if measured and x.size <= _FEW:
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


def _steep_line(fit: "Fit", x: Array, curve: Array) -> tuple[Array | float, str]:
    """Return a straight line that would hide all else in the smooth part, and how to say so."""
    offsets = x - x.mean()
    rate = offsets @ (curve - curve.mean()) / (offsets @ offsets)
    if np.std(curve - rate * offsets) >= 0.1 * np.std(curve):
        return 0.0, ""
    per = f"{rate * 86400:.4g} a day" if isinstance(fit.frame, TimeFrame) else f"{rate:.4g}"
    return curve.mean() + rate * offsets, f", less a line of slope {per}"


def trace(x: Array, values: Array) -> tuple[Array, Array]:
    """Return a line with a break at each gap, and of very many rows, only the extremes."""
    steps = np.diff(x)
    gaps = np.flatnonzero(
        steps > max(10 * np.median(steps), np.ptp(x) / 500) if x.size > _FEW else []
    )
    shown = np.arange(x.size)
    if (width := x.size // _BINS) > 4:
        bins, starts = (
            values[: x.size // width * width].reshape(-1, width),
            shown[: -width + 1 : width],
        )
        ends = [
            starts + bins.argmin(axis=1),
            starts + bins.argmax(axis=1),
            gaps,
            gaps + 1,
            shown[-width:],
        ]
        shown = np.unique(np.concatenate(ends))
    breaks = np.searchsorted(shown, gaps + 1)
    return np.insert(x[shown], breaks, x[gaps]), np.insert(values[shown], breaks, np.nan)
