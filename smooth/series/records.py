"""Which columns of a record are the values and the air pressure."""

from collections.abc import Collection
from typing import Literal

import numpy as np

from smooth.errors import InputError
from smooth.geometry.quantities import Quantity, find_unit
from smooth.io.columns.finding import find_column, find_value
from smooth.io.columns.names import words
from smooth.io.tables.table import Table
from smooth.utils.arrays import Array

_PRESSURE = {"pressure", "press", "pres", "baro", "barometer", "airpressure", "hpa", "mbar"}
_QUALIFIERS = {"air", "atm", "atmospheric", "barometric", "p", "pa", "kpa", "mb", "mmhg", "inhg"}
_AIR = (500, 1100)  # hPa


def find_channels(
    table: Table, value: str | None, pressure: str | Literal[False] | None, taken: Collection[int]
) -> tuple[int, int | None]:
    """Return the columns of the values and of the pressure, if there is one.

    With no header, the values come first, and a second column from 500 to 1100 is the pressure.
    """
    spare = [k for k in range(len(table.names)) if k not in taken and not table.is_empty(k)]
    values = None if value is None else find_column(table, value, "value")
    unnamed, air = table.names[0] == "1", None
    if pressure is not None:
        air = None if pressure is False else find_column(table, pressure, "pressure")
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


def read_pressure(table: Table, column: int) -> Array:
    """Return hPa. Refuse a pressure that is constant, or that holds a code for a missing value."""
    pressure = table.numbers(column)
    known = pressure[np.isfinite(pressure)]
    if np.unique(known).size < 2:
        raise InputError("the pressure never varies. Give `pressure=False`")
    low, middle, high = np.percentile(known, [5, 50, 95])
    wild = np.abs(pressure - middle) > max(10 * (high - low), 0.2 * abs(middle))
    if wild.any() and high > low:  # a few such rows would fix the admittance, and so seem to fit
        raise InputError(
            f"{table.where(wild)}: a pressure of {pressure[wild][0]:g} "
            f"is far from the others ({wild.sum():,} in all). "
            "If it marks a missing value, give it to `missing`"
        )
    return table.measured(column, Quantity.PRESSURE)


def _like_air(table: Table, column: int) -> bool:
    numbers = np.zeros(0) if table.is_text(column) else table.numbers(column)
    numbers = numbers * getattr(find_unit(table.stated_unit(column, Quantity.PRESSURE)), "size", 1)
    return bool(np.count_nonzero(numbers.clip(*_AIR) == numbers) > 0.9 * np.isfinite(numbers).sum())
