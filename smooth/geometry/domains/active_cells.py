"""Which cells of a lattice take part in a fit, and the islands that they form."""

from typing import Any

import numpy as np

from smooth import _core
from smooth.geometry.lattice import Lattice
from smooth.utils.arrays import Indices, Mask

# The largest hole that is filled, as a share of the domain, on a curve and on a surface.
_LARGEST_HOLE = {1: 1.0, 2: 0.25}


def around_data(lattice: Lattice, occupied: Mask, margin: float) -> Mask:
    """Return every cell that comes within `margin` of an occupied one, with small holes filled."""
    active = occupied
    if margin > 0:
        # Between cells that many apart, the gap is one cell less than between their centres.
        reach = [margin * (1 - 1e-6) / step for step in lattice.spacing]
        active = _core.grow(window_maximum(occupied, 1, 1), reach[0], reach[-1])
    # On a curve, a gap at either end is open; on a surface, one that touches any edge.
    holes = _core.label_parts(np.pad(~active, 1, constant_values=True), diagonal=False)
    small = np.bincount(holes.ravel()) <= _LARGEST_HOLE[active.ndim] * active.sum()
    small[[holes.flat[0], holes.flat[-1]]] = False
    return active | small[holes[(slice(1, -1),) * active.ndim]]


def islands(active: Mask, rigid: bool) -> Indices:
    """Number the domain's separate parts, or islands, from 1. Cells outside it get 0.

    Cells up to three apart share a coefficient, which ties their levels. At exactly three they
    share too few to tie their slopes. With `rigid`, such gaps are filled, so that no part of an
    island can tilt freely against the rest.
    """
    if not rigid:
        return _joined(active, 3)
    while True:
        labels = _joined(active, 2)
        highest = window_maximum(labels, 3, 0)
        straits = highest > -window_maximum(np.where(active, -labels, -labels.size), 3, 0)
        if not straits.any():
            return labels
        active = active | window_maximum(straits, 0, 3)


def inhabited(labels: Indices, occupied: Mask) -> Indices:
    """Drop each island that has no data, since nothing would fix its level."""
    return np.where(np.isin(labels, labels[occupied]), labels, 0)


def window_maximum(array: Any, before: int, after: int) -> Any:
    """Return each cell's largest neighbour, from `before` cells back to `after` on, on all axes."""
    for axis in range(array.ndim):
        source, array = array.swapaxes(0, axis), array.copy()
        target = array.swapaxes(0, axis)
        for k in range(1, before + 1):
            np.maximum(target[k:], source[:-k], out=target[k:])
        for k in range(1, after + 1):
            np.maximum(target[:-k], source[k:], out=target[:-k])
    return array


def knot_islands(islands: Indices) -> Indices:
    """Return the island of each knot, from those of the cells that its spline covers."""
    return window_maximum(np.pad(islands, (0, 3)), 3, 0)


def _joined(active: Mask, distance: int) -> Indices:
    grown = window_maximum(active, distance - 1, 0)
    return _core.label_parts(grown, diagonal=True) * active
