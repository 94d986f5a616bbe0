"""Leave-one-out residuals: where they lie, whether they are normal, and whether the errors hold."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from smooth.fitting.charts import SurveyMap
from smooth.fitting.protocol import FitLike
from smooth.plot.axes import tallness_of
from smooth.plot.charts import labelled
from smooth.plot.curves import label_axis
from smooth.plot.maps import draw_panel
from smooth.plot.style import MapStyle
from smooth.utils.arrays import Array

_INK, _ACCENT = "0.2", "#1f5fa8"
_MOST_DOTS, _GROUP = 20_000, 25


def draw_diagnostics(figure: Figure, fit: FitLike, misses: Array, stated: Array) -> None:
    """Each row has a residual from a fit that leaves it out, and the deviation stated for that."""
    unit, scores = fit.settings.get("value_unit"), misses / stated
    known = np.isfinite(scores)
    figure.set_layout_engine("constrained")
    if fit.frame.dimensions == 2:
        survey = SurveyMap(fit, "value", unit, nodes=50)
        layer = survey.dots("left-out residual", np.where(fit.outliers, fit.residuals, misses))
        inches = min(4.8, 5.6 / tallness_of(survey.view))
        figure.set_size_inches(inches + 5.2, 6.4)
        panels = figure.subplot_mosaic("ab;ac", width_ratios=(inches + 1.2, 3.2))
        style = MapStyle(title="(a) Each row less its prediction from the others")
        chart = survey.chart({}, None)
        draw_panel(panels["a"], chart, replace(layer, kind="residual"), style, None, inches)
    else:
        figure.set_size_inches(8, 6.4)
        panels = figure.subplot_mosaic("aa;bc")
        rows = np.flatnonzero(known)[:: known.size // _MOST_DOTS + 1]
        size = float(np.clip(120 / np.sqrt(rows.size), 1, 6))
        places = fit.frame.labels(fit.coordinates[0][rows])
        panels["a"].plot(places, misses[rows], ".", color=_INK, ms=size, mew=0, rasterized=True)
        panels["a"].set_ylabel(labelled("left-out residual", unit), parse_math=False)
        panels["a"].set_title("(a) Each row less its prediction from the others", loc="left")
        label_axis(panels["a"], fit.frame)
    _draw_quantiles(panels["b"], scores[known])
    _draw_spread(panels["c"], misses[known], stated[known], unit)


def _draw_quantiles(axes: Axes, scores: Array) -> None:
    ordered, normal = np.sort(scores), ndtri((np.arange(scores.size) + 0.5) / scores.size)
    # The tails matter most, so only the middle is thinned.
    shown = (abs(normal) > 2.5) | (np.arange(scores.size) % (scores.size // 1000 + 1) == 0)
    axes.axline((0, 0), slope=1, color=_ACCENT, linewidth=1, label="normal errors")
    axes.plot(normal[shown], ordered[shown], ".", color=_INK, ms=3, rasterized=True, gid="scores")
    axes.set(xlabel="quantile of a normal distribution", ylabel="residual ÷ stated error")
    within = np.mean(abs(scores) < 1.96)
    axes.set_title(f"(b) {within:.1%} are within 95% intervals", loc="left", fontsize=11.5)
    axes.legend(frameon=False, fontsize=9)


def _draw_spread(axes: Axes, misses: Array, stated: Array, unit: str | None) -> None:
    groups = np.array_split(np.argsort(stated), int(np.clip(misses.size // _GROUP, 1, 15)))
    expected, seen = (
        np.array([np.sqrt(np.mean(part[rows] ** 2)) for rows in groups])
        for part in (stated, misses)
    )
    chance = 1.96 * seen / np.sqrt([2 * rows.size for rows in groups])
    ends = min(expected.min(), seen.min()) / 1.4, 1.4 * max(expected.max(), seen.max())
    axes.plot(ends, ends, color=_ACCENT, linewidth=1, label="honest errors")
    axes.errorbar(
        expected, seen, chance, fmt="o", color=_INK, ms=3.5, lw=0.8, label="groups of rows"
    )
    if ends[1] > 20 * ends[0] > 0:
        axes.set(xscale="log", yscale="log")
    axes.set_xlabel(labelled("stated error", unit), parse_math=False)
    axes.set_ylabel(labelled("RMS residual", unit), parse_math=False)
    axes.set_title("(c) Spread against the stated error", loc="left", fontsize=11.5)
    axes.legend(frameon=False, fontsize=9)
