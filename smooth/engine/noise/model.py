"""The noise model: what is assumed of the rows' errors, and what has been learnt of them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from smooth.engine.model.data import Data
from smooth.engine.model.fields import Field
from smooth.engine.noise.correlation import usual_step, whitening
from smooth.engine.noise.outliers import OutlierDetector
from smooth.engine.noise.whitening import Whitening
from smooth.utils.arrays import Array, Mask

if TYPE_CHECKING:  # it needs scipy.ndimage
    from smooth.engine.noise.coloured import ColouredNoise


@dataclass(frozen=True, kw_only=True)
class NoiseModel:
    """Each row's noise has the variance σ² / weight, and σ is estimated.

    Attributes
    ----------
    correlation
        Of the noise of neighbouring rows on a curve. None leaves it to ABIC.
    flicker
        When to take the noise of a curve as white noise plus flicker noise, and estimate both.
    outliers
        The largest share of the rows that may be rejected.
    least_sigma, first_sigma
        The σ below which an iteration's estimate is not believed, and any from which it starts.
    """

    correlation: float | None = 0.0
    flicker: Literal["never", "if evident", "always"] = "never"
    outliers: float = 0.0
    least_sigma: float = 0.0
    first_sigma: float | None = None


class Noise:
    """A noise model within one solve: the `correlation` and the `rejected` rows as they stand."""

    def __init__(self, model: NoiseModel, data: Data) -> None:
        self.model, self.correlation = model, model.correlation or 0.0
        self._positions = data.points[0]
        self.variance: Field | None = None  # its log, where it varies from place to place
        self.coloured: ColouredNoise | None = None  # once flicker noise has been estimated
        self._last: tuple[object, Array | None, Mask, Whitening] | None = None
        self.restart(np.zeros(data.values.size, bool))

    def restart(self, rejected: Mask) -> None:
        """Begin from these outliers, with no memory of earlier verdicts."""
        self.rejected = rejected
        self.detector = OutlierDetector(rejected.size, self.model.outliers)

    def weighed(self, data: Data) -> Data:
        """Return all the rows, with weights that allow for the noise of their places."""
        if self.variance is None:
            return data
        return replace(data, weights=data.row_weights * np.exp(-self.variance.at(data.points)))

    def kept(self, data: Data) -> Data:
        """Return the rows that are not rejected, with the correlation of their noise."""
        kept = self.weighed(data).subset(~self.rejected)
        chosen = kept.hyperparameters + (self.model.correlation is None) + bool(self.coloured)
        return replace(kept, whitening=self._whitening(kept), hyperparameters=chosen)

    def _whitening(self, kept: Data) -> Whitening | None:
        """The last one serves again while the noise stands, with the sums that it keeps."""
        state = self.coloured.spectrum if self.coloured else self.correlation
        if not state:
            return None
        if self._last is not None:
            last, weights, rejected, held = self._last
            same = weights is kept.weights or np.array_equal(np.asarray(weights), kept.row_weights)
            if last == state and same and np.array_equal(rejected, self.rejected):
                return held
        if self.coloured:
            held = self.coloured.whitening(~self.rejected)
        else:
            held = whitening(kept.points[0], kept.weights, self.correlation, self._step)
        self._last = state, kept.weights, self.rejected.copy(), held
        return held

    def screen(self, data: Data) -> None:
        """Reject a curve's plain spikes before any fit. Like other outliers, they may return."""
        if self.model.outliers and len(data.points) == 1:
            from smooth.engine.noise.screening import spikes

            rows = spikes(data.points[0], data.values, data.row_weights)
            self.rejected[rows[: self.detector.most]] = True

    @cached_property
    def _step(self) -> float:
        return usual_step(self._positions)
