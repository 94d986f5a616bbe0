"""The inverse of a linear fit's covariance, from which whole fields of its errors are drawn."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from smooth import _core
from smooth.engine.model.system import System
from smooth.errors import SingularError
from smooth.solvers.compiled import Sparse
from smooth.utils.arrays import Array, Indices
from smooth.utils.machine import require_memory


@dataclass(frozen=True, eq=False)
class Precision:
    """The lower half of A = ZᵀWZ + D, by rows. The terms' unknowns follow the smooth part's."""

    starts: Indices
    columns: Indices
    values: Array
    positions: Array  # of the smooth part's unknowns
    means: Array  # that were taken from the dense columns of the terms
    weights: Array | None  # W, of the rows that took part

    @classmethod
    def of(cls, system: System, weights: Array) -> "Precision":
        equations, pattern = system.equations, system.equations.pattern
        values = pattern.combine(equations.matrices, np.append(1.0, weights))
        rows = system.centred.columns.means, system.centred.data.weights
        return cls(pattern.starts, pattern.columns, values, equations.positions, *rows)

    def require_sound(self, size: int, rows: int) -> None:
        """Raise a ValueError unless these could be the equations of so many unknowns and rows."""
        pattern = _core.Pattern(self.starts, self.columns)
        shapes = self.values.shape, self.positions.shape, self.means.ndim
        finite = all(np.isfinite(part).all() for part in (self.values, self.positions, self.means))
        fitting = shapes == (self.columns.shape, (size, 2), 1)
        fitting &= self.weights is None or self.weights.shape == (rows,)
        if not (finite and fitting and size + self.means.size <= pattern.size):
            raise ValueError("its equations do not match its surface")

    def draws(self, count: int, random: np.random.Generator) -> Iterator[Array]:
        """Yield errors of the smooth part's coefficients, in units of σ."""
        pattern, size = _core.Pattern(self.starts, self.columns), len(self.positions)
        cholesky = Sparse.kernel(pattern, self.positions)
        require_memory(cholesky.bytes, "drawing the fit's errors", "Filter its grid instead")
        if not cholesky.factor(self.values):
            raise SingularError("the fit's equations are singular, so its errors cannot be drawn")
        for _ in range(count):
            errors = cholesky.correlate(random.standard_normal(pattern.size))
            yield errors[:size] - self.means @ errors[size : size + self.means.size]
