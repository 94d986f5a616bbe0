"""Constrained Delaunay triangulation, by the CDT library."""

from collections.abc import Callable

import numpy as np
import pythoncdt as cdt

from smooth.arrays import Array, Indices, Mask
from smooth.errors import InputError
from smooth.mesh.topology import among, cut, groups
from smooth.mesh.triangles import Mesh

_FRAME = 3  # CDT's first vertices are those of a triangle round all the others
_LEAST_ANGLE = 25.0  # degrees
# Four points on a circle, as on any lattice, leave the choice of diagonal to rounding. This
# slight strain settles it, and keeps straight lines straight.
_STRAIN = np.eye(2) + 1e-6 * np.array([[0.697, 0.717], [0.717, -0.697]])


def strained(points: Array) -> Array:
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


def _outside(engine: cdt.Triangulation, inside: Callable[[Array], Mask]) -> set[int]:
    """Judge each area between the lines by its largest triangle: a sliver's side is unsure."""
    mesh = Mesh(*_arrays(engine))
    own, twin = mesh.hinges()
    joined = ~among(mesh.sides()[own], _fixed_sides(engine))
    areas = groups(len(mesh.triangles), own[joined] // 3, twin[joined] // 3)
    largest = np.empty(areas.max() + 1, int)
    by_size = np.argsort(mesh.areas())
    largest[areas[by_size]] = by_size
    kept = inside(mesh.vertices[mesh.triangles[largest]].mean(axis=1))
    return set(np.flatnonzero(~kept[areas]).tolist())


def _fixed_sides(engine: cdt.Triangulation) -> Indices:
    return np.array([(side.v1, side.v2) for side in engine.fixed_edges])


def _begin(points: Array) -> cdt.Triangulation:
    engine = cdt.Triangulation(
        cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.TRY_RESOLVE, 0.0
    )
    engine.insert_vertices(np.ascontiguousarray(points))
    return engine


def _constrain(engine: cdt.Triangulation, sides: Indices) -> None:
    try:
        engine.insert_edges(np.ascontiguousarray(sides, np.uintc))
    except RuntimeError as error:
        raise InputError(f"the lines cross too finely to be triangulated: {error}") from None


def _arrays(engine: cdt.Triangulation) -> tuple[Array, Indices]:
    vertices = engine.vertices_array().view(np.float64).reshape(-1, 2)
    return vertices, engine.triangles_array(copy=False)["vertices"].astype(np.int32)
