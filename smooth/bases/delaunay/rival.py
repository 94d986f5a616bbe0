"""The two meshes with which triangles compete against a spline."""

from collections.abc import Callable
from functools import partial

from smooth.bases.delaunay.basis import Delaunay
from smooth.bases.delaunay.block import DelaunayBlock
from smooth.bases.delaunay.candidates import DelaunayCandidates
from smooth.engine.penalties.penalty import Weights
from smooth.geometry.domains.site import Site
from smooth.geometry.meshes.topology import quartered


class RivalMeshes(DelaunayCandidates):
    """A mesh on which to learn, and the same with each triangle split in four, within the budget.

    Stations within `spacing` of each other share a vertex of the first.
    """

    def __init__(self, basis: Delaunay, site: Site, weights: Weights, spacing: float) -> None:
        quarter = Delaunay(domain=basis.domain, max_vertices=max(basis.max_vertices // 4, 4))
        super().__init__(quarter, site, weights, spacing)
        if self._draft.radius:
            self.limit = (
                f"The mesh met the size budget of {basis.max_vertices:,} vertices. "
                "A larger max_coefficients may show more."
            )

    def chosen(self) -> list[Callable[[], DelaunayBlock]]:
        mesh = self._draft.mesh
        return [partial(self._block, mesh), lambda: self._block(quartered(mesh))]
