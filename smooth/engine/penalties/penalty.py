"""A penalty, and the names by which its weight is fixed or reported."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from smooth.utils.arrays import Array

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# The two penalties of every basis: on the smooth part's slope, and on its curvature.
SLOPE, CURVATURE = "ω₁", "ω₂"
# Weights by their penalties' names. ABIC chooses the weight of any penalty that is not listed.
Weights = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Penalty:
    """weight · |P b|², on one block's coefficients b.

    The search keeps between `lower` and `upper` times the weight at which the penalty's trace
    equals the data's. It begins where the penalty holds an unknown as firmly as `start` data
    would. No choice of units moves any of these.
    """

    name: str
    matrix: Array  # the lower half of PᵀP, in the order of the block's pattern
    root: Callable[[], "csr_array"]  # P
    weight: float | None = None  # None leaves it to ABIC
    start: float = 1.0
    lower: float = 1e-8
    upper: float = 1e11
    # Another penalty's name, and the share of it below which this one is lost in its rounding.
    lost_in: tuple[str, float] | None = None


def omega_of(weights: Weights) -> tuple[float | None, float | None]:
    """Return (ω₁, ω₂) as users state them, with None for one that is not listed."""
    return weights.get(SLOPE), weights.get(CURVATURE)


def is_fixed(weights: Weights) -> bool:
    """Say whether both of the smooth part's weights are listed, which leaves none to search for."""
    return None not in omega_of(weights)
