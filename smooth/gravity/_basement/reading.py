"""The files of a basin: its anomaly, its wells and its outcrops."""

from os import PathLike
from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.geometry import grids
from smooth.geometry.crs import read_crs, transformer
from smooth.geometry.crs.geodesy import x_is_north
from smooth.geometry.quantities import METRE, Quantity
from smooth.gravity._basement.wells import ANSWERS
from smooth.io.columns.finding import find_named, named
from smooth.io.columns.positions import find_positions, locate
from smooth.io.files.sources import Source, open_source
from smooth.io.grids import is_grid
from smooth.io.tables.frames import named_table
from smooth.io.tables.reading import TableLike
from smooth.io.tables.table import Reading, ReadingOptions, Table
from smooth.io.vectors.reading import holds_shapes, shapes_beside
from smooth.terrain.anomaly_table import (
    AnomalyTable,
    find_anomaly,
    find_distance,
    read_distances,
    read_positions,
    table_beside,
)
from smooth.terrain.layer_files import read_anomaly_layer
from smooth.terrain.layers import anomaly_values
from smooth.utils.arrays import Points
from smooth.utils.types import CRSLike

_DEPTHS = ("depth", "basementdepth", "depthtobasement", "basement", "thickness", "totaldepth")
_ERRORS = ("error", "err", "stderr", "sigma", "sd", "std", "uncertainty", "deptherror")
_REACHED = ("reached", "reachedbasement", "hitbasement", "hit")
_MOST_NODES = 100_000


def read_anomaly(
    source: TableLike,
    *,
    x: str | None = None,
    y: str | None = None,
    value: str | None = None,
    height: str | None = None,
    weight: str | None = None,
    crs: "CRSLike | None" = None,
    profile: bool | None = None,
    **options: Unpack[ReadingOptions],
) -> AnomalyTable:
    """Read the gravity anomaly of a basin, over a map or along a profile, for `basement`.

    Parameters
    ----------
    source : path or pandas.DataFrame
        A table, or a grid file of up to 100,000 nodes, each of which is then a station.
    x, y : str, optional
        The columns of the position, by name or by number from 1. A profile has `x` alone. By
        default they are found by their names, and converted to metres from any unit in those.
    value : str, optional
        The column or the layer of the anomaly, in mGal. By default it is found by its name.
    height : str, optional
        The column of the stations' heights. By default it is used if it has a usual name.
    weight : str, optional
        The column of weights, which are proportional to 1 / variance.
    crs : str, int or pyproj.CRS, optional
        The coordinate system of the positions.
    profile : bool, optional
        Whether `x` is the distance across a long basin. By default a table with no y is a profile.
    **options
        The file's layout, as for `smooth.read_table`.

    Returns
    -------
    AnomalyTable
        The `positions`, `values`, `height`, `weights` and `crs` to give to `basement`.

    Examples
    --------
    >>> table = pd.DataFrame({"distance (km)": [0, 1.5], "anomaly": [-2.0, -9.0]})
    >>> read_anomaly(table).positions
    (array([   0., 1500.]),)
    """
    reading = Reading.of(options)
    opened = open_source(source, reading.sheet) if isinstance(source, str | PathLike) else source
    if isinstance(opened, Source) and is_grid(opened):
        (table, crs), value = _nodes(opened, value, crs, reading), "value"
    else:
        table = named_table(opened, reading, "the anomaly")
    stations = find_anomaly(
        table,
        reading,
        x=x,
        y=y,
        value=value,
        height=height,
        weight=weight,
        crs=crs,
        profile=profile,
        quantity=Quantity.GRAVITY,
    )
    if len(stations.positions) == 1:
        stations.notes.append("Took the stations as a profile across a long basin.")
    return stations


def read_wells(source: TableLike, stations: AnomalyTable) -> pd.DataFrame:
    """Read wells into the coordinates of an anomaly, for `basement`.

    Parameters
    ----------
    source : path or pandas.DataFrame
        A table of positions and `depth`, with any `error` and `reached`, under these or other
        usual names. Lengths are converted to metres from any unit in their columns' names.
    stations : AnomalyTable
        The result of `read_anomaly`. It says whether the wells lie on a map or on a profile, in
        which coordinate system, and in which unit if their columns name none.

    Returns
    -------
    pandas.DataFrame
        The columns `x`, on a map `y`, `depth`, and any `error` and `reached`. `attrs["notes"]`
        says what had to be assumed.

    Examples
    --------
    >>> stations = read_anomaly(pd.DataFrame({"x (km)": [0, 5], "anomaly": [-2.0, -9.0]}))
    >>> read_wells(pd.DataFrame({"x": [2.5], "Depth (ft)": 1000, "hit": "no"}), stations)
            x  depth  reached
    0  2500.0  304.8    False
    """
    return _known_depths(table_beside(stations, source, "the wells"), stations, with_depth=True)


