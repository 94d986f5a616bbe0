"""Inputs for the pages on gravity."""

from pathlib import Path

import island
import numpy as np
import pandas as pd
import xarray as xr
from island import RANDOM, degrees, write

import smooth
from smooth import gravity
from smooth.utils.arrays import Array


def _stations(count: int, radius: float = 7500) -> tuple[Array, dict[str, Array]]:
    """Return their x and y, and their columns."""
    reach, turn = radius * np.sqrt(RANDOM.random(count)), RANDOM.uniform(0, 2 * np.pi, count)
    x, y = reach * np.cos(turn), reach * np.sin(turn)
    return np.array([x, y]), degrees(x, y) | {"height": island.height(x, y)}


def _observed(count: int, radius: float = 7500) -> dict[str, Array]:
    """The west is tuff of 2,100 kg/m³ and the east lava of 2,600, over a deep low."""
    (x, y), columns = _stations(count, radius)
    places = x + island.EAST, y + island.NORTH, columns["height"]
    terrain = gravity.terrain_correction(places, island.dem(70_000, 100))
    found = gravity.reduce(columns["latitude"], columns["height"], 0, 0, terrain=terrain)
    rock = (found["B20"] - found["bouguer_anomaly"]) * (2350 + 250 * np.tanh(x / 800)) / 2000
    deep = 20 - 12 * np.exp(-(x**2 + (y - 2000) ** 2) / 5000**2) + RANDOM.normal(0, 0.1, count)
    own = {name: terrain[name] for name in ("BGC", "TL2", "TL5", "TLF", "TW5", "TWF", "TRC")}
    return columns | {"gravity": deep - found["bouguer_anomaly"] - rock} | own


def _dems() -> None:
    island.dem(8000, 10, "10m.tif")
    island.dem(70_000, 250, "250m.nc")


def readings() -> None:
    """Two days' loops from station 1, by a meter that drifts."""
    _dems()
    table = pd.DataFrame(_observed(41))
    write("positions.csv", station=table.index + 1, **table[["longitude", "latitude", "height"]])
    for day in (1, 2):
        loops = np.arange(20 * day - 19, 20 * day + 1).reshape(4, 5)
        visits = np.append(np.insert(loops, 0, 0, axis=1), 0)
        own, hours = table.iloc[visits], np.arange(visits.size) / 3
        time = pd.Timestamp(2024, 5, day) + pd.to_timedelta(20 * np.arange(visits.size), "min")
        tide = gravity.tide_correction(time, own["longitude"], own["latitude"])
        reading = (
            own["gravity"] - 976_000 - tide + 0.01 * hours + RANDOM.normal(0, 0.005, hours.size)
        )
        write(f"day{day}.txt", station=visits + 1, time=time, reading=reading.to_numpy())


def terrain() -> None:
    _dems()
    write("stations.csv", **_stations(600)[1])
    island.write_shapes("shore.geojson", "Polygon", [([island.ring(6000, 6000, 700)], {})])


def density() -> None:
    island.dem(70_000, 100, "dem.tif")
    table = pd.DataFrame(_observed(1000))
    write("terrain.csv", **table)
    write("stations.csv", **table[["longitude", "latitude", "height", "gravity"]])
    x, y = np.array([0, 12_000, 12_000, 0, 0]), np.array([-1, -1, 1, 1, -1]) * 12_000
    halves = {"tuff": degrees(-x, y), "lava": degrees(x, y)}
    shapes = [([np.column_stack([*own.values()])], {"rock": name}) for name, own in halves.items()]
    island.write_shapes("geology.geojson", "Polygon", shapes)


def large_jobs() -> None:
    island.dem(70_000, 100, "dem.tif")
    table = pd.DataFrame(_observed(400, radius=4600))  # just wide enough for four tiles
    write("stations.csv", **table[["longitude", "latitude", "height", "gravity"]])
    Path("surveys").mkdir()
    for number in range(3):
        x, y = RANDOM.uniform(0, 100_000, (2, 50_000))
        anomaly = 10 * np.sin(x / 9000) * np.cos(y / 7000) + RANDOM.normal(0, 1, x.size)
        write(f"surveys/{number}.csv", x=x, y=y, anomaly=anomaly)


def basement() -> None:
    def depth(x: Array, y: Array) -> Array:
        return 1200 * np.exp(-((x / 4000) ** 2) - (y / 3000) ** 2)

    u, v = (own.ravel() for own in np.meshgrid(*[np.arange(-9900, 10_000, 200)] * 2))
    prisms = np.column_stack([u - 100, u + 100, v - 100, v + 100, -depth(u, v), 0 * u])
    x, y = RANDOM.uniform(-9000, 9000, (2, 400))
    anomaly = gravity.prism_gravity((x, y, 0), prisms, -400) + RANDOM.normal(0, 0.05, x.size)
    write("anomaly.csv", x=x, y=y, anomaly=anomaly)
    write("wells.csv", x=x[:3], y=y[:3], depth=depth(x[:3], y[:3]))


def _caldera(x: Array, y: Array) -> Array:
    layers = [
        [-side, side, -side, side, side / 2 - 2100, side / 2 - 2000]
        for side in range(200, 4001, 200)
    ]
    return gravity.prism_gravity((x.ravel(), y.ravel(), 0), layers, -400).reshape(x.shape)


def caldera_stations() -> None:
    x, y = RANDOM.uniform(-25_000, 25_000, (2, 1500))
    anomaly = _caldera(x, y) + 30 + 4e-4 * x + RANDOM.normal(0, 0.1, x.size)
    write("stations.csv", x=x, y=y, bouguer_mGal=anomaly)


def mass() -> None:
    axis = np.arange(-15_000, 15_001, 250.0)
    anomaly = _caldera(*np.meshgrid(axis, axis))
    smooth.write_grid(xr.DataArray(anomaly, {"y": axis, "x": axis}), "residual.nc")
    levels = anomaly.min() * np.linspace(1, 0.1, 10)
    write("contours.csv", area=[250**2 * np.sum(anomaly < own) for own in levels], anomaly=levels)
