"""The exports of survey magnetometers: GEM's GSM and GSMP, and Geometrics' MagArrow."""

import re
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.io.columns.names import words
from smooth.io.instruments.header import Record
from smooth.io.tables.delimited import parse_table
from smooth.io.tables.lines import require_short_lines
from smooth.io.tables.table import Reading, Table

_MONTHS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")
_SURVEY_DAY = re.compile(r"\b(?:ID|file)\b.*?(\d\d?) *([IVX]{1,4}) *(\d\d)\s*$")
_CLOCK = r"^(\d\d?):?(\d\d):?(\d\d(?:[.,]\d*)?)$"
_GEM_FIELDS = ("nt", "rawmag", "mag", "field", "tmi")
_SENTENCE = re.compile(rb"""["']?\$G[A-Z]{4},[^*\n]{0,200}\*[0-9A-Fa-f]{2}["']?""")


def parse_gem(path: Path, content: bytes, reading: Reading) -> Record | None:
    """Return the rows with their dates, or None for another kind of file."""
    if not re.search(rb'(?mi)^[ \t"]*/?[ \t]*Gem[ \t,;]+Systems[ \t,;]+GSM', content[:2000]):
        return None
    require_short_lines(path, content)
    names, rows, days, lines = ["time", "nT", "sq"], list[str](), list[date | None](), list[str]()
    day, line, zones, listed = None, "", set[str](), False
    for number, text in enumerate(content.decode(errors="replace").split("\n"), 1):
        cells = _cells(text.strip().lstrip('"/'))
        row = ""
        if cells and re.match(r'[ \t"]*[-+]?\d', text):
            row = " ".join("NaN" if cell == "*" else cell for cell in cells[: len(names)])
        elif "time" in (lower := [cell.lower() for cell in cells]) and {*lower} & {*_GEM_FIELDS}:
            own = cells[: next((k for k, cell in enumerate(cells) if "*" in cell), len(cells))]
            if own != names and (listed or any(rows)):
                raise InputError(f"the columns of {path} change at line {number}. Split it there")
            names, listed = own, True
        elif lower[:1] == ["line"] and cells[1:]:
            line = cells[1].lstrip("0") or "0"
        elif zone := re.fullmatch(r"UTC ?([-+]) ?(\d\d?):?(\d\d)?", " ".join(cells)):
            zones.add(f"UTC{zone[1]}{int(zone[2]):02}:{zone[3] or '00'}")
        elif stamp := _SURVEY_DAY.search(" ".join(cells)[:200]):
            day = _day(stamp, f"{path}, line {number}")
        rows.append(row)
        days.append(day)
        lines.append(line)
    if not any(rows) or len(zones) > 1:
        raise InputError(
            f"{path} has {'several time zones. Split it' if any(rows) else 'no readings'}"
        )
    table = parse_table(
        path, "\n".join(rows).encode() + b"\n", replace(reading, header=0, skip=0, delimiter=" ")
    )
    if len(table.names) != len(names):
        raise InputError(f"{path} names {len(names)} columns, and its rows have {len(table.names)}")
    at, lower = table.cells.index - 1, [name.lower() for name in names]
    columns = pd.DataFrame({k: table.parse(k)[0] for k in range(len(names))}, table.cells.index)
    clock, field = lower.index("time"), next(lower.index(n) for n in _GEM_FIELDS if n in lower)
    table = replace(table, names=names)
    columns[clock] = _times(table, clock, pd.Series(days, dtype=object)[at].to_numpy())
    columns[field] = np.where(lost := _lost_signal(columns, lower), np.nan, table.numbers(field))
    names = _in_degrees(names, columns)
    names[field], names[clock] = "field (nT)", " ".join(["time", *(f"({z})" for z in zones)])
    if any(labels := np.array(lines, object)[at]) and "line" not in lower:
        columns[len(names)], names = [label or None for label in labels], [*names, "line"]
    notes = [f"Left out {lost.sum():,} readings of {path} that had no signal."] * bool(lost.any())
    table = replace(
        table, names=names, has_header=True, cells=columns, written=None, skipped={}, notes=notes
    )
    return Record(table, values=(field,), shares_clock=not zones)


