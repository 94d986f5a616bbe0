"""What a fit reports of flicker noise."""

from dataclasses import dataclass

import numpy as np

from smooth.engine.solution import Solution
from smooth.utils.arrays import Array


@dataclass(frozen=True, eq=False)
class Flicker:
    """The noise that a fit with ``noise="flicker"`` has found: white noise and AR(1) processes.

    Attributes
    ----------
    white : float
        The standard deviation of the white noise in a usual row, in the values' unit.
    deviations : numpy.ndarray
        That of each process. In pure flicker noise they are equal.
    time_constants : numpy.ndarray
        The time in which each process loses its memory, in seconds on a time axis.
    uneven : bool
        Whether the noise changes with time, so that the deviations are only typical ones.
    """

    white: float
    deviations: Array
    time_constants: Array
    uneven: bool

    def describe(self) -> dict[str, object]:
        """Return the numbers, as JSON can hold them.

        Returns
        -------
        dict
            The attributes, by name.
        """
        return {name: np.asarray(value).tolist() for name, value in vars(self).items()}


def flicker_of(solution: Solution) -> Flicker | None:
    if solution.spectrum is None:
        return None
    spectrum, weights = solution.spectrum, solution.search.system.centred.data.row_weights
    deviations = np.exp(spectrum.logs[:-1] / 2)
    return Flicker(
        float(deviations[0] / np.sqrt(np.median(weights))),
        deviations[1:],
        spectrum.step * spectrum.time_constants,
        spectrum.white_field is not None or spectrum.slow_field is not None,
    )


def flicker_text(flicker: Flicker) -> str:
    correlated = np.linalg.norm(flicker.deviations)
    text = f"white {flicker.white:.3g}, and flicker {correlated:.3g}"
    return text + ", changing with time" * flicker.uneven
