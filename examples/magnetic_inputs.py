"""Inputs for the pages on magnetics."""

from functools import cache

import island
import numpy as np
import pandas as pd
from island import RANDOM, degrees, write

from smooth import magnetics
from smooth.utils.arrays import Array

_FIELD = 45.1, -6  # inclination and declination


@cache
def _exact_flight() -> tuple[Array, dict[str, Array], Array]:
    """Return lines 1 to 15 and two ties, their positions, and the anomaly of 3 A/m."""
    along, across = np.meshgrid(np.arange(-6000, 6001, 50.0), np.arange(-4200, 4201, 600.0))
    along[1::2] *= -1
    x, y = np.append(across, along[:2]), np.append(along, across[[3, 11]])
    z = np.maximum(island.height(x, y), 0) + 250
    u, v = (own.ravel() for own in np.meshgrid(*[np.arange(-15_000, 15_001, 250)] * 2))
    prisms = np.column_stack(
        [u - 125, u + 125, v - 125, v + 125, 0 * u - 5000, island.height(u, v)]
    )
    anomaly = magnetics.prism_anomaly((x, y, z), prisms, 3, *_FIELD)
    return 1 + np.arange(x.size) // along.shape[1], degrees(x, y) | {"height": z}, anomaly


def _flight() -> tuple[Array, dict[str, Array], Array]:
    lines, places, anomaly = _exact_flight()
    return lines, places, anomaly + RANDOM.normal(0, 3, anomaly.size)


def flights() -> None:
    lines, places, anomaly = _flight()
    time = pd.Timestamp(2007, 11, 1, 1) + pd.to_timedelta(np.arange(lines.size), "s")
    daily, fast = 10 * np.sin(np.arange(lines.size) / 2000), pd.Timedelta(3, "s")
    main = magnetics.igrf(*places.values(), time).intensity
    field = main + daily + anomaly + RANDOM.normal(0, 20, lines.max() + 1)[lines]
    write("mag.csv", time=time + fast, field=field, line=lines)
    write("gps.csv", time=time, **places)
    write("base.csv", time=time, field=46_400 + daily)
    write("clock.csv", magnetometer=time[[0, -1]] + fast, gps=time[[0, -1]])


def survey() -> None:
    lines, places, anomaly = _flight()
    write("anomaly.csv", **places, anomaly=anomaly, line=lines)
    island.dem(15_000, 250, "dem.nc")


def sections() -> None:
    survey()
    y, x = np.arange(-20_000, 20_001, 100.0), np.arange(-5000, 5001, 100.0)
    ground = 300 + 200 * np.sin(y / 900)
    tops = [ground, -100 + 100 * np.sin(y / 1300), 0 * y - 800, 0 * y - 5000]
    places, anomaly = (0, x, 650), RANDOM.normal(0, 3, x.size)
    for top, bottom, own in zip(tops, tops[1:], (3.2, 1.2, 4), strict=False):
        prisms = np.column_stack([0 * y - 1e7, 0 * y + 1e7, y - 50, y + 50, bottom, top])
        anomaly += magnetics.prism_anomaly(places, prisms, own, *_FIELD)
    write("profile.csv", distance=x, height=650, anomaly=anomaly)
    write("ground.csv", distance=y, height=ground)
