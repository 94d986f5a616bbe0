"""The one layer of a grid that a job needs: a DEM's heights, or an anomaly."""

from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING

from smooth.errors import InputError
from smooth.geometry import grids
from smooth.io.files.sources import Source
from smooth.io.grids import read_grid
from smooth.io.tables.table import Reading
from smooth.terrain.layers import height_layer
from smooth.utils.types import CRSLike, FilePath

if TYPE_CHECKING:
    import xarray as xr


def read_dem(
    dem: "FilePath | xr.DataArray | xr.Dataset",
    *,
    dem_crs: "CRSLike | None" = None,
    missing: Sequence[str] = (),
) -> "xr.DataArray":
    """Return the heights of a grid or a grid file. `dem_crs` serves if it states no system."""
    if not isinstance(dem, str | PathLike):
        if not hasattr(dem, "coords"):
            raise InputError(f"a DEM is a file or an xarray grid, not {type(dem).__name__}")
        return _with_crs(height_layer(dem), dem_crs)
    grid = read_grid(dem, Reading(missing=missing))
    try:
        layer = height_layer(grid)
    except InputError as error:
        raise InputError(f"{dem}: {error}. The command `smooth dem` can pick one out") from None
    return _with_crs(layer, dem_crs)


def read_anomaly_layer(
    source: Source, value: str | None, crs: "CRSLike | None", reading: Reading
) -> "xr.DataArray":
    """Return the layer named `value`, or else the only one. `crs` serves if it states none."""
    grid = read_grid(source, reading)
    if value and value not in (names := grids.layers_of(grid)):
        raise InputError(f"`value={value!r}`: the layers of {source.path} are {names}")
    return _with_crs(grids.upright(grids.one_layer(grid, value, "the anomaly (`value`)")), crs)


def _with_crs(layer: "xr.DataArray", crs: "CRSLike | None") -> "xr.DataArray":
    return grids.upright(grids.with_crs(layer, crs))
