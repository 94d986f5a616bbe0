"""IAGA-2002, in which magnetic observatories publish their records."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.io.columns.times import read_times
from smooth.io.instruments.header import Record
from smooth.io.tables.delimited import parse_table
from smooth.io.tables.table import Reading
from smooth.utils.arrays import Array

_NAMES = re.compile(rb'(?mi)^[ \t"]*DATE[ \t,;"]+TIME[ \t,;"]+DOY\b([^\n]*)')
_HEADER = re.compile(rb'(?mi)^[ \t"]*(?:DATE\b|#|[a-z][^\n]*\|[ \t,;"]*$)[^\n]*')
_ABSENT = 88_888  # and above: 88888 is not recorded, and 99999 is missing
_WEAKEST = 15_000  # nT. Components that give less are variations about a baseline.


def parse_iaga(path: Path, content: bytes, reading: Reading) -> Record | None:
    """Return the times, the four elements and the total field, or None for another kind of file."""
    listings = _NAMES.findall(content) if _NAMES.search(content[:100_000]) else []
    if not listings:
        if re.search(rb'(?mi)^[ \t"]*Format\W+IAGA-?2002', content[:2000]):
            raise InputError(f"{path} begins as IAGA-2002, but lacks the line 'DATE TIME DOY ...'")
        return None
    names, *others = (re.findall(r"\w+", listing.decode(errors="replace")) for listing in listings)
    if len(names) != 4 or not all(re.fullmatch(r"\w{3,4}[A-Za-z]", name) for name in names):
        return None
    if any(other != names for other in others):
        raise InputError(f"{path} joins records of different observatories or elements. Split it")
    top = _NAMES.split(content, 1)[0]
    rows = b"\n" * top.count(b"\n") + _HEADER.sub(b"", content[len(top) :])
    if not rows.strip():
        raise InputError(f"{path} has a header and no rows")
    table = parse_table(path, rows, replace(reading, header=0, skip=0))
    filled = [k for k in range(len(table.names)) if k < 7 or not table.is_empty(k)]
    if len(filled) != 7:
        raise InputError(f"{path} names 7 columns, and its rows have {len(filled)}")
    values = np.array([table.numbers(k) for k in range(3, 7)])
    values[np.abs(values) >= _ABSENT] = np.nan
    letters = [name[-1].upper() for name in names]
    total, origin = _total_field(dict(zip(letters, values, strict=True)))
    times = pd.DatetimeIndex(read_times(table, [0, 1], None, None), tz="UTC")
    cells = pd.DataFrame(dict(enumerate([times, *values, total])), table.cells.index)
    titled = [f"{n} ({'arcmin' if n[-1] in 'DI' else 'nT'})" for n in names]
    skipped = {reason: lines for reason, lines in table.skipped.items() if reason != "empty rows"}
    table = replace(
        table,
        names=["time", *titled, "total field (nT)"],
        has_header=True,
        cells=cells,
        written=None,
        skipped=skipped,
        notes=[*table.notes, f"{path} is IAGA-2002, in UTC. Its total field is {origin}."],
    )
    aliases = {letter.lower(): k for k, letter in enumerate(letters, 1)}
    return Record(table, values=(5,), aliases=aliases)


def _total_field(elements: dict[str, Array]) -> tuple[Array, str]:
    """Take the measured one, unless the components cover much more. The two are never mixed."""
    measured = elements.get("F", elements.get("S", np.nan * next(iter(elements.values()))))
    for letters in ("XYZ", "HEZ", "HZ"):
        if set(letters) <= set(elements):
            vector = np.sqrt(np.sum([elements[letter] ** 2 for letter in letters], axis=0))
            vector[vector < _WEAKEST] = np.nan
            if np.isfinite(measured).sum() < 0.9 * np.isfinite(vector).sum():
                return vector, f"computed from {', '.join(letters)}"
            break
    if np.isfinite(measured).any():
        return measured, "its F"
    return measured, "absent, and its components are absent or only variations"
