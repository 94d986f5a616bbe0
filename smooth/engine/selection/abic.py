"""ABIC and its derivatives at given weights.

    ABIC = (N − q) [log(2π S / (N − q)) + 1] + log det A − log det′ D − Σ log wᵢ + 2K

where D = Σ ωₖDₖ and A = ZᵀWZ + D. With σ² = S / (N − q), its derivative by log ωₖ is

    ωₖ βᵀDₖβ / σ²  −  ωₖ tr[(D⁻¹ − A⁻¹) Dₖ]:

the roughness that the fit has, less the roughness that these weights expect of it.
"""

from dataclasses import dataclass, replace

import numpy as np

from smooth.engine.model.system import System
from smooth.engine.penalties.prior import Prior
from smooth.solvers.base import Solver, diagonal_entries
from smooth.utils.arrays import Array, Mask

_EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True, eq=False)
class Evaluation:
    weights: Array
    abic: float
    coefficients: Array
    inverse: Array  # A⁻¹ on the pattern; from an approximate solver, empty until sharpened
    edf: float
    exact: bool  # S is lost in rounding, so ABIC can say no more
    stiff: Mask  # the weights that rounding keeps from growing
    log_determinants: float  # log det A − log det′ D
    roughness: Array
    expected: Array
    held: Array  # ωₖ tr(A⁻¹Dₖ): how many directions each penalty decides, and the data do not
    information: Array  # the mean of the observed and the expected Hessian, in log ω
    prior_inverse: tuple[Array, Array] | None = None  # as `PriorTerms` has it

    @property
    def gradient(self) -> Array:
        return self.roughness - self.expected


def abic_of(
    system: System, squares: float, log_determinants: float, least_sigma: float = 0.0
) -> float:
    """Return ABIC from S and log det A − log det′ D, with σ kept from falling below a floor."""
    believed = max(squares, system.freedom * least_sigma**2)
    if believed == 0:
        return -np.inf
    misfit = system.freedom * (np.log(2 * np.pi * believed / system.freedom) + squares / believed)
    chosen = system.free.size + system.centred.data.hyperparameters
    return float(misfit + log_determinants - system.centred.log_weights + 2 * chosen)


class Criterion:
    """Evaluates one system with one solver."""

    def __init__(self, system: System, solver: Solver) -> None:
        self.system, self.solver = system, solver
        self.prior = Prior(system, solver)
        # Final weights keep the derivatives of the similar problem that settled them, and so need
        # no D⁻¹. This holds for the next evaluation.
        self.settled: Evaluation | None = None
        diagonal = diagonal_entries(system.equations.pattern)
        self._diagonals = np.array([matrix[diagonal] for matrix in system.equations.matrices[1:]])

    def value(self, weights: Array) -> float:
        """Return ABIC alone, or infinity where the factorisation breaks down."""
        if not self.solver.factor(np.append(1.0, weights)):
            return np.inf
        squares, posterior = self._minimise(weights)[1], self.solver.log_determinant()
        prior = self.prior.log_determinant(weights)
        return np.inf if prior is None else abic_of(self.system, squares, posterior - prior)

    def evaluate(self, weights: Array) -> Evaluation | None:
        """Return ABIC with all that the search and the result need, or None on a breakdown."""
        system, solver = self.system, self.solver
        pattern, (gram, *penalties) = system.equations.pattern, system.equations.matrices
        if not solver.factor(np.append(1.0, weights)):
            return None
        coefficients, squares, rounding = self._minimise(weights)
        forces = weights[:, None] * [pattern.multiply(matrix, coefficients) for matrix in penalties]
        energies = np.maximum(forces @ coefficients, 0)
        squares = max(squares, float(energies.sum()))
        variance = max(squares / system.freedom, np.finfo(float).tiny)
        posterior, yielded = solver.log_determinant(), solver.quadratic(forces)
        inverse = solver.invert()
        traces = weights * [pattern.trace(inverse, matrix) for matrix in penalties]
        edf = pattern.trace(inverse, gram)
        if solver.approximate:  # good enough for traces, but not for errors, and large
            inverse = np.empty(0)
        settled, self.settled, kept = self.settled, None, None
        if settled is None:
            if (terms := self.prior.evaluate(weights, forces)) is None:
                return None
            prior, kept = terms.log_determinant, terms.inverse
            roughness, expected = energies / variance, terms.traces - traces
            information = (terms.quadratic - yielded) / variance
            information -= np.outer(roughness, roughness) / system.freedom
        else:
            if (found := self.prior.log_determinant(weights)) is None:
                return None
            prior, information = found, settled.information
            roughness, expected = settled.roughness, settled.expected
        return Evaluation(
            weights,
            abic_of(system, squares, posterior - prior),
            coefficients,
            inverse,
            edf=edf,
            exact=bool(squares <= 100 * rounding.sum()),
            stiff=rounding[1:] > max(0.1 * variance, 10 * rounding[0]),
            log_determinants=posterior - prior,
            roughness=roughness,
            expected=expected,
            held=traces,
            information=(information + information.T) / 2,
            prior_inverse=kept,
        )

    def sharpened(self, evaluation: Evaluation) -> Evaluation:
        """Add an approximate solver's best estimate of the inverse."""
        equations = self.system.equations
        self.solver.sharpen()
        self.solver.factor(np.append(1.0, evaluation.weights))
        inverse = self.solver.invert()
        edf = equations.pattern.trace(inverse, equations.matrices[0])
        return replace(evaluation, inverse=inverse, edf=edf)

    def _minimise(self, weights: Array) -> tuple[Array, float, Array]:
        """Return the coefficients, S, and the rounding errors of the data and of each penalty.

        S is a difference of large sums. Adding the errors keeps the search out of its noise.
        """
        coefficients, squares = self.solver.minimise()
        sums = np.append(self.system.equations.total, weights * (self._diagonals @ coefficients**2))
        rounding = 2 * _EPSILON * sums
        return coefficients, max(squares, 0) + float(rounding.sum()), rounding
