"""Geosoft's binary grid (.grd, version 2), which GDAL does not read."""

import struct
import zlib
from typing import Any
from xml.etree import ElementTree

import numpy as np

from smooth.errors import InputError
from smooth.geometry.crs import read_crs
from smooth.geometry.raster import Raster
from smooth.io.files.sides import side_file
from smooth.io.files.sources import Source, require_modest
from smooth.io.grids.geosoft_layout import Storage, system_named

_HEADER, _COMPRESSED = 512, 1024
_BLOCK_HEADER = 16
_DUMMY = -1e32


def read(source: Source) -> Raster:
    """A value is the stored number divided by the header's multiplier, plus its base."""
    path, content = source.path, source.content()
    if len(content) < _HEADER:
        raise InputError(f"{path} is cut short: it ends within its header")
    size, sign, *layout, base, multiplier = struct.unpack_from("<5i7d", content)
    storage, width = Storage(*layout), size & ~_COMPRESSED
    if sign == 3:
        raise InputError(f"{path} is a picture: it holds colours, and not values")
    if (sign == 2 and width < 4) or not (multiplier and np.isfinite(base + multiplier)):
        raise InputError(f"{path} begins as a Geosoft grid, but its header is damaged")
    storage.check(path)
    dtype = np.dtype("<f8" if width == 8 else f"<{'uif'[sign]}{width}")
    count = storage.points * storage.rows
    body = _inflated(source, content, count * width) if size & _COMPRESSED else content[_HEADER:]
    if len(body) < count * width:
        raise InputError(
            f"{path} is cut short: it has {len(body) // width:,} values for {storage.points} × "
            f"{storage.rows} nodes"
        )
    stored = np.frombuffer(body, dtype, count)
    values = stored.astype(np.result_type(dtype, np.float32))
    if (base, multiplier) != (0, 1):
        values = values.astype(float) / multiplier + base
    values[_is_dummy(stored)] = np.nan
    return storage.raster(values, *_system(source))


def _is_dummy(stored: Any) -> Any:
    if stored.dtype.kind == "f":
        return stored <= 0.999 * _DUMMY
    most = np.iinfo(stored.dtype).max
    return stored == (most if stored.dtype.kind == "u" else -most)


def _inflated(source: Source, content: bytes, size: int) -> bytes:
    """After the header come the number of blocks, their offsets and their lengths."""
    require_modest(source.path, size, len(content))
    parts: list[bytes] = []
    try:
        (count,) = struct.unpack_from("<i", content, _HEADER + 8)
        index = struct.unpack_from(f"<{count}q{count}i", content, _HEADER + 16)
        for start, length in zip(index[:count], index[count:], strict=True):
            block = content[start + _BLOCK_HEADER : start + length]
            if size <= 0:
                break
            if not parts and block[:1] not in (b"", b"\x78"):  # with which zlib's streams begin
                raise InputError(
                    f"{source.path} is a Geosoft grid that is compressed with LZRW1, or damaged. "
                    "Save it uncompressed, or compressed for size"
                )
            stream = zlib.decompressobj()
            parts.append(stream.decompress(block, size))
            size -= len(parts[-1])
            if size > 0 and not stream.eof:
                raise zlib.error("a block is incomplete")
    except (struct.error, zlib.error) as error:
        raise InputError(
            f"cannot read {source.path}: it is cut short or damaged ({error})"
        ) from None
    return b"".join(parts)


def _system(source: Source) -> tuple[str | None, float | None]:
    """Return the crs and the metres in a unit of the axes, from the NAME.grd.xml beside it."""
    if (side := side_file(source, f"{source.suffix}.xml")) is None:
        return None, None
    try:
        stated = ElementTree.fromstring(side.content()).find(".//{*}georeference/{*}projection")
        if stated is None:
            return None, None
        units, code = stated.find("{*}units"), stated.get("wellknown_epsg", "")
        metres = None if units is None else float(units.get("unit_scale", 1))
        if code.isdecimal() and int(code):
            return read_crs(f"EPSG:{code}").to_wkt(), metres
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"{side.name}, beside {source.path}, is damaged: {error}") from None
    return system_named(stated.get("name", "")), metres
