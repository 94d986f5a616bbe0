"""Opening a raster with GDAL, so that it reads that file and its side files, and nothing else."""

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from logging.handlers import BufferingHandler
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import rasterio
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader

from smooth.errors import InputError
from smooth.io.files.geopackage import require_own_tables
from smooth.io.files.kinds import TIFF_MARKS
from smooth.io.files.sides import named_beside, on_disk, side_file, side_names
from smooth.io.files.sources import Source
from smooth.io.files.text import read_text

# Only drivers that follow no links to other files or to hosts. The first hold values at nodes.
ON_NODES = (
    *("GSBG", "GS7BG", "SRTMHGT", "DTED", "USGSDEM", "ZMap", "NWT_GRD", "GRIB"),
    *("GTX", "BYN", "NGSGEOID", "NOAA_B", "ISG", "NTv2", "LOSLAS"),
)
_ON_CELLS = (
    *("GTiff", "HFA", "ERS", "ENVI", "EHdr", "GenBin", "AIG", "SAGA", "RST"),
    *("RRASTER", "BT", "JDEM", "HF2", "Terragen", "Leveller", "SIGDEM", "ACE2", "PCRaster", "RMF"),
    *("GSC", "ISCE", "ROI_PAC", "LAN", "BLX", "KRO", "JP2OpenJPEG", "PNG", "GPKG"),
)
_BY_KIND = {
    "TIFF grid": ("GTiff",),
    "binary Surfer grid": ("GSBG", "GS7BG"),
    "GeoPackage": ("GPKG",),
    "picture": ("PNG",),
}
# The suffix of a header, and those of the file that GDAL must be given in its place.
_BODIES = {
    ".hdr": (".bil", ".bip", ".bsq", ".flt", ".dem", ".img", ".dat", ".raw", ".bin", ".envi", ""),
    ".sgrd": (".sdat",),
    ".rdc": (".rst",),
}
_DATA_FILE = re.compile(r'(?im)^\s*"?DataFile"?\s*=(.*)')
_TILE_NAME = re.compile(r"(?i)[NS]\d\d[EW]\d\d\d")


class UnknownFormatError(InputError):
    """None of the drivers knows the file."""


@contextmanager
def opened(source: Source) -> Iterator[Any]:
    source = _entry(source)
    others = _ers_body(source) if source.suffix == ".ers" or b"DatasetHeader" in source.head else ()
    _require_plain_sides(source)
    if source.suffix == ".adf" and isinstance(folder := source.home, Path):
        # An ArcInfo grid is a folder, and its overviews lie beside that.
        _require_plain_sides(replace(source, name=f"{folder.name}.adf", home=folder.parent))
    drivers = list(_BY_KIND.get(source.kind or "", (*ON_NODES, *_ON_CELLS)))
    # A Vertical Mapper grid is otherwise given as colours too.
    options = {"BAND_COUNT": 1} if source.head.startswith(b"HGPC") else {}
    try:
        # In one big read, GDAL fills up a file that is cut short.
        with on_disk(source, others) as path, _whole_tags(), rasterio.Env(GDAL_ONE_BIG_READ=False):
            if source.kind == "GeoPackage":
                require_own_tables(source.path, path)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", NotGeoreferencedWarning)
                file = DatasetReader(path, driver=drivers, **options)
            with file:
                _require_sound(source, path, file)
                yield file
    except (RasterioError, CRSError, UnicodeError) as error:
        cause = str(error.__cause__ or error)
        if "not recognized as" in cause and source.kind not in ("TIFF grid", "binary Surfer grid"):
            raise UnknownFormatError(f"{source.path} is not a grid: {_unknown(source)}") from None
        raise InputError(
            f"cannot read {source.path}: it is cut short or damaged ({cause})"
        ) from None


def _entry(source: Source) -> Source:
    """Return the one of a format's files by which GDAL opens it."""
    if source.suffix in _BODIES:
        if body := side_file(source, *_BODIES[source.suffix]):
            return body
        raise InputError(f"{source.path} is the header of a grid, whose values are not beside it")
    return (source.kind is None and not source.suffix and side_file(source, ".ers")) or source


def _ers_body(source: Source) -> tuple[str, ...]:
    """Return the name of the file of an ER Mapper header's values, which must lie beside it."""
    text = read_text(source).decode()
    if re.search(r"(?i)Translated|Algorithm\s+Begin", re.sub(r"(?im)^\s*(?:#|Comm).*", "", text)):
        raise _linked(source, "an ER Mapper header or algorithm for files of other formats")
    stated = [name.strip(' \t"') for name in _DATA_FILE.findall(text)]
    if len(stated) != text.lower().count("datafile") or set("".join(stated)) & set("/\\:{"):
        raise _linked(source, "an ER Mapper header whose DataFile lies in another folder")
    name = stated[0] if stated else PurePosixPath(source.name).stem
    if not name or named_beside(source, name) is None:
        raise InputError(
            f"{source.path} is the header of an ER Mapper grid, and the file {name!r} of its "
            "values is not beside it"
        )
    return (name,)


def _require_plain_sides(source: Source) -> None:
    """GDAL opens a grid's masks and overviews with any driver."""
    own = PurePosixPath(source.name)
    for name in side_names(source):
        ending = name.lower().removeprefix(own.name.lower()).removeprefix(own.stem.lower())
        side = named_beside(source, name) if ending in (".msk", ".ovr", ".aux") else None
        marks = (*TIFF_MARKS, b"EHFA_HEADER_TAG\0")
        passed_over = side and ending == ".aux" and not side.head.upper().startswith(b"EHFA")
        if side and not (side.head.startswith(marks) or passed_over):
            raise InputError(
                f"{name}, beside {source.path}, is no plain mask or overview, and may refer to "
                "other files or to servers. Remove it"
            )


def _require_sound(source: Source, path: Path, file: Any) -> None:
    if any(key.upper() == "OVERVIEW_FILE" for key in file.tags(ns="OVERVIEWS")):
        raise _linked(source, "a grid that names another file for its overviews")
    if file.driver != "AIG" and any(Path(name).parent != path.parent for name in file.files):
        raise _linked(source, "a grid that draws on a file in another folder")
    if file.driver in ("ENVI", "PCRaster"):  # which GDAL would fill up where they are cut short
        header = file.tags(ns="ENVI") if file.driver == "ENVI" else {"header_offset": "256"}
        size = file.width * file.height * sum(np.dtype(kind).itemsize for kind in file.dtypes)
        size += int(text) if (text := header.get("header_offset", "")).isdecimal() else 0
        if source.size() < size:
            raise InputError(f"{source.path} is cut short: its header states {size:,} bytes")


def _linked(source: Source, what: str) -> InputError:
    return InputError(
        f"{source.path} is {what}. Files that may refer to other files or to servers are not "
        "read. GDAL's gdal_translate converts it to GeoTIFF"
    )


def _unknown(source: Source) -> str:
    if source.suffix == ".hgt":
        if _TILE_NAME.match(PurePosixPath(source.name).name):
            return (
                f"an SRTM tile has 1201² or 3601² heights of 2 bytes, not {source.size():,} bytes"
            )
        return "only its name says where an SRTM tile lies. Give it its own, such as N10E010.hgt"
    if source.suffix in _BODIES[".hdr"][:4]:
        return "it has no sound .hdr beside it, to give its size and place"
    return source.named(as_grid=True) or (
        "its format is not known, or its header is not beside it. GDAL's gdal_translate and "
        "`gmt grdconvert` convert some others"
    )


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
