"""How far beyond its stations a survey's surface should reach."""

import numpy as np

from smooth import _core
from smooth.arrays import Bounds, Mask, Points
from smooth.bases.lattice import Lattice, longer_side

_LONELY_SHARE = 0.001
# Doubling the margin multiplies the area by 4 round lone points, by 2 along lines, and by
# little more than 1 once they have merged.
_MERGED_GROWTH = 1.5


def default_margin(points: Points, bounds: Bounds) -> float:
    """Return a distance that reaches all but the loneliest stations from a neighbour, and
    closes the gaps between survey lines.

    It is measured on a raster, so that repeated positions count once.
    """
    side, count = longer_side(bounds), points[0].size
    pixels = np.clip(2 * np.sqrt(count), 64, 512) if len(points) == 2 else min(4 * count, 4096)
    raster = Lattice.covering(bounds, side / int(pixels))
    occupied = np.atleast_2d(raster.occupied(points))
    reach = 1.25 * _loneliness(occupied)
    if len(points) == 2:
        reach = max(reach, 2 * _merging(occupied))
    return min(reach * raster.spacing[0], side / 4)


def _loneliness(occupied: Mask) -> int:
    """Return the radius, in pixels, of a square in which nearly every pixel finds another."""
    sums = np.pad(occupied.cumsum(axis=0, dtype=np.int32).cumsum(axis=1), ((1, 0), (1, 0)))
    rows, columns = np.nonzero(occupied)
    allowed = _LONELY_SHARE * rows.size
    radius = 0
    while rows.size > allowed and radius < max(occupied.shape):
        radius += 1 + radius // 16
        top, bottom = (np.clip(rows + k, 0, occupied.shape[0]) for k in (-radius, radius + 1))
        left, right = (np.clip(columns + k, 0, occupied.shape[1]) for k in (-radius, radius + 1))
        alone = sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left] == 1
        rows, columns = rows[alone], columns[alone]
    return radius


def _merging(occupied: Mask) -> int:
    """Return the radius, in pixels, at which the stations' surroundings merge into areas."""

    def area(radius: float) -> int:
        return int(np.count_nonzero(_core.grow(occupied, radius + 0.5, radius + 0.5)))

    radius = 1
    while area(2 * radius + 0.5) > _MERGED_GROWTH * area(radius):
        radius += 1 + radius // 4
    return radius
