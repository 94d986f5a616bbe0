"""Incomplete Cholesky conjugate gradients, in memory that grows only as the unknowns do.

M = LLᵀ is the incomplete factor, and P the coarse space. With Â the matrix A less its coarse part,

    log det A = log det M + log det PᵀAP − log det PᵀMP + tr log M⁻¹Â
    A⁻¹ = P (PᵀAP)⁻¹ Pᵀ + rest.

Only the last term of each is estimated. It is well conditioned, so a few seeded probes serve:
the steps of their solves give the trace by Lanczos quadrature, and their solutions the rest.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import eigh_tridiagonal

from smooth import _core
from smooth.errors import ConvergenceError
from smooth.solvers.base import DiagonalShift, Equations, Solver
from smooth.solvers.coarse import CoarseFactor, CoarseSpace
from smooth.solvers.scales import colour_apart
from smooth.utils.arrays import Array, Indices

MOST_ITERATIONS = 2000
# The diagonal is raised by the first of these shares at which the factor does not break down.
_SHIFTS = (0.0, 1e-3, 4e-3, 0.016, 0.06, 0.25, 1.0, 4.0, 16.0, 64.0)
_ESTIMATE_TOLERANCE = 3e-3  # estimates err by the square of it
_MANY = 30_000  # unknowns, whose errors average out under fewer probes
_BLOCK = 8  # probes solved at once
_BYTES_PER_ENTRY, _BYTES_PER_UNKNOWN = 40, 600


class Iccg(Solver):
    name = "iccg"
    approximate = True

    def __init__(self, equations: Equations) -> None:
        super().__init__(equations)
        self._factor: CoarseFactor | None = None
        self._ridge = np.empty(0)
        self._estimates: tuple[float, Array] | None = None
        self._colours: dict[int, Indices] = {}
        self._probe_count = 8 if equations.pattern.size > _MANY else 32

    def sharpen(self) -> None:
        count = 64 if self.equations.pattern.size <= _MANY else 32
        self._probe_count = count if self.equations.on_lattice else 4 * count

    def predicted_bytes(self) -> float:
        pattern = self.equations.pattern
        return _BYTES_PER_ENTRY * pattern.columns.size + _BYTES_PER_UNKNOWN * pattern.size

    @cached_property
    def _incomplete(self) -> _core.Incomplete:
        return _core.Incomplete(self.equations.pattern, len(self.equations.positions))

    @cached_property
    def _coarse(self) -> CoarseSpace:
        return CoarseSpace(self.equations, self._incomplete.arrays()[0])

    def factor(self, scales: Array, shift: DiagonalShift | None = None) -> bool:
        self._factor = self._estimates = None
        values = self.values(scales, shift)
        if not any(self._incomplete.factor(values, shift) for shift in _SHIFTS):
            return False
        del values
        half = self._half(self._incomplete.arrays()[3])
        congruent = self._coarse.congruent(half, half.data[half.indptr[1:] - 1])
        self._ridge = congruent.diagonal()
        self._factor = self._coarse.factor(congruent, self._ridge)
        return self._factor is not None

    def solve(self, vectors: Array, tolerance: float = 1e-9) -> Array:
        order, solved = self._incomplete.arrays()[0], np.empty_like(vectors)
        for k in range(0, len(vectors), 2):
            block = np.ascontiguousarray(vectors[k : k + 2, order].T)
            solved[k : k + 2, order] = self._iterate(block, tolerance)[0].T
        return solved

    def quadratic(self, vectors: Array) -> Array:
        return vectors @ self.solve(vectors, tolerance=_ESTIMATE_TOLERANCE).T

    def log_determinant(self) -> float:
        return self._estimate()[0]

    def invert(self) -> Array:
        entries = self._estimate()[1]
        assert self._factor is not None
        self._coarse.add_inverse(self._factor, self.equations.pattern, entries)
        self._factor = self._estimates = None
        return entries

    def _iterate(self, block: Array, tolerance: float) -> tuple[Array, Array, Array, Array]:
        assert self._factor is not None
        converged, solution, first, steps, norms = self._incomplete.solve(
            *self._coarse.rows, self._factor.cholesky, block, tolerance, MOST_ITERATIONS
        )
        self.iterations = max(self.iterations, len(steps))
        if not converged:
            raise ConvergenceError(
                f"iccg did not converge in {len(steps):,} iterations. "
                "Use fewer coefficients, larger weights ω, or solver 'sparse'"
            )
        return solution, first, steps, norms

    def _estimate(self) -> tuple[float, Array]:
        """Return log det A, and the entries of A⁻¹ without their coarse part."""
        if self._estimates is not None:
            return self._estimates
        assert self._factor is not None
        incomplete = self._incomplete
        log_squared, insides = self._coarse_parts()
        total = incomplete.log_determinant() + self._factor.cholesky.log_determinant() - log_squared
        entries = np.zeros(self.equations.pattern.columns.size)
        for probes, inside in zip(self._probes(), insides, strict=True):
            probes -= incomplete.times_lower(self._coarse.prolongation @ inside, transposed=True)
            probes[:] = incomplete.times_lower(probes)
            solution, first, steps, norms = self._iterate(probes, _ESTIMATE_TOLERANCE)
            incomplete.add_products(solution, first, entries)
            total += sum(_quadrature(*pair) for pair in zip(steps.T, norms.T, strict=True))
            del solution, first
        self._estimates = float(total), entries
        return self._estimates

    def _coarse_parts(self) -> tuple[float, list[Array]]:
        """Return log det PᵀMP, and what each block of probes has in the coarse space under M."""
        coarse, incomplete = self._coarse, self._incomplete
        matrix = coarse.squared(self._half(incomplete.arrays()[4].astype(float)))
        squared = coarse.factor(matrix, self._ridge)
        if squared is None:
            raise ConvergenceError("iccg cannot estimate the determinant. Use solver 'sparse'")
        loads = (coarse.restriction @ incomplete.times_lower(probes) for probes in self._probes())
        return squared.cholesky.log_determinant(), [squared.cholesky.solve(f.T).T for f in loads]

    def _probes(self) -> Iterator[Array]:
        """Yield blocks of vectors of ±1 and 0, among which every unknown is ±1 once.

        What is estimated dies away within a few knots, so each probe takes unknowns far apart.
        """
        order, count = self._incomplete.arrays()[0], self._probe_count
        if count not in self._colours:
            self._colours = {count: np.zeros(order.size, np.uint8)}
            inner = len(self.equations.positions)
            self._colours[count][:inner] = colour_apart(self.equations, count)
        colours = self._colours[count]
        signs = np.random.default_rng(0).choice([-1.0, 1.0], order.size)[order, None]
        for first in range(0, count, _BLOCK):
            yield signs * (colours[order, None] == np.arange(first, first + _BLOCK))

    def _half(self, values: Array) -> Any:
        _, starts, columns, _, _ = self._incomplete.arrays()
        narrow = starts.astype(np.int32) if starts[-1] < 2**31 else starts  # or SciPy widens both
        return sparse.csr_array((values, columns, narrow))


def _quadrature(steps: Array, norms: Array) -> float:
    """Return zᵀ log(M⁻¹Â) z, from the Lanczos matrix that conjugate gradients imply."""
    steps, norms = steps[steps > 0], norms[steps > 0]
    if not steps.size:
        return 0.0
    ratios = norms[1:] / norms[:-1]
    diagonal = 1 / steps + np.append(0, ratios / steps[:-1])
    values, vectors = eigh_tridiagonal(diagonal, np.sqrt(ratios) / steps[:-1])
    return float(norms[0] * vectors[0] ** 2 @ np.log(values))
