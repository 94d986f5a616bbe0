"""The driver, with the further turns of a fit that adapts.

It chooses the resolution while it learns the fields, lets another basis compete, follows the local
strike, and last scales the errors by how well rows that were left out are predicted.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from smooth.engine.adaptive import validation
from smooth.engine.adaptive.fields import Fields
from smooth.engine.adaptive.method import AdaptivePass
from smooth.engine.adaptive.resolution import SLIGHT_GAIN, AdaptiveSearch
from smooth.engine.adaptive.strike import local_strike
from smooth.engine.driver import MOST_ROUNDS, Driver, Update, take_turns
from smooth.engine.model.basis import Candidates
from smooth.engine.noise.model import Noise
from smooth.engine.problem import Problem
from smooth.engine.selection.accuracy import FINAL, LEADING
from smooth.engine.selection.diagnosis import island_prior, neighbours_agree, noise_resolved
from smooth.engine.solution import Solution
from smooth.errors import InputError
from smooth.utils.arrays import Bounds, Indices
from smooth.utils.types import Progress

_MOST_STEPS = 12  # of the fields, at the end
# How far the penalties follow the contours. Between lines, nothing else says which way they run.
_STRIKE_GAIN, _LINE_GAIN = 1.0, 1.4
# Anomalies that are themselves lines, as dykes are, show by this coherence. They are followed much
# further, if that cuts the misses at lines that are left out to this share.
_LINEAR, _DYKE_BOOST, _DYKE_ROUNDS, _DYKE_LEAD = 0.75, 3.5, 3, 0.88
_TIE = 0.01  # of the mean miss


@dataclass(frozen=True, eq=False)
class Survey:
    """How the rows lie. `groups` are runs of close readings, which are left out together."""

    bounds: Bounds
    gap: float
    groups: Indices | None = None


@dataclass(frozen=True, eq=False)
class Adapted:
    solution: Solution
    fields: Fields
    calibration: validation.Calibration
    contest: str | None  # what decided between two bases: "ABIC" or "prediction"
    limited: bool  # the size budget stopped the refinement


class AdaptiveDriver(Driver):
    """Goes on from a uniform fit, whose `noise` has the outliers and the correlation so far."""

    method: AdaptivePass

    def __init__(
        self,
        problem: Problem,
        survey: Survey,
        noise: Noise,
        progress: Progress | None = None,
        updates: Sequence[Update] = (),
    ) -> None:
        super().__init__(problem, progress, updates)
        self._survey = survey
        self._contest: str | None = None
        self.method = AdaptivePass(problem, self.progress, survey.bounds)
        self.noise = self.method.noise
        self.noise.restart(noise.rejected)
        self.noise.correlation, self.noise.detector.excess = (
            noise.correlation,
            noise.detector.excess,
        )

    def adapt(self, eager: bool, rival: Callable[[], Candidates] | None, solver: str) -> Adapted:
        """Unless `eager`, look for fields only once a uniform fit has found its resolution."""
        method = self.method
        choice = self._choose(eager, rival is not None)
        if not eager and not method.next_fields(True).uniform:
            choice = self._choose(True, rival is not None)
        unresolved = choice.last_gain > SLIGHT_GAIN or (
            self._survey.groups is not None and not method.fields.uniform
        )
        if not method.fields.uniform or eager:
            method.learning = True
            method.learn(_MOST_STEPS if method.search.system.size < 20_000 else 1)
        if not (rival and not method.search.best.exact and self._compete(rival, unresolved)):
            choice.go_on()
        self._follow_strike()
        turns = self._turns()
        converged = (
            take_turns(partial(method.step, LEADING), [*turns, self._relearn], MOST_ROUNDS)
            if turns
            else True
        )
        calibration = self._calibrate()
        method.learning = False
        method.resume(self.search, solver)
        # Fields are not known closely enough for the last digits of the weights to matter.
        exactly = method.fields.uniform or self.search.criterion.solver.approximate
        converged &= self.settle(FINAL if exactly else LEADING)
        trials = tuple(trial for _, trial in sorted(choice.trials.items()))
        solution = replace(self._solution(converged), trials=trials, limit=choice.limit)
        return Adapted(solution, method.fields, calibration, self._contest, bool(choice.limit))

    def _choose(self, eager: bool, pauses: bool) -> AdaptiveSearch:
        self.method.prepare()
        choice = AdaptiveSearch(self.candidates, self.method, self.settle, eager, pauses)
        choice.choose("auto")
        return choice

    def _relearn(self) -> bool:
        """The turn of the fields, beside those of the outliers and the terms."""
        return self.method.adapt() > max(5, 0.01 * self.search.system.centred.count)

    def _compete(self, rival: Callable[[], Candidates], unresolved: bool) -> bool:
        """Say whether the rival has won. On lines, ABIC alone can prefer the worse."""
        method, groups, first = self.method, self._survey.groups, self.search
        # Detail within a dense cluster, which the knots are too wide for, has passed for noise.
        hidden = groups is None and neighbours_agree(first)
        if not (unresolved or hidden):
            return False

        def scores() -> tuple[float, float]:
            abic = method.abic(expected=True) + island_prior(self.search.system)
            if groups is None:
                return abic, 1.0
            return abic, validation.mean_miss(method, groups)

        abic, miss = scores()
        try:
            candidates = rival()
            if hidden:
                method.hold(Fields())
            method.start(candidates.chosen()[-1](), near=first)
            if hidden:
                method.step(LEADING)
            method.learn(_MOST_STEPS if hidden else 3)
            other_abic, other_miss = scores()
        except InputError:  # such as a domain too thin to be meshed
            method.resume(first)
            return False
        by_prediction = abs(np.log(other_miss / miss)) > _TIE
        self._contest = "prediction" if by_prediction else "ABIC"
        lead = (abic - other_abic) / first.system.centred.count
        # A basis that passes through every point must earn that, since σ = 0 is no result.
        needed = SLIGHT_GAIN if noise_resolved(self.search) else 5 * SLIGHT_GAIN
        if not (won := other_miss < miss if by_prediction else lead > needed):
            method.resume(first)
        return won

    def _follow_strike(self) -> None:
        """Between lines a first fit has beads, and each round joins those a little better."""
        method, groups = self.method, self._survey.groups
        if len(self._survey.bounds) == 1 or method.fields.stiffness.strength is None:
            return
        if groups is None:
            # The contours come from these very rows, so a strike that ABIC dislikes is a bad one.
            plain, abic = self.search, method.abic(expected=True)
            self._strike(_STRIKE_GAIN)
            if method.abic(expected=True) > abic:
                method.resume(plain)
            return
        self._strike(_LINE_GAIN)
        if self._strike(_LINE_GAIN) < _LINEAR:
            return
        plain, miss = self.search, validation.mean_miss(method, groups)
        for _ in range(_DYKE_ROUNDS):
            self._strike(_LINE_GAIN, _DYKE_BOOST)
            method.learn(1)
            if not validation.mean_miss(method, groups) < _DYKE_LEAD * miss:
                method.resume(plain)
                return

    def _strike(self, gain: float, boost: float = 0.0) -> float:
        """Make the penalties follow the fit's contours, and return how coherent those are."""
        method, survey, fields = self.method, self._survey, self.method.fields
        surface = method.posterior().surface
        strike, coherence = local_strike(surface, survey.bounds, survey.gap, gain, boost)
        method.move_to(replace(fields, stiffness=replace(fields.stiffness, strike=strike)))
        return coherence

    def _calibrate(self) -> validation.Calibration:
        method, survey, search = self.method, self._survey, self.search
        if search.best.exact or search.criterion.solver.approximate or self.noise.correlation:
            return validation.Calibration()
        if survey.groups is not None:
            self.progress("predicting lines that are left out")
            misses = validation.leave_groups_out(method, survey.groups)
        elif method.fields.uniform:
            return validation.Calibration()
        else:
            misses = validation.leave_one_out(method.posterior())
        return validation.calibrate(misses, survey.bounds, survey.gap, survey.groups is None)
