"""The user's own outline of a domain."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError

from smooth.arrays import Array, Bounds, Mask, Points
from smooth.bases.lattice import Lattice, longer_side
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
        try:
            shape = shapely.union_all(shapely.make_valid(_geometries(polygons))).buffer(0)
        except (TypeError, ValueError, LookupError, AttributeError, ShapelyError) as error:
            raise InputError(
                f"domain must be 'data', 'all', or polygons, each an (n, 2) array: {error}"
            ) from None
        if not shape.area > 0:
            raise InputError("the domain's polygons enclose no area")

        def project(vertices: Array) -> Array:
            return np.column_stack(frame.project(tuple(vertices.T)))

        # Edges are straight in the user's coordinates, and may curve in the fit's.
        shape = shapely.transform(shape.segmentize(longer_side(cls(shape).bounds) / 256), project)
        if not np.isfinite(shape.bounds).all():
            raise InputError("the domain's polygons must be in the coordinates of the points")
        return cls(shape)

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


def _geometries(polygons: Any) -> list[Any]:
    polygons = getattr(polygons, "__geo_interface__", polygons)
    if isinstance(polygons, dict):
        if "features" in polygons:
            return _geometries(polygons["features"])
        return [shapely.geometry.shape(polygons.get("geometry", polygons))]
    first = polygons[0]
    if isinstance(first, str):
        raise TypeError("found text")
    if np.ndim(first) == 1:
        vertices = np.asarray(polygons, float)
        if not np.isfinite(vertices).all():
            raise ValueError("a vertex is not finite")
        return [shapely.Polygon(vertices)]
    return [geometry for polygon in polygons for geometry in _geometries(polygon)]
