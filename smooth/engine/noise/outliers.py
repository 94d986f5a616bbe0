"""Which rows disagree with a fit to the others by more than noise would."""

import numpy as np

from smooth import _core
from smooth.engine.model.basis import BasisBlock
from smooth.engine.model.data import Data
from smooth.utils.arrays import Array, Indices, Mask, Points

# The share of the rejected rows that may be sound ones. Clean data loses any row this seldom.
_FALSE_SHARE = 0.02
# The scale is this quantile's. The median is too easily zero, where values are coarsely rounded.
_QUANTILE, _EFFICIENCY = 0.75, 0.55
_NEIGHBOURS = 16


def scores(residuals: Array, variances: Array, weights: Array | float, kept: Mask) -> Array:
    """Return each row's leave-one-out residual over its own deviation, in units of σ.

    `variances` are the fit's. A row that alone fixes some unknown cannot be judged, and gets 0.
    """
    slack = 1 + np.where(kept, -weights, weights) * variances
    return np.abs(residuals) * np.sqrt(weights / np.where(slack > 1e-8, slack, np.inf))


def neighbours_of(points: Points) -> Indices:
    """Return the nearest other rows of each row of a surface."""
    count = min(_NEIGHBOURS + 1, points[0].size)
    return _core.nearest_neighbours(np.column_stack(points), count)[1][:, 1:]


def tempered(row_scores: Array, neighbours: Indices) -> Array:
    """Lower each score by as much as those round it are high, since that is rough ground."""
    usual = np.quantile(row_scores, _QUANTILE)
    rows, tempered = np.flatnonzero(row_scores > usual), row_scores.copy()
    if usual > 0 and rows.size:
        local = np.quantile(row_scores[neighbours[rows]], _QUANTILE, axis=1)
        tempered[rows] = np.maximum(row_scores[rows] / np.maximum(local / usual, 1), usual)
    return tempered


class OutlierDetector:
    """Which of `count` rows stand rejected, from round to round."""

    def __init__(self, count: int, cap: float) -> None:
        self.most = int(cap * count + 1e-9)
        self.excess = 0  # rows that looked like outliers, and for which the cap had no room
        self._returned = np.zeros(count, bool)

    def forget(self) -> None:
        """Let every row be judged afresh, since the model has changed."""
        self._returned[:] = False

    def revise(
        self,
        row_scores: Array,
        held: Mask,
        edf: float,
        least_scale: float,
        basis: BasisBlock,
        everything: Data,
    ) -> Mask | None:
        """Return the rows to reject, by their scores, or None if they hardly change."""
        worst = suspects(row_scores, ~held, (~held).sum() - edf, least_scale)
        # A row that was let back and then rejected again would come and go for ever, so it stays.
        final = np.setdiff1d(np.flatnonzero(held & self._returned), worst)
        worst = np.append(worst, final)
        if worst.size != self.most or not final.size:
            self.excess = max(worst.size - self.most, 0)
        worst = worst[: self.most]
        if worst.size:
            worst = _sparing_last(worst, basis, everything)
        chosen = np.zeros(held.size, bool)
        chosen[worst] = True
        if np.count_nonzero(chosen != held) <= 0.002 * worst.size:
            return None
        self._returned |= held & ~chosen
        return chosen


def suspects(row_scores: Array, kept: Mask, freedom: float, least_scale: float) -> Indices:
    """Return the rows to reject, the worst first, by the rule of Benjamini and Hochberg."""
    from scipy.special import ndtri, stdtr

    judged = row_scores[kept & (row_scores > 0)]
    if not judged.size:
        return np.zeros(0, int)
    scale = max(np.quantile(judged, _QUANTILE) / ndtri(0.5 + _QUANTILE / 2), least_scale)
    rows = np.flatnonzero(row_scores > 2 * scale)
    rows = rows[np.argsort(-row_scores[rows], kind="stable")]
    chances = 2 * stdtr(max(_EFFICIENCY * freedom, 1), -row_scores[rows] / scale)
    passing = np.flatnonzero(
        chances <= _FALSE_SHARE * np.arange(1, rows.size + 1) / row_scores.size
    )
    return rows[: passing[-1] + 1 if passing.size else 0]


def _sparing_last(rows: Indices, basis: BasisBlock, everything: Data) -> Indices:
    """Spare the best row of any island or sparse column that would be left with none."""
    spared, chosen = np.zeros(rows.size, bool), np.zeros(everything.values.size, bool)
    chosen[rows] = True
    groups = []
    if basis.pins.size > 1:
        pieces = basis.pieces(everything.points)
        emptied = np.setdiff1d(pieces[chosen], pieces[~chosen])
        groups += [np.flatnonzero(pieces == piece) for piece in emptied]
    for term in everything.terms:
        if term.is_sparse and not term.penalties:
            left = abs(term.columns) @ ~chosen
            groups += [term.columns[[k]].indices for k in np.flatnonzero(left == 0)]
    for members in groups:
        spared[np.flatnonzero(np.isin(rows, members))[-1:]] = True
    return rows[~spared]
