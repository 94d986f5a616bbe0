"""The minimum of S at fixed weights, where one factorisation does not give it."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from smooth import _core
from smooth.solvers.base import Solver
from smooth.utils.arrays import Array, Indices

_MOST_PIVOTS, _MOST_STEPS = 300, 200
_CHANCES = 5  # of exchanging all at once, with no progress


def bounded_minimum(
    pattern: _core.Pattern, inverse: Array, loose: Array, current: Array, count: int
) -> Array:
    """Keep the first `count` unknowns from being negative, by block principal pivoting.

    `loose` is the minimum without bounds, and `inverse` is A⁻¹ on a full pattern. The forces that
    hold some unknowns at 0 then need only those unknowns' own block of it.
    """
    held, fewest, chances = current[:count] <= 0, count + 1, _CHANCES
    for _ in range(_MOST_PIVOTS):
        at_bound, forces = np.flatnonzero(held), np.zeros(loose.size)
        forces[at_bound] = _solve(
            inverse, pattern.starts[at_bound, None] + at_bound, -loose[at_bound]
        )
        place = loose + pattern.multiply(inverse, forces)
        wrong = np.flatnonzero(np.where(held, forces[:count], place[:count]) < 0)
        if not wrong.size:
            break
        chances = _CHANCES if wrong.size < fewest else chances - 1
        fewest = min(fewest, wrong.size)
        held[wrong if chances >= 0 else wrong[-1:]] ^= True
    place[at_bound] = 0
    return np.append(np.maximum(place[:count], 0), place[count:])


def _solve(values: Array, entries: Indices, right: Array) -> Array:
    """Only the lower half of `entries` counts. Rounding may have left it not quite definite."""
    for lift in (1e-12, 1e-9, 1e-6, 1e-3) if right.size else ():
        block = values.take(entries, mode="clip")
        block[np.diag_indices(right.size)] *= 1 + lift
        _, solution, failed = lapack.dposv(block.T, right, overwrite_a=True)
        if not failed:
            return solution
    return 0 * right


def conjugate_minimum(
    solver: Solver,
    weights: Array,
    times: Callable[[Array], Array],
    right: Array,
    start: Array,
    enough: float,
) -> Array:
    """Solve A β = `right`, where `times` applies A, and the solver's own matrix is near it."""
    if not solver.factor(np.append(1.0, weights)):
        return start
    place, residual, direction, before = start.copy(), right - times(start), 0 * start, np.inf
    for _ in range(_MOST_STEPS):
        guess = solver.solve(residual[None])[0]
        size = float(guess @ residual)  # about what S has still to lose
        if size <= enough:
            break
        direction, before = guess + size / before * direction, size
        pushed = times(direction)
        length = size / (direction @ pushed)
        place += length * direction
        residual -= length * pushed
    return place
