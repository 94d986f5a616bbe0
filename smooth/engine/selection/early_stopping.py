"""The choice of the resolution for an iteration, where each level costs several times the last."""

from collections.abc import Callable

from smooth.engine.model.basis import BasisBlock, Candidates
from smooth.engine.optimize.gauss_newton import GaussNewton
from smooth.engine.optimize.linearisation import Iterate
from smooth.engine.selection.accuracy import LEADING, Accuracy
from smooth.engine.selection.refinement import ResolutionSearch
from smooth.engine.selection.search import SCANNED_SIZE, Search

_SATURATED = 0.4  # effective degrees of freedom for each unknown


class EarlyStoppingSearch(ResolutionSearch):
    """Stops once ABIC's fall has all but ended, and allows for what bounds do to ABIC."""

    patience = 300
    _method: GaussNewton

    def __init__(
        self, candidates: Candidates, method: GaussNewton, settle: Callable[[Accuracy], object]
    ) -> None:
        super().__init__(candidates, method, settle)
        self._bounded_ends: list[Iterate] = []  # of each level, if the smooth part has a bound
        self._saturation = 1.0  # of the latest of those

    def choose(self, solver: str) -> None:
        super().choose(solver)
        if self._candidates.fixed:
            self._settle(LEADING)
        search, ends = self._method.search, self._bounded_ends
        # Unknowns at their bounds count in ABIC as if they were free, so it favours coarse knots.
        # Those then do the smoothing, and the errors miss what they cannot follow.
        finer = [end for end in ends if end.coefficients.size > search.system.size]
        if finer and search.best.edf > _SATURATED * search.system.size:
            self._method.begin_at(finer[0], None)
        else:
            self._method.begin_at(search.iterate, search.criterion.solver)
        ends.clear()
        if self._saturation <= _SATURATED:
            self.limit = None

    def _exhausted(self) -> bool:
        trials = [trial for _, trial in sorted(self.trials.items())][-3:]
        if len(trials) < 3 or trials[-1].n_coefficients < SCANNED_SIZE:
            return False
        if self._saturation < _SATURATED / 2:
            return True
        return 0 <= trials[1].abic - trials[2].abic < 0.1 * (trials[0].abic - trials[1].abic)

    def _row_count(self, search: Search) -> int:
        return self._method.data.values.size

    def _between(self, best: Search, level: float) -> Search:
        return best if self._bounded_ends else super()._between(best, level)

    def _try(self, basis: BasisBlock, level: float, rival: float) -> Search:
        search = super()._try(basis, level, rival)
        if self._method.problem.constraints.nonnegative:
            self._saturation = search.best.edf / search.system.size
            self._bounded_ends.append(self._method.search.iterate)
        return search
