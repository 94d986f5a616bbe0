"""From the best weights to the estimates, their errors, and each row's diagnostics."""

from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from smooth.engine.model.basis import Surface
from smooth.engine.model.columns import Columns
from smooth.engine.model.data import Data
from smooth.engine.model.system import System, design_batches
from smooth.engine.selection.abic import Evaluation, abic_of
from smooth.solvers.base import entry_rows
from smooth.utils.arrays import Array, Mask, Points
from smooth.utils.masks import spread


class Posterior(Protocol):
    """The estimates at the best weights. Variances and covariances are in units of σ²."""

    sigma: float
    abic: float
    edf: float
    rejected: Mask
    coefficients: Array  # every unknown, the smooth part's first
    constraint_residuals: Array  # each known value less the model's
    term_values: Array
    term_covariance: Array
    term_spans: Sequence[slice]  # each term's place in those two

    @property
    def surface(self) -> Surface: ...

    def rows(self, leverages: bool) -> tuple[Array, Array]:
        """Return each row's residual and leverage. Leverages that are not asked for are NaN."""


class LinearPosterior:
    """That of a system of the rows that are not `rejected`. Its coefficients are centred."""

    def __init__(self, system: System, best: Evaluation, rejected: Mask) -> None:
        self.system, self.edf, self.rejected = system, best.edf, rejected
        self.coefficients, self.constraint_residuals = best.coefficients, np.zeros(0)
        self.term_spans: Sequence[slice] = system.centred.columns.spans
        self._smooth, self.term_values = np.split(best.coefficients, [system.basis.pattern.size])
        self._inner, self._cross, self._thin, self.term_covariance = system.border.split(
            best.inverse
        )
        self.residuals = residuals = system.residuals(best.coefficients)

        # S again, as a sum of squares: the search's difference of sums is poor for quiet data.
        squares = system.centred.squares(system.basis, best.coefficients, residuals)
        squares += system.roughness(best.coefficients, best.weights)
        self.sigma = float(np.sqrt(squares / system.freedom))
        self.abic = abic_of(system, squares, best.log_determinants)

    @cached_property
    def surface(self) -> Surface:
        """The smooth part, with the centring undone: each coefficient loses means · terms."""
        centred, basis = self.system.centred, self.system.basis
        covariance, means = self._inner, centred.columns.means
        if means.size:
            shift = means @ self._cross
            covariance = (
                covariance - shift[entry_rows(basis.pattern)] - shift[basis.pattern.columns]
            )
            covariance += means @ self.term_covariance[: means.size, : means.size] @ means
        level = centred.level - means @ self.term_values[: means.size]
        return basis.surface(self._smooth + level, covariance)

    def rows(self, leverages: bool) -> tuple[Array, Array]:
        """A rejected row has neither. `predict` gives its residual."""
        sums, kept = self.system.centred, ~self.rejected
        variances = (
            self._variances(sums.data.points, sums.columns)
            if leverages
            else np.nan * self.residuals
        )
        if sums.data.weights is not None:
            variances *= sums.data.weights
        return spread(self.residuals, kept), spread(np.clip(variances, 0, 1), kept)

    def predict(self, others: Data) -> tuple[Array, Array]:
        """Return the residuals of rows that took no part, and the variances of their fit."""
        centred = self.system.centred
        columns = Columns.of(others, centred.columns.means)
        fitted = self.system.basis.apply(self._smooth, others.points) + centred.level
        residuals = others.values - fitted - columns.combine(self.term_values)
        return residuals, np.maximum(self._variances(others.points, columns), 0)

    def _variances(self, points: Points, columns: Columns) -> Array:
        basis, count = self.system.basis, len(columns.dense)
        inner = basis.surface(self._smooth, self._inner) if count else self.surface
        variances, among = inner.variance(points), self.term_covariance
        for column, row in zip(columns.dense, self._cross, strict=True):
            variances += 2 * column * basis.apply(row, points)
        for rows in columns.batches() if count else ():
            dense = columns.dense[:, rows]
            variances[rows] += np.einsum("ij,ij->j", dense, among[:count, :count] @ dense)
        if columns.sparse is not None:
            variances += self._sparse_variances(points, columns)
        return variances

    def _sparse_variances(self, points: Points, columns: Columns) -> Array:
        """Return what the sparse columns add, with their covariances with all the rest."""
        among, count = self.term_covariance, len(columns.dense)
        by_row, variances = columns.sparse.T.tocsr(), []
        for rows, design in design_batches(self.system.basis, points):
            thin = by_row[rows]
            own, term = thin.tocoo().row, thin.indices + count
            sums = thin.data * among[term, term]
            sums += 2 * (columns.dense[:, rows][:, own] * among[:count, term]).sum(axis=0)
            for k in range(1, np.diff(thin.indptr).max()):  # each entry with the k-th after it
                (first,) = np.nonzero(own[k:] == own[:-k])
                sums[first] += 2 * thin.data[first + k] * among[term[first], term[first + k]]
            mixed = thin.multiply(design @ self._thin.T).sum(axis=1)
            variances.append(np.bincount(own, thin.data * sums, thin.shape[0]) + 2 * mixed)
        return np.concatenate(variances)
