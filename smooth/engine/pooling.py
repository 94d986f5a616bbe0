"""What parts of one problem, solved apart, say together."""

from typing import Any

import numpy as np

from smooth.arrays import Array, Indices
from smooth.engine.rounds import Attempt


def evidence(attempt: Attempt) -> Array:
    """Return for each penalty its weight over σ², the fit's roughness, and the expected one."""
    best = attempt.best
    return np.column_stack([best.weights / attempt.state.sigma**2, best.roughness, best.expected])


def common_precision(parts: Array) -> float:
    """Return the weight over σ² at which the sum of the parts' ABIC is level.

    `parts` has a row of `evidence` from each. A fit's own roughness changes slowly with its weight.
    """
    precision, roughness, expected = parts.T
    found = np.maximum(expected, 0).sum() / max((roughness / precision).sum(), 1e-300)
    return float(np.clip(found, precision.min(), precision.max()))


def common_value(parts: Array, own: tuple[float, float], prior: tuple[float, float]) -> Any:
    """Return a value and its error, from rows of a value, its error and the share that counts.

    Each part had `own` prior, which gives way to the other.
    """
    value, error, share = parts.T
    gained = share * np.maximum(error**-2 - own[1] ** -2, 0)
    pull = (gained > 0) * share * (value - own[0]) / error**2 + gained * own[0]
    precision = gained.sum() + prior[1] ** -2
    return float((pull.sum() + prior[0] / prior[1] ** 2) / precision), float(precision**-0.5)


def blended(
    numbers: list[Indices], shares: list[Array], rows: list[Array]
) -> tuple[Indices, Array]:
    """Return the numbers that any part has, in order, and the weighted mean of their rows."""
    known = np.unique(np.concatenate(numbers))
    total, weight = np.zeros((known.size, rows[0].shape[1])), np.zeros(known.size)
    for own, share, values in zip(numbers, shares, rows, strict=True):
        places = np.searchsorted(known, own)
        total[places] += share[:, None] * values
        weight[places] += share
    return known, total / weight[:, None]
