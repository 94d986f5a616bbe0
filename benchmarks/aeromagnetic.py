"""Synthetic aeromagnetic surveys. Their anomalies come from Harmonica, and not from smooth."""

from collections.abc import Callable
from dataclasses import dataclass

import contour_maps
import harmonica
import numpy as np
import pandas as pd
import ppigrf
import xarray as xr
from scipy.ndimage import gaussian_filter, map_coordinates, maximum_filter

from smooth.utils.arrays import Array

FIELD = 45.1, -6.0  # inclination and declination at Sakurajima
CELL, BOTTOM, EXTEND, NOISE = 500.0, -5000.0, 10_000.0, 5.0
BASE, LEVELS = 46_400.0, np.array([8, -5, 12, -9, 3, -14, 6, 10, -7, -2, 4, -6.0])
PLACE = "longitude", "latitude", "height"


def total_field(
    places: Array, prisms: Array, magnetization: Array, field: tuple = FIELD, own: tuple = ()
) -> Array:
    vectors = harmonica.magnetic_angles_to_vec(magnetization, *(own or field))
    parts = harmonica.prism_magnetic(tuple(places), prisms, vectors, "b")
    return np.tensordot(harmonica.magnetic_angles_to_vec(1, *field), parts, 1)


@dataclass
class Survey:
    dem: xr.DataArray
    truth: Array  # of each column
    places: Array  # x, y and height
    lines: Array

    @property
    def region(self) -> tuple[float, ...]:
        return 0, CELL * self.truth.shape[1], 0, CELL * self.truth.shape[0]

    def anomaly(self, magnetization: Array | float, places: Array | None = None) -> Array:
        """Sum a prism for every cell of the DEM, with the outermost stretched outward."""
        heights = self.dem.to_numpy()
        parts = heights.shape[0] // self.truth.shape[0]
        y, x = (CELL / parts * np.arange(count + 1.0) for count in heights.shape)
        for edges in (x, y):
            edges[[0, -1]] += -EXTEND, EXTEND
        sides = np.broadcast_arrays(x[:-1], x[1:], y[:-1, None], y[1:, None], BOTTOM, heights)
        own = np.kron(magnetization + 0 * self.truth, np.ones((parts, parts)))
        prisms = np.reshape(sides, (6, -1)).T
        return total_field(self.places if places is None else places, prisms, own.ravel())

    def under(self) -> Array:
        return self.truth[tuple((self.places[1::-1] // CELL).astype(int))]


def survey(heights: Array, shape: tuple[int, int], count: int, seed: int = 0) -> Survey:
    """Fly lines northward, with a few ties, some 150 m above the highest ground nearby.

    The magnetisation is 3.5 ± 1.5 A/m, with bodies from one to several kilometres across.
    """
    random, step = np.random.default_rng(seed), CELL * shape[0] / heights.shape[0]
    y, x = (step * (np.arange(size) + 0.5) for size in heights.shape)
    truth = sum(size * gaussian_filter(random.normal(size=shape), size) for size in (1, 3))
    truth = 3.5 + 1.5 * (truth - truth.mean()) / truth.std()
    (south, north), (west, east) = (CELL * size * np.array([0.12, 0.88]) for size in shape)
    mains = int((east - west) // CELL)
    ties = max(mains // 6, 2)
    each = count // (mains + ties)
    along = np.linspace(0, 1, each)
    courses = [(0 * along + k / (mains - 1), along) for k in range(mains)]
    courses += [(along, 0 * along + (k + 0.5) / ties) for k in range(ties)]
    across, up = np.hstack(courses)
    plan = np.array([west + across * (east - west), south + up * (north - south)])
    plan += random.normal(0, 15, plan.shape)
    safe = gaussian_filter(maximum_filter(heights, int(600 / step) | 1), 200 / step)
    height = 150 + map_coordinates(safe, plan[::-1] / step - 0.5, order=1)
    lines = np.repeat(np.arange(mains + ties), each)
    return Survey(xr.DataArray(heights, {"y": y, "x": x}), truth, np.vstack([plan, height]), lines)


def kilauea(shape: tuple[int, int], parts: int) -> Array:
    """Its 24 × 26 km of real relief, mirrored at the edges to fill so many columns."""
    step = CELL / parts / 30
    nodes = step * (np.mgrid[: shape[0] * parts, : shape[1] * parts] + 0.5)
    heights = gaussian_filter(np.nan_to_num(contour_maps.kilauea().heights), step / 4)
    return map_coordinates(heights, nodes, order=1, mode="mirror")


def hills(shape: tuple[int, int], parts: int, seed: int = 0) -> Array:
    """A cone of 800 m on rough ground, for where the real relief is not at hand."""
    y, x = np.mgrid[-1 : 1 : 1j * shape[0] * parts, -1 : 1 : 1j * shape[1] * parts]
    rough = gaussian_filter(np.random.default_rng(seed).normal(size=x.shape), parts / 2)
    return 800 * np.exp(-3 * np.hypot(x - 0.2, y)) + 30 * rough / rough.std() - 100


def flight(seed: int = 0) -> tuple[dict[str, pd.DataFrame], Callable[..., Array]]:
    """Return the raw records of an hour over Sakurajima, and the anomaly that they hide.

    The magnetometer's clock is 3 s fast and gains 0.4 s. Each line has a level of its own.
    """
    random, start = np.random.default_rng(seed), np.datetime64("2007-11-01T01:00:00", "ms")
    prisms = np.array([[-1500, 500, -800, 900, -900, 300], [1200, 1800, 1500, 2500, -400, 200]])

    def path(seconds: Array) -> Array:
        """Ten lines northward and two ties, with a turn of 20 s after each."""
        ends = [((x, -4000 * (-1) ** k), (x, 4000 * (-1) ** k)) for k, x in enumerate(mains)]
        ends += [((4000, -2000), (-4000, -2000)), ((-4000, 2000), (4000, 2000))]
        times = (300 * np.arange(12)[:, None] + (0, 280)).ravel()
        x, y = (np.interp(seconds, times, axis) for axis in np.reshape(ends, (-1, 2)).T)
        return np.array([130.66 + x / 94_900, 31.59 + y / 110_880, 900 + 0 * x])

    def truth(longitude: Array, latitude: Array, height: Array) -> Array:
        places = np.array([(longitude - 130.66) * 94_900, (latitude - 31.59) * 110_880, height])
        return total_field(places, prisms, np.array([3.0, 2.0]))

    def daily(seconds: Array) -> Array:
        return 25 * np.sin(seconds / 700) + 4 * np.sin(seconds / 45)

    def stamps(seconds: Array) -> Array:
        return start + np.rint(1000 * seconds).astype("timedelta64[ms]")

    mains, shown = np.linspace(-3600, 3600, 10), np.arange(3, 3580, 0.1)
    true, ticks = (shown - 3) / (1 + 0.4 / 3600), np.arange(-10.0, 3600)
    lines, place = (true // 300).astype(int), path(true)
    main = np.linalg.norm(ppigrf.igrf(*path(ticks)[:2], 0.9, start.item()), axis=(0, 1))
    rest = np.interp(true, ticks, main) + daily(true) + LEVELS[lines]
    readings = {"time": stamps(shown), "line": lines}
    for name, below in (("field", 0), ("field2", 6)):
        field = truth(*place[:2], place[2] - below) + 3 * below * main.mean() / 6.371e6
        readings[name] = rest + field + random.normal(0, 0.1, true.size)
    records = {
        "readings": pd.DataFrame(readings)[true % 300 < 280],
        "gps": {"time": stamps(ticks)} | dict(zip(PLACE, path(ticks), strict=True)),
        "base": {"time": stamps(ticks[::5]), "field": BASE + daily(ticks[::5])},
        "clock": {"magnetometer": stamps(np.r_[3, 3603.4]), "gps": stamps(np.r_[0, 3600])},
    }
    return {name: pd.DataFrame(own) for name, own in records.items()}, truth


def layered(
    magnetization: tuple[float, ...] = (4.0, 1.0, 4.5), azimuth: float = 0.0, seed: int = 0
) -> tuple[Array, ...]:
    """Return the distance, the height, the anomaly, and the ground and two boundaries under them.

    The layers are long, narrow prisms, in coordinates whose y is along the profile.
    """
    random, edges = np.random.default_rng(seed), np.arange(-6000.0, 26_001, 20)
    middles, x = (edges[1:] + edges[:-1]) / 2, np.arange(0, 20_001, 50.0)
    held = middles.clip(-2000, 22_000)

    def wavy(length: float) -> Array:
        own = gaussian_filter(random.normal(size=held.size), length / 20)
        return np.interp(held, middles, own / own.std())

    ground = 500 * np.exp(-(((held - 8000) / 2500) ** 2))
    first = ground - np.maximum(300 + 110 * wavy(700), 20)
    second = np.minimum(ground / 2 - 1100 + 200 * wavy(1500), first - 20)
    tops = np.array([ground + 12 * wavy(150), first - 20, second - 20, np.full(held.size, -8000)])
    edges[[0, -1]] = -1e7, 1e7
    sides = np.broadcast_arrays(-1e7, 1e7, edges[:-1], edges[1:], tops[1:], tops[:-1])
    height, field = np.interp(x, middles, ground) + 200, (FIELD[0], FIELD[1] - azimuth)
    prisms, own = np.reshape(sides, (6, -1)).T, np.repeat(magnetization, held.size)
    clean = total_field(np.array([0 * x, x, height]), prisms, own, field)
    return x, height, clean + random.normal(0, NOISE, x.size), middles, tops[:3]
