"""The stations' heights above sea level, from heights above the ellipsoid and a geoid."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from smooth.errors import InputError
from smooth.geometry.crs import transformer
from smooth.gravity._stations.columns import height_columns
from smooth.io.columns import names as usual
from smooth.io.columns.finding import find_named
from smooth.io.columns.positions import Located, read_heights
from smooth.io.tables.table import Table
from smooth.terrain.ground import grid_source
from smooth.terrain.layer_files import read_dem
from smooth.utils.arrays import Array
from smooth.utils.types import FilePath, Grid

_MOST_UNDULATION = 120  # m. The geoid lies from 106 m below the ellipsoid to 86 m above it.


@dataclass(frozen=True, eq=False)
class Heights:
    column: int
    values: Array  # above sea level, unless `ellipsoidal`
    ellipsoidal: bool
    unasked: bool  # only the column's name says that they are ellipsoidal
    geoid: Array | None = None


def find_heights(
    table: Table,
    place: Located,
    name: str | None,
    geoid: "FilePath | Grid | float | None",
    ellipsoidal: bool,
    notes: list[str],
) -> Heights:
    wanted = ellipsoidal or geoid is not None
    others, geometric = height_columns(table)
    ranked = [*geometric, *others] if wanted else [*others, *geometric]
    column = (
        find_named(table, name, usual.STATION_HEIGHTS, "height")
        if name or not ranked
        else ranked[0]
    )
    values = read_heights(table, column, place.crs, notes)
    if wanted and table.records is not None:
        raise InputError(
            f"{table.path} holds station records, whose heights are above sea level already. Leave "
            "out `geoid` and `ellipsoidal`"
        )
    if wanted and "orthometric" in table.names[column].lower():
        raise InputError(
            f"column {table.names[column]!r} of {table.path} is above sea level already. Name the "
            "column of heights above the ellipsoid with `height`"
        )
    if geoid is None:
        return Heights(column, values, wanted or column in geometric, not wanted)
    undulation = _undulation(table, place, geoid)
    notes.append(
        f"Took {table.names[column]!r} as above the ellipsoid, and subtracted the geoid's height, "
        f"{np.nanmin(undulation):.2f} to {np.nanmax(undulation):.2f} m."
    )
    return Heights(column, values - undulation, False, False, undulation)


def _undulation(table: Table, place: Located, geoid: "FilePath | Grid | float") -> Array:
    placed = np.isfinite(place.coordinates[0] + place.coordinates[1])
    if isinstance(geoid, Real | float):
        undulation = np.full(placed.size, float(geoid))
    else:
        source = grid_source(read_dem(geoid), place.crs)
        if place.crs is None and source.frame.crs is not None:
            raise InputError("to place the stations on the geoid, say what x and y are in (`crs`)")
        undulation = source.heights(transformer(place.crs, source.frame.crs)(place.coordinates))
    if (outside := placed & np.isnan(undulation)).any():
        raise InputError(f"{table.where(outside)}: the `geoid` has no value at this station")
    if (wrong := np.abs(undulation) > _MOST_UNDULATION).any():
        raise InputError(
            f"the `geoid` is {undulation[wrong][0]:g} m from the ellipsoid, which no geoid is. "
            "It must be a grid of the geoid's height above the ellipsoid, in metres"
        )
    return undulation
