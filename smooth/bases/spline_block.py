"""The unknowns, normal equations and penalties of a spline on its active cells."""

from collections.abc import Sequence
from functools import partial, reduce
from typing import TYPE_CHECKING

import numpy as np

from smooth import _core
from smooth.arrays import Array, Indices, Mask, Points
from smooth.bases import cubic
from smooth.bases.domain import knot_islands
from smooth.bases.lattice import Lattice
from smooth.bases.spline_surface import SplineSurface
from smooth.engine.blocks import Penalty

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from smooth.bases.polygons import Outline


class SplineBlock:
    """`islands` numbers each active cell's island, and is 0 elsewhere."""

    def __init__(
        self,
        lattice: Lattice,
        islands: Indices,
        weights: Sequence[float | None],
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
        self.pins, self.pin_correction = self._pins(weights)

        side = max(lattice.cells) + 3
        self.penalties = (
            self._penalty(
                "ω₁",
                cubic.SLOPE,
                weights[0],
                start=0.3 / side,
                lower=1e-20 if weights[1] != 0 else 1e-8,
                least_share=max(1e-9, 1e-13 * side**2),
            ),
            self._penalty("ω₂", cubic.CURVATURE, weights[1], start=0.3),
        )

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
        return _rows(values.reshape(unknowns.shape), unknowns, self.pattern.size)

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
        **search: float,
    ) -> Penalty:
        root = cubic.cell_root(derivatives[len(self.lattice.cells)], self.lattice.spacing)
        matrix = self._kernels.assemble_cells(root.T @ root)[self._present]
        return Penalty(
            name, matrix, partial(_root, self._numbers, self._active, root), weight, **search
        )

    def _pins(self, weights: Sequence[float | None]) -> tuple[Indices, float]:
        """Pin each island's level; with no slope penalty, its slopes; with no penalty, all."""
        if weights[0] == 0 and weights[1] == 0:
            return np.arange(self.pattern.size), 0.0
        dimensions = len(self.lattice.cells)
        order = np.argsort(self._island, kind="stable")
        pins, correction = [], 0.0
        for members in np.split(order, np.flatnonzero(np.diff(self._island[order])) + 1):
            places = self.positions[members, :dimensions]
            if weights[0] != 0:
                # A coefficient on the edge hardly touches the surface, and would hold it poorly.
                pins.append(members[[((places - places.mean(axis=0)) ** 2).sum(axis=1).argmin()]])
                continue
            corners, offsets = [0], places - places[0]
            for _ in range(dimensions):  # each time, the furthest from the span of those before
                corners.append(int((offsets**2).sum(axis=1).argmax()))
                direction = offsets[corners[-1]] / np.linalg.norm(offsets[corners[-1]])
                offsets = offsets - np.outer(offsets @ direction, direction)
            pins.append(members[corners])
            # The flat prior is on the rise across the whole lattice, wherever the pins are.
            sides = (places[corners[1:]] - places[0]) / self.lattice.cells
            correction -= 2 * np.linalg.slogdet(sides)[1]
        return np.concatenate(pins), float(correction)


def _cell_unknowns(numbers: Indices, cells: tuple[Indices, ...]) -> Indices:
    windows = np.lib.stride_tricks.sliding_window_view(numbers, (4,) * numbers.ndim)
    return windows[cells].reshape(cells[0].size, -1)


def _rows(values: Array, unknowns: Indices, size: int) -> "csr_array":
    from scipy.sparse import csr_array

    starts = np.arange(len(values) + 1) * values.shape[1]
    return csr_array((values.ravel(), unknowns.ravel(), starts), shape=(len(values), size))


def _root(numbers: Indices, active: Mask, cell_root: Array) -> "csr_array":
    triangle = np.linalg.qr(cell_root, mode="r")
    unknowns = _cell_unknowns(numbers, np.nonzero(active))
    values = np.tile(triangle, (len(unknowns), 1))
    return _rows(values, np.repeat(unknowns, len(triangle), axis=0), int(numbers.max()) + 1)
