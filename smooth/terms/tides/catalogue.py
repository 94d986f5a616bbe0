"""Tamura's (1987) waves of the tidal potential, and the astronomical angles in their arguments."""

import warnings
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from smooth.utils.arrays import Array, Indices

J2000 = np.datetime64("2000-01-01T12:00")
HOURS_PER_CENTURY = 876_600
# The mean longitudes of the Moon, the Sun, the Moon's perigee, its node (negated), the perihelion,
# Venus and Jupiter: in degrees at J2000, and the factors of centuries and of their square.
_LONGITUDES = np.array(
    [
        [218.316656, 481267.881342, -0.00133],
        [280.466449, 36000.769822, 0.0003036],
        [83.353243, 4069.013711, -0.010324],
        [234.955444, 1934.136185, -0.002076],
        [282.937348, 1.719533, 0.0004597],
        [181.979801, 58519.212953, 0.0003101],
        [34.351519, 3036.302775, 0.0002233],
    ]
)
_SIDEREAL = (280.46061837, 360.98564736629 / 24)  # degrees at J2000, and for each hour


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
    with (files("smooth") / "data" / "tamura.csv").open(encoding="ascii") as text:
        return np.loadtxt(text, delimiter=",", skiprows=1)


def catalogue(hours: float) -> Catalogue:
    """Return the waves as they are so many hours after J2000, without the permanent ones."""
    table = _table()[_table()[:, 1:9].any(axis=1)]
    degree, order, multiples = table[:, 0].astype(int), table[:, 1].astype(int), table[:, 2:9]
    cos, sin = 1e-10 * (table[:, 9:11] + table[:, 11:13] * hours / HOURS_PER_CENTURY).T
    return Catalogue(degree, order, multiples.astype(int), cos - 1j * sin, speeds(table[:, 1:9]))


def speeds(multiples: Any) -> Array:
    """Return the turns in an hour for these multiples of lunar time and the longitudes."""
    rates = _LONGITUDES[:, 1] / HOURS_PER_CENTURY
    return multiples @ np.append(_SIDEREAL[1] - rates[0], rates)[: multiples.shape[-1]] / 360


def angles(hours: Array, lag: float) -> tuple[Array, Array]:
    """Return the lunar time at Greenwich and the mean longitudes, in radians.

    `hours` count from J2000 in UTC, and the Moon keeps a time that is `lag` hours later.
    """
    centuries = (hours + lag) / HOURS_PER_CENTURY
    longitudes = _LONGITUDES[:, :1] + centuries * (
        _LONGITUDES[:, 1:2] + centuries * _LONGITUDES[:, 2:]
    )
    # The catalogue takes two slow inequalities of the Moon and the Sun as part of their longitudes.
    longitudes[0] += 0.0040 * np.cos(np.radians(29 + 133 * centuries))
    longitudes[1] += 0.0018 * np.cos(np.radians(159 + 19 * centuries))
    lunar_time = _SIDEREAL[0] + _SIDEREAL[1] * hours + 180 - longitudes[0]
    return np.radians(lunar_time % 360), np.radians(longitudes % 360)


def terrestrial_lag(hours: float) -> float:
    """Return by how many hours UTC is behind terrestrial time."""
    import erfa

    with warnings.catch_warnings(action="ignore"):  # of years that its table does not reach
        seconds = erfa.dat(*erfa.jd2cal(erfa.DJ00, hours / 24))
    return float(32.184 + seconds) / 3600
