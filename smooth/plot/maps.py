"""The one function behind every map."""

import textwrap
from dataclasses import replace
from pathlib import Path
from string import ascii_lowercase
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from smooth.errors import InputError
from smooth.plot.axes import frame_map, number, scale_bar, tallness_of
from smooth.plot.charts import Chart, Layer, printed
from smooth.plot.colours import FAULT_RED, REJECTED_RED, Scale, painted, scale_of
from smooth.plot.contours import HALO, draw_contours
from smooth.plot.figures import drawing, is_page
from smooth.plot.overlays import Overlays
from smooth.plot.style import MapStyle
from smooth.utils.arrays import Mask
from smooth.utils.types import FilePath

_MARGINS = 1.6, 1.1  # inches beside and above a panel, for its colour bar and its lettering
_INK = 0.025  # the share of a map that its stations may cover
_SMALLEST_DOT, _MOST_DOTS = 0.5, 300_000


def draw_chart(
    chart: Chart, path: FilePath | None, style: MapStyle, ax: Axes | None = None
) -> Figure:
    """Draw the chosen layers side by side. A `path` that ends in .html gets a page to explore."""
    names = style.chosen_panels(list(chart.layers), chart.usual)
    overlays = Overlays.of(style, chart.view)
    if path is not None and is_page(Path(path)):
        from smooth.plot.explorer import write_page

        write_page(chart, names[0], style, overlays, Path(path))
        if ax is None:
            return _drawn(Figure(layout="compressed"), chart, names, style, overlays)
        path = None
    if ax is not None and len(names) > 1:
        raise InputError("`ax` holds one map. Name it with `panels`, such as `panels='error'`")
    with drawing(path, chart.made, style, ax) as figure:
        if ax is None:
            return _drawn(figure, chart, names, style, overlays)
        draw_panel(ax, chart, chart.layers[names[0]], style, overlays)
    return figure


def _bar_label(layer: Layer) -> str:
    """A long name stands in the title already."""
    return layer.label if len(layer.name) <= 32 else printed(layer.unit or "")


def draw_panel(
    axes: Axes,
    chart: Chart,
    layer: Layer,
    style: MapStyle,
    overlays: Overlays | None = None,
    inches: float | None = None,
) -> None:
    """Draw one layer on axes that will be about so many `inches` wide."""
    view, scale = chart.view, scale_of(layer, style)
    if inches is None:
        box = axes.get_window_extent()
        inches = min(box.width, box.height / tallness_of(view)) / axes.figure.dpi
    area = (72 * inches) ** 2 * tallness_of(view)
    notes = [layer.note]
    if layer.on_nodes:
        steps = layer.kind in ("cells", "classes")
        image = painted(layer, scale, style, view.node_tallness)
        blend = "nearest" if steps else "bilinear" if max(image.shape) < 500 else "antialiased"
        axes.imshow(image, origin="lower", extent=view.edges, interpolation=blend)
        if style.contour_interval or not (
            style.contour_interval == 0 or steps or layer.kind == "error"
        ):
            draw_contours(axes, chart, layer, scale.breaks[[0, -1]], style.contour_interval)
    else:
        notes.append(_draw_dots(axes, chart, layer, scale, area))
    if chart.stations and (style.stations or not layer.on_nodes):
        notes.insert(0, chart.stations.caption + _draw_stations(axes, chart, area, layer.on_nodes))
    if min(scale.cmap(0.5)[:3]) > 0.7 and (layer.kind == "residual" or not layer.on_nodes):
        axes.set_facecolor("0.86")  # or else the palest colour would pass for no value
    _draw_lines(axes, chart, overlays)
    frame_map(axes, view, inches)
    scale_bar(axes, view, _covered(chart, layer))
    _draw_key(axes, layer, scale, inches)
    _draw_heading(axes, style.title_of(layer.name), "; ".join(filter(None, notes)), inches)


