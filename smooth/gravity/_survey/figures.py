"""A survey's drift."""

from typing import TYPE_CHECKING

from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure

if TYPE_CHECKING:
    from smooth.gravity._survey.network import Survey

_MOST_NAMES = 60


def drift(figure: Figure, survey: "Survey") -> None:
    figure.set_size_inches(9, 6)
    top, bottom = figure.subplots(2, 1, sharex=True, height_ratios=(2, 1))
    visits = survey.occupations
    bases = survey.stations["base"][visits["station"]].to_numpy()
    for number, (meter, own) in enumerate(visits.groupby("meter")):
        colour, seen = f"C{number % 10}", own["drift"] + own["residual"]
        for _, run in own.groupby("run"):
            top.plot(run["time"], run["drift"], color=colour, linewidth=1.2)
        top.plot(
            own["time"], seen, "o", color=colour, markersize=3.5, label=f"meter {meter}".strip()
        )
        bottom.plot(own["time"], own["residual"], "o", color=colour, markersize=3.5)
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
    bottom.axhspan(
        -survey.sigma, survey.sigma, color="0.9", zorder=0, label=f"σ = {survey.sigma:.4f}"
    )
    bottom.axhline(0, color="black", linewidth=0.6)
    bottom.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderaxespad=0)
    bottom.set(ylabel="residual (mGal)", xlabel="time (UTC)")
    dates = ConciseDateFormatter(bottom.xaxis.get_major_locator())  # type: ignore[no-untyped-call]
    bottom.xaxis.set_major_formatter(dates)