def _cells(text: str) -> list[str]:
    """A comma parts cells, unless spaces or semicolons do, and then it marks decimals."""
    parted = re.search(r"\d[ \t;]+[-+\d]", text) and "." not in text
    return [cell for cell in re.split(r'[\s;"]+' if parted else r'[\s;",]+', text) if cell]


def _day(stamp: re.Match[str], where: str) -> date:
    try:
        year = int(stamp[3]) + (1900 if int(stamp[3]) >= 80 else 2000)
        return date(year, _MONTHS.index(stamp[2]) + 1, int(stamp[1]))
    except ValueError:
        raise InputError(f"{where}: {' '.join(stamp.groups())} is not a date") from None


def _times(table: Table, column: int, days: np.ndarray) -> np.ndarray:
    """Return times, or with no date in the header, seconds from midnight."""
    text = table.verbatim([column])[column]
    text = text.str.replace(r"^\d{1,5}\b(?!:)", lambda match: match[0].zfill(6), regex=True)
    parts = text.str.extract(_CLOCK).replace(",", ".", regex=True).to_numpy(float, na_value=np.nan)
    if (wrong := ~np.asarray((parts < [24, 60, 61]).all(axis=1))).any():
        table.refuse(column, wrong, "is not a time such as 101530.0 or 10:15:30.0")
    seconds = pd.Series(parts @ [3600, 60, 1])
    # A record that passes midnight keeps the date of its start.
    seconds += (
        86_400
        * (seconds.groupby(days.astype(str)).diff() < -43_200).groupby(days.astype(str)).cumsum()
    )
    if pd.isna(days).any():
        return seconds.to_numpy()
    return days.astype("datetime64[us]") + np.rint(1e6 * seconds.to_numpy()).astype(
        "timedelta64[us]"
    )


def _lost_signal(cells: pd.DataFrame, names: list[str]) -> np.ndarray:
    """Either digit of a GSM's quality is 0 for a failed reading, as is a GSMP's lock."""
    if "sq" in names:
        return np.asarray((cells[names.index("sq")] < 10) | (cells[names.index("sq")] % 10 == 0))
    locks = [k for k, name in enumerate(names) if name in ("l", "lock")]
    return np.asarray(cells[locks[0]] == 0) if locks else np.zeros(len(cells), bool)


def _in_degrees(names: list[str], cells: pd.DataFrame) -> list[str]:
    """Where its receiver gives degrees, a GSM writes the latitude under X."""
    if names[:2] == ["X", "Y"] and "sat" in names:
        north, east = cells[0].abs(), cells[1].abs()
        if north.max() <= 90 and east.max() <= 360:
            return ["latitude", "longitude", *names[2:]]
    return list(names)


def parse_magarrow(path: Path, content: bytes, reading: Reading) -> Record | None:
    """Return the rows without their receiver's sentences, or None for another kind of file."""
    named = rb"(?mi)^(?=[^\n]*counter)(?=[^\n]*mag[\w ]{0,12}valid)[^\n,;\t]*([,;\t])[^\n]*"
    if (header := re.search(named, content[:20_000])) is None:
        return None
    # The sentences have commas of their own, and the header does not always name all that follow.
    mark, count = re.escape(header[1]), header[0].count(header[1])
    cell = rb'(?:"[^"\n]*"|[^%s\n]*)' % mark
    kept = _SENTENCE.sub(b"", content)
    if not re.search(rb"(?i)gga.*(?:counter|mag|itude)", header[0]):  # so nothing needed follows
        kept = re.sub(rb"(?m)^((?:%s%s){%d}+%s)[^\n]*" % (cell, mark, count, cell), rb"\1", kept)
    table = parse_table(path, kept, reading)
    lower = ["".join(words(name)) for name in table.names]
    cells, notes = table.cells.copy(), list(table.notes)
    for k, name in enumerate(lower):
        valid = f"{name.removesuffix('data')}valid"
        if valid in lower and (invalid := table.numbers(lower.index(valid)) == 0).any():
            cells[k] = cells[k].mask(invalid)
            notes.append(f"{path} marks {invalid.sum():,} values of {table.names[k]} as not valid.")
    fields = tuple(lower.index(name) for name in ("mag", "magaverage") if name in lower)
    return Record(replace(table, cells=cells, notes=notes), values=fields[:1])
