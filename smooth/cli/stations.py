"""From a file and the column flags to the arguments of a fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from smooth.arrays import Array
from smooth.errors import InputError
from smooth.frames import read_crs
from smooth.io.columns import find_column, find_positions, find_value
from smooth.io.tables import Table, read_table
from smooth.terms.linear import Linear
from smooth.terms.offsets import Offsets
from smooth.terms.protocol import Term


@dataclass(frozen=True, eq=False)
class Stations:
    coordinates: tuple[Array, Array]
    values: Array
    weights: Array | None
    terms: list[Term]
    crs: str | None
    columns: dict[str, str]  # the names of x, y and the value in the file
    missing_lines: list[int]


def read_stations(
    path: Path,
    x: str | None,
    y: str | None,
    value: str | None,
    terms: Sequence[str],
    weight: str | None,
    crs: str | None,
    offsets: Sequence[str] = (),
) -> Stations:
    geographic = crs is not None and read_crs(crs).is_geographic
    table = read_table(path)
    place = find_positions(table, x, y, geographic)
    if place.geographic and crs is not None and not geographic:
        raise InputError(
            f"--crs says what the coordinates are, and {crs} is projected, "
            "but the columns are longitude and latitude"
        )
    extras = [find_column(table, name, "--term") for name in terms]
    extras += [] if weight is None else [find_column(table, weight, "--weight")]
    labels = [find_column(table, name, "--offsets") for name in offsets]
    chosen = [place.x, place.y, find_value(table, value, [place.x, place.y, *extras, *labels])]
    arrays = [table.numbers(column) for column in chosen + extras]
    weights = None if weight is None else checked_weights(table, arrays[-1])
    return Stations(
        (arrays[0], arrays[1]),
        arrays[2],
        weights,
        [
            *(Linear(name, array) for name, array in zip(terms, arrays[3:], strict=False)),
            *(read_offsets(table, column) for column in labels),
        ],
        "EPSG:4326" if place.geographic and crs is None else crs,
        {role: table.names[k] for role, k in zip(("x", "y", "value"), chosen, strict=True)},
        missing_lines(table, arrays),
    )


def read_offsets(table: Table, column: int) -> Offsets:
    cells = table.cells[column].convert_dtypes()
    return Offsets(
        table.names[column] or "offsets",
        cells.astype(str).str.strip().mask(cells.isna())
        if cells.dtype.kind == "O"
        else cells.astype(object),
    )


def checked_weights(table: Table, weights: Array) -> Array:
    if (weights < 0).any():
        line = table.cells.index[weights < 0][0]
        raise InputError(f"{table.path}, line {line}: weights must not be negative")
    return weights


def missing_lines(table: Table, arrays: Sequence[Any]) -> list[int]:
    """Return the lines at which any of these columns has no value."""
    return table.cells.index[np.any([np.isnan(array) for array in arrays], axis=0)].tolist()
