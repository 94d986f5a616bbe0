"""The normal equations of a basis block and its terms: the only pass that the search needs."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from smooth import _core
from smooth.arrays import Array, Indices
from smooth.engine.blocks import BasisBlock, Data, Penalty
from smooth.engine.confounding import require_distinct, require_slopes
from smooth.errors import SingularError
from smooth.solvers.base import Equations, diagonal_entries

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class Centred:
    """The values and the terms' columns less their means, so that sums keep their digits.

    The basis holds any constant free of penalty, so this only moves its level.
    """

    data: Data
    values: Array
    columns: Array
    level: float
    column_means: Array
    total: float  # Σ wᵢ dᵢ²
    log_weights: float  # Σ log wᵢ

    @classmethod
    def of(cls, data: Data) -> "Centred":
        def mean(array: Array) -> float:  # exact for a constant
            return float(array[0] + np.average(array - array[0], weights=data.weights))

        columns = np.concatenate(
            [np.empty((0, data.values.size)), *(t.columns for t in data.terms)]
        )
        level, means = mean(data.values), np.array([mean(column) for column in columns])
        values = data.values - level
        total = float(data.weigh(values) @ values)
        log_weights = 0.0 if data.weights is None else float(np.log(data.weights).sum())
        return cls(data, values, columns - means[:, None], level, means, total, log_weights)


@dataclass(frozen=True, eq=False)
class System:
    """The unknowns are the basis's, and then each term's."""

    centred: Centred
    basis: BasisBlock
    equations: Equations
    penalties: tuple[Penalty, ...]
    units: Array  # for each penalty, the weight at which its trace equals its block's data's
    pins: Indices

    @property
    def size(self) -> int:
        return self.equations.pattern.size

    @property
    def freedom(self) -> int:
        """N − q."""
        return self.centred.values.size - self.pins.size

    @property
    def free(self) -> Indices:
        """The penalties whose weights ABIC chooses."""
        return np.flatnonzero([penalty.weight is None for penalty in self.penalties])

    def residuals(self, coefficients: Array) -> Array:
        centred, (smooth, terms) = self.centred, np.split(coefficients, [self.basis.pattern.size])
        residuals = centred.values - self.basis.apply(smooth, centred.data.points)
        return residuals - terms @ centred.columns if terms.size else residuals


def assemble(centred: Centred, basis: BasisBlock) -> System:
    data, size, width = centred.data, basis.pattern.size, len(centred.columns)
    if centred.values.size <= basis.pins.size + sum(term.pins.size for term in data.terms):
        raise SingularError(
            f"too few points: {data.values.size} cannot fix the noise as well as the unknowns "
            "that no penalty holds (the terms, and each island's level)"
        )
    require_slopes(data, basis)
    require_distinct(data, basis)
    gram, projected = basis.assemble(data.points, data.weights, [centred.values, *centred.columns])
    weighted = data.weigh(centred.columns)
    border = np.hstack([projected[1:], weighted @ centred.columns.T])
    lower = np.tri(width, size + width, size, dtype=bool)
    pattern = basis.pattern
    if width:
        pattern = _core.Pattern(
            np.append(pattern.starts, pattern.starts[-1] + np.cumsum(lower.sum(axis=1))),
            np.append(pattern.columns, np.nonzero(lower)[1].astype(np.int32)),
        )

    def bordered(inner: Array, rows: Array) -> Array:
        return np.append(inner, rows[lower]) if width else inner

    matrices = [bordered(gram, border)]
    matrices += [bordered(penalty.matrix, np.zeros_like(border)) for penalty in basis.penalties]
    placed = [(penalty, slice(0, size)) for penalty in basis.penalties]
    pins, start = [basis.pins], size
    for term in data.terms:
        count = len(term.columns)
        for penalty in term.penalties:
            rows, (i, j) = np.zeros_like(border), np.tril_indices(count)
            rows[start - size + i, start + j] = penalty.matrix
            matrices.append(bordered(np.zeros_like(gram), rows))
            placed.append((penalty, slice(start, start + count)))
        pins.append(start + term.pins)
        start += count

    diagonal = diagonal_entries(pattern)
    units = [
        matrices[0][diagonal[span]].sum() / matrix[diagonal[span]].sum()
        for matrix, (_, span) in zip(matrices[1:], placed, strict=True)
    ]
    return System(
        centred,
        basis,
        Equations(
            pattern,
            basis.positions,
            tuple(matrices),
            right_side=np.append(projected[0], weighted @ centred.values),
            total=centred.total,
            roots=partial(_roots, centred, basis, placed),
            on_lattice=basis.on_lattice,
        ),
        penalties=tuple(penalty for penalty, _ in placed),
        units=np.array(units),
        pins=np.concatenate(pins),
    )


def _roots(
    centred: Centred, basis: BasisBlock, placed: list[tuple[Penalty, slice]]
) -> tuple[list["csr_array"], Array]:
    from scipy import sparse

    scale = np.sqrt(centred.data.weigh(np.ones_like(centred.values)))
    design = sparse.hstack([basis.design(centred.data.points), sparse.csr_array(centred.columns.T)])
    roots = [sparse.csr_array(sparse.diags_array(scale) @ design)]
    for penalty, span in placed:
        root = penalty.root()
        shape = (root.shape[0], design.shape[1])
        roots.append(sparse.csr_array((root.data, root.indices + span.start, root.indptr), shape))
    return roots, scale * centred.values
