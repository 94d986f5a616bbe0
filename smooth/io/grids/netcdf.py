"""CF netCDF, as GMT and GDAL write it too."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from smooth.errors import InputError
from smooth.geometry import cf, grids
from smooth.geometry.crs import frame_for_nodes
from smooth.geometry.quantities import Quantity, symbol_of
from smooth.geometry.raster import Raster
from smooth.io.files.atomic import replacing
from smooth.io.files.sources import Source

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
    standard = _standard(source.path, grid.squeeze(single, drop=True))
    standard.set_close(grid.close)
    return standard


def _standard(path: Path, grid: "xr.Dataset") -> "xr.Dataset":
    import xarray as xr

    from smooth.io.grids.validity import masked

    names = [name for name in grids.layers_of(grid) if set(grid[name].dims) <= set(grid.coords)]
    if not names:
        raise InputError(
            f"{path} has no layer on two axes. `gmt grdconvert` converts an old GMT grid"
        )
    try:
        layers = {name: grids.upright(masked(grids.layer_of(grid, name))) for name in names}
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    first = layers[names[0]]
    frame, pixel = frame_for_nodes(grids.crs_of(first)), grids.is_pixel(first)
    standard: xr.Dataset = grids.dataset(frame, grids.axes_of(first), {}, {}, grid.attrs, pixel)
    for name, before in zip(frame.names, first.dims[::-1], strict=True):
        if frame.crs is None and (unit := symbol_of(cf.unit_of(first[before], Quantity.LENGTH))):
            standard[name].attrs["units"] = unit  # which the old name may have held
    for name, layer in layers.items():
        if layer.dims == first.dims:
            bare = layer.drop_vars(list(layer.coords))
            bare = bare.rename(dict(zip(bare.dims, frame.names[::-1], strict=True)))
            dropped = ("grid_mapping", "node_offset", *grids.CRS_NAMES)
            bare.attrs = {key: value for key, value in bare.attrs.items() if key not in dropped}
            bare.encoding = {"grid_mapping": "crs"} if frame.crs else {}
            standard[name] = bare
    return standard


def _require_whole(source: Source) -> None:
    """Refuse a classic file that is cut short, for which the netCDF library would return zeros."""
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
    """Write without xarray, which takes longer to load than most grids take to make."""
    import netCDF4

    frame = frame_for_nodes(raster.crs)
    variables = {}
    for name, layer in raster.layers.items():
        description = grids.layer_attributes(name, layer) | raster.descriptions.get(name, {})
        description["long_name"] = str(
            description["long_name"]
        ).encode()  # so, any text has the type that GMT reads
        description |= {} if frame.crs is None else {"grid_mapping": "crs"}
        variables[name] = (
            frame.names[::-1],
            layer.astype(np.int8) if layer.dtype == bool else layer,
            description,
        )
    variables |= grids.coordinates(frame, (raster.x, raster.y), raster.pixel)
    for name in frame.names if raster.axis_unit else ():
        variables[name][2]["units"] = raster.axis_unit
    with replacing(path) as temporary:
        try:
            with netCDF4.Dataset(temporary, "w") as file:
                file.setncatts(grids.own_attributes(frame, raster.attributes, raster.pixel))
                for name, axis in zip(frame.names[::-1], (raster.y, raster.x), strict=True):
                    file.createDimension(name, axis.size)
                for name, (axes, values, attributes) in variables.items():
                    gaps = np.nan if len(axes) == 2 and values.dtype.kind == "f" else None
                    variable = file.createVariable(name, values.dtype, axes, fill_value=gaps)
                    variable.setncatts(attributes)
                    variable[...] = values
        except RuntimeError as error:  # how the netCDF library reports a full disk
            raise OSError(str(error)) from error
        except (TypeError, ValueError) as error:
            raise InputError(f"netCDF cannot hold this grid: {error}") from None
