"""CF netCDF, as GMT and GDAL write it too."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from smooth import grids
from smooth.errors import InputError
from smooth.frames import frame_for_nodes
from smooth.io.atomic import replacing
from smooth.io.grids.raster import Raster
from smooth.io.sources import Source

if TYPE_CHECKING:
    import xarray as xr


def read(source: Source) -> "xr.Dataset":
    """The layers keep their names, and are read only as far as they are used."""
    import xarray as xr

    _require_whole(source)
    try:
        if source.held is None:
            grid = xr.open_dataset(source.path.resolve(), engine="netcdf4", decode_times=False)
        else:
            import netCDF4

            # From memory, the library reads a classic header in blocks that may pass its end.
            file = netCDF4.Dataset(
                "packed", memory=source.held + bytes(8192 * source.head.startswith(b"CDF"))
            )
            store = xr.backends.NetCDF4DataStore(file)  # type: ignore[no-untyped-call]
            grid = xr.open_dataset(store, decode_times=False)
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"cannot read {source.path}: it is cut short or damaged ({cause})"
        ) from None
    single = [name for name, size in grid.sizes.items() if size == 1]  # such as one time
    found = _standard(source.path, grid.squeeze(single, drop=True))
    found.set_close(grid.close)
    return found


def _standard(path: Path, grid: "xr.Dataset") -> "xr.Dataset":
    import xarray as xr

    names = [name for name in grids.layers_of(grid) if set(grid[name].dims) <= set(grid.coords)]
    if not names:
        raise InputError(
            f"{path} has no layer on two axes. `gmt grdconvert` converts an old GMT grid"
        )
    try:
        layers = {name: grids.upright(grids.layer_of(grid, name)) for name in names}
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    first = layers[names[0]]
    frame, pixel = frame_for_nodes(grids.crs_of(first)), grids.is_pixel(first)
    found: xr.Dataset = grids.dataset(frame, grids.axes_of(first), {}, {}, grid.attrs, pixel)
    for name, layer in layers.items():
        if layer.dims == first.dims:
            own = layer.drop_vars(list(layer.coords))
            own = own.rename(dict(zip(own.dims, frame.names[::-1], strict=True)))
            dropped = ("grid_mapping", "node_offset", *grids.CRS_NAMES)
            own.attrs = {key: value for key, value in own.attrs.items() if key not in dropped}
            own.encoding = {"grid_mapping": "crs"} if frame.crs else {}
            found[name] = own
    return found


def _require_whole(source: Source) -> None:
    """The netCDF library reads zeros past the end of a classic file. SciPy's reader objects."""
    if source.head[:4] not in (b"CDF\x01", b"CDF\x02"):
        return
    from scipy.io import netcdf_file

    with source.open() as file, warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # of a mapping left open by a failure
        try:
            netcdf_file(file, mmap=source.held is None).close()
        except (ValueError, TypeError, LookupError, OverflowError, MemoryError):
            fault = f"{source.path} is cut short: it is smaller than its header says"
        else:
            return
    raise InputError(fault)


def write(raster: Raster, path: Path) -> None:
    grid = raster.dataset()
    encoding = {name: {"_FillValue": None} for name in grid.dims}  # CF allows no gaps in an axis
    for layer in grid.data_vars.values():  # as bytes, any text is stored in the type that GMT reads
        layer.attrs["long_name"] = str(layer.attrs["long_name"]).encode()
    with replacing(path) as temporary:
        try:
            grid.to_netcdf(temporary, engine="netcdf4", encoding=encoding)
        except RuntimeError as error:  # how the netCDF library reports a full disk
            raise OSError(str(error)) from error
