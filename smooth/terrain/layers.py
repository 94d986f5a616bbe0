"""What a grid says of itself: which layer is the terrain, and which way is up."""

from typing import TYPE_CHECKING, Any

import numpy as np

from smooth.errors import InputError
from smooth.geometry import grids

if TYPE_CHECKING:
    import xarray as xr


def height_layer(
    grid: Any, wanted: str | None = None, holds: str = "the heights"
) -> "xr.DataArray":
    """Return a dataset's `wanted` layer, or else its `value`, or its only one."""
    if hasattr(grid, "data_vars"):
        names = grids.layers_of(grid)
        chosen = [name for name in (wanted, "value") if name in names][:1] or names
        if len(chosen) != 1:
            raise InputError(f"cannot tell which layer holds {holds}, among {names}")
        grid = grids.layer_of(grid, chosen[0])
    return grids.upright(grid)


def counts_downward(layer: "xr.DataArray") -> bool:
    if "positive" in layer.attrs:
        return str(layer.attrs["positive"]).lower() == "down"
    if "depth" not in str(layer.name).lower():
        return False
    sample = np.asarray(layer[:: layer.shape[0] // 100 + 1, :: layer.shape[1] // 100 + 1])
    return bool(np.count_nonzero(sample > 0) > np.count_nonzero(sample < 0))
