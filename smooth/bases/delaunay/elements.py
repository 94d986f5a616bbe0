"""The slope of each triangle and the bend of each inner side, under a stiffness that may vary."""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from smooth import _core
from smooth.engine.penalties.stiffness import Stiffness
from smooth.geometry.meshes.triangles import Mesh
from smooth.utils.arrays import Array, Indices, Points, sparse_rows

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Root(NamedTuple):
    """P, and the same by rows and by columns as the kernels take it, with a weight for each row."""

    rows: "csr_array"
    kernel: tuple[_core.Rows, _core.Rows]
    weights: Array

    @property
    def matrix(self) -> "csr_array":
        return self.rows.multiply(np.sqrt(self.weights)[:, None]).tocsr()


class Elements:
    """The slope's |Pb|² is Σ A |∇f|² over the triangles.

    The curvature's is Σ (Aa + Ab) / (3 d²) |∇fa − ∇fb|² over adjacent triangles, whose centroids
    are d apart. Under a tensor, both are taken where R⁻¹ has made the plane the same every way.
    """

    def __init__(self, mesh: Mesh, pattern: _core.Pattern) -> None:
        self._mesh, self._pattern = mesh, pattern

    @cached_property
    def centres(self) -> Points:
        return tuple((self._centroids + self._mesh.origin).T.copy())

    def rows(self, stiffness: Stiffness | None) -> tuple[Root, Root]:
        stiffness, mesh = stiffness or Stiffness(), self._mesh
        (a, b), normals, bends = self._pairs, self._normals, self._bends
        scale, roots = stiffness.scale(self.centres), stiffness.roots(self.centres)
        gaps, slopes = self._centroids[a] - self._centroids[b], self._plain_slopes
        ratios = 1 / (gaps**2).sum(axis=1)
        if roots is not None:
            slopes = self._slopes(mesh.gradients() @ roots)
            tensors = roots @ roots
            (xx, xy), (_, yy) = (tensors[a] + tensors[b]).transpose(1, 2, 0) / 2
            (nx, ny), (dx, dy) = normals.T, gaps.T
            ratios = xx * nx**2 + 2 * xy * nx * ny + yy * ny**2
            ratios *= (xx * yy - xy**2) / (yy * dx**2 - 2 * xy * dx * dy + xx * dy**2)
        weights = np.sqrt(scale[a] * scale[b]) * (self._areas[a] + self._areas[b]) / 3 * ratios
        return Root(*slopes, np.repeat(scale * self._areas, 2)), Root(*bends, weights)

    def matrices(self, roots: tuple[Root, Root]) -> tuple[Array, Array]:
        slope, curvature = (_core.weighted_gram(*r.kernel, self._pattern, r.weights) for r in roots)
        return slope, curvature

    def shares(self, roots: tuple[Root, Root], symmetric: Array, weights: Array) -> Array:
        """Return each triangle's share of tr(S Σ ωₖDₖ), with half of that of each of its sides."""
        slope, bend = (
            weight * root.weights * _core.sparse_forms(*root.kernel, self._pattern, symmetric)
            for root, weight in zip(roots, weights, strict=True)
        )
        halves = (np.bincount(side, bend / 2, self._areas.size) for side in self._pairs)
        return slope[::2] + slope[1::2] + sum(halves)

    @cached_property
    def _centroids(self) -> Array:
        return self._mesh.vertices[self._mesh.triangles].mean(axis=1)

    @cached_property
    def _areas(self) -> Array:
        return self._mesh.areas()

    @cached_property
    def _pairs(self) -> tuple[Indices, Indices]:
        first, second = self._mesh.hinges()
        return first // 3, second // 3

    @cached_property
    def _normals(self) -> Array:
        across = self._mesh.gradients().reshape(-1, 2)[self._mesh.hinges()[0]]
        return across / np.hypot(*across.T)[:, None]

    @cached_property
    def _bends(self) -> tuple["csr_array", tuple[_core.Rows, _core.Rows]]:
        """The slope can change only across the side."""
        mesh, (a, b) = self._mesh, self._pairs
        gradients = mesh.gradients()
        values = np.einsum("hck,hk->hc", np.hstack([gradients[a], -gradients[b]]), self._normals)
        return self._sparse(values, np.hstack([mesh.triangles[a], mesh.triangles[b]]))

    @cached_property
    def _plain_slopes(self) -> tuple["csr_array", tuple[_core.Rows, _core.Rows]]:
        return self._slopes(self._mesh.gradients())

    def _slopes(self, gradients: Array) -> tuple["csr_array", tuple[_core.Rows, _core.Rows]]:
        vertices = np.repeat(self._mesh.triangles, 2, axis=0)
        return self._sparse(gradients.swapaxes(1, 2).reshape(-1, 3), vertices)

    def _sparse(
        self, values: Array, vertices: Indices
    ) -> tuple["csr_array", tuple[_core.Rows, _core.Rows]]:
        rows = sparse_rows(values, vertices, self._pattern.size)
        rows.sum_duplicates()
        return rows, (_core.Rows(rows), _core.Rows(rows.T.tocsr()))
