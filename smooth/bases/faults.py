"""The user's faults, and where their tips are taken to lie."""

from typing import Any

import numpy as np
import shapely

from smooth.arrays import Array
from smooth.bases.shapes import geometries, projected
from smooth.errors import InputError
from smooth.frames import Frame

_RULE = "faults must be a list of lines, each an (n, 2) array of vertices"
# A tip that stops short of another line by this share of its fault's length was meant to meet it.
_NEAR_MISS = 1e-3


def read_faults(faults: Any, frame: Frame) -> list[Any]:
    """Return single lines in the plane of the fit. A polygon counts as its rings."""
    parts = geometries(() if faults is None else faults, shapely.LineString, _RULE)
    lines = []
    for part in shapely.get_parts(shapely.get_parts(np.array(parts, object))):
        if part.length == 0:
            raise InputError(f"{_RULE}: found one with no length, {part.wkt[:80]}")
        rings = shapely.get_rings(part) if part.area or part.geom_type == "Polygon" else [part]
        lines += [projected(shapely.LineString(ring), frame, "faults") for ring in rings]
    return lines


def completed(faults: list[Any], area: Any, stations: Any, reach: float) -> list[Any]:
    """Return the faults, and the short lines that join their tips to what they nearly touch.

    No data can show a step closing beyond the hull of the `stations`. So where there is a `reach`,
    a fault that leaves the hull runs on for that far, straight away from it.
    """
    others = shapely.STRtree([*faults, area.boundary])
    links = []
    for number, fault in enumerate(faults):
        gap = _NEAR_MISS * min(fault.length, stations.length / 4)
        for tip in shapely.get_parts(fault.boundary):
            near = others.geometries[np.setdiff1d(others.query(tip, "dwithin", gap), number)]
            if near.size:
                links.append(shapely.shortest_line(tip, near[shapely.distance(tip, near).argmin()]))
            elif reach and fault.intersects(stations) and not stations.buffer(-gap).contains(tip):
                start = shapely.get_coordinates(tip)[0]
                links.append(shapely.LineString([start, start + reach * _away(stations, tip, gap)]))
    return [*faults, *(link for link in links if link.length > 0)]


def _away(shape: Any, point: Any, gap: float) -> Array:
    """Return the outward direction at a point that is outside a convex shape, or nearly so."""
    inner = shape.buffer(-2 * gap)
    ends = shapely.get_coordinates(shapely.shortest_line(inner or shape.centroid, point))
    return (ends[1] - ends[0]) / (np.hypot(*(ends[1] - ends[0])) or 1.0)
