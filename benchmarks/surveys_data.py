"""Six public surveys, each divided into rows to fit and rows to predict.

Positions and heights are in metres, gravity is in mGal, and magnetic anomalies are in nT.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
import pyproj
import xarray as xr
from holdout_sets import FOLDER, Split, lost_river, southern_africa
from numpy.typing import ArrayLike


def read_window(
    name: str, region: tuple[float, float, float, float], projection: str
) -> pd.DataFrame:
    """Return a file's rows within (west, east, south, north), with projected columns x and y."""
    west, east, south, north = region
    rows = pd.read_csv(FOLDER / name)
    rows = rows[rows["longitude"].between(west, east) & rows["latitude"].between(south, north)]
    longitude = rows["longitude"].to_numpy()
    signed_longitude = np.where(longitude > 180, longitude - 360, longitude)
    x, y = pyproj.Proj(projection)(signed_longitude, rows["latitude"].to_numpy())
    return rows.assign(x=x, y=y)


def hold_out(rows: pd.DataFrame, column: str, is_held: ArrayLike) -> Split:
    table, is_held = rows[["x", "y", column]].to_numpy(float).T, np.asarray(is_held)
    return Split(fitted=table[:, ~is_held], held=table[:, is_held])


def osborne() -> Split:
    """Hold out alternate flight lines over the Osborne mine. Geoscience Australia."""
    region = (140.55, 140.65, -22.1, -22.0)
    rows = read_window("magnetic/osborne-magnetic.csv.xz", region, "EPSG:32754")
    flights = rows.groupby("flight_line")[["x", "y"]]
    extent = flights.max() - flights.min()
    runs_east = extent["x"] > 5 * extent["y"]  # the others are tie lines
    northing = flights.mean()["y"][runs_east].sort_values()
    # A line may be flown in parts, so flights within 100 m of each other count as one line.
    line_of_flight = northing.diff().gt(100).cumsum()
    rows = rows[rows["flight_line"].isin(line_of_flight.index)][::2]
    line = rows["flight_line"].map(line_of_flight)
    # The last line is always fitted, so that each held line lies between two fitted ones.
    return hold_out(rows, "total_field_anomaly_nt", line.isin(range(1, line_of_flight.max(), 2)))


def britain() -> Split:
    """Hold out one flight line in five over eastern Scotland. British Geological Survey.

    The source repeats many of its rows, and the repeats are kept.
    """
    rows = read_window("magnetic/britain-magnetic.csv.xz", (-4.5, -2.8, 56.2, 57.2), "EPSG:27700")
    line_name = rows["line_and_segment"].str.partition("-")[0]
    line = rows.groupby([line_name, "year"], sort=False).ngroup()
    return hold_out(rows, "total_field_anomaly_nt", line % 5 == 2)


def baja() -> Split:
    """Hold out 100 consecutive soundings in each 500, off Baja California. GMT's sample data."""
    projection = "+proj=laea +lat_0=22 +lon_0=-109"
    rows = read_window("scattered/baja-bathymetry.csv.xz", (249, 253, 20.5, 24), projection)
    return hold_out(rows, "bathymetry_m", rows.index % 500 < 100)


def rockies() -> Split:
    """Draw 8,000 nodes of a 30″ DEM, drop repeats, and hold out one in five. USGS and GMT."""
    relief = xr.load_dataset(FOLDER / "dem" / "tut_relief.nc")["z"].to_numpy()
    random = np.random.default_rng(0)
    draws = {
        "row": random.integers(relief.shape[0], size=8000),
        "column": random.integers(relief.shape[1], size=8000),
    }
    row, column = pd.DataFrame(draws).drop_duplicates().to_numpy().T
    east_step, north_step = 730.0, 926.0  # metres in 30″ at this latitude
    return Split.of(east_step * column, north_step * row, relief[row, column])


SURVEYS: dict[str, Callable[[], Split]] = {
    read.__name__: read for read in (southern_africa, lost_river, osborne, britain, baja, rockies)
}
