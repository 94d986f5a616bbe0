"""The slope and the curvature of each cell of a spline, under a stiffness that may vary."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from smooth.bases.spline import cubic
from smooth.utils.arrays import Array


@dataclass(frozen=True, eq=False)
class CellPenalty:
    """A cell with the coefficients c adds scale · |Σⱼ mixingᵢⱼ Sⱼ c|², summed over i.

    Each Sⱼ samples one derivative at the cell's Gauss points. With no `mixing`, there is one S.
    """

    samples: Array
    scale: Array  # for each active cell
    mixing: Array | None = None

    @classmethod
    def of(
        cls, order: int, spacing: tuple[float, ...], scale: Array, roots: Array | None
    ) -> "CellPenalty":
        """`order` is 1 for the slope and 2 for the curvature. `roots` is each cell's R."""
        derivatives = (cubic.FIRST_DERIVATIVES, cubic.SECOND_DERIVATIVES)[order - 1][len(spacing)]
        if roots is None:
            return cls(cubic.cell_root(derivatives, spacing)[None], scale)
        samples = np.array([cubic.cell_root({orders: 1.0}, spacing) for orders in derivatives])
        if order == 1:
            return cls(samples, scale, roots)
        # The entries of R ∇∇f R, from f_xx, f_xy and f_yy. The mixed one occurs twice.
        u, v, w, twice = roots[:, 0, 0], roots[:, 0, 1], roots[:, 1, 1], np.sqrt(2)
        rows = [
            [u * u, 2 * u * v, v * v],
            [twice * u * v, twice * (u * w + v * v), twice * v * w],
            [v * v, 2 * v * w, w * w],
        ]
        return cls(samples, scale, np.transpose(rows, (2, 0, 1)))

    def terms(self) -> tuple[Array, Array]:
        """Return a few matrices, and each cell's factor for each of them."""
        samples, mixing = self.samples, self.mixing
        if mixing is None:
            return (samples[0].T @ samples[0])[None], self.scale[:, None]
        pairs = list(combinations_with_replacement(range(len(samples)), 2))
        products = [samples[i].T @ samples[j] / (1 + (i == j)) for i, j in pairs]
        factors = [self.scale * (mixing[..., i] * mixing[..., j]).sum(axis=1) for i, j in pairs]
        return np.array([matrix + matrix.T for matrix in products]), np.column_stack(factors)

    def roots(self) -> Array:
        """Return an upper triangle for each cell, whose square is the cell's matrix."""
        rows = self.samples
        if self.mixing is not None:
            rows = np.einsum("cij,jgk->cigk", self.mixing, rows).reshape(
                self.scale.size, -1, rows.shape[2]
            )
        return np.sqrt(self.scale)[:, None, None] * np.linalg.qr(rows, mode="r")
