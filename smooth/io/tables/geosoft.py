"""Geosoft XYZ: notes start with a slash, a star is no value, and a row heads each survey line."""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from smooth.io.columns.names import POSITIONS, stem
from smooth.io.tables.delimited import parse_table
from smooth.io.tables.table import Reading, Table

# The letter with which Geosoft names a line of each type.
_LETTERS = {"line": "L", "li": "L", "tie": "T", "base": "B", "trend": "R", "test": "S"}
_LETTERS |= {"special": "P", "random": "D"}
_HEADING = rb"\n[ \t]*(?i:(%s))[ \t]+([A-Za-z_]*-?\d[\w.:-]*)[ \t,;]*(?=\n|\Z)"
_ANY_HEADING = re.compile(_HEADING % "|".join(_LETTERS).encode())
_SURE_HEADING = re.compile(_HEADING % b"line|li|tie")  # a station may be called Base or Test
_STARS = re.compile(rb"\*(?<![^\s,;]\*)\**+(?![^\s,;])")
_SLASH = re.compile(rb"\n[ \t]*/(?![/ \t=-])")
_RULE = re.compile(r"\s*/[\s,;]*=[=\s,;]*")
_TOP = 200_000  # bytes, in which such a file shows what it is


def is_geosoft(content: bytes) -> bool:
    top = b"\n" + content[:_TOP]
    return bool(re.match(rb"\s*/(?![/*])", top) or _SURE_HEADING.search(top))


def last_heading(content: bytes) -> bytes:
    """Return the last row that heads a line, with its line end, or nothing."""
    rows = [match[0] for match in _ANY_HEADING.finditer(b"\n" + re.sub(rb"\r\n?", b"\n", content))]
    return rows[-1][1:] + b"\n" if rows else b""


def parse_geosoft(path: Path, content: bytes, reading: Reading) -> Table:
    """The rows that head the lines become a last column, "line", with labels such as L10."""
    content, numbers, labels, position = b"\n" + content, [0], list[str | None]([None]), 0

    def note(match: re.Match[bytes]) -> bytes:
        nonlocal position
        numbers.append(numbers[-1] + content.count(b"\n", position, match.start() + 1))
        position = match.start() + 1
        letter, label = _LETTERS[match[1].decode().lower()], match[2].decode().rstrip(".")
        labels.append(letter + label.removeprefix(letter))
        return b"\n>"

    top = content[1:_TOP].decode(errors="replace").split("\n")
    plain = _STARS.sub(b"NaN", _SLASH.sub(b"\n/ ", _ANY_HEADING.sub(note, content)))
    table = parse_table(path, plain[1:], reading)
    if not table.has_header and reading.header is None:
        table = _named(table, top[: table.cells.index[0] - 1])
    if len(labels) == 1 or "line" in map(stem, table.names):
        return table
    lines = np.array(labels, object)[np.searchsorted(numbers, table.cells.index) - 1]
    return _with_lines(table, pd.Series(lines, table.cells.index))


def _named(table: Table, above: list[str]) -> Table:
    """Take the names above the rule of equals signs, or those that touch their slash."""
    if len(POSITIONS.intersection(map(stem, table.names))) > 1:
        return table
    for k in reversed(range(len(above))):
        ruled = k + 1 < len(above) and _RULE.fullmatch(above[k + 1])
        if _RULE.fullmatch(above[k]) or not (ruled or re.match(r"\s*/[^\W\d]", above[k])):
            continue
        text = above[k].replace("/", " ", 1)
        forms = [re.split(r"\s*[,;\t]\s*", text.strip()), text.split()]
        if ruled:  # under which names may touch
            ends = [0, *(run.end() for run in re.finditer("=+", above[k + 1]))]
            forms.append([text[start:end].strip() for start, end in pairwise(ends)])
        for names in forms:
            if len(names) == len(table.names) and all(names):
                return replace(table, names=names, has_header=not ruled)
    return table


def _with_lines(table: Table, lines: "pd.Series[str]") -> Table:
    column, written = len(table.names), table.written

    def with_labels(columns: list[int]) -> pd.DataFrame:
        own = [k for k in columns if k != column]
        text = written(own).loc[lines.index] if written and own else pd.DataFrame(index=lines.index)
        return pd.concat([text, lines.rename(column)], axis=1)

    return replace(
        table,
        names=[*table.names, "line"],
        cells=pd.concat([table.cells, lines.rename(column)], axis=1),
        written=with_labels,
        headings=column,
    )
