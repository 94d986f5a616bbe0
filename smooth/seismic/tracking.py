"""The best curve across a gather, by Viterbi's algorithm over time and slope."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from smooth.utils.arrays import Array, Indices

STEEPEST = 24  # cells from one trace to the next. Anything steeper is a jump
CLOSED = -100.0  # the gain of a cell that the path may not enter
_CORNER, _JUMP = 2.0, 6.0  # the most that a change of slope costs, and the cost of a jump


def best_path(gains: Array, distance: Array, bend: float, outward: Array) -> Indices:
    """Return a column for each row, such that the sum of the gains less the costs is greatest.

    A change of slope by one column in the usual spacing costs `bend`. The cost is capped, so the
    path may turn a corner at the source, or jump at a fault. `outward` is 1 or −1 for each step
    that is known to lead away from the source or towards it, and a slope against that costs more.
    """
    # The path gains nothing by leaving the span of the columns that are open to it.
    first, last_open = np.flatnonzero((gains > CLOSED).any(axis=0))[[0, -1]]
    count, size = (gains := gains[:, first : last_open + 1]).shape
    steps = np.diff(distance)
    widths = steps / np.median(steps[steps > 0]) if steps.any() else np.ones(steps.size)
    slopes = np.arange(-STEEPEST, STEEPEST + 1)
    shifts = np.rint(np.outer(widths, slopes)).astype(int).clip(-size, size)
    reach = np.abs(shifts).max(initial=0)
    changes = [n for n in (1, 2, 4, 8, 16, 32) if bend * n < _CORNER]  # and so all their sums
    inward = np.minimum(bend * (-np.outer(outward, slopes) - 1).clip(0), _JUMP).astype(np.float32)
    totals = np.empty((count, slopes.size, size), np.float32)
    cells = gains.astype(np.float32)
    totals[0] = cells[0]
    padded = np.full((slopes.size, size + 2 * reach), -np.inf, np.float32)
    turned, shifted = padded[:, reach : reach + size], sliding_window_view(padded, size, axis=1)
    for k, last in enumerate(totals[:-1]):
        np.maximum(last, last.max(axis=0) - _CORNER, out=turned)
        for change in changes:
            bent = turned - np.float32(bend * change)
            np.maximum(turned[change:], bent[:-change], out=turned[change:])
            np.maximum(turned[:-change], bent[change:], out=turned[:-change])
        moved = shifted[np.arange(slopes.size), reach - shifts[k]]
        totals[k + 1] = np.maximum(moved - inward[k, :, None], last.max() - _JUMP) + cells[k + 1]
    path = np.empty(count, int)
    slope, path[-1] = np.unravel_index(totals[-1].argmax(), totals[-1].shape)
    for k in range(count - 2, -1, -1):
        path[k] = path[k + 1] - shifts[k, slope]
        costs = np.minimum(bend * np.abs(slopes - slopes[slope]), _CORNER) + inward[k, slope]
        if 0 <= path[k] < size and (
            (options := totals[k, :, path[k]] - costs).max() >= totals[k].max() - _JUMP
        ):
            slope = options.argmax()
        else:
            slope, path[k] = np.unravel_index(totals[k].argmax(), totals[k].shape)
    return path + first
