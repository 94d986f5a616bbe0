"""SuiteSparse's CHOLMOD, through scikit-sparse."""

from typing import Any

from scipy.sparse import csc_matrix

from smooth.errors import InputError, SingularError
from smooth.solvers.base import DiagonalShift, Equations
from smooth.solvers.compiled import Sparse
from smooth.utils.arrays import Array
from smooth.utils.machine import serial_blas, thread_pools


class Cholmod(Sparse):
    """CHOLMOD factors and solves. It has no selected inverse, so `Sparse` supplies that."""

    name = "cholmod"
    _values: Array

    def __init__(self, equations: Equations) -> None:
        try:
            from sksparse import cholmod
        except ImportError as error:
            raise InputError(
                "the cholmod solver needs SuiteSparse and scikit-sparse 0.4 "
                f"(install the extra 'cholmod'): {error}"
            ) from None
        thread_pools.cache_clear()
        super().__init__(equations)
        self._breakdown = cholmod.CholmodNotPositiveDefiniteError
        # The simplicial mode factors as LDLᵀ, which lets an indefinite matrix pass.
        self._factor = cholmod.analyze(self.matrix(equations.matrices[0]), mode="supernodal")

    def matrix(self, values: Array) -> Any:
        """Return the lower half by columns, as CHOLMOD takes it."""
        pattern = self.equations.pattern
        return csc_matrix((values, pattern.columns, pattern.starts)).T.tocsc()

    def predicted_bytes(self) -> float:
        return 2.5 * super().predicted_bytes()

    def factor(self, scales: Array, shift: DiagonalShift | None = None) -> bool:
        self._values = self.values(scales, shift)
        try:
            with serial_blas():
                self._factor.cholesky_inplace(self.matrix(self._values))
        except self._breakdown:
            return False
        return True

    def log_determinant(self) -> float:
        return float(self._factor.logdet())

    def solve(self, vectors: Array) -> Array:
        with serial_blas():
            return self._factor.solve_A(vectors.T).T

    def quadratic(self, vectors: Array) -> Array:
        return vectors @ self.solve(vectors).T

    def invert(self) -> Array:
        if not self.cholesky.factor(self._values):
            raise SingularError("the matrix is too near singular to invert")
        return super().invert()
