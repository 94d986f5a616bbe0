"""Maps of grids, ours or any other program's."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from smooth.errors import InputError
from smooth.geometry import cf, grids
from smooth.geometry.crs import frame_for_map
from smooth.geometry.crs.geographic import turned
from smooth.geometry.names import without_unit
from smooth.geometry.quantities import Quantity
from smooth.plot.charts import Chart, Layer, faded, kind_of
from smooth.plot.maps import draw_chart
from smooth.plot.style import MapStyle
from smooth.plot.views import View, view_on
from smooth.utils.arrays import Array
from smooth.utils.provenance import recorded
from smooth.utils.types import FilePath, MapOptions

if TYPE_CHECKING:
    import xarray as xr

_MOST_NODES, _POLAR_NODES = 1500, 800


def draw_map(
    grid: "xr.Dataset | xr.DataArray",
    path: FilePath | None = None,
    *,
    layer: str | None = None,
    label: str | None = None,
    ax: Axes | None = None,
    **options: Unpack[MapOptions],
) -> Figure:
    """Draw a grid with shaded relief, labelled contours, a colour bar and a scale bar.

    Residuals and derivatives get colours that are centred on zero, and magnetic anomalies get
    equalised ones. Where a layer ``stderr`` shows that the data fix little, the map is faded.

    Parameters
    ----------
    grid : xarray.Dataset or xarray.DataArray
        The grid, such as `smooth.read_grid` or a filter returns.
    path : str or path-like, optional
        A PNG, PDF, SVG, EPS, JPEG or TIFF file to write, or an HTML page that pans and zooms.
        Without it, the figure is left open in pyplot.
    layer : str, optional
        The layer to draw. By default it is ``value``, or the only one.
    label : str, optional
        The name and the unit of the values, in place of those that the grid states.
    ax : matplotlib.axes.Axes, optional
        Axes of your own to draw on.
    **options
        How the map looks. The `plot` of every fit and inversion takes the same:

        - `title` (str): the heading.
        - `cmap` (str or Colormap): one of Matplotlib's colour maps.
        - `color_range` (low, high): the values at the ends of the colour bar.
        - `equalize` (bool): give each colour the same area, so that weak anomalies show.
        - `contour_interval` (float): the step between contours, or 0 for none.
        - `shading` (bool): light the field from the north-west, as is the default.
        - `panels` (str or list): the maps to draw, such as "value,error", "error" or "all".
        - `stations` (bool): mark a fit's stations, as is the default.
        - `coast`, `faults` (path, or list of (n, 2) arrays): lines to add.
        - `places` (path, or mapping from names to (x, y)): points to mark and label.
        - `figure_size` (width, height): in centimetres.
        - `dpi` (float): the dots to an inch, by default 200.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    chart = grid_chart(grid, layer)
    if label is not None:
        main = replace(chart.layers["value"], name=label, unit=None)
        chart = replace(chart, layers={**chart.layers, "value": main})
    return draw_chart(chart, path, MapStyle.of(options), ax)


