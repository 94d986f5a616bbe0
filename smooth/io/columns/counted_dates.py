"""Dates that are written as one number: modified Julian dates, and decimal years."""

import re
from typing import Any, Literal, TypeAlias

import numpy as np

from smooth.errors import InputError
from smooth.io.columns.names import words
from smooth.io.columns.times import find_time, read_times
from smooth.io.tables.table import Table
from smooth.utils.arrays import Array

Count: TypeAlias = Literal["mjd", "year"]
_COUNTS: dict[str, Count] = {"mjd": "mjd", "year": "year"}
PHRASES = {"mjd": "modified Julian dates", "year": "decimal years"}
_RANGES = {"mjd": (-60_000, 140_000), "year": (1678, 2261)}
_NAMES: dict[Count, str] = {
    "mjd": r"(?:time|date|epoch|t)?(?:mjd|modifiedjulian(?:date|day))(?:utc|d|days?)?",
    "year": r"(?:time|date|epoch|t)?(?:dec(?:imal)?|frac(?:tional)?)?(?:years?|yrs?|date|epoch"
    r"|yyyyyyyy)(?:dec(?:imal)?|frac(?:tion)?)?(?:years?|yrs?)?",
}


def read_time_axis(
    table: Table, time: str | None, form: str | None, zone: str | None, by_name: bool
) -> tuple[list[int], Any, Count | None]:
    """Return the columns of the time, the times, and what they count if they were numbers.

    Numbers are dates if `form` says what they count, or with `by_name`, if their name does.
    """
    counted = [k for k in range(len(table.names)) if _count_of(table, k)]
    try:
        columns = find_time(table, time)
    except InputError:
        if time is not None or not counted:
            raise
        columns = counted[:1]
    count = _COUNTS.get(str(form).lower())
    if by_name and form is None and len(columns) == 1:
        count = _count_of(table, columns[0])
    if count is None:
        return columns, table.exact(columns[0], read_times(table, columns, form, zone)), None
    if len(columns) > 1 or zone:
        raise InputError(f"{PHRASES[count]} are one column in UTC. Check `time` and `timezone`")
    return columns, _read_counted(table, columns[0], count), count


def _count_of(table: Table, column: int) -> Count | None:
    """Say what a column counts, if both its name and its numbers show that."""
    name = "".join(words(table.names[column]))
    count = next((count for count, usual in _NAMES.items() if re.fullmatch(usual, name)), None)
    if count is None or table.cells[column].dtype.kind == "M":
        return None
    numbers, wrong = table.parse(column)
    numbers = numbers[np.isfinite(numbers)]
    if wrong.any() or not numbers.size or (count == "year" and not (numbers % 1).any()):
        return None
    return count if _RANGES[count][0] < np.median(numbers) < _RANGES[count][1] else None


def _read_counted(table: Table, column: int, count: Count) -> Any:
    numbers, (lowest, highest) = table.numbers(column), _RANGES[count]
    if (wrong := (numbers < lowest) | (numbers > highest)).any():
        table.refuse(column, wrong, f"is not among the {PHRASES[count]} of 1678 to 2261")
    return as_dates(numbers, count)


def as_dates(numbers: Array, count: Count) -> Any:
    return from_mjd(numbers) if count == "mjd" else _from_years(numbers)


def from_mjd(days: Array) -> Any:
    """Return datetime64, to the millisecond."""
    return np.datetime64("1858-11-17") + np.rint(86_400e3 * days).astype("timedelta64[ms]")


def _from_years(years: Array) -> Any:
    """The fraction is a share of that calendar year."""
    start = np.datetime64("1970") + np.floor(years - 1970).astype("timedelta64[Y]")
    first, last = (year.astype("datetime64[ms]") for year in (start, start + 1))
    length = (last - first) / np.timedelta64(1, "ms")
    return first + np.rint(years % 1 * length).astype("timedelta64[ms]")
