"""The unknowns, normal equations and penalties of a surface on triangles."""

from collections.abc import Sequence
from copy import copy
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from smooth import _core
from smooth.bases.delaunay.roots import curvature_root, slope_root
from smooth.bases.delaunay.surface import DelaunaySurface
from smooth.bases.pins import choose_pins
from smooth.engine.penalties.penalty import CURVATURE, SLOPE, Penalty, Weights
from smooth.engine.penalties.stiffness import Stiffness
from smooth.errors import InputError
from smooth.geometry.meshes import topology
from smooth.geometry.meshes.triangles import Mesh, Places
from smooth.solvers.base import diagonal_entries
from smooth.utils.arrays import Array, Indices, Points, sparse_rows

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class DelaunayBlock:
    """The unknowns are the values at the vertices."""

    on_lattice = False

    def __init__(self, mesh: Mesh, weights: Weights, stiffness: Stiffness | None = None) -> None:
        self.mesh = mesh
        self._assembler = _core.MeshAssembler(mesh.kernels)
        self.pattern, self.positions = self._assembler.pattern, mesh.vertices
        self.resolution = mesh.typical_side()
        self._located: tuple[Points, Places] | None = None

        self._piece = topology.pieces(mesh)
        sides = np.ptp(mesh.vertices, axis=0)
        self.pins, self.pin_correction = choose_pins(mesh.vertices, self._piece, weights, sides)

        self._weights = weights
        self._across = sides.max() / np.sqrt(mesh.areas().sum() / self.pattern.size)
        self._penalise(stiffness)

    @property
    def centres(self) -> Points:
        return self.mesh.centres

    def varied(self, stiffness: Stiffness) -> "DelaunayBlock":
        block = copy(self)
        block._penalise(stiffness)
        return block

    def shares(self, symmetric: Array, weights: Array) -> Array:
        return self._assembler.shares(*self._by_triangle, symmetric, weights.tolist())

    def _penalise(self, stiffness: Stiffness | None) -> None:
        mesh, weights, across = self.mesh, self._weights, self._across
        self.maker = partial(DelaunayBlock, mesh, weights, stiffness)
        self._by_triangle: tuple[Array | None, Array | None] = None, None
        if stiffness is not None:
            self._by_triangle = stiffness.scale(mesh.centres), stiffness.tensors(mesh.centres)
        slope, curvature = self._assembler.penalties(*self._by_triangle)
        if not curvature.any():
            raise InputError("too few distinct points: a bare mesh needs two adjacent triangles")
        diagonal = diagonal_entries(self.pattern)
        # The search's scale is a trace, which the few smallest triangles rule.
        skews = [d.mean() / np.median(d[d > 0]) for d in (slope[diagonal], curvature[diagonal])]
        self.penalties = (
            Penalty(
                SLOPE,
                slope,
                partial(slope_root, mesh, stiffness or Stiffness()),
                weights.get(SLOPE),
                start=0.3 * skews[0] / across,
                lower=1e-20 if weights.get(CURVATURE) != 0 else 1e-8,
                lost_in=(CURVATURE, 1e-13 * across**2),
            ),
            Penalty(
                CURVATURE,
                curvature,
                partial(curvature_root, mesh, stiffness or Stiffness()),
                weights.get(CURVATURE),
                start=0.3 * skews[1],
            ),
        )

    def pieces(self, points: Points) -> Indices:
        return self._piece[self.mesh.triangles[self._places(points).triangles, 0]]

    def assemble(
        self, points: Points, weights: Array | None, columns: Sequence[Array]
    ) -> tuple[Array, Array]:
        places = self._places(points)
        if lost := np.count_nonzero(places.triangles < 0):
            raise InputError(
                f"{lost:,} of the points lie where the domain is too thin to be meshed. "
                "Widen it there, or leave them out"
            )
        return self._assembler.normal_equations(places, weights, columns)

    def design(self, points: Points) -> "csr_array":
        triangles, shares = self._places(points)
        return sparse_rows(shares, self.mesh.triangles[triangles], self.pattern.size)

    def apply(self, coefficients: Array, points: Points) -> Array:
        return self.mesh.kernels.interpolate(coefficients, self._places(points))

    def surface(self, coefficients: Array, covariance: Array) -> DelaunaySurface:
        entries = self._assembler.corner_entries(covariance)
        return DelaunaySurface(self.mesh, coefficients, entries)

    def _places(self, points: Points) -> Places:
        """The engine asks about its data again and again, so they are located once."""
        if self._located is None or self._located[0] is not points:
            self._located = points, self.mesh.locate(points)
        return self._located[1]
