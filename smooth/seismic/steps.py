"""From a shot's records to its pseudo-reflections. The defaults are those of Tsutsui et al. (2011).

Each step returns a new gather.
"""

from numbers import Real

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, ndimage, signal

from smooth.errors import InputError
from smooth.seismic.gather import (
    Gather,
    amplitudes,
    centred,
    faults,
    positive,
    ratio,
    runs,
    unpadded,
)
from smooth.seismic.picking import pick as pick
from smooth.seismic.picking import timed
from smooth.utils.arrays import Array, as_floats

_ORDER = 2  # of the Butterworth filter, which runs both ways. A steeper one rings


def drop_dead(gather: Gather) -> Gather:
    """Blank the dead traces, so that every later step passes over them.

    A trace is dead if it has no samples, has a gap, is flat, or has less than a millionth of the
    usual amplitude.

    Parameters
    ----------
    gather : Gather
        One shot's traces.

    Returns
    -------
    Gather
        The traces, with NaN all along the dead ones.
    """
    return gather.holding(np.where(faults(gather)[:, None] == "", unpadded(gather.traces), np.nan))


def mix(gather: Gather, count: int = 3, align: bool = False) -> Gather:
    """Average each live trace with its neighbours on the line, which favours waves from below.

    The traces are first brought to one amplitude. They are not mixed across a break in the line.

    Parameters
    ----------
    gather : Gather
        One shot's traces.
    count : int, default 3
        The number of traces in each average. It is odd, and 1 mixes none.
    align : bool, default False
        Whether to line the traces up on their first arrivals, which favours the wave that
        brought those.

    Returns
    -------
    Gather
        The mixed traces.
    """
    if not (isinstance(count, int | np.integer) and count > 0 and count % 2):
        raise InputError(f"an odd number of traces is mixed, such as 1, 3 or 5, and not {count!r}")
    known = np.isfinite(even := ratio(gather.traces, amplitudes(gather.traces)[:, None]))
    arrivals = timed(gather).arrival if align else np.zeros(len(even))
    leads = np.nan_to_num(np.fmax.reduce(arrivals) - arrivals) / gather.interval
    size, rows = even.shape[1], np.arange(len(even))[:, None]
    columns = np.rint(leads).astype(int).clip(0, size)[:, None] + np.arange(size)
    sums, counts = np.zeros((2, len(even), columns.max() + 1))
    sums[rows, columns], counts[rows, columns] = centred(even), known
    for run in runs(gather):
        for totals in (sums, counts):
            totals[run] = ndimage.convolve1d(totals[run], np.ones(count), 0, mode="constant")
    return gather.holding(ratio(sums[rows, columns], counts[rows, columns] * known))


def bandpass(gather: Gather, band: ArrayLike = (2.0, 8.0)) -> Gather:
    """Keep a band of frequencies, with no shift of phase.

    Parameters
    ----------
    gather : Gather
        One shot's traces.
    band : (float, float), default (2, 8)
        The lower and the upper frequency in Hz, at which the amplitude is halved.

    Returns
    -------
    Gather
        The filtered traces.
    """
    ends, nyquist = as_floats(band, "the band"), 0.5 / gather.interval
    if ends.shape != (2,) or not 0 < ends[0] < ends[1]:
        raise InputError(
            f"the band is a lower and a higher frequency, such as 2 and 8, not {band!r}"
        )
    if ends[1] >= nyquist:
        raise InputError(
            f"the band reaches {ends[1]:g} Hz, and must end below the Nyquist frequency, which is "
            f"{nyquist:g} Hz for samples {gather.interval:g} s apart"
        )
    sections = signal.butter(_ORDER, ends, "bandpass", output="sos", fs=2 * nyquist)
    # Mirrored, since an autocorrelation is even about its first sample.
    reach = gather.traces.shape[1] - 1
    filtered = signal.sosfiltfilt(sections, centred(gather.traces), padtype="even", padlen=reach)
    return gather.holding(np.where(np.isnan(gather.traces), np.nan, filtered))


def cut(gather: Gather, delay: float = 3.0, window: float = 5.0) -> Gather:
    """Keep a window of each trace that begins a fixed time after its first arrival.

    Parameters
    ----------
    gather : Gather
        One shot's traces. Any first arrivals that it lacks are picked, and a trace with no clear
        onset takes the time of its neighbours.
    delay : float, default 3
        The time from the first arrival to the window's start, in seconds.
    window : float, default 5
        The window's length, in seconds.

    Returns
    -------
    Gather
        The windows. Their time counts from the window's start.

    Raises
    ------
    InputError
        If a live trace does not hold the whole window.
    """
    if not (isinstance(delay, Real) and np.isfinite(float(delay))):
        raise InputError(f"the delay must be a number of seconds, not {delay!r}")
    gather, count = timed(gather), round(positive(window, "the window") / gather.interval) + 1
    live, known = ~gather.dead, np.isfinite(gather.traces)
    first = np.rint(np.nan_to_num(gather.arrival + delay - gather.start) / gather.interval)
    if (early := live & (first < known.argmax(axis=1))).any():
        raise InputError(f"the window would begin before the record of {gather.named(early)}")
    if (late := live & (spare(gather) < 0)).any():
        raise InputError(
            f"the first arrival comes after the record's end at {gather.named(late)}. Picks are "
            "seconds, unless their column's name has ms in it"
        )
    if (short := live & (spare(gather) < delay + window - gather.interval / 2)).any():
        raise InputError(
            f"the record is shorter than the window at {gather.named(short)}: as little as "
            f"{spare(gather)[short].min():.4g} s follows the first arrival, and a delay of "
            f"{delay:g} s with a window of {window:g} s needs more. Shorten those"
            + (", or exclude the stations" if short.sum() < live.sum() / 2 else "")
        )
    columns = (first.astype(int)[:, None] + np.arange(count)).clip(0, known.shape[1] - 1)
    return gather.holding(np.take_along_axis(gather.traces, columns, 1), start=0.0, arrival=-delay)


