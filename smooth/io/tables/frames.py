"""The several tables of one job, each of which may be a file or a DataFrame."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from smooth.io.tables.reading import Parser, TableLike, as_table, parse_text
from smooth.io.tables.table import Reading, Table


def named_table(
    source: TableLike, reading: Reading, name: str, parse: Parser = parse_text
) -> Table:
    """Read a file, or take a table in memory, which messages then call by this `name`."""
    # A named index is a column, unless it only counts the lines that `smooth.read_table` read.
    if isinstance(source, pd.DataFrame) and source.index.name not in (None, "line", "row", *source):
        source = source.reset_index()
    table = as_table(source, reading, parse)
    return replace(table, path=Path(name)) if hasattr(source, "keys") else table


def as_list(sources: TableLike | Sequence[TableLike] | None) -> list[TableLike]:
    """Take no table, one, or several."""
    if isinstance(sources, Sequence) and not isinstance(sources, str):
        return list(sources)
    return [] if sources is None else [sources]


def side_reading(reading: Reading) -> Reading:
    """Return the part of a main table's layout that also holds for the tables read beside it."""
    return Reading(angles=reading.angles, encoding=reading.encoding, missing=reading.missing)
