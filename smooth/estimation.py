"""The rounds of a fit. The knots and the weights are searched for with all else held still.
Between searches, the nonlinear parameters, the noise, the jumps and the outliers take turns."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from smooth.arrays import Array
from smooth.engine.abic import Criterion
from smooth.engine.blocks import BasisBlock, Candidates
from smooth.engine.correlation import best_correlation, neighbour_correlation
from smooth.engine.gauss_newton import Descent, descend
from smooth.engine.posterior import Posterior
from smooth.engine.refinement import Outcome, Progress, refine, resume
from smooth.engine.search import Search, Start
from smooth.engine.smoother import Smoother
from smooth.engine.system import Centred, assemble
from smooth.errors import SingularError
from smooth.problem import Problem
from smooth.rejection import Rejection
from smooth.solvers.choice import make_solver
from smooth.terms.events import Jumps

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

    def run(self, candidates: Candidates, solver: str) -> Outcome:
        problem = self.problem
        finders = [k for k, state in enumerate(problem.terms) if _searches(state.term)]
        continuous = problem.parameters.size or problem.chooses_correlation
        if not (continuous or finders or self.rejection.active):
            outcome = refine(Centred.of(problem.data()), candidates, solver, self._progress)
            self.search = outcome.search
            return outcome
        if (continuous or finders) and not candidates.fixed:  # or fine knots would mimic these
            coarse = candidates.at(0)
            assert coarse is not None
            self.search = self._searched(coarse[0], None)
            self._settle(finders, rejects=False, rounds=3)
            self._correlation_known = False  # finer knots may open another minimum
        sizes = []
        for _ in range(_MOST_CHOICES):
            outcome = refine(Centred.of(problem.data()), candidates, "auto", self._progress)
            self.search, before = outcome.search, _misfit(outcome.search)
            self._settle(finders, self.rejection.active)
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

    def _settle(self, finders: list[int], rejects: bool, rounds: int = _MOST_ROUNDS) -> None:
        turns: list[Callable[[], bool]] = [self._fit_parameters, self._fit_correlation]
        turns += [partial(self._find_jumps, k) for k in finders]
        turns += [self._reject] * rejects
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

    def _find_jumps(self, number: int) -> bool:
        from smooth.jump_search import revise_jumps

        self._progress("looking for jumps")
        return revise_jumps(self.problem, number, self.search, self._retune)

    def _reject(self) -> bool:
        held = self.problem.rejected
        self._progress(f"outliers: {np.count_nonzero(held):,} so far")
        if (chosen := self.rejection.revise(self.search)) is None:
            return False
        self.problem.rejected = chosen
        try:
            self._retune()
        except SingularError:  # the rest cannot fix some term
            self.problem.rejected = held
            return False
        return True


def _searches(term: Any) -> bool:
    return isinstance(term, Jumps) and term.searches


def _misfit(search: Search) -> float:
    """Return ABIC for each row, which a change of the rows leaves comparable."""
    return search.best.abic / search.system.freedom
