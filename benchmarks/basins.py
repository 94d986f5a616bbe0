"""Synthetic basins, whose gravity is Harmonica's sum over prisms."""

from collections.abc import Callable
from typing import Any

import harmonica
import numpy as np

from smooth.utils.arrays import Array

SIDE = 40_000.0
Shape = Callable[[Array, Array], Array]


def bowls(x: Array, y: Array) -> Array:
    """Two hollows of 3 and 1.5 km, which thin out smoothly."""
    first = ((x - 17_000) / 7000) ** 2 + ((y - 21_000) / 5500) ** 2
    second = ((x - 27_000) / 3500) ** 2 + ((y - 14_000) / 4500) ** 2
    return 3000 * np.exp(-first) + 1500 * np.exp(-second)


def graben(x: Array, y: Array) -> Array:
    """A tilted trough with one steep side and a bumpy floor. The basement crops out round it."""
    across = (x - 20_000) * 0.9 + (y - 20_000) * 0.44 + 1200 * np.sin(y / 4000)
    along = (y - 20_000) * 0.9 - (x - 20_000) * 0.44
    section = np.minimum((across + 7000) / 2500, (9000 - across) / 13_500).clip(0)
    floor = 1 + 0.15 * np.sin(x / 1500) * np.cos(y / 1900)
    return 2200 * section * floor * (1 - (along / 15_000) ** 4).clip(0)


def gravity(
    shape: Shape,
    stations: Any,
    contrast: Any = -400.0,
    cell: float = 250.0,
    top: Shape = lambda x, y: 0 * x,
    layers: int = 1,
) -> Array:
    """Each of a column's `layers` has the contrast of its middle."""
    axis = np.arange(cell / 2, SIDE, cell)
    x, y = (own.ravel() for own in np.meshgrid(axis, axis))
    x, y = x[shape(x, y) > 0.01], y[shape(x, y) > 0.01]
    total, half, depth = 0.0, cell / 2, shape(x, y) / layers
    for k in range(layers):
        upper = top(x, y) - k * depth
        prisms = np.column_stack([x - half, x + half, y - half, y + half, upper - depth, upper])
        density = contrast((k + 0.5) * depth) if callable(contrast) else contrast + 0 * x
        total = total + harmonica.prism_gravity(stations, prisms, density, "g_z")
    return np.asarray(total)


def survey(shape: Shape, count: int, seed: int = 0, cell: float = 250.0) -> tuple[Array, ...]:
    """Return scattered stations on the ground, and their anomaly with 0.1 mGal of noise."""
    random = np.random.default_rng(seed)
    x, y = random.uniform(0, SIDE, (2, count))
    return x, y, gravity(shape, (x, y, 0 * x), cell=cell) + random.normal(0, 0.1, count)
