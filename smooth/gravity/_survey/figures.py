"""A survey's drift."""

import pandas as pd
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure

from smooth.utils.arrays import Mask

_MOST_NAMES = 60


def drift(
    figure: Figure, visits: pd.DataFrame, bases: Mask, sigma: float, rejected: pd.DataFrame
) -> None:
    """Draw the table of occupations, of which `bases` marks those at a base."""
    figure.set_size_inches(9, 6)
    top, bottom = figure.subplots(2, 1, sharex=True, height_ratios=(2, 1))
    for number, (meter, rows) in enumerate(visits.groupby("meter")):
        colour, seen = f"C{number % 10}", rows["drift"] + rows["residual"]
        for _, run in rows.groupby("run"):
            top.plot(run["time"], run["drift"], color=colour, linewidth=1.2)
        top.plot(
            rows["time"], seen, "o", color=colour, markersize=3.5, label=f"meter {meter}".strip()
        )
        bottom.plot(rows["time"], rows["residual"], "o", color=colour, markersize=3.5)
    seen = visits["drift"] + visits["residual"]
    top.plot(
        visits["time"][bases],
        seen[bases],
        "s",
        color="black",
        fillstyle="none",
        markersize=8,
        label="base",
    )
    for name, *place in (
        zip(visits["station"], visits["time"], seen, strict=True)
        if len(visits) <= _MOST_NAMES
        else ()
    ):
        top.annotate(
            name,
            (place[0], place[1]),
            (0, 6),
            textcoords="offset points",
            ha="center",
            size=7,
            parse_math=False,
        )
    legend = top.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    top.set_ylabel("drift (mGal)")
    top.margins(y=0.1)
    bottom.axhspan(-sigma, sigma, color="0.9", zorder=0, label=f"σ = {sigma:.4f}")
    if len(rejected):  # at the edge, lest a blunder flatten the other residuals
        reach = 1.3 * max(visits["residual"].abs().max(), sigma)
        misses = rejected["miss"].clip(-reach, reach)
        bottom.plot(
            rejected["time"], misses, "x", color="C3", label="rejected, here or further out"
        )
    bottom.axhline(0, color="black", linewidth=0.6)
    bottom.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderaxespad=0, ncols=2)
    bottom.set(ylabel="residual (mGal)", xlabel="time (UTC)")
    dates = ConciseDateFormatter(bottom.xaxis.get_major_locator())  # type: ignore[no-untyped-call]
    bottom.xaxis.set_major_formatter(dates)
