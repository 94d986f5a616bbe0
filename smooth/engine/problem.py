"""A problem, in the parts that an application hands to the driver.

    Σ wᵢ [dᵢ − F(f, b)ᵢ]²  +  Σₖ ωₖ |Pₖ (f, b)|²,   under any constraints

f is the smooth part, and b the coefficients of the terms and of any other unknowns.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from smooth.engine.model.basis import Candidates
from smooth.engine.model.constraints import Constraints
from smooth.engine.model.data import Data
from smooth.engine.model.system import Centred
from smooth.engine.noise.model import NoiseModel
from smooth.engine.penalties.penalty import Weights

if TYPE_CHECKING:  # it needs scipy.sparse, which takes longer to import than most fits take
    from smooth.engine.model.forward import Forward


@dataclass(frozen=True, eq=False)
class Problem:
    """What is known, what is sought, and how the two are related.

    Attributes
    ----------
    data
        The rows that can take part, with their weights and the terms' columns.
    bases
        Takes `penalties`, and returns the bases that could hold the smooth part.
    forward
        The forward model F. With None, each row measures the smooth part at its own place.
    noise
        How the rows' noise is correlated, and how many of them may be outliers.
    penalties
        The weights that are fixed, by name. Each block of unknowns brings its own named
        penalties, and ABIC chooses the weights of all that are not listed here.
    constraints
        What is known of the unknowns apart from the data.
    sums
        Makes the sums over the rows. Rows that are not all in memory bring their own.
    """

    data: Data
    bases: Callable[[Weights], Candidates]
    forward: "Forward | None" = None
    noise: NoiseModel = field(default_factory=NoiseModel)
    penalties: Weights = field(default_factory=dict)
    constraints: Constraints = field(default_factory=Constraints)
    sums: Callable[[Data], Centred] = Centred.of

    @property
    def takes_one_pass(self) -> bool:
        """True if one pass over the rows gives normal equations that need no iteration."""
        constrained = self.constraints.nonnegative or self.constraints.values.size
        return self.forward is None and not constrained
