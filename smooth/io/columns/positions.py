"""Where the rows of a table lie."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.geometry.crs import read_crs
from smooth.io.columns import names as usual
from smooth.io.columns.angles import is_letters, marked_axis, read_angles, sign_notes
from smooth.io.columns.finding import find_column, listing, named
from smooth.io.tables.table import Table
from smooth.utils.arrays import Array


@dataclass(frozen=True)
class Positions:
    x: int
    y: int
    geographic: bool  # their names or their letters say longitude and latitude
    guessed: bool = False  # from their order alone


@dataclass(frozen=True, eq=False)
class Located:
    coordinates: tuple[Array, Array]
    columns: Positions
    crs: Any
    unit: str | None  # of length, if the names give one and there is no crs
    notes: list[str]


def locate(table: Table, place: Positions, crs: Any) -> Located:
    """Read the coordinates, in degrees or in the unit of `crs`, which says what they are."""
    system = None if crs is None else read_crs(crs)
    angular = place.geographic or table.reading.angles != "degrees"
    if angular and system is not None and not system.is_geographic:
        raise InputError(
            f"`crs` says what the coordinates are, and {crs} is projected, "
            "but the columns are longitude and latitude"
        )
    notes: list[str] = []
    if angular or (system is not None and system.is_geographic):
        y, x = read_angles(table, place.y, 1), read_angles(table, place.x, 0)
        notes += sign_notes(table, place.x, 0) + sign_notes(table, place.y, 1)
        if place.guessed and not (np.abs(x) > 90).any():
            notes.append(
                f"Took column {place.x + 1} of {table.path} as the longitude. If the latitude "
                f"comes first, give `x='{place.y + 1}', y='{place.x + 1}'`."
            )
        return Located((x, y), place, crs or "EPSG:4326", None, notes)
    x, y = table.numbers(place.x), table.numbers(place.y)
    unit, other = (usual.length_unit(table.names[k]) for k in (place.x, place.y))
    if unit and other and unit != other:
        raise InputError(f"{table.path} has x in {unit} and y in {other}. Give both in one unit")
    if system is None:
        return Located((x, y), place, None, unit or other, notes)
    factor = usual.METRES_IN[unit] / system.axis_info[0].unit_conversion_factor if unit else 1
    if abs(factor - 1) > 1e-4:  # the US survey foot passes for a foot
        notes.append(f"Converted the coordinates from {unit} to the unit of {crs}.")
        x, y = x * factor, y * factor
    return Located((x, y), place, crs, None, notes)


def find_positions(
    table: Table,
    x: str | None,
    y: str | None,
    geographic: bool,
    remedy: str = "Name them with `x` and `y`",
    values: int = 1,
) -> Positions:
    """Find the coordinates, beside this many `values`.

    If the table has both kinds, `geographic` says which is wanted.
    """
    stated = [None if n is None else find_column(table, n, f) for n, f in ((x, "x"), (y, "y"))]
    marked = {k: marked_axis(table, k) for k in range(len(table.names))}
    sphere = [
        named(table, names) or [k for k in marked if marked[k] == axis]
        for axis, names in enumerate(usual.SPHERE)
    ]
    plane = [named(table, names) for names in usual.PLANE]
    geographic = geographic or table.reading.angles != "degrees"
    for kind in (sphere, plane) if geographic else (plane, sphere):
        xs, ys = (columns if k is None else [k] for k, columns in zip(stated, kind, strict=True))
        if len(xs) == len(ys) == 1:
            if xs[0] in sphere[1] and ys[0] in sphere[0]:
                raise InputError("`x` is the longitude and `y` the latitude, not the other way")
            if xs == ys:
                raise InputError(f"x and y are both column {table.names[xs[0]]!r}")
            return Positions(xs[0], ys[0], xs[0] in sphere[0] and ys[0] in sphere[1])
    filled = [k for k in marked if not (table.is_empty(k) or is_letters(table, k))]
    plain = len(filled) in (3, 2 + values) or (filled == [0, 1] and len(table.names) == 3)
    if not table.has_header and plain and stated == [None, None]:
        return Positions(filled[0], filled[1], False, guessed=True)
    if len(table.names) < 2 + values:
        needs = "three columns, x, y and a value" if values else "two columns, x and y"
        raise InputError(
            f"a surface needs {needs}, and {table.path} has {len(table.names)}. "
            "For a curve, use `smooth series`"
        )
    order = "" if table.has_header else ", since the latitude or y may come first"
    header = f"`header` says which {table.unit} holds the names, or is 0 for none"
    raise InputError(
        f"cannot tell which columns of {table.path} are the coordinates{order}. "
        f"{remedy}. {listing(table)}" + f". {header}" * table.has_header
    )
