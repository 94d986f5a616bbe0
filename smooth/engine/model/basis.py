"""What the engine asks of a basis. `smooth.bases` has those that exist."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol, cast

from smooth import _core
from smooth.engine.penalties.penalty import Penalty, Weights
from smooth.engine.penalties.stiffness import Stiffness
from smooth.utils.arrays import Array, Indices, Points

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from smooth.geometry.meshes.triangles import Mesh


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


class VariableBlock(BasisBlock, Protocol):
    """A basis whose penalties can vary from place to place, as an adaptive fit needs."""

    @property
    def centres(self) -> Points:
        """Those of the cells or triangles, over which the penalties are sums."""

    def varied(self, stiffness: Stiffness) -> "VariableBlock":
        """Return the same unknowns, under penalties that vary from place to place."""

    def shares(self, symmetric: Array, weights: Array) -> Array:
        """Return each cell's share of tr(S Σ ωₖDₖ), for a symmetric S on the pattern."""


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
class OneBasis:
    """The `Candidates` of a problem whose basis is settled. `make` takes the fixed weights."""

    make: Callable[[Weights], BasisBlock]
    weights: Weights

    fixed, limit, warnings = True, None, ()

    def chosen(self) -> list[Callable[[], BasisBlock]]:
        return [lambda: self.make(self.weights)]

    def at(self, level: float) -> None:
        return None


def variable(basis: BasisBlock) -> VariableBlock:
    if not hasattr(basis, "varied"):
        raise TypeError(f"the penalties of a {type(basis).__name__} cannot vary")
    return cast(VariableBlock, basis)
