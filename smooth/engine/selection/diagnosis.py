"""What a search's best fit says about its basis and its data."""

import numpy as np

from smooth.engine.selection.search import Search


def noise_resolved(search: Search) -> bool:
    """Say whether the fit leaves enough freedom in its residuals to measure the noise."""
    count = search.system.centred.count
    return not search.best.exact and count - search.best.edf > max(0.5, 0.02 * count)


def saturated(search: Search) -> bool:
    """Say whether the fit uses up its unknowns, so that the knots and not the weights smooth it."""
    system, best = search.system, search.best
    return bool(best.edf > 0.4 * system.size and (best.weights < 1e-4 * system.units).all())


def signal_left(search: Search) -> bool:
    """Say whether neighbouring residuals still agree, as they do under knots far too coarse.

    ABIC then stands still for several spacings, and falls once the knots can follow the signal.
    """
    data, residuals = search.system.centred.data, search.system.residuals(search.best.coefficients)
    if data.whitening is not None:
        residuals = data.whitening @ residuals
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
