"""The cubic B-splines on one cell, and the exact integrals of their slope and curvature."""

from functools import reduce

import numpy as np
from numpy.polynomial import legendre, polynomial

from smooth.utils.arrays import Array

# The four pieces as columns, in rising powers of the place in the cell.
_PIECES = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
# The derivatives (along x, along y) whose squares a penalty sums, with their factors.
Derivatives = dict[tuple[int, ...], float]
FIRST_DERIVATIVES: dict[int, Derivatives] = {1: {(1,): 1.0}, 2: {(1, 0): 1.0, (0, 1): 1.0}}
SECOND_DERIVATIVES: dict[int, Derivatives] = {
    1: {(2,): 1.0},
    2: {(2, 0): 1.0, (1, 1): 2.0, (0, 2): 1.0},
}


def cubics(places: Array, derivative: int = 0) -> Array:
    """Return the four B-splines at each place from 0 to 1, one place to a row."""
    return np.asarray(polynomial.polyval(places, polynomial.polyder(_PIECES, derivative)), float).T


# Four Gauss points integrate a product of two cubics exactly.
_NODES, _WEIGHTS = legendre.leggauss(4)
_SAMPLES = [np.sqrt(_WEIGHTS / 2)[:, None] * cubics((_NODES + 1) / 2, k) for k in range(3)]


def cell_root(derivatives: Derivatives, spacing: tuple[float, ...]) -> Array:
    """Return P such that |P c|² is the penalty's integral over a cell with coefficients c."""
    rows = []
    for orders, factor in derivatives.items():
        axes = [_SAMPLES[k] * step ** (0.5 - k) for k, step in zip(orders, spacing, strict=True)]
        rows.append(np.sqrt(factor) * reduce(np.kron, axes[::-1]))
    return np.vstack(rows)
