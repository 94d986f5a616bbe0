"""Least squares in which each row sees at most one station, so that the stations drop out."""

from functools import cached_property

import numpy as np
from scipy import sparse

from smooth.utils.arrays import Array, Mask
from smooth.utils.machine import require_memory

_NULL = 1e-11  # an eigenvalue under this share of the largest leaves its direction free


class LeastSquares:
    """values ≈ levels @ gravity + columns @ coefficients, with rows that are weighted already.

    Variances are in units of σ². A direction that the rows leave free is held at zero.
    """

    def __init__(self, levels: sparse.csc_array, columns: sparse.csc_array) -> None:
        require_memory(
            8 * columns.shape[1] * (4 * columns.shape[1] + 2 * levels.shape[0]),
            f"{columns.shape[1]:,} loops",
            "Adjust the survey in parts",
        )
        self.levels, self.columns = levels, columns
        self.counts: Array = levels.multiply(levels).sum(axis=0)
        self._means = sparse.diags_array(1 / self.counts) @ (levels.T @ columns)
        normal = (columns.T @ columns).toarray()
        taken = (self._means.T @ sparse.diags_array(self.counts) @ self._means).toarray()
        sizes, directions = np.linalg.eigh(normal - taken)
        null = sizes <= _NULL * max(normal.max(), 1)
        self.free: Mask = (directions[:, null] ** 2).sum(axis=1) > 1e-9
        self._root = directions[:, ~null] / np.sqrt(sizes[~null])

    @property
    def freedom(self) -> int:
        """The rows, less the unknowns that they fix."""
        return self.levels.shape[0] - self.counts.size - self._root.shape[1]

    def solve(self, values: Array) -> tuple[Array, Array]:
        """Return the stations' gravity, and the coefficients."""
        level = values - self.levels @ (self.levels.T @ values / self.counts)
        coefficients = self._root @ (self._root.T @ (self.columns.T @ level))
        return self.levels.T @ (values - self.columns @ coefficients) / self.counts, coefficients

    def residuals(self, values: Array) -> Array:
        gravity, coefficients = self.solve(values)
        return values - self.levels @ gravity - self.columns @ coefficients

    @property
    def station_variances(self) -> Array:
        return 1 / self.counts + ((self._means @ self._root) ** 2).sum(axis=1)

    @property
    def coefficient_variances(self) -> Array:
        return np.where(self.free, np.inf, (self._root**2).sum(axis=1))

    def difference_variance(self, first: int, second: int) -> float:
        return float(((self._root[first] - self._root[second]) ** 2).sum())

    @cached_property
    def span(self) -> Array:
        """An orthonormal basis of what the columns add to the stations' levels."""
        return self.columns @ self._root - self.levels @ (self._means @ self._root)


def padded(matrix: sparse.csc_array, rows: int) -> sparse.csc_array:
    """Add rows of zeros below, up to this many in all."""
    return sparse.csc_array((matrix.data, matrix.indices, matrix.indptr), (rows, matrix.shape[1]))
