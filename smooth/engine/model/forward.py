"""Forward models: from the unknowns to what the rows should measure. They need not be linear."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from smooth import _core
from smooth.engine.model.basis import BasisBlock
from smooth.engine.model.data import ColumnBlock
from smooth.engine.model.designs import HeldDesign, RowDesign, StreamedDesign
from smooth.engine.model.patterns import full_pattern
from smooth.engine.model.unknowns import Unknowns
from smooth.utils.arrays import Array


class ForwardModel(ABC):
    """A forward model on one basis. Its rows are the data's, and then the constraints'.

    The iteration begins at `start`. A linear model whose `jacobian` leaves out its weaker entries
    sets `adjoint`, which applies the transpose of the whole.
    """

    adjoint: Callable[[Array], Array] | None = None

    def __init__(self, unknowns: Unknowns) -> None:
        self.unknowns, self.start = unknowns, np.zeros(unknowns.size)
        self.positions = np.zeros((0, 2))  # of the first unknowns, where the pattern is sparse

    @cached_property
    def pattern(self) -> _core.Pattern:
        """That of the normal equations. By default every unknown meets every other."""
        return full_pattern(self.unknowns.size)

    @abstractmethod
    def predict(self, coefficients: Array) -> Array:
        """Return the value of each row."""

    @abstractmethod
    def jacobian(self, coefficients: Array) -> RowDesign:
        """Return the derivatives of each row by the unknowns."""

    def reach(self, coefficients: Array, step: Array) -> float:
        """Return the largest share of a step that is worth a trial."""
        return 1.0


class Previous(NamedTuple):
    """Where a forward model ended, on this basis or on another."""

    basis: BasisBlock
    coefficients: Array


# Puts a forward model on a basis, and starts it from where another has ended.
Forward = Callable[[BasisBlock, Previous | None], ForwardModel]


class MatrixModel(ForwardModel):
    """A linear model that is given by its dense rows."""

    def __init__(self, unknowns: Unknowns, rows: Array) -> None:
        super().__init__(unknowns)
        self._rows, self._jacobian = rows, HeldDesign(rows)

    def predict(self, coefficients: Array) -> Array:
        return self._rows @ coefficients

    def jacobian(self, coefficients: Array) -> HeldDesign:
        return self._jacobian


class WithTerms(ForwardModel):
    """Another model plus the terms' columns, whose unknowns come last. Its pattern is full."""

    def __init__(self, model: ForwardModel, terms: Sequence[ColumnBlock], count: int) -> None:
        """`count` is the number of rows, with the constraints', to which the terms add nothing."""
        inner = model.unknowns
        super().__init__(Unknowns(inner.basis, inner.field, inner.plain, terms))
        self._model, self._split = model, inner.size
        self.start[: inner.size] = model.start
        self._columns = np.zeros((count, self.unknowns.size - inner.size))
        if terms:
            dense = np.vstack([t.columns.toarray() if t.is_sparse else t.columns for t in terms])
            self._columns[: dense.shape[1]] = dense.T
        if (adjoint := model.adjoint) is not None:
            self.adjoint = lambda vector: np.append(adjoint(vector), vector @ self._columns)

    def predict(self, coefficients: Array) -> Array:
        inner, terms = np.split(coefficients, [self._split])
        return self._model.predict(inner) + self._columns @ terms

    def jacobian(self, coefficients: Array) -> StreamedDesign:
        inner, columns = self._model.jacobian(coefficients[: self._split]), self._columns

        def rows(span: slice) -> Array:
            return (
                np.hstack([inner.rows(span), columns[span]]) if columns.size else inner.rows(span)
            )

        return StreamedDesign(rows, len(columns), self.unknowns.size)

    def reach(self, coefficients: Array, step: Array) -> float:
        return self._model.reach(coefficients[: self._split], step[: self._split])
