"""What a search's best fit says about its basis and its data."""

from collections.abc import Callable

import numpy as np

from smooth.engine.model.system import System
from smooth.engine.noise.correlation import neighbour_correlation
from smooth.engine.selection.search import Search
from smooth.utils.arrays import Array

_STRONG_CORRELATION = 0.4
_SPREADING = [(2**64 - 1) // (2**shift + 1) for shift in (16, 8, 4, 2, 1)]  # 0x5555... is the last


def noise_resolved(search: Search) -> bool:
    """Say whether the fit leaves enough freedom in its residuals to measure the noise."""
    count = search.system.centred.count
    return not search.best.exact and count - search.best.edf > max(0.5, 0.02 * count)


def saturated(search: Search) -> bool:
    """Say whether the fit uses up its unknowns, so that the knots and not the weights smooth it."""
    system, best = search.system, search.best
    return bool(best.edf > 0.4 * system.size and (best.weights < 1e-4 * system.units).all())


def crowded(search: Search) -> bool:
    """Say whether the data decide nearly every coefficient of the smooth part."""
    system = search.system
    return bool(search.best.edf - system.centred.columns.width > 0.85 * system.basis.pattern.size)


def signal_left(search: Search) -> bool:
    """Say whether neighbouring residuals still agree, as they do under knots far too coarse.

    ABIC then stands still for several spacings, and falls once the knots can follow the signal.
    """
    data, residuals = search.system.centred.data, search.system.residuals(search.best.coefficients)
    if data.whitening is not None:
        residuals = data.whitening.whiten(residuals)
    elif data.weights is not None:
        residuals *= np.sqrt(data.weights)
    residuals /= np.abs(residuals).max() or 1.0
    side = int((residuals.size / 2) ** (1 / len(data.points))) + 1
    bins = np.zeros(residuals.size, np.intp)
    for axis in data.points:
        places = (axis - axis.min()) * ((side - 0.01) / np.ptp(axis))
        bins = bins * side + places.astype(np.intp)
    # The sum of the products of all pairs in a bin, against its spread under independence.
    powers = residuals**2
    squares, fourths = np.bincount(bins, powers), np.bincount(bins, powers**2)
    products = (np.bincount(bins, residuals) ** 2 - squares).sum()
    return bool(products > 5 * np.sqrt(2 * max((squares**2 - fourths).sum(), 0)))


def neighbours_agree(search: Search) -> bool:
    """Say whether each residual is like its nearest ones, however close together those lie."""
    data = search.system.centred.data
    signs = np.sign(search.system.residuals(search.best.coefficients))
    # Interleaving the digits of the coordinates orders the rows along a curve that fills the plane.
    keys = np.zeros(signs.size, np.int64)
    for k, axis in enumerate(data.points):
        digits = ((axis - axis.min()) * ((2**30 - 1) / np.ptp(axis))).astype(np.int64)
        for shift, mask in zip((16, 8, 4, 2, 1), _SPREADING, strict=True):
            digits = (digits | digits << shift) & mask
        keys |= digits << k
    signs = signs[np.argsort(keys)]
    return bool(np.mean(signs[1:] * signs[:-1]) > max(0.05, 3 / signs.size**0.5))


def harmful_copies(search: Search) -> int:
    """Count the rows that exactly repeat another, if they are enough to bias the noise."""
    data, edf = search.system.centred.data, search.best.edf
    if edf < 0.05 * data.values.size:  # too smooth a fit to have chased them
        return 0
    table = np.column_stack([*data.points, data.values])
    keys = np.sort(
        (table - table[0]) / np.ptp(table, axis=0) @ np.sqrt([2, 3, 5])[: table.shape[1]]
    )
    copies = int(np.count_nonzero(keys[1:] == keys[:-1]))
    return copies if copies > 0.25 * (data.values.size - edf) else 0


def island_prior(system: System) -> float:
    """Return what makes ABIC comparable between bases with different numbers of free directions.

    A flat prior costs nothing for each of them. A proper one, as wide as the values, costs this.
    """
    centred, extra = system.centred, system.basis.pins.size - 1
    if not (extra and centred.total):
        return 0.0
    return extra * float(np.log(2 * np.pi * np.e * centred.total / centred.weight))


def looks_correlated(search: Search, residuals: Array, abic_at: Callable[[float], float]) -> bool:
    """Say whether the noise of a curve is strongly correlated, though it was taken as white.

    ABIC may have made the curve rough enough to hide that from the `residuals`. So it is also
    found at two high correlations, by `abic_at`.
    """
    system, best, data = search.system, search.best, search.system.centred.data
    count = data.values.size
    if len(data.points) != 1 or count < 50 or best.exact or data.whitening is not None:
        return False
    seen = neighbour_correlation(data.points[0], residuals * np.sqrt(data.row_weights))
    if seen > max(_STRONG_CORRELATION, 4 / count**0.5):
        return True
    if best.edf - system.centred.columns.width < 10 + 0.02 * count or not system.free.size:
        return False
    return any(abic_at(correlation) < best.abic - 12 for correlation in (0.6, 0.9))
