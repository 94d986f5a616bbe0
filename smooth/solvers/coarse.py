"""The coarse space of the iterative solver: smooth vectors, few enough to solve for directly."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from smooth import _core
from smooth.arrays import Array, Indices
from smooth.solvers.base import diagonal_entries
from smooth.solvers.compiled import Sparse

SPACING = 4  # unknowns between two coarse knots
# A ragged edge can make coarse functions dependent. The first of these that factors is used.
_RIDGES = (1e-13, 1e-11, 1e-9, 1e-7)


@dataclass(frozen=True, eq=False)
class CoarseFactor:
    cholesky: _core.Cholesky
    pattern: _core.Pattern


class CoarseSpace:
    """P holds quadratic B-splines at the unknowns' positions, and the border as it is.

    The rows of P follow `order`.
    """

    def __init__(self, positions: Array, order: Indices) -> None:
        weights, nodes, shape = np.ones((len(positions), 1)), np.zeros((len(positions), 1), int), []
        for axis in positions.T[::-1]:
            if np.ptp(axis) == 0:
                shape.append(1)
                continue
            cell, u = np.divmod((axis - axis.min() + 0.5) / SPACING, 1)
            pieces = np.column_stack([(1 - u) ** 2 / 2, 0.5 + u * (1 - u), u**2 / 2])
            shape.append(int(cell.max()) + 3)
            near = cell.astype(int)[:, None] + np.arange(3)
            weights = (weights[:, :, None] * pieces[:, None]).reshape(len(axis), -1)
            nodes = (nodes[:, :, None] * shape[-1] + near[:, None]).reshape(len(axis), -1)
        used = np.zeros(shape, bool)
        used.flat[nodes] = True
        self._positions = np.argwhere(used)[:, ::-1].astype(float)
        columns = (np.cumsum(used, dtype=np.int32) - 1)[nodes]
        starts = np.arange(len(nodes) + 1, dtype=np.int32) * nodes.shape[1]
        inner = sparse.csr_array((weights.ravel(), columns.ravel(), starts))
        border = order.size - len(positions)
        whole = sparse.block_diag([inner, sparse.eye_array(border)], "csr") if border else inner
        self._rank = np.argsort(order)
        self.prolongation: Any = whole[order]
        self.restriction: Any = self.prolongation.T.tocsr()
        self.rows = _core.Rows(self.prolongation), _core.Rows(self.restriction)

    def congruent(self, half: Any, diagonal: Array) -> Any:
        """Return PᵀAP, from the lower half of A and its diagonal."""

        def rows(part: Any) -> Any:
            return (part @ half - part.multiply(diagonal / 2)) @ self.prolongation

        product = sparse.vstack(_in_threads(rows, self._parts()), "csr")
        return product + product.T

    def squared(self, lower: Any) -> Any:
        """Return PᵀLLᵀP, at least its lower half."""
        across = _in_threads(lambda part: part @ lower, self._parts())

        def columns(k: int) -> Any:
            down = across[k].T.tocsr()
            above = sparse.csr_array((sum(part.shape[0] for part in across[:k]), down.shape[1]))
            return sparse.vstack([above, *(part @ down for part in across[k:])], "csr")

        return sparse.hstack(_in_threads(columns, range(len(across))), "csr")

    def factor(self, matrix: Any, ridge: Array) -> CoarseFactor | None:
        half = sparse.tril(matrix, format="csr")
        half.sort_indices()
        pattern = _core.Pattern(half.indptr, half.indices)
        cholesky = Sparse.kernel(pattern, self._positions)
        for share in _RIDGES:
            values = half.data.copy()
            values[diagonal_entries(pattern)] += share * ridge
            if cholesky.factor(values):
                return CoarseFactor(cholesky, pattern)
        return None

    def add_inverse(self, factor: CoarseFactor, pattern: _core.Pattern, entries: Array) -> None:
        """Add P (PᵀAP)⁻¹ Pᵀ to the entries of the original pattern. This uses the factor up."""
        half = sparse.csr_array(
            (factor.cholesky.invert(), factor.pattern.columns, factor.pattern.starts)
        )
        whole = _core.Rows(sparse.csr_array(half + sparse.tril(half, -1).T))
        _core.add_prolonged(pattern, _core.Rows(self.prolongation[self._rank]), whole, entries)

    def _parts(self) -> list[Any]:
        """Return Pᵀ in ranges of rows, which keeps the products' intermediates small."""
        count = self.restriction.shape[0]
        step = max(1000, count // 12 + 1)
        return [self.restriction[k : k + step] for k in range(0, count, step)]


def _in_threads(function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    with ThreadPoolExecutor(_core.thread_count()) as pool:  # SciPy's products release the GIL
        return list(pool.map(function, items))
