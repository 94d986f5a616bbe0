"""What one trace says of its onsets. Times and periods are in samples."""

import numpy as np
from scipy import fft, ndimage, signal

from smooth.seismic.gather import centred
from smooth.utils.arrays import Array, Indices

SHORTEST = 10.0  # the period, below which a window holds too few samples to judge
AHEAD, _BEHIND = 0.75, 5  # periods, over which the power after and before an onset is taken
_LOWEST = 0.35  # of the dominant frequency
_FLOORS = 1e-7, 1.6e-5  # the range of the noise's least power, over the strongest wave's
_VISIBLE = 0.01  # of a wave's amplitude. Ripples below it are not its onset


def without_padding(traces: Array) -> Array:
    """Return the traces with NaN for leading zeros that are padding, rather than silence."""
    traces = traces.copy()
    lead = np.logical_and.accumulate(np.nan_to_num(traces) == 0, axis=1)
    rows = np.flatnonzero((lead & (traces == 0)).sum(axis=1) > 3)
    first, second = windows(traces[rows], lead[rows].sum(axis=1), 2).T
    # A wave grows from silence, whereas noise begins at its full size.
    growing = (first * second > 0) & (np.abs(first) < 0.7 * np.abs(second))
    if growing.sum() < 0.7 * rows.size:
        traces[rows] = np.where(lead[rows], np.nan, traces[rows])
    return traces


def despiked(traces: Array, zero: int) -> Array:
    """Blank a short pulse that most traces share at the time of the shot."""
    longest = traces.shape[1] // 20
    if zero < 0 or longest < 4:
        return traces
    part = traces[:, (first := max(zero - 2, 0)) : zero + 2 * longest]
    rows = np.isfinite(part).all(axis=1)
    if part.shape[1] < 2 * longest or not rows.any():
        return traces
    steps = np.diff(part[rows])
    steps /= np.abs(steps).mean(axis=1, keepdims=True).clip(1e-300)
    usual = np.median(np.abs(steps), axis=0)
    level = ndimage.uniform_filter1d(usual, 5, mode="nearest")
    floor, peak = np.quantile(level, 0.1), int(usual[:6].argmax())
    end = peak + int(np.argmax(level[peak:] <= 2 * floor))
    if usual[peak] <= 5 * floor or end > longest:
        return traces
    # A slow tail shows as a slope that the traces share.
    slope = ndimage.uniform_filter1d(np.median(steps, axis=0), 9, mode="nearest")
    end += int(np.argmax(np.abs(slope[end : longest + 1]) <= floor / 4))
    # Beside the source the first arrival comes within the pulse, and dwarfs it.
    sizes, traces = np.abs(np.nan_to_num(np.diff(part))), traces.copy()
    dwarfed = sizes[:, : end + 6].max(axis=1) > 5 * sizes[:, :6].max(axis=1)
    traces[~dwarfed, first : first + end] = np.nan
    return traces


def windows(traces: Array, first: Indices, size: int) -> Array:
    """Return so many samples of each trace from its own `first`, with NaN beyond the record."""
    columns = first[:, None] + np.arange(size)
    taken = np.take_along_axis(traces, columns.clip(0, traces.shape[1] - 1), 1)
    return np.where((columns >= 0) & (columns < traces.shape[1]), taken, np.nan)


def dominant_period(traces: Array) -> float:
    """Return the median over the traces of the period round which their power lies."""
    size = fft.next_fast_len(max(traces.shape[1], 512), True)
    weights = np.abs(fft.rfft(centred(traces), size)[:, 1:]) ** 2
    weights = (weights - 3 * np.median(weights, axis=1, keepdims=True)).clip(0) ** 2
    if not (weights := weights[weights.any(axis=1)]).size:
        return SHORTEST
    logs = weights @ np.log(size / np.arange(1, weights.shape[1] + 1)) / weights.sum(axis=1)
    return float(np.exp(np.median(logs)))


def filtered(traces: Array, period: float, highest: float) -> Array:
    """Keep frequencies up to `highest` over the period, causally, so nothing precedes an onset."""
    known = np.isfinite(traces)
    early = known & (known.cumsum(axis=1) <= max(period / 8, 4))
    level = np.where(early, traces, 0).sum(axis=1) / early.sum(axis=1).clip(1)
    sections = signal.butter(1, 2 * _LOWEST / period, "highpass", output="sos")
    if 2 * highest / period < 0.8:
        sections = np.vstack([sections, signal.butter(2, 2 * highest / period, output="sos")])
    return np.where(known, signal.sosfilt(sections, np.nan_to_num(traces - level[:, None])), np.nan)


