"""What a grid's attributes say of its axes, its coordinate system and its values."""

from typing import TYPE_CHECKING, Any

import numpy as np

from smooth.errors import InputError
from smooth.geometry import names
from smooth.geometry.crs.geodesy import axis_unit, read_crs, unit_factor
from smooth.geometry.quantities import Quantity, find_unit, names_a_unit, size_in

if TYPE_CHECKING:
    import xarray as xr

NO_UNIT = "unknown"
CRS_NAMES = ("crs_wkt", "spatial_ref", "crs")
_DIRECTIONS = (
    ("x", "longitude", "grid_longitude", "projection_x_coordinate", "degrees_east", "degree_east"),
    ("y", "latitude", "grid_latitude", "projection_y_coordinate", "degrees_north", "degree_north"),
)


def direction_of(axis: "xr.DataArray") -> int | None:
    """Return 0 for an axis that runs east, and 1 for north: by its attributes, or else its name."""
    for key in ("standard_name", "units", "axis"):
        for direction, marks in enumerate(_DIRECTIONS):
            if str(axis.attrs.get(key)).lower() in marks:
                return direction
    named = (names.axis_of(name) for name in (axis.name, axis.attrs.get("long_name")))
    return next((direction for direction in named if direction in (0, 1)), None)


def unit_of(array: "xr.DataArray", quantity: Quantity | None = None) -> str | None:
    """Return the unit of a layer or an axis as it is written, in `units` or else in its names."""
    stated = array.attrs.get("units", array.attrs.get("unit"))
    if names_a_unit(stated):
        return str(stated)
    titles = (str(title) for title in (array.attrs.get("long_name"), array.name))
    if stated == NO_UNIT:  # so a word such as the km of "low-pass at 2 km" is none
        titles = (title[title.find("(") :] for title in titles if "(" in title)
    return next(filter(find_unit, (names.unit_in(title, quantity) for title in titles)), None)


def crs_of(layer: "xr.DataArray") -> Any:
    """Return the coordinate system that the grid states in any of the usual places, or None."""
    if stated := stated_crs(layer):
        return stated
    for axis in layer.dims:
        if str(axis).lower().startswith("lon") or "degree" in str(layer[axis].attrs.get("units")):
            return "EPSG:4326"
    return None


def stated_crs(layer: "xr.DataArray") -> Any:
    places = (layer.attrs, *(axis.attrs for axis in layer.coords.values()))
    stated = (attrs[name] for attrs in places for name in CRS_NAMES if attrs.get(name))
    mapped = (mapped_crs(attrs, layer) for attrs in places if "grid_mapping_name" in attrs)
    return next(stated, None) or next(mapped, None)


def mapped_crs(mapping: dict[Any, Any], layer: "xr.DataArray") -> str | None:
    """Return the system that the attributes of a CF grid mapping describe, in metres."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    axes = sorted((layer[name] for name in layer.dims[::-1]), key=lambda a: direction_of(a) == 1)
    unit = find_unit(unit_of(axes[0], Quantity.LENGTH))
    if unit and unit.quantity is Quantity.LENGTH and unit.size != 1:
        # CF gives the false origin in the axes' unit, and many programs in metres.
        keys = ("false_easting", "false_northing")
        origin = np.array([np.ravel(mapping.get(key, 0))[0] for key in keys], float)
        middle = unit.size * np.array([float(axis.mean()) for axis in axes])
        readings = (origin, unit.size * origin)
        nearest = min(
            readings,
            key=lambda metres: (
                abs(middle[0] - metres[0]) if origin[0] else abs(middle[1] - metres[1])
            ),
        )
        mapping = mapping | {
            key: n for key, n in zip(keys, nearest.tolist(), strict=True) if key in mapping
        }
    try:
        return CRS.from_cf(mapping).to_wkt()
    except (CRSError, KeyError):
        return None


def in_unit_of_crs(layer: "xr.DataArray") -> "xr.DataArray":
    """Return the layer with axes in the unit of its coordinate system, if it has one."""
    if (crs := crs_of(layer)) is None:
        return layer
    quantity = Quantity.ANGLE if read_crs(crs).is_geographic else Quantity.LENGTH
    for name in layer.dims:
        factor = unit_factor(unit_of(layer[name], quantity), crs, f"the axis {name!r}")
        layer = _rescaled(layer, name, factor, axis_unit(read_crs(crs)))
    return layer


def in_metres(layer: "xr.DataArray") -> "xr.DataArray":
    """Return the layer with axes in metres, if it has no coordinate system."""
    for name in layer.dims if crs_of(layer) is None else ():
        layer = _rescaled(layer, name, _axis_metres(layer[name]), "m")
    return layer


def metres_of(layer: "xr.DataArray") -> float:
    """Return the metres in one unit of the axes of a grid with no coordinate system."""
    sizes = {
        _axis_metres(layer[name]) for name in layer.dims if unit_of(layer[name], Quantity.LENGTH)
    }
    if len(sizes) > 1:
        raise InputError("the grid's axes are in different units. Give both in one")
    return sizes.pop() if sizes else 1.0


def _axis_metres(axis: "xr.DataArray") -> float:
    return size_in(Quantity.LENGTH, unit_of(axis, Quantity.LENGTH), f"the axis {axis.name!r}")


def _rescaled(layer: "xr.DataArray", name: Any, factor: float, unit: str) -> "xr.DataArray":
    if factor == 1:
        return layer
    attributes = layer[name].attrs | {"units": unit}
    if "actual_range" in attributes:
        attributes["actual_range"] = factor * np.asarray(attributes["actual_range"], float)
    return layer.assign_coords({name: (name, factor * np.asarray(layer[name], float), attributes)})
