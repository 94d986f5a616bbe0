"""The arguments of a sum over rectangular prisms, for gravity and for magnetics."""

from collections.abc import Callable
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.utils.arrays import Array, as_floats

_PAIRS_AT_ONCE = 2e8  # a second or two, after which an interrupt is heard
_SIDES = ("west", "east", "south", "north", "bottom", "top")


def read_prisms(prisms: Any, **properties: Any) -> tuple[Array, list[Array]]:
    """Return a row for each side, and each property for every prism. Name those in the plural."""
    edges = as_floats(prisms, "prisms")
    if edges.shape[-1:] != (6,) and edges.size:
        raise InputError(
            f"prisms are rows of {', '.join(_SIDES)}, and found the shape {edges.shape}"
        )
    edges, found = np.ascontiguousarray(edges.reshape(-1, 6).T), []
    count = edges.shape[1]
    if not (sound := np.isfinite(edges).all(axis=0)).all():
        raise InputError(f"prism {sound.argmin()} has an edge that is not finite")
    for name, given in properties.items():
        own = as_floats(given, name).ravel()
        if own.size not in (1, count):
            raise InputError(f"there are {own.size:,} {name} for {count:,} prisms")
        found.append(np.broadcast_to(own, count))
        if not (sound := np.isfinite(found[-1])).all():
            raise InputError(f"among the {name}, that of prism {sound.argmin()} is not finite")
    if (wrong := edges[::2] > edges[1::2]).any():
        axis, number = np.argwhere(wrong)[0]
        raise InputError(
            f"prism {number} has its {_SIDES[2 * axis]} beyond its {_SIDES[2 * axis + 1]}"
        )
    return edges, found


def sum_at(coordinates: Any, edges: Array, kernel: Callable[[list[Array]], Array]) -> Array:
    """Return the kernel's sum at each place, in the shape of the coordinates."""
    axes, shape = _points(coordinates)
    found, step = np.empty(axes[0].size), max(64, int(_PAIRS_AT_ONCE / (edges.shape[1] + 1)))
    for start in range(0, found.size, step):
        found[start : start + step] = kernel([axis[start : start + step] for axis in axes])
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
