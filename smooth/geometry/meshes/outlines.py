"""The edge of a mesh, where the user draws none."""

from typing import Any

import numpy as np
import shapely

from smooth.geometry.meshes.triangulation import strained
from smooth.utils.arrays import Array

_MOST_PADDING_POINTS = 400


def hull(points: Array) -> Any:
    return shapely.linestrings(points).convex_hull


def padded(shape: Any, margin: float) -> Any:
    """Return a convex shape widened by at least `margin`, with no needlessly short side."""
    if margin * _MOST_PADDING_POINTS < shape.length:
        return shape.buffer(margin, join_style="mitre", mitre_limit=2)
    # Chords of one margin cut less than 0.12 of it off a corner.
    ring = shape.buffer(1.13 * margin, quad_segs=64).exterior
    corners = shapely.get_coordinates(shape)
    start = ring.project(shapely.Point(corners[strained(corners)[:, 0].argmax()] + (margin, 0)))
    count = int(ring.length / margin) + 1
    along = (start + np.arange(count) * ring.length / count) % ring.length
    return shapely.Polygon(shapely.get_coordinates(shapely.line_interpolate_point(ring, along)))


def through_outermost(points: Array, tolerance: float) -> Any:
    """Return the hull, bent through the points within `tolerance` of it, to leave no sliver."""
    shape = hull(points)
    outer = points[~shapely.contains_xy(shape.buffer(-tolerance), *points.T)]
    along = shapely.line_locate_point(shape.exterior, shapely.points(outer))
    bent = shapely.Polygon(outer[np.argsort(along)])
    return bent if bent.is_valid else shape
