"""The user's own outline of a domain."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import shapely

from smooth.errors import InputError
from smooth.geometry.crs import Frame, GeographicFrame
from smooth.geometry.domains.shapes import geometries, projected
from smooth.geometry.lattice import Lattice, longer_side
from smooth.utils.arrays import Bounds, Mask, Points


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
        if isinstance(frame, GeographicFrame) and shape.area > 0:
            shape = _round_survey(shape, frame)
        if not shape.area > 0:
            raise InputError("the domain's polygons enclose no area")
        shape = projected(shape, frame, "the domain's polygons")
        if isinstance(frame, GeographicFrame):  # chords must not cut off a point on a curved edge
            shape = shape.buffer(3e-6 * longer_side(cls(shape).bounds), join_style="mitre")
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


def _round_survey(shape: Any, frame: GeographicFrame) -> Any:
    """Join polygons across the date line, and cut off what is too far away to be projected."""
    if max(map(abs, shape.bounds[1::2])) > 90:
        raise InputError("the domain's polygons must be in the coordinates of the points")
    (x, y), half = frame.centre, 180 if frame.span > 90 else 90
    window = shapely.box(x - half, y - 75, x + half, y + 75)
    turns = (shapely.transform(shape, partial(np.add, (east, 0))) for east in (-360, 0, 360))
    near = shapely.union_all([turned.intersection(window).buffer(0) for turned in turns])
    if near.is_empty:
        raise InputError("the domain's polygons lie far from the points")
    return near
