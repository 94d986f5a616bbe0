"""The rows of a problem, and the columns that its terms add to the design matrix."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from smooth.engine.noise.whitening import Whitening
from smooth.engine.penalties.penalty import Penalty
from smooth.utils.arrays import Array, Indices, Mask, Points

_NARROW = 16  # columns


@dataclass(frozen=True, eq=False)
class ColumnBlock:
    """A term's columns, one to a row of a dense or a sparse array, with or without penalties."""

    name: str
    columns: Any
    penalties: tuple[Penalty, ...] = ()
    free: Array | None = None  # the directions that the penalties leave free, as columns
    labels: Sequence[str] = ()
    nonlinear: bool = False  # the columns change with parameters of the term's own

    @property
    def width(self) -> int:
        return int(self.columns.shape[0])

    @property
    def is_sparse(self) -> bool:
        return not isinstance(self.columns, np.ndarray)

    @property
    def is_wide(self) -> bool:
        """Such a term, like the tides, is held at its estimate while cheaper parts are sought."""
        return self.width > _NARROW and not self.nonlinear

    @cached_property
    def pins(self) -> Indices:
        if not self.penalties:
            return np.arange(self.width)
        if self.free is None or not self.free.size:
            return np.zeros(0, int)
        from scipy.linalg import qr

        return np.sort(qr(self.free.T, mode="r", pivoting=True)[1][: self.free.shape[1]])


@dataclass(frozen=True, eq=False)
class Data:
    """The rows that take part in a fit. Their noise has the covariance σ² W⁻¹."""

    points: Points
    values: Array
    weights: Array | None = None
    terms: tuple[ColumnBlock, ...] = ()
    whitening: Whitening | None = None  # W, with the weights in it, where the noise is correlated
    hyperparameters: int = 0  # that ABIC has chosen, apart from the penalties' weights

    @property
    def row_weights(self) -> Array | float:
        return 1.0 if self.weights is None else self.weights

    def subset(self, rows: Mask) -> "Data":
        """Return some of the rows, with independent noise."""
        if rows.all():
            return self
        return Data(
            tuple(axis[rows] for axis in self.points),
            self.values[rows],
            None if self.weights is None else self.weights[rows],
            tuple(replace(term, columns=term.columns[:, rows]) for term in self.terms),
            hyperparameters=self.hyperparameters,
        )

    def weigh(self, array: Any) -> Any:
        """Return W times a vector, or times each row of a dense or a sparse array."""
        if self.whitening is not None:
            return self.whitening.weigh(array)
        return array if self.weights is None else array * self.weights

    def log_weights(self) -> float:
        if self.whitening is not None:
            return self.whitening.log_determinant
        return 0.0 if self.weights is None else float(np.log(self.weights).sum())
