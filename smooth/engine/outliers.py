"""Which rows disagree with a fit to the others by more than noise would."""

import numpy as np
from scipy.special import ndtri, stdtr

from smooth.arrays import Array, Indices, Mask
from smooth.engine.blocks import Data
from smooth.engine.posterior import Posterior

# The share of the rejected rows that may be sound ones. Clean data loses any row this seldom.
_FALSE_SHARE = 0.02
# The scale is this quantile's. The median is too easily zero, where values are coarsely rounded.
_QUANTILE, _EFFICIENCY = 0.75, 0.55


def scores(posterior: Posterior, kept: Mask, rejected: Data | None) -> Array:
    """Return each row's leave-one-out residual over its own deviation, in units of σ.

    A row that alone fixes some unknown cannot be judged, and gets 0.
    """
    found, slack = np.zeros(kept.size), 1 - posterior.leverages()
    scales = np.sqrt(
        np.where(slack > 1e-8, slack, np.inf) / posterior.system.centred.data.row_weights
    )
    found[kept] = posterior.residuals / scales
    if rejected is not None:
        residuals, variances = posterior.predict(rejected)
        found[~kept] = residuals / np.sqrt(1 / rejected.row_weights + variances)
    return np.abs(found)


def suspects(found: Array, kept: Mask, freedom: float, least_scale: float) -> Indices:
    """Return the rows to reject, the worst first, by the rule of Benjamini and Hochberg."""
    judged = found[kept & (found > 0)]
    if not judged.size:
        return np.zeros(0, int)
    scale = max(np.quantile(judged, _QUANTILE) / ndtri(0.5 + _QUANTILE / 2), least_scale)
    rows = np.flatnonzero(found > 2 * scale)
    rows = rows[np.argsort(-found[rows], kind="stable")]
    chances = 2 * stdtr(max(_EFFICIENCY * freedom, 1), -found[rows] / scale)
    passing = np.flatnonzero(chances <= _FALSE_SHARE * np.arange(1, rows.size + 1) / found.size)
    return rows[: passing[-1] + 1 if passing.size else 0]


def sparing_last(rows: Indices, posterior: Posterior, everything: Data) -> Indices:
    """Spare the best row of any island or sparse column that would be left with none."""
    spared, chosen = np.zeros(rows.size, bool), np.zeros(everything.values.size, bool)
    chosen[rows] = True
    basis, groups = posterior.system.basis, []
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
