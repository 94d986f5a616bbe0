"""Layers on regular nodes, as an xarray dataset with CF attributes."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from smooth.frames import Frame, GeographicFrame

if TYPE_CHECKING:
    import xarray as xr


def dataset(
    frame: Frame,
    axes: Sequence[Any],
    layers: Mapping[str, Any],
    long_names: Mapping[str, str],
    provenance: Mapping[str, Any],
) -> "xr.Dataset":
    import xarray as xr

    coordinates: dict[str, Any] = {
        name: (name, axis, _axis_attributes(frame, k) | _range(axis))
        for k, (name, axis) in enumerate(zip(frame.names, axes, strict=True))
    }
    mapping = {}
    if frame.crs is not None:
        attributes = frame.crs.to_cf()
        # GMT reads this copy, and fails on the string type in which other than ASCII is stored.
        plain = attributes["crs_wkt"].replace("°", " deg ").encode("ascii", "replace").decode()
        coordinates["crs"] = ((), np.int32(0), attributes | {"spatial_ref": plain})
        mapping = {"grid_mapping": "crs"}
    variables = {
        name: xr.Variable(
            frame.names[::-1], layer, {"long_name": long_names[name]} | _range(layer), mapping
        )
        for name, layer in layers.items()
    }
    return xr.Dataset(variables, coordinates, {"Conventions": "CF-1.8", **provenance})


def _range(array: Any) -> dict[str, Any]:
    """GMT reads the region, the registration and the colour range from this attribute."""
    if array.dtype.kind != "f" or np.isnan(array).all():
        return {}
    return {"actual_range": np.array([np.nanmin(array), np.nanmax(array)])}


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
