"""The arguments of a sum over rectangular prisms, for gravity and for magnetics."""

from collections.abc import Callable
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.geometry.labelled import in_unit, place_axes
from smooth.geometry.quantities import Quantity
from smooth.utils.arrays import Array, as_floats

_PAIRS_AT_ONCE = 2e8  # a second or two of work, so that Ctrl-C is soon noticed
_SIDES = ("west", "east", "south", "north", "bottom", "top")


def read_prisms(prisms: Any, **properties: Any) -> tuple[Array, list[Array]]:
    """Return the edges, with a row for each of the six sides, and each property for every prism.

    Messages use the properties' names as plural nouns, as in `densities=...`.
    """
    columns = {str(name).lower(): name for name in getattr(prisms, "columns", ())}
    if set(_SIDES) <= set(columns):
        prisms = prisms[[columns[side] for side in _SIDES]]
    edges = as_floats(prisms, "prisms")
    if edges.shape[-1:] != (6,) and edges.size:
        raise InputError(
            f"prisms are rows of {', '.join(_SIDES)}, and found the shape {edges.shape}"
        )
    edges, per_prism = np.ascontiguousarray(edges.reshape(-1, 6).T), []
    count = edges.shape[1]
    if not (sound := np.isfinite(edges).all(axis=0)).all():
        raise InputError(f"prism {sound.argmin()} has an edge that is not finite")
    for name, values in properties.items():
        array = as_floats(values, name).ravel()
        if array.size not in (1, count):
            raise InputError(f"there are {array.size:,} {name} for {count:,} prisms")
        per_prism.append(np.broadcast_to(array, count))
        if not (sound := np.isfinite(per_prism[-1])).all():
            raise InputError(f"among the {name}, that of prism {sound.argmin()} is not finite")
    if (wrong := edges[::2] > edges[1::2]).any():
        axis, number = np.argwhere(wrong)[0]
        raise InputError(
            f"prism {number} has its {_SIDES[2 * axis]} beyond its {_SIDES[2 * axis + 1]}"
        )
    return edges, per_prism


def sum_at(coordinates: Any, edges: Array, kernel: Callable[[list[Array]], Array]) -> Array:
    """Return the kernel's sum at each place, in the shape of the coordinates."""
    axes, shape = _points(coordinates)
    sums, step = np.empty(axes[0].size), max(64, int(_PAIRS_AT_ONCE / (edges.shape[1] + 1)))
    for start in range(0, sums.size, step):
        sums[start : start + step] = kernel([axis[start : start + step] for axis in axes])
    return np.where(np.isfinite(sum(axes)), sums, np.nan).reshape(shape)[()]


def _points(coordinates: Any) -> tuple[list[Array], tuple[int, ...]]:
    axes = place_axes(coordinates, "(easting, northing, upward)")
    arrays = [
        as_floats(in_unit(Quantity.LENGTH, axis, "a coordinate"), "coordinates") for axis in axes
    ]
    try:
        arrays = list(np.broadcast_arrays(*arrays))
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise InputError(f"the coordinates differ in shape: {shapes}") from None
    return [array.ravel() for array in arrays], arrays[0].shape
