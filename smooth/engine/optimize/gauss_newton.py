"""Any forward model, under any constraints, by Gauss–Newton steps.

Each step linearises the model, evaluates ABIC for that system, and moves toward its minimum with a
line search on the model itself. Then the weights take a step of their own.
"""

from dataclasses import replace

import numpy as np

from smooth.engine.model.basis import BasisBlock
from smooth.engine.model.border import Border
from smooth.engine.model.data import Data
from smooth.engine.model.forward import ForwardModel, MatrixModel, Previous, WithTerms
from smooth.engine.model.system import Centred
from smooth.engine.model.unknowns import Unknowns, equations
from smooth.engine.optimize.linearisation import (
    Iterate,
    Linearisation,
    LinearisedPosterior,
    LinearisedSystem,
    Stride,
)
from smooth.engine.optimize.method import Change, Method, Misses
from smooth.engine.optimize.minima import bounded_minimum, conjugate_minimum
from smooth.engine.problem import Problem
from smooth.engine.selection.abic import Criterion, abic_of
from smooth.engine.selection.accuracy import Accuracy
from smooth.engine.selection.search import Search
from smooth.errors import SingularError
from smooth.solvers.base import Solver, diagonal_entries
from smooth.solvers.choice import make_solver
from smooth.utils.arrays import Array, Mask
from smooth.utils.types import Progress

_HALVINGS = 12  # of a step, in the line search
_MOST_VERDICTS = 12  # on the outliers, on one basis
# A rejected row counts in ABIC as a prediction, whose squared miss is at most this many variances.
_REJECTED_COST = 12.0


