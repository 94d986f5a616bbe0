"""Means over rings of wavenumbers."""

import numpy as np

from smooth.filters.ground import Ground
from smooth.utils.arrays import Array


def ring_means(k: Array, power: Array, ground: Ground) -> tuple[Array, Array]:
    """Return each ring's mean wavenumber and power, as far as the nodes resolve all directions."""
    width = 2 * np.pi / ground.width
    count = max(int(np.pi / max(ground.steps) / width), 2)
    rings = np.rint(k / width).astype(int).ravel()
    members, *sums = (
        np.bincount(rings, weights, count + 1)[1 : count + 1]
        for weights in (None, k.ravel(), power.ravel())
    )
    held = members > 0
    return sums[0][held] / members[held], sums[1][held] / members[held]
