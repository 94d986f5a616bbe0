"""A survey's drift, and values at stations."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure

from smooth.errors import InputError
from smooth.geometry.crs import GeographicFrame, frame_for_map
from smooth.plot.maps import map_axes
from smooth.utils.arrays import Points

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


def stations(figure: Figure, points: Points, crs: Any, layers: Mapping[str, Any]) -> None:
    placed = np.isfinite(points[0] + points[1])
    if not placed.any():
        raise InputError("no station has a position, so there is no map")
    frame = frame_for_map(tuple(axis[placed] for axis in points), crs)
    x, y = frame.unwrap(tuple(axis[placed] for axis in points))
    pad = 0.04 * max(np.ptp(x), np.ptp(y)) or 0.01
    ends = [np.array([axis.min() - pad, axis.max() + pad]) for axis in (x, y)]
    panels = map_axes(figure, ends[0], ends[1], isinstance(frame, GeographicFrame), len(layers))
    size = float(np.clip(12_000 / x.size, 1, 50))
    for axes, (title, layer) in zip(panels, layers.items(), strict=True):
        values = np.asarray(layer, float)[placed]
        known = np.isfinite(values)
        if known.any():
            low, high = np.percentile(values[known], (0.5, 99.5))
            dots = axes.scatter(
                x[known],
                y[known],
                size,
                values[known],
                vmin=low,
                vmax=high,
                linewidths=0,
                rasterized=True,
            )
            figure.colorbar(dots, ax=axes, extend="both", format="{x:.13g}")
        axes.scatter(x[~known], y[~known], size, "0.4", marker="x", linewidths=0.6, rasterized=True)
        axes.set_title(
            title + f"\n{(~known).sum():,} with no value (×)" * (not known.all()), fontsize=11
        )
