"""A grid as a table, with a row of x, y and the value for each node."""

from typing import IO

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.geometry.quantities import symbol_of
from smooth.geometry.raster import Raster, require_shape
from smooth.io.columns.finding import find_height
from smooth.io.columns.positions import find_positions, locate
from smooth.io.tables.table import Table
from smooth.utils.arrays import Array, Indices

_OFF_NODE = 0.02  # of a step, for coordinates that were rounded
_SPARSEST = 100  # nodes for each row


def from_table(table: Table, axes: list[Array] | None, whole: bool) -> Raster:
    """Arrange a table's rows, which may come in any order, on their nodes.

    With `whole`, every node needs a row, unless the `axes` are known.
    """
    place = find_positions(table, None, None, False, "Call them x and y, or lon and lat")
    located, column = locate(table, place, None), find_height(table, (place.x, place.y))
    unplaced = np.isnan(sum(located.coordinates))
    if unplaced.any():
        raise InputError(f"{table.where(unplaced)}: a coordinate is missing")
    x, y = axes or (_axis(table, axis) for axis in located.coordinates)
    if axes is None and x.size * y.size > len(table.cells) * (1 if whole else _SPARSEST):
        raise InputError(_scattered(table))
    across, up = (_places(table, *pair) for pair in zip(located.coordinates, (x, y), strict=True))
    require_shape(table.path, x.size, y.size)
    again = pd.Index(up * x.size + across).duplicated()
    if again.any():
        raise InputError(f"{table.where(again)}: this node already has a value")
    values = np.full((y.size, x.size), np.nan)
    values[up, across] = table.numbers(column)
    name = "depth" if "depth" in table.names[column].casefold() else "value"
    unit = table.stated_unit(column)
    descriptions = {name: {"units": symbol_of(unit)}} if unit else {}
    axis_unit = located.unit.symbol if located.unit else None
    return Raster(x, y, {name: values}, located.crs, descriptions=descriptions, axis_unit=axis_unit)


def _axis(table: Table, coordinates: Array) -> Array:
    distinct = np.unique(coordinates)
    gaps = np.diff(distinct)
    gaps = gaps[gaps > 1e-9 * np.ptp(distinct)]
    steps = gaps.size and np.rint(gaps / np.median(gaps[gaps < 1.5 * gaps.min()])).sum()
    if not 0 < steps <= _SPARSEST * distinct.size:
        raise InputError(_scattered(table))
    return np.linspace(distinct[0], distinct[-1], int(steps) + 1)


def _places(table: Table, coordinates: Array, axis: Array) -> Indices:
    places = (coordinates - axis[0]) / np.ptp(axis) * (axis.size - 1)
    nearest = np.rint(places).clip(0, axis.size - 1)
    if not np.abs(places - nearest).max() <= _OFF_NODE:
        raise InputError(_scattered(table))
    return nearest.astype(int)


def _scattered(table: Table) -> str:
    return f"{table.path} is not a grid: its rows do not lie on regular nodes"


def write(raster: Raster, values: Array, file: IO[bytes]) -> None:
    """Rows run from the north-west. An empty node has none, since GDAL does not read NaN."""
    from smooth.io.tables.writing import write_rows

    raster.steps()
    x, y = ([float(f"{node:.15g}") for node in axis] for axis in (raster.x, raster.y[::-1]))
    known = np.isfinite(values[::-1])
    rows, columns = np.nonzero(known | ~known.any())
    write_rows(
        [np.take(x, columns), np.take(y, rows), values[::-1][rows, columns]], " ", "NaN", file
    )
