"""An inversion, from coarse knots to fine. They are chosen as in any fit."""

from collections.abc import Callable

import numpy as np

from smooth.engine.model.blocks import BasisBlock, Candidates, Data
from smooth.engine.model.forward import Measurements, Stage, State
from smooth.engine.model.system import Centred
from smooth.engine.optimize.gauss_newton import FINE, ROUGH, Attempt, Rounds
from smooth.engine.selection.refinement import Ladder, Outcome, Progress, Trial, island_prior
from smooth.engine.selection.search import SCANNED_SIZE, Search, Start
from smooth.errors import SingularError
from smooth.solvers.base import Solver

_ROUGH_ROUNDS, _MOST_ROUNDS = 12, 60
_SATURATED = 0.4  # effective degrees of freedom for each unknown
# A rejected row counts in ABIC as a prediction, whose squared miss is at most this many variances.
_REJECTED_COST = 12.0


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
        return self._finish(attempt)

    def solve_on(self, block: BasisBlock) -> tuple[Attempt, Outcome]:
        return self._finish(self._open(block))

    def _finish(self, attempt: Attempt) -> tuple[Attempt, Outcome]:
        state, start = attempt.state, attempt.handover()
        solver: Solver | None = attempt.criterion.solver
        # Unknowns at their bounds count in ABIC as if they were free, so it favours coarse knots.
        # Those then do the smoothing, and the errors miss what they cannot follow.
        finer = [own for own in self._ends if own[0].coefficients.size > state.coefficients.size]
        if finer and attempt.best.edf > _SATURATED * attempt.system.size:
            (state, start), solver = finer[0], None
        self._latest, self._ends = None, []
        attempt = self._rounds().settle(state, start, FINE, _MOST_ROUNDS, solver)
        limit = self.limit if self._saturation > _SATURATED else None
        trials = tuple(trial for _, trial in sorted(self.trials.items()))
        return attempt, Outcome(attempt, trials, limit)

    def _rounds(self) -> Rounds:
        return Rounds(self._measured, self._cap, self)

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

    def _try(self, block: BasisBlock, level: float, rival: float) -> Attempt:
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
        if self._measured.targets.size <= stage.unknowns.pins.size:
            raise SingularError(f"too few points: {self._count} cannot fix the noise as well")
        residuals = self._measured.targets - stage.predict(stage.start)
        if last is None:
            spread = np.std(self._measured.values) * np.sqrt(self._measured.weights.mean())
            last = State(stage, stage.start, residuals, np.zeros(self._count, bool), spread / 10)
        sigma = max(last.sigma, self._measured.least_noise)
        state = State(stage, stage.start, residuals, last.rejected, sigma)
        attempt = self._rounds().settle(
            state, self.trail.start(block.resolution), ROUGH, _ROUGH_ROUNDS
        )
        self._latest = attempt.state
        return attempt
