"""LAPACK on full matrices, for small or ill-conditioned problems."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.linalg import cho_solve, lapack, solve_triangular

from smooth.solvers.base import DiagonalShift, Solver, entry_rows
from smooth.utils.arrays import Array

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_ROWS_AT_ONCE = 2048


class Dense(Solver):
    """The Cholesky factor A = UᵀU."""

    name = "dense"
    upper: Array

    def predicted_bytes(self) -> float:
        return 2 * 8.0 * self.equations.pattern.size**2

    def factor(self, scales: Array, shift: DiagonalShift | None = None) -> bool:
        pattern = self.equations.pattern
        matrix = np.zeros((pattern.size, pattern.size), order="F")
        matrix[pattern.columns, entry_rows(pattern)] = self.values(scales, shift)
        self.upper, failure = lapack.dpotrf(matrix, overwrite_a=True)
        return failure == 0 and bool(np.isfinite(self.upper.diagonal()).all())

    def log_determinant(self) -> float:
        return 2 * float(np.log(np.abs(self.upper.diagonal())).sum())

    def solve(self, vectors: Array) -> Array:
        return cho_solve((self.upper, False), vectors.T, check_finite=False).T

    def invert(self) -> Array:
        pattern = self.equations.pattern
        inverse, _ = lapack.dpotri(self.upper, overwrite_c=True)
        return inverse[pattern.columns, entry_rows(pattern)]


class Householder(Dense):
    """The same U from a QR factorisation of the rows, which never squares their condition."""

    name = "qr"
    _last_column: Array  # Qᵀt, with the length of the residual at its end

    def predicted_bytes(self) -> float:
        return (len(self.equations.matrices) + 3) * 8.0 * self.equations.pattern.size**2

    @cached_property
    def _triangles(self) -> list[Array]:
        """Each part's rows [Rₖ tₖ], reduced once to a triangle."""
        roots, targets = self.equations.roots()
        return [_reduce(root, None if k else targets) for k, root in enumerate(roots)]

    def factor(self, scales: Array, shift: DiagonalShift | None = None) -> bool:
        size = self.equations.pattern.size
        upper = np.zeros((size + 1, size + 1), order="F")
        if shift is not None:
            upper[shift.unknowns, shift.unknowns] = np.sqrt(shift.stiffness)
        for scale, triangle in zip(scales, self._triangles, strict=True):
            if scale:
                upper = _absorb(upper, np.sqrt(scale) * triangle, triangular=True)
        self.upper, self._last_column = np.asfortranarray(upper[:-1, :-1]), upper[:, -1].copy()
        lengths = np.linalg.norm(self.upper, axis=0)
        return bool((np.abs(self.upper.diagonal()) > 1e-13 * lengths).all())

    def minimise(self) -> tuple[Array, float]:
        solution = solve_triangular(self.upper, self._last_column[:-1], check_finite=False)
        return solution, float(self._last_column[-1] ** 2)


def _absorb(upper: Array, rows: Array, triangular: bool) -> Array:
    """Return the triangle of the QR factorisation of `upper` stacked on `rows`."""
    shape, block = len(rows) if triangular else 0, min(32, len(upper))
    return lapack.dtpqrt(shape, block, upper, rows, overwrite_a=True, overwrite_b=True)[0]


def _reduce(root: "csr_array", targets: Array | None) -> Array:
    count, size = root.shape
    upper = np.zeros((size + 1, size + 1), order="F")
    for start in range(0, count, _ROWS_AT_ONCE):
        rows = root[start : start + _ROWS_AT_ONCE].toarray()
        last = np.zeros(len(rows)) if targets is None else targets[start : start + len(rows)]
        upper = _absorb(upper, np.column_stack([rows, last]), triangular=False)
    return upper
