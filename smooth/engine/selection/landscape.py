"""ABIC at weights other than the best, for a problem that has been solved."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from smooth.engine.model.blocks import BasisBlock, Data
from smooth.engine.model.system import Centred, assemble
from smooth.engine.selection.abic import Criterion
from smooth.errors import SingularError
from smooth.solvers.choice import make_solver
from smooth.utils.arrays import Array
from smooth.utils.machine import serial_blas


@dataclass(frozen=True, eq=False)
class Landscape:
    """Holds no matrix: each call assembles the system anew."""

    data: Data
    make_basis: Callable[[], BasisBlock]
    solver: str
    alphas: tuple[float, ...] = ()  # the weights of the terms' penalties, which stay as they are

    def values(self, weights: Iterable[Array]) -> Array:
        """Return ABIC at each set of weights, and NaN where the factorisation breaks down."""
        with serial_blas():
            criterion = self._criterion()
            values = np.array([criterion.value(np.append(each, self.alphas)) for each in weights])
        return np.where(values == np.inf, np.nan, values)

    def gradient(self, weights: Array) -> Array:
        """Return the derivative by the log of each weight."""
        with serial_blas():
            evaluation = self._criterion().evaluate(np.append(weights, self.alphas))
        if evaluation is None:
            raise SingularError("the equations are singular to working precision at these weights")
        return evaluation.gradient[: weights.size]

    def _criterion(self) -> Criterion:
        system = assemble(Centred.of(self.data), self.make_basis())
        solver = make_solver(self.solver, system.equations)
        solver.sharpen()
        return Criterion(system, solver)
