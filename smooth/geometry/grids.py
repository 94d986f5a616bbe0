"""Grids as xarray datasets: writing their CF attributes, and reading those of others."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from smooth.errors import InputError
from smooth.geometry import cf
from smooth.geometry.cf import CRS_NAMES as CRS_NAMES
from smooth.geometry.cf import crs_of as crs_of
from smooth.geometry.cf import metres_of as metres_of
from smooth.geometry.crs import Frame, GeographicFrame, read_crs

if TYPE_CHECKING:
    import xarray as xr

_OUTWARD = np.array([-0.5, 0.5])


def dataset(
    frame: Frame,
    axes: Sequence[Any],
    layers: Mapping[str, Any],
    long_names: Mapping[str, str],
    provenance: Mapping[str, Any],
    pixel: bool = False,
) -> "xr.Dataset":
    """Return the layers as a grid. With `pixel` registration, the axes hold the cells' centres."""
    import xarray as xr

    mapping = {} if frame.crs is None else {"grid_mapping": "crs"}
    variables = {
        name: xr.Variable(
            frame.names[::-1], layer, layer_attributes(long_names[name], layer), mapping
        )
        for name, layer in layers.items()
    }
    return xr.Dataset(
        variables, coordinates(frame, axes, pixel), own_attributes(frame, provenance, pixel)
    )


def coordinates(frame: Frame, axes: Sequence[Any], pixel: bool) -> dict[str, Any]:
    """Return the dimensions, the values and the attributes of each axis, and of any crs."""
    variables: dict[str, Any] = {
        name: ((name,), axis, _axis_attributes(frame, k) | _range(axis, pixel))
        for k, (name, axis) in enumerate(zip(frame.names, axes, strict=True))
    }
    if frame.crs is not None:
        try:
            attributes = frame.crs.to_cf()
        except KeyError:  # pyproj expects a parameter that the system leaves at its default
            attributes = {"crs_wkt": frame.crs.to_wkt()}
        # GMT reads this copy, and fails on the string type in which other than ASCII is stored.
        plain = attributes["crs_wkt"].replace("°", " deg ").encode("ascii", "replace").decode()
        variables["crs"] = ((), np.int32(0), attributes | {"spatial_ref": plain})
    return variables


def layer_attributes(long_name: str, layer: Any) -> dict[str, Any]:
    return {"long_name": long_name} | _range(layer)


def own_attributes(frame: Frame, provenance: Mapping[str, Any], pixel: bool) -> dict[str, Any]:
    """Return the attributes of the dataset as a whole."""
    attributes = {"Conventions": "CF-1.8", **provenance}
    if frame.dimensions == 2:
        attributes["node_offset"] = np.int32(pixel)  # GMT's name for the registration
    return attributes


def layers_of(grid: "xr.Dataset") -> list[Any]:
    return [name for name, layer in grid.data_vars.items() if layer.ndim == 2]


def layer_of(grid: "xr.Dataset", name: Any) -> "xr.DataArray":
    """Return a layer, with what the dataset says of its crs and its registration."""
    layer = grid[name]
    mapping = layer.attrs.get("grid_mapping")
    inherited = (
        {"crs": grid.attrs["crs"]} if grid.attrs.get("crs") and not cf.stated_crs(layer) else {}
    )
    if mapping in grid.variables:
        inherited |= {k: v for k, v in grid[mapping].attrs.items() if k in CRS_NAMES}
        inherited = inherited or {"crs_wkt": cf.mapped_crs(grid[mapping].attrs, layer)}
    if "node_offset" in grid.attrs:
        inherited["node_offset"] = grid.attrs["node_offset"]
    elif grid.attrs.get("GDAL_AREA_OR_POINT") == "Area":
        inherited["node_offset"] = 1
    return layer.assign_attrs(inherited)


def with_crs(grid: Any, crs: Any) -> Any:
    """Return a layer, or a dataset, in this coordinate system unless it states its own."""
    layers = [layer_of(grid, n) for n in layers_of(grid)] if hasattr(grid, "data_vars") else [grid]
    if not crs or any(crs_of(layer) for layer in layers):
        return grid
    text = read_crs(crs).to_wkt()
    return grid.assign_attrs({"crs" if hasattr(grid, "data_vars") else "crs_wkt": text})


def one_layer(grid: Any, wanted: str | None, holds: str) -> "xr.DataArray":
    """Return a dataset's `wanted` layer, or else its `value`, or its only one."""
    if not hasattr(grid, "data_vars"):
        return grid
    names = layers_of(grid)
    chosen = [name for name in (wanted, "value") if name in names][:1] or names
    if len(chosen) != 1:
        raise InputError(f"cannot tell which layer holds {holds}, among {names}")
    return layer_of(grid, chosen[0])


def upright(layer: "xr.DataArray") -> "xr.DataArray":
    """Return a layer whose rows run north and whose columns run east, in the unit of its crs."""
    if layer.ndim != 2 or not all(name in layer.coords for name in layer.dims):
        raise InputError(f"a grid has two axes, each with its coordinates, and found {layer.dims}")
    y, x = layer.dims
    if cf.direction_of(layer[y]) == 0 or cf.direction_of(layer[x]) == 1:
        x, y = y, x
    if all(layer[name].size > 1 and layer[name].dtype.kind in "iuf" for name in (x, y)):
        falling = [name for name in (x, y) if layer[name][0] > layer[name][-1]]
        layer = layer.isel({name: slice(None, None, -1) for name in falling}).transpose(y, x)
        if all((np.diff(axis) > 0).all() for axis in axes_of(layer)):
            return cf.in_unit_of_crs(layer)
    raise InputError("each axis of a grid needs two or more nodes, in order")


def axes_of(layer: "xr.DataArray") -> list[Any]:
    return [np.asarray(layer[name], float) for name in layer.dims[::-1]]


def is_pixel(layer: "xr.DataArray") -> bool:
    """Say whether the values stand for cells, whose edges lie half a step beyond the nodes."""
    if "node_offset" in layer.attrs:
        return bool(layer.attrs["node_offset"] == 1)
    axis = layer[layer.dims[-1]]
    span = np.ptp(np.asarray(axis, float))
    beyond = np.ptp(axis.attrs.get("actual_range", (0, span))) - span
    return bool(abs(beyond * (axis.size - 1) / span - 1) < 0.01)


def _range(array: Any, pixel: bool = False) -> dict[str, Any]:
    """GMT reads the region and the colour range from this attribute."""
    if not isinstance(array, np.ndarray) or array.dtype.kind != "f" or np.isnan(array).all():
        return {}
    ends = np.array([np.nanmin(array), np.nanmax(array)])
    return {"actual_range": ends + (np.ptp(ends) / (array.size - 1) * _OUTWARD if pixel else 0)}


def _axis_attributes(frame: Frame, axis: int) -> dict[str, Any]:
    name = frame.names[axis]
    if frame.dimensions == 1:
        return {}
    attributes = {"long_name": name, "axis": "XY"[axis]}
    if isinstance(frame, GeographicFrame):
        attributes.update(standard_name=name, units=("degrees_east", "degrees_north")[axis])
    elif frame.crs is not None:
        factor = frame.crs.axis_info[0].unit_conversion_factor
        units = "m" if factor == 1 else f"{factor!r} m"
        attributes.update(standard_name=f"projection_{name}_coordinate", units=units)
    return attributes
