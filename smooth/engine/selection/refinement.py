"""Coarse to fine: each basis starts from the weights of the last, and ABIC picks among them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from smooth.engine.model.basis import BasisBlock, Candidates
from smooth.engine.optimize.method import Method
from smooth.engine.selection.accuracy import LEADING, Accuracy, against
from smooth.engine.selection.diagnosis import crowded, island_prior, noise_resolved, signal_left
from smooth.engine.selection.search import SCANNED_SIZE, Search
from smooth.errors import SingularError, TooLargeError

# ABIC is -2 log likelihood, so a smaller gain than this is no evidence for a finer basis.
WORTHWHILE = 2.0
# A minimum over the levels that is sharper than this is worth a trial between two of them.
SHARP = 50.0
_BESIDE_FLICKER = (
    "The drift has finer detail than its knots can follow beside flicker noise, so some of it is "
    "left in the residuals. With `noise='ar1'` the knots can be closer."
)


@dataclass(frozen=True)
class Trial:
    """One basis that competed. Its ABIC is searched only as far as the choice needed."""

    n_coefficients: int
    abic: float


class ResolutionSearch:
    """Chooses among the candidates. `settle` solves on the basis that the `method` holds."""

    patience = SCANNED_SIZE  # unknowns, up to which finer knots are tried though ABIC has risen
    largest = np.inf  # unknowns

    def __init__(
        self, candidates: Candidates, method: Method, settle: Callable[[Accuracy], object]
    ) -> None:
        self._candidates, self._method, self._settle = candidates, method, settle
        self.trials: dict[float, Trial] = {}  # by level
        self.limit: str | None = None  # what stopped the refinement, if ABIC did not

    def choose(self, solver: str) -> None:
        """Leave the method on the chosen basis, ready to be solved to the final accuracy."""
        if not self._candidates.fixed:
            self._method.resume(self.compete(), solver)
            return
        *leading, last = self._candidates.chosen()
        for make in leading:
            self._method.start(make())
            self._settle(LEADING)
        self._method.start(last(), solver)

    def compete(self) -> Search:
        """Refine until ABIC stops falling, and return the search at the best level."""
        first = self._candidates.at(0)
        assert first is not None
        return self.refine(self._try(*first, rival=np.inf), 0.0)

    def refine(self, best: Search, level: float) -> Search:
        """Go on from the search at a level that has been tried."""
        latest, chosen = best, level
        while not (best.best.exact or self._exhausted()):
            try:
                finer = self._candidates.at(level + 1)
                if finer is None:
                    self.limit = self._candidates.limit if latest is best else None
                    return best
                if finer[0].pattern.size > self.largest:
                    self.limit = _BESIDE_FLICKER if latest is best and crowded(best) else None
                    return best
                level, rival = finer[1], self.trials[chosen].abic
                latest = self._try(*finer, rival=rival)
            except (TooLargeError, SingularError) as error:
                self.limit = f"Finer knots were not tried, because {error}."
                return best
            if self.trials[level].abic < rival - self._needed(latest):
                best, chosen = latest, level
            elif not noise_resolved(latest):
                return best
            elif latest.system.size > self.patience and not signal_left(latest):
                return self._between(best, chosen)
        return best

    def _needed(self, search: Search) -> float:
        """Knots fine enough to pass through every point must earn that: σ = 0 is no result."""
        return WORTHWHILE if noise_resolved(search) else 10 + 0.05 * self._row_count(search)

    def _exhausted(self) -> bool:
        """Say whether to stop, though ABIC may still be falling."""
        return False

    def _row_count(self, search: Search) -> int:
        """Return the number of rows whose ABIC the trials compare."""
        return search.system.centred.count

    def _between(self, best: Search, level: float) -> Search:
        """Try the level halfway to the better neighbour, if ABIC rises steeply on both sides."""
        levels, lowest = sorted(self.trials), self.trials[level].abic
        place = levels.index(level)
        sides = sorted(levels[max(place - 1, 0) : place + 2], key=lambda k: self.trials[k].abic)
        if len(sides) < 3 or self.trials[sides[1]].abic < lowest + SHARP:
            return best
        halfway = self._candidates.at((level + sides[1]) / 2)
        if halfway is None:
            return best
        search = self._try(*halfway, rival=lowest)
        return search if self.trials[halfway[1]].abic < lowest - WORTHWHILE else best

    def _try(self, basis: BasisBlock, level: float, rival: float) -> Search:
        self._method.start(basis)
        self._settle(against(rival))
        search = self._method.search
        abic = self._method.abic(expected=True) + island_prior(search.system)
        self.trials[level] = Trial(basis.pattern.size, abic)
        return search
