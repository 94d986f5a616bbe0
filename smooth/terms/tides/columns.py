"""The columns of tidal groups, and of the ways in which their lesser waves could depart from them.

The waves of one order are a fast carrier, which is that multiple of the lunar time, times a slow
envelope. All the work on the catalogue is done on the envelopes, at nodes some hours apart.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from smooth.terms.tides.catalogue import Catalogue, angles, speeds, terrestrial_lag
from smooth.terms.tides.groups import HEADS, multiples
from smooth.utils.arrays import Array, Indices, Mask

_NODE_STEP = 4.0  # hours. Cubics between nodes are then true to a few parts in a million.
_NODES_AT_ONCE = 2000
# A departure that is a smaller share of the largest wave than this is not worth a column. With
# a position the groups already hold the lesser waves, and only their factors can depart.
_SLIGHTEST = {True: 4e-3, False: 2e-4}
_ENTRIES = 3e7  # that the columns may have, if that leaves room for the fewest departures
_FEWEST_DEPARTURES, _MOST_DEPARTURES = 6, 50


def head_numbers(waves: Catalogue, names: Sequence[str]) -> Indices:
    """Return the place in the catalogue of each group's main wave."""
    digits = np.column_stack([waves.order, waves.multiples[:, :5]])
    matches = (digits == multiples(names)[:, None]).all(axis=2)
    return (matches * np.abs(waves.amplitude)).argmax(axis=1)


def tide_columns(
    hours: Array,
    used: Mask,
    waves: Catalogue,
    sizes: Any,
    names: Sequence[str],
    *,
    located: bool,
    dated: bool,
) -> Array:
    """Return a cosine and a sine, as rows, for each group and then for each departure.

    `sizes` are the waves' complex amplitudes, and each group is scaled so that its main wave has 1.
    If `located`, a group holds all the waves that are nearest to it, and otherwise only those of
    its own constituent, which make its nodal correction. Hours that are not `dated` have neither.
    """
    heads, known = head_numbers(waves, names), np.isfinite(hours)
    hours = np.where(known, hours, hours[used][0])
    keys = np.column_stack([waves.order, waves.degree, waves.multiples[:, :2]])
    constituents = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    members = constituents == np.arange(constituents.max() + 1)[:, None]
    largest = (members * np.abs(waves.amplitude)).argmax(axis=1)
    largest[constituents[heads]] = heads
    if not dated:
        members = np.arange(sizes.size) == largest[:, None]
    nodes, interpolation = _nodes(hours)
    carrier, parts = _constituents(hours, nodes, waves, sparse.csr_array(members * sizes), dated)
    roots = np.sqrt(np.maximum(used @ interpolation, 0))

    groups: dict[int, Any] = {}
    departures: list[tuple[float, int, Any]] = []
    for order in range(0 if (waves.order[heads] == 0).any() else 1, waves.order.max() + 1):
        own = np.flatnonzero(waves.order[heads] == order)
        band = np.flatnonzero(waves.order[largest] == order)
        distances = np.abs(waves.speed[heads[own], None] - waves.speed[largest[band]])
        belongs = constituents[heads[own], None] == band
        if located and own.size:
            belongs = np.arange(own.size)[:, None] == distances.argmin(axis=0)
        main = belongs @ parts[band]
        for k, envelope in zip(own.tolist(), main, strict=True):
            turn = 1j ** HEADS[names[k]].quarters if dated else 1
            groups[k] = envelope * turn / sizes[heads[k]]
        if order:
            lesser = parts[np.setdiff1d(band, constituents[heads])]
            departures += [(size, order, e) for size, e in _departures(lesser, main, roots)]

    most = np.clip(_ENTRIES / 2 / hours.size - len(names), _FEWEST_DEPARTURES, _MOST_DEPARTURES)
    scale = np.abs(sizes[waves.order > 0]).max()
    departures = sorted(departures, key=lambda departure: -departure[0])[: int(most)]
    envelopes = [(waves.order[head], groups[k]) for k, head in enumerate(heads)]
    envelopes += [(m, e / scale) for size, m, e in departures if size > _SLIGHTEST[located] * scale]
    carriers = {order: np.exp(1j * order * carrier) for order in {order for order, _ in envelopes}}
    columns = np.empty((2 * len(envelopes), hours.size))
    for k, (order, envelope) in enumerate(envelopes):
        wave = (interpolation @ envelope.view(float).reshape(-1, 2)).view(complex).ravel()
        wave *= carriers[order]
        columns[2 * k], columns[2 * k + 1] = wave.real, wave.imag
    columns[:, ~known] = np.nan
    columns.flags.writeable = False
    return columns


def _nodes(hours: Array) -> tuple[Array, Any]:
    """Return the nodes near the rows, and the matrix that interpolates between them by cubics."""
    cells, share = np.divmod(hours / _NODE_STEP, 1)
    nodes = np.unique(np.unique(cells)[:, None] + np.arange(-1, 3))
    a, b, c, d = share + 1, share, share - 1, share - 2
    weights = np.column_stack([-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6])
    numbers = np.searchsorted(nodes, cells)[:, None] + np.arange(-1, 3)
    entries = weights.ravel(), numbers.ravel(), 4 * np.arange(hours.size + 1)
    return _NODE_STEP * nodes, sparse.csr_array(entries, shape=(hours.size, nodes.size))


def _constituents(
    hours: Array, nodes: Array, waves: Catalogue, sums: Any, dated: bool
) -> tuple[Array, Any]:
    """Return the lunar time at each row, and at each node the envelopes that `sums` adds up."""
    if dated:
        lag = terrestrial_lag(float(np.median(nodes)))
        carrier, longitudes = angles(hours, lag)[0], angles(nodes, lag)[1]
    else:
        lunar, *rates = 2 * np.pi * speeds(np.eye(1 + waves.multiples.shape[1]))
        carrier, longitudes = lunar * hours, np.outer(rates, nodes)
    batches = np.array_split(longitudes, -(-nodes.size // _NODES_AT_ONCE), axis=1)
    return carrier, np.hstack([sums @ np.exp(1j * (waves.multiples @ part)) for part in batches])


def _departures(lesser: Any, main: Any, roots: Array) -> list[tuple[float, Any]]:
    """Return the principal components of what the groups cannot mimic of the lesser constituents.

    The groups thereby keep their mean over the record. Each comes with its root mean square.
    """
    if len(main):
        lesser = lesser - np.linalg.lstsq((main * roots).T, (lesser * roots).T)[0].T @ main
    weighted = lesser * roots / np.linalg.norm(roots)
    squares, directions = np.linalg.eigh(weighted @ weighted.conj().T)
    return list(zip(np.sqrt(squares.clip(0)), directions.conj().T @ lesser, strict=True))
