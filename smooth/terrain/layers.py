"""What a grid says of itself: which layer is the terrain, where it lies, and which way is up."""

from typing import TYPE_CHECKING, Any

import numpy as np

from smooth.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

_CRS_NAMES = ("crs_wkt", "spatial_ref", "crs")


def height_layer(grid: Any, wanted: str | None = None) -> "xr.DataArray":
    """Return a dataset's `wanted` layer, or else its `value`, or its only one."""
    if hasattr(grid, "data_vars"):
        names = [name for name, layer in grid.data_vars.items() if layer.ndim == 2]
        chosen = [name for name in (wanted, "value") if name in names][:1] or names
        if len(chosen) != 1:
            raise InputError(f"cannot tell which layer holds the heights, among {names}")
        layer = grid[chosen[0]]
        mapping = layer.attrs.get("grid_mapping")
        grid = (
            layer.assign_attrs({k: v for k, v in grid[mapping].attrs.items() if k in _CRS_NAMES})
            if mapping in grid.variables
            else layer
        )
    if grid.ndim != 2 or not all(name in grid.coords for name in grid.dims):
        raise InputError(f"a grid has two axes, each with its coordinates, and found {grid.dims}")
    return grid


def grid_crs(layer: "xr.DataArray") -> Any:
    """Return what the grid says of its coordinates, in any of the usual places, or None."""
    for attributes in (layer.attrs, *(axis.attrs for axis in layer.coords.values())):
        for name in _CRS_NAMES:
            if attributes.get(name):
                return attributes[name]
    for axis in layer.dims:
        if str(axis).lower().startswith("lon") or "degree" in layer[axis].attrs.get("units", ""):
            return "EPSG:4326"
    return None


def counts_downward(layer: "xr.DataArray") -> bool:
    if "positive" in layer.attrs:
        return str(layer.attrs["positive"]).lower() == "down"
    if "depth" not in str(layer.name).lower():
        return False
    sample = np.asarray(layer[:: layer.shape[0] // 100 + 1, :: layer.shape[1] // 100 + 1])
    return bool(np.count_nonzero(sample > 0) > np.count_nonzero(sample < 0))
