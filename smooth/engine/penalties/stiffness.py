"""How the smooth part's penalties vary from place to place, and with direction.

∫ s(x) [ ω₁ |R ∇f|²  +  ω₂ |R ∇∇f R|² ],   where T = R² has the determinant 1
"""

from dataclasses import dataclass

import numpy as np

from smooth.engine.model.fields import Field
from smooth.utils.arrays import Array, Points


@dataclass(frozen=True, eq=False)
class Stiffness:
    """`strength` is log s, and `strike` is (a, b), where log T = [[a, b], [b, −a]]. None is 0."""

    strength: Field | None = None
    strike: tuple[Field, Field] | None = None

    def scale(self, points: Points) -> Array:
        return (
            np.ones(points[0].size) if self.strength is None else np.exp(self.strength.at(points))
        )

    def roots(self, points: Points) -> Array | None:
        """Return R at each point, or None if no direction differs from another."""
        if self.strike is None:
            return None
        return exponential(*(field.at(points) / 2 for field in self.strike))

    def tensors(self, points: Points) -> Array | None:
        """Return the same for T, as rows of xx, xy and yy."""
        if self.strike is None:
            return None
        return np.stack(_entries(*(field.at(points) for field in self.strike)), axis=-1)


def exponential(a: Array, b: Array) -> Array:
    """Return exp [[a, b], [b, −a]], with the two axes of the matrix last."""
    xx, xy, yy = _entries(a, b)
    return np.stack([xx, xy, xy, yy], axis=-1).reshape(*np.shape(a), 2, 2)


def _entries(a: Array, b: Array) -> tuple[Array, Array, Array]:
    size = np.maximum(np.sqrt(a * a + b * b), 1e-100)
    growth = np.expm1(size)
    sinh = growth * (growth + 2) / (2 * growth + 2)
    even, odd = growth + 1 - sinh, sinh / size
    return even + odd * a, odd * b, even - odd * a
