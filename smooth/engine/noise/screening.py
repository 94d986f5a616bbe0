"""Spikes and steps that stand out of a curve's own rows, with no model.

A fit that has to take them in can settle far from the truth, so these make its first guess.
"""

import numpy as np
from scipy.ndimage import median_filter

from smooth.utils.arrays import Array, Indices

_WINDOW = 9  # rows. A running median keeps a step, and removes a spike of under half of this.
_CLEAR = 5.5  # deviations
_LONGEST_STRIDE = 5  # usual steps


def spikes(x: Array, values: Array, weights: Array | float) -> Indices:
    """Return the rows that lie clear of their neighbours, the furthest first."""
    order = np.argsort(x, kind="stable")
    ordered, roots = values[order], np.broadcast_to(np.sqrt(weights), x.shape)[order]
    sizes = np.abs(ordered - median_filter(ordered, _WINDOW, mode="mirror")) * roots
    # From one row to the next, so that a slope, which the median lags at the ends, counts too.
    scale = _deviation(np.diff(ordered) * roots[1:]) / np.sqrt(2)
    clear = np.flatnonzero((sizes > _CLEAR * scale) & (scale > 0))
    return order[clear[np.argsort(-sizes[clear], kind="stable")]]


def steps(x: Array, values: Array, weights: Array | float) -> Array:
    """Return the places at which the values rise or fall clearly and once, the clearest first."""
    order = np.argsort(x, kind="stable")
    x, rises = x[order], np.diff(values[order])
    variances = np.broadcast_to(1 / weights, x.shape)[order]
    sizes = np.abs(rises - median_filter(rises, _WINDOW, mode="mirror"))
    sizes /= np.sqrt(variances[1:] + variances[:-1])
    scale, strides = _deviation(sizes), np.diff(x)
    clear = (sizes > _CLEAR * scale) & (scale > 0) & (strides > 0)
    clear &= strides <= _LONGEST_STRIDE * np.median(strides[strides > 0])
    half, large = _WINDOW // 2, sizes > 0.7 * _CLEAR * scale
    clear &= np.convolve(large, np.ones(_WINDOW))[half:-half] == 1
    clear[:half] = clear[-half:] = False
    return x[1:][clear][np.argsort(-sizes[clear], kind="stable")]


def _deviation(values: Array) -> float:
    return float(np.quantile(np.abs(values), 0.75) / 1.15)
