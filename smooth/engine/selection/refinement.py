"""Coarse to fine: each basis starts from the weights of the last, and ABIC picks among them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from smooth.engine.model.blocks import BasisBlock, Candidates
from smooth.engine.model.system import Centred, System, assemble
from smooth.engine.selection.abic import Criterion
from smooth.engine.selection.diagnosis import noise_resolved, saturated, signal_left
from smooth.engine.selection.search import SCANNED_SIZE, Search, Start
from smooth.engine.selection.warm_starts import WarmStarts
from smooth.errors import SingularError, TooLargeError
from smooth.solvers.choice import make_solver

Progress = Callable[[str], None]

# ABIC is -2 log likelihood, so a smaller gain than this is no evidence for a finer basis.
WORTHWHILE = 2.0
# A minimum over the levels that is sharper than this is worth a trial between two of them.
SHARP = 50.0


@dataclass(frozen=True)
class Trial:
    """One basis that competed. Its ABIC is searched only as far as the choice needed."""

    n_coefficients: int
    abic: float


@dataclass(frozen=True, eq=False)
class Outcome:
    search: Search
    trials: tuple[Trial, ...]
    limit: str | None  # what stopped the refinement, if ABIC did not


def refine(centred: Centred, candidates: Candidates, solver: str, progress: Progress) -> Outcome:
    """Return the finished search on the chosen basis."""
    ladder = Ladder(centred, progress)
    if candidates.fixed:
        *pilots, last = candidates.chosen()
        for make in pilots:
            ladder.lead(make())
        search = ladder.begin(assemble(centred, last()), solver)
    else:
        search = ladder.compete(candidates)
        if solver not in ("auto", search.criterion.solver.name):
            search = ladder.begin(search.system, solver, search.handover())
    ladder.finish(search)
    trials = tuple(trial for _, trial in sorted(ladder.trials.items()))
    return Outcome(search, trials, ladder.limit)


def resume(
    centred: Centred,
    basis: BasisBlock,
    start: Start | None,
    solver: str,
    progress: Progress,
    rough: bool = False,
) -> Search:
    """Return the search on one basis: finished, or only far enough to know its ABIC."""
    ladder = Ladder(centred, progress)
    search = ladder.begin(assemble(centred, basis), solver, start)
    if rough:
        ladder.run(search, lambda: search.gain < 0.3)
    else:
        ladder.finish(search)
    return search


class Ladder:
    patience = SCANNED_SIZE  # unknowns, up to which finer knots are tried though ABIC has risen

    def __init__(self, centred: Centred, progress: Progress) -> None:
        self.centred, self.progress = centred, progress
        self.trials: dict[float, Trial] = {}
        self.limit: str | None = None
        self.trail = WarmStarts()

    def begin(self, system: System, solver: str, start: Start | None = None) -> Search:
        self.progress(f"{system.size:,} unknowns")
        criterion = Criterion(system, make_solver(solver, system.equations))
        return Search(criterion, start or self.trail.start(system.basis.resolution))

    def run(self, search: Search, done: Callable[[], bool]) -> None:
        size = search.system.size
        search.run(done, lambda: self.progress(f"{size:,} unknowns, ABIC {search.best.abic:,.1f}"))
        self.trail.add(search)

    def finish(self, search: Search) -> None:
        if search.criterion.solver.approximate:
            self.run(search, lambda: search.gain < 0.01 + 0.001 * search.best.edf)
            self.progress(f"{search.system.size:,} unknowns, standard errors")
            search.best = search.criterion.sharpened(search.best)
            return
        # Moving the weights by one standard error changes ABIC by 1.
        tolerance = np.clip(1e-6 * (search.system.size / 100) ** 2.5, 1e-6, 0.1)
        self.run(search, lambda: search.gain < (tolerance if noise_resolved(search) else 0.01))

    def lead(self, pilot: BasisBlock) -> None:
        search = self.begin(assemble(self.centred, pilot), "auto")
        self.run(search, lambda: search.gain < 1.0 + 0.002 * search.best.edf)

    def compete(self, candidates: Candidates) -> Search:
        """Refine until ABIC stops falling, and return the search at the best level."""
        first = candidates.at(0)
        assert first is not None
        best = latest = self._try(*first, rival=np.inf)
        chosen = level = 0.0
        while not (best.best.exact or self._exhausted()):
            try:
                found = candidates.at(level + 1)
                if found is None:
                    self.limit = candidates.limit if latest is best else None
                    return best
                level, rival = found[1], self.trials[chosen].abic
                latest = self._try(*found, rival=rival)
            except (TooLargeError, SingularError) as error:
                self.limit = f"Finer knots were not tried, because {error}."
                return best
            # Knots fine enough to pass through every point must earn that: σ = 0 is no result.
            resolved = noise_resolved(latest)
            needed = WORTHWHILE if resolved else 10 + 0.05 * self.centred.count
            if self.trials[level].abic < rival - needed:
                best, chosen = latest, level
            elif not resolved:
                return best
            elif latest.system.size > self.patience and not signal_left(latest):
                return self._between(candidates, best, chosen)
        return best

    def _exhausted(self) -> bool:
        return False

    def _between(self, candidates: Candidates, best: Search, level: float) -> Search:
        """Try the level halfway to the better neighbour, if ABIC rises steeply on both sides."""
        levels, lowest = sorted(self.trials), self.trials[level].abic
        place = levels.index(level)
        sides = sorted(levels[max(place - 1, 0) : place + 2], key=lambda k: self.trials[k].abic)
        if len(sides) < 3 or self.trials[sides[1]].abic < lowest + SHARP:
            return best
        found = candidates.at((level + sides[1]) / 2)
        if found is None:
            return best
        search = self._try(*found, rival=lowest)
        return search if self.trials[found[1]].abic < lowest - WORTHWHILE else best

    def _try(self, block: BasisBlock, level: float, rival: float) -> Search:
        """Search only as far as it takes to know on which side of the rival this level ends."""
        search = self.begin(assemble(self.centred, block), "auto")
        offset = island_prior(search.system)

        def decided() -> bool:
            lead = rival - search.best.abic - offset
            # A step too long to trust would also make a poor start for the next level.
            trusted = search.gain < 0.2 * search.best.edf + 1 or saturated(search)
            return trusted and search.gain < max(0.1, 0.25 * abs(lead))

        self.run(search, decided)
        self.trials[level] = Trial(block.pattern.size, search.best.abic + offset - search.gain)
        return search


def island_prior(system: System) -> float:
    """Return what makes ABIC comparable between bases with different numbers of free directions.

    A flat prior costs nothing for each of them. A proper one, as wide as the values, costs this.
    """
    centred, extra = system.centred, system.basis.pins.size - 1
    if not (extra and centred.total):
        return 0.0
    return extra * float(np.log(2 * np.pi * np.e * centred.total / centred.weight))
