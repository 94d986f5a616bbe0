"""Which cells of a lattice take part in a fit, and the islands that they form."""

import numpy as np
from scipy import ndimage

from smooth.arrays import Indices, Mask
from smooth.bases.lattice import Lattice

# The largest hole that is filled, as a share of the domain, on a curve and on a surface.
_LARGEST_HOLE = {1: 1.0, 2: 0.25}


def around_data(lattice: Lattice, occupied: Mask, margin: float) -> Mask:
    """Return every cell that comes within `margin` of an occupied one, with small holes filled."""
    active = occupied
    if margin > 0:
        active = ndimage.maximum_filter(occupied, size=3)
    if margin > min(lattice.spacing):
        gaps = ndimage.distance_transform_edt(~active, sampling=lattice.spacing[::-1])
        active = gaps < margin * (1 - 1e-6)
    # On a curve, a gap at either end is open; on a surface, one that touches any edge.
    holes, _ = ndimage.label(np.pad(~active, 1, constant_values=True))
    small = np.bincount(holes.ravel()) <= _LARGEST_HOLE[active.ndim] * active.sum()
    small[[holes.flat[0], holes.flat[-1]]] = False
    return active | small[holes[(slice(1, -1),) * active.ndim]]


def islands(active: Mask, rigid: bool) -> Indices:
    """Return each cell's island, counted from 1, and 0 outside the domain.

    Cells up to three apart share a coefficient, and so a level. At three apart they share too
    few to tie their slopes. With `rigid`, such straits are closed, so that no island has a hinge.
    """
    if not rigid:
        return _joined(active, 3)
    while True:
        labels = _joined(active, 2)
        highest = ndimage.maximum_filter(labels, size=4)
        straits = highest > ndimage.minimum_filter(np.where(active, labels, labels.size), size=4)
        if not straits.any():
            return labels
        active = active | ndimage.maximum_filter(straits, size=5)


def _joined(active: Mask, distance: int) -> Indices:
    grown = ndimage.maximum_filter(active, size=distance)
    return ndimage.label(grown, np.ones((3,) * active.ndim))[0] * active
