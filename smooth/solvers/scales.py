"""What the iterative solver needs to know of where the unknowns lie: which functions of them
are smooth, and which of them are far apart."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from smooth import _core
from smooth.solvers.base import Equations
from smooth.utils.arrays import Array, Indices

_SPACING = 4  # unknowns between two coarse knots
_ROW_SHIFTS = {8: 3, 32: 7, 64: 28}  # by the number of colours
_PATCH = 24  # unknowns


def smooth_functions(equations: Equations) -> tuple[Any, Array]:
    """Return coarse functions of the positions, as columns, and their centres."""
    return _splines(equations.positions) if equations.on_lattice else _patches(equations)


def colour_apart(equations: Equations, count: int) -> Indices:
    """Colour the unknowns that have positions, with those of one colour far apart."""
    positions = equations.positions
    if equations.on_lattice:
        # Each row is shifted against the last, for a near-hexagonal packing.
        return np.rint(positions).astype(int) @ (1, _ROW_SHIFTS[count]) % count
    return _core.colour_apart(equations.pattern, len(positions), count)


def _splines(positions: Array) -> tuple[Any, Array]:
    """Quadratic B-splines on wider knots."""
    weights, nodes, shape = np.ones((len(positions), 1)), np.zeros((len(positions), 1), int), []
    for axis in positions.T[::-1]:
        if np.ptp(axis) == 0:
            shape.append(1)
            continue
        cell, u = np.divmod((axis - axis.min() + 0.5) / _SPACING, 1)
        pieces = np.column_stack([(1 - u) ** 2 / 2, 0.5 + u * (1 - u), u**2 / 2])
        shape.append(int(cell.max()) + 3)
        near = cell.astype(int)[:, None] + np.arange(3)
        weights = (weights[:, :, None] * pieces[:, None]).reshape(len(axis), -1)
        nodes = (nodes[:, :, None] * shape[-1] + near[:, None]).reshape(len(axis), -1)
    used = np.zeros(shape, bool)
    used.flat[nodes] = True
    columns = (np.cumsum(used, dtype=np.int32) - 1)[nodes]
    starts = np.arange(len(nodes) + 1, dtype=np.int32) * nodes.shape[1]
    functions = sparse.csr_array((weights.ravel(), columns.ravel(), starts))
    return functions, np.argwhere(used)[:, ::-1].astype(float)


def _patches(equations: Equations) -> tuple[Any, Array]:
    """Three planes on each connected patch, which fade out along the links of the pattern.

    They follow any grading, and stop at any cut.
    """
    positions, pattern, count = equations.positions, equations.pattern, len(equations.positions)
    starts = pattern.starts[: count + 1]
    half = sparse.csr_array((np.ones(starts[-1]), pattern.columns[: starts[-1]], starts))
    links = (half + half.T).tocoo()
    runs = np.argsort(_core.hilbert_order(positions)) // _PATCH
    within = runs[links.row] == runs[links.col]
    inner = sparse.coo_array((links.data[within], (links.row[within], links.col[within])))
    patches: Indices = connected_components(inner, directed=False)[1]
    # A scrap that the curve has cut off joins the largest patch next to it.
    sizes = np.bincount(patches)
    scraps = np.flatnonzero(sizes[patches[links.row]] < _PATCH / 3)
    scraps = scraps[np.argsort(sizes[patches[links.col[scraps]]], kind="stable")]
    hosts = np.arange(sizes.size)
    hosts[patches[links.row[scraps]]] = patches[links.col[scraps]]
    patches = np.unique(hosts[patches], return_inverse=True)[1]

    average = sparse.diags_array(1 / links.sum(axis=1)) @ links.tocsr()
    fades: Any = average @ sparse.csr_array((np.ones(count), (np.arange(count), patches)))
    centres = fades.T @ positions / fades.sum(axis=0)[:, None]
    fades = fades.tocoo()
    offsets = positions[fades.row] - centres[fades.col]
    offsets /= np.sqrt(np.bincount(fades.col, (offsets**2).sum(axis=1)))[fades.col, None]
    values = fades.data[:, None] * np.column_stack([np.ones(len(offsets)), offsets])
    places = np.repeat(fades.row, 3), (3 * fades.col[:, None] + np.arange(3)).ravel()
    narrow = tuple(index.astype(np.int32) for index in places)
    return sparse.csr_array((values.ravel(), narrow)), np.repeat(centres, 3, axis=0)
