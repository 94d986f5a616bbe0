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
    "CG-5": re.compile(r"^[ \t]*/-+((?:LINE|LAT)-.*GRAV.*)", re.MULTILINE),
    "CG-6": re.compile(r'^[ \t"]*/\s*(Station\W.*CorrGrav.*)', re.MULTILINE | re.IGNORECASE),
    "CG-6 Tsoft": re.compile(r"Column Headers:.*\n((?:/.*\n)*)"),
}


@dataclass(frozen=True, eq=False)
class Dump:
    model: str
    table: Table
    text: str

    def setting(self, name: str, default: str = "") -> Any:
        """Return, for each row, the last value that a block above it gives this setting."""
        pattern = rf'^[ \t"]*/[ \t,;"]*{re.escape(name)}:[ \t,;"]*(.*?)[ \t,;"]*$'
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


def parse_scintrex(path: Path, content: bytes, reading: Reading) -> Dump | None:
    """Return None for another kind of file."""
    if not re.search(
        rb'(?m)^[ \t"]*/.*(?:CG-[56]|GRAV\.|CorrGrav|Column Headers)', content[:20_000]
    ):
        return None
    text = content.decode(errors="replace")
    model = next((model for model, pattern in _NAMES.items() if pattern.search(text)), None)
    if model is None:
        raise InputError(
            f"{path} begins as a Scintrex file, but lacks the line that names its columns"
        )
    listings = {_names(model, listing) for listing in _NAMES[model].findall(text)}
    if len(listings) > 1:
        raise InputError(f"the columns of {path} change from block to block. Split it there")
    names, rows = list(listings.pop()), _NOT_A_ROW.sub(b"", content)
    if not rows.strip():
        raise InputError(f"{path} has no readings")
    table = parse_table(path, rows, replace(reading, header=0, missing=(*reading.missing, "--")))
    spare = range(len(names), len(table.names))
    if len(table.names) < len(names) or not all(map(table.is_empty, spare)):
        raise InputError(f"{path} names {len(names)} columns, and its rows have {len(table.names)}")
    skipped = {reason: lines for reason, lines in table.skipped.items() if reason != "empty rows"}
    names += [""] * (len(table.names) - len(names))
    return Dump(model, replace(table, names=names, has_header=True, skipped=skipped), text)
