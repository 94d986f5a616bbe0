"""Coarse to fine, with the fields learnt on the way, where a step of theirs costs little."""

from collections.abc import Callable
from math import log

import numpy as np

from smooth.engine.adaptive.method import AdaptivePass
from smooth.engine.model.basis import BasisBlock, Candidates
from smooth.engine.selection.accuracy import LEADING, Accuracy, against
from smooth.engine.selection.diagnosis import island_prior, noise_resolved, signal_left
from smooth.engine.selection.refinement import ResolutionSearch, Trial
from smooth.engine.selection.search import Search

# On fewer unknowns, a field of noise would take in the detail that finer knots are about to show.
_NOISE_FROM = 8000
_ONE_STEP_FROM = 30_000  # unknowns. Smaller levels take two steps of the fields
# A fall of ABIC by this much for each row narrows the errors of prediction by about half as much.
SLIGHT_GAIN = 0.02
LEVEL = 2.25  # the ratio of the unknowns at two levels
_LARGE_GAIN = 0.1
_AMPLE = 0.17  # effective degrees of freedom for each unknown
_IDLE = 0.1  # the same, at which a rise of ABIC ends even a cheap search
_LEVELLED = 1.1  # their ratio from one level to the next
_LAG = 0.15  # what fields from the level before may cost in ABIC, for each degree of freedom
_PAUSE = 35_000  # unknowns
_LARGE = 5000  # unknowns, from which a finer level costs enough to need that gain


class AdaptiveSearch(ResolutionSearch):
    """Unless `eager`, it looks for no fields. It `pauses` before its dearest levels for a rival."""

    _method: AdaptivePass

    def __init__(
        self,
        candidates: Candidates,
        method: AdaptivePass,
        settle: Callable[[Accuracy], object],
        eager: bool,
        pauses: bool,
    ) -> None:
        super().__init__(candidates, method, settle)
        self._eager = method.learning = eager
        self._freedoms: list[float] = []  # the effective degrees of freedom, level by level
        self._pauses, self.paused = pauses, False

    @property
    def last_gain(self) -> float:
        """The fall of ABIC for each row, at the last refinement."""
        abics = [trial.abic for _, trial in sorted(self.trials.items())][-2:]
        return (abics[0] - abics[-1]) / self._method.search.system.centred.count if abics else 0.0

    def choose_after(self, pilot: Search) -> None:
        """Begin near the knots of a uniform fit whose ABIC was still falling."""
        coarsest = self._candidates.at(0)
        assert coarsest is not None
        ratio = coarsest[0].resolution / pilot.system.basis.resolution
        basis, level = self._candidates.at(max(int(2 * log(ratio, LEVEL) + 0.3), 0)) or coarsest
        self._method.warm_starts.add(pilot)
        self._method.resume(self.refine(self._try(basis, level, np.inf), level))

    def choose(self, solver: str) -> None:
        if not self._candidates.fixed:
            self._method.resume(self.compete())
            return
        for make in self._candidates.chosen():
            self._solve(make(), LEADING)

    def go_on(self) -> None:
        """After a pause, refine further if the last level was the best and has gained much."""
        if not self.paused:
            return
        level, best, self._pauses = max(self.trials), self._method.search, False
        if (
            self.trials[level].n_coefficients == best.system.basis.pattern.size
            and self.last_gain > _LARGE_GAIN
        ):
            self._method.resume(self.refine(best, level))

    def under_new_noise(self) -> None:
        """Refine further, since ground that has proved quiet shows more detail."""
        method, best = self._method, self._method.search
        size = best.system.basis.pattern.size
        if self._candidates.fixed or best.best.edf < _AMPLE * size:
            return
        self._settle(LEADING)
        level = next(k for k, trial in self.trials.items() if trial.n_coefficients == size)
        self.trials = {level: Trial(size, method.abic(expected=True) + island_prior(best.system))}
        self._freedoms, self._eager = [best.best.edf], True
        method.resume(self.refine(best, level))

    def _exhausted(self) -> bool:
        """Stop once the fit leaves most of the unknowns idle, or finer knots have freed no more."""
        method, (before, now) = self._method, ([0.0, 0.0, *self._freedoms])[-2:]
        if method.fields.uniform or not before:
            return False
        if method.search.system.size < _LARGE:
            idle = (
                method.search.system.size > max(self.patience, now / _IDLE) and self.last_gain < 0
            )
            return idle and not signal_left(method.search)
        if self._pauses and method.search.system.size > _PAUSE:
            self.paused = True
            return True
        ample = now < _AMPLE * method.search.system.size and self.last_gain < _LARGE_GAIN
        return ample or (now < _LEVELLED * before and self.last_gain < SLIGHT_GAIN)

    def _needed(self, search: Search) -> float:
        """The fields lag behind, so finer knots that the fit uses lose only if clearly worse."""
        if self._method.fields.uniform or len(self._freedoms) < 2:
            return super()._needed(search)
        if self._freedoms[-1] > _LEVELLED * self._freedoms[-2] and noise_resolved(search):
            return -min(SLIGHT_GAIN * search.system.centred.count, _LAG * search.best.edf)
        return super()._needed(search)

    def _between(self, best: Search, level: float) -> Search:
        return super()._between(best, level) if self._method.fields.uniform else best

    def _try(self, basis: BasisBlock, level: float, rival: float) -> Search:
        method = self._method
        self._solve(basis, LEADING if self._eager else against(rival))
        abic = method.abic(expected=True) + island_prior(method.search.system)
        self.trials[level] = Trial(basis.pattern.size, float(abic))
        self._freedoms.append(method.search.best.edf)
        return method.search

    def _solve(self, basis: BasisBlock, accuracy: Accuracy) -> None:
        method = self._method
        method.start(basis)
        # Each step of the fields moves the weights too, so a large level needs no search of them.
        large = basis.pattern.size > _NOISE_FROM and not method.fields.uniform
        if not large or method.search.gain > 0.1 * method.search.best.edf:
            self._settle(accuracy)
        with_noise = basis.pattern.size > _NOISE_FROM or method.fields.noise is not None
        if self._eager:
            size = basis.pattern.size
            # Where the data and not the knots limit a small fit, the fields can be learnt in full.
            ample = size < _NOISE_FROM and method.search.best.edf < 1.5 * _AMPLE * size
            method.learn(1 if size > _ONE_STEP_FROM else 10 if ample else 2, with_noise)
        method.warm_starts.add(method.search)
