"""ETERNA's files, and those of GGP and IGETS, which are the same with a fuller header.

A row is yyyymmdd hhmmss and then ten characters for each channel. In place of a date, 77777777
begins a block and gives each channel an offset, 66666666 adds to those, 99999999 ends the block,
and 88888888 ends the file. ETERNA's own blocks follow a line with a name and a calibration.
"""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.io.instruments.header import Record
from smooth.io.tables.table import Reading, Table
from smooth.utils.arrays import Array

_SIGN = re.compile(rb"(?m)^(?:C\*{5,}\s*$|\s*77777777(?:\s|$))")
# In fixed columns, where the first value may touch the time, or else with any spaces between.
_ROW = re.compile(
    r"(\d{4}[ \d]{4}) ([ \d]{5}\d)((?:.{10})+$|(?![.\d]).*)|\s*(\d{8})\s+(\d{1,6})(\s.*)"
)
_NUMBER = r"[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?"
_BLOCK = re.compile(rf"\s*[A-Za-z].*?\s({_NUMBER})\s+{_NUMBER}\s+({_NUMBER})\s+\d+\b.*")
_MISSING = (9999.999, 9999.9999, 99999.999, 99999.9999, 999999.999, 999.999999)
_WIDTH = 10


def parse_eterna(path: Path, content: bytes, reading: Reading) -> Record | None:
    """Return None for another kind of file."""
    sign = _SIGN.search(content[:50_000])
    if sign is None or not re.search(rb"(?m)^\s*\d{4}[ \d]{4}\s+\d", content[sign.start() :]):
        return None
    lines = content.decode(errors="replace").splitlines()
    first = content.count(b"\n", 0, sign.start() + len(sign[0]) - len(sign[0].lstrip()))
    first -= bool(first and not lines[first].startswith("C") and _BLOCK.fullmatch(lines[first - 1]))
    header = "\n".join(lines[:first])
    body = _Body(path, lines, first)
    if not body.numbers:
        raise InputError(f"{path} has no readings")
    values = np.array(body.rows)
    values[np.isin(np.abs(values), _MISSING)] = np.nan
    for start, end, offsets, scale in body.spans():
        values[start:end] += offsets[: values.shape[1]]
        values[start:end, 0] *= scale
    names = _calibrated(_names(header, values.shape[1]), values, header, body.notes)
    times = body.times()
    cells = pd.DataFrame({0: times} | dict(enumerate(values.T, 1))).set_axis(body.numbers)
    lag = _stated(header, r"(?:time delay|phase lag) \(s(?:ec)?\)") or body.lag
    if lag:
        body.notes.append(
            f"The file gives the meter a delay of {lag:g} s. The leads include it: it takes "
            f"{lag * 28.984 / 3600:.3f}° from that of M2."
        )
    table = Table(path, ["time", *names], True, cells, reading=reading, notes=body.notes)
    air = [k for k, name in enumerate(names[1:], 2) if re.match(r"(?i)p_|.*(?:press|baro)", name)]
    return Record(
        table,
        _position(header),
        values=(1,),
        pressure=next((k for k in air if np.unique(cells[k].dropna()).size > 1), None),
        jumps=tuple(times[[row for row in sorted(body.named_blocks) if 0 < row < times.size]]),
    )


