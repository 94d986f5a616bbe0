"""The anomaly as each column's magnetisation times its effect, plus levels.

The unknowns are the columns', then any flight lines' levels, and last any trend's.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from smooth import _core
from smooth.engine.model.basis import BasisBlock
from smooth.engine.model.forward import MatrixModel, Previous
from smooth.engine.model.unknowns import Field, Unknowns
from smooth.utils.arrays import Array, Indices, Points

LINES = "lines"
_PAIRS_AT_ONCE = 2e7


@dataclass(frozen=True, eq=False)
class Groups:
    """Readings that count as their weighted mean. So does the model, and so that adds no error."""

    numbers: Indices  # of each reading's group
    means: sparse.csr_array  # a row for each group, of its readings' shares
    weights: Array

    @classmethod
    def of(cls, points: Points, lines: Indices | None, weights: Array, side: float) -> "Groups":
        """Group each line's readings by squares, if that halves them. A `side` of 0 groups none."""
        numbers = each = np.arange(weights.size)
        if side:
            keys = [((axis - axis.min()) // side).astype(np.intp) for axis in points]
            keys += [] if lines is None else [lines]
            squares = np.ravel_multi_index(keys, [key.max() + 1 for key in keys])
            distinct, grouped = np.unique(squares, return_inverse=True)
            numbers = grouped if 2 * distinct.size < each.size else each
        totals: Any = np.bincount(numbers, weights)
        return cls(numbers, sparse.csr_array((weights / totals[numbers], (numbers, each))), totals)

    def design(self, kernel: _core.Crust, places: Array, columns: int, others: Any) -> Array:
        """`others` has the readings' sparse columns of the later unknowns."""
        means, count = self.means, self.weights.size
        rows = np.empty((count, columns + others.shape[1]))
        rows[:, columns:] = (means @ others).toarray()
        places, step = places[means.indices], int(_PAIRS_AT_ONCE * count / means.nnz / columns) + 1
        for first in range(0, count, step):
            starts = means.indptr[first : first + step + 1]
            rows[first : first + step, :columns] = kernel.rows(places, means.data, starts)
        return rows


def map_model(rows: Array, lines: int, basis: BasisBlock, previous: Previous | None) -> MatrixModel:
    """Return the forward model. A penalty named `LINES` pulls the lines' levels toward 0."""
    levels = {LINES: sparse.eye_array(lines, format="csr")}
    field = Field.of(np.zeros((lines, 2)), levels) if lines else None
    return MatrixModel(Unknowns(basis, field, rows.shape[1] - basis.pattern.size - lines), rows)
