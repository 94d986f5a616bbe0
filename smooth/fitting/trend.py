"""A regional level or plane, which an inversion can estimate along with its model."""

from typing import Literal

import numpy as np

from smooth.errors import InputError
from smooth.fitting.placement import PlacedRows
from smooth.geometry.crs.ground import GroundFrame
from smooth.terms.protocol import TermEstimate
from smooth.utils.arrays import Array, Points, bounds_of

Trend = Literal["constant", "linear"] | None
_TRENDS = {None: 0, "constant": 1, "linear": 3}  # the most columns of each


def trend_columns(trend: Trend, points: Points, at: Points) -> Array:
    """Return columns `at` some places: a level amid the `points`, and slopes for each km."""
    if trend not in _TRENDS:
        raise InputError(f"trend must be None, 'constant' or 'linear', not {trend!r}")
    slopes = (np.transpose(at) - np.mean(bounds_of(points), axis=1)) / 1000
    return np.column_stack([np.ones(len(slopes)), slopes])[:, : _TRENDS[trend]]


def trend_term(
    placed: PlacedRows, columns: Array, values: Array, errors: Array
) -> dict[str, TermEstimate]:
    """Return the estimate of `trend_columns`, if there are any, under its name."""
    if not values.size:
        return {}
    labels = ("level, amid the stations", "per km of x", "per km of y")[: values.size]
    scale = np.append(1, np.full(values.size - 1, 1 / placed.rows.frame.metres))
    frame, signs = placed.rows.frame, np.ones(values.size)
    if isinstance(frame, GroundFrame) and values.size > 1:  # the user's x may run to the left
        signs[1] = np.sign(frame.unit_steps(tuple(np.array(frame.centre)[:, None]))[0][0][0])
    contribution = placed.spread(columns @ values)
    return {
        "trend": TermEstimate(
            "trend", values * scale * signs, errors * scale, contribution, labels=labels
        )
    }
