"""A table of a gravity or magnetic anomaly, over a map or along a profile, and its ground."""

from contextlib import suppress
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.geometry.crs import read_crs
from smooth.geometry.quantities import Quantity, size_in, symbol_of
from smooth.io.columns import names as usual
from smooth.io.columns.angles import is_letters, marked_axis
from smooth.io.columns.finding import find_column, find_height, find_named, find_value, named
from smooth.io.columns.positions import find_positions, locate, read_heights
from smooth.io.columns.rows import any_missing, checked_weights, with_columns
from smooth.io.tables.frames import named_table, side_reading
from smooth.io.tables.reading import TableLike
from smooth.io.tables.table import Reading, Table
from smooth.terrain.layer_files import read_dem
from smooth.utils.arrays import Array, Mask, Points
from smooth.utils.encodings import printable
from smooth.utils.text import some
from smooth.utils.types import CRSLike

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False, repr=False)
class AnomalyTable:
    """An anomaly over a map or along a profile, from `read_anomaly` of gravity or magnetics.

    Its attributes are the arguments of the functions that invert the anomaly. Lengths are metres,
    unless `crs` says otherwise.

    Attributes
    ----------
    source : Table
        The rows as they were read, with their line numbers.
    positions : tuple of numpy.ndarray
        (x, y) on a map, or (distance,) on a profile.
    values : numpy.ndarray
        The anomaly.
    height : numpy.ndarray or None
        Each reading's height above sea level, in metres.
    weights : numpy.ndarray or None
        Each reading's weight.
    crs : str, int, pyproj.CRS or None
        The coordinate system of the positions.
    unit : str or None
        The unit of length in which the file has its positions. Tables that are read beside it
        share that unit, unless they name another.
    columns : dict of str
        The name of the column that was used for each purpose.
    notes : list of str
        How the table was read, and what had to be assumed. `read_topography` adds to them.
    lines : pandas.Series or None
        Each reading's flight line.
    """

    source: Table
    positions: Points
    values: Array
    height: Array | None
    weights: Array | None
    crs: "CRSLike | None"
    unit: str | None
    columns: dict[str, str]
    notes: list[str]
    _shown: list[int]  # the columns that a table of results shows anyway
    _reading: Reading  # for the tables that are read beside this one
    lines: "pd.Series[str] | None" = None

    @property
    def coordinates(self) -> Points:
        """The positions, followed by the heights if there are any."""
        return self.positions if self.height is None else (*self.positions, self.height)

    @property
    def missing(self) -> Mask:
        """True for each row that lacks a value in any column that was read."""
        parts = [*self.coordinates, self.values, self.lines, self.weights]
        return any_missing([part for part in parts if part is not None])

    def along(self, label: str | int) -> Array:
        """Return weights that keep the readings of one flight line.

        Parameters
        ----------
        label : str or int
            The line.

        Returns
        -------
        numpy.ndarray
            The readings' weights on that line, and 0 elsewhere.
        """
        if self.lines is None:
            raise InputError("no flight lines were read. Name their column with `lines`")
        labels = self.lines.astype("string")
        if not (on_line := (labels == str(label)).fillna(False).to_numpy(bool)).any():
            listed = some("line", labels.dropna().unique())
            raise InputError(f"`label={label!r}`: there are the {listed}")
        return np.where(on_line, 1.0 if self.weights is None else self.weights, 0.0)

    def read_topography(
        self, topography: TableLike | float, dem_crs: "CRSLike | None" = None
    ) -> "float | xr.DataArray | tuple[Array, Array]":
        """Read the ground under the anomaly, in the form that the inversions take.

        Parameters
        ----------
        topography : path, pandas.DataFrame or float
            A grid file under a map, a table of distances and heights under a profile, or one
            height in metres.
        dem_crs : str, int or pyproj.CRS, optional
            The coordinate system of a grid that states none. By default it is the anomaly's.

        Returns
        -------
        float, xarray.DataArray or tuple of numpy.ndarray
            The height, the grid, or (distances, heights) in metres.
        """
        if isinstance(topography, int | float):
            return float(topography)
        if isinstance(topography, str):
            with suppress(ValueError):
                return float(topography)
        if len(self.positions) == 2:
            if not isinstance(topography, str | PathLike):
                raise InputError("the topography under a map is a grid file, or one height")
            return read_dem(topography, dem_crs=dem_crs, missing=self._reading.missing)
        table = table_beside(self, topography, "the topography")
        along = find_distance(table, None)
        column = 1 if table.width == 2 and along == 0 else find_height(table, [along])
        # A bare distance is in the stations' unit, unless that would be far too long for them.
        ground_reach, station_reach = (
            np.nanmax(np.abs(axis), initial=0) for axis in (table.numbers(along), *self.positions)
        )
        unit = None if self.unit == "km" and ground_reach > station_reach / 5 else self.unit
        return read_distances(table, along, unit, self.notes), table.metres(column)

    def joined(self, results: pd.DataFrame) -> pd.DataFrame:
        """Append the file's other columns, such as the stations' names, to a result's table.

        Parameters
        ----------
        results : pandas.DataFrame
            A row for each reading, as from a result's `table()`.

        Returns
        -------
        pandas.DataFrame
            The results, and then every column of the file but the positions and the anomaly.
        """
        return with_columns(results, self.source, self._shown)

    def __repr__(self) -> str:
        return printable(
            f"{self.values.size:,} readings from {self.source.path}, with {self.columns}"
        )


