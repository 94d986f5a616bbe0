"""What is known of a problem's unknowns, apart from its data."""

from dataclasses import dataclass, field

import numpy as np

from smooth.utils.arrays import Array, Mask


@dataclass(frozen=True, eq=False)
class Constraints:
    """Known quantities, such as the depths of wells, and a bound on the smooth part.

    The forward model predicts the known `values` as further rows, after those of the data. Their
    `errors` are standard deviations in their own unit, and do not scale with σ.
    """

    values: Array = field(default_factory=lambda: np.zeros(0))
    errors: Array = field(default_factory=lambda: np.zeros(0))
    at_least: Mask | bool = False  # the values that are only lower bounds
    nonnegative: bool = False  # no coefficient of the smooth part may be negative

    def weights(self, sigma: float, residuals: Array) -> Array:
        """Return the weight of each known value. A lower bound that is met has none."""
        return (sigma / self.errors) ** 2 * ((residuals > 0) | np.logical_not(self.at_least))

    def log_weights(self, sigma: float, weights: Array) -> float:
        """Return their share of log det W in ABIC.

        A lower bound has no error to pay for, so that ABIC does not jump when it lets go.
        """
        return float(
            np.log(np.where(self.at_least, 2 * np.pi * sigma**2, weights)[weights > 0]).sum()
        )
