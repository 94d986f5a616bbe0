"""The stations of a table: its columns, as the arguments of a fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from smooth.fitting.table_rows import read_offsets
from smooth.geometry.crs import read_crs
from smooth.geometry.quantities import Unit, symbol_of
from smooth.geometry.units import Length
from smooth.io.columns.angles import is_letters
from smooth.io.columns.conversion import axis_notes, converted
from smooth.io.columns.finding import find_column, find_value
from smooth.io.columns.positions import find_positions, locate
from smooth.io.columns.rows import any_missing, checked_weights, read_labels, require_values
from smooth.io.tables.table import Table
from smooth.terms.linear import Linear
from smooth.terms.protocol import Term
from smooth.utils.arrays import Array, Mask
from smooth.utils.types import CRSLike


@dataclass(frozen=True, eq=False)
class Stations:
    coordinates: tuple[Array, Array]
    values: Array
    weights: Array | None
    terms: list[Term]
    crs: "CRSLike | None"
    value_unit: str | None
    unit: Unit | None  # of the coordinates, if their names give one and there is no crs
    table: Table
    columns: dict[str, str]  # the names of x, y and the value in the file
    taken: list[int]  # the columns that a table of results shows anyway
    missing: Mask
    notes: list[str]
    lines: Any = None  # the label of each row's flight line or track

    def length(self, length: Any, name: str, allow_zero: bool = True) -> Any:
        """Turn a length such as "500m" into the unit that the names of the coordinates give."""
        if self.unit is None or not isinstance(length, str):
            return length
        parsed = Length.parse(length, name, allow_zero)
        return parsed.size / self.unit.size if parsed.unit == "metres" else length

    def moved(self, crs: CRSLike, bounded: bool) -> "Stations":
        """In a `bounded` fit, a station beyond the reach of the system simply lies outside."""
        points = converted(self.table, self.coordinates, self.missing | bounded, self.crs, crs)
        notes = [*self.notes, *axis_notes(read_crs(crs))]
        return replace(self, coordinates=points, crs=crs, taken=self.taken[2:], notes=notes)


def stations_of(
    table: Table,
    x: str | None,
    y: str | None,
    value: str | None,
    terms: Sequence[str],
    weight: str | None,
    crs: "CRSLike | None",
    offsets: Sequence[str] = (),
    quiet: bool = False,
    lines: str | None = None,
) -> Stations:
    """Find and read the columns. Those that are None are found by their usual names."""
    geographic = crs is not None and read_crs(crs).is_geographic
    place = find_positions(table, x, y, geographic)
    extras = [find_column(table, name, "terms") for name in terms]
    extras += [] if weight is None else [find_column(table, weight, "weight")]
    labels = [find_column(table, name, "offsets") for name in offsets]
    tracks = [] if lines is None else [find_column(table, lines, "lines")]
    letters = [k for k in range(len(table.names)) if is_letters(table, k)]
    measured = find_value(table, value, [place.x, place.y, *letters, *extras, *labels, *tracks])
    crs = crs or table.crs_of(place.x, place.y)
    located = locate(table, place, crs, quiet)
    read, place = table.numbers if quiet else table.measured, located.columns
    numbers = {column: read(column) for column in (measured, *extras)}
    require_values(table, place.x, place.y, measured)
    weights = None if weight is None else checked_weights(table, numbers[extras[-1]])
    levels = [read_offsets(table, column) for column in labels]
    notes = [*table.notes, *located.notes]
    if crs is None and located.crs:
        notes.append(f"Took longitude and latitude as {located.crs}; `crs` changes that.")
    chosen = {"x": place.x, "y": place.y, "value": measured}
    return Stations(
        located.coordinates,
        numbers[measured],
        weights,
        [*(Linear(name, numbers[k]) for name, k in zip(terms, extras, strict=False)), *levels],
        located.crs,
        symbol_of(table.stated_unit(measured)),
        located.unit,
        table,
        {role: table.names[k] for role, k in chosen.items()},
        list(chosen.values()),
        any_missing([*located.coordinates, *numbers.values(), *(term.labels for term in levels)]),
        notes,
        read_labels(table, tracks[0]) if tracks else None,
    )
