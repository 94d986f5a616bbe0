"""The attraction of rectangular prisms."""

from numpy.typing import ArrayLike

from smooth import _core
from smooth.geometry.prisms import read_prisms, sum_at
from smooth.gravity.corrections import MGAL
from smooth.utils.arrays import Array
from smooth.utils.types import Coordinates

G = 6.6743e-11  # CODATA 2018


def prism_gravity(coordinates: Coordinates, prisms: ArrayLike, density: ArrayLike) -> Array:
    """Return the downward attraction of rectangular prisms.

    It is exact everywhere: on faces, edges and corners, and within a prism.

    Parameters
    ----------
    coordinates : tuple of array_like
        The stations' (easting, northing, upward), in metres. A NaN among them gives NaN.
    prisms : array_like
        Rows of west, east, south, north, bottom and top, in metres.
    density : array_like
        In kg/m³: one for all prisms, or one for each.

    Returns
    -------
    numpy.ndarray
        The attraction at each station in mGal, which is positive above a positive density.

    Examples
    --------
    >>> print(f"{prism_gravity((0, 0, 0), [-1e7, 1e7, -1e7, 1e7, -100, 0], 1000):.3f}")
    4.194
    """
    edges, (densities,) = read_prisms(prisms, densities=density)
    densities = densities * (G * MGAL)
    return sum_at(
        coordinates, edges, lambda axes: _core.prism_gravity(axes, list(edges), densities)
    )