def _drawn(
    figure: Figure, chart: Chart, names: list[str], style: MapStyle, overlays: Overlays
) -> Figure:
    count, tallness = len(names), tallness_of(chart.view)
    columns = 1 if count == 1 or (tallness < 0.55 and count < 4) else 3 if count == 3 else 2
    rows = -(-count // columns)
    inches = min(5.8 if columns == 1 else 4.2, (7.2 if rows == 1 else 4.6) / tallness)
    size = columns * (inches + _MARGINS[0]), rows * (inches * tallness + _MARGINS[1])
    if style.inches:
        size = style.inches
        inches = min(size[0] / columns - _MARGINS[0], (size[1] / rows - _MARGINS[1]) / tallness)
    figure.set_size_inches(size)
    for k, name in enumerate(names):
        layer, own = chart.layers[name], style.for_later_panels() if k else style
        if count > 1:
            own = replace(own, title=f"({ascii_lowercase[k % 26]}) {own.title_of(layer.name)}")
        axes = figure.add_subplot(rows, columns, k + 1)
        draw_panel(axes, chart, layer, own, overlays, max(inches, 1))
    return figure


def _covered(chart: Chart, layer: Layer) -> Mask:
    """Say which parts of the map have something to show."""
    if layer.on_nodes or chart.stations is None:
        return np.isfinite(layer.values)
    (x, y), edges = (
        chart.view.place(chart.stations.coordinates),
        np.reshape(chart.view.edges, (2, 2)),
    )
    return np.histogram2d(y, x, 8, edges[::-1])[0] > 0


def _draw_dots(axes: Axes, chart: Chart, layer: Layer, scale: Scale, area: float) -> str:
    assert chart.stations is not None
    every = layer.values.size // _MOST_DOTS + 1
    x, y = chart.view.place(tuple(axis[::every] for axis in chart.stations.coordinates))
    values, size = layer.values[::every], float(np.clip(0.25 * area / x.size, 1, 36))
    known = np.isfinite(values)
    colours = scale.cmap(scale.shares(values[known]))
    rim: dict[str, Any] = {"linewidths": 0.25 * (size > 15), "edgecolors": "0.25"}
    axes.scatter(x[known], y[known], size, colours, rasterized=x.size > 3000, **rim)
    if known.all():
        return ""
    axes.scatter(x[~known], y[~known], size, "0.45", marker="+", linewidths=0.5, rasterized=True)
    return f"{np.count_nonzero(np.isnan(layer.values)):,} with no value (+)"


def _draw_stations(axes: Axes, chart: Chart, area: float, kept_too: bool) -> str:
    """Return what the caption must add."""
    assert chart.stations is not None
    (x, y), rejected = chart.view.place(chart.stations.coordinates), chart.stations.rejected
    size = float(np.clip(np.sqrt(_INK * area / x.size), _SMALLEST_DOT, 2.2))
    every = int(x.size * size**2 / (1.5 * _INK * area)) + 1 if kept_too else 1
    if kept_too:
        dots = {"markersize": size, "mew": 0, "alpha": 0.75 if size > 1 else 0.5, "gid": "stations"}
        kept = x[~rejected][::every], y[~rejected][::every]
        axes.plot(*kept, "ko", rasterized=x.size > 3000, **cast(Any, dots))
    size = float(np.clip(np.sqrt(0.2 * _INK * area / max(rejected.sum(), 1)), 1.5, 4.5))
    axes.plot(
        x[rejected], y[rejected], "x", color=REJECTED_RED, ms=size, mew=size / 5, gid="rejected"
    )
    every *= round(chart.stations.sampled)
    return f" (1 in {every} drawn)" * (every > 1)


def _draw_lines(axes: Axes, chart: Chart, overlays: Overlays | None) -> None:
    def add(lines: Any, colour: str, widths: Any, name: str) -> None:
        drawn = LineCollection(lines, colors=colour, linewidths=widths, capstyle="round", gid=name)
        axes.add_collection(drawn, autolim=False)

    if chart.edges is not None:  # the sides of a fault occur twice
        sums = chart.edges.sum(axis=1)
        _, first, counts = np.unique(sums, axis=0, return_index=True, return_counts=True)
        add(list(chart.edges[first]), "black", np.where(counts > 1, 1.6, 0.5).tolist(), "edges")
    for marks in chart.marks:
        places = chart.view.place(marks.coordinates)
        axes.plot(
            *places, marks.symbol, color="white", mec="black", ms=5, label=marks.name, zorder=4
        )
    if chart.marks:
        axes.legend(loc="upper right", fontsize=8, edgecolor="none", handletextpad=0.1)
    if overlays is None:
        return
    if overlays.coast:
        add(overlays.coast, "black", 0.9, "coast")
    if overlays.faults:
        add(overlays.faults, FAULT_RED, 1.4, "faults")
    axes.plot(*overlays.places.T, "s", color="white", mec="black", markersize=4, zorder=5)
    for (x, y), name in zip(overlays.places, overlays.names, strict=True):
        side = -1 if x > np.quantile(chart.view.x, 0.85) else 1
        text = axes.annotate(name, (x, y), (4 * side, 3), textcoords="offset points", size=8.5)
        text.set(path_effects=HALO, parse_math=False, zorder=5, ha="left" if side > 0 else "right")


def _draw_key(axes: Axes, layer: Layer, scale: Scale, inches: float) -> None:
    if layer.kind == "classes":
        patches = [Patch(color=scale.cmap(k)) for k in range(len(layer.classes))]
        if len(patches) > 1:
            labels = [f"{k}  {name[:40]}" for k, name in enumerate(layer.classes, 1)]
            legend = axes.legend(
                patches, labels, loc="upper left", bbox_to_anchor=(1, 1), fontsize=8
            )
            for text in legend.get_texts():
                text.set_parse_math(False)
        return
    low, high = scale.breaks[[0, -1]]
    below, above = (layer.values < low).any(), (layer.values > high).any()
    ends: Any = [["neither", "max"], ["min", "both"]][int(below)][int(above)]
    holder = axes.inset_axes((1 + 0.14 / inches, 0, 0.16 / inches, 1))
    colours = ScalarMappable(Normalize(0, 1), scale.cmap)
    bar = axes.figure.colorbar(colours, cax=holder, extend=ends, extendfrac=0.025)
    ticks = scale.ticks()
    bar.set_ticks(scale.shares(ticks).tolist(), labels=[number(tick) for tick in ticks], size=8.5)
    bar.set_label(_bar_label(layer), size=9, parse_math=False)
    if layer.kind == "depth":
        holder.invert_yaxis()


def _draw_heading(axes: Axes, title: str, caption: str, inches: float) -> None:
    caption = textwrap.fill(caption, int(17 * (inches + 0.7)))
    pad = 7 + 10 * len(caption.splitlines())
    title = "\n".join(
        textwrap.fill(line, int(11.5 * (inches + 0.7))) for line in title.splitlines()
    )
    axes.set_title(title, loc="left", fontsize=11.5, pad=pad, parse_math=False)
    text = axes.annotate(caption, (0, 1), (0, 5), "axes fraction", "offset points", va="bottom")
    text.set(size=8, color="0.3", parse_math=False, gid="caption")
