"""GeoTIFF, and Surfer's binary grids, through GDAL."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from smooth.errors import InputError
from smooth.geometry.crs import read_crs
from smooth.geometry.quantities import Quantity, find_unit
from smooth.geometry.raster import Raster, require_shape
from smooth.io.files.atomic import replacing, retire
from smooth.io.files.sources import Source
from smooth.io.grids import geokeys
from smooth.io.grids.companions import write_system
from smooth.utils import provenance

_DRIVERS = {b"DSBB": "GSBG", b"DSRB": "GS7BG"}
_READ_WHOLE = 25_000_000  # cells


def read(source: Source) -> Raster:
    with _opened(source) as file:
        return _raster(source, file)


@contextmanager
def _opened(source: Source) -> Iterator[Any]:
    # The driver is named, since some of GDAL's follow links to other files and hosts.
    driver = _DRIVERS.get(source.head[:4], "GTiff")
    try:
        with _whole_tags(), ExitStack() as stack, warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            if source.held is None:
                file = rasterio.open(source.path.resolve(), driver=driver)
            else:
                file = stack.enter_context(rasterio.MemoryFile(source.held)).open(driver=driver)
            yield stack.enter_context(file)
    except RasterioError as error:
        cause = error.__cause__ or error
        raise InputError(
            f"cannot read {source.path}: it is cut short or damaged ({cause})"
        ) from None


@contextmanager
def _whole_tags() -> Iterator[None]:
    """Raise an error for a tag past the file's end. GDAL only logs it, though it may be the crs."""
    log, heard = logging.getLogger("rasterio"), BufferingHandler(1000)
    log.addHandler(heard)
    try:
        yield
    finally:
        log.removeHandler(heard)
    for record in heard.buffer:
        if "IO error" in record.getMessage():
            raise RasterioError(record.getMessage())


def _raster(source: Source, file: Any) -> Raster:
    path, move = source.path, file.transform
    if move.is_identity:
        raise InputError(f"{path} is a picture with no coordinates, and not a grid")
    if move.b or move.d:
        raise InputError(f"{path} is rotated. `gdalwarp` sets it along the axes")
    if any(meaning.name in ("red", "palette") for meaning in file.colorinterp):
        raise InputError(f"{path} is a picture: it holds colours, and not values")
    lazy = file.count == 1 and file.width * file.height > _READ_WHOLE and source.held is None
    require_shape(path, file.width, file.height, 0 if lazy else file.count)
    names = list(file.descriptions)
    if None in names or len(set(names) - {"x", "y", "crs", "longitude", "latitude"}) < len(names):
        names = ["value", *(f"band_{k}" for k in file.indexes[1:])]
    if lazy:
        from smooth.io.grids.windows import lazy_layer

        corner = _band(file, 1, slice(0, 1), slice(0, 1))
        window = partial(_window, replace(source, path=path.resolve()))
        layers = {names[0]: lazy_layer(window, file.shape, corner.dtype)}
    else:
        whole = slice(0, file.height), slice(0, file.width)
        layers = {name: _band(file, k, *whole) for k, name in enumerate(names, 1)}
    for name, meaning in zip(names[1:], file.colorinterp[1:], strict=True):
        if meaning.name == "alpha":
            clear = layers.pop(name) == 0
            layers = {band: np.where(clear, np.nan, layer) for band, layer in layers.items()}
    tags, notes = (
        file.tags(),
        [{k.lower(): v for k, v in file.tags(k).items()} for k in file.indexes],
    )
    units = [
        unit or said.get("units", said.get("unit"))
        for unit, said in zip(file.units, notes, strict=True)
    ]
    return Raster(
        np.sort(move.c + move.a * (np.arange(file.width) + 0.5)),
        np.sort(move.f + move.e * (np.arange(file.height) + 0.5)),
        layers,
        geokeys.crs_of(file),
        file.driver == "GTiff" and tags.get("AREA_OR_POINT", "Area").lower() != "point",
        {name: tags[name] for name in ("source", "settings") if name in tags},
        {
            name: {"units": unit}
            for name, unit in zip(names, units, strict=True)
            if unit and name in layers
        },
        tags.get("axis_unit") or _copied_axis_unit(file),
    )


def _copied_axis_unit(file: Any) -> str | None:
    """Return the unit of length of a netCDF file's axes, which GDAL keeps among the tags."""
    x, y = (find_unit(file.tags().get(f"{name}#units")) for name in "xy")
    return x.symbol if not file.crs and x and x == y and x.quantity is Quantity.LENGTH else None


def _window(source: Source, rows: slice, columns: slice) -> Any:
    with _opened(source) as file:
        return _band(file, 1, rows, columns)


def _band(file: Any, number: int, rows: slice, columns: slice) -> Any:
    """The rows count from the south and the columns from the west, however they are stored."""
    axes = (rows, file.height, file.transform.e), (columns, file.width, file.transform.a)
    spans = [(s.start, s.stop) if step > 0 else (n - s.stop, n - s.start) for s, n, step in axes]
    band = file.read(number, window=tuple(spans), masked=True)
    band = band.astype(np.result_type(band.dtype, np.float32), copy=False).filled(np.nan)
    scale, offset = file.scales[number - 1], file.offsets[number - 1]
    scaled = band if (scale, offset) == (1, 0) else band.astype(float) * scale + offset
    return scaled[tuple(slice(None, None, 1 if step > 0 else -1) for *_, step in axes)]


def write(raster: Raster, path: Path) -> None:
    """Each layer is a band. GDAL takes the outer corner, whatever the registration.

    A crs that GeoTIFF's keys cannot hold goes in a tag, and for GDAL in NAME.aux.xml too.
    """
    dx, dy = raster.steps()
    crs = None if raster.crs is None else read_crs(raster.crs).to_wkt()
    in_keys = crs and geokeys.held_part(crs)
    profile = {
        "driver": "GTiff",
        "width": raster.x.size,
        "height": raster.y.size,
        "count": len(raster.layers),
        "dtype": np.result_type(np.float32, *raster.layers.values()),
        "nodata": np.nan,
        "crs": in_keys,
        "transform": rasterio.Affine(dx, 0, raster.x[0] - dx / 2, 0, -dy, raster.y[-1] + dy / 2),
        "interleave": "band",
    }
    # In memory, since GDAL only logs a full disk, and leaves a file that is cut short.
    with rasterio.MemoryFile() as memory, warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        with memory.open(**profile) as file:
            registration = "Area" if raster.pixel else "Point"
            file.update_tags(AREA_OR_POINT=registration, **provenance.recorded(raster.attributes))
            if crs != in_keys:
                file.update_tags(**{geokeys.TAG: crs})
            for k, (name, layer) in enumerate(raster.layers.items(), 1):
                file.write(layer[::-1].astype(profile["dtype"]), k)
                file.set_band_description(k, name)
                file.set_band_unit(k, str(raster.descriptions.get(name, {}).get("units", "")))
            if raster.axis_unit:
                file.update_tags(axis_unit=raster.axis_unit)
        with replacing(path) as temporary:
            temporary.write_bytes(memory.getbuffer())
    if crs != in_keys:
        write_system(crs, path)
    for suffix in (".aux.xml", ".ovr", ".msk"):  # GDAL would prefer them to the new file
        retire(path.with_name(path.name + suffix))
