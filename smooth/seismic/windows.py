"""The window's length and the largest lag, by how repeatable the autocorrelations are."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage, signal

from smooth.errors import FitWarning, InputError
from smooth.seismic import steps
from smooth.seismic.gather import Gather, as_shots, positive, ratio
from smooth.seismic.picking import timed
from smooth.utils.arrays import Array, as_floats
from smooth.utils.text import some

_SHIFTS = np.linspace(0, 0.5, 5)  # of the window's length
_RISE, _SMALL = 1.5, 0.25  # times the usual variation, and one that always passes


@dataclass(frozen=True, eq=False)
class WindowChoice:
    """The window that `choose_window` prefers, and the evidence for it.

    Attributes
    ----------
    window : float
        The length of the window, in seconds.
    lag : float
        The largest lag at which the autocorrelations are still repeatable, in seconds.
    curves : dict
        For each length that was tried, the lags and the median coefficient of variation at each.
    """

    window: float
    lag: float
    curves: dict[float, tuple[Array, Array]] = field(repr=False)


def choose_window(
    gathers: Gather | Sequence[Gather],
    windows: ArrayLike = (5.0, 10.0, 15.0, 20.0),
    delay: float = 3.0,
    gate: float | None = 0.3,
) -> WindowChoice:
    """Choose the window's length and the largest lag, by how repeatable the results are.

    Each station's autocorrelation is taken from five starts, spread over half a window. Their
    spread, divided by the envelope of their mean, is the coefficient of variation. The window with
    the lowest median wins. The lag ends at half the window, or where that median rises by half and
    past 0.25.

    Parameters
    ----------
    gathers : Gather or list of Gather
        Band-passed records. A length is tried only if they hold one and a half times as much.
    windows : array_like, default (5, 10, 15, 20)
        The lengths to try, in seconds.
    delay : float, default 3
        The time from the first arrival to the earliest start, in seconds.
    gate : float or None, default 0.3
        The gate of the gain control, in seconds. None or 0 leaves the gain alone.

    Returns
    -------
    WindowChoice
        The `window` and the `lag`.
    """
    shots = [timed(shot) for shot in as_shots(gathers)]
    lengths = sorted(
        positive(length, "a window") for length in as_floats(windows, "windows").ravel()
    )
    room = min(np.min(steps.spare(shot)[~shot.dead], initial=np.inf) for shot in shots) - delay
    if not lengths or lengths[0] * 1.5 > room:
        raise InputError(
            f"the records are too short to choose a window: {room:.4g} s follows the delay, and "
            "the choice needs one and a half windows. Give shorter ones, or one alone"
        )
    curves = {
        length: _variation(shots, length, delay, gate) for length in lengths if length * 1.5 <= room
    }
    if untried := [f"{length:g} s" for length in lengths if length not in curves]:
        message = f"The records are too short to try the {some('window', untried)}."
        warnings.warn(message, FitWarning, stacklevel=2)
    levels = {
        length: float(np.median(curve[lags <= lengths[0] / 2]))
        for length, (lags, curve) in curves.items()
    }
    window = min(levels, key=levels.__getitem__)
    lags, curve = curves[window]
    steady = ndimage.median_filter(curve, curve.size // 10 + 1) <= max(
        _RISE * levels[window], _SMALL
    )
    return WindowChoice(window, float(lags[steady & (lags <= window / 2 + 1e-9)].max()), curves)


def _variation(
    shots: list[Gather], window: float, delay: float, gate: float | None
) -> tuple[Array, Array]:
    variations = []
    for shot in shots:
        parts = [steps.cut(shot, delay + shift * window, window) for shift in _SHIFTS.tolist()]
        parts = [steps.gain_control(part, gate) if gate else part for part in parts]
        lagged = [steps.autocorrelate(part, 0.75 * window).traces[~shot.dead] for part in parts]
        size = lagged[0].shape[1]
        # Envelopes, since a plain mean passes through 0 twice in each period.
        waves = signal.hilbert(np.pad(lagged, ((0, 0), (0, 0), (size - 1, 0)), "reflect"))
        variations.append(
            ratio(waves.std(axis=0, ddof=1), np.abs(waves.mean(axis=0)))[:, size - 1 :]
        )
    return parts[0].times[:size], np.nanmedian(np.vstack(variations), axis=0)
