"""Design matrices that are given by their rows: held sparse, or dense and made a few at a time."""

from collections.abc import Callable, Iterator
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from smooth import _core
from smooth.engine.model.unknowns import Unknowns
from smooth.utils.arrays import Array, Indices

_ENTRIES_AT_ONCE = 2_000_000


class RowDesign(Protocol):
    def normal(self, weights: Array, residuals: Array) -> tuple[Array, Array]:
        """Return ZᵀWZ on the pattern, and ZᵀWr."""

    def forms(self, symmetric: Array) -> Array:
        """Return zᵀ S z for each row z, with S on the pattern."""

    def rows(self, span: slice) -> Array:
        """Return a dense copy of the rows in a range."""


class SparseDesign:
    """Its pattern also holds the penalties, and the whole row of the last unknown."""

    def __init__(self, matrix: Any, unknowns: Unknowns) -> None:
        self._matrix = matrix = sparse.csr_array(matrix)
        matrix.sum_duplicates()
        self._rows = _core.Rows(matrix), _core.Rows(matrix.T.tocsr())
        penalties, size = unknowns.pattern, unknowns.size
        also = _core.Pattern(
            np.append(penalties.starts[:-1], penalties.starts[-2] + size),
            np.append(penalties.columns[: penalties.starts[-2]], np.arange(size)),
        )
        self.pattern = _core.product_pattern(*self._rows, also)

    def normal(self, weights: Array, residuals: Array) -> tuple[Array, Array]:
        gram = _core.weighted_gram(*self._rows, self.pattern, weights)
        return gram, (weights * residuals) @ self._matrix

    def forms(self, symmetric: Array) -> Array:
        return _core.sparse_forms(*self._rows, self.pattern, symmetric)

    def rows(self, span: slice) -> Array:
        return self._matrix[span].toarray()


class StreamedDesign:
    """`make` returns the dense rows in a range. Its pattern is `full_pattern`."""

    def __init__(self, make: Callable[[slice], Array], count: int, size: int) -> None:
        self._make, self._count, self._size = make, count, size
        self._lower = np.tri(size, dtype=bool)

    def normal(self, weights: Array, residuals: Array) -> tuple[Array, Array]:
        upper, pull = np.zeros((self._size, self._size)), np.zeros(self._size)
        for span, rows in self._batches():
            pull += (weights[span] * residuals[span]) @ rows
            rows *= np.sqrt(weights[span])[:, None]
            _core.subtract_squares(rows, upper)
        return -upper.T[self._lower], pull

    def forms(self, symmetric: Array) -> Array:
        upper = np.zeros((self._size, self._size))
        upper.T[self._lower] = symmetric
        return np.concatenate([_core.dense_forms(rows, upper) for _, rows in self._batches()])

    def rows(self, span: slice) -> Array:
        return self._make(span)

    def _batches(self) -> Iterator[tuple[slice, Array]]:
        step = max(_ENTRIES_AT_ONCE // self._size, 256)
        for start in range(0, self._count, step):
            span = slice(start, min(start + step, self._count))
            yield span, self._make(span)


class HeldDesign:
    """Dense rows that never change. New weights cost only the rows whose weights differ."""

    def __init__(self, rows: Array) -> None:
        self._rows, self._weights = rows, np.zeros(len(rows))
        self._gram = np.zeros(rows.shape[1] * (rows.shape[1] + 1) // 2)

    def normal(self, weights: Array, residuals: Array) -> tuple[Array, Array]:
        for sign in (1, -1):
            change = sign * (weights - self._weights)
            if (changed := np.flatnonzero(change > 0)).size:
                self._gram = (
                    self._gram + sign * self._some(changed).normal(change[changed], 0 * change)[0]
                )
        self._weights = weights
        return self._gram, (weights * residuals) @ self._rows

    def forms(self, symmetric: Array) -> Array:
        return self._some(np.arange(len(self._rows))).forms(symmetric)

    def rows(self, span: slice) -> Array:
        return self._rows[span].copy()

    def _some(self, numbers: Indices) -> StreamedDesign:
        return StreamedDesign(
            lambda span: self._rows[numbers[span]], numbers.size, self._rows.shape[1]
        )
