"""GMT's multi-segment text: a table in which a line that starts with > begins each segment."""

import re
from pathlib import Path

import numpy as np

from smooth.arrays import Array
from smooth.errors import InputError
from smooth.io.columns import HEIGHT_NAMES, find_column, find_height, find_positions
from smooth.io.features import Features, Kind
from smooth.io.tables import Table, parse_table

# Rows of NaN part segments too. The notes after a > are OGR's, and hold the segment's fields.
_BREAK = re.compile(rb'\n[ \t"]*(?:>|[Nn][Aa][Nn][ \t,;]+[Nn][Aa][Nn]\b)[^\n]*(?:\n#[^\n]*)*')
_LEVEL = re.compile(r'(?:^|[\s>"])-Z\s*([-+]?(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:[eE][-+]?\d+)?)')
_CRS = re.compile(r'^#.*@J(?:e(\d+)|p"([^"]+)")', re.MULTILINE)


def parse_segments(path: Path, content: bytes, value: str | None, heights: bool) -> Features:
    """With no breaks, the rows are spots if `heights` are wanted, and else one line.

    A height is the -Z or the OGR field of its segment, or else a column.
    """
    content = b"\n" + content
    headers, lines, line, position = [""], [0], 0, 0
    for found in _BREAK.finditer(content):
        line += content.count(b"\n", position, found.start())
        position = found.start()
        headers.append(found[0].decode(errors="replace"))
        lines.append(line)
    preamble = content[:4096].decode(errors="replace")
    table = parse_table(path, _BREAK.sub(lambda found: b"\n" * found[0].count(b"\n"), content)[1:])
    if len(table.names) < 2:
        raise InputError(f"{path} needs two columns, x and y, and has one")
    x, y, crs = 0, 1, None
    if table.has_header:
        place = find_positions(table, None, None, False, "Call them x and y, or lon and lat")
        x, y, crs = place.x, place.y, "EPSG:4326" if place.geographic else None
    if stated := _CRS.search(preamble):
        crs = stated[2] or f"EPSG:{stated[1]}"
    rows = np.column_stack([table.numbers(x), table.numbers(y), np.full(len(table.cells), np.nan)])
    _require_known(table, rows[:, 0] + rows[:, 1], "a coordinate is missing")

    segments = np.searchsorted(lines, table.cells.index) - 1
    name = None
    if heights:
        levels, name = _levels(path, headers, preamble, value)
        rows[:, 2] = levels[segments]
        if np.isnan(rows[:, 2]).any() and (len(table.names) > 2 or value is not None):
            column = find_column(table, value, "--value") if value else find_height(table, (x, y))
            rows[:, 2] = np.where(np.isnan(rows[:, 2]), table.numbers(column), rows[:, 2])
            name = None if table.names[0] == "1" else table.names[column]
        rule = "there is no height. Give it in a third column, or as -Z on the > line above"
        _require_known(table, rows[:, 2], rule)
    spots = heights and len(headers) == 1
    starts = np.arange(len(rows)) if spots else np.flatnonzero(np.diff(segments, prepend=-1))
    kinds = np.where(np.diff(starts, append=len(rows)) > 1, Kind.LINE, Kind.POINT)
    if not spots:
        marks = [Kind.SHELL if "@P" in h else Kind.HOLE if "@H" in h else 0 for h in headers]
        kinds = np.maximum(kinds, np.array(marks)[segments[starts]])
    return Features(path, rows, starts, kinds, crs, height_name=name)


def _levels(
    path: Path, headers: list[str], preamble: str, value: str | None
) -> tuple[Array, str | None]:
    """Return each segment's height, or NaN, and the name of the OGR field that held them."""
    fields = re.search(r"^#.*@N(\S+)", preamble, re.MULTILINE)
    names = fields[1].casefold().split("|") if fields else []
    wanted = (*HEIGHT_NAMES, "depth") if value is None else (value.casefold(),)
    name = next((name for name in wanted if name in names), None)
    levels = np.full(len(headers), np.nan)
    for k, header in enumerate(headers):
        if name is None:
            found = _LEVEL.search(header) if value is None else None
            levels[k] = float(found[1].replace(",", ".")) if found else np.nan
        elif found := re.search(r"@D(.*)", header):
            try:
                levels[k] = float(re.sub('"[^"]*"', "", found[1]).split("|")[names.index(name)])
            except (ValueError, IndexError):
                raise InputError(f"{path}, segment {k}: its {name!r} is not a number") from None
        elif k:  # a further part of the same feature
            levels[k] = levels[k - 1]
    return levels, name


def _require_known(table: Table, numbers: Array, rule: str) -> None:
    if np.isnan(numbers).any():
        line = table.cells.index[np.isnan(numbers)][0]
        raise InputError(f"{table.path}, line {line}: {rule}")
