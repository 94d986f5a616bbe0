"""A map to explore: one HTML page that holds its data and all of Bokeh, and needs no network."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from smooth.io.files.atomic import replacing
from smooth.plot.charts import Chart, Layer, labelled
from smooth.plot.colours import FAULT_RED, REJECTED_RED, Scale, painted, scale_of
from smooth.plot.figures import require_map_path
from smooth.plot.overlays import Overlays
from smooth.plot.style import MapStyle
from smooth.plot.views import View
from smooth.utils.extras import needed

_MOST_STATIONS, _MOST_NODES = 300_000, 900
POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval' data: blob:; "
    "style-src 'unsafe-inline'; img-src data: blob:"
)
_PAGE = """
{% block preamble %}
<meta http-equiv="Content-Security-Policy" content="{{ policy }}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="{{ source | e }}">
<meta name="settings" content="{{ settings | e }}">
<link rel="icon" href="data:,">
{% endblock %}
{% block postamble %}
<style>
body { display: flex; flex-direction: column; font: 14px system-ui, sans-serif; background: white; }
h1 { margin: 10px 10px 2px; font-size: 18px; font-weight: 600; }
p { margin: 0 10px 4px; color: #53626b; }
main { flex: 1; min-height: 0; }
</style>
{% endblock %}
{% block contents %}
<h1>{{ heading | e }}</h1>
<p>{{ caption | e }}</p>
<main>{{ super() }}</main>
{% endblock %}
"""
_SWITCH = "for (const part of groups.flat()) part.visible = groups[buttons.active].includes(part)"


def write_page(chart: Chart, first: str, style: MapStyle, overlays: Overlays, path: Path) -> None:
    """Write a page with a button for each layer, of which `first` is shown first."""
    require_map_path(path)
    models, plot = needed("bokeh.models"), _canvas(chart.view)
    names = [first, *(name for name in chart.layers if name != first)]
    rows = _drawn_rows(chart)
    table = models.ColumnDataSource(_station_columns(chart, rows))
    groups = []
    for k, name in enumerate(names):
        layer, own = chart.layers[name], style.for_later_panels() if k else style
        scale = scale_of(layer, own)
        mapper = _mapper(scale)
        if layer.on_nodes:
            parts = _add_image(plot, chart.view, layer, scale, own)
        else:
            table.data[column := f"layer{k}"] = layer.values[rows].astype(np.float32)
            colour = {"field": column, "transform": mapper}
            size, rim = _dot_size(rows.size, 11), "#999" if rows.size < 30_000 else None
            parts = [
                plot.scatter("x", "y", source=table, size=size, fill_color=colour, line_color=rim)
            ]
        if layer.kind != "classes":
            title = models.PlainText(text=layer.label)
            parts.append(models.ColorBar(color_mapper=mapper, title=title, width=14))
            plot.add_layout(parts[-1], "right")
        groups.append(parts)
    _add_overlays(plot, chart, overlays)
    notes = [
        chart.layers[first].note,
        "drag to pan, scroll to zoom, and point at the map to read it",
    ]
    if chart.stations:
        dotted = [
            own[0] for n, own in zip(names, groups, strict=True) if not chart.layers[n].on_nodes
        ]
        dots = _add_stations(plot, table, chart, rows, style.stations, dotted)
        for name, parts in zip(names, groups, strict=True):
            parts += [dots] * chart.layers[name].on_nodes
        thinned = f" ({rows.size:,} drawn)" * (
            rows.size < chart.stations.sampled * chart.stations.rejected.size
        )
        notes.insert(0, chart.stations.caption + thinned)
    for part in (part for parts in groups for part in parts):
        part.visible = part in groups[0]
    buttons = models.RadioButtonGroup(labels=[name.capitalize() for name in names], active=0)
    switch = models.CustomJS(
        args={"groups": groups, "buttons": buttons}, code=_SWITCH, module=False
    )
    buttons.js_on_change("active", switch)
    whole = models.Column(children=[buttons, plot], sizing_mode="stretch_both")
    heading, caption = style.title_of(chart.layers[first].name), "; ".join(filter(None, notes))
    _write(whole, {"heading": heading, "caption": caption, **chart.made}, path)


def _write(whole: Any, words: Mapping[str, str], path: Path) -> None:
    resources = needed("bokeh.resources").Resources("inline")
    text = needed("bokeh.embed").file_html(
        whole,
        resources,
        words["heading"] or "Map",
        template=_PAGE,
        template_variables={**words, "policy": POLICY},
    )
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="replace")


def _canvas(view: View) -> Any:
    models = needed("bokeh.models")
    wheel = models.WheelZoomTool(zoom_on_axis=False)
    plot = needed("bokeh.plotting").figure(
        name="map",
        sizing_mode="stretch_both",
        match_aspect=True,
        aspect_scale=1 / view.aspect,
        tools=["pan", wheel, models.BoxZoomTool(match_aspect=True), "reset", "save"],
        active_scroll=wheel,
        toolbar_location="above",
        lod_factor=20,
    )
    plot.background_fill_color = "#f2f2f2"
    plot.toolbar.logo, plot.grid.visible = None, False
    plot.axis.visible = view.kind not in ("north", "south")
    unit = {1: "m", 1000: "km"}.get(round(view.metres)) if view.metres >= 1 else None
    names = {"degrees": ("Longitude (°)", "Latitude (°)"), "plain": ("x", "y")}
    lengths = labelled("Easting", unit), labelled("Northing", unit)
    for axis, name in zip((plot.xaxis, plot.yaxis), names.get(view.kind, lengths), strict=True):
        axis.formatter, axis.axis_label = models.BasicTickFormatter(use_scientific=False), name
        axis.axis_label_text_font_style = "normal"
    return plot


def _mapper(scale: Scale) -> Any:
    low, high = scale.breaks[[0, -1]].tolist()
    palette = [to_hex(colour) for colour in scale.cmap(scale.shares(np.linspace(low, high, 512)))]
    return needed("bokeh.models").LinearColorMapper(palette=palette, low=low, high=high)


def _add_image(plot: Any, view: View, layer: Layer, scale: Scale, style: MapStyle) -> list[Any]:
    models, every = needed("bokeh.models"), -(-max(layer.values.shape) // _MOST_NODES)
    colours = painted(layer, scale, style, view.node_tallness)[::every, ::every]
    image = np.ascontiguousarray(255 * colours + 0.5, np.uint8).view(np.uint32)[..., 0]
    dx, dy = (every * (axis[1] - axis[0]) for axis in (view.x, view.y))
    source = models.ColumnDataSource(
        {"image": [image], "value": [layer.values[::every, ::every].astype(np.float32)]}
    )
    place = {"x": view.x[0] - dx / 2, "y": view.y[0] - dy / 2}
    size = {"dw": dx * image.shape[1], "dh": dy * image.shape[0]}
    drawn = plot.image_rgba("image", source=source, **place, **size)
    tips = [(f"{layer.label} on the map".strip(), "@value{%.5g}")]
    hover = models.HoverTool(renderers=[drawn], tooltips=tips, formatters={"@value": "printf"})
    hover.attachment, hover.visible = "below", False
    plot.add_tools(hover)
    return [drawn]


def _drawn_rows(chart: Chart) -> Any:
    """Beyond what a browser can move at ease, thin the stations, but keep every rejected one."""
    if chart.stations is None:
        return np.zeros(0, int)
    rows = np.arange(chart.stations.rejected.size)
    return rows[(rows % -(-rows.size // _MOST_STATIONS) == 0) | chart.stations.rejected]


def _station_columns(chart: Chart, rows: Any) -> dict[str, Any]:
    if (stations := chart.stations) is None:
        return {}
    x, y = chart.view.place(tuple(axis[rows] for axis in stations.coordinates))
    names = stations.names[rows]
    columns = {"x": x, "y": y, "rejected": stations.rejected[rows].astype(np.uint8)}
    columns["name"] = names.astype(np.int32) if names.dtype.kind == "i" else [*map(str, names)]
    return columns | {f"fact{k}": fact[rows] for k, fact in enumerate(stations.facts.values())}


def _add_stations(
    plot: Any, table: Any, chart: Chart, rows: Any, marked: bool, dotted: list[Any]
) -> Any:
    """Return the plain dots. Pointing at those, or at the `dotted` layers, shows a station."""
    assert chart.stations is not None
    models, stations, size = needed("bokeh.models"), chart.stations, _dot_size(rows.size, 4.5)
    ink = {"fill_color": "black", "fill_alpha": 0.6 * marked, "line_color": None}
    dots = plot.scatter(
        "x", "y", source=table, size=size, hit_dilation=8 / size, name="stations", **ink
    )
    x, y = (table.data[axis][stations.rejected[rows]] for axis in "xy")
    plot.scatter(x, y, marker="x", size=9, line_color=REJECTED_RED, line_width=2)
    tips = [("index" if stations.names.dtype.kind == "i" else "station", "@name{text}")]
    for k, name in enumerate(stations.facts):
        tips.append((name, f"@fact{k}{{%.{4 if name.startswith('residual') else 9}g}}"))
    formats: dict[str, Any] = {f"@fact{k}": "printf" for k in range(len(stations.facts))}
    formats["@name"] = models.CustomJSHover(code="return String(value)")
    formats["@rejected"] = models.CustomJSHover(code="return value ? 'yes' : 'no'")
    tips.append(("rejected", "@rejected{words}"))
    hover = models.HoverTool(renderers=[dots, *dotted], tooltips=tips, formatters=formats, limit=1)
    hover.attachment, hover.visible, hover.sort_by = "above", False, [("rejected", "descending")]
    plot.add_tools(hover)
    return dots


def _add_overlays(plot: Any, chart: Chart, overlays: Overlays) -> None:
    edges = [] if chart.edges is None else list(chart.edges)
    for lines, colour in ((edges + overlays.coast, "black"), (overlays.faults, FAULT_RED)):
        if lines:
            joined = np.vstack([part for line in lines for part in (line, np.full((1, 2), np.nan))])
            plot.line(joined[:, 0], joined[:, 1], line_color=colour, line_width=1.5)
    plot.x_range.renderers = plot.y_range.renderers = plot.renderers[:1]  # a coast may run far
    white = {"fill_color": "white", "line_color": "black", "size": 8}
    for marks in chart.marks:
        symbol = "circle" if marks.symbol == "o" else "inverted_triangle"
        plot.scatter(*chart.view.place(marks.coordinates), marker=symbol, **white)
    if overlays.names:
        x, y = overlays.places.T
        plot.scatter(x, y, marker="square", **white)
        plot.text(x, y, text=overlays.names, x_offset=7, y_offset=-3, text_font_size="12px")


def _dot_size(count: int, largest: float) -> float:
    return float(np.clip(largest * np.sqrt(2000 / max(count, 1)), largest / 3, largest))
