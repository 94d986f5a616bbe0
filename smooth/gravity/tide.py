"""The tide of the solid Earth, from the positions of the Moon and the Sun."""

import warnings
from datetime import datetime

import erfa
import numpy as np
from numpy.typing import ArrayLike

from smooth.errors import InputError
from smooth.geometry.crs.times import as_times
from smooth.geometry.labelled import in_unit
from smooth.geometry.quantities import Quantity
from smooth.gravity.corrections import MGAL
from smooth.utils.arrays import Array, same_length

ELASTIC_FACTOR = 1.16
_MOON, _SUN = 4.9028e12, 1.32712440e20  # G times the mass, in m³/s²
_CLOCK_LAG = 69 / 86400  # of UTC behind terrestrial time, in days. A minute is 0.03 µGal.


def tide_correction(
    time: ArrayLike | datetime,
    longitude: ArrayLike,
    latitude: ArrayLike,
    height: ArrayLike = 0.0,
    factor: float = ELASTIC_FACTOR,
) -> Array:
    """Return the correction of a gravity reading for the tide of the solid Earth.

    As in the meters' own corrections, the permanent part is included and ocean loading is not.

    Parameters
    ----------
    time : array_like of datetime or str
        When each reading was taken. A time with no zone is UTC.
    longitude, latitude : array_like
        The station's position, in decimal degrees.
    height : array_like, default 0
        The station's height, in metres.
    factor : float, default 1.16
        The gravimetric factor, by which the elastic Earth's tide exceeds a rigid one's.

    Returns
    -------
    numpy.ndarray
        What to add to each reading, in mGal: the upward pull of the Moon and the Sun, times
        `factor`. It is NaN where the time or the position is missing.

    Examples
    --------
    >>> print(f"{tide_correction('2024-04-08T18:20', -99, 7.6):.2f}")  # under an eclipse
    0.22
    """
    times = as_times(time)
    if times is None:
        raise InputError("time must be datetimes, or text such as '2021-06-07T12:00'")
    days = (times - np.datetime64("2000-01-01T12:00")) / np.timedelta64(1, "D")
    days, longitude, latitude, height = same_length(
        time=days,
        longitude=in_unit(Quantity.ANGLE, longitude, "the longitude"),
        latitude=in_unit(Quantity.ANGLE, latitude, "the latitude"),
        height=in_unit(Quantity.LENGTH, height, "the height"),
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
    correction = np.full(known.size, np.nan)
    correction[known] = factor * MGAL * (pull * up).sum(axis=1)
    return correction.reshape(times.shape)[()] if correction.size == times.size else correction
