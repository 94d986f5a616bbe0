"""The normal equations of a basis block and its terms: the only pass that the search needs."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial, reduce
from operator import add
from typing import TYPE_CHECKING, Any

import numpy as np

from smooth.engine.model.basis import BasisBlock
from smooth.engine.model.border import Border
from smooth.engine.model.columns import Columns, centre_of
from smooth.engine.model.confounding import require_distinct, require_slopes
from smooth.engine.model.data import Data
from smooth.engine.penalties.penalty import Penalty, Weights
from smooth.errors import SingularError
from smooth.solvers.base import Equations, Solver, diagonal_entries
from smooth.utils.arrays import Array, Indices, Points
from smooth.utils.machine import require_memory

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_BYTES_PER_ENTRY = 80  # of the terms' rows, over all the matrices and the factor
_ROWS_AT_ONCE, _WEIGHED_AT_ONCE = 1_000_000, 4_000_000  # the second counts entries


def design_batches(basis: BasisBlock, points: Points) -> Iterator[tuple[slice, "csr_array"]]:
    """Yield the rows of B, in ranges that are small enough to hold."""
    for start in range(0, points[0].size, _ROWS_AT_ONCE):
        rows, whole = slice(start, start + _ROWS_AT_ONCE), points[0].size <= _ROWS_AT_ONCE
        yield rows, basis.design(points if whole else tuple(axis[rows] for axis in points))


@dataclass(frozen=True, eq=False)
class Centred:
    """The values and the terms' columns less their means, so that sums keep their digits.

    The basis holds any constant free of penalty, so this only moves its level.
    """

    data: Data
    values: Array
    columns: Columns
    level: float
    total: float  # dᵀWd
    log_weights: float  # log det W
    checked: set[int] = field(default_factory=set)  # counts of islands that confound no term

    @classmethod
    def of(cls, data: Data) -> "Centred":
        level = centre_of(data.values, data.weights)
        values = data.values - level
        total = float(data.weigh(values) @ values)
        return cls(data, values, Columns.of(data), level, total, data.log_weights())

    @cached_property
    def gram(self) -> Array:
        """CᵀWC. With correlated noise, `products` finds it on its way."""
        return self.columns.gram(self.data)

    @property
    def count(self) -> int:
        return self.values.size

    @property
    def weight(self) -> float:
        return float(self.count if self.data.weights is None else self.data.weights.sum())

    def plain_gram(self) -> Array:
        """Return CᵀC, with no weights."""
        plain = self.data.weights is None and self.data.whitening is None
        return self.gram if plain else self.columns.gram()

    def column_projection(self) -> Array:
        return self.columns.project(self.data.weigh(self.values)[None])

    def squares(self, basis: BasisBlock, coefficients: Array, residuals: Array) -> float:
        """Return the data's share of S. `residuals` are those of these coefficients."""
        return float(self.data.weigh(residuals) @ residuals)

    def products(self, basis: BasisBlock) -> tuple[Any, Array, Any]:
        """Return BᵀWB, BᵀW times the values and each dense column, and times the sparse ones."""
        data, columns = self.data, self.columns
        vectors, gram, met = [self.values, *columns.dense], None, None
        if data.whitening is None:
            gram, projected = basis.assemble(data.points, data.weights, vectors)
        else:
            gram = data.whitening.gram(basis, partial(basis.design, data.points))
            parts, among, step = [], [], max(_WEIGHED_AT_ONCE // self.count, 8)
            for first in range(0, len(vectors), step):
                weighted = data.weigh(np.array(vectors[first : first + step]))
                parts.append(basis.assemble(data.points, None, list(weighted))[1])
                among.append(weighted @ columns.dense.T)
            projected = np.vstack(parts)
            if columns.sparse is None:
                products = np.vstack(among)[1:]
                vars(self)["gram"] = (products + products.T) / 2
        if columns.sparse is not None:
            weighted = data.weigh(columns.sparse).tocsc()
            batches = design_batches(basis, data.points)
            met = reduce(add, (weighted[:, rows].tocsr() @ design for rows, design in batches))
            met.sort_indices()
        return gram, projected, met


@dataclass(frozen=True, eq=False)
class System:
    """The unknowns are the basis's, and then those of `centred.columns`."""

    centred: Centred
    basis: BasisBlock
    border: Border
    equations: Equations
    penalties: tuple[Penalty, ...]
    units: Array  # for each penalty, the weight at which its trace equals its block's data's
    pins: Indices
    prior: Solver | None = None  # of the penalties alone, if their pattern is far narrower

    @property
    def size(self) -> int:
        return self.equations.pattern.size

    @property
    def freedom(self) -> int:
        """N − q."""
        return self.centred.count - self.pins.size

    @property
    def free(self) -> Indices:
        """The penalties whose weights ABIC chooses."""
        return np.flatnonzero([penalty.weight is None for penalty in self.penalties])

    def fixing(self, weights: Weights) -> "System":
        """Return the system with the weights of the named penalties fixed."""
        penalties = (replace(p, weight=weights.get(p.name, p.weight)) for p in self.penalties)
        return replace(self, penalties=tuple(penalties))

    def named(self, weights: Array) -> dict[str, float]:
        """Return one weight for each penalty, by its name."""
        return {p.name: float(weight) for p, weight in zip(self.penalties, weights, strict=True)}

    def residuals(self, coefficients: Array) -> Array:
        smooth, terms = np.split(coefficients, [self.basis.pattern.size])
        fitted = self.basis.apply(smooth, self.centred.data.points)
        if terms.size:
            fitted += self.centred.columns.combine(terms)
        return self.centred.values - fitted

    def of_terms(self, coefficients: Array) -> list[Array]:
        """Return each term's share of the coefficients."""
        return [
            coefficients[self.basis.pattern.size :][span] for span in self.centred.columns.spans
        ]

    def roughness(self, coefficients: Array, weights: Array) -> float:
        """Return the penalties' share of S."""
        pattern = self.equations.pattern
        penalty = pattern.combine(self.equations.matrices, np.append(0.0, weights))
        return max(float(coefficients @ pattern.multiply(penalty, coefficients)), 0)


def assemble(centred: Centred, basis: BasisBlock) -> System:
    data, columns, size = centred.data, centred.columns, basis.pattern.size
    if centred.count <= basis.pins.size + sum(term.pins.size for term in data.terms):
        raise SingularError(
            f"too few points: {data.values.size} cannot fix the noise as well as the unknowns "
            "that no penalty holds (the terms, and each island's level)"
        )
    require_memory(
        _BYTES_PER_ENTRY * (len(columns.dense) * size + columns.width**2),
        f"{columns.width:,} columns of terms beside {size:,} coefficients",
        "Use fewer of either",
    )
    require_slopes(data, basis)
    if basis.pins.size not in centred.checked and any(term.pins.size for term in data.terms):
        require_distinct(data, columns, centred.plain_gram(), basis)
        centred.checked.add(basis.pins.size)

    gram, projected, met = centred.products(basis)
    wider = None if isinstance(gram, np.ndarray) else gram
    border = Border(basis.pattern, wider, len(columns.dense), met)
    matrices = [border.join(gram, projected[1:].ravel(), centred.gram)]
    matrices += [border.join(penalty.matrix) for penalty in basis.penalties]
    placed = [(penalty, slice(0, size)) for penalty in basis.penalties]
    pins = [basis.pins]
    for term, span in zip(data.terms, columns.spans, strict=True):
        for penalty in term.penalties:
            among = np.zeros((columns.width, columns.width))
            among[span, span][np.tri(term.width, dtype=bool)] = penalty.matrix
            matrices.append(border.join(among=among))
            placed.append((penalty, slice(size + span.start, size + span.stop)))
        pins.append(size + span.start + term.pins)

    diagonal = diagonal_entries(border.pattern)
    units = [
        matrices[0][diagonal[span]].sum() / matrix[diagonal[span]].sum()
        for matrix, (_, span) in zip(matrices[1:], placed, strict=True)
    ]
    right_side = projected[0]
    if columns.width:
        right_side = np.append(right_side, centred.column_projection())
    return System(
        centred,
        basis,
        border,
        Equations(
            border.pattern,
            basis.positions,
            tuple(matrices),
            right_side=right_side,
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

    data, columns = centred.data, centred.columns
    parts = [basis.design(data.points), sparse.csr_array(columns.dense.T)]
    design = sparse.hstack(parts if columns.sparse is None else [*parts, columns.sparse.T])
    if data.whitening is None:
        scale = np.sqrt(data.weigh(np.ones_like(centred.values)))
        design, values = sparse.diags_array(scale) @ design, scale * centred.values
    else:
        design = data.whitening.whiten(design.T.toarray()).T
        values = data.whitening.whiten(centred.values)
    roots = [sparse.csr_array(design)]
    for penalty, span in placed:
        root = penalty.root()
        shape = (root.shape[0], design.shape[1])
        roots.append(sparse.csr_array((root.data, root.indices + span.start, root.indptr), shape))
    return roots, values
