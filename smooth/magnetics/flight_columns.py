"""Which columns of an aeromagnetic table hold the field, the height and the flight lines."""

from collections.abc import Collection, Sequence
from typing import Any

import pandas as pd

from smooth.errors import InputError
from smooth.geometry.names import is_ellipsoidal
from smooth.io.columns import names as usual
from smooth.io.columns.finding import find_column, listing, named
from smooth.io.columns.rows import read_labels
from smooth.io.tables.table import Table

FIELDS = {"field", "mag", "tmi", "f", "total", "magnetic", "magnetometer", "tf", "全磁力"}
_HEIGHTS = {"height", "altitude", "alt", "gpsalt", "elevation", "elev", "z", "h", "高度", "標高"}
_OF_GROUND = {"radar", "laser", "ground", "terrain", "dem", "dtm", "clearance", "agl", "geoid"}


def holding(table: Table, any_of: set[str], none_of: Collection[str] = ()) -> list[int]:
    """Return the columns whose names have one of these words, with or without a number after it."""
    names = [{word.rstrip("0123456789") for word in usual.words(name)} for name in table.names]
    return [k for k, words in enumerate(names) if words & any_of and words.isdisjoint(none_of)]


def height_columns(table: Table) -> list[int]:
    """Return those that may be the sensor's. One above sea level hides one above the ellipsoid."""
    columns = holding(table, _HEIGHTS, _OF_GROUND | usual.NOT_VALUES)
    return [k for k in columns if not is_ellipsoidal(table.names[k])] or columns


def find_height(table: Table, name: str | None, remedy: str = "") -> int:
    """Find the sensor's height. A radar's altitude or the ground's must not pass for it."""
    if name is not None:
        return find_column(table, name, "height")
    columns = height_columns(table)
    if len(columns) != 1:
        raise InputError(
            f"cannot tell which column of {table.path} is the sensor's height above sea level. "
            f"Name it with `height`{remedy}. {listing(table)}"
        )
    return columns[0]


def find_lines(table: Table, names: str | Sequence[str] | None) -> list[int]:
    """Find the columns that together name a flight line, or else any one with a usual name."""
    if names:
        listed = [names] if isinstance(names, str) else names
        return [find_column(table, name, "lines") for name in listed]
    columns = named(table, ["line"]) or holding(table, {"line", "flightline", "測線"}, {"type"})
    return columns if len(columns) == 1 else []


def read_lines(table: Table, columns: Sequence[int]) -> "pd.Series[Any]":
    """Return each row's flight line. The labels of several columns are joined by spaces."""
    labels, *others = (_labels(table, k) for k in columns)
    for other in others:
        labels = (labels.astype("string") + " " + other.astype("string")).astype(object)
    return labels


def _labels(table: Table, column: int) -> "pd.Series[Any]":
    """Read labels as written: line 10.10 is not line 10.1, and 010 keeps its zero."""
    labels = read_labels(table, column)
    if table.cells[column].dtype.kind in "iuf":
        text = table.verbatim([column])[column]
        if pd.Series(text.unique()).str.match(r"0\d|\d*\.\d*[1-9]0+$").any():
            return text.astype(object).mask(labels.isna())
    return labels
