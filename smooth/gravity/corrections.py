"""Normal gravity, and the corrections that depend on height alone.

Each is in mGal, with the sign that the Geological Survey of Japan's tables print:
anomaly = observed − normal + free air + Bouguer.
"""

import numpy as np
from numpy.typing import ArrayLike

from smooth.errors import InputError
from smooth.geometry.crs import Frame
from smooth.geometry.labelled import in_unit
from smooth.geometry.quantities import Quantity
from smooth.utils.arrays import Array, as_floats

G = 6.673e-11  # the value that those tables use
MGAL = 1e5  # in 1 m/s²
EARTH_RADIUS = 6_371_000.0
CAP_RADIUS = 60_000.0  # along the surface
STANDARD_CAP = 166_735.0  # the outer edge of Hayford's zone O
GRADIENT = 0.3086  # of gravity in free air, in mGal/m
_HIGHEST = 30_000


def normal_gravity(latitude: ArrayLike) -> Array:
    """Return normal gravity on the GRS80 ellipsoid, by Somigliana's formula.

    Parameters
    ----------
    latitude : array_like
        Geodetic latitude, in decimal degrees.

    Returns
    -------
    numpy.ndarray
        Gravity in mGal, with the shape of `latitude`.

    Examples
    --------
    >>> print(f"{normal_gravity(45):.3f}")
    980619.920
    """
    latitude = as_floats(in_unit(Quantity.ANGLE, latitude, "the latitude"), "latitude")
    if (np.abs(latitude) > 90).any():
        wrong = latitude[np.abs(latitude) > 90][0]
        raise InputError(f"latitude must be in decimal degrees, within ±90, and found {wrong:g}")
    square = np.sin(np.radians(latitude)) ** 2
    return 978032.67715 * (1 + 0.001931851353 * square) / np.sqrt(1 - 0.00669438002290 * square)


def free_air_correction(height: ArrayLike) -> Array:
    """Return the free-air correction, which includes that for the atmosphere.

    It is 0.3086 h − 7.26e-8 h² + 0.87 − 9.65e-5 h. The last two terms are the atmosphere's.

    Parameters
    ----------
    height : array_like
        The station's height h above sea level, in metres.

    Returns
    -------
    numpy.ndarray
        What to add to observed gravity, in mGal.

    Examples
    --------
    >>> print(f"{free_air_correction(1000):.3f}")
    309.301
    """
    h = _heights(height)
    return GRADIENT * h - 7.26e-8 * h**2 + _atmosphere(h)


def ellipsoidal_free_air(latitude: Array, height: Array) -> Array:
    """Return the fall of GRS80's normal gravity up to a height above it, with the atmosphere."""
    h = _heights(height)
    return normal_gravity(latitude) - _normal_gravity_above(latitude, h) + _atmosphere(h)


def _atmosphere(h: Array) -> Array:
    return 0.87 - 9.65e-5 * h


def _normal_gravity_above(latitude: Array, h: Array) -> Array:
    """The closed form in ellipsoidal harmonics."""
    a, b, mass, spin = 6_378_137.0, 6_356_752.314_14, 3.986005e14, 7.292115e-5
    focus = np.sqrt(a**2 - b**2)
    cosine, sine = np.cos(np.radians(latitude)), np.sin(np.radians(latitude))
    normal = a**2 / np.hypot(a * cosine, b * sine)
    across, z = (normal + h) * cosine, (normal * (b / a) ** 2 + h) * sine
    # The station lies on the confocal ellipsoid whose minor axis is u.
    excess = across**2 + z**2 - focus**2
    u = np.sqrt((excess + np.hypot(excess, 2 * focus * z)) / 2)
    major, sines = u**2 + focus**2, (z / u) ** 2
    q0 = ((1 + 3 * (b / focus) ** 2) * np.arctan(focus / b) - 3 * b / focus) / 2
    slope = 3 * major / focus**2 * (1 - u / focus * np.arctan(focus / u)) - 1
    flattening = (spin * a) ** 2 * focus * slope / q0 * (sines / 2 - 1 / 6)
    pull = (mass + flattening) / major - spin**2 * u * (1 - sines)
    return MGAL * pull / np.sqrt((u**2 + focus**2 * sines) / major)


