"""AR(1) noise along a curve: rows n usual steps apart have the correlation ρⁿ."""

from collections.abc import Callable
from typing import Any

import numpy as np

from smooth import _core
from smooth.engine.noise.whitening import Whitening
from smooth.utils.arrays import Array

# ρ is searched for as −log(1 − ρ), up to 0.9999.
_SCAN = np.array([0, 0.35, 0.8, 1.5, 2.3, 3.2, 4.5, 6, 7.5, 9.2])
_NUDGE = 0.05


def usual_step(x: Array) -> float:
    """Return the median distance between distinct positions."""
    return float(np.median(np.diff(np.unique(x))))


def whitening(x: Array, weights: Array | None, correlation: float, step: float) -> Whitening:
    """Rows that are tied, or nearer than a step, count as one step apart."""
    order = np.argsort(x, kind="stable")
    strides = np.maximum(np.diff(x[order]) / step, 1)
    roots = None if weights is None else np.sqrt(weights)

    def band() -> Any:
        from scipy import sparse

        carried = np.append(0, correlation**strides)
        linked = np.flatnonzero(carried > 1e-12)  # a long gap must not widen the band
        scales = 1 / np.sqrt(1 - carried**2)
        rows, columns = np.append(order, order[linked]), np.append(order, order[linked - 1])
        values = np.append(scales, -(scales * carried)[linked])
        values *= 1 if roots is None else roots[columns]
        return sparse.csr_array((values, (rows, columns)), shape=(x.size, x.size))

    places, memory = np.append(0, np.cumsum(strides)), -1 / np.log([correlation])
    kalman = _core.Kalman(places, np.zeros(x.size), np.ones(x.size), memory, np.ones(1), 0.0)
    return Whitening(kalman, order, roots, band)


def best_correlation(abic: Callable[[float], float], near: float | None) -> float:
    """Return the ρ of least ABIC: the nearest minimum, or without a guess, the lowest of a scan.

    A rough curve with white noise and a smooth one with red noise can both be minima.
    """
    from scipy.optimize import minimize_scalar

    def at(length: float) -> float:
        return abic(float(-np.expm1(-length)))

    if near is None:
        lowest = int(np.argmin([at(length) for length in _SCAN]))
        low, high = _SCAN[max(lowest - 1, 0)], _SCAN[min(lowest + 1, _SCAN.size - 1)]
    else:
        lengths = -np.log1p(-near) + _NUDGE * np.array([-1, 0, 1])
        if lengths[0] > 0:
            before, here, after = map(at, lengths)
            bend = before + after - 2 * here
            if abs(before - after) < 3 * bend:
                return float(-np.expm1(-lengths[1] - _NUDGE * (before - after) / bend / 2))
        low, high = np.clip(lengths[1] + np.array([-0.5, 0.5]), 0, _SCAN[-1])
    minimum = minimize_scalar(
        at, bounds=(low, high), options={"xatol": 3e-3 if near is not None else 0.03}
    )
    return float(-np.expm1(-minimum.x))


def neighbour_correlation(x: Array, residuals: Array) -> float:
    """Return the correlation of each residual with the next."""
    ordered = residuals if (x[1:] >= x[:-1]).all() else residuals[np.argsort(x)]
    return float(ordered[1:] @ ordered[:-1] / (ordered @ ordered or 1.0))
