"""The rows that a user hands in, checked."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from smooth.bases.choice import Basis
from smooth.errors import InputError
from smooth.geometry.crs import Frame, split_axes
from smooth.geometry.crs.plain import require_metres
from smooth.geometry.domains.vicinity import frame_near
from smooth.utils.arrays import Array, Mask, Points, as_floats
from smooth.utils.dimensions import by_dimensions


@dataclass(frozen=True)
class Observations:
    """Every input row, missing entries and all."""

    frame: Frame
    coordinates: Points  # the user's
    points: Points  # the fit's
    values: Array
    weights: Array | None
    complete: Mask  # none of these is missing from the row

    @property
    def weighted(self) -> Mask:
        """The complete rows whose weight is not zero."""
        return self.complete if self.weights is None else self.complete & (self.weights > 0)


def observe(
    coordinates: Any,
    values: Any,
    weights: Any,
    crs: Any,
    basis: Basis | None = None,
    true_metres: bool = False,
) -> Observations:
    """Copy and check the arguments of a fit. A physical model asks for `true_metres`."""
    values, axes, weights = by_dimensions(values, split_axes(coordinates), weights)
    numbers = as_floats(values, "values")
    lengths = {name: np.size(axis) for name, axis in zip("xy", axes, strict=False)}
    lengths["values"] = numbers.size
    if weights is not None:
        weights = as_floats(weights, "weights").ravel()
        lengths["weights"] = weights.size
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise InputError(f"the inputs differ in length: {listed}")
    if true_metres:
        require_metres(axes, crs)
    area = (None, "data") if basis is None else (basis.region, basis.domain)
    frame = frame_near(list(axes), crs, *area, true_metres)
    user_points, shape = frame.read(axes)
    if np.prod(shape) != numbers.size or (numbers.ndim == len(shape) and numbers.shape != shape):
        raise InputError(f"the coordinates have shape {shape}, but the values {numbers.shape}")

    named = [*zip(frame.names, user_points, strict=True), ("values", numbers.ravel())]
    named += [] if weights is None else [("weights", weights)]
    complete = np.ones(numbers.size, bool)
    for name, array in named:
        finite = np.isfinite(array)
        if not finite.all():
            _refuse(np.isinf(array), f"{name} must be finite, or NaN where missing", array)
            complete &= finite
    if weights is not None:
        _refuse(weights < 0, "weights must not be negative", weights)
    points = frame.project(user_points)
    return Observations(frame, user_points, points, numbers.ravel(), weights, complete)


def _refuse(wrong: Mask, rule: str, array: Array) -> None:
    if wrong.any():
        first = int(wrong.argmax())
        raise InputError(f"{rule}: found {array[first]:g} at index {first} ({wrong.sum()} in all)")


def require_spread(points: Points, least: int | None = None) -> None:
    """Refuse points that are too few, or that span no length or area."""
    count, least = points[0].size, least or len(points) + 2
    if count < least:
        raise InputError(f"too few points: {count} can be used, and a fit needs at least {least}")
    offsets = [axis - axis[0] for axis in points]
    spreads = np.linalg.eigvalsh([[a @ b for a in offsets] for b in offsets])
    if spreads[-1] == 0:
        raise InputError("too few distinct points: all of them lie at one position")
    if spreads[0] <= 1e-12 * spreads[-1]:
        raise InputError(
            "the points are collinear (all on one line), so they define no surface. "
            "Fit a curve to the distance along the line instead"
        )