def bouguer_correction(
    height: ArrayLike, density: ArrayLike = 2670.0, radius: ArrayLike = CAP_RADIUS
) -> Array:
    """Return the Bouguer correction for a spherical cap, from sea level up to the station.

    Below sea level the same formula holds: it then fills in the missing rock above the station,
    and allows for normal gravity within the Earth.

    Parameters
    ----------
    height : array_like
        The station's height above sea level, in metres.
    density : array_like, default 2670
        The rock's density, in kg/m³.
    radius : array_like, default 60000
        The cap's radius along the surface at sea level, in metres.

    Returns
    -------
    numpy.ndarray
        What to add to observed gravity, in mGal: minus the cap's attraction on its axis.

    Examples
    --------
    >>> print(f"{bouguer_correction(752.486, 1000):.4f}")
    -31.4970
    """
    h, density = _heights(height), as_floats(density, "density")
    return -density * cap_attraction(h, np.zeros_like(h), h, as_floats(radius, "radius"))


def cap_attraction(
    station: Array, bottom: Array, top: Array, radius: ArrayLike = CAP_RADIUS
) -> Array:
    """Return the downward attraction, for 1 kg/m³, of a cap that lies below a station on its axis.

    With r the station's distance from the Earth's centre, t = s / r, and c the cosine of the cap's
    half angle, that is 2πGr ∫ t² [1 + (t − c) / √(1 + t² − 2tc)] dt from the bottom to the top.
    """
    r, angle = EARTH_RADIUS + station, np.asarray(radius) / EARTH_RADIUS
    cosine, sine_squared = np.cos(angle), np.sin(angle) ** 2

    def integral(height: Array) -> Array:
        rise = (height - station) / r  # t − 1
        t, u = 1 + rise, rise + 2 * np.sin(angle / 2) ** 2  # u = t − c
        distance = np.sqrt(u**2 + sine_squared)
        cubes = rise * (t**2 + t + 1) + distance * (t**2 + t * cosine + 3 * cosine**2 - 2)
        return cubes / 3 - cosine * sine_squared * np.arcsinh(u / np.sqrt(sine_squared))

    return 2 * np.pi * G * MGAL * r * (integral(top) - integral(bottom))


def read_cap(cap: float | str) -> float:
    """Return the radius of a Bouguer cap in metres, from a number or a text such as "60km"."""
    radius = Frame(2).distance(cap, "`cap`")
    if not 1000 <= radius <= 200_000:
        raise InputError(f"`cap` is a radius from 1km to 200km, such as 166.735km, not {cap!r}")
    return radius


def cap_behind(height: Array, correction: Array) -> float | None:
    """Return the radius for which these are the caps at 1 g/cm³, or None if there is none.

    At sea level all radii give the same, and then it is the default one.
    """
    from scipy.optimize import brentq

    known = np.isfinite(height + correction) & (correction != 0)
    h, correction = height[known], correction[known]
    radii = [CAP_RADIUS, STANDARD_CAP]
    if np.unique(h).size > 2:  # with fewer, some radius would fit any slip in the heights
        top = np.abs(h).argmax()

        def miss(radius: float) -> float:
            return float(bouguer_correction(h[top], 1000, radius) - correction[top])

        if miss(999) * miss(200_001) < 0:
            radii.append(round(brentq(miss, 999, 200_001)))
    misses = [np.abs(bouguer_correction(h, 1000, r) - correction).max(initial=0) for r in radii]
    return next((r for r, miss in zip(radii, misses, strict=True) if miss < 1e-3), None)


def shell_attraction(height: Array) -> Array:
    """Return the attraction on its outside, for 1 kg/m³, of the shell from sea level to `height`.

    For a station below sea level it is negative: normal gravity there must lose that rock. Added to
    `cap_attraction` of a cap that lies above the station, it gives that cap's true pull.
    """
    share = EARTH_RADIUS / (EARTH_RADIUS + height)
    return 4 / 3 * np.pi * G * MGAL * height * (1 + share + share**2)


def _heights(height: ArrayLike) -> Array:
    h = as_floats(in_unit(Quantity.LENGTH, height, "the height"), "height")
    if (np.abs(h) > _HIGHEST).any():
        raise InputError(f"height must be in metres, and found {h[np.abs(h) > _HIGHEST][0]:g}")
    return h
