"""The files of DEMs that terrain corrections use."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from smooth.errors import InputError
from smooth.geometry import grids
from smooth.geometry.crs import read_crs
from smooth.io.grids import read_grid
from smooth.io.tables.table import Reading
from smooth.terrain.layers import height_layer
from smooth.utils.types import CRSLike, FilePath

if TYPE_CHECKING:
    import xarray as xr


def read_dem(
    path: FilePath, *, dem_crs: "CRSLike | None" = None, missing: Sequence[str] = ()
) -> "xr.DataArray":
    """Return the layer of heights in a grid file. `dem_crs` serves if the file states no CRS."""
    grid = read_grid(path, Reading(missing=missing))
    try:
        layer = height_layer(grid)
    except InputError as error:
        raise InputError(f"{path}: {error}. The command `smooth dem` can pick one out") from None
    if grids.crs_of(layer) is None and dem_crs:
        return layer.assign_attrs(crs_wkt=read_crs(dem_crs).to_wkt())
    return layer
