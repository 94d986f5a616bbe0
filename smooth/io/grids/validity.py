"""The values of a netCDF layer that CF counts as missing, beyond those that xarray masks."""

from typing import TYPE_CHECKING, Any

import numpy as np

from smooth.io.grids.windows import lazy_layer

if TYPE_CHECKING:
    import xarray as xr

_RANGE = ("valid_range", "valid_min", "valid_max")
_READ_WHOLE = 25_000_000  # cells


def masked(layer: "xr.DataArray") -> "xr.DataArray":
    """Return the layer with NaN outside its valid range, and where nothing was ever written.

    It is still read only as far as it is used.
    """
    (low, high), fill = _valid_range(layer), _default_fill(layer)
    if fill is None and np.isinf([low, high]).all():
        return layer
    dtype = np.result_type(layer.dtype, np.float32)
    slack = abs(layer.encoding.get("scale_factor", 0)) / 2  # for the rounding of the unpacking

    def read(rows: slice, columns: slice) -> Any:
        stored = np.asarray(layer[rows, columns])
        absent = (stored < low - slack) | (stored > high + slack)
        if fill is not None:
            absent |= np.abs(stored - fill) <= slack if slack else stored == fill
        return np.where(absent, np.nan, stored).astype(dtype, copy=False)

    if layer.dtype.kind in "iu" and layer.size <= _READ_WHOLE:  # which may then stay whole numbers
        values = read(slice(None), slice(None))
        data = values if np.isnan(values).any() else layer.to_numpy()
    else:
        data = lazy_layer(read, (layer.shape[0], layer.shape[1]), dtype)
    attributes = {key: value for key, value in layer.attrs.items() if key not in _RANGE}
    return type(layer)(
        type(layer.variable)(layer.dims, data, attributes), layer.coords, name=layer.name
    )


def _valid_range(layer: "xr.DataArray") -> tuple[float, float]:
    """The limits are in the stored numbers if they have the stored type, and else unpacked."""
    limits, ends = [-np.inf, np.inf], np.ravel(layer.attrs.get("valid_range", ()))
    stated = ends if ends.size == 2 else [layer.attrs.get(key) for key in _RANGE[1:]]
    for k, limit in enumerate(np.ravel(np.asarray(limit))[0] for limit in stated):
        if isinstance(limit, np.number):
            stored = np.dtype(layer.encoding.get("dtype", layer.dtype))
            if limit.dtype.kind == "i" and layer.encoding.get("_Unsigned") == "true":
                limit = limit.astype(f"u{limit.dtype.itemsize}")
            if limit.dtype.kind == "f" and stored.kind != "f":
                limits[k] = float(limit)
            else:
                rounded = limit.astype(stored) if stored.kind == "f" else limit
                side = k if layer.encoding.get("scale_factor", 1) > 0 else 1 - k
                limits[side] = _unpacked(layer, float(rounded))
    return (limits[0], limits[1]) if limits[0] < limits[1] else (-np.inf, np.inf)


def _default_fill(layer: "xr.DataArray") -> float | None:
    """Return what the library puts in unwritten cells, unless the layer has a fill of its own."""
    from netCDF4 import default_fillvals

    stored = np.dtype(layer.encoding.get("dtype", layer.dtype))
    if "_FillValue" in layer.encoding or stored.itemsize == 1 or stored.kind not in "iuf":
        return None
    return _unpacked(layer, float(stored.type(default_fillvals[stored.str[1:]])))


def _unpacked(layer: "xr.DataArray", stored: float) -> float:
    scale, offset = (layer.encoding.get(*pair) for pair in (("scale_factor", 1), ("add_offset", 0)))
    return stored * float(scale) + float(offset)
