"""Drift as a spline whose smoothness ABIC picks, with a level for each station and each run."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from smooth.bases.spline.basis import Spline
from smooth.errors import FitWarning, InputError
from smooth.fitting.fit import fit
from smooth.gravity._survey.loops import Solution, Stays, indicator, numbered
from smooth.terms.protocol import Design, Rows
from smooth.utils.arrays import Array, Indices

_LEAST_SPARE = 3  # stays beyond what a straight line needs
_REST = 24.0  # hours between runs, as they lie end to end


@dataclass(frozen=True, eq=False)
class _Columns:
    name: str
    columns: Any

    def design(self, rows: Rows) -> Design:
        return Design(self.columns)


def curved_drift(stays: Stays, runs: list[Indices]) -> Solution:
    """One curve passes through all runs, laid end to end. Each further meter has its own rate."""
    run, values = numbered(runs), stays.values
    steps = np.where(np.diff(run) > 0, _REST, np.diff(stays.hours))
    x = np.append(0, np.cumsum(steps))
    meters = indicator(stays.meters, int(stays.meters.max()) + 1).toarray()
    columns = {
        "stations": stays.levels(),
        "runs": indicator(run, len(runs))[:, 1:],
        "rates": (meters * (x - _means(x, run))[:, None])[:, 1:],
    }
    spare = values.size - sum(own.shape[1] for own in columns.values()) - 2
    if spare < _LEAST_SPARE:
        raise InputError(
            f"a spline's drift needs {_LEAST_SPARE} more occupations than a straight line does, "
            f"and there are {max(spare, 0)}. Use the straight line (--drift linear)"
        )
    terms = [_Columns(name, own) for name, own in columns.items() if own.shape[1]]
    # The stations' rough levels are taken out first, so that the fit keeps its digits.
    rough = _means(values - _base_level(stays), stays.stations) * stays.unknown[stays.stations]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)  # a drift that is straight is no surprise
        curve = fit(x, values - rough, Spline(domain="all"), terms, omega=(0, None))
    gravity, variances = np.zeros(0), np.zeros(0)
    if found := curve.terms.get("stations"):
        levels = columns["stations"]
        gravity = np.atleast_1d(found.value) + levels.T @ rough / levels.sum(axis=0)
        variances = np.atleast_1d(found.stderr / (curve.sigma or 1)) ** 2
    drift = values - columns["stations"] @ gravity - curve.residuals
    return Solution(gravity, variances, drift, values.size - curve.edf)


def _base_level(stays: Stays) -> float:
    return float(stays.values[~stays.unknown[stays.stations]].mean())


def _means(values: Array, labels: Indices) -> Array:
    return (np.bincount(labels, values) / np.bincount(labels))[labels]
