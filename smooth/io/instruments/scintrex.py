"""The text files of Scintrex's CG-5 and CG-6: rows, under blocks of lines that start with /."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.io.tables.delimited import parse_table
from smooth.io.tables.table import Reading, Table

_NOT_A_ROW = re.compile(rb'(?m)^[ \t"]*(?:/|Line[ \t,;]+[-\d.]+[NSEW]?[ \t,;]*$)[^\n]*')
_NAMES = {
    "CG-5": re.compile(r"^[ \t]*/-+((?:LINE|LAT|STATION)-.*GRAV.*)", re.MULTILINE),
    "CG-6": re.compile(r'^[ \t"]*/\s*(Station\W.*CorrGrav.*)', re.MULTILINE | re.IGNORECASE),
    "CG-6 Tsoft": re.compile(r"Column Headers:.*\n((?:/.*\n)*)"),
}
# The columns of a dump that does not name them. The first two of a CG-5's depend on its set-up.
UNNAMED = ("FIRST", "SECOND")
_CG5 = (
    *("ALT.", "GRAV.", "SD.", "TILTX", "TILTY", "TEMP", "TIDE", "DUR", "REJ", "TIME"),
    *("DEC.TIME+DATE", "TERRAIN"),
)
_CG6 = (
    *("Station", "Date", "Time", "CorrGrav", "Line", "StdDev", "StdErr", "RawGrav", "X", "Y"),
    *("SensorTemp", "TideCorr", "TiltCorr", "TempCorr", "DriftCorr", "MeasurDur", "InstrHeight"),
    *("LatUser", "LonUser", "ElevUser", "LatGPS", "LonGPS", "ElevGPS"),
    "Corrections[drift-temp-na-tide-tilt]",
)
_GAP = r'[ \t,;"]++'
_CLOCK, _DAY = r"\d\d?:\d\d:\d\d", r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}"
_UNNAMED_ROWS = {
    "CG-5": re.compile(
        rf'(?m)^[ \t"]*(?:[-+]?[\d.]+[NSEW]?{_GAP}){{11}}{_CLOCK}{_GAP}\d{{5}}\.\d+{_GAP}[-\d.]+'
        rf'(?P<date>{_GAP}{_DAY})?[ \t,;"]*$'
    ),
    "CG-6": re.compile(
        rf"(?m)^[^/\n]{{1,80}}?{_GAP}{_DAY}{_GAP}{_CLOCK}\"?"
        rf"(?:(?:\t[^\t\n]*){{20}}\t|(?:;[^;\n]*){{20}};"
        rf"|(?:,[^,\n]*){{20}},|(?: ++[^ \n]++){{20}} ++)"
        r'"?(?:[01]{1,5}(?:[.,]0)?)[ \t,;"]*$'
    ),
}


@dataclass(frozen=True, eq=False)
class Dump:
    model: str
    table: Table
    text: str

    def setting(self, name: str, default: str = "") -> Any:
        """Return, for each row, the last value that a block above it gives this setting."""
        return self._last(rf"/[ \t,;\"]*{re.escape(name)}:", default)

    def survey_lines(self) -> Any:
        """Return, for each row of a CG-5, the number in the last row "Line" above it."""
        return self._last("Line", "")

    def _last(self, start: str, default: str) -> Any:
        pattern = rf'^[ \t"]*{start}[ \t,;"]*(.*?)[ \t,;"]*$'
        lines, values, position = [0], [default], 0
        for match in re.finditer(pattern, self.text, re.MULTILINE | re.IGNORECASE):
            lines.append(lines[-1] + self.text.count("\n", position, match.start()))
            values.append(match[1])
            position = match.start()
        return np.array(values, object)[np.searchsorted(lines, self.table.cells.index) - 1]


def _names(model: str, listing: str) -> tuple[str, ...]:
    marks = {"CG-5": r"-+", "CG-6": r'[\t,;"]+', "CG-6 Tsoft": r"\s*\n/|^/"}[model]
    if model == "CG-6" and not re.search(marks, listing):
        marks = " +"
    return tuple(name.strip() for name in re.split(marks, listing) if name.strip())


def _ends_in_dates(table: Table, column: int) -> bool:
    """Later firmware writes a date that an older program's line of names leaves out."""
    cells = table.sample(column) if column < len(table.names) else []
    return bool(cells) and all(re.fullmatch(_DAY, cell) for cell in cells)


def parse_scintrex(path: Path, content: bytes, reading: Reading) -> Dump | None:
    """Return None for another kind of file."""
    head = content[:20_000].decode(errors="replace")
    unnamed = {model: row for model, form in _UNNAMED_ROWS.items() if (row := form.search(head))}
    if not re.search(r'(?m)^[ \t"]*/.*(?:CG-[56]|GRAV\.|CorrGrav|Column Headers)', head):
        # With no block at all, a meter's rows make a dump unless the user has named the columns.
        above = head[: min((row.start() for row in unnamed.values()), default=0)].splitlines()
        if not unnamed or any(len(re.findall(r"[^\W\d_]{2,}", line)) > 10 for line in above):
            return None
    text = content.decode(errors="replace")
    if model := next((model for model, pattern in _NAMES.items() if pattern.search(text)), None):
        listings = {_names(model, listing) for listing in _NAMES[model].findall(text)}
    elif row := unnamed.get("CG-5"):
        model, listings = "CG-5", {(*UNNAMED, *_CG5, *["DATE"] * bool(row["date"]))}
    elif unnamed:
        model, listings = "CG-6", {_CG6}
    else:
        raise InputError(
            f"{path} begins as a Scintrex file, but lacks the line that names its columns, and its "
            "rows do not have the usual ones"
        )
    if len(listings) > 1:
        raise InputError(f"the columns of {path} change from block to block. Split it there")
    names, rows = list(listings.pop()), _NOT_A_ROW.sub(b"", content)
    if not rows.strip():
        raise InputError(f"{path} has no readings")
    table = parse_table(path, rows, replace(reading, header=0, missing=(*reading.missing, "--")))
    if model == "CG-5" and names[-1] == "TERRAIN" and _ends_in_dates(table, len(names)):
        names.append("DATE")
    spare = range(len(names), len(table.names))
    if len(table.names) < len(names) or not all(map(table.is_empty, spare)):
        raise InputError(f"{path} names {len(names)} columns, and its rows have {len(table.names)}")
    skipped = {reason: lines for reason, lines in table.skipped.items() if reason != "empty rows"}
    names += [""] * (len(table.names) - len(names))
    return Dump(model, replace(table, names=names, has_header=True, skipped=skipped), text)
