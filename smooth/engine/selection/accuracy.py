"""How far a problem is solved on one basis, for each purpose that the driver has."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from smooth.engine.selection.diagnosis import island_prior, noise_resolved, saturated
from smooth.engine.selection.search import Search


@dataclass(frozen=True, kw_only=True)
class Accuracy:
    """When to stop.

    Attributes
    ----------
    done
        Says when a search of the weights on fixed normal equations has gone far enough.
    gain, rounds
        An iteration ends once a round gains less than this of ABIC, or after so many rounds.
    slack
        The share of its outliers that an iteration may leave unsettled.
    """

    done: Callable[[Search], bool]
    gain: float = 2.0
    rounds: int = 12
    slack: float = 0.05


def _at_the_minimum(search: Search) -> bool:
    if search.criterion.solver.approximate:
        return search.gain < 0.01 + 0.001 * search.best.edf
    # Moving the weights by one standard error changes ABIC by 1.
    tolerance = np.clip(1e-6 * (search.system.size / 100) ** 2.5, 1e-6, 0.1)
    return bool(search.gain < (tolerance if noise_resolved(search) else 0.01))


# Enough for a step of the fields, which moves the weights too.
ROUGH = Accuracy(done=lambda search: search.gain < 2.0 + 0.03 * search.best.edf)
# Enough to start a finer basis from.
LEADING = Accuracy(done=lambda search: search.gain < 1.0 + 0.002 * search.best.edf)
# Enough to compare ABIC at two values of another hyperparameter.
COMPARING = Accuracy(done=lambda search: search.gain < 0.3, gain=0.1)
FINAL = Accuracy(done=_at_the_minimum, gain=0.1, rounds=60, slack=0.0)


def against(rival: float) -> Accuracy:
    """Return the accuracy that shows on which side of a rival's ABIC a basis ends."""

    def decided(search: Search) -> bool:
        lead = rival - search.best.abic - island_prior(search.system)
        # A step too long to trust would also make a poor start for the next level.
        trusted = search.gain < 0.2 * search.best.edf + 1 or saturated(search)
        return trusted and search.gain < max(0.1, 0.25 * abs(lead))

    return replace(LEADING, done=decided)
