"""First arrivals: the earliest onsets that line up across a gather.

Within this module times are in samples, and a rise is the log of a ratio of powers.
"""

from itertools import combinations

import numpy as np
from scipy import ndimage

from smooth.seismic import onsets
from smooth.seismic.gather import Gather, centred, ratio, runs
from smooth.seismic.tracking import CLOSED, STEEPEST, best_path
from smooth.utils.arrays import Array, Indices
from smooth.utils.machine import require_memory

_BLOCK = 256  # traces that are followed at once
_CELLS, _MOST_CELLS = 8, 2000  # of the path's grid: in a period, and in a trace
_BEND = 2.5  # the cost of a change of slope by one period for each trace
_SCALE = 0.7  # the working period, over that of the first cycles
_FOLLOWED, _TIMED = 3.0, 6.0  # the highest frequencies that are kept, times the period
_CHANCE, _CLEAR = 1.3, 3.0  # rises that noise often reaches, and that it seldom does
_SHARP = 0.15  # the noise over the signal, below which an onset stands on its own
_SWELL = 4.0  # the log of the peak power over that of the noise, below which there is no wave


def pick(gather: Gather) -> Gather:
    """Pick the first arrival on each trace that has none.

    The first arrival is the earliest rise in power that lines up from trace to trace, however
    strong the later waves are. Akaike's criterion then times it on each trace, and a noisy trace
    leans on its neighbours. The windows and filters follow the arrival's own period.

    Parameters
    ----------
    gather : Gather
        One shot's traces.

    Returns
    -------
    Gather
        The same traces, with an `arrival` and its standard error `arrival_error`, in seconds.
        Both are NaN on a trace that is dead or shows no onset.

    Examples
    --------
    >>> import numpy as np
    >>> from smooth import seismic
    >>> age = (0.001 * np.arange(500) - np.array([[0.1], [0.11], [0.12]])).clip(0)
    >>> noise = np.random.default_rng(0).normal(0, 0.01, age.shape)
    >>> shot = seismic.Gather(np.sin(300 * age) * np.exp(-20 * age) + noise, 0.001, [0, 5, 10])
    >>> seismic.pick(shot).arrival.round(2).tolist()
    [0.1, 0.11, 0.12]
    """
    times, errors = np.full((2, len(gather.traces)), np.nan)
    if not (wanted := np.isnan(gather.arrival) & ~gather.dead).any():
        return gather.holding(gather.traces)
    require_memory(
        8.0 * (4 * gather.traces.size + 12 * gather.traces[:_BLOCK].size),
        "picking first arrivals",
        "Cut the records to the time round each shot",
    )
    live = np.fmax.reduce(gather.traces, axis=1) > np.fmin.reduce(gather.traces, axis=1)
    traces = gather.traces / np.fmax.reduce(np.abs(gather.traces), axis=None, initial=1e-300)
    traces[live] = onsets.despiked(
        onsets.without_padding(traces[live]), round(-gather.start / gather.interval)
    )
    for run in runs(gather):
        for rows in np.array_split(run[live[run]], run.size // _BLOCK + 1):
            if wanted[rows].any():
                times[rows], errors[rows] = _picks(traces[rows], gather.distance[rows])
    # A wave may also begin where zeros end, as it does on a muted trace.
    silence = ((gather.traces != 0) & np.isfinite(gather.traces)).argmax(axis=1)
    muted = live & (silence > 3) & (onsets.windows(gather.traces, silence - 1, 1)[:, 0] == 0)
    if np.isnan(times[muted]).sum() > muted.sum() / 2:
        times[muted], errors[muted] = silence[muted], onsets.dominant_period(traces[muted]) / 2
    return gather.holding(
        gather.traces,
        arrival=np.where(wanted, gather.start + gather.interval * times, gather.arrival),
        arrival_error=np.where(wanted, gather.interval * errors, gather.arrival_error),
    )


def timed(gather: Gather) -> Gather:
    """Return the gather with a time on every live trace, for the steps that need one.

    A trace with no onset takes the time of its neighbours, or failing them that of its first
    sample. Its error is the record's length.
    """
    arrival = (gather := pick(gather)).arrival.copy()
    lacking = np.isnan(arrival) & ~gather.dead
    for line in np.unique(gather.line[lacking]):
        rows = lacking & (gather.line == line)
        known = np.flatnonzero(np.isfinite(gather.arrival) & (gather.line == line))
        if (known := known[gather.distance[known].argsort()]).size:
            arrival[rows] = np.interp(gather.distance[rows], gather.distance[known], arrival[known])
        else:
            arrival[rows] = gather.times[np.isfinite(gather.traces[rows]).argmax(axis=1)]
    error = np.where(lacking, np.ptp(gather.times), gather.arrival_error)
    return gather.holding(gather.traces, arrival=arrival, arrival_error=error)


def _picks(traces: Array, distance: Array) -> tuple[Array, Array]:
    """Return the first arrivals on an unbroken stretch of a line, and their errors."""
    longest, slowest = max(traces.shape[1] / 6, onsets.SHORTEST), onsets.dominant_period(traces)
    peaks = np.abs(centred(traces)).argmax(axis=1)
    traces = traces[:, : round(1.5 * peaks.max() + 12 * max(slowest, onsets.SHORTEST))]
    # The strongest waves are slower and longer than the first, whose period is found by turns.
    guess = slowest / 3
    for _ in range(3):
        period = min(max(guess, onsets.SHORTEST), longest)
        path, rise, passed = _follow(traces, distance, period)
        times, noise, doubt = _time(traces, path, period)
        guess = _SCALE * onsets.first_period(traces, times.astype(int), period)
        if 0.75 < min(max(guess, onsets.SHORTEST), longest) / period < 1.33:
            break
    errors = period * noise / 2
    expected, spread = _expected(times, errors, distance)
    miss, spread = np.nan_to_num(expected - times), np.hypot(spread, 0.03 * period)
    miss[spread > period] = 0  # Neighbours that disagree among themselves say nothing.
    share = np.nan_to_num(errors**2 / (errors**2 + spread**2))
    share[(np.abs(miss) > 3 * np.hypot(errors, spread)) & (noise > _SHARP)] = 1
    # The fainter the rise, the likelier that the path is a cycle off.
    skip = period * np.exp(-rise.clip(0) / 1.5)
    terms = errors, miss / 2, doubt / 2, passed / 2, skip, 0.05 * period, 0.5
    errors = np.sqrt(sum(np.square(term) for term in (*terms, _leaps(times, distance, period) / 2)))
    swell = onsets.swells(onsets.filtered(traces, period, _FOLLOWED), times.astype(int), period)
    rises, swells = (ndimage.median_filter(own, 9, mode="reflect") for own in (rise, swell))
    seen = (
        (rise > 0.3)
        & (swell > _SWELL - 0.7)
        & (rises > _CHANCE + 1 / rise.size)
        & (swells > _SWELL)
    )
    seen |= (rise > _CLEAR) & ((swell > _SWELL + 1) | (rises > _CLEAR + 1))
    seen |= (noise < _SHARP) & (ndimage.median_filter(noise, 9, mode="reflect") < _SHARP / 1.5)
    return np.where(seen, times + share * miss, np.nan), np.where(seen, errors, np.nan)


def _follow(traces: Array, distance: Array, period: float) -> tuple[Indices, Array, Array]:
    """Return the earliest path through the rises, and its rises.

    The third array says how long before the path a trace has a clear onset of its own.
    """
    cell = max(round(period / _CELLS), traces.shape[1] // _MOST_CELLS + 1)
    columns, rows = np.arange(0, traces.shape[1], cell), np.arange(len(traces))
    traces, gap = onsets.filtered(traces, period, _FOLLOWED), int(onsets.AHEAD * period / cell) + 1
    sudden, lasting = onsets.rises(traces, period, columns)
    strength, outward = 2 * np.log1p(sudden.clip(0)), _outward(traces)
    earlier = np.maximum.accumulate((lasting - 1.5).clip(0, 2), axis=1)
    gains = strength - 0.7 * np.pad(earlier, ((0, 0), (gap, 0)))[:, :-gap]
    weight, alone = 1.0, gains.argmax(axis=1)
    if rows.size > 2 and np.median(sudden[rows, alone]) > _CLEAR:
        # Clear onsets that do not line up, as at scattered stations, count for more than the path.
        rough, steep = (np.quantile(np.abs(np.diff(alone, order)), 0.3) for order in (2, 1))
        weight = 10 if steep > STEEPEST else np.clip((2 * rough / gap) ** 2, 1, 10)

    def best(gains: Array) -> Indices:
        return best_path(weight * gains, distance, _BEND * cell / period, outward)

    path = best(gains)
    # The gain is capped, so that a weak wave on many traces outweighs a burst on one.
    gains = (sudden - _CHANCE).clip(-1, 1.2) + 0.15 * strength + (lasting - 2).clip(0, 2)
    gains -= 1.5 * (1 - 1 / weight)
    for _ in range(4):
        lead = path[:, None] - np.arange(path.max() + 1)
        options = [gains[:, : lead.shape[1]], 0.1, 0.6]
        sooner = best(np.select([lead > gap, lead > 0, lead == 0], options, CLOSED))
        stretches = ndimage.label(path - sooner > gap)[0]
        moved = (stretches > 0) & (np.bincount(stretches, gains[rows, sooner]) > 1)[stretches]
        if not moved.any():
            break
        path = np.where(moved, sooner, path)
    lead = path[:, None] - np.arange(min(path.max() + gap, columns.size))
    path = best(np.where((lead <= gap) & (lead >= -gap / 2), strength[:, : lead.shape[1]], CLOSED))
    lead = path[:, None] - np.arange(columns.size)
    rise = np.where(np.abs(lead) <= gap / 3, sudden, -np.inf).max(axis=1)
    passed = np.where((lead > gap) & (lasting > _CLEAR), lead, 0).max(axis=1)
    return columns[path], rise, cell * passed


def _outward(traces: Array) -> Array:
    """Return 1 or −1 for each step along which the bulk of the energy comes later or sooner.

    It is 0 beside the source, and everywhere if the energy does not spread from one place.
    """
    energy = (np.nan_to_num(traces) ** 2).cumsum(axis=1)
    times = ndimage.median_filter((energy > 0.2 * energy[:, -1:]).argmax(axis=1), 3, mode="nearest")
    steps = np.sign(np.diff(times))
    beyond = np.arange(steps.size) + 0.5 - np.append(0, steps.cumsum()).argmin()
    spreads = steps.size >= 5 and np.mean(np.sign(beyond) * steps) > 0.4
    return np.sign(beyond) * (np.abs(beyond) > 1.5) * spreads


def _time(traces: Array, path: Indices, period: float) -> tuple[Array, Array, Array]:
    """Return the onsets near the path, their noise over signal, and the lead of any rival."""
    lead = round(3 * period)
    traces = onsets.filtered(traces[:, : path.max() + lead], period, _TIMED)

    def split(at: Indices, first: float, last: float, end: float) -> tuple[Indices, Array]:
        """Seek onsets from `first` to `last` periods after `at`, in windows that reach `end`."""
        parts = onsets.windows(traces, at - lead, lead + round(end * period) + 1)
        times, noise = onsets.splits(parts, period, lead + first * period, lead + last * period)
        return at + np.nan_to_num(times - lead).astype(int), np.nan_to_num(noise, nan=1)

    def peak(at: Indices, size: float) -> Array:
        return np.abs(np.nan_to_num(onsets.windows(traces, at, round(size * period)))).max(axis=1)

    path = split(path, -0.75, 0.5, 0.6)[0]
    # A stronger wave may follow the first within a cycle or two.
    sooner, noise = split(path, -1.5, -0.1, 0)
    size = ratio(peak(path - lead, 3), peak(path, 0.5))
    doubt = np.where((noise < _SHARP) & (size > 0.02), path - sooner, 0)
    doubt[moved := (noise < _SHARP) & (size > 0.06)] = 0
    path = np.where(moved, sooner, path)
    for first in (-0.4, -0.2):  # Short windows leave out the larger swings, which delay the split.
        path, noise = split(path, first, 0.3, 0.3)
    delay = 0.11 * period / _TIMED  # of the filter
    return (path - delay).clip(0), noise, doubt.astype(float)


def _leaps(times: Array, distance: Array, period: float) -> Array:
    """Return how far the times have leapt ahead of their trend, on the way from the earliest.

    Beyond such a leap the first wave has probably faded, and a later one has been followed.
    """
    leaps, first = np.zeros(times.size), int(ndimage.median_filter(times, 3).argmin())
    for side in (np.arange(first, times.size), np.arange(first, -1, -1)):
        steps, widths = np.diff(times[side]), np.abs(np.diff(distance[side]))
        if steps.size > 3:
            slopes = np.nan_to_num(ratio(steps, widths))
            trend = np.median([slopes[:-3], slopes[1:-2], slopes[2:-1]], axis=0)
            excess = steps[3:] - trend * widths[3:]
            if np.median(np.abs(excess)) < period:
                leaps[side[4:]] = (excess * (np.abs(excess) > 2 * period)).cumsum().clip(0)
    return leaps


def _expected(times: Array, errors: Array, distance: Array) -> tuple[Array, Array]:
    """Return the median of the times that pairs of neighbours predict, and their spread."""
    rows, pairs = np.arange(times.size), np.array([*combinations((-3, -2, -1, 1, 2, 3), 2)])
    left, right = rows[:, None] + pairs[:, 0], rows[:, None] + pairs[:, 1]
    inside = (left >= 0) & (right < times.size)
    left, right = left.clip(0, rows[-1]), right.clip(0, rows[-1])
    along = ratio(distance[:, None] - distance[left], distance[right] - distance[left])
    along = np.nan_to_num(along, nan=0.5)
    guesses = times[left] * (1 - along) + times[right] * along
    scatter = np.hypot(errors[left] * (1 - along), errors[right] * along).clip(np.median(errors))
    weights = inside / scatter / np.abs(pairs.prod(axis=1))

    def median(values: Array) -> Array:
        order = values.argsort(axis=1)
        sums = np.take_along_axis(weights, order, 1).cumsum(axis=1)
        middle = values[rows, order[rows, (sums >= sums[:, -1:] / 2).argmax(axis=1)]]
        return np.where(inside.any(axis=1), middle, np.nan)

    expected = median(guesses)
    return expected, 1.5 * median(np.abs(guesses - expected[:, None]))
