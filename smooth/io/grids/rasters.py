"""The rasters that GDAL reads: GeoTIFF, SRTM tiles, ER Mapper's grids and many more."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.geometry.crs import read_crs
from smooth.geometry.quantities import Quantity, find_unit
from smooth.geometry.raster import Raster, require_shape
from smooth.io.files.sources import Source
from smooth.io.grids import drivers, geokeys

_READ_WHOLE = 25_000_000  # cells
_UNNAMED = re.compile(
    r"(?i)(?:band|layer)[ _]?\d*|pseudo ?layer|height|.*=.*"
)  # as programs fill it in


def read(source: Source) -> Raster:
    with drivers.opened(source) as file:
        return _raster(source, file)


def is_raster(source: Source) -> bool:
    """Say whether GDAL knows the file as one, though it may be damaged."""
    try:
        with drivers.opened(source):
            return True
    except drivers.UnknownFormatError:
        return False
    except InputError:
        return source.kind != "GeoPackage"


def _raster(source: Source, file: Any) -> Raster:
    path, move = source.path, file.transform
    if not file.count:
        raise InputError(f"{path} holds several grids. GDAL's gdal_translate takes one out")
    if any("complex" in kind for kind in file.dtypes):
        raise InputError(f"{path} holds complex numbers. GDAL's gdal_translate takes a part out")
    if move.is_identity:
        raise InputError(f"{path} is a picture with no coordinates, and not a grid")
    if move.b or move.d:
        raise InputError(f"{path} is rotated. `gdalwarp` sets it along the axes")
    if any(meaning.name in ("red", "palette") for meaning in file.colorinterp):
        raise InputError(f"{path} is a picture: it holds colours, and not values")
    lazy = file.count == 1 and file.width * file.height > _READ_WHOLE and source.held is None
    require_shape(path, file.width, file.height, 0 if lazy else file.count)
    names, crs = list(file.descriptions), geokeys.crs_of(file)
    if file.driver != "GTiff":
        names = [None if _UNNAMED.fullmatch(name or "band") else name for name in names]
        crs = None if crs is None or read_crs(crs).is_engineering else crs
    if None in names or len(set(names) - {"x", "y", "crs", "longitude", "latitude"}) < len(names):
        names = ["value", *(f"band_{k}" for k in file.indexes[1:])]
    if lazy:
        from smooth.io.grids.windows import lazy_layer

        corner = _band(file, 1, slice(0, 1), slice(0, 1))
        window = partial(_window, replace(source, path=path.absolute()))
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
        crs,
        file.driver not in drivers.ON_NODES
        and tags.get("AREA_OR_POINT", "Area").lower() != "point",
        {name: tags[name] for name in ("source", "settings") if name in tags},
        {
            name: {"units": unit}
            for name, unit in zip(names, units, strict=True)
            if unit and unit != "unspecified" and name in layers
        },
        tags.get("axis_unit") or _copied_axis_unit(file),
    )


def _copied_axis_unit(file: Any) -> str | None:
    """Return the unit of length of a netCDF file's axes, which GDAL keeps among the tags."""
    x, y = (find_unit(file.tags().get(f"{name}#units")) for name in "xy")
    return x.symbol if not file.crs and x and x == y and x.quantity is Quantity.LENGTH else None


def _window(source: Source, rows: slice, columns: slice) -> Any:
    with drivers.opened(source) as file:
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
