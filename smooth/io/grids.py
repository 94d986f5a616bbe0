"""Grids as CF netCDF."""

from pathlib import Path
from typing import TYPE_CHECKING

from smooth.errors import InputError
from smooth.io.atomic import replacing, require_writable

if TYPE_CHECKING:
    import xarray as xr

_SUFFIXES = (".nc", ".nc4", ".grd")


def require_grid_path(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"grids are written as netCDF, so {path} should end in .nc")
    require_writable(path)


def write_grid(grid: "xr.Dataset", path: Path) -> None:
    require_grid_path(path)
    encoding = {name: {"_FillValue": None} for name in grid.dims}  # CF allows no gaps in an axis
    with replacing(path) as temporary:
        try:
            grid.to_netcdf(temporary, engine="netcdf4", encoding=encoding)
        except RuntimeError as error:  # how the netCDF library reports a full disk
            raise OSError(str(error)) from error
