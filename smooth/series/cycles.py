"""A strong cycle that is left in the drift, and would be better as a term."""

import numpy as np

from smooth.fitting.result import Fit
from smooth.geometry.crs import TimeFrame

_MOST_BINS, _PADDING = 2**14, 8
_FEWEST_TURNS, _FEWEST_ROWS = 4, 40
# Of the variance about a cubic, and over the power at the frequencies round it.
_LEAST_SHARE, _PROMINENCE = 0.25, 30.0
_USUAL = {"1yr": 365.25, "0.5yr": 182.625, "7d": 7.0, "24h": 1.0, "12h": 0.5}  # days


def cycle_notes(fit: Fit) -> list[str]:
    x = fit.coordinates[0][fit.used]
    if x.size < _FEWEST_ROWS:
        return []
    left = (fit.values - sum(term.contribution for term in fit.terms.values()))[fit.used]
    count, length = min(x.size, _MOST_BINS), np.ptp(x)
    bins = np.rint((x - x.min()) / length * (count - 1)).astype(int)
    rows = np.bincount(bins)
    filled = np.flatnonzero(rows)
    if filled.size < _FEWEST_ROWS:
        return []
    means = np.bincount(bins, left)[filled] / rows[filled]
    means -= np.polynomial.Legendre.fit(filled, means, 3)(filled)
    even = np.zeros(count)
    even[filled] = means
    powers = np.abs(np.fft.rfft(even, _PADDING * count)) ** 2
    peak = int(powers.argmax())
    near = np.abs(np.arange(powers.size) - peak) / _PADDING
    strong = 2 * powers[peak] / filled.size > _LEAST_SHARE * (means @ means)
    clear = powers[peak] > _PROMINENCE * np.median(powers[(near > 1) & (near < 4)])
    if not (strong and clear and peak >= _FEWEST_TURNS * _PADDING):
        return []
    turns = peak / _PADDING * (count - 1) / count
    period = f"{length / turns:.4g}"
    if isinstance(fit.frame, TimeFrame):
        days = length / 86400
        usual = (name for name, size in _USUAL.items() if abs(days / size - turns) < 0.3)
        period = next(
            usual, f"{days / turns:.4g}d" if days > 2 * turns else f"{24 * days / turns:.4g}h"
        )
    amplitude = 2 * np.sqrt(powers[peak]) / filled.size
    return [
        f"A cycle with an amplitude of {amplitude:.3g} is left in the drift or the residuals. "
        f"To fit it as a term, give `periods={period!r}`."
    ]
