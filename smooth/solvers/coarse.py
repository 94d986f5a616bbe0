"""The coarse space of the iterative solver: smooth vectors, few enough to solve for directly."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from smooth import _core
from smooth.solvers.base import Equations, diagonal_entries
from smooth.solvers.compiled import Sparse
from smooth.solvers.scales import smooth_functions
from smooth.utils.arrays import Array, Indices

# A ragged edge can make coarse functions dependent. The first of these that factors is used.
_RIDGES = (1e-13, 1e-11, 1e-9, 1e-7)


@dataclass(frozen=True, eq=False)
class CoarseFactor:
    cholesky: _core.Cholesky
    pattern: _core.Pattern


class CoarseSpace:
    """P holds smooth functions of the unknowns' positions, and the border as it is.

    The rows of P follow `order`.
    """

    def __init__(self, equations: Equations, order: Indices) -> None:
        inner, self._positions = smooth_functions(equations)
        border = order.size - len(equations.positions)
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
