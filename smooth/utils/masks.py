"""From all the rows to those of a mask, and back. Neither copies where the mask holds all."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from smooth.utils.arrays import Mask


def take(array: NDArray[Any], rows: Mask) -> NDArray[Any]:
    """Return these `rows` of the array's last axis."""
    return array if rows.all() else array[..., rows]


def spread(values: NDArray[Any], rows: Mask, filler: float | bool = np.nan) -> NDArray[Any]:
    """Return an entry for every row: the `values` at these `rows`, and `filler` at the others."""
    if rows.all():
        return values
    whole = np.full(rows.size, filler)
    whole[rows] = values
    return whole
