"""The user's own outline of a domain."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from smooth.arrays import Bounds, Mask, Points
from smooth.bases.lattice import Lattice
from smooth.bases.shapes import geometries, projected
from smooth.errors import InputError
from smooth.frames import Frame


@dataclass(frozen=True, eq=False)
class Outline:
    """Polygons in the coordinates of the fit."""

    shape: Any

    @classmethod
    def read(cls, polygons: Any, frame: Frame) -> "Outline":
        """Take an (n, 2) array of vertices, a shapely or GeoJSON geometry, or a list of them."""
        if frame.dimensions != 2:
            raise InputError("the domain of a curve is 'data' or 'all', not polygons")
        rule = "domain must be 'data', 'all', or polygons, each an (n, 2) array"
        parts = shapely.make_valid(geometries(polygons, shapely.Polygon, rule))
        shape = shapely.union_all(parts).buffer(0)
        if not shape.area > 0:
            raise InputError("the domain's polygons enclose no area")
        return cls(projected(shape, frame, "the domain's polygons"))

    @property
    def bounds(self) -> Bounds:
        west, south, east, north = self.shape.bounds
        return (west, east), (south, north)

    def contains(self, points: Points) -> Mask:
        shapely.prepare(self.shape)
        return shapely.intersects_xy(self.shape, *points)

    def cells(self, lattice: Lattice) -> Mask:
        """Return cells that cover the polygons."""
        grown = Outline(self.shape.buffer(0.51 * math.hypot(*lattice.spacing)))
        return grown.contains(tuple(np.meshgrid(*lattice.centres())))
