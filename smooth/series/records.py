"""A record in time: its table, and which of its columns are the value and the pressure."""

from collections.abc import Collection
from pathlib import Path

import numpy as np

from smooth.errors import InputError
from smooth.io.columns.finding import find_column, find_value
from smooth.io.columns.names import words
from smooth.io.files.sources import Source
from smooth.io.instruments.scintrex import parse_scintrex
from smooth.io.instruments.tsoft import parse_tsoft
from smooth.io.tables.delimited import parse_table
from smooth.io.tables.reading import read_table
from smooth.io.tables.table import Reading, Table

_PRESSURE = {"pressure", "press", "pres", "baro", "barometer", "airpressure", "hpa", "mbar"}
_QUALIFIERS = {"air", "atm", "atmospheric", "barometric", "p", "pa", "kpa", "mb"}
_AIR = (500, 1100)  # hPa


def read_record(path: Path | Source, reading: Reading | None = None) -> Table:
    return read_table(path, reading, _parse)


def _parse(path: Path, content: bytes, reading: Reading) -> Table:
    if dump := parse_scintrex(path, content, reading):
        return dump.table
    return parse_tsoft(path, content, reading) or parse_table(path, content, reading)


def find_channels(
    table: Table, value: str | None, pressure: str | None, taken: Collection[int]
) -> tuple[int, int | None]:
    """With no names, the value comes first, and a second column in the range of air is pressure."""
    spare = [k for k in range(len(table.names)) if k not in taken and not table.is_empty(k)]
    values = None if value is None else find_column(table, value, "value")
    unnamed, air = table.names[0] == "1", None
    if pressure is not None:
        air = None if pressure == "none" else find_column(table, pressure, "pressure")
    elif unnamed and len(spare) == 2 and values != spare[1] and not table.is_text(spare[1]):
        air = spare[1] if _like_air(table, spare[1]) else None
    elif not unnamed:
        named = [k for k in spare if k != values and _PRESSURE & set(words(table.names[k]))]
        named = [
            k
            for k in named
            if set(words(table.names[k])) <= _PRESSURE | _QUALIFIERS or _like_air(table, k)
        ]
        if len(named) > 1:
            raise InputError(f"{table.path} has several pressures. Name one with `pressure`")
        air = named[0] if named and len(spare) > 1 else None
    if values is None:
        rest = [k for k in spare if k != air]
        values = (
            rest[0] if unnamed and rest else find_value(table, None, {*taken, *spare} - {*rest})
        )
    return values, air


def _like_air(table: Table, column: int) -> bool:
    numbers = np.zeros(0) if table.is_text(column) else table.numbers(column)
    return bool(np.count_nonzero(numbers.clip(*_AIR) == numbers) > 0.9 * np.isfinite(numbers).sum())
