"""Triangles against splines: which of the two a survey is fitted on."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from smooth.engine.adaptive import validation
from smooth.engine.adaptive.fields import Fields
from smooth.engine.adaptive.method import AdaptivePass, Judge
from smooth.engine.adaptive.resolution import LEVEL, SLIGHT_GAIN
from smooth.engine.model.basis import BasisBlock, Candidates
from smooth.engine.selection.accuracy import LEADING, Accuracy
from smooth.engine.selection.diagnosis import island_prior, neighbours_agree, noise_resolved
from smooth.engine.selection.search import Search
from smooth.engine.solution import Solution
from smooth.errors import InputError
from smooth.utils.arrays import Indices

MOST_STEPS = 12  # of the fields, where they are learnt in full
_TIE = 0.01  # of the mean miss
# What ABIC gains for each row as the knots close in by a level, on ground that is rough at every
# scale. Noise leaves less to gain, and on a smooth field a spline gains far more.
_ROUGH_GROUND = 0.08, 0.8
_CLEAR_LOSS = -0.1  # of ABIC, for each row
_SPARSE = 1.2  # vertices for each row, which show that few rows share one
_CHEAP_SPLINE = 4000  # degrees of freedom, which a spline resolves in about the time of a mesh
_AMPLE = 4.0  # unknowns of a spline, at the least, for each of them
_FIRST_WEIGHTS = Accuracy(done=lambda search: search.gain < 2 + 0.1 * search.best.edf)


class _Scores(NamedTuple):
    abic: float
    miss: float  # at lines that are left out, or 1 if there are none


class Contest:
    """`rival` has two meshes: one on which to learn and to compete, and a finer one to end on."""

    def __init__(
        self, method: AdaptivePass, rival: Callable[[], Candidates], groups: Indices | None
    ) -> None:
        self._method, self._rival, self._groups = method, rival, groups
        self.won = False  # by the triangles
        self.decided_by: str | None = None  # "ABIC" or "prediction"

    @cached_property
    def meshes(self) -> Candidates:
        return self._rival()

    def after_pilot(self, pilot: Solution, splines: Candidates, judge: Judge) -> bool:
        """Go straight to triangles if they promise more than a uniform pilot, and say so."""
        method, gain = self._method, _gain_of_a_level(pilot)
        if gain < _ROUGH_GROUND[0] or (gain > _ROUGH_GROUND[1] and self._groups is None):
            return False
        method.prepare()
        method.guided, spline = True, pilot.search.system
        lead = -np.inf
        with suppress(InputError):  # such as a domain too thin to be meshed
            method.start(self._coarse, near=pilot.search)
            method.step(_FIRST_WEIGHTS)
            lead = (
                pilot.search.best.abic + island_prior(spline) - self._abic()
            ) / spline.centred.count
        # On lines, a few sharp peaks between the vertices can rule the ABIC of a uniform fit.
        if lead == -np.inf or (lead < _CLEAR_LOSS and self._groups is None):
            method.guided = False
            return False
        self.won, self.decided_by = True, "ABIC"
        with method.judging(judge):  # On lines, the steps that follow the strike go on learning.
            method.learn(5, share=0.15 if self._groups is None else 0.5)
        mesh = method.search
        doubtful = lead < SLIGHT_GAIN and self._groups is None
        if doubtful or (
            mesh.best.edf < _CHEAP_SPLINE and mesh.system.size > _SPARSE * spline.centred.count
        ):
            self._challenge(splines)
        return True

    def _challenge(self, splines: Candidates) -> None:
        """Try a spline that is fine enough for all that the triangles have found."""
        method, mesh, scores = self._method, self._method.search, self._scores()
        level = 0
        while (found := splines.at(level)) and found[0].pattern.size < _AMPLE * mesh.best.edf:
            level += 1
        with suppress(InputError):
            if found:
                method.start(found[0], near=mesh)
                method.learn(2)
                self._judge(self._scores(), scores, mesh)
        if self.won:
            method.resume(mesh)

    def against_spline(self, unresolved: bool) -> bool:
        """Say whether triangles beat the fit in hand. On lines, ABIC alone can prefer the worse."""
        method, first = self._method, self._method.search
        # Detail within a dense cluster, which the knots are too wide for, has passed for noise.
        hidden = self._groups is None and neighbours_agree(first)
        if not (unresolved or hidden):
            return False
        scores = self._scores()
        with suppress(InputError):
            coarse = self._coarse
            if hidden:
                method.hold(Fields())
            method.start(coarse, near=first)
            if hidden:
                method.step(LEADING)
            method.learn(MOST_STEPS if hidden else 3)
            self._judge(scores, self._scores(), method.search)
        if not self.won:
            method.resume(first)
        return self.won

    def _judge(self, of_spline: _Scores, of_mesh: _Scores, mesh: Search) -> None:
        by_prediction = abs(np.log(of_mesh.miss / of_spline.miss)) > _TIE
        self.decided_by = "prediction" if by_prediction else "ABIC"
        lead = (of_spline.abic - of_mesh.abic) / mesh.system.centred.count
        # A basis that passes through every point must earn that, since σ = 0 is no result.
        needed = SLIGHT_GAIN if noise_resolved(mesh) else 5 * SLIGHT_GAIN
        self.won = bool(of_mesh.miss < of_spline.miss if by_prediction else lead > needed)

    @cached_property
    def _coarse(self) -> BasisBlock:
        return self.meshes.chosen()[0]()

    def _abic(self) -> float:
        return self._method.abic(expected=True) + island_prior(self._method.search.system)

    def _scores(self) -> _Scores:
        miss = 1.0 if self._groups is None else validation.mean_miss(self._method, self._groups)
        return _Scores(self._abic(), miss)


def _gain_of_a_level(pilot: Solution) -> float:
    """Return the fall of ABIC for each row and level, over the last two refinements."""
    if len(trials := pilot.trials[-3:]) < 2:
        return 0.0
    levels = np.log(trials[-1].n_coefficients / trials[0].n_coefficients) / np.log(LEVEL)
    return float((trials[0].abic - trials[-1].abic) / levels / pilot.search.system.centred.count)
