"""The triangulation of one source's contours: its vertices, and where its cover ends."""

from dataclasses import dataclass

import numpy as np

from smooth import _core
from smooth.geometry.meshes.topology import among, turned
from smooth.geometry.meshes.triangles import Mesh
from smooth.geometry.meshes.triangulation import triangulate_hull
from smooth.utils.arrays import Array, Indices, Mask, Points, bounds_of

_BITS = 30  # positions are rounded to this many, so that what nearly coincides does
# A triangle on the edge with a wider angle at the end of a contour only reaches round that end.
_SLIVER_COSINE = np.cos(np.radians(170))


@dataclass(frozen=True, eq=False)
class Sheet:
    mesh: Mesh
    heights: Array
    segments: Indices  # the sides that lie along contours
    conflicts: Indices  # the vertices at which different heights meet

    @classmethod
    def of(cls, points: Points, heights: Array, starts: Indices, max_gap: float) -> "Sheet":
        """`starts` says where each line begins among the points. A spot is a line of one."""
        vertices, numbers, origin, quantum = _distinct(points)
        segments, dots = _segments(numbers, starts)

        vertices, triangles, pieces, wholes = triangulate_hull(vertices, segments, 4 * quantum)
        vertex_heights, conflicts = _agreed(numbers, heights, len(vertices))
        if pieces.size:  # of segments that were split, where they cross or touch a vertex
            ends = np.repeat(vertex_heights[wholes[:, 0]], 2)
            new = pieces.ravel() > numbers.max()
            vertex_heights[pieces.ravel()[new]] = ends[new]
            conflicts[pieces.ravel()[vertex_heights[pieces.ravel()] != ends]] = True
            segments = np.vstack([segments[~among(segments, wholes)], pieces])

        mesh = Mesh(vertices, triangles, origin, reach=64 * quantum)
        kept = _covering(mesh, segments, max_gap)
        if not kept.all():
            mesh = Mesh(vertices, triangles[kept], mesh.origin, mesh.reach)
        return cls(mesh, vertex_heights, np.vstack([segments, dots]), np.flatnonzero(conflicts))


def _distinct(points: Points) -> tuple[Array, Indices, tuple[float, float], float]:
    """Return the vertices, each point's number among them, their origin, and their rounding."""
    (west, east), (south, north) = bounds_of(points)
    quantum = 2.0 ** (np.ceil(np.log2(max(east - west, north - south))) - _BITS)
    x, y = (
        np.rint((a - low) / quantum).astype(np.int64)
        for a, low in zip(points, (west, south), strict=True)
    )
    keys, numbers = np.unique(x << 32 | y, return_inverse=True)
    vertices = np.column_stack([keys >> 32, keys & 0xFFFFFFFF]) * quantum
    order = _core.hilbert_order(vertices)  # neighbours in memory make every later step quicker
    ranks = np.empty_like(order)
    ranks[order] = np.arange(order.size)
    return vertices[order], ranks[numbers], (west, south), quantum


def _segments(numbers: Indices, starts: Indices) -> tuple[Indices, Indices]:
    """Return the lines' pairs of vertices, and a pair for each line that is all at one vertex."""
    joined = np.append(numbers[1:] != numbers[:-1], False)
    joined[starts[1:] - 1] = False
    segments = np.column_stack([numbers[joined], numbers[1:][joined[:-1]]])
    shrunk = ~np.logical_or.reduceat(joined, starts) & (np.diff(starts, append=numbers.size) > 1)
    return segments[np.argsort(segments[:, 0])], np.repeat(numbers[starts[shrunk], None], 2, axis=1)


def _agreed(numbers: Indices, heights: Array, count: int) -> tuple[Array, Mask]:
    """Give each vertex the first of its heights, and say which had others."""
    vertex_heights, conflicts = np.zeros(count), np.zeros(count, bool)
    vertex_heights[numbers[::-1]] = heights[::-1]
    conflicts[numbers[vertex_heights[numbers] != heights]] = True
    return vertex_heights, conflicts


def _covering(mesh: Mesh, segments: Indices, max_gap: float) -> Mask:
    """Keep all triangles but those across a gap, and the slivers along the edge."""
    triangles, twins = mesh.triangles, mesh.kernels.twins.ravel()
    kept = np.ones(len(triangles), bool)

    def free(corners: Indices) -> Indices:
        """Return those of these corners whose sides are no contours."""
        sides = triangles.ravel()[turned(corners, (1, 2))]
        return corners[~among(sides, segments[among(segments, sides)])]

    if np.isfinite(max_gap):
        x, y = mesh.vertices.T
        for k in range(3):
            a, b = triangles[:, k - 2], triangles[:, k - 1]
            wide = np.flatnonzero(np.hypot(x[a] - x[b], y[a] - y[b]) > max_gap)
            kept[free(3 * wide + k) // 3] = False

    loose = np.bincount(segments.ravel(), minlength=len(mesh.vertices)) == 1
    exposed: Indices = np.flatnonzero(twins < 0)
    while exposed.size:
        corners = triangles.ravel()[turned(exposed, (0, 1, 2))]
        apex, a, b = mesh.vertices[corners.T]
        lengths = np.hypot(*(a - apex).T) * np.hypot(*(b - apex).T)
        sliver = ((a - apex) * (b - apex)).sum(axis=1) < _SLIVER_COSINE * lengths
        peeled = free(exposed[sliver & loose[corners[:, 0]]])
        kept[peeled // 3] = False
        exposed = twins[turned(peeled, (1, 2))].ravel()
        exposed = exposed[(exposed >= 0) & kept[exposed // 3]]
    return kept
