"""Patterns: which entries of the lower half of a symmetric matrix are stored."""

from typing import Any

import numpy as np
from scipy import sparse

from smooth import _core
from smooth.solvers.base import entry_rows
from smooth.utils.arrays import Indices


def diagonal_pattern(size: int) -> _core.Pattern:
    return _core.Pattern(np.arange(size + 1), np.arange(size))


def full_pattern(size: int) -> _core.Pattern:
    columns = np.broadcast_to(np.arange(size, dtype=np.int32), (size, size))
    return _core.Pattern(np.arange(size + 1).cumsum(), columns[np.tri(size, dtype=bool)])


def places(pattern: _core.Pattern, rows: Indices, columns: Indices) -> Indices:
    keys = entry_rows(pattern).astype(np.int64) * pattern.size + pattern.columns
    return np.searchsorted(keys, rows.astype(np.int64) * pattern.size + columns)


def pattern_of(lower: Any) -> _core.Pattern:
    lower = sparse.csr_array(lower + sparse.eye_array(lower.shape[0]))
    lower.sort_indices()
    return _core.Pattern(lower.indptr, lower.indices)
