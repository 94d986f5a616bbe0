"""The one driver, which solves every problem and chooses its hyperparameters.

It chooses the basis, from coarse to fine. On a basis, the parts of the problem take turns until
none changes: the unknowns with the penalties' weights, the terms' own parameters, the correlation
of the noise, the terms' discrete choices, and the outliers.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial
from itertools import compress

import numpy as np

from smooth.engine.model.basis import Candidates
from smooth.engine.model.data import ColumnBlock, Data
from smooth.engine.noise import outliers
from smooth.engine.noise.channel import Channel
from smooth.engine.noise.correlation import best_correlation
from smooth.engine.optimize.method import Change, Method
from smooth.engine.optimize.one_pass import OnePass
from smooth.engine.posterior import LinearPosterior
from smooth.engine.problem import Problem
from smooth.engine.selection.accuracy import COMPARING, FINAL, ROUGH, Accuracy
from smooth.engine.selection.diagnosis import looks_correlated
from smooth.engine.selection.refinement import ResolutionSearch
from smooth.engine.selection.search import Search
from smooth.engine.solution import Solution
from smooth.errors import SingularError
from smooth.utils.arrays import Array, Indices, Mask
from smooth.utils.types import Progress

_MOST_CHOICES = 4  # of the basis
_FIRST_ROUNDS, MOST_ROUNDS = 3, 12  # of turns that each solve the problem again
_MANY_ROWS = 20_000  # for which one round is guess enough
_AMPLE_ROWS = 100  # for each column of a term, which then hardly bears on the other parts
Turn = Callable[[], bool]  # says whether it has changed anything


class Update(ABC):
    """Estimates a part of the terms that no linear solve gives, such as a decay time or a jump.

    It changes the terms' columns, and hands them to `Driver.refit`.
    """

    # A discrete choice, such as which jumps there are, comes after the noise's correlation.
    discrete = False

    def first_guess(self, driver: "Driver") -> None:
        """Begin, on a basis too coarse to mimic the term."""
        self.revise(driver)

    @abstractmethod
    def revise(self, driver: "Driver") -> bool:
        """Take one turn, and say whether anything has changed."""

    def after_rejection(self, driver: "Driver") -> Data | None:
        """Return other columns, if the rows that are left cannot carry the present ones."""
        return None


def solve(
    problem: Problem,
    solver: str = "auto",
    progress: Progress | None = None,
    updates: Sequence[Update] = (),
) -> Solution:
    """Solve a problem on the best of its bases."""
    return Driver(problem, progress, updates).solve(solver)


def take_turns(step: Callable[[], Change], turns: Sequence[Turn], rounds: int) -> bool:
    """Run the one loop. Return whether all came to rest within so many rounds."""
    at_rest = 0
    for _ in range(rounds):
        at_rest = {Change.NONE: at_rest + 1, Change.SLIGHT: 1, Change.LARGE: 0}[step()]
        for turn in turns:
            if at_rest > len(turns):
                break
            at_rest = 0 if turn() else at_rest + 1
        if at_rest > len(turns):
            return True
    return False


class Driver:
    """One solve of one problem. An `Update` reads `search` and `noise`, and calls `refit`."""

    def __init__(
        self, problem: Problem, progress: Progress | None = None, updates: Sequence[Update] = ()
    ) -> None:
        self.progress = progress or (lambda _: None)
        self._problem, self._updates = problem, updates
        self._correlation_known, self._flickers = False, problem.noise.flicker != "never"
        self.rough = False  # the ground has more detail than a pilot can hold
        self.method: Method
        self._resolution_search: Callable[..., ResolutionSearch] = ResolutionSearch
        if problem.takes_one_pass:
            self.method = OnePass(problem, self.progress)
        else:  # these need scipy.linalg, which takes longer to import than most fits take
            from smooth.engine.optimize.gauss_newton import GaussNewton
            from smooth.engine.selection.early_stopping import EarlyStoppingSearch

            if updates:
                raise ValueError("the terms' updates need a linear problem with no constraints")
            self.method = GaussNewton(problem, self.progress)
            self._resolution_search = EarlyStoppingSearch
        self.noise = self.method.noise
        self.candidates: Candidates = problem.bases(problem.penalties)

    @property
    def search(self) -> Search:
        """The search of the weights, on the present basis."""
        return self.method.search

    def solve(self, solver: str = "auto", pilot: bool = False) -> Solution:
        """Choose the basis, and solve on it.

        An iteration lets the other parts take their turns on every basis that it tries. One pass
        is cheap, so there the basis is chosen first, and chosen again if the turns matter much.
        A `pilot` that meets its size budget is only a guide to a finer fit, and is left rough.
        """
        self.method.pilot = pilot
        later_turns = [] if self.method.iterative else self._turns()
        if self._updates or self._turns(discrete=False):
            self._first_guess()
        sizes = []
        for _ in range(_MOST_CHOICES):
            self.method.prepare()
            choice = self._resolution_search(self.candidates, self.method, self.settle)
            self._limit(choice)
            choice.choose("auto" if later_turns else solver)
            self.rough = bool(pilot and choice.limit and not self._updates)
            accuracy = ROUGH if self.rough else FINAL
            converged = self.settle(accuracy)
            if not later_turns:
                break
            before, step = self._abic_of_each_row(), partial(self.method.step, accuracy)
            converged = take_turns(step, later_turns, 1 if self.rough else MOST_ROUNDS)
            sizes.append(self.search.system.basis.pattern.size)
            repeated = self.candidates.fixed or sizes[-1] in sizes[:-1]
            if repeated or self._abic_of_each_row() > before - (0.5 if self.rough else 0.002):
                break
        if later_turns and not self.rough:
            self.method.resume(self.search, solver)
            self.settle(FINAL)
        trials = tuple(trial for _, trial in sorted(choice.trials.items()))
        return replace(self._solution(converged), trials=trials, limit=choice.limit)

    def solve_with(self, solver: str) -> Solution:
        """Solve again on the chosen basis, with another solver."""
        self.method.resume(self.search, solver)
        return self._solution(self.settle(FINAL))

    def solve_near(self, similar: Solution | None, accuracy: Accuracy) -> Solution:
        """Solve on the last of the fixed bases, from the solution of a similar problem on it."""
        self.method.prepare()
        self.method.start(self.candidates.chosen()[-1](), near=similar.search if similar else None)
        return self._solution(self.settle(accuracy))

    def settle(self, accuracy: Accuracy) -> bool:
        """Solve on the present basis, and say whether that has converged."""
        turns = self._turns() if self.method.iterative else []
        return take_turns(partial(self.method.step, accuracy), turns, accuracy.rounds)

    def refit(self, data: Data | None = None, accuracy: Accuracy = FINAL) -> Search:
        """Solve again on the present basis, after a change of the noise, or with other `data`."""
        self.method.data = data or self.method.data
        self.method.restart()
        take_turns(partial(self.method.step, accuracy), [], accuracy.rounds)
        return self.search

    def shares(self) -> list[Array]:
        """Return what each term adds to each row, rejected or not, as the fit stands."""
        coefficients = self.search.system.of_terms(self.search.best.coefficients)
        return [b @ t.columns for b, t in zip(coefficients, self.method.data.terms, strict=True)]

    @contextmanager
    def lightened(self) -> Iterator[Callable[[Data], Data]]:
        """Hold the wide terms at their estimates for a while, where the rows are ample.

        Other parts can then be searched for at a fraction of the cost. It yields the function that
        takes those terms out of the rows, and ends with the whole problem as it was.
        """
        method, search, whole = self.method, self.search, self.method.data
        wide = [t.is_wide and whole.values.size > _AMPLE_ROWS * t.width for t in whole.terms]
        if not (any(wide) and isinstance(method, OnePass)):
            yield lambda data: data
            return
        held = sum(compress(self.shares(), wide))
        nothing = ColumnBlock("", np.zeros((0, whole.values.size)))

        def lighten(data: Data) -> Data:
            terms = (nothing if out else term for term, out in zip(data.terms, wide, strict=True))
            return replace(data, values=data.values - held, terms=tuple(terms))

        try:
            self.refit(lighten(whole), COMPARING)
            yield lighten
        finally:
            method.data = whole
            method.resume(search)

    def _turns(self, discrete: bool = True) -> list[Turn]:
        turns: list[Turn] = [partial(u.revise, self) for u in self._updates if not u.discrete]
        if self.noise.model.correlation is None:
            turns.append(self._revise_correlation)
        if self._flickers:
            turns.append(self._revise_spectrum)
        if discrete:
            turns += [partial(update.revise, self) for update in self._updates if update.discrete]
            turns += [self._revise_outliers] if self.noise.model.outliers else []
        return turns

    def _first_guess(self) -> None:
        """Guess all but the weights, on a basis too coarse to mimic the rest."""
        candidates, step = self.candidates, partial(self.method.step, FINAL)
        coarse = (candidates.chosen()[0](), 0) if candidates.fixed else candidates.at(0)
        assert coarse is not None

        def begin() -> None:
            self.method.prepare()
            self.method.start(coarse[0])
            take_turns(step, [], FINAL.rounds)

        if self._updates:
            self.noise.screen(self.method.data)
        try:
            begin()
        except SingularError:  # some term may need the rows that were screened out
            self.noise.rejected = np.zeros_like(self.noise.rejected)
            begin()
        for update in self._updates:
            update.first_guess(self)
        rounds = _FIRST_ROUNDS if self.method.data.values.size < _MANY_ROWS else 1
        take_turns(step, self._turns(discrete=False), rounds)
        self._correlation_known = False  # finer knots may open another minimum

    def _revise_correlation(self) -> bool:
        self.progress("correlation of the noise")
        noise, search, before = self.noise, self.search, self.method.abic()
        held, near = noise.correlation, noise.correlation if self._correlation_known else None
        with self.lightened():
            best, self._correlation_known = best_correlation(self._abic_at, near), True
        if near is not None and abs(best - held) < 0.3 * np.sqrt(
            (1 - held**2) / search.system.freedom
        ):
            return False  # that is well within its standard error
        noise.correlation = best
        self.refit()
        if self.method.abic() > before:
            noise.correlation = held
            self.method.resume(search)
        return self.method.abic() < before - 0.5

    def _revise_spectrum(self) -> bool:
        from smooth.engine.noise import flicker

        held, search = self.noise.coloured, self.search
        if search.best.exact or not self._flickers:
            return False
        self.progress("spectrum of the noise")
        if held is None and self.noise.model.flicker == "if evident":
            self._flickers = flicker.is_evident(self.method.data, self.shares())
        if not self._flickers:
            return False
        channel = Channel.of(self.method.data, self.shares())
        if held and held.serves(channel):
            return False
        self.noise.coloured = flicker.estimate(channel)
        self.refit()
        return True

    def _limit(self, choice: ResolutionSearch) -> None:
        """Flicker noise makes the equations dense, and itself takes any fine signal."""
        if self.noise.coloured:
            from smooth.engine.noise.flicker import most_coefficients

            choice.patience, choice.largest = 0, most_coefficients(self.method.data.values.size)

    def _abic_at(self, correlation: float) -> float:
        search, held = self.search, self.noise.correlation
        try:
            self.noise.correlation = correlation
            self.refit(accuracy=COMPARING)
            return self.method.abic(expected=True)
        except SingularError:
            return 1e300
        finally:
            self.noise.correlation = held
            self.method.resume(search)

    @cached_property
    def _neighbours(self) -> Indices:
        return outliers.neighbours_of(self.method.data.points)

    def _suspects(self) -> Mask | None:
        """Return the rows to reject, or None if they hardly differ from the present ones."""
        noise, method, held = self.noise, self.method, self.noise.rejected
        self.progress(f"outliers: {np.count_nonzero(held):,} so far")
        if (misses := method.misses()) is None:
            return None
        weights = noise.weighed(method.data).row_weights
        scores = outliers.scores(misses.residuals, misses.variances, weights, ~held)
        if noise.coloured:  # a row's neighbours say far more of it than the fit does
            scores[noise.coloured.channel.order] = (
                noise.coloured.scores * noise.coloured.variance**0.5
            )
        if self.rough:
            scores = outliers.tempered(scores, self._neighbours)
        edf, basis = self.search.best.edf, self.search.system.basis
        return noise.detector.revise(scores, held, edf, misses.least_sigma, basis, method.data)

    def _revise_outliers(self) -> bool:
        noise, method, held, chosen = self.noise, self.method, self.noise.rejected, self._suspects()
        if chosen is None or not method.worth_rejecting(chosen):
            return False
        noise.rejected = chosen
        if method.iterative:
            return True
        for update in self._updates:
            method.data = update.after_rejection(self) or method.data
        try:
            self.refit(accuracy=ROUGH if self.rough else FINAL)
        except SingularError:  # the rest cannot fix some term
            noise.rejected, noise.detector.excess = held, 0
            self.refit()
            return False
        return True

    def _abic_of_each_row(self) -> float:
        """A change of the rows leaves this comparable."""
        return self.method.abic() / self.search.system.freedom

    def _solution(self, converged: bool) -> Solution:
        search, posterior = self.search, self.method.posterior()
        return Solution(
            search=search,
            posterior=posterior,
            converged=converged,
            correlation=self.noise.correlation,
            looks_correlated=isinstance(posterior, LinearPosterior)
            and looks_correlated(search, posterior.residuals, self._abic_at),
            spectrum=self.noise.coloured.spectrum if self.noise.coloured else None,
            most_outliers=self.noise.detector.most,
            excess_outliers=self.noise.detector.excess,
            basis_warnings=tuple(self.candidates.warnings),
        )
