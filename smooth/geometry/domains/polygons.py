"""The user's own outline of a domain."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from smooth.errors import InputError
from smooth.geometry.crs import Frame, GeographicFrame
from smooth.geometry.domains import longitudes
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
        centre = (
            tuple(np.array(frame.centre)[:, None]) if isinstance(frame, GeographicFrame) else None
        )
        shape = read_domain(polygons, centre)
        if isinstance(frame, GeographicFrame) and shape.area > 0:
            shape = _round_survey(shape, frame)
        if not shape.area > 0:
            raise InputError("the domain's polygons enclose no area")
        shape = projected(shape, frame, "the domain's polygons")
        if frame.reprojects:  # chords must not cut off a point on a curved edge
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


def read_domain(polygons: Any, degrees: Points | None) -> Any:
    """Return the polygons as one shape. `degrees` are points of the survey, if it is in those."""
    rule = "domain must be 'data', 'all', or polygons, each an (n, 2) array"
    parts = geometries(polygons, shapely.Polygon, rule)
    flat = shapely.union_all(shapely.make_valid(parts)).buffer(0)
    if degrees is None or not parts:
        return flat
    if np.abs(shapely.total_bounds(parts)[1::2]).max() > 90:
        raise InputError("the domain's polygons must be in the coordinates of the points")
    shape = longitudes.union(parts)
    # A box from -100° to 100° is as wide as it looks, if the survey lies in it.
    missed = not longitudes.holds(shape, *degrees).any()
    return flat if missed and longitudes.holds(flat, *degrees).any() else shape


def _round_survey(shape: Any, frame: GeographicFrame) -> Any:
    """Join polygons across the date line, and cut off what is too far away to be projected."""
    (x, y), half = frame.centre, 180 if frame.span > 90 else 90
    near = longitudes.within(shape, shapely.box(x - half, y - 75, x + half, y + 75))
    if near.is_empty:
        raise InputError("the domain's polygons lie far from the points")
    return near
