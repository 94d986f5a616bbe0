"""The two Cholesky factorisations of the C++ core."""

from typing import ClassVar

from smooth import _core
from smooth.solvers import blas
from smooth.solvers.base import DiagonalShift, Equations, Solver
from smooth.utils.arrays import Array

_core.use_blas(blas.routines())


class CompiledSolver(Solver):
    """Orders the unknowns at once, and takes its memory at the first factorisation."""

    kernel: ClassVar[type[_core.Cholesky]]

    def __init__(self, equations: Equations) -> None:
        super().__init__(equations)
        self.cholesky = self.kernel(equations.pattern, equations.positions)

    def predicted_bytes(self) -> float:
        return self.cholesky.bytes

    def factor(self, scales: Array, shift: DiagonalShift | None = None) -> bool:
        return self.cholesky.factor(self.values(scales, shift))

    def log_determinant(self) -> float:
        return self.cholesky.log_determinant()

    def solve(self, vectors: Array) -> Array:
        return self.cholesky.solve(vectors)

    def quadratic(self, vectors: Array) -> Array:
        halves = self.cholesky.solve(vectors, half=True)
        return halves @ halves.T

    def invert(self) -> Array:
        return self.cholesky.invert()


class Banded(CompiledSolver):
    """A skyline: a band whose width follows the domain."""

    name = "banded"
    kernel = _core.Skyline


class Sparse(CompiledSolver):
    """Supernodes from a nested dissection."""

    name = "sparse"
    kernel = _core.Supernodal
