"""A forward model made linear about one iterate: its system, its search and its posterior."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from smooth.engine.model.basis import Surface
from smooth.engine.model.data import ColumnBlock
from smooth.engine.model.designs import RowDesign
from smooth.engine.model.forward import ForwardModel
from smooth.engine.model.system import System
from smooth.engine.selection.abic import Evaluation
from smooth.engine.selection.search import Search, Start
from smooth.solvers.base import DiagonalShift, diagonal_entries
from smooth.utils.arrays import Array, Mask

_REACH = 4.0  # of a step in the log of a weight


@dataclass(frozen=True, eq=False)
class Iterate:
    """Where an iteration stands. The residuals are the data's, and then the constraints'."""

    model: ForwardModel
    coefficients: Array
    residuals: Array
    rejected: Mask
    sigma: float
    weights: Start | None  # at which the next round's search begins
    abic: float = np.inf


@dataclass(frozen=True, eq=False, kw_only=True)
class LinearisedSystem(System):
    constraint_count: int  # the known values that have a weight
    kept_residuals: Array

    @property
    def freedom(self) -> int:
        return super().freedom + self.constraint_count

    def residuals(self, coefficients: Array) -> Array:
        return self.kept_residuals.copy()


class Stride(NamedTuple):
    step: Array  # in the logs of the weights
    shares: Array  # of Newton's step


class Linearisation(Search):
    """The search of one round, and the `iterate` at which that round's step ended."""

    iterate: Iterate
    jacobian: RowDesign
    row_weights: Array
    nonnegative_count: int  # so many of the first unknowns cannot be negative

    def replan(self, roughness: Array, last: Stride | None) -> Stride:
        """Plan the weights' next step from the roughness of the model itself.

        Bounds, curvature and the least noise all keep that from the linear system's own, which
        would have the search chase detail that the model cannot have.
        """
        scale = np.sqrt((roughness + 1e-12) / (self.best.roughness + 1e-12))
        information = self.best.information * np.outer(scale, scale)
        self.best = replace(self.best, roughness=roughness, information=information, exact=False)
        self._reach, self._stride = _REACH, 1.0
        self._plan()
        shares = np.ones(self._step.size)
        if last is not None:  # a weight that turns back has overshot
            turned = last.step * self._step < 0
            shares = np.where(turned, last.shares / 2, np.minimum(1.5 * last.shares, 1))
        self._step *= shares
        return Stride(self._step, shares)

    def _begin(self, start: Start | None, scans: bool) -> Evaluation:
        """Take up the last round's weights, with no scan of others."""
        if start is not None:
            weights = self._bounds.weights(self._bounds.logs(start.weights))
            if (evaluation := self.criterion.evaluate(weights)) is not None:
                return evaluation
        return super()._begin(None, scans)

    @cached_property
    def variances(self) -> Array:
        """Of each row's fitted value, in units of σ²."""
        inverse, solver = self.best.inverse, self.criterion.solver
        held = np.flatnonzero(self.iterate.coefficients[: self.nonnegative_count] == 0)
        if held.size:  # a row cannot pull on what a bound holds
            scales = np.append(1.0, self.best.weights)
            diagonal = diagonal_entries(self.iterate.model.pattern)
            shift = DiagonalShift(held, 1e6 * solver.values(scales, None)[diagonal[held]])
            inverse = solver.invert() if solver.factor(scales, shift) else inverse
        return self.jacobian.forms(inverse)


class LinearisedPosterior:
    """The `Posterior` of the model as it is at the last iterate, with the errors of its tangent."""

    def __init__(self, search: Linearisation, terms: Sequence[ColumnBlock]) -> None:
        self._search, iterate = search, search.iterate
        self.sigma, self.abic, self.edf = iterate.sigma, iterate.abic, search.best.edf
        self.rejected, self.coefficients = iterate.rejected, iterate.coefficients
        self.constraint_residuals = iterate.residuals[self.rejected.size :]

        ends = [0, *accumulate(term.width for term in terms)]
        self.term_spans: Sequence[slice] = [slice(*pair) for pair in pairwise(ends)]
        last = np.arange(self.coefficients.size - ends[-1], self.coefficients.size)
        starts = iterate.model.pattern.starts[np.maximum.outer(last, last)]
        self.term_values = self.coefficients[last]
        self.term_covariance = search.best.inverse[starts + np.minimum.outer(last, last)]

    @cached_property
    def surface(self) -> Surface:
        model = self._search.iterate.model
        basis = model.unknowns.basis
        entries = model.unknowns.within(model.pattern)[: basis.pattern.columns.size]
        covariance = self._search.best.inverse[entries]
        return basis.surface(self.coefficients[: basis.pattern.size], covariance)

    def rows(self, leverages: bool) -> tuple[Array, Array]:
        """Leverages cost another pass over the Jacobian."""
        search, count = self._search, self.rejected.size
        variances = search.variances if leverages else np.nan
        return search.iterate.residuals[:count], np.clip(variances * search.row_weights, 0, 1)[
            :count
        ]
