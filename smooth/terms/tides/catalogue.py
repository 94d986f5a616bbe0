"""Hartmann and Wenzel's (1995) waves of the tidal potential, and the angles in their arguments."""

import warnings
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from smooth.utils.arrays import Array, Indices

J2000 = np.datetime64("2000-01-01T12:00")
HOURS_PER_CENTURY = 876_600
# The mean longitudes of the Moon, the Sun, the Moon's perigee, its node (negated), the perihelion,
# and the five planets from Mercury to Saturn (Simon et al. 1994): in degrees at J2000, and the
# factors of centuries and of their square.
_LONGITUDES = np.array(
    [
        [218.3166456, 481267.8811958, -0.0014664],
        [280.4664502, 36000.7697488, 0.0003032],
        [83.3532431, 4069.0136353, -0.0103217],
        [234.9554450, 1934.1362620, -0.0020756],
        [282.9373410, 1.7194577, 0.0004569],
        [252.2509055, 149474.0721722, 0.0003035],
        [181.9798009, 58519.2129533, 0.0003101],
        [355.4329996, 19141.6963703, 0.0003105],
        [34.3515187, 3036.3027748, 0.0002233],
        [50.0774443, 1223.5110686, 0.0005191],
    ]
)


class Catalogue(NamedTuple):
    """A wave's potential is (r / a)ⁿ Pₙₘ Re(amplitude · exp(i argument)), in m²/s².

    Pₙₘ is fully normalised. The argument is the order times the mean lunar time, which counts from
    the Moon's lower transit, plus the `multiples` of the mean longitudes.
    """

    degree: Indices
    order: Indices
    multiples: Indices
    amplitude: Any  # complex
    speed: Array  # in turns an hour


@cache
def _table() -> Array:
    with (files("smooth") / "data" / "tidal-potential.csv").open(encoding="ascii") as text:
        return np.loadtxt(text, delimiter=",", skiprows=1)


def catalogue(hours: float) -> Catalogue:
    """Return the waves as they are so many hours after J2000, without the permanent ones."""
    table = _table()[_table()[:, 1:12].any(axis=1)]
    degree, order, multiples = table[:, 0].astype(int), table[:, 1].astype(int), table[:, 2:12]
    cos, sin = 1e-10 * (table[:, 12:14] + table[:, 14:16] * hours / HOURS_PER_CENTURY).T
    return Catalogue(degree, order, multiples.astype(int), cos - 1j * sin, speeds(table[:, 1:12]))


def speeds(multiples: Any) -> Array:
    """Return the turns in an hour for these multiples of lunar time and the longitudes."""
    rates = _LONGITUDES[:, 1] / HOURS_PER_CENTURY
    return multiples @ np.append(15 + rates[1] - rates[0], rates)[: multiples.shape[-1]] / 360


def angles(hours: Array, lag: float) -> tuple[Array, Array]:
    """Return the lunar time at Greenwich and the mean longitudes, in radians.

    `hours` count from J2000 in UTC, and the Moon keeps a time that is `lag` hours later.
    """
    centuries = (hours + lag) / HOURS_PER_CENTURY
    longitudes = _LONGITUDES[:, :1] + centuries * (
        _LONGITUDES[:, 1:2] + centuries * _LONGITUDES[:, 2:]
    )
    mean_sun = longitudes[1] - lag * _LONGITUDES[1, 1] / HOURS_PER_CENTURY  # which keeps UTC
    lunar_time = 180 + 15 * hours + mean_sun - longitudes[0]
    return np.radians(lunar_time % 360), np.radians(longitudes % 360)


def terrestrial_lag(hours: float) -> float:
    """Return by how many hours UTC is behind terrestrial time."""
    import erfa

    with warnings.catch_warnings(action="ignore"):  # of years that its table does not reach
        seconds = erfa.dat(*erfa.jd2cal(erfa.DJ00, hours / 24))
    return float(32.184 + seconds) / 3600
