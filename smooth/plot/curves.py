"""A curve with its error band, above its residuals."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure

from smooth.geometry.crs import Frame, TimeFrame
from smooth.utils.arrays import Array

if TYPE_CHECKING:
    from smooth.fitting.result import Fit

_MOST_POINTS = 100_000


def draw(figure: Figure, fit: "Fit", label: str) -> None:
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


def label_axis(axes: Axes, frame: Frame) -> None:
    axes.set_xlabel(frame.names[0])
    if isinstance(frame, TimeFrame):
        dates = ConciseDateFormatter(axes.xaxis.get_major_locator())  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_formatter(dates)


def mark_outliers(axes: Axes, places: Any, values: Array) -> Any:
    """Draw rejected rows, at the panel's edge if they lie beyond it."""
    low, high = axes.get_ylim()
    style: Any = {"color": "#c8321e", "markersize": 3, "markeredgewidth": 0.6, "clip_on": False}
    (marks,) = axes.plot(
        places, values.clip(low, high), "x", label=f"{values.size:,} rejected", **style
    )
    axes.set_ylim(low, high)
    return marks
