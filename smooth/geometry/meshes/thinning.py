"""Which stations become vertices. Neither their order nor their origin changes the choice."""

import numpy as np

from smooth import _core
from smooth.utils.arrays import Array, Mask

# Points are taken in order along this heading, in radians, on which no two of a lattice tie.
_SWEEP = 0.3183
_NEIGHBOURS = 8
_RADII_PER_OCTAVE = 64


class Sites:
    """Positions, from which subsets are drawn with no two closer than a radius."""

    def __init__(self, points: Array, least_radius: float) -> None:
        turned = points @ [[np.cos(_SWEEP), -np.sin(_SWEEP)], [np.sin(_SWEEP), np.cos(_SWEEP)]]
        order = np.argsort(turned[:, 0])
        order = order[_core.thin(turned[order, 0], turned[order, 1], least_radius)]
        self.points, self._least = points[order], least_radius
        self._turned = np.ascontiguousarray(turned[order].T)

    def thinned(self, most: int) -> tuple[Array, float]:
        """Return at most `most` positions, and their least separation: 0 if none was dropped."""
        if len(self.points) <= most:
            return self.points, 0.0
        low, high = 0, 20 * _RADII_PER_OCTAVE
        best = np.arange(len(self.points)) == 0
        while high - low > 1 and np.count_nonzero(best) < 0.97 * most:
            middle = (low + high) // 2
            kept = self._kept(middle)
            if np.count_nonzero(kept) <= most:
                high, best = middle, kept
            else:
                low = middle
        return self.points[best], self._radius(high)

    def _radius(self, step: int) -> float:
        return self._least * 2 ** (step / _RADII_PER_OCTAVE)

    def _kept(self, step: int) -> Mask:
        return _core.thin(self._turned[0], self._turned[1], self._radius(step))


def merged(points: Array, share: float) -> tuple[Array, Array]:
    """Drop each point that is nearer to an earlier one than this share of the spacing round both.

    Also return that distance for each point that is left.
    """
    count = min(_NEIGHBOURS + 1, len(points))
    if count < 2:
        return points, np.zeros(len(points))
    distances, others = _core.nearest_neighbours(points, count)
    radii = share * distances[:, -1]
    close = distances < np.minimum(radii[:, None], radii[others])
    kept = ~(close & (others < np.arange(len(points))[:, None])).any(axis=1)
    return points[kept], radii[kept]


def apart(points: Array, others: Array, radii: Array | float) -> Mask:
    """Say which points lie further than their radius from all the others."""
    if not len(others):
        return np.ones(len(points), bool)
    from scipy.spatial import KDTree

    return np.asarray(KDTree(others).query(points, workers=_core.thread_count())[0]) > radii
