"""The unknowns of an inversion: a basis's, then a field's, then some that no penalty holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from smooth import _core
from smooth.engine.model.blocks import BasisBlock, Penalty
from smooth.solvers.base import Equations, diagonal_entries, entry_rows
from smooth.solvers.compiled import Sparse
from smooth.utils.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class Field:
    """Unknowns with places, such as a map's cells. Its penalties together leave nothing free."""

    positions: Array  # as the basis has its own
    pattern: _core.Pattern
    penalties: tuple[Penalty, ...]

    @classmethod
    def of(cls, positions: Array, roots: dict[str, Any], **search: float) -> "Field":
        """`roots` holds the sparse P of each penalty |P b|², by its name."""
        grams = [sparse.tril(root.T @ root, format="coo") for root in roots.values()]
        pattern = _pattern_of(sum(abs(gram) for gram in grams))
        penalties = []
        for (name, root), gram in zip(roots.items(), grams, strict=True):
            matrix = np.zeros(pattern.columns.size)
            matrix[places(pattern, gram.row, gram.col)] = gram.data
            penalties.append(Penalty(name, matrix, root.copy, **search))
        return cls(positions, pattern, tuple(penalties))


class Unknowns:
    """`pattern` holds the penalties alone, and so is far cheaper to factor than the data's."""

    def __init__(self, basis: BasisBlock, field: Field | None, plain: int) -> None:
        blocks: list[BasisBlock | Field] = [basis] if field is None else [basis, field]
        firsts = np.cumsum([0, *(block.pattern.size for block in blocks)])
        entries = np.cumsum([0, *(block.pattern.columns.size for block in blocks)])
        loose = firsts[-1] + np.arange(plain)
        counts = [*(np.diff(block.pattern.starts) for block in blocks), np.ones(plain, int)]
        columns = [b.pattern.columns + first for b, first in zip(blocks, firsts, strict=False)]
        self.pattern = _core.Pattern(
            np.append(0, np.concatenate(counts).cumsum()), np.concatenate([*columns, loose])
        )
        self.basis, self.size = basis, self.pattern.size
        self.pins = np.append(basis.pins, loose)
        self.positions = np.vstack([block.positions for block in blocks])
        self.penalties = tuple(penalty for block in blocks for penalty in block.penalties)
        self._spans = [slice(*firsts[k : k + 2]) for k, b in enumerate(blocks) for _ in b.penalties]
        self._matrices = [
            np.pad(penalty.matrix, (entries[k], entries[-1] + plain - entries[k + 1]))
            for k, block in enumerate(blocks)
            for penalty in block.penalties
        ]
        nothing = np.zeros(self.pattern.columns.size)
        self.prior = Sparse(
            equations(self.pattern, self.positions, [nothing, *self._matrices], nothing[:0], 0.0)
        )

    def within(self, wider: _core.Pattern) -> Indices:
        """Return the place of each of the pattern's entries, in one that holds it."""
        return places(wider, entry_rows(self.pattern), self.pattern.columns)

    def penalties_on(self, wider: _core.Pattern) -> list[Array]:
        found = np.zeros((len(self._matrices), wider.columns.size))
        found[:, self.within(wider)] = self._matrices
        return list(found)

    def units(self, data_diagonal: Array) -> Array:
        """Return, for each penalty, the weight at which its trace equals its block's data's."""
        diagonal = diagonal_entries(self.pattern)
        pairs = zip(self._spans, self._matrices, strict=True)
        return np.array([data_diagonal[span].sum() / own[diagonal].sum() for span, own in pairs])

    def energies(self, coefficients: Array) -> Array:
        """Return βᵀDₖβ for each penalty."""
        own = [coefficients @ self.pattern.multiply(m, coefficients) for m in self._matrices]
        return np.maximum(own, 0)

    def force(self, coefficients: Array, weights: Array) -> Array:
        """Return D β."""
        return self.pattern.multiply(self.pattern.combine(self._matrices, weights), coefficients)


def equations(
    pattern: _core.Pattern, positions: Array, matrices: Sequence[Array], right: Array, total: float
) -> Equations:
    def no_roots() -> NoReturn:
        raise NotImplementedError("an inversion holds its normal equations, and not their rows")

    return Equations(pattern, positions, tuple(matrices), right, total, no_roots)


def places(pattern: _core.Pattern, rows: Indices, columns: Indices) -> Indices:
    keys = entry_rows(pattern).astype(np.int64) * pattern.size + pattern.columns
    return np.searchsorted(keys, rows.astype(np.int64) * pattern.size + columns)


def _pattern_of(lower: Any) -> _core.Pattern:
    lower = sparse.csr_array(lower + sparse.eye_array(lower.shape[0]))
    lower.sort_indices()
    return _core.Pattern(lower.indptr, lower.indices)
