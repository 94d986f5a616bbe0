"""Where each part of the normal equations lies on their pattern.

The basis's unknowns come first. Each term's row then holds the basis functions that its column
meets, which for a dense column is all of them, and every term before it.
"""

from typing import Any

import numpy as np

from smooth import _core
from smooth.solvers.base import entry_rows
from smooth.utils.arrays import Array, Indices


class Border:
    """`wider` is a sparse matrix with entries beyond the basis's pattern, or None.

    `met` is sparse, with a row for each sparse column, or None.
    """

    def __init__(self, inner: _core.Pattern, wider: Any, dense_count: int, met: Any) -> None:
        size = self._size = inner.size
        self._dense_count, self._met = dense_count, met
        self._basis_entries: Indices | slice = slice(0, inner.columns.size)
        if wider is not None:
            keys = entry_rows(inner).astype(np.int64) * size + inner.columns
            self._keys = np.union1d(keys, self._keys_of(wider))
            self._basis_entries = np.searchsorted(self._keys, keys)
            rows, columns = np.divmod(self._keys, size)
            inner = _core.Pattern(np.searchsorted(rows, np.arange(size + 1)), columns)
        self._inner = inner.columns.size

        reaches = [np.arange(size, dtype=np.int32)] * dense_count
        reaches += [] if met is None else np.split(met.indices, met.indptr[1:-1])
        self._width, terms = len(reaches), size + np.arange(len(reaches), dtype=np.int32)
        self.pattern = inner
        if reaches:
            parts = [part for k, reach in enumerate(reaches) for part in (reach, terms[: k + 1])]
            ends = self._inner + np.cumsum([part.size for part in parts])[1::2]
            self.pattern = _core.Pattern(
                np.append(inner.starts, ends), np.concatenate([inner.columns, *parts])
            )
        self._among = self.pattern.columns[self._inner :] >= size

    def join(
        self, inner: Any = None, cross: Array | None = None, among: Array | None = None
    ) -> Array:
        """Lay out a matrix, whose parts that are not given are zero.

        `inner` is on the basis's pattern, or sparse. `cross` is the dense columns' rows, flat.
        With it go the values of `met`.
        """
        if isinstance(inner, np.ndarray) and inner.size == self.pattern.columns.size:
            return inner
        values = np.zeros(self.pattern.columns.size)
        if isinstance(inner, np.ndarray):
            values[self._basis_entries] = inner
        elif inner is not None:
            values[np.searchsorted(self._keys, self._keys_of(inner))] = inner.data
        if cross is not None:
            thin = [] if self._met is None else self._met.data
            values[self._inner :][~self._among] = np.append(cross, thin)
        if among is not None:
            values[self._inner :][self._among] = among[np.tri(self._width, dtype=bool)]
        return values

    def split(self, values: Array) -> tuple[Array, Array, Any, Array]:
        """Return the part on the basis's pattern, the dense and the sparse rows, and the corner."""
        cross, count = values[self._inner :][~self._among], self._dense_count * self._size
        thin = None if self._met is None else self._met.copy()
        if thin is not None:
            thin.data = cross[count:]
        among = np.zeros((self._width, self._width))
        among[np.tri(self._width, dtype=bool)] = values[self._inner :][self._among]
        dense = cross[:count].reshape(self._dense_count, self._size)
        return values[self._basis_entries], dense, thin, among + np.tril(among, -1).T

    def _keys_of(self, lower: Any) -> Indices:
        return lower.row.astype(np.int64) * self._size + lower.col
