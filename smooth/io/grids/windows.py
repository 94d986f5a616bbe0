"""A layer that stays in its file, and is read only as far as it is used."""

from collections.abc import Callable
from typing import Any

import numpy as np
from xarray.backends import BackendArray
from xarray.core import indexing

_VALUES_AT_ONCE = 20_000_000


def lazy_layer(read: Callable[[slice, slice], Any], shape: tuple[int, int], dtype: Any) -> Any:
    """Return data for an xarray variable. `read` takes whole runs of rows and of columns."""
    layer: Any = indexing.LazilyIndexedArray(_Layer(read, shape, dtype))
    return indexing.MemoryCachedArray(indexing.CopyOnWriteArray(layer))  # type: ignore[no-untyped-call]


class _Layer(BackendArray):
    def __init__(
        self, read: Callable[[slice, slice], Any], shape: tuple[int, int], dtype: Any
    ) -> None:
        self._read, self.shape, self.dtype = read, shape, np.dtype(dtype)

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._taken)

    def _taken(self, key: tuple[Any, ...]) -> Any:
        wanted = [np.arange(size)[index] for size, index in zip(self.shape, key, strict=True)]
        rows, columns = np.atleast_1d(*wanted)
        values = np.empty((rows.size, columns.size), self.dtype)
        if values.size:
            across = slice(columns[0], columns[-1] + 1)
            strips = (rows - rows[0]) // max(_VALUES_AT_ONCE // (np.ptp(columns) + 1), 1)
            for strip in np.unique(strips):
                strip_rows = rows[strips == strip]
                window = self._read(slice(strip_rows[0], strip_rows[-1] + 1), across)
                values[strips == strip] = window[
                    np.ix_(strip_rows - strip_rows[0], columns - columns[0])
                ]
        return values.reshape(wanted[0].shape + wanted[1].shape)
