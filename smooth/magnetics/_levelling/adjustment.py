"""The levels and drifts that explain the misses at crossings.

    miss = (level + drift × distance) of one line − the same of the other + error

The errors, the levels and the drifts each follow Student's t. An error's variance is a sum of
parts, such as one that grows with the gradient. The size of each part, and the spread of the levels
and of the drifts, minimise ABIC, by MacKay's fixed point. The normal equations stay sparse.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.signal import lfilter
from scipy.sparse.csgraph import connected_components
from scipy.special import expit

from smooth import _core
from smooth.solvers import compiled
from smooth.solvers.base import diagonal_entries, entry_rows
from smooth.utils.arrays import Array, Indices

_TAILS = 4.0  # the degrees of freedom
_STRAY = 8.0  # by which one line's own level must lower ABIC, beyond the search's cost
_DRAWS, _LIKENESSES = 48, (0.0, 0.3, 0.6, 0.85)
_FEWEST_ROUNDS, _MOST_ROUNDS, _SETTLED = 12, 60, 2e-3  # a change of the levels, in their errors
_WIDEST_RATIO = 1e10  # of a prior's variance to an error's, which keeps the system regular


@dataclass(frozen=True, eq=False)
class Adjusted:
    """The first row of each array is the levels', and any second the drifts'."""

    values: Array
    priors: Array  # each one's variance
    spreads: Array  # the scale of its class's prior
    parts: Array  # the size of each part of an error's variance
    noise: Array  # the square of the scale of each crossing's error
    weights: Array
    left: Array  # of each miss
    abic: float


class Adjustment:
    """`lines` has a row for each side of the crossings, as has each of the `columns`."""

    def __init__(self, lines: Indices, columns: list[Array], centres: Array) -> None:
        self._kinds, count = len(columns), len(centres)
        self._lines, self.crossed = lines, np.bincount(lines.ravel(), None, count) > 0
        # Lines that chains of crossings join share a number.
        links = sparse.coo_array((np.ones(lines.shape[1]), tuple(lines)), (count, count))
        self.groups: Indices = connected_components(links, directed=False)[1]
        self._unknowns = np.vstack([self._kinds * lines + k for k in range(self._kinds)]).T
        self._entries = np.vstack([column * [[1], [-1]] for column in columns]).T
        size, width = self._kinds * count, self._unknowns.shape[1]
        starts = width * np.arange(len(self._unknowns) + 1)
        self.design = sparse.csr_array(
            (self._entries.ravel(), self._unknowns.ravel(), starts), (len(self._unknowns), size)
        )
        first, second = np.tril_indices(width)
        pairs = np.sort([self._unknowns[:, first], self._unknowns[:, second]], axis=0)
        keys = pairs[1].astype(np.int64) * size + pairs[0]
        distinct = np.union1d(keys, np.arange(size) * (size + 1))
        self._slots = np.searchsorted(distinct, keys)
        self._products = self._entries[:, first] * self._entries[:, second]
        self._twice = 1 + (first != second)
        rows, across = np.divmod(distinct, size)
        pattern = _core.Pattern(np.searchsorted(rows, np.arange(size + 1)), across)
        self._diagonal, self._count = diagonal_entries(pattern), entry_rows(pattern).size
        positions = np.repeat(centres, self._kinds, axis=0)
        kernels = (
            solver.kernel(pattern, positions) for solver in (compiled.Banded, compiled.Sparse)
        )
        self._cholesky = min(kernels, key=lambda kernel: kernel.work)

    def factor(self, weights: Array, stiffness: Array) -> None:
        values = np.bincount(
            self._slots.ravel(), (weights[:, None] * self._products).ravel(), self._count
        ).astype(float)
        values[self._diagonal] += np.maximum(
            stiffness.ravel(), values[self._diagonal] / _WIDEST_RATIO
        )
        if not self._cholesky.factor(values):
            raise np.linalg.LinAlgError("the equations of the crossings are singular")

    def _solve(self, vector: Array) -> Array:
        return self._cholesky.solve(vector[None])[0]

    def residuals(self, misses: Array, adjusted: Adjusted) -> Array:
        self.factor(adjusted.weights, 1 / adjusted.priors.T)
        return misses - self.design @ self._solve(self.design.T @ (adjusted.weights * misses))

    def fit(
        self, misses: Array, parts: Array, classes: Indices, alpha: float | None, least_noise: float
    ) -> Adjusted:
        """`parts` has a row for each part of the variance. The first is the readings' noise,
        whose mean is at least `least_noise`.

        The lines of each class share a prior. `alpha` is the noise's variance over the levels'.
        """
        scale = max(float(np.quantile(np.abs(misses), 0.75)), 1e-3 * np.abs(misses).max(), 1e-6)
        parts = parts / np.maximum(parts.mean(axis=1, keepdims=True), 1e-300)
        sizes, trust = np.full(len(parts), scale**2 / 10 / len(parts)), np.ones(misses.size)
        spreads = np.tile([scale**2, scale**2 / 10][: self._kinds], (classes.size, 1))
        members, priors, values = np.eye(classes.max() + 1)[classes], spreads.copy(), 0 * spreads
        strays = np.zeros(classes.size)
        for count in range(_MOST_ROUNDS):
            if alpha is not None:
                priors[:, 0] = sizes[0] / 2 / max(alpha, 1e-12)
            noise, before = sizes @ parts, values
            self.factor(weights := trust / noise, 1 / priors)
            values = self._solve(self.design.T @ (weights * misses)).reshape(values.shape)
            abic, inverse = self._cholesky.log_determinant(), self._cholesky.invert()
            variances = inverse[self._diagonal].reshape(values.shape)
            doubts = (inverse[self._slots] * self._products) @ self._twice
            left = misses - self.design @ values.ravel()
            abic += _deviance(left**2, noise).sum() + _deviance(values**2, spreads).sum()
            moves = ((values - before) ** 2 / variances)[self.crossed]
            if count > _FEWEST_ROUNDS and np.sqrt(moves.mean()) < _SETTLED:
                break
            spare = np.maximum(1 - weights * doubts, 1e-9)
            sizes *= (parts @ (weights * left**2 / noise)) / (parts @ (spare / noise) + 1e-300)
            sizes[0] = max(sizes[0], (1e-4 * scale) ** 2, least_noise)
            known = members.T @ np.maximum(1 - variances / priors, 0)
            spreads = (members.T @ (values**2 * spreads / priors) / (known + 1e-9))[classes]
            # A spread is taken as no less than its own error.
            seen = (weights @ self.design.power(2)).reshape(values.shape)
            least = 1 / (np.sqrt(members.T @ seen**2 / 2) + 1 / scale**2)
            spreads = np.maximum(spreads, least[classes])
            priors = (_TAILS * spreads + values**2 + variances) / (_TAILS + 1)
            if count == _FEWEST_ROUNDS - 2:
                shifts, evidence = self._own_levels(left, sizes @ parts)
                shifts *= (evidence > _STRAY) & (
                    np.bincount(self._lines.ravel(), None, shifts.size) > 1
                )
                left, strays = left - shifts[self._lines].T @ [1, -1], shifts**2
            priors[:, 0] = np.maximum(priors[:, 0], strays)
            trust = (_TAILS + 1) / (_TAILS + (left**2 + doubts) / (sizes @ parts))
        return Adjusted(values.T, priors.T, np.sqrt(spreads.T), sizes, noise, weights, left, abic)

    def _own_levels(self, left: Array, noise: Array) -> tuple[Array, Array]:
        """Return the shift that each line's crossings ask for, and how far it would lower ABIC.

        Among level lines, the fixed point takes the crossings of one that is not for outliers.
        """
        lines, signed = self._lines.ravel(), np.append(left, -left)
        noise, count = np.tile(noise, 2), self.crossed.size
        weights = 1 / noise
        for _ in range(5):
            shifts = np.bincount(lines, weights * signed, count) / (
                np.bincount(lines, weights, count) + 1e-300
            )
            weights = 1 / (_TAILS * noise + (signed - shifts[lines]) ** 2)
        gains = _deviance(signed**2, noise) - _deviance((signed - shifts[lines]) ** 2, noise)
        return shifts, np.bincount(lines, gains, count) - 2 * np.log(count)

    def errors(self, adjusted: Adjusted, priors: Array, orders: Indices) -> tuple[Array, Array]:
        """Return the standard errors of the levels and any drifts, and those of the groups' means.

        No crossing sees a level that a whole group shares, so each is measured from that mean.
        Misses that follow each other along a line are alike, by as much as the residuals show.
        For each of a crossing's two lines, `orders` has the crossings in sequence along it, and
        whether each goes on from the one before.
        """
        # With a few crossings to a line, Student's t tells little more than its variance allows.
        deviations = np.sqrt(adjusted.noise * _TAILS / (_TAILS - 2))
        self.factor(deviations**-2.0, 1 / priors.T)
        means = np.zeros(priors.T.shape)
        means[:, 0] = 1 / np.bincount(self.groups)[self.groups]
        shared = self._solve(means.ravel()).reshape(means.shape)[:, 0]
        added = self._from_likeness(adjusted.left / deviations, deviations, orders)
        variances = self._cholesky.invert()[self._diagonal].reshape(means.shape)
        variances[:, 0] += self._group_means(shared) - 2 * shared
        shifts, evidence = self._own_levels(adjusted.left, adjusted.noise)
        variances[:, 0] += shifts**2 * expit(evidence / 2)  # by the chance that it was due
        return np.sqrt(variances.clip(0) + added.clip(0)).T, np.sqrt(self._group_means(shared))

    def _group_means(self, levels: Array) -> Array:
        return (np.bincount(self.groups, levels) / np.bincount(self.groups))[self.groups]

    def _from_likeness(self, scores: Array, deviations: Array, sequences: Indices) -> Array:
        """Return the variance that correlated misses add, from draws with and without it.

        The adjustment takes up part of such misses. So the draws are adjusted too, and their
        correlations and their size are those that leave residuals like the real ones.
        """
        white = np.random.default_rng(0).normal(size=(_DRAWS, scores.size))

        def adjusted(draws: Array) -> tuple[Array, Array]:
            moved = self._cholesky.solve(np.ascontiguousarray((draws / deviations) @ self.design))
            return moved, draws - moved @ self.design.T / deviations

        def spread(moved: Array) -> Array:
            moved = moved.reshape(_DRAWS, -1, self._kinds).copy()
            moved[..., 0] -= [self._group_means(levels) for levels in moved[..., 0]]
            return (moved**2).mean(axis=0)

        draws, plain = white, adjusted(white)
        for order, follows in sequences:
            seen = _likeness(np.tanh(scores)[None], order, follows)
            tried = [
                _likeness(adjusted(_alike(draws, order, r))[1], order, follows) for r in _LIKENESSES
            ]
            if seen > tried[0] + 2 / np.sqrt(follows.sum() + 1):
                draws = _alike(
                    draws, order, np.interp(seen, np.maximum.accumulate(tried), _LIKENESSES)
                )
        moved, left = adjusted(draws)
        return spread(moved) * np.mean(plain[1] ** 2) / np.mean(left**2) - spread(plain[0])


def _likeness(scores: Array, order: Indices, follows: Indices) -> float:
    """Return the correlation of each crossing's score with that of the one before."""
    first, second = (scores[:, part[follows[1:] > 0]] for part in (order[:-1], order[1:]))
    return float((first * second).sum() / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-300))


def _alike(draws: Array, order: Indices, likeness: float) -> Array:
    filtered = np.empty(draws.shape)
    filtered[:, order] = lfilter([(1 - likeness**2) ** 0.5], [1.0, -likeness], draws[:, order])
    return filtered


def _deviance(squares: Array, variances: Array) -> Array:
    return np.log(variances) + (_TAILS + 1) * np.log1p(squares / variances / _TAILS)
