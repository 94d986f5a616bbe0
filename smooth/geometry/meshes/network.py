"""A boundary and its faults, as segments that meet only at their ends."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from smooth.utils.arrays import Array, Indices, Mask


@dataclass(frozen=True, eq=False)
class Network:
    """`segments` holds pairs of rows of `nodes`."""

    area: Any  # polygons whose edges are all among the segments
    nodes: Array
    segments: Indices

    @classmethod
    def of(cls, area: Any, faults: Any, precision: float, exact: bool) -> "Network":
        """Round every node to `precision`, unless `exact` is asked for and no lines meet."""
        lines = area.boundary
        if not (exact and faults.is_empty and lines.is_simple):
            lines = shapely.union_all([lines, faults], grid_size=precision)
            faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
            area = shapely.union_all(faces[area.contains(shapely.point_on_surface(faces))])
        ends = segment_ends(lines)
        ends = ends[shapely.intersects_xy(area.buffer(precision / 100), *ends.mean(axis=1).T)]
        nodes, segments = np.unique(ends.reshape(-1, 2), axis=0, return_inverse=True)
        shapely.prepare(area)
        return cls(area, nodes, np.unique(np.sort(segments.reshape(-1, 2)), axis=0))

    def contains(self, points: Array) -> Mask:
        return shapely.contains_xy(self.area, *points.T)

    def clear(self, points: Array, radii: Array | float) -> Mask:
        """Say which points lie in the area, further than their radius from every segment."""
        clear = self.contains(points)
        tree = shapely.STRtree(shapely.linestrings(self.nodes[self.segments]))
        clear[tree.query(shapely.points(points), "dwithin", radii)[0]] = False
        return clear


def segment_ends(lines: Any) -> Array:
    """Return the two ends of each straight piece of these lines."""
    points, owners = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    joined = (owners[1:] == owners[:-1]) & (points[1:] != points[:-1]).any(axis=1)
    return np.stack([points[:-1][joined], points[1:][joined]], axis=1)
