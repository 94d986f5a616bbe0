"""Shapes in degrees that cross the date line or ring a pole, redrawn so that they do not jump.

A side that spans more than 180° goes the short way. One of exactly 360° runs along a parallel.
"""

from functools import partial
from typing import Any

import numpy as np
import shapely

from smooth.geometry.crs.geographic import turned
from smooth.utils.arrays import Array


def continuous_line(vertices: Array) -> Array:
    """Return the vertices with longitudes that go on past ±180°."""
    steps = np.diff(vertices[:, 0])
    jumps = np.where((np.abs(steps) > 180) & (np.abs(steps) < 360), np.sign(steps), 0)
    # From 180° to -180° at one latitude is no step at all, where the line goes on the same way.
    for k in np.flatnonzero((np.abs(steps) == 360) & (np.diff(vertices[:, 1]) == 0)):
        onward = np.take(steps, [k - 1, k + 1], mode="wrap")
        jumps[k] = np.sign(steps[k]) * (np.sign(onward) == -np.sign(steps[k])).all()
    line = vertices.copy()
    line[1:, 0] -= 360 * np.cumsum(jumps)
    return line


def continuous_ring(vertices: Array) -> Array:
    """Return a closed ring. One that goes round the globe is closed through the nearer pole."""
    ring = continuous_line(vertices[:, :2])
    if abs(ring[-1, 0] - ring[0, 0]) < 180:
        return ring
    pole = np.copysign(90, ring[:, 1].mean())
    return np.vstack([ring, (ring[-1, 0], pole), (ring[0, 0], pole), ring[0]])


def continuous(shape: Any) -> Any:
    """Return any shapely geometry with its lines and rings made continuous."""
    west, _, east, _ = shape.bounds
    if not east - west > 180:
        return shape
    if hasattr(shape, "geoms"):
        return shapely.GeometryCollection([continuous(part) for part in shape.geoms])
    if shape.geom_type != "Polygon":
        return shapely.LineString(continuous_line(shapely.get_coordinates(shape)))
    shell, *holes = (
        shapely.make_valid(shapely.Polygon(continuous_ring(shapely.get_coordinates(ring))))
        for ring in shapely.get_rings(shape)
    )
    return shell.difference(shapely.union_all([copy for hole in holes for copy in turns(hole)]))


def turns(shape: Any) -> list[Any]:
    """Return a shape, and its copies one turn of the globe to the west and to the east."""
    return [shapely.transform(shape, partial(np.add, (east, 0))) for east in (-360, 0, 360)]


def within(shape: Any, window: Any) -> Any:
    """Return the part of an area that shows in a window, on any turn of the globe."""
    return shapely.union_all([copy.intersection(window).buffer(0) for copy in turns(shape)])


def union(polygons: list[Any]) -> Any:
    """Return polygons as one continuous shape, in the narrowest range of longitudes."""
    shape = shapely.union_all(shapely.make_valid([continuous(part) for part in polygons])).buffer(0)
    if not shape.bounds[2] - shape.bounds[0] > 180:
        return shape
    views = (within(shape, shapely.box(west, -90, west + 360, 90)) for west in (-180, 0))
    return min(views, key=lambda view: view.bounds[2] - view.bounds[0])


def holds(shape: Any, longitude: Array, latitude: Array) -> Any:
    """Say which points lie in a continuous shape, whatever the range of their longitudes."""
    west, _, east, _ = shape.bounds
    return shapely.intersects_xy(shape, turned(longitude, (west + east) / 2), latitude)
