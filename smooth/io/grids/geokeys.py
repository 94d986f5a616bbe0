"""Coordinate systems as GDAL reads them, and those that GeoTIFF's keys do not hold in full."""

from contextlib import suppress
from functools import lru_cache
from typing import Any

import rasterio
from rasterio.errors import CRSError, RasterioError

from smooth.errors import InputError
from smooth.geometry.crs import read_crs

TAG = "crs_wkt"


@lru_cache(maxsize=16)
def held_part(crs: str) -> str | None:
    """Return the system if the keys give it back, or else its horizontal part, or else None."""
    horizontal = [part.to_wkt() for part in read_crs(crs).sub_crs_list[:1]]
    return next((part for part in (crs, *horizontal) if _same(part, _through_keys(part))), None)


def crs_of(file: Any) -> str | None:
    """Return an open file's system.

    GDAL copies tags to a file that it reprojects, so ours counts only where nothing denies it.
    """
    stated, tagged = _stated(file), file.tags().get(TAG)
    with suppress(InputError):
        if tagged:
            parts = read_crs(tagged).sub_crs_list
            # Keys that hold only the registration read as a local system with no name.
            unknown = stated is None or read_crs(stated).is_engineering
            if unknown or (parts and _same(parts[0], stated)):
                return str(tagged)
    return stated


def system_in_gxf(projection: list[str]) -> str | None:
    """Return the system that the lines under a GXF file's #MAP_PROJECTION define, in metres."""
    text = "#TITLE\nnone\n#POINTS\n1\n#ROWS\n1\n#XORIGIN\n9\n#MAP_PROJECTION\n{}\n#GRID\n0\n"
    with (
        suppress(RasterioError, CRSError),
        rasterio.MemoryFile(text.format("\n".join(projection)).encode()) as memory,
        memory.open(driver="GXF") as file,
    ):
        return _stated(file)
    return None


def _through_keys(crs: str) -> str | None:
    place = rasterio.Affine(2, 0, 0, 0, -2, 0)
    profile = {"driver": "GTiff", "width": 1, "height": 1, "count": 1, "dtype": "uint8"}
    with suppress(CRSError), rasterio.MemoryFile() as written:
        written.open(**profile, crs=crs, transform=place).close()
        # A copy, since GDAL may have put a companion beside the first.
        with rasterio.MemoryFile(bytes(written.getbuffer())) as alone, alone.open() as file:
            return _stated(file)
    return None


def _stated(file: Any) -> str | None:
    return file.crs.to_wkt(version="WKT2_2019") if file.crs else None


def _same(crs: Any, other: str | None) -> bool:
    return other is not None and read_crs(crs).equals(other, ignore_axis_order=True)
