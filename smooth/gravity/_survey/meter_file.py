"""The readings of one file, in the form that each meter's reader gives them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.geometry.quantities import Quantity
from smooth.gravity._survey.occupations import OPTIONAL
from smooth.io.columns.finding import find_column
from smooth.io.columns.times import read_times
from smooth.io.tables.table import Table

COLUMNS = ("station", "meter", "time", "reading", *OPTIONAL)


@dataclass(frozen=True)
class Choices:
    """Columns, by name or number, and how to read the time."""

    station: str | None = None
    value: str | None = None
    time: str | None = None
    time_format: str | None = None
    timezone: str | None = None
    by_line: bool = False
    note_heights: bool = False


@dataclass(frozen=True, eq=False)
class MeterFile:
    """The readings of one file, and what its kind says of them."""

    rows: pd.DataFrame  # `COLUMNS`, by line
    model: str  # "table" for one that no meter wrote
    table: Table
    dial: bool = False  # the name of the readings says that they are counter units
    tide_column: str | None = None  # of a table, which does not say if it has been applied
    notes: tuple[str, ...] = ()
    zone: str | None = None  # that a table's header gives its times
    locates_stations: bool = True  # or has one position for the whole survey
    named_by_position: bool = False
    unstated_tide: Any = None  # the meter's, where its file does not say if it has been applied
    in_mgal: bool = False  # a table states a unit of gravity, so no dial table converts it
    inactive: Any = None  # the rows that the file itself marks as not to be used

    def with_tide(self, applied: bool | None) -> pd.DataFrame:
        """Return the rows, with a table's column of tides if the readings include those."""
        if (self.tide_column or self.unstated_tide is not None) and applied is None:
            fault = f"has a column {self.tide_column!r}"
            if not self.tide_column:
                fault = "lacks the line 'Tide Correction:', which says if one is applied"
            raise InputError(
                f"{self.table.path} {fault}. Give `tide_applied=True` if the readings already "
                "include the tide's correction, and `tide_applied=False` if not"
            )
        if applied and self.unstated_tide is not None:
            return self.rows.fillna({"tide": pd.Series(self.unstated_tide, self.rows.index)})
        if not (self.tide_column and applied):
            return self.rows
        column = self.table.names.index(self.tide_column)
        return self.rows.assign(tide=self.table.measured(column, Quantity.GRAVITY))


def meter_rows(table: Table, station: Any, meter: Any, time: Any, reading: Any) -> pd.DataFrame:
    columns = {"station": station, "meter": meter, "time": time, "reading": reading}
    rows = pd.DataFrame(
        {
            name: np.asarray(column) if np.ndim(column) else column
            for name, column in columns.items()
        }
    )
    rows["station"] = rows["station"].mask(rows["station"] == "")
    return rows.set_axis(table.cells.index).reindex(columns=COLUMNS)


@dataclass(frozen=True)
class Columns:
    table: Table

    def find(self, name: str) -> int:
        return find_column(self.table, name, "the meter's column")

    def __getitem__(self, name: str) -> Any:
        return self.table.numbers(self.find(name))

    def text(self, name: str) -> "pd.Series[str]":
        return self.table.verbatim([self.find(name)])[self.find(name)]

    def times(self, names: list[str], choices: Choices) -> Any:
        return read_times(
            self.table, list(map(self.find, names)), choices.time_format, choices.timezone
        )
