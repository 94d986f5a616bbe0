"""The mesh of a `Delaunay`, within its budget, and coarser ones that lead the search."""

from collections.abc import Callable
from functools import partial

from smooth.bases.delaunay.basis import Delaunay
from smooth.bases.delaunay.block import DelaunayBlock
from smooth.bases.delaunay.layout import Draft, Layout
from smooth.engine.penalties.penalty import Weights, is_fixed
from smooth.errors import InputError
from smooth.geometry.domains.site import Site
from smooth.geometry.meshes.topology import quartered
from smooth.geometry.meshes.triangles import Mesh
from smooth.utils.machine import require_memory

_BYTES_PER_VERTEX = 1500  # the least that any solver needs
_PILOT_RATIO = 5
_SMALLEST_PILOT = 3000
# With more points than this for each vertex, a mesh is seldom a guide to a finer one.
_CROWDED = 60


class DelaunayCandidates:
    fixed = True
    limit: str | None = None

    def __init__(self, basis: Delaunay, site: Site, weights: Weights, spacing: float = 0.0) -> None:
        if site.frame.dimensions != 2:
            raise InputError("Delaunay needs (x, y) coordinates. For a curve, use smooth.Spline")
        self._basis, self._site, self._weights = basis, site, weights
        self._layout = layout = Layout(basis, site, spacing)
        count = min(len(layout.sites.points), basis.max_vertices)
        require_memory(
            count * _BYTES_PER_VERTEX, f"a mesh of {count:,} vertices", "Lower max_vertices"
        )
        self._draft = self._within_budget()
        self.warnings = []
        if layout.idle_faults:
            self.warnings.append(f"Of the faults, {layout.idle_faults:,} lie outside the domain.")
        if self._draft.radius:
            self.warnings.append(
                f"The mesh met the budget of {basis.max_vertices:,} vertices, so stations within "
                f"{self._draft.radius:.3g} of each other share one. All their data count."
            )

    def chosen(self) -> list[Callable[[], DelaunayBlock]]:
        meshes = [self._draft.mesh]
        if self._basis.refine and not self._draft.radius and (finer := self._finer()):
            meshes.insert(0, finer)
        stations = self._draft.stations
        smallest = max(_SMALLEST_PILOT, _PILOT_RATIO * self._site.points[0].size / _CROWDED)
        while not is_fixed(self._weights) and len(meshes[-1].vertices) > smallest:
            stations //= _PILOT_RATIO
            pilot = self._layout.draft(stations, self._basis.max_vertices).mesh
            if len(pilot.vertices) > len(meshes[-1].vertices) / 2:
                break
            meshes.append(pilot)
        return [partial(self._block, mesh) for mesh in reversed(meshes)]

    def at(self, level: float) -> None:
        return None

    def _finer(self) -> Mesh | None:
        """With no vertex between two stations, the surface there seems surer than at either."""
        draft, budget = self._draft, self._basis.max_vertices
        size = len(draft.mesh.vertices)
        if 4 * size <= budget:
            return quartered(draft.mesh).renumbered()
        middles, count = self._layout.middles(draft.mesh), (budget - size) // 2
        while min(count, len(middles)) > draft.stations / 10:
            mesh = self._layout.draft(draft.stations, budget + 1, middles[:count]).mesh
            if len(mesh.vertices) <= budget:
                return mesh
            count = min(count, len(middles)) // 2
        return None

    def _block(self, mesh: Mesh) -> DelaunayBlock:
        return DelaunayBlock(self._layout.occupied(mesh), self._weights)

    def _within_budget(self) -> Draft:
        layout, budget = self._layout, self._basis.max_vertices
        stations = budget - layout.fixed_count
        if self._basis.refine and len(layout.sites.points) > stations:
            stations = int(0.8 * stations)
        crowded = ""
        while stations >= 4:
            # Room to overshoot shows by how much the stations are too many.
            draft = layout.draft(stations, 3 * budget)
            size = len(draft.mesh.vertices)
            if size <= budget:
                return draft
            stations = int(draft.stations * min(0.95 * budget / size, 0.9))
            mesh = draft.mesh
            finest = mesh.vertices[mesh.triangles[mesh.areas().argmin(), 0]] + mesh.origin
            x, y = self._site.frame.unproject(tuple(finest))
            crowded = f". They are closest at ({x:.9g}, {y:.9g})"
        raise InputError(
            f"the boundary, the faults and the added points alone need more than the budget of "
            f"{budget:,} vertices. Raise max_vertices, or simplify them{crowded}"
        )
