"""The rounds of an inversion on one basis.

Each linearises the model, evaluates ABIC for that system, and steps toward its minimum with a line
search on the model itself. Then the weights take a step, and the outliers are judged.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from smooth.engine.model.blocks import Data
from smooth.engine.model.border import Border
from smooth.engine.model.designs import RowDesign
from smooth.engine.model.forward import Measurements, State
from smooth.engine.model.system import Centred, System
from smooth.engine.model.unknowns import equations
from smooth.engine.noise import outliers
from smooth.engine.optimize.minima import bounded_minimum, conjugate_minimum
from smooth.engine.selection.abic import Criterion, Evaluation
from smooth.engine.selection.refinement import Ladder
from smooth.engine.selection.search import Search, Start
from smooth.solvers.base import DiagonalShift, Solver, diagonal_entries
from smooth.solvers.choice import make_solver
from smooth.utils.arrays import Array, Mask

# What a round may still gain in ABIC: on knots that only compete, and on the chosen ones.
ROUGH, FINE = 2.0, 0.1
_HALVINGS, _MOST_VERDICTS = 12, 12
_REACH = 4.0  # of a step in the log of a weight


class Stride(NamedTuple):
    step: Array  # in the logs of the weights
    shares: Array  # of Newton's


class Attempt(Search):
    """The search of one round, and where that round's step ended."""

    state: State
    design: RowDesign
    row_weights: Array
    stride: Stride

    def within(self, enough: float) -> bool:
        return self.gain < enough

    def replan(self, roughness: Array, last: Stride | None) -> None:
        """Plan the weights' next step from the roughness of the model itself.

        Bounds, curvature and the least noise all keep that from the linear system's own, which
        would have the search chase detail that the model cannot have.
        """
        scale = np.sqrt((roughness + 1e-12) / (self.best.roughness + 1e-12))
        information = self.best.information * np.outer(scale, scale)
        self.best = replace(self.best, roughness=roughness, information=information, exact=False)
        self._reach, self._stride = _REACH, 1.0
        self._plan()
        shares = np.ones(self._step.size)
        if last is not None:  # a weight that turns back has overshot
            turned = last.step * self._step < 0
            shares = np.where(turned, last.shares / 2, np.minimum(1.5 * last.shares, 1))
        self._step *= shares
        self.stride = Stride(self._step, shares)

    def _begin(self, start: Start | None) -> Evaluation:
        """Take up the last round's weights, with no scan of others."""
        if start is not None:
            found = self.criterion.evaluate(self._bounds.weights(self._bounds.logs(start.weights)))
            if found is not None:
                return found
        return super()._begin(None)

    @cached_property
    def variances(self) -> Array:
        """Of each row's fitted value, in units of σ²."""
        inverse, solver, state = self.best.inverse, self.criterion.solver, self.state
        held = np.flatnonzero(state.coefficients[: state.stage.bounded] == 0)
        if held.size:  # a row cannot pull on what a bound holds
            scales = np.append(1.0, self.best.weights)
            diagonal = diagonal_entries(state.stage.pattern)
            springs = DiagonalShift(held, 1e6 * solver.values(scales, None)[diagonal[held]])
            inverse = solver.invert() if solver.factor(scales, springs) else inverse
        return self.design.forms(inverse)

    @property
    def leverages(self) -> Array:
        return np.clip(self.variances * self.row_weights, 0, 1)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Linearised(System):
    facts: int
    left: Array

    @property
    def freedom(self) -> int:
        return super().freedom + self.facts

    def residuals(self, coefficients: Array) -> Array:
        return self.left.copy()


