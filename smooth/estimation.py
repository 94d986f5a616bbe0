"""The rounds of a fit. The knots and the weights are searched for with all else held still.
Between searches, the nonlinear parameters, the noise, the jumps and the outliers take turns."""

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
from smooth.solvers.choice import make_solver
from smooth.terms.events import Jumps
from smooth.terms.protocol import Rows
from smooth.terms.state import TermState

_MOST_CHOICES = 4  # of the knots
_MOST_ROUNDS = 12
_MOST_JUMPS = 200
# A jump that is not yet fitted makes the curve rough, and so looks smaller than it is.
_TRIAL_SHARE = 0.7
_STRONG_CORRELATION = 0.4


class Estimation:
    def __init__(self, problem: Problem, cap: float, progress: Progress) -> None:
        self.problem, self._progress = problem, progress
        self.most_outliers = int(cap * np.count_nonzero(problem.usable) + 1e-9)
        self._rejects = cap > 0
        self.suspects = 0  # rows that look like outliers, whether or not the cap has room for them
        self.descent: Descent | None = None
        self._returns = np.zeros(problem.usable.size, np.int8)
        self._correlation_known = False
        self.search: Search

    def run(self, candidates: Candidates, solver: str) -> Outcome:
        problem = self.problem
        finders = [k for k, state in enumerate(problem.terms) if _searches(state.term)]
        continuous = problem.parameters.size or problem.chooses_correlation
        if not (continuous or finders or self._rejects):
            outcome = refine(Centred.of(problem.data()), candidates, solver, self._progress)
            self.search = outcome.search
            return outcome
        if continuous and not candidates.fixed:  # or fine knots would follow what these should
            coarse = candidates.at(0)
            assert coarse is not None
            self.search = self._searched(coarse[0], None)
            self._settle([], rejects=False)
        size = 0
        for _ in range(_MOST_CHOICES):
            outcome = refine(Centred.of(problem.data()), candidates, "auto", self._progress)
            self.search, before = outcome.search, _misfit(outcome.search)
            self._settle(finders, self._rejects)
            same, size = (
                self.search.system.basis.pattern.size == size,
                self.search.system.basis.pattern.size,
            )
            if candidates.fixed or same or _misfit(self.search) > before - 0.002:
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
            return any(self._abic_at(rho, rough=True) < best.abic - 12 for rho in (0.6, 0.9))
        finally:
            problem.correlation = 0.0

    def _settle(self, finders: list[int], rejects: bool) -> None:
        turns = [self._fit_parameters, self._fit_correlation]
        turns += [partial(self._find_jumps, k) for k in finders]
        turns += [self._reject] * rejects
        self._correlation_known, still = False, 0
        for turn in turns * _MOST_ROUNDS:
            still = 0 if turn() else still + 1
            if still == len(turns):
                return

    def _searched(
        self, basis: BasisBlock, start: Start | None, solver: str = "auto", rough: bool = False
    ) -> Search:
        return resume(Centred.of(self.problem.data()), basis, start, solver, self._progress, rough)

    def _retune(self) -> None:
        self.search = self._searched(self.search.system.basis, self.search.handover())

    def _smoother(self) -> Smoother:
        return Smoother(self.search.criterion, self.search.best.weights)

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

    def _abic_at(self, correlation: float, rough: bool = True) -> float:
        self.problem.correlation = correlation
        try:
            search = self._searched(self.search.system.basis, self.search.handover(), rough=rough)
        except SingularError:
            return 1e300
        return search.best.abic - search.gain

    def _find_jumps(self, number: int) -> bool:
        """Add every likely jump, move each to its best place, and drop those that fall short."""
        from smooth.engine.steps import StepScan

        problem = self.problem
        term: Any = problem.terms[number].term
        rows = Rows(problem.rows.coordinates, problem.usable, problem.rows.frame)
        given, found = term.given(rows), np.array(term.found)
        self._progress("looking for jumps")

        def refit(places: Array) -> tuple[StepScan, Array, Array]:
            """Return the scan, and the size and the standard error of each jump at these places."""
            if tuple(places) != problem.terms[number].term.found:  # type: ignore[attr-defined]
                problem.terms[number] = TermState(replace(term, found=tuple(places)), rows)
                self._retune()
            smoother, system = self._smoother(), self.search.system
            span, own = (
                system.centred.columns.spans[number],
                np.isin(np.union1d(given, places), places),
            )
            variances = system.border.split(self.search.best.inverse)[3].diagonal()[span]
            sizes = problem.coefficients(system, smoother.coefficients)[number]
            return StepScan(smoother), sizes[own], np.sqrt(smoother.variance * variances[own])

        if self.search.best.exact and not found.size:
            return False
        scan = refit(found)[0]
        least = scan.threshold(term.false_alarm)
        if found.size < _MOST_JUMPS and not self.search.best.exact:
            found = np.union1d(found, scan.propose(np.union1d(given, found), _TRIAL_SHARE * least))
        for _ in range(_MOST_ROUNDS):
            scan, sizes, errors = refit(found)
            moved = found.copy()
            for k, size in enumerate(sizes):
                moved[k] = scan.settle(moved[k], size, np.union1d(given, np.delete(moved, k)))
            weak = np.abs(sizes) < least * errors
            # Two jumps near each other can each look weak beside the other.
            ratios = np.pad(
                np.where(weak, np.abs(sizes) / errors, np.inf), 1, constant_values=np.inf
            )
            weak &= (ratios[1:-1] < ratios[:-2]) & (ratios[1:-1] <= ratios[2:])
            if (moved == found).all() and not weak.any():
                break
            found = moved[~weak | (moved != found)]
        else:
            refit(found)
        return tuple(found) != term.found

    def _reject(self) -> bool:
        from smooth.engine import outliers

        problem, search = self.problem, self.search
        usable, held = np.flatnonzero(problem.usable), problem.rejected
        self._progress(f"outliers: {np.count_nonzero(held):,} so far")
        kept, posterior = ~held[usable], Posterior(search.system, search.best)
        scores = outliers.scores(posterior, kept, problem.data(held) if held.any() else None)
        data = search.system.centred.data
        least = 1e-7 * np.sqrt(np.mean(search.system.centred.values**2 * data.row_weights))
        worst = outliers.suspects(scores, kept, kept.sum() - search.best.edf, least + 1e-300)
        self.suspects = worst.size
        # A row on the very edge may come and go for ever. After its second return it stays.
        worst = worst[self._returns[usable[worst]] < 2][: self.most_outliers]
        if worst.size:
            worst = outliers.sparing_last(worst, posterior, problem.data(problem.usable))
        chosen = np.zeros(held.size, bool)
        chosen[usable[worst]] = True
        if np.count_nonzero(chosen != held) <= 0.002 * worst.size:
            return False
        problem.rejected = chosen
        try:
            self._retune()
        except SingularError:  # the rest cannot fix some term
            problem.rejected = held
            return False
        self._returns += held & ~chosen
        return True


def _searches(term: Any) -> bool:
    return isinstance(term, Jumps) and term.searches


def _misfit(search: Search) -> float:
    """Return ABIC for each row, which a change of the rows leaves comparable."""
    return search.best.abic / search.system.freedom
