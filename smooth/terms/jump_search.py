"""The search for jumps at unknown times, within a fit."""

from dataclasses import replace

import numpy as np

from smooth.engine.driver import Driver, Update
from smooth.engine.model.data import Data
from smooth.engine.noise import screening
from smooth.engine.optimize.smoother import Smoother
from smooth.engine.posterior import LinearPosterior
from smooth.engine.selection.search import Search
from smooth.terms.events import Jumps
from smooth.terms.state import TermState
from smooth.terms.steps import SHORTEST, StepScan
from smooth.terms.term_set import TermSet
from smooth.utils.arrays import Array

_MOST_JUMPS = 200
_MOST_PASSES, _MOST_MOVES = 12, 12
# A jump that is not yet fitted makes the curve rough, and so looks smaller than it is.
_TRIAL_SHARE = 0.7


class JumpSearch(Update):
    """Changes the jumps that one term of a fit has found."""

    discrete = True

    def __init__(self, terms: TermSet, number: int, term: Jumps) -> None:
        self._terms, self._number, self._term = terms, number, term
        self._stated, self._places = term.given(terms.rows), np.zeros(0)

    def first_guess(self, driver: Driver) -> None:
        """Begin with the steps that stand out of the residuals. Many can hide each other later."""
        system = driver.search.system
        data, residuals = system.centred.data, system.residuals(driver.search.best.coefficients)
        clear = screening.steps(data.points[0], residuals, data.row_weights)[:_MOST_JUMPS]
        self._refit(driver, self._supported(driver, np.setdiff1d(clear, self._stated)))
        self._one_pass(driver)  # only one: on these knots, any fine signal looks like steps

    def revise(self, driver: Driver) -> bool:
        """Go on while there are more, so that the rows at a jump are not taken for outliers."""
        driver.progress("looking for jumps")
        passes = 0
        while passes < _MOST_PASSES and self._one_pass(driver):
            passes += 1
        if passes:
            driver.noise.detector.forget()
        return passes > 0

    def after_rejection(self, driver: Driver) -> Data:
        """Drop the jumps that the rejection of rows has left too few to stand on."""
        return self._with_jumps(self._supported(driver, self._places))

    def _one_pass(self, driver: Driver) -> bool:
        """Add every likely jump, move each to its best place, and drop those that fall short.

        Return whether anything has changed.
        """
        before = places = self._places
        search = driver.search
        scan = StepScan(Smoother(search.criterion, search.best.weights))
        least = scan.threshold(self._term.false_alarm)
        if places.size < _MOST_JUMPS and not search.best.exact:
            proposed = scan.propose(np.union1d(self._stated, places), _TRIAL_SHARE * least)
            places = self._supported(driver, np.union1d(places, proposed))
        for _ in range(_MOST_MOVES if places.size else 0):
            search = self._refit(driver, places)
            smoother = Smoother(search.criterion, search.best.weights)
            scan, (sizes, errors) = StepScan(smoother), self._sizes(search, smoother)
            moved, sound = self._past_outliers(driver, sizes), np.ones(places.size, bool)
            for k, size in enumerate(sizes):
                others = np.union1d(self._stated, np.delete(moved, k))
                sound[k] = scan.is_step(places[k], size, others)
                moved[k] = scan.settle(moved[k], size, others)
            # Two neighbours can each look weak beside the other, so only the weaker goes.
            ratios = np.pad(sound * np.abs(sizes) / (errors + 1e-300), 1, constant_values=np.inf)
            weak = (ratios[1:-1] < np.minimum(ratios[:-2], least)) & (ratios[1:-1] <= ratios[2:])
            if (moved == places).all() and not weak.any():
                break
            places = np.unique(moved[~weak | (moved != places)])
        self._refit(driver, places)
        return not np.array_equal(self._places, before)

    def _with_jumps(self, places: Array) -> Data:
        self._places = places
        term = replace(self._term, found=tuple(places))
        self._terms.states[self._number] = TermState(term, self._terms.rows)
        return self._terms.data()

    def _refit(self, driver: Driver, places: Array) -> Search:
        if np.array_equal(places, self._places):
            return driver.search
        return driver.refit(self._with_jumps(places))

    def _kept_positions(self, driver: Driver) -> Array:
        rows = self._terms.rows
        return np.sort(rows.x[rows.used][~driver.noise.rejected])

    def _supported(self, driver: Driver, places: Array) -> Array:
        """Keep the jumps with enough rows between them, the stated ones, and the ends."""
        x = self._kept_positions(driver)
        taken, kept = [0, x.size, *np.searchsorted(x, self._stated)], []
        for place, row in zip(places, np.searchsorted(x, places), strict=True):
            if np.abs(np.subtract(taken, row)).min() >= SHORTEST:
                taken.append(row)
                kept.append(place)
        return np.array(kept, float)

    def _sizes(self, search: Search, smoother: Smoother) -> tuple[Array, Array]:
        """Return the size and the standard error of each jump that was found."""
        system = search.system
        unstated = np.isin(np.union1d(self._stated, self._places), self._places)
        among = system.border.split(search.best.inverse)[3]
        variances = among.diagonal()[system.centred.columns.spans[self._number]][unstated]
        sizes = self._terms.coefficients(system, smoother.coefficients)[self._number][unstated]
        return sizes, np.sqrt(smoother.variance * np.maximum(variances, 0))

    def _past_outliers(self, driver: Driver, sizes: Array) -> Array:
        """Move each jump back over the rejected rows before it that would then fit."""
        search, moved = driver.search, self._places.copy()
        if not driver.noise.rejected.any():
            return moved
        rejected = driver.method.data.subset(driver.noise.rejected)
        posterior = LinearPosterior(search.system, search.best, driver.noise.rejected)
        (x,), residuals = rejected.points, posterior.predict(rejected)[0]
        kept = self._kept_positions(driver)
        for k, last in enumerate(kept[np.searchsorted(kept, moved) - 1]):
            rows = np.flatnonzero((x > last) & (x < moved[k]))
            misses = np.abs(residuals - sizes[k]) * np.sqrt(rejected.row_weights)
            fitting = rows[misses[rows] < 4 * posterior.sigma]
            moved[k] = x[fitting].min(initial=moved[k])
        return moved
