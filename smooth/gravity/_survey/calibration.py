"""The adjustment to the bases, with each meter's scale where they fix it."""

from dataclasses import dataclass, replace

import numpy as np

from smooth.gravity._survey.curved_drift import curved_drift
from smooth.gravity._survey.loops import Occupations, Run, Solution, straight_drift
from smooth.gravity._survey.screening import NOMINAL_ERROR
from smooth.utils.arrays import Array, Mask

# A scale is solved if the bases fix it this well, when each is doubted by `NOMINAL_ERROR`. Makers'
# own factors are about as good.
_WELL_FIXED = 7e-4
ODD_GAIN = 0.005  # few meters are further off
MOST_GAIN = 0.02  # beyond this, a base's value or the readings' unit is wrong, and not the scale


@dataclass(frozen=True, eq=False)
class Adjustment:
    solution: Solution  # of the readings once they are multiplied by `factors`
    factors: Array  # each meter's
    solved: Mask  # the meters whose scale the bases fix
    refused: Array  # the factor that the bases ask for where it is not credible, or NaN


def adjust(
    occupations: Occupations, runs: list[Run], sigma: float, curved: bool, find_scales: bool
) -> Adjustment:
    """`sigma` is the error of one occupation, against which the bases' errors are weighed."""
    factors, refused = np.ones(occupations.n_meters), np.full(occupations.n_meters, np.nan)
    solution, solved = straight_drift(occupations, runs, sigma), np.zeros(factors.size, bool)
    if find_scales and (~occupations.unknown).sum() > 1:
        scales = occupations.scale_columns(solution.gravity)
        trial = straight_drift(doubted(occupations), runs, sigma, scales)
        errors = sigma * np.sqrt(trial.gain_variances)
        clear = (np.abs(trial.gains) > 3 * errors) & (np.abs(trial.gains) < ODD_GAIN)
        solved = (errors > 0) & ((errors < _WELL_FIXED) | clear)
        wild = solved & (np.abs(trial.gains) > MOST_GAIN)
        refused[wild], solved = 1 / (1 + trial.gains[wild]), solved & ~wild.any()

    for _ in range(3 * solved.any()):  # the scale multiplies the unknown gravity
        scales = occupations.scale_columns(solution.gravity, solved)
        solution = straight_drift(occupations.scaled(factors), runs, sigma, scales)
        factors = factors / (1 + solution.gains)
    if not curved:
        return Adjustment(solution, factors, solved, refused)

    # The curve holds the bases where the lines put them, and takes over what their errors add.
    bases = np.where(occupations.unknown, np.nan, solution.gravity)
    held = replace(occupations, bases=bases, base_errors=0 * occupations.base_errors)
    scales = occupations.scale_columns(solution.gravity, solved)
    firm = straight_drift(held.scaled(factors), runs, sigma, scales)
    for _ in range(1 + solved.any()):
        curve = curved_drift(held.scaled(factors), [run.members for run in runs], scales)
        factors = factors / (1 + curve.gains)
    curve = replace(
        curve,
        variances=curve.variances + np.maximum(solution.variances - firm.variances, 0),
        gain_variances=curve.gain_variances
        + np.maximum(solution.gain_variances - firm.gain_variances, 0),
    )
    return Adjustment(curve, factors, solved, refused)


def doubted(occupations: Occupations) -> Occupations:
    """Give each base at least the error of a good tie."""
    errors = np.where(occupations.unknown, 0, np.maximum(occupations.base_errors, NOMINAL_ERROR))
    return replace(occupations, base_errors=errors)
