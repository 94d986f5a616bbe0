"""Flight lines and ship's tracks, as the order and the places of the rows show them."""

import numpy as np

from smooth.utils.arrays import Array, Indices, Points

_STRAIGHT = 0.9  # the cosine of the largest bend from one step to the next
_LEAST_STRAIGHT = 0.6  # the share of such bends, in a survey of lines
_LEAST_DENSITY = 2.5  # readings along a line, in the distance between two lines
_FEWEST = 8  # readings on a line


def find_lines(points: Points, gap: float) -> Indices | None:
    """Number each row's line from 0, or return None if the rows do not run along lines.

    `gap` is the usual width of the ground between readings. A line ends where the rows leap, or
    turn back. The rows of one that is too short get −1.
    """
    steps = np.diff(points[0]) + 1j * np.diff(points[1])
    moves = np.flatnonzero(steps)
    if moves.size < 2 * _FEWEST:
        return None
    lengths, headings = np.abs(steps[moves]), steps[moves] / np.abs(steps[moves])
    bends = (headings[1:] * headings[:-1].conj()).real
    if np.mean(bends > _STRAIGHT) < _LEAST_STRAIGHT or np.median(lengths) * _LEAST_DENSITY > gap:
        return None
    # A step is judged by its neighbours, since the rate of sampling differs from ship to ship.
    near = np.lib.stride_tricks.sliding_window_view(np.pad(lengths, 3, "reflect"), 7)
    leaps = lengths > np.maximum(5 * np.median(near, axis=1), 2 * gap)
    back = np.append(False, (headings[2:] * headings[:-2].conj()).real < -0.5)
    back[1:] &= ~(leaps[:-2] | leaps[2:])  # a leap back to the next line has its own cut
    ends = np.zeros(points[0].size, np.intp)
    ends[moves[leaps | np.append(back, False)] + 1] = 1
    return _numbered(np.cumsum(ends))


def _numbered(runs: Indices) -> Indices | None:
    long = np.bincount(runs) >= _FEWEST
    numbers = np.where(long, np.cumsum(long) - 1, -1)[runs]
    return numbers if long.sum() > 1 and np.mean(numbers >= 0) > 0.5 else None


def stretches(points: Points, lines: Indices, length: float) -> Indices:
    """Cut the lines into stretches of about this length, and number those in the lines' order."""
    order = np.argsort(lines, kind="stable")
    x, y = (axis[order] for axis in points)
    first = np.diff(lines[order], prepend=-2) != 0
    steps: Array = np.append(0, np.hypot(np.diff(x), np.diff(y))).clip(0, length)
    along = np.cumsum(np.where(first, 0, steps))
    along -= np.maximum.accumulate(np.where(first, along, 0))
    numbers = np.empty(lines.size, np.intp)
    numbers[order] = np.cumsum(first | (np.diff(along // length, prepend=0) != 0)) - 1
    return numbers


def blocks(points: Points, side: float) -> Indices:
    """Number the squares of this side that hold any point."""
    i, j = (((axis - axis.min()) // side).astype(np.int64) for axis in points)
    keys = j * (i.max() + 1) + i
    if keys.max() > 20 * keys.size:
        return np.unique(keys, return_inverse=True)[1]
    held = np.zeros(keys.max() + 1, bool)
    held[keys] = True
    return np.cumsum(held)[keys] - 1
