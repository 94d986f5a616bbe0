"""A few more hyperparameters, on which the design itself depends, and how well ABIC knows them.

A parameter that scales a smooth unknown's effect cannot be fitted with it: the penalty would push
it up, so that the unknown might shrink. ABIC integrates the unknown out, and has no such bias.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from smooth.utils.arrays import Array

_WIDEST = 4.0  # prior deviations
_SETTLED = 0.02
_TRIALS_EACH = 60
_REACH = 8.0  # of ABIC, over which a trial's weight falls by e


@dataclass(frozen=True, eq=False)
class Laplace:
    mode: Array
    covariance: Array
    slopes: Array  # of each output, by each parameter
    converged: bool


def laplace(evaluate: Callable[[Array], tuple[float, Array]], size: int) -> Laplace:
    """`evaluate` gives ABIC with the parameters' prior in it, and some outputs.

    That prior is the standard normal. ABIC is not quite smooth, and may end in a wall. So its
    curvature is that of a parabola through all the trials, in which the likely ones count most.
    """
    from scipy.optimize import minimize

    trials: list[tuple[Array, float, Array]] = []

    def cost(place: Array) -> float:
        trials.append((place.copy(), *evaluate(place)))
        return trials[-1][1]

    options = {"initial_tr_radius": 0.5, "final_tr_radius": _SETTLED, "maxfev": _TRIALS_EACH * size}
    minimum = minimize(  # type: ignore[call-overload]
        cost, np.zeros(size), method="COBYQA", bounds=[(-_WIDEST, _WIDEST)] * size, options=options
    )
    mode, steps = minimum.x, np.eye(size)
    for step in steps:
        if (rise := (cost(mode + step) + cost(mode - step)) / 2 - minimum.fun) > 4:
            step *= np.sqrt(2 / rise)
            cost(mode + step)
            cost(mode - step)
    for pair, signs in product(combinations(steps, 2), product((1, -1), repeat=2)):
        cost(mode + np.dot(signs, pair) / np.sqrt(2))

    places, costs, outputs = (np.array(column) for column in zip(*trials, strict=True))
    places, upper, curvature = places - mode, np.triu_indices(size), np.zeros((size, size))
    weights = np.maximum(np.exp((costs.min() - costs) / _REACH), 1e-3)[:, None]
    plane = weights * np.column_stack([np.ones(costs.size), places])
    parabola = np.hstack([plane, weights * places[:, upper[0]] * places[:, upper[1]]])
    curvature[upper] = np.linalg.lstsq(parabola, weights[:, 0] * costs)[0][size + 1 :]
    values, vectors = np.linalg.eigh((curvature + curvature.T) / 2)
    # The data cannot leave less known than the prior did.
    covariance = vectors / np.maximum(values, 1) @ vectors.T
    slopes = np.linalg.lstsq(plane, weights * outputs)[0][1:].T
    return Laplace(mode, covariance, slopes, bool(minimum.success))
