"""What the driver asks of a way to solve a problem on one basis."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from enum import Enum, auto
from itertools import count
from typing import ClassVar, NamedTuple

from smooth.engine.model.basis import BasisBlock
from smooth.engine.noise.model import Noise
from smooth.engine.posterior import Posterior
from smooth.engine.problem import Problem
from smooth.engine.selection.accuracy import Accuracy
from smooth.engine.selection.search import Search
from smooth.engine.selection.warm_starts import WarmStarts
from smooth.utils.arrays import Array, Mask
from smooth.utils.types import Progress


class Change(Enum):
    """What one turn of the driver's loop has done."""

    NONE = auto()
    SLIGHT = auto()  # it has itself settled, but the other turns should look again
    LARGE = auto()


class Misses(NamedTuple):
    """What outliers are judged by. The arrays have an entry for each row, rejected or not."""

    residuals: Array
    variances: Array  # of the fitted values, in units of σ²
    least_sigma: float


class Method(ABC):
    """Holds the problem on one basis at a time. `search` is the search of its weights there."""

    # An iteration takes up any change of the rows in its next step, and so need not start again.
    iterative: ClassVar[bool]
    search: Search
    pilot = False  # the fit is likely to be only a guide to a finer one

    def __init__(self, problem: Problem, progress: Progress) -> None:
        self.problem, self.progress = problem, progress
        self.data = problem.data  # the terms' updates replace it
        self.noise = Noise(problem.noise, problem.data)
        self.warm_starts = WarmStarts()

    def prepare(self) -> None:
        """Get ready to try some bases on the rows as they stand."""
        self.warm_starts = WarmStarts()

    @abstractmethod
    def start(self, basis: BasisBlock, solver: str = "auto", near: Search | None = None) -> None:
        """Go on to another basis. `near` is where a similar problem has ended on the same one."""

    @abstractmethod
    def restart(self) -> None:
        """Take up a change of the data or of the noise, on the same basis."""

    @abstractmethod
    def resume(self, search: Search, solver: str = "auto") -> None:
        """Go back to an earlier search."""

    @abstractmethod
    def step(self, accuracy: Accuracy) -> Change:
        """Move the unknowns and the weights toward their best values."""

    @abstractmethod
    def abic(self, expected: bool = False) -> float:
        """Return ABIC as it stands, or as it is `expected` to be for all the rows, in the end."""

    @abstractmethod
    def misses(self) -> Misses | None:
        """Return what outliers are judged by, or None if this is no time to judge them."""

    def worth_rejecting(self, rows: Mask) -> bool:
        """Say whether these outliers differ enough from the present ones to solve again."""
        return True

    @abstractmethod
    def posterior(self) -> Posterior: ...

    def _search_weights(self, search: Search, done: Callable[[Search], bool]) -> None:
        size, trials = search.system.size, count(2)
        search.run(
            lambda: done(search),
            lambda: self.progress(f"{size:,} unknowns, trial {next(trials)} of the smoothness"),
        )
        self.warm_starts.add(search)
