"""An axis of whole numbers too long for floating point, such as nanoseconds since 1970."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from smooth.geometry.crs.plain import Frame
from smooth.utils.arrays import Array, as_floats

_EXACT = 2**53


@dataclass(frozen=True, kw_only=True)
class CountFrame(Frame):
    """Whole numbers, fitted as their difference from `origin`."""

    origin: int

    def numbers(self, axis: Any, name: str) -> Array:
        if (counts := _as_counts(axis)) is None:
            return as_floats(axis, name) - self.origin
        return np.asarray(np.ma.filled((counts - self.origin).astype(float), np.nan))

    def labels(self, axis: Array) -> Any:
        absent = np.isnan(axis)
        counts = self.origin + np.rint(np.where(absent, 0, axis)).astype(np.int64)
        if not absent.any():
            return counts
        import pandas as pd

        return pd.arrays.IntegerArray(counts, absent) if counts.ndim == 1 else axis + self.origin


def count_frame(axis: Any) -> CountFrame | None:
    """Return a frame for whole numbers that floating point would round, or None for any others."""
    counts = _as_counts(axis)
    if counts is None or not counts.count() or max(counts.max(), -counts.min()) <= _EXACT:
        return None
    return CountFrame(1, origin=int(counts.min()))


def _as_counts(axis: Any) -> Any:
    kind = getattr(getattr(axis, "dtype", None), "kind", None) or np.asarray(axis).dtype.kind
    if kind not in "iu":
        return None
    if hasattr(axis, "isna"):  # pandas, perhaps with missing entries
        return np.ma.array(axis.to_numpy(np.int64, na_value=0), mask=np.asarray(axis.isna()))
    return np.ma.asarray(axis).astype(np.int64)
