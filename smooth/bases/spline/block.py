"""The unknowns, normal equations and penalties of a spline on its active cells."""

from collections.abc import Sequence
from functools import partial, reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from smooth import _core
from smooth.bases.pins import choose_pins
from smooth.bases.spline import cubic
from smooth.bases.spline.surface import SplineSurface
from smooth.engine.penalties.penalty import CURVATURE, SLOPE, Penalty, Weights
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
    ) -> None:
        self.lattice, self._active, self._outline = lattice, islands > 0, outline
        self.maker = partial(SplineBlock, lattice, islands, weights, outline)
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

        slope, curvature = search_ranges(max(lattice.cells) + 3, weights)
        self.penalties = (
            self._penalty(SLOPE, cubic.FIRST_DERIVATIVES, weights.get(SLOPE), **slope),
            self._penalty(CURVATURE, cubic.SECOND_DERIVATIVES, weights.get(CURVATURE), **curvature),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return self.maker, ()

    def pieces(self, points: Points) -> Indices:
        ranks = np.unique(self._island, return_inverse=True)[1]
        return np.rint(self.apply(ranks.astype(float), points)).astype(np.intp)

    def assemble(
        self, points: Points, weights: Array | None, columns: Sequence[Array]
    ) -> tuple[Array, Array]:
        stencils, projections = self._kernels.assemble_data(points, weights, columns)
        return stencils[self._present], projections

    def design(self, points: Points) -> "csr_array":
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

    def _penalty(
        self,
        name: str,
        derivatives: dict[int, cubic.Derivatives],
        weight: float | None,
        **search: Any,
    ) -> Penalty:
        root = cubic.cell_root(derivatives[len(self.lattice.cells)], self.lattice.spacing)
        matrix = self._kernels.assemble_cells(root.T @ root)[self._present]
        return Penalty(
            name, matrix, partial(_root, self._numbers, self._active, root), weight, **search
        )


def search_ranges(side: int, weights: Weights) -> list[dict[str, Any]]:
    """Return where to look for ω₁ and for ω₂, on a lattice with so many unknowns across."""
    slope = {"start": 0.3 / side, "lower": 1e-20 if weights.get(CURVATURE) != 0 else 1e-8}
    return [slope | {"lost_in": (CURVATURE, max(1e-9, 1e-13 * side**2))}, {"start": 0.3}]


def _cell_unknowns(numbers: Indices, cells: tuple[Indices, ...]) -> Indices:
    windows = np.lib.stride_tricks.sliding_window_view(numbers, (4,) * numbers.ndim)
    return windows[cells].reshape(-1, 4**numbers.ndim)


def _root(numbers: Indices, active: Mask, cell_root: Array) -> "csr_array":
    triangle = np.linalg.qr(cell_root, mode="r")
    unknowns = _cell_unknowns(numbers, np.nonzero(active))
    values = np.tile(triangle, (len(unknowns), 1))
    return sparse_rows(values, np.repeat(unknowns, len(triangle), axis=0), int(numbers.max()) + 1)