def draw_dem(
    grid: "xr.Dataset",
    path: FilePath | None = None,
    names: Sequence[str] = (),
    *,
    ax: Axes | None = None,
    **options: Unpack[MapOptions],
) -> Figure:
    """Draw a terrain grid as shaded relief.

    Parameters
    ----------
    grid : xarray.Dataset
        A result of `smooth.dem`, whose ``value`` is the height in metres.
    path : str or path-like, optional
        An image or an HTML page to write. Without it, the figure is left open in pyplot.
    names : sequence of str, optional
        The names of the grid's sources, in order. With two or more, a second map shows which
        source gave each node.
    ax : matplotlib.axes.Axes, optional
        Axes of your own, on which to draw the first map alone.
    **options
        How the map looks, as for `draw_map`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    chart = grid_chart(grid, None)
    heights = chart.layers["value"]
    layers = {"value": replace(heights, name="height", unit=heights.unit or "m", kind="terrain")}
    if len(names) > 1:
        numbers = np.rint(chart.layers["source"].values)
        sources = np.where(numbers > 0, numbers, np.nan)
        layers["source"] = Layer("source", None, sources, "classes", classes=names)
    usual = tuple(layers) if ax is None else ("value",)
    return draw_chart(replace(chart, layers=layers, usual=usual), path, MapStyle.of(options), ax)


def grid_chart(grid: Any, wanted: str | None) -> Chart:
    """Return the `wanted` layer as "value", its error as "error", and the others by name."""
    if not hasattr(grid, "coords"):
        raise InputError(f"a map takes an xarray grid, not {type(grid).__name__}")
    names = grids.layers_of(grid) if hasattr(grid, "data_vars") else []
    if wanted is not None and wanted not in (names or [grid.name]):
        raise InputError(f"`layer={wanted!r}`: the grid's layers are {names or [grid.name]}")
    main = grids.upright(grids.one_layer(grid, wanted, "the values (`layer`)"))
    view, sample = _view_and_sampler(main)
    layers = {"value": _layer(main, sample)}
    if not np.isfinite(layers["value"].values).any():
        raise InputError("no node of the grid has a value, so there is no map")
    for name in names:
        if name != main.name and grid[name].dims == grid[main.name].dims:
            key = {"stderr": "error", "value": "estimate"}.get(name, str(name))
            layers[key] = _layer(grids.upright(grids.layer_of(grid, name)), sample)
    value = layers["value"]
    if value.name in ("z", "value", "Band1"):  # which say nothing
        name = str(grid.attrs.get("title", ""))
        name = "" if name.startswith(("Produced by", "Data gridded")) else name[:100]
        layers["value"] = value = replace(value, name=name, kind=kind_of(name))
    if main.name == "value" and "resolved" in layers:
        doubt = 1.0 * (layers["resolved"].values == 0)
        note = "faded where it is not resolved" * bool(doubt.any())
        layers["value"] = replace(value, doubt=doubt, note=note)
    elif main.name == "value" and "error" in layers:
        errors = layers["error"].values
        layers["value"] = faded(value.name, value.unit, value.values, errors, value.kind)
    return Chart(view, layers, recorded(grid.attrs))


def _layer(array: "xr.DataArray", sample: Callable[["xr.DataArray"], Array]) -> Layer:
    from smooth.io.tables.missing import warn_of_codes

    name = str(array.attrs.get("long_name") or array.name or "value")
    name, values = without_unit(name.removeprefix("smooth part of ")), sample(array)
    values[~np.isfinite(values)] = np.nan
    warn_of_codes(values, "The grid")
    return Layer(name, cf.unit_of(array), values, kind_of(name))


def _view_and_sampler(layer: "xr.DataArray") -> tuple[View, Callable[["xr.DataArray"], Array]]:
    """A large grid is thinned before it is read. Polar and uneven ones are interpolated."""
    every = [slice(None, None, -(-count // _MOST_NODES)) for count in layer.shape]
    x, y = grids.axes_of(layer[every[0], every[1]])
    frame = frame_for_map((x[[0, -1]], y[[0, -1]]), grids.crs_of(layer))
    even = [np.linspace(axis[0], axis[-1], axis.size) for axis in (x, y)]
    own = all(abs(a - b).max() < 0.2 * (a[1] - a[0]) for a, b in zip(even, (x, y), strict=True))
    if not own:
        even = [np.linspace(axis[0], axis[-1], _POLAR_NODES) for axis in (x, y)]
    unit = cf.unit_of(layer[layer.dims[1]], Quantity.LENGTH)
    view = view_on(frame, even[0], even[1], unit, _POLAR_NODES)

    def sample(array: "xr.DataArray") -> Array:

        values, across, (east, north) = np.array(array[every[0], every[1]], float), x, view.nodes
        if view.kind in ("north", "south"):
            if 0 < 360 - np.ptp(x) < 1.5 * (x[1] - x[0]):  # the last column meets the first
                across, values = np.append(x, x[0] + 360), np.hstack([values, values[:, :1]])
            east = turned(east, across[[0, -1]].mean())
        elif own:
            return values
        from scipy.interpolate import RegularGridInterpolator

        return RegularGridInterpolator((y, across), values, bounds_error=False)((north, east))

    return view, sample
