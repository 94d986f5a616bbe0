"""From the best weights to the estimates, their errors, and each row's diagnostics."""

from functools import cached_property

import numpy as np

from smooth.engine.model.blocks import Data, Surface
from smooth.engine.model.columns import Columns
from smooth.engine.model.system import System
from smooth.engine.selection.abic import Evaluation, abic_of
from smooth.solvers.base import entry_rows
from smooth.utils.arrays import Array, Points


class Posterior:
    """Variances are in units of σ². The terms are in the order of the system's columns."""

    def __init__(self, system: System, best: Evaluation) -> None:
        self.system = system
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

    def leverages(self) -> Array:
        data = self.system.centred.data
        variances = self._variances(data.points, self.system.centred.columns)
        return np.clip(variances if data.weights is None else variances * data.weights, 0, 1)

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
        by_row = None if columns.sparse is None else columns.sparse.T.tocsr()
        for rows in columns.batches() if columns.width else ():
            dense = columns.dense[:, rows]
            variances[rows] += np.einsum("ij,ij->j", dense, among[:count, :count] @ dense)
            if by_row is not None:
                own, design = by_row[rows], basis.design(tuple(axis[rows] for axis in points))
                mixed = own @ among[count:, count:] + 2 * dense.T @ among[:count, count:]
                variances[rows] += own.multiply(mixed + 2 * (design @ self._thin.T)).sum(axis=1)
        return variances
