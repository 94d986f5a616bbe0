"""Where the rows of a table lie."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.geometry.crs import read_crs
from smooth.geometry.crs.geodesy import (
    axis_unit,
    degrees_per_unit,
    height_unit,
    in_degrees,
    outside_area,
    to_degrees,
    unit_factor,
    x_is_north,
)
from smooth.geometry.names import INITIALS, datum_in
from smooth.geometry.quantities import Quantity, Unit, find_unit, symbol_of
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
    doubtful: bool = False  # that, or called only x and y, and so x may be north


@dataclass(frozen=True, eq=False)
class Located:
    coordinates: tuple[Array, Array]
    columns: Positions
    crs: Any
    unit: Unit | None  # of length, if the names give one and there is no crs
    notes: list[str]


def locate(table: Table, place: Positions, crs: Any, quiet: bool = False) -> Located:
    """Read the coordinates, in degrees or in the unit of `crs`, which says what they are.

    Unless `quiet`, it warns of numbers that look like codes for a missing value.
    """
    crs = crs or table.crs_of(place.x, place.y)
    system = None if crs is None else read_crs(crs)
    angular = place.geographic or table.reading.angles != "degrees"
    if angular and system is not None and not system.is_geographic:
        raise InputError(
            f"`crs` says what the coordinates are, and {crs} is projected, "
            "but the columns are longitude and latitude"
        )
    stated = [find_unit(table.stated_unit(k)) for k in (place.x, place.y)]
    if system is None and all(unit and unit.quantity is Quantity.ANGLE for unit in stated):
        angular = True
    if angular or (system is not None and system.is_geographic):
        return _on_globe(table, place, crs)
    x, y = (table.numbers(k) if quiet else table.measured(k) for k in (place.x, place.y))
    unit, other = (_length_unit(table, k) for k in (place.x, place.y))
    if unit and other and unit != other:
        raise InputError(
            f"{table.path} has x in {unit.symbol} and y in {other.symbol}. Give both in one unit"
        )
    unit, notes = unit or other, list[str]()
    if system is None:
        return Located((x, y), place, None, unit, notes)
    if unit and (factor := unit_factor(unit.symbol, system, str(table.path))) != 1:
        notes.append(f"Converted the coordinates from {unit.symbol} to the unit of {crs}.")
        x, y = x * factor, y * factor
    located = Located((x, y), place, crs, None, notes)
    return _with_north(table, located) if place.doubtful and x_is_north(system) else located


def _length_unit(table: Table, column: int) -> Unit | None:
    table.unit_size(column, Quantity.LENGTH)  # which refuses any other
    return find_unit(table.stated_unit(column, Quantity.LENGTH))


def _on_globe(table: Table, place: Positions, crs: Any) -> Located:
    notes, unit = sign_notes(table, place.x, 0) + sign_notes(table, place.y, 1), None
    if crs is not None and (size := degrees_per_unit(read_crs(crs))) != 1:
        name, angle = read_crs(crs).name, read_crs(crs).axis_info[0].unit_name
        notes.append(f"Converted the angles of {name} from {angle} to degrees.")
        unit, crs = f"{size!r} degree", in_degrees(read_crs(crs))
    y, x = read_angles(table, place.y, 1, unit), read_angles(table, place.x, 0, unit)
    if place.guessed and not (np.abs(x) > 90).any():
        notes.append(
            f"Took column {place.x + 1} of {table.path} as the longitude. If the latitude "
            f"comes first, give `x='{place.y + 1}', y='{place.x + 1}'`."
        )
    datum = datum_in(table.names[place.y]) or datum_in(table.names[place.x])
    return Located((x, y), place, crs or datum or "EPSG:4326", None, notes)


def _with_north(table: Table, located: Located) -> Located:
    """Say which of X and Y was taken as north, in a system whose own X is. Both readings occur."""
    system, place, (x, y) = read_crs(located.crs), located.columns, located.coordinates

    def astray(points: tuple[Array, Array]) -> bool:
        far = outside_area(to_degrees(points, system), system, 1.0)
        return far is not None and bool(far.mean() > 0.5)

    if swapped := astray((x, y)) and not astray((y, x)):
        place, x, y = replace(place, x=place.y, y=place.x), y, x
    east, north = (table.names[k] for k in (place.x, place.y))
    note = (
        f"{system.name} calls north X, but many files do not. Took {east!r} as east and {north!r} "
        f"as north{', which alone puts the points in its area' * swapped}. To swap them, give "
        f"`x={north!r}` and `y={east!r}`."
    )
    return Located((x, y), place, located.crs, None, [*located.notes, note])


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
    initials = [named(table, names) for names in INITIALS]
    sphere = [_leading(table, columns) for columns in sphere]
    geographic = geographic or table.reading.angles != "degrees"
    for kind in (sphere, plane, initials) if geographic else (plane, sphere, initials):
        xs, ys = (columns if k is None else [k] for k, columns in zip(stated, kind, strict=True))
        if len(xs) == len(ys) == 1:
            if xs[0] in sphere[1] and ys[0] in sphere[0]:
                raise InputError("`x` is the longitude and `y` the latitude, not the other way")
            if xs == ys:
                raise InputError(f"x and y are both column {table.names[xs[0]]!r}")
            doubtful = stated == [None, None] and "x" in usual.stem(table.names[xs[0]])
            angular = xs[0] in sphere[0] and ys[0] in sphere[1]
            return Positions(xs[0], ys[0], angular, doubtful=doubtful)
    filled = [k for k in marked if not (table.is_empty(k) or is_letters(table, k))]
    plain = len(filled) in (3, 2 + values) or (filled == [0, 1] and len(table.names) == 3)
    if not table.has_header and plain and stated == [None, None]:
        return Positions(filled[0], filled[1], False, guessed=True, doubtful=True)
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


def _leading(table: Table, columns: list[int]) -> list[int]:
    """Pass over the minutes and the seconds of an angle that is given in several columns."""
    units = {k: find_unit(table.stated_unit(k, Quantity.ANGLE)) for k in columns}
    parts = [k for k, unit in units.items() if unit and unit.symbol.startswith("arc")]
    return [k for k in columns if k not in parts] or columns


def read_heights(table: Table, column: int, crs: Any, notes: list[str]) -> Array:
    """Return heights in metres. Where the column states no unit, a compound `crs` may."""
    unit = height_unit(crs)
    if crs is not None and table.stated_unit(column, Quantity.LENGTH) is None:
        system, name = read_crs(crs), table.names[column]
        if unit and symbol_of(unit) != "m":
            notes.append(f"Took {name!r} as in {symbol_of(unit)}, as {system.name} says.")
        elif not unit and system.is_projected and axis_unit(system) != "m":
            notes.append(
                f"Took {name!r} as in metres, though x and y are not. `units` changes that."
            )
    return table.metres(column, unit)
