"""One value for each cell of a lattice, with differences in place of derivatives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from smooth.bases.pins import choose_pins
from smooth.bases.spline import cubic
from smooth.bases.spline.block import search_ranges
from smooth.engine.model.unknowns import Field
from smooth.engine.penalties.penalty import CURVATURE, SLOPE, Weights
from smooth.errors import InputError
from smooth.geometry.lattice import Lattice
from smooth.solvers.base import diagonal_entries
from smooth.utils.arrays import Array, Indices, Points, sparse_rows


@dataclass(frozen=True, eq=False)
class CellSurface:
    lattice: Lattice
    coefficients: Array
    variances: Array  # in units of σ²

    mesh = None

    @property
    def spacing(self) -> tuple[float, ...]:
        return self.lattice.spacing

    def value(self, points: Points, derivative: tuple[int, ...] = ()) -> Array:
        if any(derivative):
            raise InputError("a map of cells is level in each, and has no slope or curvature")
        return np.append(self.coefficients, np.nan)[cell_numbers(self.lattice, points)]

    def variance(self, points: Points) -> Array:
        return np.append(self.variances, np.nan)[cell_numbers(self.lattice, points)]


class CellBlock:
    """The cells are numbered by rows from the south-west. Each side has three or more."""

    on_lattice = True

    def __init__(self, lattice: Lattice, weights: Weights) -> None:
        self.lattice, self.resolution = lattice, lattice.resolution
        self.maker = partial(CellBlock, lattice, weights)
        self.positions = np.argwhere(np.ones(lattice.shape))[:, ::-1].astype(float)
        roots = {
            SLOPE: _root(lattice, cubic.FIRST_DERIVATIVES[2]),
            CURVATURE: _root(lattice, cubic.SECOND_DERIVATIVES[2]),
        }
        field, ranges = Field.of(self.positions, roots), search_ranges(max(lattice.cells), weights)
        self.pattern, whole = field.pattern, np.zeros(field.pattern.size, int)
        self.penalties = tuple(
            replace(penalty, weight=weights.get(penalty.name), **search)
            for penalty, search in zip(field.penalties, ranges, strict=True)
        )
        self.pins, self.pin_correction = choose_pins(self.positions, whole, weights, lattice.cells)

    def pieces(self, points: Points) -> Indices:
        return np.zeros(points[0].size, int)

    def assemble(
        self, points: Points, weights: Array | None, columns: Sequence[Array]
    ) -> tuple[Array, Array]:
        rows, gram = self.design(points), np.zeros(self.pattern.columns.size)
        weights = np.ones(points[0].size) if weights is None else weights
        gram[diagonal_entries(self.pattern)] = weights @ rows
        return gram, weights * np.array(columns) @ rows

    def design(self, points: Points) -> sparse.csr_array:
        cells = cell_numbers(self.lattice, points)[:, None]
        return sparse_rows(np.ones(cells.shape), cells, self.pattern.size)

    def apply(self, coefficients: Array, points: Points) -> Array:
        return coefficients[cell_numbers(self.lattice, points)]

    def surface(self, coefficients: Array, covariance: Array) -> CellSurface:
        return CellSurface(self.lattice, coefficients, covariance[diagonal_entries(self.pattern)])


def cell_numbers(lattice: Lattice, points: Points) -> Indices:
    """Return each point's cell, or −1 beyond them all."""
    (across, up), slack = lattice.cells, 1e-6
    x, y = ((p - o) / s for p, o, s in zip(points, lattice.origin, lattice.spacing, strict=True))
    inside = (x > -slack) & (x < across + slack) & (y > -slack) & (y < up + slack)
    numbers = np.floor(y).clip(0, up - 1) * across + np.floor(x).clip(0, across - 1)
    return np.where(inside, numbers, -1).astype(np.intp)


def _root(lattice: Lattice, derivatives: cubic.Derivatives) -> Any:
    def differences(axis: int, order: int) -> Any:
        matrix = sparse.eye_array(lattice.cells[axis], format="csr")
        for _ in range(order):
            matrix = matrix[1:] - matrix[:-1]
        return matrix * lattice.spacing[axis] ** (0.5 - order)

    parts = [
        np.sqrt(factor) * sparse.kron(differences(1, along_y), differences(0, along_x), "csr")
        for (along_x, along_y), factor in derivatives.items()
    ]
    return sparse.vstack(parts, "csr")
