"""The local strike: the direction along which a first fit's contours run, place by place.

ABIC cannot be asked for it, since dense readings along a line say nothing of the stiffness across.
"""

import numpy as np

from smooth.engine.model.basis import Surface
from smooth.engine.model.fields import Field, knots_of
from smooth.geometry.lattice import Lattice, longer_side
from smooth.utils.arrays import Array, Bounds

_BLUR = 2.0  # gaps between readings
_CELLS = 32, 300


def local_strike(
    surface: Surface, bounds: Bounds, gap: float, gain: float, boost: float = 0.0
) -> tuple[tuple[Field, Field], float]:
    """Return log T, from the blurred outer product of the gradient with itself.

    The coherence is 1 where all slopes face one way or its opposite. There the log of the
    elongation is `gain` + `boost`, and the boost falls off fast. Also return the mean coherence,
    which the steep places rule.
    """
    side = longer_side(bounds)
    lattice = Lattice.covering(bounds, side / np.clip(4 * side / gap, *_CELLS))
    x, y = np.meshgrid(*knots_of(lattice))
    along_x, along_y = (
        np.nan_to_num(surface.value((x.ravel(), y.ravel()), order)).reshape(x.shape)
        for order in ((1, 0), (0, 1))
    )
    width = max(_BLUR * gap / lattice.spacing[0], 1.5)
    xx, xy, yy = (_blurred(p, width) for p in (along_x**2, along_x * along_y, along_y**2))
    total = xx + yy + 1e-300
    coherence = np.hypot(xx - yy, 2 * xy) / total
    gains = gain + boost * coherence**5
    a, b = (Field(lattice, -gains * part / total) for part in (xx - yy, 2 * xy))
    return (a, b), float((coherence * total).sum() / total.sum())


def _blurred(array: Array, width: float) -> Array:
    down, across = (
        np.exp(-0.5 * np.minimum(np.subtract.outer(places, places) / width, 8).clip(-8) ** 2)
        for places in map(np.arange, array.shape)
    )
    return down @ array @ across
