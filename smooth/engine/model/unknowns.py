"""The unknowns of a forward model, block by block, with their penalties."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn

import numpy as np
from scipy import sparse

from smooth import _core
from smooth.engine.model.basis import BasisBlock
from smooth.engine.model.data import ColumnBlock
from smooth.engine.model.patterns import diagonal_pattern, full_pattern, pattern_of, places
from smooth.engine.penalties.penalty import Penalty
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
    def of(cls, positions: Array, roots: dict[str, Any], **search: Any) -> "Field":
        """`roots` holds the sparse P of each penalty |P b|², by its name."""
        grams = [sparse.tril(root.T @ root, format="coo") for root in roots.values()]
        pattern = pattern_of(sum(abs(gram) for gram in grams))
        penalties = []
        for (name, root), gram in zip(roots.items(), grams, strict=True):
            matrix = np.zeros(pattern.columns.size)
            matrix[places(pattern, gram.row, gram.col)] = gram.data
            penalties.append(Penalty(name, matrix, root.copy, **search))
        return cls(positions, pattern, tuple(penalties))


class _Block(NamedTuple):
    pattern: _core.Pattern
    penalties: Sequence[Penalty]
    pins: Indices


class Unknowns:
    """Those of a basis, of any field, some `plain` ones with no penalty, and those of any terms.

    `pattern` holds the penalties alone, and so is far cheaper to factor than the data's.
    """

    def __init__(
        self,
        basis: BasisBlock,
        field: Field | None = None,
        plain: int = 0,
        terms: Sequence[ColumnBlock] = (),
    ) -> None:
        self.basis, self.field, self.plain = basis, field, plain
        blocks = [_Block(basis.pattern, basis.penalties, basis.pins)]
        self.positions = basis.positions
        if field is not None:
            blocks.append(_Block(field.pattern, field.penalties, np.zeros(0, int)))
            self.positions = np.vstack([basis.positions, field.positions])
        if plain:
            blocks.append(_Block(diagonal_pattern(plain), (), np.arange(plain)))
        for term in terms:
            pattern = (full_pattern if term.penalties else diagonal_pattern)(term.width)
            blocks.append(_Block(pattern, term.penalties, term.pins))

        firsts = np.cumsum([0, *(block.pattern.size for block in blocks)])
        entries = np.cumsum([0, *(block.pattern.columns.size for block in blocks)])
        self.pattern = _core.Pattern(
            np.append(0, np.concatenate([np.diff(b.pattern.starts) for b in blocks]).cumsum()),
            np.concatenate([b.pattern.columns + firsts[k] for k, b in enumerate(blocks)]),
        )
        self.size = self.pattern.size
        self.pins = np.concatenate([block.pins + firsts[k] for k, block in enumerate(blocks)])
        self.penalties = tuple(penalty for block in blocks for penalty in block.penalties)
        self._spans = [slice(*firsts[k : k + 2]) for k, b in enumerate(blocks) for _ in b.penalties]
        self._matrices = [
            np.pad(penalty.matrix, (entries[k], entries[-1] - entries[k + 1]))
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
        matrices = np.zeros((len(self._matrices), wider.columns.size))
        matrices[:, self.within(wider)] = self._matrices
        return list(matrices)

    def units(self, data_diagonal: Array) -> Array:
        """Return, for each penalty, the weight at which its trace equals its block's data's."""
        diagonal = diagonal_entries(self.pattern)
        pairs = zip(self._spans, self._matrices, strict=True)
        return np.array(
            [data_diagonal[span].sum() / matrix[diagonal].sum() for span, matrix in pairs]
        )

    def energies(self, coefficients: Array) -> Array:
        """Return βᵀDₖβ for each penalty."""
        energies = [coefficients @ self.pattern.multiply(m, coefficients) for m in self._matrices]
        return np.maximum(energies, 0)

    def force(self, coefficients: Array, weights: Array) -> Array:
        """Return D β."""
        return self.pattern.multiply(self.pattern.combine(self._matrices, weights), coefficients)


def equations(
    pattern: _core.Pattern, positions: Array, matrices: Sequence[Array], right: Array, total: float
) -> Equations:
    def no_roots() -> NoReturn:
        raise NotImplementedError("an inversion holds its normal equations, and not their rows")

    return Equations(pattern, positions, tuple(matrices), right, total, no_roots)
