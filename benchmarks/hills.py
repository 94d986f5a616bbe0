"""Made-up hills and sea in UTM zone 54, with a DEM of 30 m and stations on the ground."""

from typing import Any

import numpy as np
import xarray as xr

from smooth.utils.arrays import Array

EAST, NORTH = 500_000, 4_000_000


def height(x: Array, y: Array) -> Array:
    return 400 + 900 * np.sin(x / 9000) * np.cos(y / 7000) + 80 * np.sin(x / 500) * np.sin(y / 400)


def dem(side: float) -> xr.DataArray:
    """It reaches 61 km past a square of this side."""
    axis = np.arange(-side / 2 - 61_000, side / 2 + 61_001, 30)
    heights = height(*np.meshgrid(*np.float32([axis, axis]), sparse=True))
    return xr.DataArray(heights, {"y": axis + NORTH, "x": axis + EAST}, attrs={"crs": 32654})


def stations(side: float, count: int) -> tuple[Array, Any]:
    """Return their places and their kinds."""
    x, y = np.random.default_rng(0).uniform(-side / 2, side / 2, (2, count))
    z = height(x, y)
    return np.array([x + EAST, y + NORTH, z]), np.where(z < 0, "sea floor", "land")
