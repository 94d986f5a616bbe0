"""One direction for a whole survey: the stretch of the plane under which ABIC is least."""

from collections.abc import Callable

import numpy as np

from smooth.engine.adaptive.fields import roughness
from smooth.engine.adaptive.method import AdaptivePass
from smooth.engine.adaptive.validation import mean_miss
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
_CONTOUR_STEPS, _SLIGHT = 5, 1.3


def best_stretch(
    solved: Callable[[Array], AdaptivePass], points: Points, groups: Indices | None
) -> Array | None:
    """Return a matrix of determinant 1 that makes the field alike in all directions, or None.

    `solved` fits a small, uniform spline to the points once a matrix has stretched them.
    """
    spread = np.cov(points)
    matrix: Array = np.eye(2)
    first = best = solved(matrix)
    if first.search.best.exact:
        return None
    thinnest = max(_THINNEST, _aspect(spread))

    def attempt(moved: Array) -> AdaptivePass | None:
        if np.linalg.cond(moved) > _MOST_ELONGATION or _aspect(moved @ spread @ moved.T) > thinnest:
            return None
        try:
            return solved(moved)
        except InputError:
            return None

    if _aspect(spread) > 4:  # across a narrow survey, square cells may be too wide to see anything
        even = _root(spread, -0.5)
        if (trial := attempt(even)) and _abic(trial) < _abic(best):
            best, matrix = trial, even
    # ABIC's own slope sees little of what happens between lines, so first follow the contours.
    trial, moved = best, matrix
    for _ in range(_CONTOUR_STEPS):
        if trial is None or np.linalg.cond(evening := _even_slopes(trial)) < _SLIGHT:
            break
        if (trial := attempt(moved := evening @ moved)) and _abic(trial) < _abic(best):
            best, matrix = trial, moved
    reach = 1.0
    for _ in range(_MOST_STEPS):
        step, gain = _newton_step(best)
        size = float(np.hypot(*step))
        if gain < (_LEAST_GAIN if best is first else 2) or size < (0.3 if best is first else 0.05):
            break
        moved = exponential(*(-step * min(size, reach) / size / 2)) @ matrix
        if (trial := attempt(moved)) and _abic(trial) < _abic(best):
            best, matrix = trial, moved
        elif (reach := min(size, reach) / 3) < 0.15:
            break
    if np.linalg.cond(matrix) < _LEAST_ELONGATION or _abic(best) > _abic(first) - _LEAST_GAIN:
        return None
    if groups is not None:  # on lines, ABIC mostly sees how well it predicts along them
        before, after = (mean_miss(method, groups) for method in (first, best))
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


def _even_slopes(method: AdaptivePass) -> Array:
    """Return the stretch under which the fit's slopes, less their mean, face all ways alike."""
    surface, points = method.posterior().surface, method.data.points
    slopes = np.cov([surface.value(points, order) for order in ((1, 0), (0, 1))])
    return (
        _root(slopes + 1e-3 * np.trace(slopes) * np.eye(2)) if np.trace(slopes) > 0 else np.eye(2)
    )


def _root(spread: Array, power: float = 0.5) -> Array:
    """Return a power of a matrix, scaled to the determinant 1."""
    values, axes = np.linalg.eigh(spread)
    return axes * (values / np.sqrt(values.prod())) ** power @ axes.T


def _abic(method: AdaptivePass) -> float:
    return method.abic(expected=True) + island_prior(method.search.system)


def _aspect(spread: Array) -> float:
    return float(np.sqrt(np.linalg.cond(spread)))
