"""A linear problem: one pass over the rows makes normal equations that serve all weights."""

from functools import cached_property

import numpy as np

from smooth.engine.model.basis import BasisBlock
from smooth.engine.model.system import Centred, System, assemble
from smooth.engine.optimize.method import Change, Method, Misses
from smooth.engine.posterior import LinearPosterior
from smooth.engine.selection.abic import Criterion
from smooth.engine.selection.accuracy import FINAL, Accuracy
from smooth.engine.selection.search import Search, Start
from smooth.solvers.choice import make_solver

# With so many rows, a pilot scans for other minima of ABIC only up to so many unknowns.
_AMPLE_ROWS, _CHEAP_SCAN = 2000, 200


class OnePass(Method):
    """Its one step is the whole search of the weights."""

    iterative = False

    def prepare(self) -> None:
        super().prepare()
        vars(self).pop("_sums", None)

    @cached_property
    def _sums(self) -> Centred:
        """Those of the rows as they stand, which serve every basis. They hold every column."""
        return self.problem.sums(self.noise.kept(self.data))

    def start(self, basis: BasisBlock, solver: str = "auto", near: Search | None = None) -> None:
        start = near.handover() if near else self.warm_starts.start(basis.resolution)
        vars(self).pop("search", None)  # its factor need not be held beside the next
        self._begin(assemble(self._sums, basis), solver, start)

    def restart(self) -> None:
        vars(self).pop("_sums", None)
        sums = self.problem.sums(self.noise.kept(self.data))
        system = assemble(sums, self.search.system.basis)
        self._begin(system, "auto", self.search.handover_to(system.fixing(self.problem.penalties)))

    def resume(self, search: Search, solver: str = "auto") -> None:
        self.search = search
        if solver not in ("auto", search.criterion.solver.name):
            self._begin(search.system, solver, search.handover())

    def step(self, accuracy: Accuracy) -> Change:
        search = self.search
        if search.finished:
            return Change.NONE
        self._search_weights(search, accuracy.done)
        search.finished = accuracy is FINAL
        if search.finished and search.criterion.solver.approximate:
            self.progress(f"{search.system.size:,} unknowns, standard errors")
            search.best = search.criterion.sharpened(search.best)
        return Change.SLIGHT

    def abic(self, expected: bool = False) -> float:
        return self.search.best.abic - (self.search.gain if expected else 0)

    def misses(self) -> Misses:
        posterior, sums, rejected = (
            self.posterior(),
            self.search.system.centred,
            self.noise.rejected,
        )
        residuals, variances = posterior.rows(leverages=True)
        variances = variances / self.noise.weighed(self.data).row_weights
        if rejected.any():
            residuals[rejected], variances[rejected] = posterior.predict(self.data.subset(rejected))
        rounding = 1e-7 * np.sqrt(np.mean(sums.values**2 * sums.data.row_weights)) + 1e-300
        return Misses(residuals, variances, rounding)

    def posterior(self) -> LinearPosterior:
        return LinearPosterior(self.search.system, self.search.best, self.noise.rejected)

    def _begin(self, system: System, solver: str, start: Start | None) -> None:
        self.progress(f"solving for {system.size:,} unknowns")
        system = system.fixing(self.problem.penalties)
        criterion = Criterion(system, make_solver(solver, system.equations))
        ample = system.size > _CHEAP_SCAN and system.freedom > _AMPLE_ROWS
        self.search = Search(criterion, start, scans=not (self.pilot and ample))
