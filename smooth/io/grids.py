"""Grids as CF netCDF."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from smooth.errors import InputError
from smooth.io.atomic import replacing, require_writable

if TYPE_CHECKING:
    import xarray as xr

_SUFFIXES = (".nc", ".nc4", ".grd")
_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def is_grid(path: Path) -> bool:
    if path.suffix in (".gz", ".xz", ".bz2", ".zip") and Path(path.stem).suffix in _SUFFIXES:
        raise InputError(f"{path} is a packed grid. Unpack it first")
    try:
        with path.open("rb") as file:
            return file.read(4) in _SIGNATURES or path.suffix.lower() in (
                *_SUFFIXES,
                ".tif",
                ".tiff",
            )
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read_grid(path: Path) -> "xr.Dataset":
    """Open a netCDF file. Its layers are read only as far as they are used."""
    import xarray as xr

    try:
        grid = xr.open_dataset(path, engine="netcdf4", decode_times=False)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"cannot read {path} as netCDF: {cause}. `gmt grdconvert` converts other grids"
        ) from None
    # The library reads zeros past the end of a classic file, and does not complain.
    stored = (
        np.dtype(v.encoding.get("dtype", v.dtype)).itemsize * v.size
        for v in grid.variables.values()
    )
    with path.open("rb") as file:
        if file.read(3) == b"CDF" and path.stat().st_size < sum(stored):
            raise InputError(f"{path} is cut short: it is smaller than the grid that it describes")
    return grid


def require_grid_path(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"grids are written as netCDF, so {path} should end in .nc")
    require_writable(path)


def write_grid(grid: "xr.Dataset", path: Path) -> None:
    require_grid_path(path)
    encoding = {name: {"_FillValue": None} for name in grid.dims}  # CF allows no gaps in an axis
    grid = grid.copy()
    for layer in grid.data_vars.values():  # as bytes, any text is stored in the type that GMT reads
        layer.attrs["long_name"] = layer.attrs["long_name"].encode()
    with replacing(path) as temporary:
        try:
            grid.to_netcdf(temporary, engine="netcdf4", encoding=encoding)
        except RuntimeError as error:  # how the netCDF library reports a full disk
            raise OSError(str(error)) from error
