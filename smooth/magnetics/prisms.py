"""The total-field anomaly of rectangular prisms."""

import numpy as np
from numpy.typing import ArrayLike

from smooth import _core
from smooth.geometry.directions import Directions
from smooth.geometry.prisms import read_prisms, sum_at
from smooth.utils.arrays import Array
from smooth.utils.types import Coordinates


def prism_anomaly(
    coordinates: Coordinates,
    prisms: ArrayLike,
    magnetization: ArrayLike,
    inclination: float,
    declination: float,
    *,
    magnetization_inclination: ArrayLike | None = None,
    magnetization_declination: ArrayLike | None = None,
) -> Array:
    """Return the total-field anomaly of uniformly magnetised rectangular prisms.

    That is the prisms' field along the direction of the main field.

    Parameters
    ----------
    coordinates : tuple of array_like
        The readings' (easting, northing, upward), in metres. A NaN among them gives NaN.
    prisms : array_like
        Rows of west, east, south, north, bottom and top, in metres.
    magnetization : array_like
        In A/m: one for all prisms, or one for each.
    inclination, declination : float
        The main field's direction, in degrees: positive down, and positive east of north.
    magnetization_inclination, magnetization_declination : array_like, optional
        The magnetisation's direction, if it is not the field's: one for all prisms, or one for
        each.

    Returns
    -------
    numpy.ndarray
        The anomaly in nT. On a face it is the limit from outside. Within a prism, and on its
        edges, it is NaN.

    Examples
    --------
    >>> print(f"{prism_anomaly((0, 0, 0), [-1, 1, -1, 1, -1e9, 0], 1, 90, 0):.1f}")  # μ₀ / 2
    628.3
    """
    angles = magnetization_inclination, magnetization_declination
    directions = Directions.of((inclination, declination), angles, each=True)
    down, east = directions.magnetization
    edges, (strength, down, east) = read_prisms(
        prisms, magnetizations=magnetization, inclinations=down, declinations=east
    )
    solid = (strength != 0) & (edges[::2] < edges[1::2]).all(axis=0)
    weights = Directions(directions.field, (down[solid], east[solid])).coupling()
    sides = list(np.ascontiguousarray(edges[:, solid]))
    couplings = [strength[solid] * weight for weight in weights]
    return sum_at(coordinates, edges, lambda axes: _core.prism_anomaly(axes, sides, couplings))
