"""Daily positions of a GNSS station: PBO's pos, NGL's tenv and tenv3, and Hector's mom."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.io.columns.counted_dates import from_mjd
from smooth.io.instruments.header import Record
from smooth.io.tables.table import Reading, Table
from smooth.utils.arrays import Array

_COMPONENTS = ("east", "north", "up")
_ALIASES = {f"{start}{name[0]}": k for k, name in enumerate(_COMPONENTS, 1) for start in ("", "d")}
_NGL_ROW = re.compile(rb"(?m)^\s*\w{4,9}\s+\d\d[A-Z]{3}\d\d\s+\d{4}\.\d+\s+\d{5}\s+\d+\s+\d\s")
# By the number of fields in a row: the first of the three positions, and of their sigmas.
_TENV = {16: (6, 10), 17: (7, 11)}
_TENV3_FIELDS, _POS_FIELDS = 20, 24


def parse_positions(path: Path, content: bytes, reading: Reading) -> Record | None:
    """Return None for another kind of file."""
    start = content[:5000]
    if re.match(rb"\s*[^\n,]*Position Time Series", start):
        return _pos(path, content.decode(errors="replace"), reading)
    if _NGL_ROW.search(start):
        return _tenv(path, content.decode(errors="replace"), reading)
    if re.match(rb"\s*# sampling period", start):
        return _mom(path, content.decode(errors="replace"), reading)
    return None


class _Rows:
    """The lines from the first that is a row on, which must all be rows of one length."""

    def __init__(self, path: Path, text: str, is_row: Callable[[str], Any], fewest: int) -> None:
        self._path, lines = path, text.splitlines()
        first = next((k for k, line in enumerate(lines) if is_row(line)), None)
        if first is None:
            raise InputError(f"{path} has a header and no rows")
        self._fields = {
            number: fields
            for number, line in enumerate(lines[first:], first + 1)
            if (fields := line.split()) and fields[0] != "site" and fields[0][0] not in "#*"
        }
        self.lines = list(self._fields)
        counts = np.array([len(fields) for fields in self._fields.values()])
        self.width = max(int(np.median(counts)), fewest)
        if (wrong := counts != self.width).any():
            self.refuse(wrong, f"it has {counts[wrong][0]} fields, where a row has {self.width}")

    def text(self, field: int) -> list[str]:
        return [fields[field] for fields in self._fields.values()]

    def numbers(self, field: int) -> Array:
        text = pd.Series(self.text(field))
        numbers = pd.to_numeric(text, errors="coerce").to_numpy(float)
        if (wrong := ~np.isfinite(numbers) & (text.str.lower() != "nan").to_numpy()).any():
            self.refuse(wrong, f"field {field + 1} is {text[wrong].iloc[0][:40]!r}, not a number")
        return numbers

    def dates(self, field: int, later: float = 0.0) -> Any:
        days = self.numbers(field)
        if (wrong := ~(np.abs(days - 30_000) < 90_000)).any():
            self.refuse(wrong, f"{days[wrong][0]:g} is not a modified Julian date")
        return from_mjd(days + later)

    def require_one_station(self) -> None:
        names = np.array(self.text(0))
        if (other := names != names[0]).any():
            self.refuse(other, f"the station changes from {names[0]} to {names[other][0]}")

    def refuse(self, rows: Any, fault: str) -> None:
        raise InputError(f"{self._path}, line {self.lines[int(np.argmax(rows))]}: {fault}")

    def record(
        self, times: Any, values: list[Array], sigmas: list[Array], reading: Reading
    ) -> Record:
        """Take the three components from east to up."""
        names = [f"{start}{name} (m)" for start in ("", "sigma ") for name in _COMPONENTS]
        cells = pd.DataFrame(dict(enumerate([times, *values, *sigmas]))).set_axis(self.lines)
        return Record(
            Table(self._path, ["time", *names], True, cells, reading=reading),
            values=(1, 2, 3),
            sigmas={1: 4, 2: 5, 3: 6},
            aliases=_ALIASES,
            geodetic=True,
        )


def _pos(path: Path, text: str, reading: Reading) -> Record:
    rows = _Rows(path, text, re.compile(r"\s*\d{8}\s+\d+\s").match, _POS_FIELDS)
    pairs = zip(rows.text(0), rows.text(1), strict=True)
    stamps = [f"{date} {clock:0>6}" for date, clock in pairs]
    times = pd.to_datetime(stamps, format="%Y%m%d %H%M%S", errors="coerce")
    if times.hasnans:
        rows.refuse(
            times.isna(), f"{stamps[times.isna().argmax()][:40]!r} is not a date and a time"
        )
    values, sigmas = ([rows.numbers(north + k) for k in (1, 0, 2)] for north in (15, 18))
    return rows.record(times.to_numpy(), values, sigmas, reading)


def _tenv(path: Path, text: str, reading: Reading) -> Record:
    rows = _Rows(path, text, lambda line: _NGL_ROW.match(line.encode()), min(_TENV))
    rows.require_one_station()
    if rows.width in _TENV:
        values, sigmas = ([rows.numbers(k + n) for n in range(3)] for k in _TENV[rows.width])
    elif rows.width >= _TENV3_FIELDS:  # each position is whole metres, and then the rest
        wholes = [rows.numbers(k) for k in (7, 9, 11)]
        values = [whole - whole[0] + rows.numbers(8 + 2 * k) for k, whole in enumerate(wholes)]
        sigmas = [rows.numbers(k) for k in (14, 15, 16)]
    else:
        raise InputError(
            f"{path}, line {rows.lines[0]}: it has {rows.width} fields, where tenv has 16 or 17, "
            f"and tenv3 has at least {_TENV3_FIELDS}"
        )
    return rows.record(rows.dates(3, later=0.5), values, sigmas, reading)


def _mom(path: Path, text: str, reading: Reading) -> Record:
    rows = _Rows(path, text, re.compile(r"\s*\d").match, 2)
    names = ["time", "value", *(f"column {k + 1}" for k in range(2, rows.width))]
    columns = [rows.dates(0), *map(rows.numbers, range(1, rows.width))]
    cells = pd.DataFrame(dict(enumerate(columns))).set_axis(rows.lines)
    offsets = re.findall(r"(?m)^# *offset +(\d+\.?\d*)", text)
    decays = re.findall(r"(?m)^# *(log|exp) +(\d+\.?\d*) +(\d+\.?\d*)", text)
    return Record(
        Table(path, names, True, cells, reading=reading),
        values=(1,),
        geodetic=True,
        jumps=tuple(from_mjd(np.array(offsets, float))),
        relaxations=tuple((from_mjd(np.array(float(t))), form, f"{d}D") for form, t, d in decays),
    )
