"""Data that see their unknowns through a forward model, which need not be linear.

Each round linearises the model, lets the search choose the weights for that system, and steps
toward its minimum with a line search on the model itself. The knots are chosen as in any fit.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from smooth import _core
from smooth.arrays import Array, Mask, Points
from smooth.engine import outliers
from smooth.engine.abic import Criterion, Evaluation
from smooth.engine.blocks import BasisBlock, Candidates, Data
from smooth.engine.border import Border
from smooth.engine.designs import RowDesign
from smooth.engine.minima import bounded_minimum, conjugate_minimum
from smooth.engine.refinement import Ladder, Outcome, Progress, Trial, island_prior
from smooth.engine.search import SCANNED_SIZE, Search, Start
from smooth.engine.system import Centred, System
from smooth.engine.unknowns import Unknowns, equations
from smooth.errors import SingularError
from smooth.solvers.base import Solver, Springs, diagonal_entries
from smooth.solvers.choice import make_solver

# What a round may still gain in ABIC: on knots that only compete, and on the chosen ones.
_ROUGH, _FINE = 2.0, 0.1
_ROUGH_ROUNDS, _MOST_ROUNDS = 12, 60
_HALVINGS, _MOST_VERDICTS = 12, 12
_SATURATED = 0.4  # effective degrees of freedom for each unknown
_REACH = 4.0  # of a step in the log of a weight
# A rejected row counts in ABIC as a prediction, whose squared miss is at most this many variances.
_REJECTED_COST = 12.0


@dataclass(frozen=True, eq=False)
class Measurements:
    """The readings, whose noise is σ² / weight, and after them any facts with known errors."""

    points: Points
    values: Array
    weights: Array
    facts: Array = field(default_factory=lambda: np.zeros(0))
    errors: Array = field(default_factory=lambda: np.zeros(0))
    at_least: Mask = field(default_factory=lambda: np.zeros(0, bool))  # facts that are only bounds
    least_noise: float = 0.0  # below which σ is not believed


class Stage(Protocol):
    """A forward model on one basis. Its rows are the readings, and then the facts."""

    unknowns: Unknowns
    pattern: _core.Pattern
    positions: Array
    start: Array
    bounded: int  # so many of the first unknowns cannot be negative, with a full pattern
    whole: Any  # a linear model's own LinearOperator, if `design` leaves some of it out

    def predict(self, coefficients: Array, /) -> Array: ...

    def design(self, coefficients: Array) -> RowDesign:
        """Return the Jacobian."""

    def reach(self, coefficients: Array, step: Array) -> float:
        """Return the largest share of a step that is worth a trial."""


@dataclass(frozen=True, eq=False)
class State:
    stage: Stage
    coefficients: Array
    residuals: Array
    rejected: Mask
    sigma: float
    abic: float = np.inf
    excess: int = 0  # rows that looked like outliers, and for which the cap had no room
    converged: bool = False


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
            scales, diagonal = (
                np.append(1.0, self.best.weights),
                diagonal_entries(state.stage.pattern),
            )
            springs = Springs(held, 1e6 * solver.values(scales, None)[diagonal[held]])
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


class Inversion(Ladder):
    """`stage` puts the model on a basis, and begins it from where another has ended."""

    patience = 300

    def __init__(
        self,
        measured: Measurements,
        stage: Callable[[BasisBlock, State | None], Stage],
        cap: float,
        progress: Progress,
    ) -> None:
        super().__init__(Centred.of(Data(measured.points, measured.values)), progress)
        self._measured, self._stage, self._count = measured, stage, measured.values.size
        self._targets = np.append(measured.values, measured.facts)
        self._cap = cap
        self._latest: State | None = None
        self._ends: list[tuple[State, Start]] = []  # of each level, where the model has bounds
        self._saturation = 1.0  # of the latest of those

    def solve(self, candidates: Candidates) -> tuple[Attempt, Outcome]:
        if candidates.fixed:
            for make in candidates.chosen():
                attempt = self._open(make())
        else:
            best = self.compete(candidates)
            assert isinstance(best, Attempt)
            attempt = best
        state, start = attempt.state, attempt.handover()
        solver: Solver | None = attempt.criterion.solver
        # Unknowns at their bounds count in ABIC as if they were free, so it favours coarse knots.
        # Those then do the smoothing, and the errors miss what they cannot follow.
        finer = [own for own in self._ends if own[0].coefficients.size > state.coefficients.size]
        if finer and attempt.best.edf > _SATURATED * attempt.system.size:
            (state, start), solver = finer[0], None
        self._latest, self._ends = None, []
        attempt = self._settle(state, start, _FINE, _MOST_ROUNDS, solver)
        trials = tuple(trial for _, trial in sorted(self.trials.items()))
        return attempt, Outcome(
            attempt, trials, self.limit if self._saturation > _SATURATED else None
        )

    def _exhausted(self) -> bool:
        """Each level costs several times the last, so stop once ABIC's fall has all but ended."""
        trials = [trial for _, trial in sorted(self.trials.items())][-3:]
        if len(trials) < 3 or trials[-1].n_coefficients < SCANNED_SIZE:
            return False
        if self._ends and self._saturation < _SATURATED / 2:
            return True
        return 0 <= trials[1].abic - trials[2].abic < 0.1 * (trials[0].abic - trials[1].abic)

    def _between(self, candidates: Candidates, best: Search, level: float) -> Search:
        return best if self._ends else super()._between(candidates, best, level)

    def _try(self, block: BasisBlock, level: float, rival: float) -> Search:
        attempt = self._open(block)
        state = attempt.state
        cost, rows = 0.0, np.flatnonzero(state.rejected)
        if rows.size:
            noise = state.sigma**2 * (1 / self._measured.weights[rows] + attempt.variances[rows])
            squares = np.minimum(state.residuals[rows] ** 2 / noise, _REJECTED_COST)
            cost = float(np.sum(np.log(2 * np.pi * noise) + squares))
        abic = state.abic + cost + island_prior(attempt.system)
        self.trials[level] = Trial(block.pattern.size, abic)
        if state.stage.bounded:
            self._saturation = attempt.best.edf / attempt.system.size
            self._ends.append((state, attempt.handover()))
        return attempt

    def _open(self, block: BasisBlock) -> Attempt:
        stage, last = self._stage(block, self._latest), self._latest
        if self._targets.size <= stage.unknowns.pins.size:
            raise SingularError(f"too few points: {self._count} cannot fix the noise as well")
        residuals = self._targets - stage.predict(stage.start)
        if last is None:
            spread = np.std(self._measured.values) * np.sqrt(self._measured.weights.mean())
            last = State(stage, stage.start, residuals, np.zeros(self._count, bool), spread / 10)
        sigma = max(last.sigma, self._measured.least_noise)
        state = State(stage, stage.start, residuals, last.rejected, sigma)
        attempt = self._settle(state, self.trail.start(block.resolution), _ROUGH, _ROUGH_ROUNDS)
        self._latest = attempt.state
        return attempt

    def _settle(
        self,
        state: State,
        start: Start | None,
        enough: float,
        rounds: int,
        solver: Solver | None = None,
    ) -> Attempt:
        stage, jury = state.stage, outliers.Jury(self._count, self._cap)
        penalties = stage.unknowns.penalties_on(stage.pattern)
        last, verdicts = None, 0
        for _ in range(rounds):
            attempt = self._linearise(state, penalties, start, solver)
            solver = attempt.criterion.solver
            if start is None:  # later, the weights take their steps along with the model's
                self.run(attempt, partial(attempt.within, enough / 2))
            moved, gain = self._step(state, attempt, enough)
            energies = stage.unknowns.energies(moved.coefficients) * attempt.best.weights
            attempt.replan(energies / moved.sigma**2, last)
            last = attempt.stride
            self.trail.add(attempt)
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
        stage, now, measured, kept = (
            state.stage,
            state.coefficients,
            self._measured,
            ~state.rejected,
        )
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
        """Return the state after a line search, and what that has gained in ABIC."""
        stage, now, weights = state.stage, state.coefficients, attempt.best.weights

        def squares(coefficients: Array, residuals: Array) -> float:
            rough = stage.unknowns.energies(coefficients) @ weights
            return float(self._weights(state, residuals) @ residuals**2 + rough)

        step = self._target(state, attempt, 0.1 * enough * state.sigma**2) - now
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
        return state, (before - after) / variance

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
        self, jury: outliers.Jury, state: State, attempt: Attempt, enough: float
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
        slack = 0.2 if jury.excess else 0.05 if enough == _ROUGH else 0
        return chosen if np.sum(chosen != state.rejected) > slack * chosen.sum() else None
