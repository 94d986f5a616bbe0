"""The exact field of a few prisms, on a grid with a hole, a ragged edge and a trend."""

import numpy as np
import xarray as xr

from smooth.gravity import prism_gravity
from smooth.magnetics import prism_anomaly

SIDE = 40_000.0
TREND = np.array([12.0, 2e-4, -1e-4])  # mGal, and mGal/m east and north


class Prisms:
    """Their fields are in closed form, and are tested against Harmonica elsewhere."""

    def __init__(self, seed):
        random = self.random = np.random.default_rng(seed)
        x, y = random.uniform(-0.22 * SIDE, 0.22 * SIDE, (2, 4))
        (a, b), top = random.uniform(800, 3000, (2, 4)), random.uniform(1200, 2500, 4)
        self.prisms = np.column_stack([x - a, x + a, y - b, y + b, -top - 1500, -top])
        self.strengths = random.uniform(0.5, 1, 4) * [1, 1, -1, 1]

    def gravity(self, x, y, z=0.0, trend=True):
        x, y = np.broadcast_arrays(x, y)
        places = x.ravel(), y.ravel(), np.full(x.size, z)
        field = prism_gravity(places, self.prisms, 400 * self.strengths).reshape(x.shape)
        return field + trend * (TREND[0] + TREND[1] * x + TREND[2] * y)

    def derivative(self, x, y, direction, order=1, trend=True):
        step = 5.0 * (np.array(["east", "north", "up"]) == direction)
        before, here, after = (
            self.gravity(x + k * step[0], y + k * step[1], k * step[2], trend) for k in (-1, 0, 1)
        )
        return (after - before) / 10 if order == 1 else (after - 2 * here + before) / 25

    def magnetic(self, x, y, inclination, declination, **remanence):
        x, y = np.broadcast_arrays(x, y)
        places = x.ravel(), y.ravel(), np.zeros(x.size)
        angles = {"inclination": inclination, "declination": declination, **remanence}
        return prism_anomaly(places, self.prisms, self.strengths, **angles).reshape(x.shape)

    def gaps(self, x, y):
        phases, (east, north) = self.random.uniform(0, 6, 2), self.random.uniform(-6000, 6000, 2)
        angle, square = np.arctan2(y, x), np.maximum(abs(x), abs(y))
        edge = 0.46 + 0.03 * np.sin(7 * angle + phases[0]) + 0.01 * np.sin(23 * angle + phases[1])
        return (square > edge * SIDE) | (np.hypot(x - east, y - north) < 1500)


def nodes(count=(121, 101)):
    return np.meshgrid(*(np.linspace(-SIDE / 2, SIDE / 2, n) for n in count))


def as_grid(values, gaps=False, unit="mGal"):
    x, y = (np.linspace(-SIDE / 2, SIDE / 2, n) for n in values.shape[::-1])
    return xr.DataArray(np.where(gaps, np.nan, values), {"y": y, "x": x}, attrs={"units": unit})


def miss(found, truth):
    """Return the RMS error as a share of the truth's range, where there is an answer."""
    known = np.isfinite(np.asarray(found))
    return np.sqrt(np.mean((np.asarray(found) - truth)[known] ** 2)) / np.ptp(truth[known])
