"""The weights W of correlated noise along a curve, as an operator."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from smooth import _core
from smooth.utils.arrays import Array, Indices

_ENTRIES_AT_ONCE = 2_000_000


class Whitening:
    """W = RᵀR. R scales the rows by `roots`, puts them in `order`, and applies the filter's L⁻¹.

    `band` makes R as a sparse matrix, if it is one. Vectors are the rows of an array.
    """

    def __init__(
        self,
        kalman: _core.Kalman,
        order: Indices,
        roots: Array | None = None,
        band: Callable[[], Any] | None = None,
    ) -> None:
        self._kalman, self._roots, self._make_band = kalman, roots, band
        self._count = order.size
        self._order = None if (np.diff(order) > 0).all() else order
        self.log_determinant = -kalman.log_determinant  # of W
        if roots is not None:
            self.log_determinant += 2 * float(np.log(roots).sum())
        self._gram: tuple[Any, Any] = None, None

    def whiten(self, vectors: Array) -> Array:
        """Return R v, whose entries are independent and in order of position."""
        if self._roots is not None:
            vectors = vectors * self._roots
        if self._order is not None:
            vectors = vectors[..., self._order]
        return self._kalman.whiten(np.atleast_2d(vectors)).reshape(vectors.shape)

    def _transposed(self, whitened: Array) -> Array:
        weighted = self._kalman.weigh(np.atleast_2d(whitened)).reshape(whitened.shape)
        if self._order is not None:
            weighted[..., self._order] = weighted.copy()
        return weighted if self._roots is None else weighted * self._roots

    def weigh(self, vectors: Any) -> Any:
        """Return W v, for a dense or a sparse array."""
        if isinstance(vectors, np.ndarray):
            return self._transposed(self.whiten(vectors))
        if self._band is not None:
            return vectors @ self._band.T @ self._band
        return type(vectors)(self.weigh(vectors.toarray()))

    def gram(self, basis: Any, design: Callable[[], Any]) -> Any:
        """Return the lower half of BᵀWB, as a sparse matrix. That of the last basis is kept."""
        from scipy import sparse

        if self._gram[0] is not basis:
            rows = design()
            if self._band is not None:
                whitened = self._band @ rows
                gram = whitened.T @ whitened
            else:
                columns, step = rows.T.tocsr(), max(_ENTRIES_AT_ONCE // self._count, 8)
                batches = (columns[k : k + step].toarray() for k in range(0, rows.shape[1], step))
                gram = np.hstack([columns @ self.weigh(batch).T for batch in batches])
            self._gram = basis, sparse.coo_array(sparse.tril(gram))
        return self._gram[1]

    @cached_property
    def _band(self) -> Any:
        return self._make_band and self._make_band()
