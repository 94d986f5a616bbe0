"""One direction for a whole survey: the stretch of the plane under which ABIC is least."""

from collections.abc import Callable

import numpy as np

from smooth.engine.adaptive.fields import roughness
from smooth.engine.adaptive.method import AdaptivePass
from smooth.engine.adaptive.validation import leave_groups_out
from smooth.engine.model.basis import variable
from smooth.engine.model.fields import Field
from smooth.engine.penalties.stiffness import Stiffness, exponential
from smooth.engine.selection.diagnosis import island_prior
from smooth.errors import InputError
from smooth.geometry.lattice import Lattice
from smooth.utils.arrays import Array, Indices, Points

_MOST_STEPS = 10
_LEAST_GAIN = 15.0  # of ABIC
# A slighter stretch is left to the local strike. It is the ratio of two lengths.
_LEAST_ELONGATION, _MOST_ELONGATION = 2.0, 1000.0
_THINNEST = 40.0  # the stretched survey's length over its width
_NUDGE = 1e-3


def best_stretch(
    solved: Callable[[Array], AdaptivePass], points: Points, groups: Indices | None
) -> Array | None:
    """Return a matrix of determinant 1 that makes the field alike in all directions, or None.

    `solved` fits a small, uniform spline to the points once a matrix has stretched them.
    """
    spread, matrix = np.cov(points), np.eye(2)
    first = best = solved(matrix)
    if first.search.best.exact:
        return None
    thinnest = max(_THINNEST, _aspect(spread))
    if _aspect(spread) > 4:  # across a narrow survey, square cells may be too wide to see anything
        values, axes = np.linalg.eigh(spread)
        even = axes / np.sqrt(values / np.sqrt(values.prod())) @ axes.T
        if (trial := _attempt(solved, even)) and _abic(trial) < _abic(best):
            best, matrix = trial, even
    reach = 1.0
    for _ in range(_MOST_STEPS):
        step, gain = _newton_step(best)
        size = float(np.hypot(*step))
        if gain < (_LEAST_GAIN if best is first else 2) or size < (0.3 if best is first else 0.05):
            break
        moved = exponential(*(-step * min(size, reach) / size / 2)) @ matrix
        possible = np.linalg.cond(moved) < _MOST_ELONGATION
        possible &= _aspect(moved @ spread @ moved.T) < thinnest
        if possible and (trial := _attempt(solved, moved)) and _abic(trial) < _abic(best):
            best, matrix = trial, moved
        elif (reach := min(size, reach) / 3) < 0.15:
            break
    if np.linalg.cond(matrix) < _LEAST_ELONGATION or _abic(best) > _abic(first) - _LEAST_GAIN:
        return None
    if groups is not None:  # on lines, ABIC mostly sees how well it predicts along them
        before, after = (np.abs(leave_groups_out(m, groups).misses).mean() for m in (first, best))
        if not after < 0.8 * before:
            return None
    return matrix


def _newton_step(method: AdaptivePass) -> tuple[Array, float]:
    """Return the step in (a, b) of log T, and what it is expected to gain."""
    system, best, variance = method.search.system, method.search.best, method.posterior().sigma ** 2
    if best.prior_inverse is None or best.exact:
        return np.zeros(2), 0.0
    lattice = Lattice.dividing(method.bounds, (1, 1))
    zero, nudged = Field.zero(lattice), Field(lattice, np.full((4, 4), _NUDGE))
    plain = roughness(system, best, variance).sum(axis=1)
    if plain.min() < 1:
        return np.zeros(2), 0.0
    slopes = np.array(
        [
            roughness(
                system, best, variance, variable(system.basis).varied(Stiffness(strike=strike))
            ).sum(1)
            for strike in ((nudged, zero), (zero, nudged))
        ]
    )
    gradient = (slopes / plain - 1) @ (1, -1) / _NUDGE  # for each unit of the expected roughness
    return -gradient / 0.6, float(plain[1] * gradient @ gradient / 1.2)


def _attempt(solved: Callable[[Array], AdaptivePass], matrix: Array) -> AdaptivePass | None:
    try:
        return solved(matrix)
    except InputError:
        return None


def _abic(method: AdaptivePass) -> float:
    return method.abic(expected=True) + island_prior(method.search.system)


def _aspect(spread: Array) -> float:
    return float(np.sqrt(np.linalg.cond(spread)))
