"""A linear problem whose penalties and noise follow fields, which are learnt as it is solved."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from operator import is_not
from weakref import WeakKeyDictionary

import numpy as np

from smooth.engine.adaptive.fields import Fields, revised
from smooth.engine.model.basis import BasisBlock, variable
from smooth.engine.model.system import System, assemble
from smooth.engine.optimize.one_pass import OnePass
from smooth.engine.problem import Problem
from smooth.engine.selection.abic import Criterion, Evaluation
from smooth.engine.selection.search import Search, Start
from smooth.errors import SingularError
from smooth.solvers.base import Solver
from smooth.solvers.choice import make_solver, renewed_solver
from smooth.utils.arrays import Bounds, Mask
from smooth.utils.types import Progress

_LONGEST_STEP, _FIELD_STEP = 1.5, 2.0  # of a log weight and of a field, in a guided fit

_NEARLY_EXACT = 0.8  # degrees of freedom for each row
Judge = Callable[[], Mask | None] | None


class AdaptivePass(OnePass):
    """`bounds` are those of the fields. While `learning`, a search keeps what their step needs."""

    def __init__(self, problem: Problem, progress: Progress, bounds: Bounds) -> None:
        super().__init__(problem, progress)
        self.bounds, self.fields, self.learning = bounds, Fields(), True
        # The rows are many, and a pilot has led the way: no start needs a scan, and steps are bold.
        self.guided = False
        self._states = WeakKeyDictionary[Search, tuple[Fields, Mask]]()
        self._judge: Judge = None

    def start(self, basis: BasisBlock, solver: str = "auto", near: Search | None = None) -> None:
        self.prepare_sums()
        super().start(self._varied(basis), solver, near)

    def refine(self, basis: BasisBlock) -> None:
        """Solve on a finer basis. Unless `learning`, the weights that it starts from are final."""
        coarser = self.search
        self._take_outliers()
        self.prepare_sums()
        system = assemble(self._sums, self._varied(basis))
        self.progress(f"solving for {system.size:,} unknowns")
        solver = make_solver("auto", system.equations)
        self._open(system, solver, self._onward(coarser), None if self.learning else coarser.best)

    def resume(self, search: Search, solver: str = "auto") -> None:
        fields, self.noise.rejected = self._states[search]
        self.hold(fields)
        super().resume(search, solver)

    def abic(self, expected: bool = False) -> float:
        return super().abic(expected) + self.fields.cost

    def prepare(self) -> None:
        super().prepare()
        self._summed = self.fields.noise, self.noise.rejected, self.data

    def prepare_sums(self) -> None:
        """Weigh the rows again if they or the noise have changed."""
        present = self.fields.noise, self.noise.rejected, self.data
        if any(map(is_not, present, self._summed)):
            self._sums, self._summed = self.problem.sums(self.noise.kept(self.data)), present

    @contextmanager
    def judging(self, judge: Judge) -> Iterator[None]:
        """Let each move take up the outliers that `judge` returns, which spares them a solve."""
        self._judge = judge
        try:
            yield
        finally:
            self._judge = None

    def next_fields(self, with_noise: bool) -> Fields:
        """Return where one step would take the fields."""
        search = self.search
        if search.best.exact or search.criterion.solver.approximate:
            return self.fields
        if search.best.prior_inverse is None:
            search.criterion.prior.keeps_inverse = True
            search.best = search.criterion.evaluate(search.best.weights) or search.best
        # Correlated rows have no leverages of their own.
        with_noise &= not self.noise.correlation
        robust = self.noise.model.outliers > 0
        return revised(
            self.fields,
            self.posterior(),
            search.best,
            self.bounds,
            with_noise,
            robust,
            _FIELD_STEP if self.guided else 1.0,
        )

    def adapt(self, with_noise: bool = True, last: bool = False) -> float:
        """Take one step of the fields and the weights, and return what it was expected to gain."""
        fields = self.next_fields(with_noise)
        if fields is self.fields or (fields.uniform and self.fields.uniform):
            return 0.0
        self.progress(f"solving for {self.search.system.size:,} unknowns")
        return fields.gain if self.move_to(fields, last) else 0.0

    def learn(self, steps: int, with_noise: bool = True, share: float = 0.005) -> None:
        """Take up to so many steps, while they gain this `share` of the degrees of freedom."""
        for _ in range(steps):
            gain = self.adapt(with_noise)
            if gain and self.guided:
                gain += self.search.gain
            if gain < 0.5 + share * self.search.best.edf:
                break

    def move_to(self, fields: Fields, last: bool = False) -> bool:
        """Solve under other fields, on the same basis, unless the equations then break down.

        After the `last` move, the weights are final.
        """
        before = self.search
        self._take_outliers()
        self.hold(fields)
        self.prepare_sums()
        try:
            system = assemble(self._sums, variable(before.system.basis).varied(fields.stiffness))
            solver = renewed_solver(before.criterion.solver, system.equations)
            self._open(system, solver, self._onward(before), before.best if last else None)
        except SingularError:
            self.resume(before)
            return False
        return True

    def hold(self, fields: Fields) -> None:
        self.fields, self.noise.variance = fields, fields.noise

    def _take_outliers(self) -> None:
        if self._judge and (chosen := self._judge()) is not None:
            self.noise.rejected = chosen

    def _onward(self, search: Search) -> Start:
        """No trial checks this step, so a guided one is short, and keeps clear of two traps.

        One is a noise of 0. The other is a slope penalty that rules even between neighbouring
        vertices, under which the fit has a spike at each station, as sharp as the mesh allows.
        """
        if not self.guided:
            return replace(search.handover(), near=True)
        start = search.handover(_LONGEST_STEP)
        weights, square = start.weights, (2 * search.system.basis.resolution) ** 2
        if search.best.edf > _NEARLY_EXACT * search.system.centred.count:
            weights = np.maximum(weights, search.best.weights)
        if weights[0] * square > weights[1]:
            weights[:2] = (weights[0] * square + weights[1]) / 2 / np.array([square, 1])
        return replace(start, weights=weights, near=True)

    def _varied(self, basis: BasisBlock) -> BasisBlock:
        stiffness = self.fields.stiffness
        if stiffness.strength is None and stiffness.strike is None:
            return basis
        return variable(basis).varied(stiffness)

    def _begin(self, system: System, solver: str, start: Start | None) -> None:
        self.progress(f"solving for {system.size:,} unknowns")
        self._open(system, make_solver(solver, system.equations), start)

    def _open(
        self, system: System, solver: Solver, start: Start | None, settled: Evaluation | None = None
    ) -> None:
        criterion = Criterion(system.fixing(self.problem.penalties), solver)
        criterion.prior.keeps_inverse = self.learning and not solver.approximate
        criterion.settled = None if solver.approximate else settled
        if start and self.guided:
            start = replace(start, near=True)
        self.search = Search(criterion, start)
        self._states[self.search] = self.fields, self.noise.rejected
