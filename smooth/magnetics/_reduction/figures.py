"""A reduced flight: its anomaly along the path, and each correction in time."""

from typing import Any

import pandas as pd
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure

from smooth.plot.axes import tallness_of
from smooth.plot.maps import draw_panel
from smooth.plot.parts import trace
from smooth.plot.stations import station_chart
from smooth.plot.style import MapStyle

_LABELS = {
    "anomaly": "anomaly (nT)",
    "gradient": "gradient (nT/m)",
    "diurnal": "base (nT)",
    "clock": "clock (s)",
    "height": "height (m)",
}
_SHADES = {"GPS": "C3", "base": "C1"}


def draw(figure: Figure, readings: pd.DataFrame, gaps: pd.DataFrame, crs: Any) -> None:
    table = readings[readings["time"].notna()]
    names = [name for name in _LABELS if name in table]
    figure.set_layout_engine("constrained")
    figure.set_size_inches(13, 6)
    panels = figure.subplot_mosaic([["map", name] for name in names])
    axes_names = ("longitude", "latitude") if "longitude" in table else ("x", "y")
    points = tuple(table[name].to_numpy(float) for name in axes_names)
    crs = crs or ("EPSG:4326" if "longitude" in table else None)
    chart = station_chart(points, crs, {"anomaly (nT)": table["anomaly"]}, {}, noun="readings")
    inches = min(4.6, 4.6 / tallness_of(chart.view))
    draw_panel(panels["map"], chart, chart.layers["anomaly"], MapStyle(), None, inches)
    times, top = table["time"].to_numpy(), panels[names[0]]
    dated = times.dtype.kind == "M"
    numbers = times.astype("datetime64[ms]").astype(float) if dated else times
    for name in names:
        axes, (places, values) = panels[name], trace(numbers, table[name].to_numpy())
        axes.plot(places.astype("datetime64[ms]") if dated else places, values, lw=0.6, color="0.1")
        for record, rows in gaps.groupby("record"):
            spans = list(zip(rows["start"], rows["end"] - rows["start"], strict=True))
            shade: Any = {"color": _SHADES[str(record)], "alpha": 0.35, "label": f"{record} gap"}
            axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), **shade)
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.set_ylabel(_LABELS[name])
        axes.tick_params(labelbottom=name == names[-1])
        if axes is not top:
            axes.sharex(top)
    if len(gaps):
        top.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, borderaxespad=0)
    axes.set_xlabel("time (UTC)" if dated else "time (s)")
    if dated:
        locator = axes.xaxis.get_major_locator()
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        for name in names[:-1]:
            panels[name].xaxis.get_offset_text().set_visible(False)
