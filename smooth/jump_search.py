"""The search for jumps at unknown times, within a fit."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from smooth.arrays import Array
from smooth.engine.search import Search
from smooth.engine.smoother import Smoother
from smooth.engine.steps import StepScan
from smooth.problem import Problem
from smooth.terms.events import Jumps
from smooth.terms.protocol import Rows
from smooth.terms.state import TermState

_MOST_JUMPS = 200
_MOST_MOVES = 12
# A jump that is not yet fitted makes the curve rough, and so looks smaller than it is.
_TRIAL_SHARE = 0.7


def revise_jumps(
    problem: Problem, number: int, search: Search, retune: Callable[[], Search]
) -> bool:
    """Add every likely jump to a term, move each to its best place, and drop those that fall short.

    `retune` searches the problem as it then stands. Return whether the jumps have changed.
    """
    term = problem.terms[number].term
    assert isinstance(term, Jumps)
    rows = Rows(problem.rows.coordinates, problem.usable, problem.rows.frame)
    given, found, fitted = term.given(rows), np.array(term.found), term.found

    def refit() -> tuple[StepScan, Array, Array]:
        """Return the scan, and the size and the standard error of each jump that was found."""
        nonlocal search, fitted
        if tuple(found) != fitted:
            fitted = tuple(found)
            problem.terms[number] = TermState(replace(term, found=fitted), rows)
            search = retune()
        smoother, system = Smoother(search.criterion, search.best.weights), search.system
        own = np.isin(np.union1d(given, found), found)
        among = system.border.split(search.best.inverse)[3]
        variances = among.diagonal()[system.centred.columns.spans[number]][own]
        sizes = problem.coefficients(system, smoother.coefficients)[number][own]
        return StepScan(smoother), sizes, np.sqrt(smoother.variance * np.maximum(variances, 0))

    scan = refit()[0]
    least = scan.threshold(term.false_alarm)
    if found.size < _MOST_JUMPS and not search.best.exact:
        found = np.union1d(found, scan.propose(np.union1d(given, found), _TRIAL_SHARE * least))
    for _ in range(_MOST_MOVES if found.size else 0):
        scan, sizes, errors = refit()
        moved = found.copy()
        for k, size in enumerate(sizes):
            moved[k] = scan.settle(moved[k], size, np.union1d(given, np.delete(moved, k)))
        # Two neighbours can each look weak beside the other, so only the weaker goes.
        ratios = np.pad(np.abs(sizes) / (errors + 1e-300), 1, constant_values=np.inf)
        weak = ratios[1:-1] < np.minimum(np.minimum(ratios[:-2], ratios[2:] * (1 + 1e-9)), least)
        if (moved == found).all() and not weak.any():
            break
        found = moved[~weak | (moved != found)]
    if tuple(found) != fitted:
        refit()
    return fitted != term.found
