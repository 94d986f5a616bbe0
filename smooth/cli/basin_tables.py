"""The tables of `smooth basement`: the anomaly, the wells and the outcrops."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from smooth.cli import options
from smooth.cli.anomaly_tables import (
    Anomaly,
    anomaly_in,
    find_distance,
    read_along,
    read_positions,
    side_reading,
)
from smooth.cli.layers import read_layer
from smooth.errors import InputError
from smooth.geometry import grids
from smooth.geometry.crs import read_crs, transformer
from smooth.gravity._basement.wells import ANSWERS
from smooth.io.columns.finding import find_named, named
from smooth.io.files.sources import Source, open_source
from smooth.io.grids import is_grid
from smooth.io.tables.reading import read_table
from smooth.io.tables.table import Table
from smooth.io.vectors.reading import shapes_beside
from smooth.utils.arrays import Points

_DEPTHS = ("depth", "basementdepth", "depthtobasement", "basement", "thickness", "totaldepth")
_ERRORS = ("error", "err", "stderr", "sigma", "sd", "std", "uncertainty", "deptherror")
_REACHED = ("reached", "reachedbasement", "hitbasement", "hit")
_MOST_NODES = 100_000


def read_anomaly(path: Path, given: dict[str, Any], warnings: list[str]) -> Anomaly:
    source, crs = open_source(path, given["sheet"]), given["crs"]
    if is_grid(source):
        table, crs = _nodes(source, given)
        given = given | {"value": "value"}
    else:
        table = read_table(source, options.reading(given))
    found = anomaly_in(table, given | {"profile": given["profile"] or None}, crs, warnings)
    if len(found.points) == 1:
        found.notes.append("Took the stations as a profile across a long basin.")
    return found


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
    table = read_table(path, side_reading(given))
    if len(stations.points) == 1:
        points: Points = (
            read_along(table, find_distance(table, None), stations.unit, stations.notes),
        )
    else:
        points, crs, _ = read_positions(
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