class GaussNewton(Method):
    """It holds the normal equations and not their rows, and so always uses the sparse solver."""

    iterative = True
    search: Linearisation

    def __init__(self, problem: Problem, progress: Progress) -> None:
        super().__init__(problem, progress)
        self._count, self._constraints = problem.data.values.size, problem.constraints
        self._iterate: Iterate | None = None
        self._solver: Solver | None = None
        self._stride: Stride | None = None

    def start(self, basis: BasisBlock, solver: str = "auto", near: Search | None = None) -> None:
        assert near is None or isinstance(near, Linearisation)
        last = near.iterate if near else self._iterate
        model = self._model(basis, last)
        if self._targets.size <= model.unknowns.pins.size:
            raise SingularError(f"too few points: {self._count} cannot fix the noise as well")
        data, noise = self.data, self.problem.noise
        first_sigma = (
            noise.first_sigma or np.std(data.values) * np.sqrt(np.mean(data.row_weights)) / 10
        )
        iterate = Iterate(
            model,
            model.start,
            self._targets - model.predict(model.start),
            last.rejected if last else self.noise.rejected,
            max(last.sigma if last else float(first_sigma), noise.least_sigma),
            last.weights if last and near else self.warm_starts.start(basis.resolution),
        )
        self.begin_at(iterate, near.criterion.solver if near else None)

    def restart(self) -> None:
        self._stride = None

    def resume(self, search: Search, solver: str = "auto") -> None:
        assert isinstance(search, Linearisation)
        self.search = search
        self._iterate, self._solver = search.iterate, search.criterion.solver

    def begin_at(self, iterate: Iterate, solver: Solver | None) -> None:
        """Iterate afresh from here. Any `solver` must have been made for the same pattern."""
        self._iterate, self._solver = iterate, solver
        self._penalties = iterate.model.unknowns.penalties_on(iterate.model.pattern)
        self._stride, self._verdicts = None, 0
        self.noise.restart(iterate.rejected)

    def step(self, accuracy: Accuracy) -> Change:
        assert self._iterate is not None
        iterate, enough = replace(self._iterate, rejected=self.noise.rejected), accuracy.gain
        search = self._linearise(iterate)
        if iterate.weights is None:  # later, the weights take their steps along with the model's
            self._search_weights(search, lambda _: search.gain < enough / 2)
        iterate, self._gain = self._line_search(iterate, search, enough)
        energies = iterate.model.unknowns.energies(iterate.coefficients) * search.best.weights
        self._stride = search.replan(energies / iterate.sigma**2, self._stride)
        self.warm_starts.add(search)
        self.progress(f"{search.system.size:,} unknowns, ABIC {iterate.abic:,.1f}")
        search.iterate = replace(iterate, weights=search.handover())
        self.resume(search)
        self._slack = accuracy.slack

        steady = max(self._gain, search.gain) < enough + 1e-3 * enough * search.best.edf
        # The constraints' weights follow σ, and a lower bound comes and goes.
        weights = self._row_weights(iterate, iterate.residuals)
        steady &= np.allclose(weights, search.row_weights, 0.5 * enough, 0)
        return Change.SLIGHT if steady else Change.LARGE

    def abic(self, expected: bool = False) -> float:
        iterate = self.search.iterate
        rows = np.flatnonzero(iterate.rejected)
        if not (expected and rows.size):
            return iterate.abic
        weights = self.data.subset(iterate.rejected).row_weights
        noise = iterate.sigma**2 * (1 / weights + self.search.variances[rows])
        squares = np.minimum(iterate.residuals[rows] ** 2 / noise, _REJECTED_COST)
        return iterate.abic + float(np.sum(np.log(2 * np.pi * noise) + squares))

    def misses(self) -> Misses | None:
        # While a bounded model is far from its own solution, any row may look like an outlier.
        far = self._constraints.nonnegative and self._gain >= 0.1 * self._count
        if far or not self.noise.detector.most or self._verdicts == _MOST_VERDICTS:
            return None
        self._verdicts += 1
        residuals, variances = self.search.iterate.residuals, self.search.variances
        least = self.problem.noise.least_sigma
        return Misses(residuals[: self._count], variances[: self._count], least)

    def worth_rejecting(self, rows: Mask) -> bool:
        # At the cap, the last few places change hands for ever.
        slack = 0.2 if self.noise.detector.excess else self._slack
        return bool(np.sum(rows != self.noise.rejected) > slack * rows.sum())

    def posterior(self) -> LinearisedPosterior:
        return LinearisedPosterior(self.search, self.data.terms)

    @property
    def _targets(self) -> Array:
        return np.append(self.data.values, self._constraints.values)

    def _model(self, basis: BasisBlock, last: Iterate | None) -> ForwardModel:
        """Return the forward model with the terms, started from where the last one ended."""
        terms, previous = self.data.terms, None
        width = sum(term.width for term in terms)
        if last is not None:
            inner, term_values = np.split(last.coefficients, [last.coefficients.size - width])
            previous = Previous(last.model.unknowns.basis, inner)
        if self.problem.forward is None:
            rows = basis.design(self.data.points).toarray()
            model: ForwardModel = MatrixModel(Unknowns(basis), rows)
        else:
            model = self.problem.forward(basis, previous)
        # Each of these may link any unknown to any other.
        if terms or self._constraints.nonnegative or self.problem.noise.correlation != 0:
            model = WithTerms(model, terms, self._targets.size)
        if last is not None and width:
            model.start[-width:] = term_values
        return model

    def _row_weights(self, iterate: Iterate, residuals: Array) -> Array:
        known = self._constraints.weights(iterate.sigma, residuals[self._count :])
        return np.append(self.data.row_weights * ~iterate.rejected, known)

    def _weigh(self, vectors: Array, weights: Array, kept: Data) -> Array:
        """Return W times a vector, or times each row of several. `weights` are the rows' own."""
        weighted = weights * vectors
        if kept.whitening is not None:
            rows = np.flatnonzero(weights[: self._count])
            weighted[..., rows] = kept.weigh(vectors[..., rows])
        return weighted

    def _linearise(self, iterate: Iterate) -> Linearisation:
        """Begin a search on the data d − F(β) + Jβ, which never have to be formed."""
        model, now, residuals = iterate.model, iterate.coefficients, iterate.residuals
        unknowns, kept = model.unknowns, self.noise.kept(replace(self.data, terms=()))
        weights, jacobian = self._row_weights(iterate, residuals), model.jacobian(now)
        if kept.whitening is None:
            gram, pull = jacobian.normal(weights, residuals)
        else:
            rows = jacobian.rows(slice(0, residuals.size))
            weighted = self._weigh(rows.T, weights, kept)
            gram, pull = (weighted @ rows)[np.tri(now.size, dtype=bool)], weighted @ residuals
        fitted = model.pattern.multiply(gram, now)
        total = float(self._weigh(residuals, weights, kept) @ residuals + now @ (2 * pull + fitted))
        matrices = [gram, *self._penalties]
        above_floor = iterate.sigma > self.problem.noise.least_sigma
        system = LinearisedSystem(
            Centred.of(kept),
            unknowns.basis,
            Border(model.pattern, None, 0, None),
            equations(model.pattern, model.positions, matrices, pull + fitted, total),
            unknowns.penalties,
            unknowns.units(gram[diagonal_entries(model.pattern)]),
            unknowns.pins,
            unknowns.prior,
            constraint_count=int(np.count_nonzero(weights[self._count :])),
            kept_residuals=residuals[: self._count][~iterate.rejected] * above_floor,
        ).fixing(self.problem.penalties)
        solver = self._solver or make_solver("sparse", system.equations)
        solver.equations = system.equations  # on the same pattern, and so in the same order
        search = Linearisation(Criterion(system, solver), iterate.weights)
        search.jacobian, search.row_weights = jacobian, weights
        search.nonnegative_count = unknowns.basis.pattern.size * self._constraints.nonnegative
        return search

    def _line_search(
        self, iterate: Iterate, search: Linearisation, enough: float
    ) -> tuple[Iterate, float]:
        """Return the next iterate, and how much of ABIC was still to gain."""
        model, now, system = iterate.model, iterate.coefficients, search.system

        def squares(coefficients: Array, residuals: Array) -> float:
            weighted = self._weigh(
                residuals, self._row_weights(iterate, residuals), system.centred.data
            )
            roughness = model.unknowns.energies(coefficients) @ search.best.weights
            return float(weighted @ residuals + roughness)

        step = self._minimum(iterate, search, 0.1 * enough * iterate.sigma**2) - now
        # A line search that finds nothing of what the linear system promises has not converged.
        matrix = search.criterion.solver.values(np.append(1.0, search.best.weights), None)
        slope = 2 * system.equations.right_side - model.pattern.multiply(matrix, 2 * now + step)
        promised = abs(float(step @ slope)) if model.adjoint is None else 0.0
        step *= model.reach(now, step)
        before = after = squares(now, iterate.residuals)
        for _ in range(_HALVINGS):
            residuals = self._targets - model.predict(now + step)
            if (trial := squares(now + step, residuals)) <= before:
                iterate = replace(iterate, coefficients=now + step, residuals=residuals)
                after = trial
                break
            step /= 2

        least = self.problem.noise.least_sigma
        variance = max(after / system.freedom, least**2)
        sigma = variance**0.5
        abic = abic_of(system, after, search.best.log_determinants, least)
        abic -= self._constraints.log_weights(sigma, search.row_weights[self._count :])
        gain = max(before - after, promised / 10) / variance
        return replace(iterate, sigma=sigma, abic=abic), gain

    def _minimum(self, iterate: Iterate, search: Linearisation, enough: float) -> Array:
        """Return the unknowns at the minimum of the linearised problem."""
        model, best, count = iterate.model, search.best, search.nonnegative_count
        if (adjoint := model.adjoint) is not None:

            def pull(vector: Array) -> Array:
                return adjoint(self._weigh(vector, search.row_weights, search.system.centred.data))

            def times(vector: Array) -> Array:
                return pull(model.predict(vector)) + model.unknowns.force(vector, best.weights)

            solver, right = search.criterion.solver, pull(self._targets)
            return conjugate_minimum(solver, best.weights, times, right, best.coefficients, enough)
        if (best.coefficients[:count] >= 0).all():
            return best.coefficients
        return bounded_minimum(
            model.pattern, best.inverse, best.coefficients, iterate.coefficients, count
        )
