"""The anomalies of a table of stations, by the Bouguer formula that its columns call for."""

import warnings
from functools import partial

import numpy as np
import pandas as pd

from smooth.errors import FitWarning
from smooth.geometry.quantities import Quantity
from smooth.gravity._stations.columns import holds_cap
from smooth.gravity._stations.result import StationResults
from smooth.gravity._stations.table import StationTable, as_stations
from smooth.gravity.anomalies import OWN, TERRAIN, komazawa_anomaly, reduce
from smooth.io.columns import names as usual
from smooth.io.columns.finding import find_named
from smooth.io.columns.rows import any_missing
from smooth.io.tables.reading import TableLike
from smooth.utils.arrays import Array


def reduce_stations(
    stations: StationTable | TableLike,
    density: float = 2670.0,
    *,
    gravity: str | None = None,
    depth: str | None = None,
    terrain: bool | str = True,
    terrain_density: float | None = None,
    cap: float | str | None = None,
) -> StationResults:
    """Give a table of stations its normal gravity, corrections and anomalies.

    The table's columns choose the Bouguer formula. With those of a terrain correction, it is the
    complete one of `reduce`. With the older `Tl` and `Tw`, it is that of `komazawa_anomaly`.
    With neither it is the simple one, in which any water has a flat bottom, and to which a
    correction from another program is added, if a column has a name such as `TC`.

    Parameters
    ----------
    stations : path, pandas.DataFrame or StationTable
        A table with positions, heights and observed gravity. To name its columns or its
        coordinate system, pass it through `read_station_table`.
    density : float, default 2670
        The rock's density, in kg/m³.
    gravity : str, optional
        The column of observed gravity, in mGal. By default it is found by its name.
    depth : str, optional
        The column of the water's depth under stations on the sea or on a lake. By default it is
        found by its name.
    terrain : bool or str, default True
        False passes over the table's terrain corrections. A text names the column of a correction
        from another program, or several with commas between, which are summed.
    terrain_density : float, optional
        The density that such a correction was computed for, in kg/m³: by default 2670.
    cap : float or str, optional
        The radius of the Bouguer cap, in metres or with a unit. The international standard is
        "166.735km". By default it is that of the table's terrain corrections, or else 60 km.

    Returns
    -------
    StationResults
        Its `results` are the columns of `reduce`, and its `table()` has the input's too.

    Examples
    --------
    >>> table = pd.DataFrame({"lon": [136.5], "lat": 35.8, "height": 530.8, "gravity": 979_678.2})
    >>> reduce_stations(table, 2300).table()[["height", "free_air", "bouguer_anomaly"]].round(1)
       height  free_air  bouguer_anomaly
    0   530.8      40.8            -10.4
    """
    stations = as_stations(stations)
    table = stations.source
    column = find_named(table, gravity, usual.OBSERVED, "gravity")
    stations.columns["gravity"], observed = (
        table.names[column],
        table.measured(column, Quantity.GRAVITY),
    )
    corrections = stations.corrections(depth, terrain, terrain_density)
    results = _anomalies(stations, observed, density, cap, *corrections)
    noun = "disturbance" if stations.ellipsoidal else "anomaly"
    radius = results.attrs["cap"]
    for message in _warnings(stations, observed, results):
        warnings.warn(message, FitWarning, stacklevel=2)
    return StationResults(
        stations=stations,
        results=results,
        n_data=int(results["free_air"].count()),
        lines=table.account(any_missing([*stations.coordinates, observed])),
        settings={"density": float(density), "cap": radius, "ellipsoidal": stations.ellipsoidal},
        _units=f"in mGal, with a Bouguer cap of {radius / 1000:g} km",
        _maps={
            f"Bouguer {noun} at {density:,.0f} kg/m³ (mGal)": results["bouguer_anomaly"],
            f"free-air {noun} (mGal)": results["free_air"],
        },
        # Beside the new cap, corrections that already hold one would later count it twice.
        _outdated=(OWN, *TERRAIN)
        if terrain is not True and holds_cap(table, stations.height)
        else (OWN,),
    )


def _anomalies(
    stations: StationTable,
    observed: Array,
    density: float,
    cap: float | str | None,
    terrain: dict[str, Array] | None,
    depth: Array | None,
) -> pd.DataFrame:
    reduced = partial(
        reduce,
        stations.degrees[1],
        stations.height,
        observed,
        density,
        cap=cap,
        ellipsoidal=stations.ellipsoidal,
    )
    if terrain is None or "Tl" not in terrain:
        return reduced(terrain=terrain, kind=stations.kinds, depth=depth)
    results = reduced()
    results["BGC2"] = 2 * results["BGC"]  # as the older tables print it, beside Tl
    for name, rock in {"B20": 2000, "BGA": 2670, "bouguer_anomaly": density}.items():
        results[name] = komazawa_anomaly(
            results["free_air"], results["BGC2"], terrain["Tl"], terrain["Tw"], rock
        )
    return results


def _warnings(stations: StationTable, observed: Array, results: pd.DataFrame) -> list[str]:
    table, messages = stations.source, []
    if (odd := np.abs(observed - 980_000) > 10_000).any():
        messages.append(
            f"{table.where(odd)}: {observed[odd][0]:g} is not absolute gravity in mGal, so the "
            "anomalies have no true level."
        )
    if stations.ellipsoidal and stations.heights and stations.heights.unasked:
        messages.append(
            f"{stations.columns['height']!r} is above the ellipsoid, so the results are gravity "
            "disturbances. For anomalies, which lie 0.3 mGal lower for each metre of the geoid's "
            "height, give a `geoid`. `ellipsoidal=True` says that disturbances are meant."
        )
    if not (stations.kinds_stated or stations.ellipsoidal) and (below := stations.height < 0).any():
        messages.append(
            f"Heights are below 0 at {below.sum():,} of the stations, first at "
            f"{table.where(below)}. They were taken as on land. If they are at sea, give `kind`."
        )
    if lacking := int((results["bouguer_anomaly"].isna() & results["free_air"].notna()).sum()):
        messages.append(
            f"No terrain correction or depth, and so no Bouguer anomaly, for {lacking:,} of "
            f"{len(results):,} stations."
        )
    return messages
