"""A table of an anomaly, over a map or along a profile, and the ground under it."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from smooth.cli.dems import read_dem
from smooth.errors import InputError
from smooth.geometry.crs import read_crs
from smooth.io.columns import names as usual
from smooth.io.columns.angles import is_letters, marked_axis
from smooth.io.columns.finding import find_column, find_height, find_named, find_value, named
from smooth.io.columns.positions import find_positions, locate
from smooth.io.tables.account import dummy_warnings
from smooth.io.tables.reading import read_table
from smooth.io.tables.table import Reading, Table
from smooth.utils.arrays import Array, Points


@dataclass(frozen=True, eq=False)
class Anomaly:
    table: Table
    points: Points
    values: Array
    height: Array | None
    crs: Any
    columns: dict[str, str]
    taken: list[int]  # the columns that a table of results shows anyway
    notes: list[str]
    unit: str | None  # of its coordinates, which other tables share unless they name their own


def anomaly_in(table: Table, given: dict[str, Any], crs: Any, warnings: list[str]) -> Anomaly:
    """If "profile" is given as None, the columns decide."""
    notes = list(table.notes)
    if _is_profile(table, given) if given["profile"] is None else given["profile"]:
        if given["y"] or crs:
            raise InputError("a profile has a distance alone, and no --y or --crs")
        chosen = {"x": find_distance(table, given["x"])}
        points: Points = (read_along(table, chosen["x"], None, notes),)
    else:
        points, crs, chosen = read_positions(table, given["x"], given["y"], crs, notes)
    heights = named(table, usual.STATION_HEIGHTS[:-2])  # z may as well be the value
    if given["height"]:
        heights = [find_column(table, given["height"], "--height")]
    others = [k for k in range(len(table.names)) if is_letters(table, k)]
    others += [find_column(table, given["weight"], "--weight")] if given["weight"] else []
    chosen["value"] = find_value(table, given["value"], [*chosen.values(), *heights, *others])
    taken, values = list(chosen.values()), table.numbers(chosen["value"])
    chosen |= {"height": heights[0]} if heights else {}
    height = table.metres(heights[0]) if heights else None
    warnings += dummy_warnings(table, {chosen["value"]: values})
    names = {role: table.names[k] for role, k in chosen.items()}
    unit = None if crs else usual.length_unit(names["x"])
    return Anomaly(table, points, values, height, crs, names, taken, notes, unit)


def read_topography(stations: Anomaly, given: dict[str, Any]) -> Any:
    if given["topography"] is None:
        return None
    with suppress(ValueError):
        return float(given["topography"])
    if len(stations.points) == 2:
        return read_dem(Path(given["topography"]), given)
    table = read_table(given["topography"], side_reading(given))
    along = find_distance(table, None)
    column = 1 if len(table.names) == 2 and along == 0 else find_height(table, [along])
    # A bare distance is in the stations' unit, unless that would be far too long for them.
    lengths = [
        np.nanmax(np.abs(own), initial=0) for own in (table.numbers(along), *stations.points)
    ]
    unit = None if stations.unit == "km" and lengths[0] > lengths[1] / 5 else stations.unit
    return read_along(table, along, unit, stations.notes), table.metres(column)


def side_reading(given: dict[str, Any]) -> Reading:
    """Return the flags that also hold for a command's other tables."""
    return Reading(**{name: given[name] for name in ("angles", "encoding", "missing")})


def read_positions(
    table: Table,
    x: str | None,
    y: str | None,
    crs: Any,
    notes: list[str],
    values: int = 1,
    unit: str | None = None,
) -> tuple[Points, Any, dict[str, int]]:
    """With no crs, lengths come back in metres."""
    geographic = crs is not None and read_crs(crs).is_geographic
    found = locate(table, find_positions(table, x, y, geographic, values=values), crs)
    notes += found.notes
    scale = 1.0 if found.crs else _metres(table, found.unit or unit, notes)
    points = tuple(scale * axis for axis in found.coordinates)
    return points, found.crs, {"x": found.columns.x, "y": found.columns.y}


def find_distance(table: Table, name: str | None) -> int:
    first = None if table.has_header and named(table, usual.DISTANCES) else "1"
    return find_named(table, name or first, usual.DISTANCES, "--x")


def read_along(table: Table, column: int, unit: str | None, notes: list[str]) -> Array:
    own = usual.length_unit(table.names[column]) or unit
    return _metres(table, own, notes) * table.numbers(column)


def _is_profile(table: Table, given: dict[str, Any]) -> bool:
    columns = [k for k in range(len(table.names)) if not table.is_empty(k)]
    if len(columns) <= 2:
        return True
    across = given["y"] or named(table, [*usual.PLANE[1], *usual.SPHERE[1]])
    across = across or any(marked_axis(table, k) == 1 for k in columns)
    return bool(table.has_header and not across and named(table, usual.DISTANCES[:-1]))


def _metres(table: Table, unit: str | None, notes: list[str]) -> float:
    if unit not in (None, "m"):
        notes.append(f"Took {table.path} as in {unit}. The results and --region are in metres.")
    return usual.METRES_IN[unit or "m"]
