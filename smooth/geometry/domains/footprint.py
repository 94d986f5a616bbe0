"""The ground that a survey covers: its stations, the gaps between them, and a rim of even width."""

import math
from dataclasses import dataclass

import numpy as np

from smooth import _core
from smooth.geometry.lattice import Lattice, longer_side
from smooth.utils.arrays import Array, Bounds, Mask, Points

_PIXELS = 64, 400  # the fewest and the most, along the survey's longer side
_RIM = 0.7  # of the margin
# A disc of this radius cannot enter a gap: in margins, and in lengths of the survey.
_DISC = 1.5, 0.05
_LARGEST_HOLE = 0.1  # of the area


@dataclass(frozen=True, eq=False)
class Footprint:
    """`depth` is how far within it the centre of each cell lies, and is below 0 outside."""

    lattice: Lattice
    depth: Array

    @classmethod
    def of(cls, points: Points, spread: Bounds, margin: float) -> "Footprint":
        side = longer_side(spread)
        radius = max(_DISC[0] * margin, _DISC[1] * side)
        pixel = side / np.clip(8 * side / margin, *_PIXELS)
        padded = tuple(
            (low - radius - 2 * pixel, high + radius + 2 * pixel) for low, high in spread
        )
        lattice = Lattice.covering(padded, pixel)
        near = _core.distances(lattice.occupied(points)) * pixel <= radius
        parts = _core.label_parts(~near, diagonal=False)
        small = np.bincount(parts.ravel()) < _LARGEST_HOLE * near.sum()
        small[parts[0, 0]] = False
        depth = (_core.distances(~(near | small[parts])) - 0.5) * pixel - radius
        return cls(lattice, (depth + max(_RIM * margin, 1.5 * pixel)).astype(np.float32))

    def contains(self, points: Points, beyond: float = 0.0) -> Mask:
        """Say which points lie within the footprint, or no further than this `beyond` it."""
        lattice, places = self.lattice, []
        for axis, low, step, count in zip(
            points, lattice.origin, lattice.spacing, lattice.cells, strict=True
        ):
            place = np.nan_to_num((axis - low) / step - 0.5).clip(0, count - 1.001)
            places.append((place.astype(np.intp), place % 1))
        (i, u), (j, v) = places
        below, above = (self.depth[k, i] * (1 - u) + self.depth[k, i + 1] * u for k in (j, j + 1))
        return below * (1 - v) + above * v > -beyond

    def cells(self, lattice: Lattice) -> Mask:
        """Return the cells of another lattice that may hold any of the footprint."""
        reach = math.hypot(*lattice.spacing) / 2
        if reach < -self.depth.min():
            return self.contains(tuple(np.meshgrid(*lattice.centres())), reach)
        inside = tuple(axis[self.depth > 0] for axis in np.meshgrid(*self.lattice.centres()))
        return lattice.occupied(inside)


def usual_gap(points: Points, spread: Bounds, margin: float) -> float:
    """Return the usual width of the ground between readings, such as the spacing of lines."""
    lattice = Lattice.covering(spread, max(margin / 24, longer_side(spread) / 1000))
    distances = _core.distances(lattice.occupied(points))
    # Look round the readings, so that a dense part of the survey counts as much as its rows.
    random = np.random.default_rng(0)
    rows = random.integers(0, points[0].size, 4000)
    axes = zip(points, lattice.origin, lattice.spacing, lattice.cells, strict=True)
    i, j = (
        ((axis[rows] + random.normal(0, margin / 2, rows.size) - low) / step).clip(0, count - 1)
        for axis, low, step, count in axes
    )
    middle = np.sort(distances[j.astype(np.intp), i.astype(np.intp)])[1000:3000].mean()
    return 4 * max(float(middle), 0.5) * lattice.spacing[0]
