"""A linear problem whose penalties and noise follow fields, which are learnt as it is solved."""

from dataclasses import replace
from weakref import WeakKeyDictionary

from smooth.engine.adaptive.fields import Fields, revised
from smooth.engine.model.basis import BasisBlock, variable
from smooth.engine.model.system import System, assemble
from smooth.engine.optimize.one_pass import OnePass
from smooth.engine.problem import Problem
from smooth.engine.selection.abic import Criterion
from smooth.engine.selection.search import Search, Start
from smooth.errors import SingularError
from smooth.solvers.base import Solver
from smooth.solvers.choice import make_solver, renewed_solver
from smooth.utils.arrays import Bounds
from smooth.utils.types import Progress


class AdaptivePass(OnePass):
    """`bounds` are those of the fields. While `learning`, a search keeps what their step needs."""

    def __init__(self, problem: Problem, progress: Progress, bounds: Bounds) -> None:
        super().__init__(problem, progress)
        self.bounds, self.fields, self.learning = bounds, Fields(), True
        self._fields_of = WeakKeyDictionary[Search, Fields]()

    def start(self, basis: BasisBlock, solver: str = "auto", near: Search | None = None) -> None:
        self.prepare_sums()
        super().start(self._varied(basis), solver, near)

    def resume(self, search: Search, solver: str = "auto") -> None:
        self.hold(self._fields_of[search])
        super().resume(search, solver)

    def abic(self, expected: bool = False) -> float:
        return super().abic(expected) + self.fields.cost

    def prepare(self) -> None:
        super().prepare()
        self._summed_noise = self.fields.noise

    def prepare_sums(self) -> None:
        """Weigh the rows again if the noise has changed."""
        if self._summed_noise is not self.fields.noise:
            self._sums = self.problem.sums(self.noise.kept(self.data))
            self._summed_noise = self.fields.noise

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
        return revised(self.fields, self.posterior(), search.best, self.bounds, with_noise, robust)

    def adapt(self, with_noise: bool = True) -> float:
        """Take one step of the fields and the weights, and return what it was expected to gain."""
        fields = self.next_fields(with_noise)
        if fields is self.fields or (fields.uniform and self.fields.uniform):
            return 0.0
        self.progress(f"{self.search.system.size:,} unknowns, adapting to the survey")
        return fields.gain if self.move_to(fields) else 0.0

    def learn(self, steps: int, with_noise: bool = True) -> None:
        """Take up to so many steps, while they gain enough for the size of the fit."""
        for _ in range(steps):
            if self.adapt(with_noise) < 0.5 + 0.005 * self.search.best.edf:
                break

    def move_to(self, fields: Fields) -> bool:
        """Solve under other fields, on the same basis, unless the equations then break down."""
        before = self.search
        self.hold(fields)
        self.prepare_sums()
        try:
            system = assemble(self._sums, variable(before.system.basis).varied(fields.stiffness))
            solver = renewed_solver(before.criterion.solver, system.equations)
            self._open(system, solver, replace(before.handover(), near=True))
        except SingularError:
            self.resume(before)
            return False
        return True

    def hold(self, fields: Fields) -> None:
        self.fields, self.noise.variance = fields, fields.noise

    def _varied(self, basis: BasisBlock) -> BasisBlock:
        stiffness = self.fields.stiffness
        if stiffness.strength is None and stiffness.strike is None:
            return basis
        return variable(basis).varied(stiffness)

    def _begin(self, system: System, solver: str, start: Start | None) -> None:
        self.progress(f"{system.size:,} unknowns")
        self._open(system, make_solver(solver, system.equations), start)

    def _open(self, system: System, solver: Solver, start: Start | None) -> None:
        criterion = Criterion(system.fixing(self.problem.penalties), solver)
        criterion.prior.keeps_inverse = self.learning and not solver.approximate
        self.search = Search(criterion, start)
        self._fields_of[self.search] = self.fields
