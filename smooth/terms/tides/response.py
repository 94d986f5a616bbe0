"""What each wave of the potential does to a gravimeter, a tiltmeter or a strainmeter."""

import math
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from smooth.terms.tides.catalogue import Catalogue
from smooth.utils.arrays import Array

Component: TypeAlias = Literal["gravity", "tilt", "strain"]
COMPONENTS = ("gravity", "tilt", "strain")

_CATALOGUE_RADIUS = 6378136.3
_AXIS, _ECCENTRICITY_SQUARED = 6378137.0, 6.69438e-3
RADIAN = 180 * 3600e3 / np.pi  # in milliarcseconds
# The Earth of Wahr, Dehant and Zschau (Dehant 1987). The rows are the gravimetric factor and the
# numbers h, k and l. The columns are the three orders of degree 2, and then degrees 3 and 4.
_LOVE = np.array(
    [
        [1.1576, 1.1542, 1.1600, 1.0728, 1.0363],
        [0.6165, 0.6069, 0.6133, 0.2946, 0.1807],
        [0.3068, 0.3009, 0.3034, 0.0942, 0.0427],
        [0.0840, 0.0841, 0.0852, 0.0149, 0.0100],
    ]
)
# The liquid core resonates just above K1. These are its strength in each row, and the degrees in
# an hour of O1, at which the table holds, and of the resonance.
_RESONANCE, _O1, _CORE = (
    np.array([-0.000625, -0.002505, -0.001261, 0.0000781]),
    13.943036,
    15.073729,
)
_NUDGE = 5e-5  # radians


class Response(NamedTuple):
    """Each wave's complex amplitude, in nm/s², milliarcseconds or nanostrain.

    A factor is relative to the `reference`: a rigid Earth, or for strain, the elastic one.
    """

    reference: Any
    elastic: Any


def response(
    waves: Catalogue,
    position: tuple[float, float, float],
    component: Component,
    azimuth: float | None,
) -> Response:
    """Gravity is positive downward. Strain with no azimuth is that of area."""
    # On the equator and at a pole, main waves vanish, and so could not give their groups a scale.
    latitude = np.copysign(np.clip(abs(position[1]), 1e-4, 89.99), position[1])
    longitude, latitude = np.radians([position[0], latitude])
    normal = _AXIS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    across = (normal + position[2]) * np.cos(latitude)
    up = (normal * (1 - _ECCENTRICITY_SQUARED) + position[2]) * np.sin(latitude)
    radius, central = np.hypot(across, up), np.arctan2(up, across)
    gravity = 9.780327 * (1 + 0.0053024 * np.sin(latitude) ** 2) - 3.086e-6 * position[2]

    size = waves.amplitude * (radius / _CATALOGUE_RADIUS) ** waves.degree
    size = size * np.exp(1j * waves.order * longitude)
    south, potential, north = (size * _legendre(waves, central + k * _NUDGE) for k in (-1, 0, 1))
    northward = (north - south) / (2 * _NUDGE)  # these are derivatives by angles of arc
    eastward = 1j * waves.order * potential / np.cos(central)
    outward, lean = waves.degree * potential, latitude - central
    delta, h, k, shida = _love_numbers(waves)
    if component == "gravity":
        rigid = -1e9 * (outward * np.cos(lean) + northward * np.sin(lean)) / radius
        return Response(rigid, delta * rigid)
    cos, sin = np.cos(np.radians(azimuth or 0)), np.sin(np.radians(azimuth or 0))
    if component == "tilt":
        pull = cos * (northward * np.cos(lean) - outward * np.sin(lean)) + sin * eastward
        rigid = RADIAN * pull / (radius * gravity)
        return Response(rigid, (1 + k - h) * rigid)
    meridian = (north - 2 * potential + south) / _NUDGE**2
    parallel = -waves.degree * (waves.degree + 1) * potential - meridian
    shear = 1j * waves.order * (northward + np.tan(central) * potential) / np.cos(central)
    if azimuth is None:
        strain = 2 * h * potential + shida * (meridian + parallel)
    else:
        strain = h * potential + shida * (
            cos**2 * meridian + sin**2 * parallel + 2 * sin * cos * shear
        )
    elastic = 1e9 * strain / (radius * gravity)
    return Response(elastic, elastic)


def _legendre(waves: Catalogue, latitude: float) -> Array:
    from scipy.special import lpmv

    factorials = np.array([math.factorial(n) for n in range(9)], float)
    n, m = waves.degree, waves.order
    norms = np.sqrt((2 - (m == 0)) * (2 * n + 1) * factorials[n - m] / factorials[n + m])
    return (-1.0) ** m * norms * lpmv(m, n, np.sin(latitude))


def _love_numbers(waves: Catalogue) -> Array:
    numbers = _LOVE[:, np.where(waves.degree == 2, waves.order, waves.degree)]
    speed, diurnal = 360 * waves.speed, (waves.degree == 2) & (waves.order == 1)
    return numbers + np.outer(_RESONANCE, diurnal * (speed - _O1) / (_CORE - speed))
