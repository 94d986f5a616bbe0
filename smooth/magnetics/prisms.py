"""The total-field anomaly of rectangular prisms."""

from typing import Any

import numpy as np

from smooth import _core
from smooth.geometry.prisms import read_prisms, sum_at
from smooth.magnetics.directions import Directions
from smooth.utils.arrays import Array


def prism_anomaly(
    coordinates: Any,
    prisms: Any,
    magnetization: Any,
    inclination: float,
    declination: float,
    *,
    magnetization_inclination: Any = None,
    magnetization_declination: Any = None,
) -> Array:
    """Return the total-field anomaly in nT: the prisms' field along the main field's direction.

    On a face it is the limit from outside. Within a prism, and on its edges, it is NaN.

    coordinates
        (easting, northing, upward), in metres. A NaN among them gives NaN.
    prisms
        Rows of west, east, south, north, bottom and top.
    magnetization
        In A/m: one for all prisms, or one for each.
    inclination, declination
        Of the main field, in degrees: positive down, and positive east of north.
    magnetization_inclination, magnetization_declination
        If they are not the field's: one for all prisms, or one for each.

    >>> print(f"{prism_anomaly((0, 0, 0), [-1, 1, -1, 1, -1e9, 0], 1, 90, 0):.1f}")  # μ₀ / 2
    628.3
    """
    own = magnetization_inclination, magnetization_declination
    directions = Directions.of((inclination, declination), own, each=True)
    down, east = directions.magnetization
    edges, (strength, down, east) = read_prisms(
        prisms, magnetizations=magnetization, inclinations=down, declinations=east
    )
    solid = (strength != 0) & (edges[::2] < edges[1::2]).all(axis=0)
    weights = Directions(directions.field, (down[solid], east[solid])).coupling()
    sides = list(np.ascontiguousarray(edges[:, solid]))
    couplings = [strength[solid] * weight for weight in weights]
    return sum_at(coordinates, edges, lambda axes: _core.prism_anomaly(axes, sides, couplings))
