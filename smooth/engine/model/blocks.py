"""A problem is a list of blocks: columns of the design matrix, and penalties on them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from smooth import _core
from smooth.utils.arrays import Array, Indices, Points

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from smooth.geometry.meshes.triangles import Mesh


@dataclass(frozen=True, eq=False)
class Penalty:
    """weight · |P b|², on one block's coefficients b.

    The search keeps between `lower` and `upper` times the weight at which the penalty's trace
    equals the data's. It begins where the penalty holds an unknown as firmly as `start` data
    would. No choice of units moves any of these.
    """

    name: str
    matrix: Array  # the lower half of PᵀP, in the order of the block's pattern
    root: Callable[[], "csr_array"]  # P
    weight: float | None = None  # None leaves it to ABIC
    start: float = 1.0
    lower: float = 1e-8
    upper: float = 1e11
    # Below this share of the block's next penalty, this one is lost in that one's rounding.
    least_share: float = 0.0


class Surface(Protocol):
    """A fitted curve or surface, in the coordinates of the fit. NaN outside its domain."""

    @property
    def spacing(self) -> tuple[float, ...]: ...

    @property
    def mesh(self) -> "Mesh | None":
        """The triangles, if it has any."""

    def value(self, points: Points, derivative: tuple[int, ...] = ()) -> Array: ...

    def variance(self, points: Points) -> Array:
        """Return the posterior variance, in units of σ²."""


class BasisBlock(Protocol):
    """The smooth part. Its basis functions sum to one everywhere."""

    @property
    def pattern(self) -> _core.Pattern: ...

    @property
    def positions(self) -> Array: ...

    @property
    def on_lattice(self) -> bool:
        """True if the positions are whole numbers, with neighbours 1 apart."""

    @property
    def resolution(self) -> float:
        """The typical distance between unknowns."""

    @property
    def penalties(self) -> Sequence[Penalty]: ...

    @property
    def pins(self) -> Indices:
        """Unknowns whose values fix the directions that the penalties leave free."""

    @property
    def pin_correction(self) -> float:
        """What to add to log det′ so that it does not depend on the choice of pins."""

    @property
    def maker(self) -> Callable[[], "BasisBlock"]:
        """Makes this block again, and takes far less memory than it."""

    def pieces(self, points: Points) -> Indices:
        """Return the number of each point's island, from 0."""

    def assemble(
        self, points: Points, weights: Array | None, columns: Sequence[Array]
    ) -> tuple[Array, Array]:
        """Return BᵀWB on the pattern, and BᵀW c for each column c."""

    def design(self, points: Points) -> "csr_array":
        """Return B."""

    def apply(self, coefficients: Array, points: Points) -> Array:
        """Return B times the coefficients."""

    def surface(self, coefficients: Array, covariance: Array) -> Surface:
        """Return the result, from the covariance's entries on the pattern."""


class Candidates(Protocol):
    """The basis blocks that could serve one data set."""

    @property
    def fixed(self) -> bool:
        """True if the user has chosen the basis, and False if ABIC picks a level."""

    def chosen(self) -> Sequence[Callable[[], BasisBlock]]:
        """Return makers of cheaper blocks that lead the search, and last, of the user's own."""

    def at(self, level: float) -> tuple[BasisBlock, float] | None:
        """Return the block at a level from 0 up, each finer than the last, and its level.

        Where that would pass the size budget, return a somewhat lower level, or None.
        """

    @property
    def limit(self) -> str | None:
        """What to tell the user if a limit of size kept the basis from being finer."""

    @property
    def warnings(self) -> Sequence[str]:
        """What else the user should know of the chosen block."""


@dataclass(frozen=True, eq=False)
class ColumnBlock:
    """A term's columns, one to a row of a dense or a sparse array, with or without penalties."""

    name: str
    columns: Any
    penalties: tuple[Penalty, ...] = ()
    free: Array | None = None  # the directions that the penalties leave free, as columns
    labels: Sequence[str] = ()

    @property
    def width(self) -> int:
        return int(self.columns.shape[0])

    @property
    def is_sparse(self) -> bool:
        return not isinstance(self.columns, np.ndarray)

    @cached_property
    def pins(self) -> Indices:
        if not self.penalties:
            return np.arange(self.width)
        if self.free is None or not self.free.size:
            return np.zeros(0, int)
        from scipy.linalg import qr

        return np.sort(qr(self.free.T, mode="r", pivoting=True)[1][: self.free.shape[1]])


@dataclass(frozen=True, eq=False)
class Data:
    """The rows that take part in a fit. Their noise has the covariance σ² W⁻¹."""

    points: Points
    values: Array
    weights: Array | None = None
    terms: tuple[ColumnBlock, ...] = ()
    whitening: Any = None  # for correlated noise, the sparse root of W, with the weights in it
    hyperparameters: int = 0  # that ABIC has chosen, apart from the penalties' weights

    @property
    def row_weights(self) -> Array | float:
        return 1.0 if self.weights is None else self.weights

    def weigh(self, array: Any) -> Any:
        """Return W times a vector, or times each row of a dense or a sparse array."""
        if self.whitening is not None:
            return array @ self.whitening.T @ self.whitening
        return array if self.weights is None else array * self.weights

    def log_weights(self) -> float:
        if self.whitening is not None:
            return 2 * float(np.log(self.whitening.diagonal()).sum())
        return 0.0 if self.weights is None else float(np.log(self.weights).sum())
