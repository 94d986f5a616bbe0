"""Constrained Delaunay triangulation, by the CDT library."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pythoncdt as cdt
import shapely

from smooth.errors import InputError
from smooth.geometry.meshes.topology import among, cut, groups
from smooth.geometry.meshes.triangles import Mesh
from smooth.utils.arrays import Array, Indices, Mask

_FRAME = 3  # CDT's first vertices are those of a triangle round all the others
_LEAST_ANGLE = 25.0  # degrees
# Four points on a circle, as on any lattice, leave the choice of diagonal to rounding. This
# slight strain settles it, and keeps straight lines straight.
_STRAIN = np.eye(2) + 1e-6 * np.array([[0.697, 0.717], [0.717, -0.697]])


def strained(points: Array) -> Array:
    """Distort the points very slightly, so that no four lie on a circle."""
    return points @ _STRAIN


def triangulate(
    points: Array, lines: Indices, inside: Callable[[Array], Mask], room: int, finest: float
) -> Mesh:
    """Mesh the area that is `inside`, and cut it along the sides in `lines`, which must bound it.

    Up to `room` points are added, to widen sharp triangles whose sides are longer than `finest`.
    """
    engine, loosen = _begin(strained(points)), np.linalg.inv(_STRAIN)
    _constrain(engine, lines)
    outside = _outside(engine, lambda centroids: inside(centroids @ loosen))
    if room > 0:
        angle = cdt.RefinementCriterion.SMALLEST_ANGLE
        engine.refine_triangles(room, angle, np.radians(_LEAST_ANGLE), outside, finest)
    engine.finalize_triangulation(outside)
    vertices, triangles = _arrays(engine)
    vertices = np.vstack([points, vertices[len(points) :] @ loosen])
    return cut(Mesh(vertices, triangles), _fixed_sides(engine))


def triangulate_hull(
    points: Array, lines: Indices, tolerance: float
) -> tuple[Array, Indices, Indices, Indices]:
    """Mesh the convex hull with `lines` among its sides, and add a vertex wherever two cross.

    A line that passes within `tolerance` of a vertex goes through it.
    Return the vertices, the triangles, the pieces of lines that were split, and each one's line.
    """
    engine = _begin(points, tolerance)
    _constrain(engine, lines)
    split = [(a.v1, a.v2, b[0].v1, b[0].v2) for a, b in engine.piece_to_originals_iter()]
    pieces, wholes = np.array(split, np.int32).reshape(-1, 2, 2).swapaxes(0, 1) - _FRAME
    # CDT's outer triangle is finite, and so takes some slivers that belong to the hull.
    triangles = engine.triangles_array(copy=False)["vertices"]
    outer = np.unique(triangles[_framing(triangles)])[_FRAME:]
    places = engine.vertices_array(copy=False)[outer].tolist()
    numbers = dict(zip(places, outer.tolist(), strict=True))
    ring = np.array(
        [numbers[place] for place in shapely.MultiPoint(places).convex_hull.boundary.coords]
    )
    _constrain(engine, np.column_stack([ring[:-1], ring[1:]]) - _FRAME)
    vertices, triangles = _arrays(engine)
    del engine
    triangles = triangles[~_framing(triangles)] - _FRAME
    return vertices[_FRAME:], triangles[np.argsort(triangles[:, 0])], pieces, wholes


def _framing(triangles: Indices) -> Mask:
    return np.minimum(np.minimum(triangles[:, 0], triangles[:, 1]), triangles[:, 2]) < _FRAME


def _outside(engine: cdt.Triangulation, inside: Callable[[Array], Mask]) -> set[int]:
    """Return the triangles that lie outside.

    Each area between the lines is judged by its largest triangle, since rounding could put a
    sliver on either side.
    """
    mesh = Mesh(*_arrays(engine))
    corner, twin = mesh.hinges()
    joined = ~among(mesh.sides()[corner], _fixed_sides(engine))
    areas = groups(len(mesh.triangles), corner[joined] // 3, twin[joined] // 3)
    largest = np.empty(areas.max() + 1, int)
    by_size = np.argsort(mesh.areas())
    largest[areas[by_size]] = by_size
    kept = inside(mesh.vertices[mesh.triangles[largest]].mean(axis=1))
    return set(np.flatnonzero(~kept[areas]).tolist())


def _fixed_sides(engine: cdt.Triangulation) -> Indices:
    return np.array([(side.v1, side.v2) for side in engine.fixed_edges])


def _begin(points: Array, tolerance: float = 0.0) -> cdt.Triangulation:
    engine = cdt.Triangulation(
        cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.TRY_RESOLVE, tolerance
    )
    engine.insert_vertices(_buffer(points, np.float64))
    return engine


def _constrain(engine: cdt.Triangulation, sides: Indices) -> None:
    try:
        engine.insert_edges(_buffer(sides, np.uintc))
    except RuntimeError:
        raise InputError(
            "some lines cross at too fine an angle to be triangulated. Remove any that are repeated"
        ) from None


def _buffer(array: Any, kind: type) -> Any:
    return np.ascontiguousarray(array, kind)


def _arrays(engine: cdt.Triangulation) -> tuple[Array, Indices]:
    vertices = engine.vertices_array().view(np.float64).reshape(-1, 2)
    return vertices, engine.triangles_array(copy=False)["vertices"].astype(np.int32)
