"""The tide of the solid Earth, from the positions of the Moon and the Sun."""

import warnings
from typing import Any

import erfa
import numpy as np

from smooth.errors import InputError
from smooth.geometry.crs.times import as_times
from smooth.gravity.corrections import MGAL
from smooth.utils.arrays import Array, same_length

ELASTIC_FACTOR = 1.16
_MOON, _SUN = 4.9028e12, 1.32712440e20  # GM
_CLOCK_LAG = 69 / 86400  # of UTC behind terrestrial time, in days. A minute is 0.03 µGal.


def tide_correction(
    time: Any, longitude: Any, latitude: Any, height: Any = 0.0, factor: float = ELASTIC_FACTOR
) -> Array:
    """Return what to add to a reading, in mGal: the upward tidal pull, times the elastic factor.

    A time with no zone is UTC. As in the meters' own, there is no ocean loading, and the permanent
    part is included.
    """
    times = as_times(time)
    if times is None:
        raise InputError("time must be datetimes, or text such as '2021-06-07T12:00'")
    days = (times - np.datetime64("2000-01-01T12:00")) / np.timedelta64(1, "D")
    days, longitude, latitude, height = same_length(
        time=days, longitude=longitude, latitude=latitude, height=height
    )
    if (np.abs(latitude) > 90).any():
        raise InputError("latitude must be in decimal degrees, within ±90")
    known = np.isfinite(days + longitude + latitude + height)
    east, north, days = np.radians(longitude[known]), np.radians(latitude[known]), days[known]
    station, up = erfa.gd2gc(2, east, north, height[known]), erfa.s2c(east, north)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", erfa.ErfaWarning)  # outside 1900–2100, still good enough
        moon = erfa.moon98(erfa.DJ00, days + _CLOCK_LAG)["p"]
        sun = -erfa.epv00(erfa.DJ00, days + _CLOCK_LAG)[0]["p"]
    turn = erfa.c2t00b(erfa.DJ00, days + _CLOCK_LAG, erfa.DJ00, days, 0.0, 0.0)
    pull = np.zeros(station.shape)
    for mass, place in ((_MOON, moon), (_SUN, sun)):
        body = erfa.rxp(turn, place) * erfa.DAU
        for sign, way in ((1, body - station), (-1, body)):
            pull += sign * mass * way / np.linalg.norm(way, axis=1, keepdims=True) ** 3
    found = np.full(known.size, np.nan)
    found[known] = factor * MGAL * (pull * up).sum(axis=1)
    return found.reshape(times.shape)[()] if found.size == times.size else found
