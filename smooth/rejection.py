"""Which rows of a problem stand rejected, from round to round."""

import numpy as np

from smooth.arrays import Mask
from smooth.engine.posterior import Posterior
from smooth.engine.search import Search
from smooth.problem import Problem


class Rejection:
    def __init__(self, problem: Problem, cap: float) -> None:
        self._problem, self.active = problem, cap > 0
        self.most = int(cap * np.count_nonzero(problem.usable) + 1e-9)
        self.excess = 0  # rows that looked like outliers, and for which the cap had no room
        self._returned = np.zeros(problem.usable.size, bool)

    def screen(self) -> None:
        """Reject a curve's plain spikes before any fit. Like all others, they may return."""
        problem = self._problem
        if self.active and problem.rows.frame.dimensions == 1:
            from smooth.engine.screening import spikes

            data = problem.data(problem.usable)
            rows = spikes(data.points[0], data.values, data.row_weights)[: self.most]
            problem.rejected[np.flatnonzero(problem.usable)[rows]] = True

    def forget(self) -> None:
        """Give every row a new hearing, since the model has changed."""
        self._returned[:] = False

    def revise(self, search: Search) -> Mask | None:
        """Return the rows to reject, judged by this fit, or None if they hardly change."""
        from smooth.engine import outliers

        problem, centred = self._problem, search.system.centred
        usable, held = np.flatnonzero(problem.usable), problem.rejected
        kept, posterior = ~held[usable], Posterior(search.system, search.best)
        scores = outliers.scores(posterior, kept, problem.data(held) if held.any() else None)
        rounding = 1e-7 * np.sqrt(np.mean(centred.values**2 * centred.data.row_weights)) + 1e-300
        worst = outliers.suspects(scores, kept, kept.sum() - search.best.edf, rounding)
        # A row that was let back and then rejected again would come and go for ever, so it stays.
        final = np.setdiff1d(np.flatnonzero((held & self._returned)[usable]), worst)
        worst = np.append(worst, final)
        if worst.size != self.most or not final.size:
            self.excess = max(worst.size - self.most, 0)
        worst = worst[: self.most]
        if worst.size:
            worst = outliers.sparing_last(worst, posterior, problem.data(problem.usable))
        chosen = np.zeros(held.size, bool)
        chosen[usable[worst]] = True
        if np.count_nonzero(chosen != held) <= 0.002 * worst.size:
            return None
        self._returned |= held & ~chosen
        return chosen
