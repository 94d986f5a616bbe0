"""Generalised least squares on a record, under the noise that a Kalman filter holds."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.ndimage import percentile_filter

from smooth import _core
from smooth.utils.arrays import Array

_LEAST_SHARE = 1e-11  # of a column's square, that the others must leave unexplained
# In rows; and the 70th percentile of sizes that so many normal ones pass one time in ten.
_NEIGHBOURHOOD, _USUAL_SIZE = 31, 1.27


class Shocks(NamedTuple):
    """Squares whose seen and expected values agree where the likelihood is greatest."""

    white: Array  # by row, for a variance of 1
    slow: Array  # by row, of all the AR(1) processes
    parts: Array  # of each process, and last of the drift


class Regression:
    """The `columns` are rows of an array. With P = C⁻¹ − C⁻¹X(XᵀC⁻¹X)⁻¹XᵀC⁻¹, the misfit is yᵀPy.

    The `deviance` is −2 log likelihood, with the coefficients integrated out, up to a constant.
    """

    def __init__(self, kalman: _core.Kalman, values: Array, columns: Array) -> None:
        self.kalman = kalman
        whitened, innovations = kalman.whiten(columns), kalman.whiten(values[None])[0]
        gram = whitened @ whitened.T
        lengths = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1))
        shares, directions = np.linalg.eigh(gram / np.outer(lengths, lengths))
        shares = np.maximum(shares, _LEAST_SHARE)
        self._root = directions / lengths[:, None] / np.sqrt(shares)  # of the covariance
        self._orthonormal = self._root.T @ whitened
        amounts = self._orthonormal @ innovations
        self.coefficients, self.covariance = self._root @ amounts, self._root @ self._root.T
        self._innovations = innovations - amounts @ self._orthonormal
        self.residuals = values - self.coefficients @ columns
        self.misfit = float(self._innovations @ self._innovations)
        self.deviance = float(
            self.misfit + kalman.log_determinant + np.log(shares * lengths**2).sum()
        )

    def significance(self, numbers: list[int]) -> float:
        """Return by how much the misfit would grow without some of the columns."""
        sizes = self.coefficients[numbers]
        errors = np.sqrt(self.covariance.diagonal()[numbers])
        correlation = self.covariance[np.ix_(numbers, numbers)] / np.outer(errors, errors)
        return float(sizes / errors @ np.linalg.pinv(correlation) @ (sizes / errors))

    def trial(self, columns: Array, without: int | None = None) -> tuple[Array, Array]:
        """Return VPy and VPVᵀ for further columns V, with any one of the present ones taken out."""
        left = self.kalman.whiten(columns)
        wholes, amounts = np.einsum("ij,ij->i", left, left), left @ self._orthonormal.T
        pulls, information = left @ self._innovations, left @ left.T - amounts @ amounts.T
        if without is not None:
            freed, size = self._freed(without)
            pulls += size * (amounts @ freed)
            information += np.outer(amounts @ freed, amounts @ freed)
        spent = information.diagonal() <= 1e3 * _LEAST_SHARE * wholes
        information[spent, spent] = np.inf
        return pulls, information

    def step_gains(self, rows: slice = slice(None), without: int | None = None) -> Array:
        """Return by how much a step from each of some rows on would lower the misfit."""
        pulls, amounts = (sums[..., rows] for sums in self._step_sums)
        wholes = self._expected[0][1][rows]
        information = wholes - np.einsum("ij,ij->j", amounts, amounts)
        if without is not None:
            freed, size = self._freed(without)
            pulls, information = (
                pulls + size * (freed @ amounts),
                information + (freed @ amounts) ** 2,
            )
        return pulls**2 / np.where(information > 1e-8 * wholes, information, np.inf)

    def shocks(self) -> tuple[Shocks, Shocks]:
        """Return the squares that are seen, and those that are expected."""
        (pulls, *seen), (spent, *fitted) = self._seen
        (diagonal, _), *wholes = self._expected
        expected = [diagonal - np.einsum("ij,ij->j", spent, spent)]
        expected += [whole - part for whole, part in zip(wholes, fitted, strict=True)]
        return Shocks(pulls[0] ** 2, *seen), Shocks(*(np.maximum(e, 0) for e in expected))

    @cached_property
    def unrest(self) -> Array:
        """By what factor the noise near each row exceeds the model's variance, and at least 1.

        It comes from a running quantile of the innovations, of which a step spoils only a few.
        One more entry serves a place past the last row.
        """
        sizes = percentile_filter(np.abs(self._innovations), 70, _NEIGHBOURHOOD, mode="mirror")
        return np.maximum((np.append(sizes, sizes[-1]) / _USUAL_SIZE) ** 2, 1)

    def left_out(self) -> tuple[Array, Array]:
        """Return each row's miss from what all the others predict, and that miss's variance."""
        precisions = np.maximum(self.shocks()[1].white, 1e-9 * self._expected[0][0])
        return self._seen[0][0][0] / precisions, 1 / precisions

    def _freed(self, column: int) -> tuple[Array, float]:
        """Return the direction that one column alone spans, and the record's size along it."""
        error = np.sqrt(self.covariance[column, column])
        return self._root[column] / error, float(self.coefficients[column] / error)

    @cached_property
    def _seen(self) -> list[tuple[Array, Array, Array]]:
        return [
            self.kalman.seen(vectors) for vectors in (self._innovations[None], self._orthonormal)
        ]

    @cached_property
    def _expected(self) -> tuple[Array, Array, Array]:
        return self.kalman.expected()

    @cached_property
    def _step_sums(self) -> tuple[Array, Array]:
        pulls, amounts = (np.cumsum(sums[0][:, ::-1], axis=1)[:, ::-1] for sums in self._seen)
        return pulls[0], amounts
