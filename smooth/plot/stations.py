"""Values at stations, as dots on a map."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from smooth.errors import InputError
from smooth.geometry.crs import frame_for_map
from smooth.geometry.names import unit_in, without_unit, words
from smooth.plot.charts import Chart, Layer, Stations
from smooth.plot.maps import draw_chart
from smooth.plot.style import MapStyle
from smooth.plot.views import view_of
from smooth.utils.arrays import Points
from smooth.utils.provenance import Settings, record
from smooth.utils.types import CRSLike, FilePath, MapOptions


def draw_stations(
    points: Points,
    crs: "CRSLike | None",
    columns: Mapping[str, ArrayLike],
    path: FilePath | None,
    settings: Settings,
    *,
    names: Sequence[object] | None = None,
    ax: Axes | None = None,
    **options: Unpack[MapOptions],
) -> Figure:
    """Draw a map of the stations for each column, coloured by its values.

    Parameters
    ----------
    points : (ndarray, ndarray)
        The stations' x and y.
    crs : str, int, pyproj.CRS or None
        Their coordinate system.
    columns : mapping of str to array_like
        The title of each map, and a value for each station. A missing value is drawn as a cross.
        With no columns, the map shows only where the stations lie.
    path : str, path-like or None
        An image or an HTML page to write. With None, the figure is left open in pyplot.
    settings : mapping
        The arguments of the job, to be recorded in the file.
    names : sequence, optional
        The name of each station, which the HTML page shows.
    ax : matplotlib.axes.Axes, optional
        Axes of your own, for a single map.
    **options
        How the map looks, as for `draw_map`. A panel goes by the first word of its title.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    chart = station_chart(points, crs, columns, settings, names)
    return draw_chart(replace(chart, usual=tuple(chart.layers)), path, MapStyle.of(options), ax)


def station_chart(
    points: Points,
    crs: "CRSLike | None",
    columns: Mapping[str, ArrayLike],
    settings: Settings,
    names: Any = None,
    noun: str = "stations",
) -> Chart:
    """Return a chart whose usual panel is the first column's."""
    placed = np.isfinite(points[0] + points[1])
    if not placed.any():
        raise InputError("no station has a position, so there is no map")
    points = tuple(axis[placed] for axis in points)
    frame = frame_for_map(points, crs)
    x, y = frame.unwrap(points)
    pad = 0.04 * max(np.ptp(x), np.ptp(y)) or 0.01
    view = view_of(frame, tuple((axis.min() - pad, axis.max() + pad) for axis in (x, y)), 400, 0)
    layers: dict[str, Layer] = {}
    for title, column in columns.items():
        name, values = without_unit(title), np.asarray(column, float)[placed]
        key = words(title)[0] if words(title) else "value"
        key = f"{key}{len(layers) + 1}" if key in layers else key
        layers[key] = Layer(name, unit_in(title) if name != title else None, values)
    facts = {layer.label: layer.values for layer in layers.values()}
    name = f"{noun} in {frame.crs.name}" if frame.crs else noun
    layers = layers or {"value": Layer(name, None, np.ones(x.size), "classes", classes=[noun])}
    stations = Stations(points, np.zeros(x.size, bool), noun, names_of(names, placed), facts)
    return Chart(view, layers, record(settings), stations, usual=(next(iter(layers)),))


def names_of(names: Any, shown: Any) -> Any:
    """Return the names of the rows that are `shown`, or else their indices."""
    if names is None:
        return np.flatnonzero(shown)
    if np.shape(names) != shown.shape:
        raise InputError(f"`names` has {np.size(names):,} entries for {shown.size:,} rows")
    return np.asarray(names, object)[shown]
