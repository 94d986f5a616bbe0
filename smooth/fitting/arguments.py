"""Checks of the arguments that fits and inversions have in common."""

from collections.abc import Sequence
from numbers import Real

import numpy as np

from smooth.engine.penalties.penalty import CURVATURE, SLOPE, Weights
from smooth.errors import InputError

MOST_OUTLIERS = 0.05
# (ω₁, ω₂), with None for each that ABIC is to choose.
Omega = Sequence[float | None] | None


def require_share(outliers: object) -> None:
    if not (isinstance(outliers, Real) and 0 <= float(outliers) <= MOST_OUTLIERS):
        raise InputError(f"outliers must be a share from 0 to {MOST_OUTLIERS}, not {outliers!r}")


def read_omega(omega: Omega) -> Weights:
    """Return the weights that the user has fixed, by their penalties' names."""
    try:
        pairs = zip((SLOPE, CURVATURE), (None, None) if omega is None else omega, strict=True)
        weights = {name: float(weight) for name, weight in pairs if weight is not None}
        if all(0 <= weight < np.inf for weight in weights.values()):
            return weights
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"omega must be (ω₁, ω₂), each None or finite and not negative; found {omega!r}"
    )


def read_least_noise(noise: object, default: float, unit: str = "mGal") -> float:
    if noise is not None and not (isinstance(noise, Real) and 0 < float(noise) < np.inf):
        raise InputError(f"the least noise must be a positive number of {unit}, not {noise!r}")
    return default if noise is None else float(noise)