def rises(traces: Array, period: float, columns: Indices) -> tuple[Array, Array]:
    """Return the log of the power after each column over that before it, at once and lastingly."""
    sums, counts = (
        np.pad(values.cumsum(axis=1), ((0, 0), (1, 0)))
        for values in (np.nan_to_num(traces) ** 2, np.isfinite(traces))
    )

    def power(first: float, last: float) -> tuple[Array, Array]:
        a, b = ((columns + round(end * period)).clip(0, traces.shape[1]) for end in (first, last))
        count = counts[:, b] - counts[:, a]
        return (sums[:, b] - sums[:, a]) / count.clip(1), count

    (before, count), (level, length) = power(-_BEHIND, 0), power(0, 1.5)
    before, after = np.maximum(before, power(-0.5, 0)[0]), power(0, AHEAD)[0]
    whole = length == length.max(axis=1, keepdims=True)
    quietest = np.where(whole, level, np.inf).min(axis=1, keepdims=True)
    quietest = np.minimum(quietest, 10 * np.median(quietest))  # Waves may fill a near trace.
    # Noise comes and goes, so a rise must also stand out from a floor well above its lulls.
    floor = np.clip(30 * quietest, *np.multiply.outer(_FLOORS, after.max(axis=1, keepdims=True)))
    floor += 1e-300
    # A short stretch of noise is often quiet by chance, so the trace's quietest part is added.
    doubt = (period / (count + period / 4)) ** 2 / 2
    before = before + doubt * (before + quietest) + floor
    after = np.sqrt(after) * np.sqrt(2 * power(0, 0.3)[0])  # which has a sharper peak than either
    later = np.minimum(power(AHEAD, 2)[0], power(2, 4)[0])
    sudden, lasting = (np.log((mean + floor) / before) * (count > 2) for mean in (after, later))
    return sudden, np.minimum(sudden, lasting)


def splits(traces: Array, period: float, first: float, last: float) -> tuple[Array, Array]:
    """Return where Akaike's criterion splits each trace into noise and signal, and their ratio.

    The split is sought from `first` to `last`. The ratio is of the amplitudes. Both are NaN if
    the power nowhere rises.
    """
    values, columns = np.nan_to_num(traces), np.arange(traces.shape[1])
    count, sums, squares = (own.cumsum(axis=1) for own in (np.isfinite(traces), values, values**2))
    rest, mean = count[:, -1:] - count, sums / count.clip(1)
    before = (squares / count.clip(1) - mean**2).clip(0)
    after = (squares[:, -1:] - squares - 2 * mean * (sums[:, -1:] - sums)) / rest.clip(1) + mean**2
    allowed = (count > 1) & (rest > 1) & (columns >= first) & (columns <= last) & (after > before)
    floor = _VISIBLE**2 * np.where(allowed, after, 0).max(axis=1, keepdims=True) + 1e-300
    before, after = before + floor, after.clip(0) + floor
    best = np.where(allowed, count * np.log(before) + rest * np.log(after), np.inf).argmin(axis=1)
    before += floor * (period**2 + 50**2) / count.clip(1) ** 2  # A filter always begins quietly.
    noise = np.sqrt(windows(before / after, best, 1)[:, 0].clip(0, 1))
    return np.where(allowed.any(axis=1), best, np.nan), np.where(allowed.any(axis=1), noise, np.nan)


def first_period(traces: Array, starts: Indices, period: float) -> float:
    """Return the period of the waves that begin at `starts`, from a guess of it."""
    for _ in range(3):
        lead = round(period)
        waves = filtered(windows(traces, starts - lead, round(2.5 * period)), period, 6)
        waves = np.nan_to_num(waves[:, lead:])
        # Stronger waves may follow at once, and are brought down to the size of the first.
        size = np.maximum.accumulate(np.abs(waves), axis=1)
        size = windows(size, np.full(len(size), round(period / 5)), size.shape[1])
        size = np.fmax.accumulate(size, axis=1)
        period = max(dominant_period(waves / size.clip(1e-300)), SHORTEST)
    return period


def swells(traces: Array, starts: Indices, period: float) -> Array:
    """Return the log of the greatest power after `starts` over the mean power before them."""
    known = np.isfinite(traces)
    early = known & (np.arange(traces.shape[1]) < starts[:, None])
    squares, count = np.nan_to_num(traces) ** 2, early.sum(axis=1).clip(1)
    # Where little precedes the start, the trace's quieter parts stand in for the noise.
    usual = np.quantile(ndimage.uniform_filter1d(squares, round(4 * period), axis=1), 0.25, axis=1)
    share = np.minimum((2 * period / count) ** 2, 1)
    before = (squares * early).sum(axis=1) / count
    # They may be full of signal, so they count for no more than the neighbours' noise allows.
    before = np.clip(share * usual, before, 30 * ndimage.percentile_filter(before, 70, 9))
    return np.log((squares * ~early).max(axis=1) + 1e-300) - np.log(before + 1e-300)