def find_anomaly(
    table: Table,
    reading: Reading,
    *,
    x: str | None,
    y: str | None,
    value: str | None,
    height: str | None,
    weight: str | None,
    crs: "CRSLike | None",
    profile: bool | None,
    quantity: Quantity,
) -> AnomalyTable:
    """Find the columns of an anomaly. If `profile` is None, they also decide whether it is one."""
    notes = list(table.notes)
    if _is_profile(table, y) if profile is None else profile:
        if y or crs:
            raise InputError("a profile has a distance alone, and no `y` or `crs`")
        chosen = {"x": find_distance(table, x)}
        positions: Points = (read_distances(table, chosen["x"], None, notes),)
    else:
        positions, crs, chosen = read_positions(table, x, y, crs, notes)
    heights = named(table, usual.STATION_HEIGHTS[:-1])  # z may as well be the value
    if height:
        heights = [find_column(table, height, "height")]
    letters = [k for k in range(len(table.names)) if is_letters(table, k)]
    weights = [find_column(table, weight, "weight")] if weight else []
    chosen["value"] = find_value(table, value, [*chosen.values(), *heights, *letters, *weights])
    shown, values = list(chosen.values()), table.measured(chosen["value"], quantity)
    chosen |= {"height": heights[0]} if heights else {}
    return AnomalyTable(
        source=table,
        positions=positions,
        values=values,
        height=read_heights(table, heights[0], crs, notes) if heights else None,
        weights=checked_weights(table, table.numbers(weights[0])) if weights else None,
        crs=crs,
        unit=None if crs else symbol_of(table.stated_unit(chosen["x"], Quantity.LENGTH)),
        columns={role: table.names[k] for role, k in chosen.items()},
        notes=notes,
        _shown=shown,
        _reading=side_reading(reading),
    )


def table_beside(anomaly: AnomalyTable, source: TableLike, name: str) -> Table:
    """Read another table, with the anomaly's encoding, codes for no value and form of angles."""
    return named_table(source, anomaly._reading, name)


def read_positions(
    table: Table,
    x: str | None,
    y: str | None,
    crs: "CRSLike | None",
    notes: list[str],
    values: int = 1,
    unit: str | None = None,
) -> tuple[Points, "CRSLike | None", dict[str, int]]:
    """Return the positions, their crs and their columns. With no crs, they are in metres."""
    geographic = crs is not None and read_crs(crs).is_geographic
    columns = find_positions(table, x, y, geographic, values=values)
    place = locate(table, columns, crs or table.crs_of(columns.x, columns.y))
    notes += place.notes
    scale = 1.0 if place.crs else _metres(table, place.unit.symbol if place.unit else unit, notes)
    positions = tuple(scale * axis for axis in place.coordinates)
    return positions, place.crs, {"x": place.columns.x, "y": place.columns.y}


def find_distance(table: Table, name: str | None) -> int:
    """Find a profile's distances: the column that is named, a usual one, or else the first."""
    first = None if table.has_header and named(table, usual.DISTANCES) else "1"
    return find_named(table, name or first, usual.DISTANCES, "x")


def read_distances(table: Table, column: int, unit: str | None, notes: list[str]) -> Array:
    """Return a column in metres. `unit` serves if its name gives none."""
    table.unit_size(column, Quantity.LENGTH)  # which refuses any other
    unit = symbol_of(table.stated_unit(column, Quantity.LENGTH)) or unit
    return _metres(table, unit, notes) * table.measured(column)


def _is_profile(table: Table, y: str | None) -> bool:
    columns = [k for k in range(len(table.names)) if not table.is_empty(k)]
    if len(columns) <= 2:
        return True
    across = y or named(table, [*usual.PLANE[1], *usual.SPHERE[1]])
    has_y = across or any(marked_axis(table, k) == 1 for k in columns)
    return bool(table.has_header and not has_y and named(table, usual.DISTANCES[:-1]))


def _metres(table: Table, unit: str | None, notes: list[str]) -> float:
    if unit not in (None, "m"):
        notes.append(f"Took {table.path} as in {unit}. The results and any region are in metres.")
    return size_in(Quantity.LENGTH, unit, str(table.path))
