"""What a solver is given, and what it answers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from smooth import _core
from smooth.utils.arrays import Array, Indices

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class Equations:
    """Least squares as a sum of parts: Σ scaleₖ |Rₖ β − tₖ|².

    Part 0 is the data. The others are penalties, whose targets tₖ are zero.
    """

    pattern: _core.Pattern  # the lower half of every matrix, by rows
    positions: Array  # (x, y) of the first unknowns; the rest may touch any
    matrices: tuple[Array, ...]  # RₖᵀRₖ
    right_side: Array  # R₀ᵀt₀
    total: float  # t₀ᵀt₀
    roots: Callable[[], tuple[list["csr_array"], Array]]  # every Rₖ, and t₀
    on_lattice: bool = True  # the positions are whole numbers, and neighbours are 1 apart


@dataclass(frozen=True, eq=False)
class DiagonalShift:
    """Additions to the diagonal, which hold the directions that a matrix leaves free."""

    unknowns: Indices
    stiffness: Array


class Solver(ABC):
    """Factors A = Σ scaleₖ RₖᵀRₖ again and again. Each factor replaces the last."""

    name: ClassVar[str]
    approximate: ClassVar[bool] = False  # determinants and inverses are estimates
    iterations = 0

    def __init__(self, equations: Equations) -> None:
        self.equations = equations

    @abstractmethod
    def predicted_bytes(self) -> float:
        """Return the memory that factoring and inverting will take."""

    @abstractmethod
    def factor(self, scales: Array, shift: DiagonalShift | None = None) -> bool:
        """Return False if A is not positive definite to working precision."""

    @abstractmethod
    def log_determinant(self) -> float: ...

    @abstractmethod
    def solve(self, vectors: Array) -> Array:
        """Return A⁻¹ v for each row v."""

    @abstractmethod
    def invert(self) -> Array:
        """Return the entries of A⁻¹ on the pattern. This may use the factor up."""

    def sharpen(self) -> None:  # noqa: B027  (an exact solver has nothing to do)
        """Spend more on each estimate from now on."""

    def quadratic(self, vectors: Array) -> Array:
        """Return V A⁻¹ Vᵀ."""
        return vectors @ self.solve(vectors).T

    def minimise(self) -> tuple[Array, float]:
        """Return the least-squares solution, and the sum of squares that it leaves."""
        right_side = self.equations.right_side
        solution = self.solve(right_side[None])[0]
        return solution, self.equations.total - float(solution @ right_side)

    def values(self, scales: Array, shift: DiagonalShift | None) -> Array:
        """Return A on the pattern."""
        pattern = self.equations.pattern
        values = pattern.combine(self.equations.matrices, scales)
        if shift is not None:
            values[diagonal_entries(pattern)[shift.unknowns]] += shift.stiffness
        return values


def diagonal_entries(pattern: _core.Pattern) -> Indices:
    return pattern.starts[1:] - 1


def entry_rows(pattern: _core.Pattern) -> Indices:
    return np.repeat(np.arange(pattern.size, dtype=np.int32), np.diff(pattern.starts))
