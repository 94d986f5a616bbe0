"""How far beyond its stations a survey's surface should reach."""

import numpy as np

from smooth import _core
from smooth.geometry.domains.active_cells import window_maximum
from smooth.geometry.lattice import Lattice, longer_side
from smooth.utils.arrays import Bounds, Indices, Mask, Points, bounds_of

_LONELY_SHARE = 0.001
_LEAST_SURVEY = 10  # points
# Doubling the margin multiplies the area by 4 round lone points, by 2 along lines, and by
# little more than 1 once they have merged.
_MERGED_GROWTH = 1.5


def margin_raster(bounds: Bounds, count: int) -> Lattice:
    """Return the raster on which the margin of `count` stations is measured."""
    pixels = np.clip(2 * np.sqrt(count), 64, 512) if len(bounds) == 2 else min(4 * count, 4096)
    return Lattice.covering(bounds, longer_side(bounds) / int(pixels))


def default_margin(points: Points, bounds: Bounds, count: int = 0) -> float:
    """Return a distance that joins nearly every station to a neighbour, and line to line.

    It is measured on a raster, so that repeated positions count once. The points may be a sample
    from a survey of `count` stations.
    """
    side, count = longer_side(bounds), count or points[0].size
    groups = [tuple(axis[rows] for axis in points) for rows in far_groups(points, bounds)]
    surveys = [(group, bounds_of(group)) for group in groups if group[0].size >= _LEAST_SURVEY]
    margins = [
        default_margin(*survey) for survey in surveys if longer_side(survey[1]) > 1e-9 * side
    ]
    if margins:
        return max(margins)
    raster = margin_raster(bounds, count)
    occupied = np.atleast_2d(raster.occupied(points))
    reach = 1.25 * _loneliness(occupied)
    if len(points) == 2:
        reach = max(reach, 2 * _merging(occupied))
    return min(reach * raster.spacing[0], side / 4)


def far_groups(points: Points, bounds: Bounds) -> list[Indices]:
    """Return the rows of each group, if the points of a surface lie in a few small, far ones.

    Separate surveys do that, and so does one survey with a mistyped position.
    """
    if len(points) == 1:
        return []
    raster = Lattice.covering(bounds, longer_side(bounds) / 32)
    labels = _core.label_parts(window_maximum(raster.occupied(points), 1, 1), diagonal=True)
    numbers = range(1, labels.max() + 1)
    if not 2 <= len(numbers) <= 8 or any(
        np.ptp(np.argwhere(labels == k), 0).max() > 10 for k in numbers
    ):
        return []
    cells = zip(points, raster.origin, raster.cells, strict=True)
    x, y = (np.clip((a - low) / raster.spacing[0], 0, n - 1).astype(np.intp) for a, low, n in cells)
    return [np.flatnonzero(labels[y, x] == k) for k in numbers]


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
