"""The search for jumps at unknown times, within a fit."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from smooth.engine.noise import screening
from smooth.engine.optimize.smoother import Smoother
from smooth.engine.posterior import Posterior
from smooth.engine.selection.search import Search
from smooth.terms.events import Jumps
from smooth.terms.protocol import Rows
from smooth.terms.state import TermState
from smooth.terms.steps import SHORTEST, StepScan
from smooth.terms.term_set import Problem
from smooth.utils.arrays import Array

_MOST_JUMPS = 200
_MOST_MOVES = 12
# A jump that is not yet fitted makes the curve rough, and so looks smaller than it is.
_TRIAL_SHARE = 0.7


class JumpSearch:
    """Changes the jumps that one term of a problem has found. `retune` searches it as it stands."""

    def __init__(
        self, problem: Problem, number: int, term: Jumps, retune: Callable[[], Search]
    ) -> None:
        self._problem, self._number, self._term, self._retune = problem, number, term, retune
        self._rows = Rows(problem.rows.coordinates, problem.usable, problem.rows.frame)
        self._given, self._found = term.given(self._rows), np.zeros(0)

    def seed(self, search: Search) -> None:
        """Begin with the steps that stand out of the residuals. Many can hide each other later."""
        data, residuals = (
            search.system.centred.data,
            search.system.residuals(search.best.coefficients),
        )
        clear = screening.steps(data.points[0], residuals, data.row_weights)[:_MOST_JUMPS]
        self._refitted(self._supported(np.setdiff1d(clear, self._given)), search)

    def drop_unsupported(self) -> None:
        """Drop the jumps that the rejection of rows has left too few to stand on."""
        self._set(self._supported(self._found))

    def revise(self, search: Search) -> bool:
        """Add every likely jump, move each to its best place, and drop those that fall short.

        Return whether anything has changed.
        """
        before = found = self._found
        scan = StepScan(Smoother(search.criterion, search.best.weights))
        least = scan.threshold(self._term.false_alarm)
        if found.size < _MOST_JUMPS and not search.best.exact:
            proposed = scan.propose(np.union1d(self._given, found), _TRIAL_SHARE * least)
            found = self._supported(np.union1d(found, proposed))
        for _ in range(_MOST_MOVES if found.size else 0):
            search = self._refitted(found, search)
            smoother = Smoother(search.criterion, search.best.weights)
            scan, (sizes, errors) = StepScan(smoother), self._sizes(search, smoother)
            moved, sound = self._past_outliers(search, sizes), np.ones(found.size, bool)
            for k, size in enumerate(sizes):
                others = np.union1d(self._given, np.delete(moved, k))
                sound[k] = scan.is_step(found[k], size, others)
                moved[k] = scan.settle(moved[k], size, others)
            # Two neighbours can each look weak beside the other, so only the weaker goes.
            ratios = np.pad(sound * np.abs(sizes) / (errors + 1e-300), 1, constant_values=np.inf)
            weak = (ratios[1:-1] < np.minimum(ratios[:-2], least)) & (ratios[1:-1] <= ratios[2:])
            if (moved == found).all() and not weak.any():
                break
            found = np.unique(moved[~weak | (moved != found)])
        self._refitted(found, search)
        return not np.array_equal(self._found, before)

    def _set(self, found: Array) -> None:
        self._found = found
        term = replace(self._term, found=tuple(found))
        self._problem.terms[self._number] = TermState(term, self._rows)

    def _refitted(self, found: Array, search: Search) -> Search:
        if np.array_equal(found, self._found):
            return search
        self._set(found)
        return self._retune()

    def _supported(self, found: Array) -> Array:
        """Keep the jumps with enough rows between them, the given ones, and the ends."""
        x = np.sort(self._rows.x[self._problem.kept])
        taken, kept = [0, x.size, *np.searchsorted(x, self._given)], []
        for place, row in zip(found, np.searchsorted(x, found), strict=True):
            if np.abs(np.subtract(taken, row)).min() >= SHORTEST:
                taken.append(row)
                kept.append(place)
        return np.array(kept, float)

    def _sizes(self, search: Search, smoother: Smoother) -> tuple[Array, Array]:
        """Return the size and the standard error of each jump that was found."""
        system, own = search.system, np.isin(np.union1d(self._given, self._found), self._found)
        among = system.border.split(search.best.inverse)[3]
        variances = among.diagonal()[system.centred.columns.spans[self._number]][own]
        sizes = self._problem.coefficients(system, smoother.coefficients)[self._number][own]
        return sizes, np.sqrt(smoother.variance * np.maximum(variances, 0))

    def _past_outliers(self, search: Search, sizes: Array) -> Array:
        """Move each jump back over the rejected rows before it that would then fit."""
        problem, moved = self._problem, self._found.copy()
        if not problem.rejected.any():
            return moved
        rejected, posterior = problem.data(problem.rejected), Posterior(search.system, search.best)
        (x,), residuals = rejected.points, posterior.predict(rejected)[0]
        kept = np.sort(self._rows.x[problem.kept])
        for k, last in enumerate(kept[np.searchsorted(kept, moved) - 1]):
            rows = np.flatnonzero((x > last) & (x < moved[k]))
            misses = np.abs(residuals - sizes[k]) * np.sqrt(rejected.row_weights)
            fitting = rows[misses[rows] < 4 * posterior.sigma]
            moved[k] = x[fitting].min(initial=moved[k])
        return moved
