"""Which rows of a problem stand rejected, from round to round."""

import numpy as np

from smooth.engine.noise import outliers
from smooth.engine.posterior import Posterior
from smooth.engine.selection.search import Search
from smooth.terms.term_set import Problem
from smooth.utils.arrays import Mask


class Rejection:
    def __init__(self, problem: Problem, cap: float) -> None:
        self._problem, self.active = problem, cap > 0
        self.jury = outliers.OutlierDetector(int(np.count_nonzero(problem.usable)), cap)

    def screen(self) -> None:
        """Reject a curve's plain spikes before any fit. Like all others, they may return."""
        problem = self._problem
        if self.active and problem.rows.frame.dimensions == 1:
            from smooth.engine.noise.screening import spikes

            data = problem.data(problem.usable)
            rows = spikes(data.points[0], data.values, data.row_weights)[: self.jury.most]
            problem.rejected[np.flatnonzero(problem.usable)[rows]] = True

    def revise(self, search: Search) -> Mask | None:
        """Return the rows to reject, judged by this fit, or None if they hardly change."""
        problem, system = self._problem, search.system
        centred, usable, held = system.centred, problem.usable, problem.rejected
        others = problem.data(held) if held.any() else None
        found = outliers.scores(Posterior(system, search.best), ~held[usable], others)
        rounding = 1e-7 * np.sqrt(np.mean(centred.values**2 * centred.data.row_weights)) + 1e-300
        verdict = self.jury.revise(
            found, held[usable], search.best.edf, rounding, system.basis, problem.data(usable)
        )
        if verdict is None:
            return None
        chosen = usable.copy()
        chosen[usable] = verdict
        return chosen
