"""The terms' columns side by side: the dense ones less their means, and then the sparse ones."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np

from smooth.engine.model.data import Data
from smooth.utils.arrays import Array

_ENTRIES_AT_ONCE = 4_000_000


def centre_of(array: Array, weights: Array | None) -> float:
    """Return the mean, exactly so for a constant."""
    return float(array[0] + np.average(array - array[0], weights=weights))


@dataclass(frozen=True, eq=False)
class Columns:
    """Each column is a row of `dense` or of `sparse`, which is None if there are none."""

    dense: Array
    sparse: Any
    means: Array  # of the dense ones
    spans: tuple[slice, ...]  # each term's place among them all

    @classmethod
    def of(cls, data: Data, means: Array | None = None) -> "Columns":
        terms = data.terms
        order = sorted(range(len(terms)), key=lambda k: terms[k].is_sparse)
        ends = dict(zip(order, accumulate(terms[k].width for k in order), strict=True))
        spans = tuple(slice(ends[k] - term.width, ends[k]) for k, term in enumerate(terms))
        dense = np.concatenate(
            [np.empty((0, data.values.size)), *(t.columns for t in terms if not t.is_sparse)]
        )
        if means is None:
            means = np.array([centre_of(column, data.weights) for column in dense])
        dense -= means[:, None]
        thin = None
        if any(term.is_sparse for term in terms):
            from scipy import sparse

            thin = sparse.vstack([term.columns for term in terms if term.is_sparse], "csr")
        return cls(dense, thin, means, spans)

    @property
    def width(self) -> int:
        return len(self.dense) + (0 if self.sparse is None else int(self.sparse.shape[0]))

    def combine(self, coefficients: Array) -> Array:
        """Return C b, for one vector b or for each row of several."""
        count = len(self.dense)
        total = coefficients[..., :count] @ self.dense
        return total if self.sparse is None else total + coefficients[..., count:] @ self.sparse

    def project(self, vectors: Any) -> Array:
        """Return Cᵀv for each row v, of a dense or a sparse array."""
        parts = [self.dense] if self.sparse is None else [self.dense, self.sparse]
        products = (vectors @ part.T for part in parts)
        return np.hstack([p if isinstance(p, np.ndarray) else p.toarray() for p in products])

    def gram(self, data: Data | None = None) -> Array:
        """Return CᵀWC with the weights of `data`, or else CᵀC."""
        parts = [self.dense] if self.sparse is None else [self.dense, self.sparse]
        return np.vstack([self.project(data.weigh(part) if data else part) for part in parts])

    def batches(self) -> Iterator[slice]:
        """Yield ranges of data rows that are small enough to treat as dense."""
        step = _ENTRIES_AT_ONCE // max(self.width, 16)
        return (slice(start, start + step) for start in range(0, self.dense.shape[1], step))
