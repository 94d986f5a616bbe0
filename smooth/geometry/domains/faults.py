"""The user's faults, and where their tips are taken to lie."""

from typing import Any

import numpy as np
import shapely

from smooth.errors import InputError
from smooth.geometry.crs import Frame
from smooth.geometry.domains.shapes import geometries, projected
from smooth.utils.arrays import Array

_RULE = "faults must be a list of lines, each an (n, 2) array of vertices"
# A tip is joined to a line that it misses by less than _NEAR_MISS of its fault's length, or by less
# than _UNSEEN of its distance from the third nearest station. No data could show such a gap.
_NEAR_MISS, _UNSEEN = 1e-3, 0.2
_SAME_LINE = 1e-4  # of the survey's length


def read_faults(faults: Any, frame: Frame) -> list[Any]:
    """Return single lines in the plane of the fit. A polygon counts as its rings."""
    parts = geometries(() if faults is None else faults, shapely.LineString, _RULE)
    lines = []
    for part in shapely.get_parts(shapely.get_parts(np.array(parts, object))):
        if part.length == 0:
            raise InputError(f"{_RULE}: found one with no length, {part.wkt[:80]}")
        rings = shapely.get_rings(part) if part.geom_type == "Polygon" else [part]
        lines += [projected(shapely.LineString(ring), frame, "faults") for ring in rings]
    return lines


def without_copies(faults: list[Any], side: float) -> list[Any]:
    """Drop each stretch that runs along an earlier fault: no mesh could fill the gap between."""
    width, tree, kept = _SAME_LINE * side, shapely.STRtree(faults), []
    for number, fault in enumerate(faults):
        near = tree.query(fault, "dwithin", width)
        strip = shapely.union_all(shapely.buffer(tree.geometries[near[near < number]], width))
        shared = shapely.get_parts(fault.intersection(strip))
        shared = shared[shapely.length(shared) > 20 * width]
        if shared.size:
            fault = fault.difference(shapely.union_all(shapely.buffer(shared, width / 100)))
        kept += [part for part in shapely.get_parts(fault) if part.length > 0]
    return kept


def completed(faults: list[Any], area: Any, stations: Array, hull: Any, reach: float) -> list[Any]:
    """Return the faults, and the short lines that join their tips to what they nearly touch.

    No data can show a step closing beyond the `hull` of the stations. So where there is a `reach`,
    a fault that leaves the hull runs on for that far, straight away from it.
    """
    from scipy.spatial import KDTree  # slow to import, and most meshes have no faults

    others, tree, links = shapely.STRtree([*faults, area.boundary]), KDTree(stations), []
    for number, fault in enumerate(faults):
        for tip in shapely.get_parts(fault.boundary):
            start = shapely.get_coordinates(tip)[0]
            unseen = min(_UNSEEN * float(np.max(tree.query(start, 3)[0])), fault.length / 10)
            gap = _NEAR_MISS * min(fault.length, hull.length / 4)
            hits = others.query(tip, "dwithin", max(gap, unseen, _SAME_LINE * hull.length))
            if (near := others.geometries[hits[hits != number]]).size:
                links.append(shapely.shortest_line(tip, near[shapely.distance(tip, near).argmin()]))
            if reach and fault.intersects(hull) and not hull.buffer(-gap).contains(tip):
                links.append(shapely.LineString([start, start + reach * _away(hull, tip, gap)]))
    return [*faults, *(link for link in links if link.length > 0)]


def _away(shape: Any, point: Any, gap: float) -> Array:
    """Return the outward direction at a point that is outside a convex shape, or nearly so."""
    inner = shape.buffer(-2 * gap)
    ends = shapely.get_coordinates(shapely.shortest_line(inner or shape.centroid, point))
    return (ends[1] - ends[0]) / (np.hypot(*(ends[1] - ends[0])) or 1.0)
