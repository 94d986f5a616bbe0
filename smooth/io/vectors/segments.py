"""GMT's multi-segment text: a table in which a line that starts with > begins each segment."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.geometry.crs import read_crs
from smooth.geometry.quantities import Quantity
from smooth.io.columns import names as usual
from smooth.io.columns.angles import marked_axis
from smooth.io.columns.finding import find_column, find_height
from smooth.io.columns.positions import Positions, find_positions, locate
from smooth.io.files.sources import Source
from smooth.io.tables.account import accounted
from smooth.io.tables.missing import dummies, dummy_text
from smooth.io.tables.reading import parse_text, read_table
from smooth.io.tables.table import Reading, Table
from smooth.io.vectors.features import Features, Kind
from smooth.utils.arrays import Array

# Rows of NaN part segments too. The notes after a > are OGR's, and hold the segment's fields.
_BREAK = re.compile(rb'\n[ \t"]*(?:>|[Nn][Aa][Nn][ \t,;]+[Nn][Aa][Nn]\b)[^\n]*(?:\n#[^\n]*)*')
_LEVEL = re.compile(r'(?:^|[\s>"])-Z\s*([-+]?(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:[eE][-+]?\d+)?)')
_CRS = re.compile(r'^#.*@J(?:e(\d+)|p"([^"]+)")', re.MULTILINE)


def read_segments(
    source: Source, value: str | None, heights: bool, reading: Reading, beside: Any = None
) -> Features:
    """Read GMT text. With no breaks, its rows are spots if `heights` are wanted, or one line.

    A height is the -Z or the OGR field of its segment, or else a column. `beside` is the system
    that serves if the file states none.
    """
    path, headers, lines, preamble = source.path, [""], [0], ""

    def parse(path: Path, content: bytes, reading: Reading) -> Table:
        nonlocal preamble
        content, position = b"\n" + content, 0
        for match in _BREAK.finditer(content):
            lines.append(lines[-1] + content.count(b"\n", position, match.start()))
            position = match.start()
            headers.append(match[0].decode(errors="replace"))
        preamble = content[:4096].decode(errors="replace")
        bare = _BREAK.sub(lambda match: b"\n" * match[0].count(b"\n"), content)[1:]
        return parse_text(path, bare, reading)

    table = read_table(source, reading, parse)
    if table.width < 2:
        raise InputError(f"{path} needs two columns, x and y, and has one")
    place = Positions(0, 1, False)
    if table.has_header or marked_axis(table, 0) is not None:
        remedy = "Call them x and y, or lon and lat"
        place = find_positions(table, None, None, False, remedy, values=0)
    elif usual.stem(table.names[0]) in usual.PLANE[1] | usual.SPHERE[1]:
        place = Positions(1, 0, False)  # as a note above the rows says
    stated = _CRS.search(preamble)
    located = locate(table, place, stated and (stated[2] or f"EPSG:{stated[1]}"))
    if located.crs is None and beside and (located.unit or read_crs(beside).is_projected):
        located = locate(table, place, beside, quiet=True)
    rows = np.column_stack([*located.coordinates, np.full(len(table.cells), np.nan)])
    spots = heights and len(headers) == 1
    if not spots:  # a line with a point left out would change course
        _require_known(table, rows[:, 0] + rows[:, 1], "a coordinate is missing")

    segments = np.searchsorted(lines, table.cells.index) - 1
    name, unit, column, notes = None, None, None, [*table.notes, *located.notes]
    if heights:
        levels, name = _levels(path, headers, preamble, value)
        rows[:, 2] = levels[segments]
        if np.isnan(rows[:, 2]).any() and (table.width > 2 or value is not None):
            taken = (place.x, place.y)
            column = find_column(table, value, "value") if value else find_height(table, taken)
            rows[:, 2] = np.where(np.isnan(rows[:, 2]), table.numbers(column), rows[:, 2])
            unit = table.stated_unit(column, Quantity.LENGTH) or table.stated_unit(column)
            name = None if table.names[0] == "1" else table.names[column]
            if (coded := dummies(rows[:, 2])).any():
                text = dummy_text(f"column {table.names[column]!r}", rows[coded, 2][0])
                notes.append(f"{table.where(coded)}: {text}")
            if spots and name is None and table.width > 3:
                notes.append(
                    f"Took columns 1, 2 and {column + 1} of {path} as x, y and the height."
                )
        rule = "there is no height. Give it in a third column, or as -Z on the > line above"
        if not spots or np.isnan(rows).any(axis=1).all():
            _require_known(table, rows.sum(axis=1), rule)
    account = {} if len(headers) > 1 else dict(table.skipped)
    if spots:
        account["missing"] = table.lines(np.isnan(rows).any(axis=1))
        rows = rows[~np.isnan(rows).any(axis=1)]
    notes += [f"{path}: {verb} {text}." for verb, text in accounted(account, table.unit)]
    starts = np.arange(len(rows)) if spots else np.flatnonzero(np.diff(segments, prepend=-1))
    if table.headings is not None and not heights:  # Geosoft's Line 10 begins a line too
        turns = np.diff(table.cells[table.headings].factorize()[0], prepend=-2)
        starts = np.union1d(starts, np.flatnonzero(turns))
    kinds = np.where(np.diff(starts, append=len(rows)) > 1, Kind.LINE, Kind.POINT)
    if not spots:
        marks = [Kind.SHELL if "@P" in h else Kind.HOLE if "@H" in h else 0 for h in headers]
        kinds = np.maximum(kinds, np.array(marks)[segments[starts]])
    features = Features(
        path,
        rows,
        starts,
        kinds,
        located.crs,
        height_name=name,
        notes=notes,
        height_unit=unit,
        axis_unit=located.unit,
    )
    return features.with_levels(reading) if heights and column is None else features


def _levels(
    path: Path, headers: list[str], preamble: str, value: str | None
) -> tuple[Array, str | None]:
    """Return each segment's height, or NaN, and the name of the OGR field that held them."""
    fields = re.search(r"^#.*@N(\S+)", preamble, re.MULTILINE)
    names = fields[1].casefold().split("|") if fields else []
    wanted = (*usual.HEIGHTS, "depth") if value is None else (value.casefold(),)
    name = next((name for one in wanted for name in names if one in (name, usual.stem(name))), None)
    levels = np.full(len(headers), np.nan)
    for k, header in enumerate(headers):
        if name is None:
            match = _LEVEL.search(header) if value is None else None
            levels[k] = float(match[1].replace(",", ".")) if match else np.nan
        elif match := re.search(r"@D(.*)", header):
            try:
                levels[k] = float(re.sub('"[^"]*"', "", match[1]).split("|")[names.index(name)])
            except (ValueError, IndexError):
                raise InputError(f"{path}, segment {k}: its {name!r} is not a number") from None
        elif k:  # a further part of the same feature
            levels[k] = levels[k - 1]
    return levels, name


def _require_known(table: Table, numbers: Array, rule: str) -> None:
    if np.isnan(numbers).any():
        raise InputError(f"{table.where(np.isnan(numbers))}: {rule}")
