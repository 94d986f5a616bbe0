"""From a table and the column flags to the arguments of a fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from smooth.errors import InputError
from smooth.fitting.table_rows import read_offsets
from smooth.geometry.crs import read_crs, transformer
from smooth.io.columns.angles import is_letters
from smooth.io.columns.finding import find_column, find_value
from smooth.io.columns.positions import find_positions, locate
from smooth.io.columns.rows import any_missing, checked_weights
from smooth.io.tables.account import dummy_warnings
from smooth.io.tables.table import Table
from smooth.terms.linear import Linear
from smooth.terms.protocol import Term
from smooth.utils.arrays import Array, Mask


@dataclass(frozen=True, eq=False)
class Stations:
    coordinates: tuple[Array, Array]
    values: Array
    weights: Array | None
    terms: list[Term]
    crs: str | None
    unit: str | None  # of the coordinates, if their names give one and there is no crs
    table: Table
    columns: dict[str, str]  # the names of x, y and the value in the file
    taken: list[int]  # the columns that a table of results shows anyway
    missing: Mask
    notes: list[str]
    warnings: list[str]

    @property
    def missing_lines(self) -> list[int]:
        return self.table.lines(self.missing)

    def moved(self, crs: str) -> "Stations":
        points = converted(self.table, self.coordinates, self.missing, self.crs, crs)
        return replace(self, coordinates=points, crs=crs, taken=self.taken[2:])


def converted(
    table: Table, points: tuple[Array, Array], missing: Mask, source: str | None, crs: str
) -> tuple[Array, Array]:
    if source is None:
        raise InputError("--to-crs needs to know what the stations are in. Give --crs")
    x, y = transformer(source, read_crs(crs))(points)
    if (lost := (np.isinf(x) | np.isinf(y)) & ~missing).any():
        raise InputError(f"{table.where(lost)}: this lies beyond the reach of {crs}")
    x, y = (np.where(np.isinf(axis), np.nan, axis) for axis in (x, y))
    return x, y


def stations_of(
    table: Table,
    x: str | None,
    y: str | None,
    value: str | None,
    terms: Sequence[str],
    weight: str | None,
    crs: str | None,
    offsets: Sequence[str] = (),
) -> Stations:
    geographic = crs is not None and read_crs(crs).is_geographic
    place = find_positions(table, x, y, geographic)
    extras = [find_column(table, name, "--term") for name in terms]
    extras += [] if weight is None else [find_column(table, weight, "--weight")]
    labels = [find_column(table, name, "--offsets") for name in offsets]
    letters = [k for k in range(len(table.names)) if is_letters(table, k)]
    own = find_value(table, value, [place.x, place.y, *letters, *extras, *labels])
    found = locate(table, place, crs)
    numbers = {column: table.numbers(column) for column in (own, *extras)}
    for column in (place.x, place.y, own):
        if table.is_empty(column):
            raise InputError(
                f"column {table.names[column]!r} of {table.path} has no values"
                + ". Formulas have none until a spreadsheet has saved them" * (table.unit == "row")
            )
    weights = None if weight is None else checked_weights(table, numbers[extras[-1]])
    levels = [read_offsets(table, column) for column in labels]
    notes = [*table.notes, *found.notes]
    if found.crs != crs:
        notes.append(f"Took longitude and latitude as {found.crs}; --crs changes that.")
    chosen = {"x": place.x, "y": place.y, "value": own}
    return Stations(
        found.coordinates,
        numbers[own],
        weights,
        [*(Linear(name, numbers[k]) for name, k in zip(terms, extras, strict=False)), *levels],
        found.crs,
        found.unit,
        table,
        {role: table.names[k] for role, k in chosen.items()},
        list(chosen.values()),
        any_missing([*found.coordinates, *numbers.values(), *(term.labels for term in levels)]),
        notes,
        dummy_warnings(table, numbers),
    )