class _Body:
    """The rows below the header, and the marks among them."""

    def __init__(self, path: Path, lines: list[str], first: int) -> None:
        self._path, self.lag = path, 0.0
        self.numbers: list[int] = []  # of the rows' lines
        self.rows: list[list[float]] = []
        self.notes: list[str] = []
        self.named_blocks: set[int] = set()  # the first row of each
        self._stamps: list[str] = []
        self._changes: list[tuple[int, Array, float]] = [(0, np.zeros(99), 1.0)]
        for number, line in enumerate(lines[first:], first + 1):
            row = _ROW.match(line.rstrip())
            if row and line.lstrip()[0] in "12":
                self._read_row(number, *(part for part in row.groups() if part is not None))
            elif line.strip() and not line.startswith("C**"):
                self._read_mark(number, line)

    def spans(self) -> list[tuple[int, int, Array, float]]:
        """Return runs of rows, each with the channels' offsets and the first one's calibration."""
        ends = [start for start, *_ in self._changes[1:]] + [len(self.rows)]
        pairs = zip(self._changes, ends, strict=True)
        return [(start, end, offsets, scale) for (start, offsets, scale), end in pairs]

    def times(self) -> Any:
        times = pd.to_datetime(self._stamps, format="%Y%m%d%H%M%S", errors="coerce")
        if times.hasnans:
            row = int(times.isna().argmax())
            stamp = self._stamps[row]
            self._refuse(self.numbers[row], f"{stamp[:8]} {stamp[8:]} is not a date and a time")
        return times.to_numpy()

    def _read_row(self, number: int, date: str, clock: str, rest: str) -> None:
        values, count = self._fields(number, rest), len(self.rows[0]) if self.rows else None
        if not values or len(values) != (count or len(values)):
            self._refuse(
                number, f"it has {len(values)} values, where a row needs {count or 'some'}"
            )
        self._stamps.append((date + clock.rjust(6)).replace(" ", "0"))
        self.numbers.append(number)
        self.rows.append(values)

    def _read_mark(self, number: int, line: str) -> None:
        mark, (_, offsets, scale) = line.split()[0], self._changes[-1]
        if mark in ("77777777", "66666666"):
            given = self._fields(number, line.lstrip()[8:])[:99]
            offsets = offsets * (mark == "66666666") + np.pad(given, (0, 99 - len(given)))
            note = (
                "The offsets on the file's lines of 77777777 and 66666666 were added to its rows."
            )
            self.notes += [note] * (any(given) and note not in self.notes)
        elif block := _BLOCK.fullmatch(line):
            scale, self.lag = float(block[1]) or 1.0, float(block[2]) or self.lag
            self.named_blocks.add(len(self.rows))
        elif mark not in ("99999999", "88888888"):
            self._refuse(
                number, f"{line.strip()[:60]!r} is not a row of yyyymmdd hhmmss and values"
            )
        self._changes.append((len(self.rows), offsets, scale))

    def _fields(self, number: int, text: str) -> list[float]:
        """Numbers that fill their ten characters run together."""
        try:
            return list(map(float, text.split()))
        except ValueError:
            text = text.rstrip()
        try:
            if len(text) % _WIDTH == 0:
                return [float(text[k : k + _WIDTH]) for k in range(0, len(text), _WIDTH)]
        except ValueError:
            pass
        self._refuse(number, f"{text.strip()[:60]!r} is not a row of numbers")
        return []

    def _refuse(self, number: int, fault: str) -> None:
        raise InputError(f"{self._path}, line {number}: {fault}")


def _names(header: str, count: int) -> list[str]:
    listing = re.search(r"(?im)^\s*yyyymmdd\s+hhmmss(.*)", header)
    found = re.findall(r"([^\s(\[]+)\s*(?:[(\[]([^)\]]*)[)\]])?", listing[1] if listing else "")
    if len(found) != count:
        return [f"channel {k + 1}" for k in range(count)]
    usual = {"g_": "nm/s2", "res_": "nm/s2", "p_": "hPa"}  # in the products of IGETS
    units = [unit or usual.get(re.sub(r"_.*", "_", name), "") for name, unit in found]
    return [f"{n} ({u})" if u else n for (n, _), u in zip(found, units, strict=True)]


def _calibrated(names: list[str], values: Array, header: str, notes: list[str]) -> list[str]:
    """Turn channels in volts into their own units, in place, where the header says how."""
    for k, name in enumerate(names):
        if not (volts := re.fullmatch(r"(?i)(\w+) \((?:V|volts?)\)", name)):
            continue
        pattern = rf"(?im)^\s*{volts[1]}\s*cal\w*\.?\s*\((.+?)\s*/\s*V\w*\)\s*:\s*({_NUMBER})"
        if (stated := re.search(pattern, header)) and float(stated[2]):
            values[:, k] *= float(stated[2])
            names[k] = f"{volts[1]} ({stated[1]})"
            notes.append(
                f"Took {stated[2]} {stated[1]} for each volt of {volts[1]}, from the header."
            )
        elif k:
            names[k] = volts[1]
            notes.append(f"The header has no calibration of {volts[1]}, which stays in volts.")
    return names


def _stated(header: str, name: str) -> float | None:
    match = re.search(rf"(?im)^[^:\n]*{name}[^:\n]*:\s*({_NUMBER})", header)
    return float(match[1]) if match else None


def _position(header: str) -> tuple[float, float, float] | None:
    angles = []
    for name, opposite in (("longitude", "W"), ("latitude", "S")):
        pattern = rf"(?im)^\W*(?:([NSEW])\w*\W+)?{name}[^:\n]*:\s*({_NUMBER})(?:[ \t]*(?:°|deg\w*)?[ \t]*([NSEW])\b)?"  # noqa: E501
        if not (match := re.search(pattern, header)):
            return None
        sides = f"{match[1]}{match[3]}".replace("None", "").upper()
        angles.append(-abs(float(match[2])) if opposite in sides else float(match[2]))
    if not any(angles) or abs(angles[0]) > 360 or abs(angles[1]) > 90:
        return None
    height = _stated(header, "(?:height|elevation)") or 0.0
    return angles[0], angles[1], height if abs(height) < 9000 else 0.0
