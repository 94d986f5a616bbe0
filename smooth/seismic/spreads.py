"""Where a seismic line's stations stand, and when each shot reached them."""

from typing import Any

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.geometry.crs import Frame, choose_frame, read_crs
from smooth.io.columns import names as usual
from smooth.io.columns.finding import listing, named
from smooth.io.columns.positions import find_positions, locate
from smooth.io.tables.reading import TableLike, as_table
from smooth.io.tables.table import Reading, Table
from smooth.seismic.header_units import in_known_units
from smooth.seismic.picks import read_seconds, required
from smooth.utils.arrays import Array, main_heading
from smooth.utils.text import some

_STATIONS = (
    *usual.STATIONS[:4],
    "sta",
    "trace",
    "receiver",
    "geophone",
    "channel",
    "code",
    *usual.STATIONS[4:],
)


def placed(
    rows: pd.DataFrame, geometry: Any, spacing: Any, crs: Any, reading: Reading, notes: list[str]
) -> pd.DataFrame:
    """Give each trace a `line`, a `distance` and a `height`. Those that have none are left out."""
    if geometry is not None and spacing is not None:
        raise InputError("give a geometry table or a spacing, not both")
    if spacing is not None:
        step = Frame(1).distance(spacing, "the spacing")
        order = {name: k for k, name in enumerate(_in_order(rows["station"].unique()))}
        return rows.assign(line="", distance=step * rows["station"].map(order), height=0.0)
    if geometry is None:
        if len(rows[["x", "y"]].dropna().drop_duplicates()) < min(2, len(rows)):
            raise InputError("the headers give no positions. Give a geometry table, or a spacing")
        far = np.hypot(rows["x"], rows["y"])
        if 0 < (far == 0).mean() < 0.5 and far[far > 0].min() > 10 * np.ptp(far[far > 0]):
            rows.loc[far == 0, ["x", "y"]] = np.nan  # never entered
        rows, crs = in_known_units(rows, crs, notes)
        if rows["height"].isna().all():
            rows["height"] = 0.0
            notes.append("The headers give no heights, so all were taken as 0.")
        rows["line"] = ""
        rows["distance"] = _distances(rows["x"].to_numpy(), rows["y"].to_numpy(), rows["line"], crs)
    else:
        stations = _geometry(_table(geometry, reading, notes), crs, notes)
        if "station" not in stations:
            if len(stations) != len(names := _in_order(rows["station"].unique())):
                raise InputError(
                    f"the geometry has {len(stations):,} rows for {len(names):,} stations. "
                    "Give it a column 'station', with their codes or their trace numbers"
                )
            stations["station"] = names
            notes.append(
                f"The geometry has no column 'station', so its rows were taken as {names[0]} to "
                f"{names[-1]}, in that order."
            )
        if (idle := ~_keys(stations["station"]).isin(_keys(rows["station"]))).any():
            notes.append(
                f"The files have no record of {some('station', stations['station'][idle])}."
            )
        stations = _keyed(stations, ["station"]).reindex(_keys(rows["station"]))
        rows = rows.assign(
            **{name: stations[name].to_numpy() for name in ("line", "distance", "height")}
        )
    rows["height"] = rows["height"].where(rows["height"].abs() < 9000)  # or else it is a code
    if (lost := rows[["distance", "height"]].isna().any(axis=1)).any():
        cause = (
            f"no position or height is known for {some('station', rows['station'][lost].unique())}"
        )
        if lost.mean() > 0.5:
            raise InputError(f"{cause}. A geometry table names them by code, or by trace number")
        notes.append(f"Left out {lost.sum():,} traces: {cause}.")
    return rows[~lost].copy()


def source_distance(headers: pd.DataFrame, distance: "pd.Series[float]") -> float:
    """Return a shot's distance along the line, by the rule that placed its stations, or NaN."""
    sources = headers[["source_x", "source_y"]].dropna().drop_duplicates().to_numpy()
    points, along = headers[["x", "y"]].to_numpy(float), distance.to_numpy()
    if len(points) == 1 and not points[0, 1] and along[0]:  # whose distance is x itself
        points, along = np.vstack([points, [0, 0]]), np.append(along, 0)
    if len(sources) != 1 or not np.ptp(along):
        return np.nan
    middle = points.mean(axis=0)
    heading = np.linalg.lstsq(points - middle, along - along.mean(), rcond=1e-3)[0]
    return float(np.round(along.mean() + (sources[0] - middle) @ heading, 6)) + 0.0  # not −0


