"""The chunks that a user gives, each as an array with the rows x, y, value, weight and terms."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.geometry.crs import read_crs
from smooth.geometry.quantities import find_unit, symbol_of
from smooth.io.columns.angles import is_letters
from smooth.io.columns.finding import find_column, find_value, listing
from smooth.io.columns.positions import find_positions, locate
from smooth.io.tables.pieces import Piece, pieces
from smooth.io.tables.reading import table_of
from smooth.io.tables.table import Reading, Table
from smooth.utils.arrays import Array


def parts(chunks: Any, reading: Reading) -> Iterator[Any]:
    if hasattr(chunks, "to_delayed"):
        yield from chunks.to_delayed()
        return
    alone = isinstance(chunks, str | PathLike) or hasattr(chunks, "keys")
    if not (alone or hasattr(chunks, "__iter__")):
        raise InputError(
            f"the chunks are files, tables or a Dask frame, not {type(chunks).__name__}"
        )
    for chunk in [chunks] if alone else chunks:
        yield from pieces(Path(chunk), reading) if isinstance(chunk, str | PathLike) else [chunk]


@dataclass(frozen=True)
class Columns:
    """Each None is found in the first chunk, and then holds for all."""

    x: str | None
    y: str | None
    value: str | None
    weight: str | None
    terms: Sequence[str]
    crs: Any
    unit: str | None = None  # of the coordinates, if there is no crs
    units: Sequence[str | None] = ()  # of each of the `names`
    fitted_crs: Any = None  # of the coordinates that `read` returns
    notes: Sequence[str] = ()
    names: Sequence[str] = ()  # as the first chunk has them, with any units

    def settled(self, part: Any) -> "Columns":
        table = _table(part.compute() if hasattr(part, "compute") else part)
        geographic = self.crs is not None and read_crs(self.crs).is_geographic
        place = find_positions(table, self.x, self.y, geographic)
        taken = [k for k in range(len(table.names)) if is_letters(table, k)]
        value = find_value(table, self.value, [place.x, place.y, *taken, *self._others(table)])
        located = locate(table, place, self.crs, quiet=True)
        chosen = located.columns.x, located.columns.y, value, *self._others(table)
        names = [table.names[k] or str(k + 1) for k in chosen]
        x, y, name = self.x or names[0], self.y or names[1], self.value or names[2]
        notes = (*table.notes, *located.notes)
        units = [symbol_of(table.stated_unit(k)) for k in chosen]
        unit = located.unit.symbol if located.unit else None
        # Chunks are read in the user's own system, whose angles may not be degrees.
        return replace(
            self,
            x=x,
            y=y,
            value=name,
            crs=self.crs or located.crs,
            fitted_crs=located.crs,
            unit=unit,
            units=units,
            notes=notes,
            names=names,
        )

    def read(self, part: Any) -> Array:
        """The weight's row is there only if there are weights."""
        try:
            table = _table(part)
            if table.cells.empty:
                return np.zeros((3 + bool(self.weight) + len(self.terms), 0))
            columns = self._matched(table)[2:]
            place = locate(
                table, find_positions(table, self.x, self.y, False), self.crs, quiet=True
            )
            numbers = np.array([*place.coordinates, *map(table.numbers, columns)])
            if self.weight and (numbers[3] < 0).any():
                raise InputError(f"{table.where(numbers[3] < 0)}: weights must not be negative")
        except InputError as error:
            message = part.renumbered(str(error)) if isinstance(part, Piece) else str(error)
            raise type(error)(message) from None
        return numbers

    def _matched(self, table: Table) -> list[int]:
        try:
            columns = [find_column(table, str(name), "") for name in (self.x, self.y, self.value)]
            columns += self._others(table)
        except InputError:
            raise InputError(
                f"{table.path} lacks some of the columns of the first, which are "
                f"{', '.join(map(repr, self.names))}. {listing(table)}"
            ) from None
        for column, first, unit in zip(columns, self.names, self.units, strict=True):
            # A later chunk that alone states a unit must not be converted alone.
            stated = symbol_of(table.stated_unit(column))
            if stated and stated != unit and (unit or getattr(find_unit(stated), "size", 1) != 1):
                raise InputError(
                    f"{table.path} has {table.names[column]!r}, and the first has {first!r}. The "
                    "units must be the same"
                )
        return columns

    def _others(self, table: Table) -> list[int]:
        weights = [find_column(table, self.weight, "weight")] if self.weight else []
        return weights + [find_column(table, name, "terms") for name in self.terms]


def _table(part: Any) -> Table:
    if isinstance(part, Piece):
        return part.table()
    if not hasattr(part, "keys"):
        if not (hasattr(part, "__len__") and len(part) == 3):
            raise InputError(
                "chunks come in a list, and a chunk is a file, a table, a dict or (x, y, values)"
            )
        part = dict(zip(("x", "y", "value"), part, strict=True))
    return table_of(part, "a chunk")
