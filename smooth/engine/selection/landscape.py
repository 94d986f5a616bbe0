"""ABIC at weights other than the best, for a problem that has been solved."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from smooth.engine.model.basis import BasisBlock
from smooth.engine.model.data import Data
from smooth.engine.model.system import Centred, assemble
from smooth.engine.penalties.penalty import CURVATURE, SLOPE, Weights
from smooth.engine.precision import Precision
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
    weights: Weights  # the best ones. Those of all penalties but ω₁ and ω₂ stay as they are
    cost: float = 0.0  # of any fields, which stay too

    def values(self, omegas: Iterable[Array]) -> Array:
        """Return ABIC at each (ω₁, ω₂), and NaN where the factorisation breaks down."""
        with serial_blas():
            criterion = self._criterion()
            values = np.array([criterion.value(self._all_weights(omega)) for omega in omegas])
        return np.where(values == np.inf, np.nan, values + self.cost)

    def gradient(self, omega: Array) -> Array:
        """Return the derivative by log ω₁ and by log ω₂."""
        with serial_blas():
            evaluation = self._criterion().evaluate(self._all_weights(omega))
        if evaluation is None:
            raise SingularError("the equations are singular to working precision at these weights")
        return evaluation.gradient[[list(self.weights).index(name) for name in (SLOPE, CURVATURE)]]

    def precision(self) -> Precision:
        """Return the equations at the best weights."""
        with serial_blas():
            system = assemble(Centred.of(self.data), self.make_basis())
        return Precision.of(system, np.array([*self.weights.values()]))

    def _all_weights(self, omega: Array) -> Array:
        return np.array([*{**self.weights, SLOPE: omega[0], CURVATURE: omega[1]}.values()])

    def _criterion(self) -> Criterion:
        system = assemble(Centred.of(self.data), self.make_basis())
        solver = make_solver(self.solver, system.equations)
        solver.sharpen()
        return Criterion(system, solver)
