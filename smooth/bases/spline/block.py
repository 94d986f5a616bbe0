"""The unknowns, normal equations and penalties of a spline on its active cells."""

from collections.abc import Sequence
from functools import cached_property, partial, reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from smooth import _core
from smooth.bases.pins import choose_pins
from smooth.bases.spline import cubic
from smooth.bases.spline.penalties import CellPenalty
from smooth.bases.spline.surface import SplineSurface
from smooth.engine.penalties.penalty import CURVATURE, SLOPE, Penalty, Weights
from smooth.engine.penalties.stiffness import Stiffness
from smooth.geometry.domains.active_cells import knot_islands
from smooth.geometry.lattice import Lattice
from smooth.utils.arrays import Array, Indices, Mask, Points, sparse_rows

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from smooth.geometry.domains.polygons import Outline


class SplineBlock:
    """`islands` numbers each active cell's island, and is 0 elsewhere."""

    on_lattice = True

    def __init__(
        self,
        lattice: Lattice,
        islands: Indices,
        weights: Weights,
        outline: "Outline | None" = None,
        stiffness: Stiffness | None = None,
    ) -> None:
        self.lattice, self._active, self._outline = lattice, islands > 0, outline
        self._arguments = lattice, islands, weights, outline
        self._kernels = _core.SplineKernels(lattice, self._active)
        self.pattern, self._present = self._kernels.stencil_pattern()
        self._numbers = self._kernels.numbers.reshape([n + 3 for n in lattice.shape])
        dimensions = len(lattice.cells)
        self.resolution = lattice.resolution
        self.positions = np.zeros((self.pattern.size, 2))
        self.positions[:, :dimensions] = np.argwhere(self._numbers >= 0)[:, ::-1]

        self._island = knot_islands(islands)[self._numbers >= 0]
        self.pins, self.pin_correction = choose_pins(
            self.positions[:, :dimensions], self._island, weights, lattice.cells
        )

        self._designed: tuple[Points, csr_array] | None = None
        self._penalise(stiffness)

    def __reduce__(self) -> tuple[Any, ...]:
        return self.maker, ()

    @cached_property
    def centres(self) -> Points:
        cells = np.nonzero(self._active)[::-1]
        return tuple(axis[k] for axis, k in zip(self.lattice.centres(), cells, strict=True))

    def varied(self, stiffness: Stiffness) -> "SplineBlock":
        block = object.__new__(SplineBlock)
        vars(block).update(vars(self), centres=self.centres)
        block._penalise(stiffness)
        return block

    def shares(self, symmetric: Array, weights: Array) -> Array:
        stencils = np.zeros(self._present.shape)
        stencils[self._present] = symmetric
        matrices = np.concatenate([w * m for w, (m, _) in zip(weights, self._terms, strict=True)])
        factors = np.hstack([factors for _, factors in self._terms])
        return self._kernels.cell_traces(matrices, factors, stencils)

    def pieces(self, points: Points) -> Indices:
        ranks = np.unique(self._island, return_inverse=True)[1]
        return np.rint(self.apply(ranks.astype(float), points)).astype(np.intp)

    def assemble(
        self, points: Points, weights: Array | None, columns: Sequence[Array]
    ) -> tuple[Array, Array]:
        stencils, projections = self._kernels.assemble_data(points, weights, columns)
        return stencils[self._present], projections

    def project(self, points: Points, values: Array) -> Array:
        """Return Bᵀ times the values."""
        return self._kernels.gather(points, [values])[0]

    def design(self, points: Points) -> "csr_array":
        """An adaptive fit asks about the same points again and again, so the last are kept."""
        if self._designed is None or self._designed[0] is not points:
            self._designed = points, self._design(points)
        return self._designed[1]

    def _design(self, points: Points) -> "csr_array":
        lattice, cells, factors = self.lattice, [], []
        for axis, *grid in zip(points, lattice.origin, lattice.spacing, lattice.cells, strict=True):
            origin, spacing, count = grid
            place = (axis - origin) / spacing
            cells.append(np.clip((place + 1e-6).astype(np.intp), 0, int(count) - 1))
            factors.append(cubic.cubics(place - cells[-1]))
        values = reduce(lambda x, y: y[:, :, None] * x[:, None, :], factors)
        unknowns = _cell_unknowns(self._numbers, tuple(cells[::-1]))
        return sparse_rows(values.reshape(unknowns.shape), unknowns, self.pattern.size)

    def apply(self, coefficients: Array, points: Points) -> Array:
        return self._kernels.evaluate(coefficients, points)

    def surface(self, coefficients: Array, covariance: Array) -> SplineSurface:
        stencils = np.zeros(self._present.shape)
        stencils[self._present] = covariance
        return SplineSurface(self.lattice, self._active, self._outline, coefficients, stencils)

    def _penalise(self, stiffness: Stiffness | None) -> None:
        self.maker, weights = partial(SplineBlock, *self._arguments, stiffness), self._arguments[2]
        scale, roots = np.ones(np.count_nonzero(self._active)), None
        if stiffness is not None:
            scale, roots = stiffness.scale(self.centres), stiffness.roots(self.centres)
        cells = [CellPenalty.of(order, self.lattice.spacing, scale, roots) for order in (1, 2)]
        self._terms = [penalty.terms() for penalty in cells]
        ranges = search_ranges(max(self.lattice.cells) + 3, weights)
        self.penalties = tuple(
            Penalty(
                name,
                self._kernels.assemble_cells(*self._terms[k])[self._present],
                partial(_root, self._numbers, self._active, cells[k]),
                weights.get(name),
                **ranges[k],
            )
            for k, name in enumerate((SLOPE, CURVATURE))
        )


def search_ranges(side: int, weights: Weights) -> list[dict[str, Any]]:
    """Return where to look for ω₁ and for ω₂, on a lattice with so many unknowns across."""
    slope = {"start": 0.3 / side, "lower": 1e-20 if weights.get(CURVATURE) != 0 else 1e-8}
    return [slope | {"lost_in": (CURVATURE, max(1e-9, 1e-13 * side**2))}, {"start": 0.3}]


def _cell_unknowns(numbers: Indices, cells: tuple[Indices, ...]) -> Indices:
    windows = np.lib.stride_tricks.sliding_window_view(numbers, (4,) * numbers.ndim)
    return windows[cells].reshape(-1, 4**numbers.ndim)


def _root(numbers: Indices, active: Mask, penalty: CellPenalty) -> "csr_array":
    triangles, unknowns = penalty.roots(), _cell_unknowns(numbers, np.nonzero(active))
    columns = np.repeat(unknowns, triangles.shape[1], axis=0)
    return sparse_rows(triangles.reshape(columns.shape), columns, int(numbers.max()) + 1)