def read_outcrops(source: TableLike, stations: AnomalyTable) -> pd.DataFrame:
    """Read the places where basement lies at the surface, for `basement`.

    Parameters
    ----------
    source : path or pandas.DataFrame
        A table of positions with any `error` in metres, or on a map a file of shapes, each of
        whose vertices is an outcrop.
    stations : AnomalyTable
        The result of `read_anomaly`, into whose coordinates the outcrops are read.

    Returns
    -------
    pandas.DataFrame
        The columns `x`, on a map `y`, and any `error`. `attrs["notes"]` says what had to be
        assumed.
    """
    if not isinstance(source, str | PathLike) or not holds_shapes(source):
        table = table_beside(stations, source, "the outcrops")
        return _known_depths(table, stations, with_depth=False)
    if len(stations.positions) == 1:
        raise InputError("a profile's outcrops are a table of distances")
    notes: list[str] = []
    shapes = shapes_beside(stations.positions, stations.crs, Path(source), notes, METRE)
    outcrops = pd.DataFrame(np.unique(shapes.rows[:, :2], axis=0), columns=["x", "y"])
    outcrops.attrs["notes"] = notes
    return outcrops


def _nodes(
    source: Source, value: str | None, crs: "CRSLike | None", reading: Reading
) -> tuple[Table, "CRSLike | None"]:
    """Return a grid's nodes as a table, and their coordinate system."""
    layer = read_anomaly_layer(source, value, crs, reading)
    values, crs = anomaly_values(layer).ravel(), grids.crs_of(layer)
    scale = 1.0 if crs else grids.metres_of(layer)
    x, y = (scale * axis.ravel() for axis in np.meshgrid(*grids.axes_of(layer)))
    cells = pd.DataFrame({0: x, 1: y, 2: values}, 1 + np.arange(x.size)).dropna()
    if len(cells) > _MOST_NODES:
        raise InputError(
            f"{source.path} has {len(cells):,} nodes, and a basement takes {_MOST_NODES:,}. Use a "
            "wider spacing, or better, the stations themselves"
        )
    note = "Took each node as a station. A grid's errors are smooth, so give their size as `noise`."
    names = ["easting", "northing"] if crs and x_is_north(read_crs(crs)) else ["x", "y"]
    return Table(source.path, [*names, "value"], True, cells, notes=[note], unit="node"), crs


def _known_depths(table: Table, stations: AnomalyTable, with_depth: bool) -> pd.DataFrame:
    notes: list[str] = []
    positions = _positions(table, stations, with_depth, notes)
    known = pd.DataFrame(dict(zip("xy", positions, strict=False)))
    if with_depth:
        following = None if table.has_header else str(len(positions) + 1)
        known["depth"] = table.metres(find_named(table, following, _DEPTHS, "it that name"))
    if (lost := known.isna().any(axis=1).to_numpy()).any():
        raise InputError(f"{table.where(lost)}: a position or a depth is missing")
    errors = named(table, _ERRORS) if table.has_header else range(known.shape[1], len(table.names))
    for k in errors[:1]:
        known["error"] = table.metres(k)
    for k in named(table, _REACHED)[:1]:
        answers = table.text(k).str.lower().map(ANSWERS)
        if (unknown := answers.isna().to_numpy()).any():
            raise InputError(f"{table.where(unknown)}: column {table.names[k]!r} needs yes or no")
        known["reached"] = answers.to_numpy(bool)
    known.attrs["notes"] = notes
    return known


def _positions(table: Table, stations: AnomalyTable, with_depth: bool, notes: list[str]) -> Points:
    if len(stations.positions) == 1:
        return (read_distances(table, find_distance(table, None), stations.unit, notes),)
    values = int(with_depth)
    if stations.crs is not None and read_crs(stations.crs).is_projected:
        place = find_positions(table, None, None, False, values=values)
        if locate(table, place, None, quiet=True).crs is None:
            return read_positions(table, None, None, stations.crs, notes, values)[0]
    positions, crs, _ = read_positions(table, None, None, None, notes, values, stations.unit)
    if crs is None:
        return positions
    if stations.crs is None:
        raise InputError(f"{table.path} is in degrees. Say what the stations are in, with `crs`")
    if read_crs(stations.crs).is_geographic and crs == "EPSG:4326":  # they name no other datum
        return positions
    return transformer(crs, stations.crs)(positions)
