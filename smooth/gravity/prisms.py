"""The attraction of rectangular prisms."""

from typing import Any

import numpy as np

from smooth import _core
from smooth.arrays import Array, as_floats
from smooth.errors import InputError
from smooth.gravity.corrections import MGAL

G = 6.6743e-11  # CODATA 2018
_PAIRS_AT_ONCE = 2e8  # a second or two, after which an interrupt is heard
_SIDES = ("west", "east", "south", "north", "bottom", "top")


def prism_gravity(coordinates: Any, prisms: Any, density: Any) -> Array:
    """Return the downward attraction in mGal, which is positive above a positive density.

    It is exact everywhere: on faces, edges and corners, and within a prism.

    coordinates
        (easting, northing, upward), in metres. A NaN among them gives NaN.
    prisms
        Rows of west, east, south, north, bottom and top.
    density
        In kg/m³: one for all prisms, or one for each.

    >>> print(f"{prism_gravity((0, 0, 0), [-1e7, 1e7, -1e7, 1e7, -100, 0], 1000):.3f}")
    4.194
    """
    axes, shape = _points(coordinates)
    edges = as_floats(prisms, "prisms")
    if edges.shape[-1:] != (6,) and edges.size:
        raise InputError(
            f"prisms are rows of {', '.join(_SIDES)}, and found the shape {edges.shape}"
        )
    edges = np.ascontiguousarray(edges.reshape(-1, 6).T)
    densities = as_floats(density, "density").ravel()
    if densities.size not in (1, edges.shape[1]):
        raise InputError(f"there are {densities.size:,} densities for {edges.shape[1]:,} prisms")
    densities = np.broadcast_to(densities, edges.shape[1]) * (G * MGAL)
    if not (sound := np.isfinite(edges).all(axis=0) & np.isfinite(densities)).all():
        raise InputError(f"prism {sound.argmin()} has an edge or a density that is not finite")
    if (wrong := edges[::2] > edges[1::2]).any():
        axis, number = np.argwhere(wrong)[0]
        raise InputError(
            f"prism {number} has its {_SIDES[2 * axis]} beyond its {_SIDES[2 * axis + 1]}"
        )
    found, step = np.empty(axes[0].size), max(64, int(_PAIRS_AT_ONCE / (densities.size + 1)))
    for start in range(0, found.size, step):
        part = [axis[start : start + step] for axis in axes]
        found[start : start + step] = _core.prism_gravity(part, list(edges), densities)
    return np.where(np.isfinite(sum(axes)), found, np.nan).reshape(shape)[()]


def _points(coordinates: Any) -> tuple[list[Array], tuple[int, ...]]:
    if not hasattr(coordinates, "__len__") or len(coordinates) != 3:
        raise InputError("coordinates must be (easting, northing, upward)")
    arrays = [as_floats(axis, "coordinates") for axis in coordinates]
    try:
        arrays = list(np.broadcast_arrays(*arrays))
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise InputError(f"the coordinates differ in shape: {shapes}") from None
    return [array.ravel() for array in arrays], arrays[0].shape
