"""What the driver returns."""

from dataclasses import dataclass

from smooth.engine.noise.spectrum import Spectrum
from smooth.engine.posterior import Posterior
from smooth.engine.selection.refinement import Trial
from smooth.engine.selection.search import Search
from smooth.solvers.base import diagonal_entries
from smooth.utils.arrays import Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """A problem, solved on the chosen basis."""

    search: Search  # of the weights
    posterior: Posterior
    converged: bool  # the unknowns, the noise and the terms had all stopped changing
    correlation: float  # of the noise of neighbouring rows
    looks_correlated: bool  # the noise was taken as white, and is not
    most_outliers: int
    excess_outliers: int  # rows that looked like outliers, beyond that cap
    spectrum: Spectrum | None = None  # of flicker noise
    trials: tuple[Trial, ...] = ()
    limit: str | None = None  # what stopped the refinement, if ABIC did not
    basis_warnings: tuple[str, ...] = ()

    @property
    def weights(self) -> dict[str, float]:
        """Each penalty's weight, by its name."""
        return self.search.system.named(self.search.best.weights)

    def variances(self) -> Array:
        """Return the posterior variance of each unknown."""
        diagonal = diagonal_entries(self.search.system.equations.pattern)
        return self.posterior.sigma**2 * self.search.best.inverse[diagonal]

    def covariances(self, combination: Array) -> Array:
        """Return each unknown's covariance with a combination of them, where the pattern has it."""
        pattern = self.search.system.equations.pattern
        return self.posterior.sigma**2 * pattern.multiply(self.search.best.inverse, combination)
