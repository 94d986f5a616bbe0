"""The tables of `smooth basement`: the anomaly, the ground, the wells and the outcrops."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from smooth import grids
from smooth.arrays import Array, Points
from smooth.cli import options
from smooth.cli.basis import shapes_beside
from smooth.cli.dems import read_dem
from smooth.cli.layers import read_layer
from smooth.errors import InputError
from smooth.frames import read_crs, transformer
from smooth.gravity.wells import ANSWERS
from smooth.io import names as usual
from smooth.io.account import dummy_warnings
from smooth.io.angles import is_letters, marked_axis
from smooth.io.columns import find_column, find_height, find_named, find_value, named
from smooth.io.grids import is_grid
from smooth.io.positions import find_positions, locate
from smooth.io.sources import Source, open_source
from smooth.io.table import Reading, Table
from smooth.io.tables import read_table

_DEPTHS = ("depth", "basementdepth", "depthtobasement", "basement", "thickness", "totaldepth")
_ERRORS = ("error", "err", "stderr", "sigma", "sd", "std", "uncertainty", "deptherror")
_REACHED = ("reached", "reachedbasement", "hitbasement", "hit")
_MOST_NODES = 100_000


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


def read_anomaly(path: Path, given: dict[str, Any], warnings: list[str]) -> Anomaly:
    source, crs = open_source(path, given["sheet"]), given["crs"]
    if is_grid(source):
        table, crs = _nodes(source, given)
        given = given | {"value": "value"}
    else:
        table = read_table(source, options.reading(given))
    notes = list(table.notes)
    if _is_profile(table, given):
        if given["y"] or crs:
            raise InputError("a profile has a distance alone, and no --y or --crs")
        chosen = {"x": _distance(table, given["x"])}
        points: Points = (_along(table, chosen["x"], None, notes),)
        notes.append("Took the stations as a profile across a long basin.")
    else:
        points, crs, chosen = _positions(table, given["x"], given["y"], crs, notes)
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


def _nodes(source: Source, given: dict[str, Any]) -> tuple[Table, Any]:
    layer = read_layer(source, given)
    values, crs = np.asarray(layer, float).ravel(), grids.crs_of(layer)
    scale = 1.0 if crs else grids.metres_of(layer)
    x, y = (scale * axis.ravel() for axis in np.meshgrid(*grids.axes_of(layer)))
    cells = pd.DataFrame({0: x, 1: y, 2: values}, 1 + np.arange(x.size)).dropna()
    if len(cells) > _MOST_NODES:
        raise InputError(
            f"{source.path} has {len(cells):,} nodes, and a basement takes {_MOST_NODES:,}. Use a "
            "wider spacing, or better, the stations themselves"
        )
    note = "Took each node as a station. A grid's errors are smooth, so give their size as --noise."
    return Table(source.path, ["x", "y", "value"], True, cells, notes=[note], unit="node"), crs


def read_topography(stations: Anomaly, given: dict[str, Any]) -> Any:
    if given["topography"] is None:
        return None
    with suppress(ValueError):
        return float(given["topography"])
    if len(stations.points) == 2:
        return read_dem(Path(given["topography"]), given)
    table = read_table(given["topography"], _reading(given))
    along = _distance(table, None)
    column = 1 if len(table.names) == 2 and along == 0 else find_height(table, [along])
    return _along(table, along, stations.unit, stations.notes), table.metres(column)


def read_wells(
    path: Path | None, stations: Anomaly, given: dict[str, Any], depths: bool
) -> dict[str, Any] | None:
    """With no `depths` they are outcrops, for which a shape's vertices also serve."""
    if path is None:
        return None
    if not depths and path.suffix.lower() in (".geojson", ".json", ".gmt"):
        if len(stations.points) == 1:
            raise InputError("a profile's outcrops are a table of distances")
        rows = shapes_beside(stations.points, stations.crs, path, stations.notes).rows
        return dict(zip("xy", np.unique(rows[:, :2], axis=0).T, strict=True))
    table = read_table(path, _reading(given))
    if len(stations.points) == 1:
        points: Points = (_along(table, _distance(table, None), stations.unit, stations.notes),)
    else:
        points, crs, _ = _positions(
            table, None, None, None, stations.notes, int(depths), stations.unit
        )
        if crs is not None and stations.crs is None:
            raise InputError(f"{path} is in degrees. Say what the stations are in, with --crs")
        if crs is not None and not read_crs(stations.crs).is_geographic:
            points = transformer(crs, stations.crs)(points)
    found: dict[str, Any] = dict(zip("xy", points, strict=False))
    if depths:
        place = None if table.has_header else str(len(points) + 1)
        found["depth"] = table.metres(find_named(table, place, _DEPTHS, "it that name"))
    if (lost := np.isnan(sum(found.values()))).any():
        raise InputError(f"{table.where(lost)}: a position or a depth is missing")
    errors = named(table, _ERRORS) if table.has_header else range(len(found), len(table.names))
    for k in errors[:1]:
        found["error"] = table.metres(k)
    for k in named(table, _REACHED)[:1]:
        found["reached"] = table.text(k).str.lower().map(ANSWERS)
        if (unknown := found["reached"].isna().to_numpy()).any():
            raise InputError(f"{table.where(unknown)}: column {table.names[k]!r} needs yes or no")
    return found


def _reading(given: dict[str, Any]) -> Reading:
    return Reading(**{name: given[name] for name in ("angles", "encoding", "missing")})


def _is_profile(table: Table, given: dict[str, Any]) -> bool:
    columns = [k for k in range(len(table.names)) if not table.is_empty(k)]
    if given["profile"] or len(columns) <= 2:
        return True
    across = given["y"] or named(table, [*usual.PLANE[1], *usual.SPHERE[1]])
    across = across or any(marked_axis(table, k) == 1 for k in columns)
    return bool(table.has_header and not across and named(table, usual.DISTANCES[:-1]))


def _distance(table: Table, name: str | None) -> int:
    first = None if table.has_header and named(table, usual.DISTANCES) else "1"
    return find_named(table, name or first, usual.DISTANCES, "--x")


def _along(table: Table, column: int, unit: str | None, notes: list[str]) -> Array:
    own = usual.length_unit(table.names[column]) or unit
    return _metres(table, own, notes) * table.numbers(column)


def _metres(table: Table, unit: str | None, notes: list[str]) -> float:
    if unit not in (None, "m"):
        notes.append(f"Took {table.path} as in {unit}. The results and --region are in metres.")
    return usual.METRES_IN[unit or "m"]


def _positions(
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
