"""Where a fit is made: the user's region, polygons and margin, and the points that they cover."""

from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from smooth.geometry.crs import Frame
from smooth.geometry.domains.footprint import Footprint, usual_gap
from smooth.geometry.domains.margin import default_margin, far_groups
from smooth.geometry.lattice import Lattice, longer_side
from smooth.utils.arrays import Array, Bounds, Indices, Mask, Points, bounds_of, stretched

if TYPE_CHECKING:
    from smooth.geometry.domains.polygons import Outline


class Site:
    """The area of a fit, and the `points` within it.

    `covered` marks which of the input points those are. `region` is in the user's coordinates,
    and `given` is the same region projected. Everything else is projected too.
    """

    def __init__(self, points: Points, frame: Frame, region: Any, domain: Any, margin: Any) -> None:
        self.frame, self._margin = frame, margin
        self.covered: Mask = np.ones(points[0].size, bool)
        self.region = None if region is None else frame.read_region(region)
        self.given = None if self.region is None else frame.project_bounds(self.region)
        self.outline: Outline | None = None
        if not isinstance(domain, str):
            from smooth.geometry.domains import polygons

            self.outline = polygons.Outline.read(domain, frame)
            self.covered = self.outline.contains(points)
        for axis, (low, high) in zip(points, self.given or (), strict=False):
            slack = 1e-12 * (high - low)
            self.covered &= (axis >= low - slack) & (axis <= high + slack)
        self.points = points if self.covered.all() else tuple(a[self.covered] for a in points)
        self.count = self.points[0].size
        self.footprint: Footprint | None = None  # ground that the domain must also hold

    def with_footprint(self, footprint: Footprint) -> "Site":
        site = copy(self)
        site.footprint = footprint
        return site

    def stretched(self, matrix: Array, domain: Any) -> "Site":
        """Return the same points, and any area that is to be filled, in a stretched plane."""
        site = Site(stretched(self.points, matrix), Frame(2), None, "data", None)
        if self.outline is not None or domain == "all":
            import shapely

            from smooth.geometry.domains import polygons

            shape = self.outline.shape if self.outline else shapely.box(*np.ravel(self.bounds, "F"))
            shape = shapely.transform(shape, lambda vertices: vertices @ matrix.T)
            site.outline = polygons.Outline(shape.buffer(1e-6 * longer_side(site.spread), 1))
        return site

    def occupied(self, lattice: Lattice) -> Mask:
        return lattice.occupied(self.points)

    @cached_property
    def spread(self) -> Bounds:
        """The bounds of the points themselves."""
        return bounds_of(self.points)

    @cached_property
    def margin(self) -> float:
        if self._margin is None:
            return default_margin(self.points, self.spread, self.count)
        return self.frame.distance(self._margin, "margin", allow_zero=True)

    @cached_property
    def bounds(self) -> Bounds:
        """The rectangle that the basis has to cover."""
        if self.given is not None:
            return self.given
        if self.outline is not None:
            return self.outline.bounds
        return tuple((low - self.margin, high + self.margin) for low, high in self.spread)

    @cached_property
    def gap(self) -> float:
        """The usual width of the ground between readings."""
        if len(self.points) == 1:
            return longer_side(self.spread) / self.count
        margin = self.margin if self._margin is None else default_margin(self.points, self.spread)
        return usual_gap(self.points, self.spread, margin)

    def strays(self) -> Indices:
        """Return the few covered points, if any, that lie far from all the others."""
        most = max(1, self.points[0].size // 100)
        groups = far_groups(self.points, self.spread)
        strays = np.concatenate([np.zeros(0, int), *(rows for rows in groups if rows.size <= most)])
        return strays if strays.size < self.points[0].size / 10 else strays[:0]
