"""The driver, with the further turns of a fit that adapts.

It chooses the resolution while it learns the fields, lets another basis compete, follows the local
strike, and last scales the errors by how well rows that were left out are predicted.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from smooth.engine.adaptive import validation
from smooth.engine.adaptive.contest import MOST_STEPS, Contest
from smooth.engine.adaptive.fields import Fields
from smooth.engine.adaptive.method import AdaptivePass, Judge
from smooth.engine.adaptive.resolution import SLIGHT_GAIN, AdaptiveSearch
from smooth.engine.adaptive.strike import local_strike
from smooth.engine.driver import MOST_ROUNDS, Driver, Update, take_turns
from smooth.engine.model.basis import Candidates
from smooth.engine.noise.model import Noise
from smooth.engine.problem import Problem
from smooth.engine.selection.accuracy import FINAL, LEADING
from smooth.engine.solution import Solution
from smooth.utils.arrays import Bounds, Indices
from smooth.utils.progress import Steps

STEPS = FIRST_FIT, _LEARNING, _STRIKE, _LAST_FIT = (
    "a coarse first fit",
    "finding where the field is rough or noisy",
    "following the strike",
    "the final fit and its errors",
)
# How far the penalties follow the contours. Between lines, nothing else says which way they run.
_STRIKE_GAIN, _LINE_GAIN = 1.0, 1.4
# Anomalies that are themselves lines, as dykes are, show by this coherence. They are followed much
# further, if that cuts the misses at lines that are left out to this share.
_LINEAR, _DYKE_BOOST, _DYKE_ROUNDS, _DYKE_LEAD = 0.75, 3.5, 3, 0.88
_CHEAP_MESH = 17_000  # vertices
_SHARED = 1.5  # rows for each vertex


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
        progress: Steps,
        updates: Sequence[Update] = (),
    ) -> None:
        super().__init__(problem, progress, updates)
        self._survey, self._steps = survey, progress
        self.method = AdaptivePass(problem, self.progress, survey.bounds)
        self.noise = self.method.noise
        self.noise.restart(noise.rejected)
        self.noise.correlation, self.noise.detector.excess = (
            noise.correlation,
            noise.detector.excess,
        )

    def adapt(
        self,
        eager: Callable[[], bool],
        rival: Callable[[], Candidates] | None,
        solver: str,
        pilot: Solution | None = None,
    ) -> Adapted:
        """Unless `eager`, look for fields only once a uniform fit has found its resolution.

        `pilot` is a uniform fit of the same rows in the same plane, which met its size budget.
        """
        method, groups = self.method, self._survey.groups
        self._steps.begin(_LEARNING)
        self.rough = pilot is not None
        contest = Contest(method, rival, groups) if rival else None
        if contest and pilot and contest.after_pilot(pilot, self.candidates, self._judge):
            trials, limit = pilot.trials, self.candidates.limit
        else:
            choice = self._choose_spline(eager(), contest, pilot)
            trials, limit = tuple(t for _, t in sorted(choice.trials.items())), choice.limit
        self._steps.begin(_STRIKE)
        self._follow_strike()
        self._steps.begin(_LAST_FIT)
        if contest and contest.won:
            converged, calibration = self._end_on_triangles(contest.meshes)
            limit = contest.meshes.limit
            method.resume(self.search, solver)
            if not (search := self.search).best.inverse.size:  # an iterative solver's comes last
                search.best = search.criterion.sharpened(search.best)
        else:
            converged, calibration = self._take_turns(), self._calibrate()
            method.learning = False
            method.resume(self.search, solver)
            # Fields are not known closely enough for the last digits of the weights to matter.
            exactly = method.fields.uniform or self.search.criterion.solver.approximate
            converged &= self.settle(FINAL if exactly else LEADING)
        solution = replace(self._solution(converged), trials=trials, limit=limit)
        decided_by = contest.decided_by if contest else None
        return Adapted(solution, method.fields, calibration, decided_by, bool(limit))

    def _choose_spline(
        self, eager: bool, contest: Contest | None, pilot: Solution | None
    ) -> AdaptiveSearch:
        """Refine the user's basis, and leave the method on it, unless triangles beat it."""
        method = self.method
        choice = self._choose(eager, contest is not None, pilot)
        if not eager and not method.next_fields(True).uniform:
            choice = self._choose(True, contest is not None)
        unresolved = choice.last_gain > SLIGHT_GAIN or (
            self._survey.groups is not None and not method.fields.uniform
        )
        if not method.fields.uniform or eager:
            method.learning, even = True, method.fields.noise is None
            method.learn(MOST_STEPS if method.search.system.size < 20_000 else 1)
            if even and method.fields.noise is not None:
                choice.under_new_noise()
        if not (contest and not method.search.best.exact and contest.against_spline(unresolved)):
            choice.go_on()
        return choice

    def _choose(self, eager: bool, pauses: bool, pilot: Solution | None = None) -> AdaptiveSearch:
        self.method.prepare()
        choice = AdaptiveSearch(self.candidates, self.method, self.settle, eager, pauses)
        if pilot and not eager:  # fields are best learnt from the coarsest knots on
            choice.choose_after(pilot.search)
        else:
            choice.choose("auto")
        return choice

    def _end_on_triangles(self, meshes: Candidates) -> tuple[bool, validation.Calibration]:
        """All that can be is settled on the coarser mesh, where a solve costs a fifth as much."""
        method, on_lines = self.method, self._survey.groups is not None
        at_once = self._judge is not None and method.guided and not method.fields.uniform
        converged = at_once or self._take_turns()
        if at_once and not on_lines:
            with method.judging(self._judge):
                method.adapt()
        calibration = self._calibrate() if on_lines else None
        # Where stations shared vertices, the finer mesh shows detail that has passed for noise.
        system, coarse = self.search.system, method.posterior()
        method.learning = system.centred.count > _SHARED * system.size
        method.learning |= on_lines and system.size < _CHEAP_MESH
        method.learning |= bool(self._updates) or self.search.criterion.solver.approximate
        with method.judging(self._judge if at_once else None):
            method.refine(meshes.chosen()[-1]())
            if method.learning:
                method.adapt(last=not self._updates)
        if self._updates:
            converged = self._take_turns()
        if self.search.criterion.solver.approximate:
            converged &= self.settle(FINAL)
        if calibration is None or self.search.criterion.solver.approximate:
            return converged, self._calibrate()
        return converged, calibration.carried(coarse, method.posterior(), self._survey.gap)

    @property
    def _judge(self) -> Judge:
        """Outliers can move with the fields, unless a term's own update has to follow them."""
        return self._suspects if self.noise.model.outliers and not self._updates else None

    def _take_turns(self) -> bool:
        turns, step = self._turns(), partial(self.method.step, LEADING)
        return take_turns(step, [*turns, self._relearn], MOST_ROUNDS) if turns else True

    def _relearn(self) -> bool:
        """The turn of the fields, beside those of the outliers and the terms."""
        return self.method.adapt() > max(5, 0.01 * self.search.system.centred.count)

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
        with method.judging(self._judge if method.guided else None):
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
        if method.guided and survey.groups is not None and not boost:
            fields = method.next_fields(True)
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
