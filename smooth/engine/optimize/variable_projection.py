"""Nonlinear parameters θ at fixed weights, by damped Gauss–Newton steps on S.

Every linear unknown is solved for at each θ, so the steps are in θ alone (variable projection).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from smooth.engine.optimize.smoother import Smoother
from smooth.utils.arrays import Array, Mask

_MOST_STEPS = 100
_SETTLED = 1e-4  # of ABIC, which one standard error of θ changes by 1
_CREEPING = 0.02  # of ABIC, in three steps
_LEAST_SHARE = 1e-9  # of a derivative's square, that the other unknowns must leave unexplained


@dataclass(frozen=True, eq=False)
class Descent:
    parameters: Array
    gain: float  # in ABIC
    converged: bool
    bounded: Mask
    determined: Mask  # not bounded, and with an effect that nothing else has


def descend(
    solve: Callable[[Array], Smoother | None],
    derivatives: Callable[[Array, Smoother], Array],
    parameters: Array,
    lower: Array,
    upper: Array,
    slack: float = 1.0,
) -> Descent:
    """`solve` gives None where the model is not defined. `derivatives` gives a row for each θ.

    `slack` multiplies the gains in ABIC at which the descent ends.
    """
    best, damping = solve(parameters), 1e-4
    assert best is not None
    first, converged, recent = best.squares, False, [np.inf] * 3
    for _ in range(_MOST_STEPS):
        slopes = derivatives(parameters, best)
        pull, hessian = slopes @ best.pull, slopes @ best.leave(slopes).T
        bounded = np.where(pull < 0, parameters <= lower, parameters >= upper)
        centred = slopes - slopes.mean(axis=1, keepdims=True)
        sizes = np.einsum("ij,ij->i", centred, best.system.centred.data.weigh(centred))
        loose = ~bounded & (hessian.diagonal() > _LEAST_SHARE * sizes)
        scale = np.sqrt(hessian.diagonal()[loose])
        scaled, pull = hessian[np.ix_(loose, loose)] / np.outer(scale, scale), pull[loose] / scale
        identity = np.eye(scale.size)
        least = slack * _SETTLED * best.variance + 1e-24 * best.system.centred.total
        converged = pull @ np.linalg.solve(scaled + 1e-9 * identity, pull) <= least
        # Along a valley as flat as this, the data do not care where the parameters end.
        converged |= recent[-3] - best.squares < slack * _CREEPING * best.variance
        recent.append(best.squares)
        while not converged:
            moved = parameters.copy()
            moved[loose] += np.linalg.solve(scaled + damping * identity, pull) / scale
            moved = np.clip(moved, lower, upper)
            trial = solve(moved)
            if trial is not None and trial.squares < best.squares:
                parameters, best, damping = moved, trial, max(damping / 10, 1e-9)
                break
            damping *= 10
            converged = damping > 1e5  # no step is short enough: this is a kink, or rounding
        if converged:
            break
    determined = loose.copy()
    if loose.any():
        unexplained = scale**2 / np.linalg.inv(scaled + 1e-14 * identity).diagonal()
        determined[loose] = unexplained > _LEAST_SHARE * sizes[loose]
    gain = (first - best.squares) / best.variance if best.variance else 0.0
    return Descent(parameters, gain, bool(converged), bounded, determined)
