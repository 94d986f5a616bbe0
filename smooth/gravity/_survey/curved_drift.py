"""Drift as a spline whose smoothness ABIC picks, with a level for each station and each run."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from smooth.bases.spline.basis import Spline
from smooth.errors import FitWarning, InputError
from smooth.fitting.fit import fit
from smooth.gravity._survey.loops import SCALE_STEP, Occupations, Solution, indicator, numbered
from smooth.terms.protocol import Design, Rows
from smooth.utils.arrays import Array, Indices

_LEAST_SPARE = 3  # occupations beyond what a straight line needs
_REST = 24.0  # hours between runs, as they lie end to end


@dataclass(frozen=True, eq=False)
class _Columns:
    name: str
    columns: Any

    def design(self, rows: Rows) -> Design:
        return Design(self.columns)


def curved_drift(
    occupations: Occupations, runs: list[Indices], scales: sparse.csc_array
) -> Solution:
    """One curve passes through all runs, laid end to end. Each further meter has its own rate."""
    run, values = numbered(runs), occupations.values
    steps = np.where(np.diff(run) > 0, _REST, np.diff(occupations.hours))
    x = np.append(0, np.cumsum(steps))
    meters = indicator(occupations.meters, int(occupations.meters.max()) + 1).toarray()
    columns = {
        "stations": occupations.levels(),
        "runs": indicator(run, len(runs))[:, 1:],
        "rates": (meters * (x - _means(x, run))[:, None])[:, 1:],
        "scales": scales[:, np.diff(scales.indptr) > 0].toarray(),
    }
    spare = values.size - sum(block.shape[1] for block in columns.values()) - 2
    if spare < _LEAST_SPARE:
        raise InputError(
            f"a spline's drift needs {_LEAST_SPARE} more occupations than a straight line does, "
            f"and there are {max(spare, 0)}. Use the straight line (`drift='linear'`)"
        )
    terms = [_Columns(name, block) for name, block in columns.items() if block.shape[1]]
    # The stations' rough levels are taken out first, so that the fit keeps its digits.
    rough = (
        _means(values - _base_level(occupations), occupations.stations)
        * occupations.unknown[occupations.stations]
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)  # a drift that is straight is no surprise
        curve = fit(x, values - rough, Spline(domain="all"), terms, omega=(0, None))
    gravity, variances = np.nan_to_num(occupations.bases), np.zeros(occupations.bases.size)
    gains, gain_variances = np.zeros((2, occupations.n_meters))
    if estimate := curve.terms.get("stations"):
        levels, unknown = columns["stations"], occupations.unknown
        gravity[unknown] = estimate.value + levels.T @ rough / levels.sum(axis=0)
        variances[unknown] = (estimate.stderr / (curve.sigma or 1)) ** 2
    if estimate := curve.terms.get("scales"):
        solved = np.diff(scales.indptr) > 0
        gains[solved] = SCALE_STEP * estimate.value
        gain_variances[solved] = (SCALE_STEP * estimate.stderr / (curve.sigma or 1)) ** 2
    drift = occupations.readings - gravity[occupations.stations] - curve.residuals
    drift -= scales @ gains / SCALE_STEP
    return Solution(gravity, variances, drift, values.size - curve.edf, gains, gain_variances)


def _base_level(occupations: Occupations) -> float:
    return float(occupations.values[~occupations.unknown[occupations.stations]].mean())


def _means(values: Array, labels: Indices) -> Array:
    return (np.bincount(labels, values) / np.bincount(labels))[labels]
