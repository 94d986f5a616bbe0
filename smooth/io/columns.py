"""Which column of a table is which."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from smooth.errors import InputError
from smooth.io.tables import Table

_PLANE = ({"x", "easting", "east", "utmx", "utme"}, {"y", "northing", "north", "utmy", "utmn"})
_SPHERE = ({"longitude", "lon", "long", "lng"}, {"latitude", "lat"})
_UNITS = {"m", "km", "ft", "deg", "degree", "degrees", "dd", "utm"}
# The first group that names any column decides.
_VALUES = ({"value", "values"}, {"anomaly", "bouguer"}, {"gravity", "grav"})
_NOT_VALUES = {"error", "err", "stderr", "sigma", "sd", "std", "weight", "correction", "corr"}
HEIGHT_NAMES = ("elevation", "elev", "ele", "height", "z", "altitude", "alt", "contour", "level")
_LABELS = {"id", "station", "no", "name", "line"}


class UnknownNameError(InputError):
    """A file has no column or property of the name that was asked for."""


@dataclass(frozen=True)
class Positions:
    x: int
    y: int
    geographic: bool  # their names say longitude and latitude


def find_column(table: Table, name: str, flag: str) -> int:
    """Find a column by its name, in any case, with or without its unit, or by its number."""
    for form in (str, str.casefold, words):
        found = [k for k, own in enumerate(table.names) if form(name) and form(own) == form(name)]
        if len(found) == 1:
            return found[0]
        if found:
            numbers = " or ".join(str(k + 1) for k in found)
            raise InputError(f"{flag} {name}: several columns have that name. Give {numbers}")
    if name.isdecimal() and 1 <= int(name) <= len(table.names):
        return int(name) - 1
    raise UnknownNameError(f"{flag} {name}: {table.path} has no such column. {listing(table)}")


def find_positions(
    table: Table,
    x: str | None,
    y: str | None,
    geographic: bool,
    remedy: str = "Name them with --x and --y",
) -> Positions:
    """Find the coordinates. If the table has both kinds, `geographic` says which is wanted."""
    given = [None if n is None else find_column(table, n, f) for n, f in ((x, "--x"), (y, "--y"))]
    for kind in (_SPHERE, _PLANE) if geographic else (_PLANE, _SPHERE):
        xs, ys = (
            _axes(table, names) if column is None else [column]
            for column, names in zip(given, kind, strict=True)
        )
        if len(xs) == len(ys) == 1:
            longitudes, latitudes = (_axes(table, names) for names in _SPHERE)
            if xs[0] in latitudes and ys[0] in longitudes:
                raise InputError("--x is the longitude and --y the latitude, not the other way")
            return Positions(xs[0], ys[0], xs[0] in longitudes and ys[0] in latitudes)
    if not table.has_header and len(table.names) == 3 and given == [None, None]:
        return Positions(0, 1, False)
    if len(table.names) < 3:
        raise InputError(
            f"a grid needs three columns, x, y and a value, and {table.path} has "
            f"{len(table.names)}. For a curve, use smooth.fit in Python"
        )
    raise InputError(
        f"cannot tell which columns of {table.path} are the coordinates. "
        f"{remedy}. {listing(table)}. Start any title above them with #"
    )


def find_value(table: Table, name: str | None, taken: Collection[int]) -> int:
    """Find the values: the column with a usual name, or else the only one left."""
    if name is not None:
        return find_column(table, name, "--value")
    spare = [
        k
        for k, own in enumerate(table.names)
        if own and k not in taken and not (_NOT_VALUES | _LABELS).intersection(words(own))
    ]
    spare = [k for k in spare if not table.is_text(k)] or spare
    groups = [[k for k in spare if group.intersection(words(table.names[k]))] for group in _VALUES]
    found = next(filter(None, groups), spare)
    if len(found) != 1:
        raise InputError(
            f"cannot tell which column of {table.path} to fit. "
            f"Name it with --value. {listing(table)}"
        )
    return found[0]


def find_height(table: Table, taken: Collection[int]) -> int:
    """Find heights: a column with a usual name, the third if there is no header, or the values."""
    if not table.has_header and table.names[0] == "1":
        return 2
    for name in (*HEIGHT_NAMES, "depth"):
        if found := _axes(table, {name}):
            return found[0]
    return find_value(table, None, taken)


def words(name: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W_]+", re.sub(r"[(\[].*?[)\]]", " ", name).casefold()))


def _axes(table: Table, usual: set[str]) -> list[int]:
    stems = ("".join(word for word in words(name) if word not in _UNITS) for name in table.names)
    return [k for k, stem in enumerate(stems) if stem in usual]


def listing(table: Table) -> str:
    if table.names[0] == "1":
        return f"It has no header, so its columns are the numbers 1 to {len(table.names)}"
    return "Its columns are " + ", ".join(repr(name[:60]) for name in table.names[:40])