def spare(gather: Gather) -> Array:
    """Return the seconds of record after each first arrival."""
    return gather.times[-1 - np.isfinite(gather.traces)[:, ::-1].argmax(axis=1)] - gather.arrival


def gain_control(gather: Gather, gate: float = 0.3) -> Gather:
    """Even out the amplitude, by dividing each sample by the root mean square around it.

    Parameters
    ----------
    gather : Gather
        One shot's traces.
    gate : float, default 0.3
        The time over which that mean is taken, in seconds.

    Returns
    -------
    Gather
        The traces after automatic gain control.
    """
    width = round(positive(gate, "the gain's gate") / gather.interval / 2) * 2 + 1
    if not 3 <= width <= 2 * gather.traces.shape[1]:
        raise InputError(
            f"the gain's gate must be from three samples to the window, not {gate:g} s"
        )
    power = ndimage.uniform_filter1d(np.nan_to_num(gather.traces) ** 2, width, axis=1)
    least = 1e-12 * power.max(axis=1, keepdims=True)  # above the running sum's rounding
    return gather.holding(ratio(gather.traces, np.sqrt(np.maximum(power, least))))


def autocorrelate(gather: Gather, lag: float | None = 2.5) -> Gather:
    """Return minus the autocorrelation of each trace, which is its pseudo-reflection record.

    The ground shows as −1 at no lag, and a rise in impedance with depth as a positive pulse at its
    two-way time.

    Parameters
    ----------
    gather : Gather
        The windows that `cut` returns.
    lag : float or None, default 2.5
        The largest lag to keep, in seconds. None keeps them all.

    Returns
    -------
    Gather
        The pseudo-reflections, whose time is the lag.
    """
    size = gather.traces.shape[1]
    spectra = fft.rfft(np.nan_to_num(gather.traces), fast := fft.next_fast_len(2 * size, True))
    correlations = fft.irfft(np.abs(spectra) ** 2, fast)[:, : lag_count(gather, lag)]
    return gather.holding(ratio(-correlations, correlations[:, :1]), start=0.0, arrival=np.nan)


def lag_count(gather: Gather, lag: float | None) -> int:
    size = gather.traces.shape[1]
    count = size if lag is None else round(positive(lag, "the largest lag") / gather.interval) + 1
    if not 1 < count <= size:
        raise InputError(
            f"the largest lag, {lag:g} s, must lie between one sample and the window's "
            f"{(size - 1) * gather.interval:g} s"
        )
    return count


def incident_wave(gather: Gather) -> Array:
    """Return a shot's equivalent incident wave, which is the mean of its autocorrelations.

    Parameters
    ----------
    gather : Gather
        The pseudo-reflections that `autocorrelate` returns.

    Returns
    -------
    numpy.ndarray
        The wave at each lag. It is 1 at no lag.
    """
    if gather.dead.all():
        raise InputError(f"no trace is live at {gather.named(gather.dead)}")
    return -gather.traces[~gather.dead].mean(axis=0)


def deconvolve(
    gather: Gather, wave: ArrayLike | None = None, prewhitening: float = 0.001
) -> Gather:
    """Remove the incident wave from the pseudo-reflections, by dividing their spectra.

    The result is sharpest if the gather has all the window's lags. Cutting them short puts ripples
    in the wave's spectrum, which the division must then be damped against.

    Parameters
    ----------
    gather : Gather
        The pseudo-reflections that `autocorrelate` returns.
    wave : array_like, optional
        The wave to remove, at each lag. By default the gather's own `incident_wave`.
    prewhitening : float, default 0.001
        The division fades out where the wave's spectrum is below this share of its peak.

    Returns
    -------
    Gather
        The deconvolved pseudo-reflections.
    """
    incident = incident_wave(gather) if wave is None else as_floats(wave, "the wave")
    if incident.shape != gather.traces.shape[1:] or not (
        np.isfinite(incident).all() and incident.any()
    ):
        raise InputError(f"the wave needs a value at each of {gather.traces.shape[1]:,} lags")
    if positive(prewhitening, "the prewhitening") >= 1:
        raise InputError(f"the prewhitening is a share, such as 0.001, and not {prewhitening:g}")
    spectrum = fft.dct(incident, 1)  # both are even in the lag
    spectrum *= np.sign(incident[0]) or 1
    level = prewhitening * np.abs(spectrum).max() - 2 * min(spectrum.min(), 0)
    inverse = spectrum / (spectrum**2 + level**2)
    return gather.holding(fft.idct(fft.dct(gather.traces, 1) * inverse, 1))
