"""A low-pass along a profile, with a cosine taper."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from smooth.errors import InputError
from smooth.geometry.crs import Frame
from smooth.geometry.labelled import in_unit
from smooth.geometry.quantities import Quantity
from smooth.utils.arrays import Array, falling, same_length
from smooth.utils.types import Length

_MOST_NODES = 2**22


@dataclass(frozen=True)
class Taper:
    """The gain is 1 at wavelengths from `passed` up, 0 from `stopped` down, and between them half
    a cosine in the wavenumber."""

    passed: float
    stopped: float

    @classmethod
    def of(cls, wavelengths: Any) -> "Taper":
        listed = list(wavelengths) if np.ndim(wavelengths) else [wavelengths]
        lengths = sorted(Frame(1).distance(length, "a low-pass's wavelength") for length in listed)
        if not (len(lengths) == 1 or (len(lengths) == 2 and lengths[0] < lengths[1])):
            raise InputError(
                "a low-pass has the shortest wavelength to keep whole, and perhaps a different "
                f"one from which to remove all. Found {wavelengths!r}"
            )
        return cls(lengths[-1], lengths[0] if len(lengths) == 2 else lengths[0] / 2)

    @property
    def independent(self) -> float:
        """How far apart filtered white noise is uncorrelated."""
        return 0.5 / (0.625 / self.passed + 0.375 / self.stopped)

    def apply(self, x: Array, values: Array) -> Array:
        """`x` rises, and `values` has a row for each. A straight line passes unchanged."""
        from scipy import fft
        from scipy.interpolate import make_interp_spline

        plain = np.column_stack([np.ones(x.size), (x - x.mean()) / np.ptp(x)])
        line = plain @ np.linalg.lstsq(plain, values)[0]
        step = min(float(np.median(np.diff(x))), self.stopped / 8)
        count = int(min(np.rint(np.ptp(x) / step), _MOST_NODES / values[0].size)) + 2
        nodes = np.linspace(x[0], x[-1], max(count - 1, 4))
        spectrum = fft.dct(make_interp_spline(x, values - line, 1)(nodes), 1, axis=0)
        wavenumbers = np.arange(nodes.size) / (2 * np.ptp(x))
        gains = falling(wavenumbers, 1 / self.passed, 1 / self.stopped)
        return line + make_interp_spline(nodes, fft.idct((gains * spectrum.T).T, 1, axis=0))(x)


def lowpass(
    distance: ArrayLike, values: ArrayLike, wavelengths: Length | Sequence[Length]
) -> Array:
    """Return a profile without its short wavelengths.

    Between the two wavelengths, the gain falls as half a cosine in the wavenumber.

    Parameters
    ----------
    distance : array_like
        Each value's distance along the profile, in metres. They may be uneven, and in any order.
    values : array_like
        The profile. Gaps are bridged by straight lines.
    wavelengths : float, str or a pair of them
        The shortest wavelength to keep whole and the longest to remove wholly, in metres or as
        text such as "2km". One alone is the first, and the second is then half of it.

    Returns
    -------
    numpy.ndarray
        The filtered values at the same distances. NaN stays NaN.

    Examples
    --------
    >>> x = np.arange(0, 20_000, 20.0)
    >>> kept = lowpass(x, np.cos(x / 1000) + np.cos(x / 50), "1km")
    >>> print(f"{kept[500]:.2f} {np.cos(10):.2f}")
    -0.84 -0.84
    """
    distance = in_unit(Quantity.LENGTH, distance, "the distance")
    taper, (x, readings) = Taper.of(wavelengths), same_length(distance=distance, values=values)
    known, filtered = np.isfinite(x + readings), np.full(x.size, np.nan)
    places, numbers = np.unique(x[known], return_inverse=True)
    if places.size < 4:
        raise InputError(f"too few points: a low-pass needs 4 distances, and found {places.size}")
    means = np.bincount(numbers, readings[known]) / np.bincount(numbers)
    filtered[known] = taper.apply(places, means)[numbers]
    return filtered
