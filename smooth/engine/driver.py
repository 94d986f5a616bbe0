"""The rounds of a fit. The knots and the weights are searched for with all else held still.
Between searches, the nonlinear parameters, the noise, the jumps and the outliers take turns."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from smooth.engine.model.blocks import BasisBlock, Candidates
from smooth.engine.model.system import Centred, assemble
from smooth.engine.noise.correlation import best_correlation, neighbour_correlation
from smooth.engine.noise.model import Rejection
from smooth.engine.optimize.smoother import Smoother
from smooth.engine.optimize.variable_projection import Descent, descend
from smooth.engine.posterior import Posterior
from smooth.engine.selection.abic import Criterion
from smooth.engine.selection.refinement import Outcome, Progress, refine, resume
from smooth.engine.selection.search import Search, Start
from smooth.errors import SingularError
from smooth.solvers.choice import make_solver
from smooth.terms.events import Jumps
from smooth.terms.term_set import Problem
from smooth.utils.arrays import Array

if TYPE_CHECKING:
    from smooth.terms.jump_search import JumpSearch

_MOST_CHOICES = 4  # of the knots
_MOST_ROUNDS = 12
_STRONG_CORRELATION = 0.4


class Estimation:
    def __init__(self, problem: Problem, cap: float, progress: Progress) -> None:
        self.problem, self._progress = problem, progress
        self.rejection = Rejection(problem, cap)
        self.descent: Descent | None = None
        self._correlation_known, self.settled = False, True
        self.search: Search
        self._finders: list[JumpSearch] = []
        for number, state in enumerate(problem.terms):
            if isinstance(state.term, Jumps) and state.term.searches:
                from smooth.terms import jump_search

                self._finders.append(
                    jump_search.JumpSearch(problem, number, state.term, self._retune)
                )

    def run(self, candidates: Candidates, solver: str) -> Outcome:
        problem = self.problem
        shapes = problem.parameters.size or self._finders
        if not (shapes or problem.chooses_correlation or self.rejection.active):
            outcome = refine(Centred.of(problem.data()), candidates, solver, self._progress)
            self.search = outcome.search
            return outcome
        if shapes or problem.chooses_correlation:
            self._begin(candidates, screens=bool(shapes))
        sizes = []
        for _ in range(_MOST_CHOICES):
            outcome = refine(Centred.of(problem.data()), candidates, "auto", self._progress)
            self.search, before = outcome.search, _misfit(outcome.search)
            self._settle()
            sizes.append(self.search.system.basis.pattern.size)
            if candidates.fixed or sizes[-1] in sizes[:-1] or _misfit(self.search) > before - 0.002:
                break
        if solver not in ("auto", self.search.criterion.solver.name):
            self.search = self._searched(self.search.system.basis, self.search.handover(), solver)
        return replace(outcome, search=self.search)

    def looks_correlated(self, posterior: Posterior) -> bool:
        """Say whether a curve's noise is strongly correlated, beyond what the fit allows for.

        ABIC may have made the curve rough enough to hide that from the residuals.
        """
        problem, best, data = self.problem, self.search.best, self.search.system.centred.data
        count = data.values.size
        if len(data.points) != 1 or count < 50 or best.exact or data.whitening is not None:
            return False
        residuals = posterior.residuals * np.sqrt(data.row_weights)
        if neighbour_correlation(data.points[0], residuals) > max(
            _STRONG_CORRELATION, 4 / count**0.5
        ):
            return True
        smooth_part = best.edf - self.search.system.centred.columns.width
        if smooth_part < 10 + 0.02 * count or None not in [
            p.weight for p in self.search.system.penalties
        ]:
            return False
        try:
            return any(self._abic_at(rho) < best.abic - 12 for rho in (0.6, 0.9))
        finally:
            problem.correlation = 0.0

    def _begin(self, candidates: Candidates, screens: bool) -> None:
        """Make a first guess of all but the weights, on knots too coarse to mimic the rest."""
        coarse = (candidates.chosen()[0](), 0) if candidates.fixed else candidates.at(0)
        assert coarse is not None
        if screens:
            self.rejection.screen()
        try:
            self.search = self._searched(coarse[0], None)
        except SingularError:  # some term may need the rows that were screened out
            self.problem.rejected = np.zeros_like(self.problem.rejected)
            self.search = self._searched(coarse[0], None)
        self._fit_parameters()
        for finder in self._finders:
            finder.seed(self.search)
            finder.revise(self.search)  # once: on these knots, any fine signal looks like steps
        self._take_turns([self._fit_parameters, self._fit_correlation], rounds=3)
        self._correlation_known = False  # finer knots may open another minimum

    def _settle(self) -> None:
        turns: list[Callable[[], bool]] = [self._fit_parameters, self._fit_correlation]
        turns += [partial(self._find_jumps, finder) for finder in self._finders]
        self._take_turns(turns + [self._reject] * self.rejection.active, _MOST_ROUNDS)

    def _take_turns(self, turns: list[Callable[[], bool]], rounds: int) -> None:
        """Each turn says whether it has changed anything."""
        still = 0
        for turn in turns * rounds:
            still = 0 if turn() else still + 1
            if still == len(turns):
                break
        self.settled = still == len(turns)

    def _searched(
        self, basis: BasisBlock, start: Start | None, solver: str = "auto", rough: bool = False
    ) -> Search:
        return resume(Centred.of(self.problem.data()), basis, start, solver, self._progress, rough)

    def _retune(self) -> Search:
        self.search = self._searched(self.search.system.basis, self.search.handover())
        return self.search

    def _fit_parameters(self) -> bool:
        problem = self.problem
        if not problem.parameters.size:
            return False
        self._progress("nonlinear parameters")
        if self.descent is None:
            self._choose_starts()
        self.descent = descend(
            self._solved_at,
            lambda at, smoother: problem.derivatives(at, smoother.system, smoother.coefficients),
            problem.parameters,
            np.concatenate([term.lower for term in problem.terms]),
            np.concatenate([term.upper for term in problem.terms]),
        )
        for term, share in zip(
            problem.terms, problem.shared_out(self.descent.parameters), strict=True
        ):
            term.parameters = share
        self._retune()
        return self.descent.gain > 0.01

    def _choose_starts(self) -> None:
        for term in self.problem.terms:
            misfits = []
            for start in term.starts if len(term.starts) > 1 else ():
                term.parameters = start
                solved = self._solved_at(self.problem.parameters)
                misfits.append(np.inf if solved is None else solved.squares)
            term.parameters = term.starts[np.argmin(misfits or [0])]

    def _solved_at(self, parameters: Array) -> Smoother | None:
        data = self.problem.data(parameters=parameters)
        arrays = [data.values, *(t.columns.data if t.is_sparse else t.columns for t in data.terms)]
        if not all(np.abs(array).max(initial=0) < 1e150 for array in arrays):
            return None
        try:
            system = assemble(Centred.of(data), self.search.system.basis)
            criterion = Criterion(system, make_solver("auto", system.equations))
            return Smoother(criterion, self.search.best.weights)
        except SingularError:
            return None

    def _fit_correlation(self) -> bool:
        problem, before = self.problem, self.search.best.abic
        if not problem.chooses_correlation:
            return False
        self._progress("correlation of the noise")
        held = problem.correlation
        problem.correlation = best_correlation(
            self._abic_at, held if self._correlation_known else None
        )
        self._correlation_known, search = True, self.search
        self._retune()
        if self.search.best.abic > before:
            problem.correlation, self.search = held, search
        return self.search.best.abic < before - 0.5

    def _abic_at(self, correlation: float) -> float:
        self.problem.correlation = correlation
        try:
            search = self._searched(self.search.system.basis, self.search.handover(), rough=True)
        except SingularError:
            return 1e300
        return search.best.abic - search.gain

    def _find_jumps(self, finder: "JumpSearch") -> bool:
        """Go on while there are more, so that the rows at a jump are not taken for outliers."""
        self._progress("looking for jumps")
        rounds = 0
        while rounds < _MOST_ROUNDS and finder.revise(self.search):
            rounds += 1
        if rounds:
            self.rejection.jury.forget()
        return rounds > 0

    def _reject(self) -> bool:
        held = self.problem.rejected
        self._progress(f"outliers: {np.count_nonzero(held):,} so far")
        if (chosen := self.rejection.revise(self.search)) is None:
            return False
        self.problem.rejected = chosen
        for finder in self._finders:
            finder.drop_unsupported()
        try:
            self._retune()
        except SingularError:  # the rest cannot fix some term
            self.problem.rejected, self.rejection.jury.excess = held, 0
            self._retune()
            return False
        return True


def _misfit(search: Search) -> float:
    """Return ABIC for each row, which a change of the rows leaves comparable."""
    return search.best.abic / search.system.freedom
