"""The figure of a record's components."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from smooth.plot.charts import labelled
from smooth.plot.curves import label_axis, mark_outliers
from smooth.plot.parts import trace
from smooth.series.rate import rate_text
from smooth.series.result import SeriesFit
from smooth.terms.events import JumpEstimate
from smooth.utils.arrays import Array
from smooth.utils.text import count_rows

_MOST_POINTS = 50_000


def draw_components(figure: Figure, components: Mapping[str, SeriesFit]) -> None:
    """Draw each fit over its data, less its rate, with its jumps marked and its residuals."""
    figure.set_size_inches(11, 0.7 + 2.2 * len(components))
    stack = figure.subplots(len(components), 2, sharex=True, squeeze=False, width_ratios=(5, 4))
    for (left, right), (name, part) in zip(stack, components.items(), strict=True):
        fit, rate = part.fit, part.rate
        rows = np.flatnonzero(fit.used)
        rows = rows[np.argsort(fit.coordinates[0][rows], kind="stable")]
        x, shown = fit.coordinates[0], rows[:: -(-rows.size // _MOST_POINTS)]
        line = np.nan_to_num(rate.slope) * (x - x[rows[0]]) + fit.fitted[rows[0]]
        dots: Any = {"color": "0.45", "ms": np.clip(120 / np.sqrt(shown.size), 1, 6), "mew": 0}
        for axes, heights in ((left, fit.values - line), (right, fit.residuals)):
            axes.plot(fit.frame.labels(x[shown]), heights[shown], ".", rasterized=True, **dots)
            if fit.n_outliers:
                mark_outliers(axes, fit.frame.labels(x[fit.outliers]), heights[fit.outliers])
            for term in fit.terms.values():
                for time in term.times if isinstance(term, JumpEstimate) else ():
                    axes.axvline(time, color="#c2571a", lw=0.6, ls="--", zorder=0)
            _frame(axes, heights[rows])
            axes.ticklabel_format(axis="y", useOffset=False, scilimits=(-6, 7))
            axes.spines[["top", "right"]].set_visible(False)
        places, heights = trace(x[rows], (fit.fitted - line)[rows])
        left.plot(fit.frame.labels(places), heights, color="#1f5fa8", lw=1.1)
        right.axhline(0, color="black", lw=0.6)
        title: Any = {"loc": "left", "fontsize": 10, "parse_math": False}
        left.set_title(f"{name}, from its start, less {rate_text(rate, fit)}", **title)
        right.set_title("residuals", **title)
        left.set_ylabel(labelled(name, fit.settings.get("value_unit")), parse_math=False)
    for axes in stack[-1]:
        label_axis(axes, fit.frame, "")
        axes.tick_params(axis="x", labelsize=8.5)


def _frame(axes: Axes, heights: Array) -> None:
    """Leave out the few rows that lie so far off that they would flatten the rest, and say so."""
    low, high = np.quantile(heights, [0.005, 0.995])
    low, high = low - (high - low) / 2, high + (high - low) / 2
    inside = heights[(heights >= low) & (heights <= high)]
    if inside.size < heights.size and np.ptp(inside):
        axes.set_ylim(inside.min() - 0.05 * np.ptp(inside), inside.max() + 0.05 * np.ptp(inside))
        count = count_rows(heights.size - inside.size)
        style: Any = {"ha": "right", "va": "bottom", "fontsize": 8, "color": "0.4"}
        axes.text(1, 0.01, f"{count} off the scale", transform=axes.transAxes, **style)
