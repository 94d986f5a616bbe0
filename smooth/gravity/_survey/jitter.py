"""One name for a station whose only name is its position, which a receiver gives anew each time."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from smooth.errors import InputError
from smooth.gravity.corrections import EARTH_RADIUS
from smooth.utils.arrays import Array, Indices

_RECEIVER, _TYPED = 50.0, 3.0  # m: how far a position wanders, from a receiver and from the keys
_SAME_GRAVITY, _FASTEST_DRIFT = 0.3, 0.05  # mGal, with any tide left in; and mGal an hour


def merged_names(rows: pd.DataFrame, radius: float | None) -> tuple["pd.Series[str]", list[str]]:
    """Give each row the first name within `radius` metres, and return a note of what that joined.

    With no radius, it shrinks wherever it would chain stations together or join unlike readings.
    """
    if radius is not None and not 0 <= radius < 10_000:
        raise InputError(f"`station_radius` is a distance in metres, not {radius:g}")
    ordered = rows.sort_values(["meter", "time"], kind="stable")
    labels, names = pd.factorize(ordered["station"])
    first = ordered.drop_duplicates("station")
    east, north = (np.radians(first[name].to_numpy()) for name in ("longitude", "latitude"))
    points = EARTH_RADIUS * np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
    arrivals = labels[np.diff(labels, prepend=-1) != 0]
    typed = np.bincount(arrivals).max() > 1 and names.size <= 0.75 * arrivals.size
    heads, usual = np.arange(names.size), _TYPED if typed else _RECEIVER
    pending: list[tuple[Indices, float]] = [(heads.copy(), usual if radius is None else radius)]
    while pending:
        members, reach = pending.pop()
        for group in _chains(points, members, reach):
            together = ordered[np.isin(labels, group)]
            if radius is not None or _is_one_station(points[group], together, reach):
                heads[group] = group[0]
            elif reach > 0.2:
                pending.append((group, reach / 2))
    merged = pd.Series(np.asarray(names)[heads[labels]], ordered.index).reindex(rows.index)
    if (heads == np.arange(names.size)).all():
        return merged, []
    furthest = np.linalg.norm(points - points[heads], axis=1).max()
    return merged, [
        f"Took {names.size:,} positions as {np.unique(heads).size:,} stations, each named by its "
        f"first position, from which the others lie up to {furthest:.1f} m. `station_radius` "
        "changes that."
    ]


def _chains(points: Array, members: Indices, reach: float) -> list[Indices]:
    """Return the groups of two or more in which each point is within reach of another."""
    pairs = KDTree(points[members]).query_pairs(reach, output_type="ndarray")
    links = sparse.coo_array((np.ones(len(pairs)), tuple(pairs.T)), (members.size,) * 2)
    parts = connected_components(links)[1]
    return [members[parts == part] for part in np.flatnonzero(np.bincount(parts) > 1)]


def _is_one_station(points: Array, rows: pd.DataFrame, reach: float) -> bool:
    if np.linalg.norm(points - points.mean(axis=0), axis=1).max() > reach:
        return False
    by_meter = rows.groupby("meter")
    hours = by_meter["time"].diff().dt.total_seconds() / 3600
    jumps = by_meter["reading"].diff().abs() > _SAME_GRAVITY + _FASTEST_DRIFT * hours
    return bool(jumps.sum() <= 0.25 * hours.count())  # or a blunder would split its station
