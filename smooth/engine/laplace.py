"""A few more hyperparameters, on which the design itself depends, and how well ABIC knows them.

A parameter that scales a smooth unknown's effect cannot be fitted with it: the penalty would push
it up, so that the unknown might shrink. ABIC integrates the unknown out, and has no such bias.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from smooth.arrays import Array

_WIDEST = 4.0  # prior deviations
_SETTLED = 0.02
_TRIALS_EACH = 60


@dataclass(frozen=True, eq=False)
class Laplace:
    mode: Array
    covariance: Array
    slopes: Array  # of each output, by each parameter
    converged: bool


def laplace(evaluate: Callable[[Array], tuple[float, Array]], size: int) -> Laplace:
    """`evaluate` gives ABIC with the parameters' prior in it, and some outputs.

    That prior is the standard normal. The curvature is measured over about a deviation of the
    posterior, so it holds where ABIC is not quite a parabola, or not quite smooth.
    """
    from scipy.optimize import minimize

    options = {"initial_tr_radius": 0.5, "final_tr_radius": _SETTLED, "maxfev": _TRIALS_EACH * size}
    found = minimize(  # type: ignore[call-overload]
        lambda z: evaluate(z)[0],
        np.zeros(size),
        method="COBYQA",
        bounds=[(-_WIDEST, _WIDEST)] * size,
        options=options,
    )
    mode, lowest = found.x, evaluate(found.x)[0]

    def rise(step: Array) -> tuple[float, Array]:
        (up, ahead), (down, behind) = evaluate(mode + step), evaluate(mode - step)
        return (up + down) / 2 - lowest, (ahead - behind) / 2

    steps, rises, slopes = np.eye(size), np.zeros((size, size)), []
    for k in range(size):
        rises[k, k], change = rise(steps[k])
        if rises[k, k] > 4:
            steps[k] *= np.sqrt(2 / rises[k, k])
            rises[k, k], change = rise(steps[k])
        slopes.append(change / steps[k, k])
    for i, j in combinations(range(size), 2):
        along, across = (rise((steps[i] + sign * steps[j]) / 2**0.5)[0] for sign in (1, -1))
        rises[i, j] = rises[j, i] = (along - across) / 2
    values, vectors = np.linalg.eigh(rises / np.outer(steps.diagonal(), steps.diagonal()))
    # The data cannot leave less known than the prior did.
    covariance = vectors / np.maximum(values, 1) @ vectors.T
    return Laplace(mode, covariance, np.transpose(slopes), bool(found.success))