def arrivals(rows: pd.DataFrame, picks: Any, reading: Reading, notes: list[str]) -> Array:
    table = _table(picks, reading, notes)
    picked = pd.DataFrame({"station": _labels(table, required(table, _STATIONS))})
    picked["time"], shots = read_seconds(table), rows["shot"].unique()
    if by_shot := named(table, ["shot", "event"]):
        picked["shot"] = _labels(table, by_shot[0])
    elif shots.size > 1:
        raise InputError(f"the picks need a column 'shot', for {some('shot', shots)}")
    names = ["shot", "station"][not by_shot :]
    times = _keyed(picked, names)["time"].reindex(_keys(*(rows[name] for name in names))).to_numpy()
    if (absent := np.isnan(times)).all():
        there = f"{some('shot', shots)}, and {some('station', rows['station'].unique(), 4)}"
        raise InputError(f"no pick belongs to a trace. The records have {there}")
    if spare := int(picked["time"].count() - np.count_nonzero(~absent)):
        notes.append(f"{spare:,} of the picks belong to no trace of {some('shot', shots)}.")
    if absent.any():
        notes.append(
            f"The picks lack {absent.sum():,} traces, whose first arrivals were found anew."
        )
    return np.where(absent, rows["arrival"], times)


def _table(source: TableLike, reading: Reading, notes: list[str]) -> Table:
    table = as_table(source, reading)
    notes += table.notes
    return table


def _geometry(table: Table, crs: Any, notes: list[str]) -> pd.DataFrame:
    stations = pd.DataFrame({"line": [""] * len(table.cells), "height": 0.0})
    for name, names in (("station", _STATIONS), ("line", ["line", "測線"])):
        if columns := named(table, names):
            stations[name] = _labels(table, columns[0])
    if heights := named(table, usual.STATION_HEIGHTS):
        stations["height"] = table.metres(heights[0])
    else:
        notes.append(f"Found no height in {table.path}, so all were taken as 0. {listing(table)}.")
    mapped = named(table, [*usual.PLANE[1], *usual.SPHERE[1]])
    if named(table, usual.DISTANCES[:2]) or not mapped:
        return stations.assign(distance=table.metres(required(table, usual.DISTANCES)))
    geographic = crs is not None and read_crs(crs).is_geographic
    remedy = "Call them x and y, or longitude and latitude"
    located = locate(table, find_positions(table, None, None, geographic, remedy, 0), crs)
    x, y = (located.unit.size if located.unit else 1) * np.array(located.coordinates)
    notes += located.notes
    return stations.assign(distance=_distances(x, y, stations["line"], located.crs))


def _distances(x: Array, y: Array, lines: Any, crs: Any) -> Array:
    """Return distances along the straight line that best fits each line's stations.

    They count from its first station. If y is 0 throughout and there is no crs, they are x itself.
    """
    known, frame = np.isfinite(x + y), choose_frame([x, y], crs)
    points, distances = frame.metres * np.array(frame.project((x, y))), np.full(x.size, np.nan)
    for line in np.unique(lines):
        rows = known & (np.asarray(lines) == line)
        if crs is None and not y[rows].any():
            distances[rows] = x[rows]
        elif rows.sum() > 1:
            along = main_heading(points[:, rows]) @ points[:, rows]
            distances[rows] = along - along.min()
    return distances


def _labels(table: Table, column: int) -> Any:
    return table.verbatim([column])[column].to_numpy(str)


def _keys(*columns: Any) -> "pd.Index[str]":
    """Return labels to match by, without case or the leading zeros that a spreadsheet drops."""
    parts = [pd.Series(np.asarray(labels, str)).str.strip().str.upper() for labels in columns]
    parts = [part.str.replace(r"^0*(\d+)(\.0+)?$", r"\1", regex=True) for part in parts]
    return pd.Index([", ".join(row) for row in zip(*parts, strict=True)])


def _keyed(table: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    table = table[table["station"] != ""].drop_duplicates()
    keyed = table.drop(columns=names).set_axis(_keys(*(table[name] for name in names)))
    if (twice := keyed.index.duplicated()).any():
        raise InputError(f"a table has different rows for {some('station', keyed.index[twice])}")
    return keyed


def _in_order(names: Any) -> list[str]:
    """Sort names by the numbers in them, so that X2 comes before X10."""
    padded = pd.Series(names).str.replace(r"\d+", lambda match: match[0].zfill(12), regex=True)
    return [names[k] for k in np.argsort(padded.to_numpy(str), kind="stable")]