class Rounds:
    """`ladder` reports the progress, and keeps the weights for other bases."""

    def __init__(self, measured: Measurements, cap: float, ladder: Ladder) -> None:
        self._measured, self._cap, self._ladder = measured, cap, ladder
        self._count, self._targets = measured.values.size, measured.targets

    def settle(
        self,
        state: State,
        start: Start | None,
        enough: float,
        rounds: int,
        solver: Solver | None = None,
    ) -> Attempt:
        stage, jury = state.stage, outliers.OutlierDetector(self._count, self._cap)
        penalties = stage.unknowns.penalties_on(stage.pattern)
        last, verdicts = None, 0
        for _ in range(rounds):
            attempt = self._linearise(state, penalties, start, solver)
            solver = attempt.criterion.solver
            if start is None:  # later, the weights take their steps along with the model's
                self._ladder.run(attempt, partial(attempt.within, enough / 2))
            moved, gain = self._step(state, attempt, enough)
            energies = stage.unknowns.energies(moved.coefficients) * attempt.best.weights
            attempt.replan(energies / moved.sigma**2, last)
            last = attempt.stride
            self._ladder.trail.add(attempt)
            self._ladder.progress(f"{attempt.system.size:,} unknowns, ABIC {moved.abic:,.1f}")
            start = attempt.handover()
            steady = max(gain, attempt.gain) < enough + 1e-3 * enough * attempt.best.edf
            if self._measured.facts.size:  # their weights follow σ, and a bound comes and goes
                steady &= np.allclose(self._weights(moved), attempt.row_weights, 0.5 * enough, 0)
            # While the model is far from its own solution, any row may look like an outlier.
            judged = jury.most and (stage.bounded == 0 or gain < 0.1 * self._count)
            attempt.state, chosen = moved, None
            if judged and verdicts < _MOST_VERDICTS:
                chosen, verdicts = self._verdict(jury, moved, attempt, enough), verdicts + 1
            state = replace(moved, excess=jury.excess, converged=steady and chosen is None)
            attempt.state = state
            if state.converged:
                break
            state = state if chosen is None else replace(state, rejected=chosen)
        return attempt

    def _weights(self, state: State, residuals: Array | None = None) -> Array:
        measured = self._measured
        short = (state.residuals if residuals is None else residuals)[self._count :] > 0
        facts = (state.sigma / measured.errors) ** 2 * (short | ~measured.at_least)
        return np.append(measured.weights * ~state.rejected, facts)

    def _linearise(
        self, state: State, penalties: list[Array], start: Start | None, solver: Solver | None
    ) -> Attempt:
        """Search on the data d − g(β) + Jβ, which never have to be formed."""
        stage, now = state.stage, state.coefficients
        measured, kept = self._measured, ~state.rejected
        unknowns, weights, design = stage.unknowns, self._weights(state), stage.design(now)
        gram, pull = design.normal(weights, state.residuals)
        fitted = stage.pattern.multiply(gram, now)
        total = float(weights @ state.residuals**2 + now @ (2 * pull + fitted))
        own = equations(stage.pattern, stage.positions, [gram, *penalties], pull + fitted, total)
        points = tuple(axis[kept] for axis in measured.points)
        system = _Linearised(
            Centred.of(Data(points, measured.values[kept], measured.weights[kept])),
            unknowns.basis,
            Border(stage.pattern, None, 0, None),
            own,
            unknowns.penalties,
            unknowns.units(gram[diagonal_entries(stage.pattern)]),
            unknowns.pins,
            unknowns.prior,
            facts=int(np.count_nonzero(weights[self._count :])),
            left=state.residuals[: self._count][kept] * (state.sigma > measured.least_noise),
        )
        if solver is None:
            solver = make_solver("sparse", own)
        solver.equations = own  # on the same pattern, and so in the same order
        attempt = Attempt(Criterion(system, solver), start)
        attempt.design, attempt.row_weights = design, weights
        return attempt

    def _step(self, state: State, attempt: Attempt, enough: float) -> tuple[State, float]:
        """Return the state after a line search, and how much of ABIC was still to gain."""
        stage, now, weights = state.stage, state.coefficients, attempt.best.weights

        def squares(coefficients: Array, residuals: Array) -> float:
            rough = stage.unknowns.energies(coefficients) @ weights
            return float(self._weights(state, residuals) @ residuals**2 + rough)

        step = self._target(state, attempt, 0.1 * enough * state.sigma**2) - now
        # A line search that finds nothing of what the linear system promises has not converged.
        own = attempt.system.equations
        matrix = attempt.criterion.solver.values(np.append(1.0, weights), None)
        slope = 2 * own.right_side - own.pattern.multiply(matrix, 2 * now + step)
        promised = abs(float(step @ slope)) if stage.whole is None else 0.0
        step *= stage.reach(now, step)
        before = after = squares(now, state.residuals)
        for _ in range(_HALVINGS):
            residuals = self._targets - stage.predict(now + step)
            if (trial := squares(now + step, residuals)) <= before:
                state, after = replace(state, coefficients=now + step, residuals=residuals), trial
                break
            step /= 2
        system, measured = attempt.system, self._measured
        variance = max(after / system.freedom, measured.least_noise**2)
        abic = system.freedom * np.log(2 * np.pi * variance) + after / variance
        abic += attempt.best.log_determinants - system.centred.log_weights + 2 * system.free.size
        facts = attempt.row_weights[self._count :]
        # A bound that holds has no error to pay for, and so ABIC does not jump when it lets go.
        spreads = np.where(measured.at_least, 2 * np.pi * variance, facts)
        abic -= np.log(spreads[facts > 0]).sum()
        state = replace(state, sigma=variance**0.5, abic=float(abic))
        return state, max(before - after, promised / 10) / variance

    def _target(self, state: State, attempt: Attempt, enough: float) -> Array:
        stage, best, solver = state.stage, attempt.best, attempt.criterion.solver
        if stage.whole is not None:
            whole, weights = stage.whole, attempt.row_weights

            def times(vector: Array) -> Array:
                data = whole.rmatvec(weights * whole.matvec(vector))
                return data + stage.unknowns.force(vector, best.weights)

            right = whole.rmatvec(weights * self._targets)
            return conjugate_minimum(solver, best.weights, times, right, best.coefficients, enough)
        if (best.coefficients[: stage.bounded] >= 0).all():
            return best.coefficients
        return bounded_minimum(
            stage.pattern, best.inverse, best.coefficients, state.coefficients, stage.bounded
        )

    def _verdict(
        self, jury: outliers.OutlierDetector, state: State, attempt: Attempt, enough: float
    ) -> Mask | None:
        measured, basis = self._measured, state.stage.unknowns.basis
        variances = attempt.variances[: self._count]
        scores = outliers.standardised(
            state.residuals[: self._count], variances, measured.weights, ~state.rejected
        )
        everything = Data(measured.points, measured.values)
        chosen = jury.revise(
            scores, state.rejected, attempt.best.edf, measured.least_noise, basis, everything
        )
        if chosen is None:
            return None
        # At the cap, the last few places change hands for ever.
        slack = 0.2 if jury.excess else 0.05 if enough == ROUGH else 0
        return chosen if np.sum(chosen != state.rejected) > slack * chosen.sum() else None
