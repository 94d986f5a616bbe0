"""A curve with its error band, above its residuals."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure

from smooth.frames import TimeFrame

if TYPE_CHECKING:
    from smooth.result import Fit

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
    top.legend(
        handles=[dots, line, band], loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False
    )
    top.set_ylabel(label, parse_math=False)
    bottom.axhline(0, color="black", linewidth=0.6)
    bottom.set(xlabel=fit.frame.names[0], ylabel="residual")
    if isinstance(fit.frame, TimeFrame):
        dates = ConciseDateFormatter(bottom.xaxis.get_major_locator())  # type: ignore[no-untyped-call]
        bottom.xaxis.set_major_formatter(dates)
