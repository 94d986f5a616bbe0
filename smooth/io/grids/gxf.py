"""The Grid eXchange File, revision 3.

GDAL reads only its projection here. It would take -9 for the dummy -9999, since it compares the
first letters, leave out #TRANSFORM in plain grids, and fill a file that is cut short.
"""

import re
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np

from smooth.errors import FitWarning, InputError
from smooth.geometry.raster import Raster
from smooth.io.grids.blocks import parse_values, require_count
from smooth.io.grids.geosoft_layout import Storage, system_named
from smooth.utils.arrays import Array

_GRID = re.compile(rb"^#GRID\b[^\n]*\n?", re.MULTILINE)
_OBJECT = re.compile(r"^#([A-Z_]+)([^\n]*(?:\n(?!#)[^\n]*)*+)", re.MULTILINE)
_FIRST_DIGIT, _BASE = ord("%"), 90
_DUMMY_MARK, _REPEAT_MARK = ord("!"), ord('"')


def parse_gxf(path: Path, content: bytes) -> Raster:
    if (start := _GRID.search(content)) is None:
        raise InputError(f"{path} is cut short: it begins as GXF, and has no #GRID")
    header = _Header(path, content[: start.start()].decode(errors="replace"))
    storage = Storage(
        header.whole("POINTS"),
        header.whole("ROWS"),
        header.whole("SENSE", 1),
        header.number("PTSEPARATION", 1),
        header.number("RWSEPARATION", 1),
        *(header.number(label, 0) for label in ("XORIGIN", "YORIGIN", "ROTATION")),
    )
    storage.check(path)
    if abs(storage.sense) != 1:
        warnings.warn(
            f"{path} is not stored from its south-west corner. Took that corner as its origin, as "
            "GXF specifies. Check its extent, since GDAL takes the first node.",
            FitWarning,
            stacklevel=2,
        )
    if digits := header.whole("GTYPE", 0):
        values = _from_base_90(path, content[start.end() :], digits, storage)
    else:
        body, dummy = content[start.end() :], header.word("DUMMY")
        if re.search(rb",\s|\.\d*,", body[:4096]):  # between numbers, and so no decimal marks
            body = body.replace(b",", b" ")
        if dummy and not re.search(r"\d", dummy):
            body, dummy = body.replace(dummy.encode(), b"nan"), None
        values = parse_values(path, body, "a value")
        require_count(path, values.size, storage.points, storage.rows)
        if dummy:
            code = header.number("DUMMY")
            values[np.isclose(values, code, 1e-6 * (abs(code) > 1e15), 0)] = np.nan
    values = values * header.number("TRANSFORM", 1) + header.number("TRANSFORM", 0, place=1)
    metres = header.number("UNIT_LENGTH", 0, place=1) or None
    raster = storage.raster(values, _system(header), metres)
    if (unit := header.word("TRANSFORM", 2)) and unit.casefold() != "unknown":
        raster.descriptions["value"] = {"units": unit}
    return raster


class _Header:
    """The lines under each label. A label's first four letters are enough."""

    def __init__(self, path: Path, text: str) -> None:
        self._path, self._objects = path, dict[str, list[str]]()
        for label, lines in _OBJECT.findall(re.sub(r"\\[ \t]*\n", "", text)):
            inked = [line.strip() for line in lines.split("\n") if line.strip()]
            self._objects.setdefault(self._key(label), inked)

    @staticmethod
    def _key(label: str) -> str:
        return label[: 5 if label.startswith("MAP_") else 4]

    def lines(self, label: str) -> list[str]:
        return self._objects.get(self._key(label), [])

    def word(self, label: str, place: int = 0) -> str | None:
        words = re.findall(r'"[^"]*"|[^\s,"]+', "".join(self.lines(label)[:1]))
        return words[place].strip('"') if place < len(words) else None

    def number(self, label: str, default: float | None = None, place: int = 0) -> float:
        if word := self.word(label, place):
            return float(parse_values(self._path, word.encode(), f"its #{label}").sum())
        if default is None:
            raise InputError(f"{self._path} begins as GXF, but its header has no #{label}")
        return default

    def whole(self, label: str, default: int | None = None) -> int:
        if (number := float(self.number(label, default))).is_integer():
            return int(number)
        raise InputError(f"{self._path}: its #{label} is {number:g}, which is no whole number")


def _from_base_90(path: Path, body: bytes, digits: int, storage: Storage) -> Array:
    """Each number has so many digits. After a mark of quotes come a count and a value to repeat."""
    letters = np.frombuffer(b"".join(re.sub(rb"(?m)^\$.*", b"", body).split()), np.uint8)
    damaged = InputError(f"cannot read {path}: its compressed values are cut short or damaged")
    if not 0 < digits <= 8 or letters.size % digits or (letters > ord("~")).any():
        raise damaged
    words = letters.reshape(-1, digits)
    values = np.zeros(len(words))
    for place in words.T:
        values = values * _BASE + place - _FIRST_DIGIT
    values[words[:, 0] == _DUMMY_MARK] = np.nan
    marks, counts = np.flatnonzero(words[:, 0] == _REPEAT_MARK), np.ones(len(words))
    if (np.diff(marks, append=len(words)) < 3).any() or not (values[marks + 1] >= 0).all():
        raise damaged
    counts[marks], counts[marks + 1], counts[marks + 2] = 0, 0, values[marks + 1]
    require_count(path, int(counts.sum()), storage.points, storage.rows)
    return np.repeat(values, counts.astype(int))


def _system(header: _Header) -> str | None:
    """Take a system by its name, or else by its datum and parameters, which are in metres."""
    if named := system_named(header.word("MAP_PROJECTION") or ""):
        return named
    if len(lines := header.lines("MAP_PROJECTION")[:3]) < 2:
        return None
    from pyproj import CRS, Transformer
    from pyproj.crs import ProjectedCRS
    from pyproj.exceptions import ProjError

    from smooth.io.grids.geokeys import system_in_gxf

    name, datum, method = (line.split(",")[0].strip('" ') for line in [*lines, "Geographic"][:3])
    # GDAL knows these two only with a star, takes a method that it does not know for no projection
    # at all, and does not look up the datum.
    lines = [re.sub(r'^"(?=(?:Albers|Equidistant) Conic)', '"*', line) for line in lines]
    with suppress(ProjError):
        crs = CRS(system_in_gxf(lines) or "")
        known = CRS(system_named(datum) or crs.geodetic_crs or "")
        if method.casefold() == "geographic":
            return known.to_wkt()
        if crs.is_projected and known.is_geographic:
            crs = ProjectedCRS(crs.coordinate_operation, name, geodetic_crs=known)
            Transformer.from_crs(known, crs)  # which fails if parameters are lacking
            return crs.to_wkt()
    return None
