"""The terms' periods that a record cannot tell from each other, or from the smooth part."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from smooth.engine.noise.correlation import usual_step
from smooth.terms.protocol import Rows, Term, listed
from smooth.terms.tides import Tides, arguments
from smooth.terms.waves import Harmonics
from smooth.utils.text import duration_text

_LEAST_TURNS = 0.7  # that one wave must gain on another
_MOST_WARNINGS = 3


def period_warnings(terms: Sequence[Term], rows: Rows) -> list[str]:
    if not any(isinstance(term, Harmonics | Tides) for term in terms):
        return []
    x, waves = rows.x[rows.used], list[tuple[str, float]]()
    for term in terms:
        if isinstance(term, Harmonics):
            waves += [(f"the period {p}", 1 / rows.length(p)) for p in listed(term.periods)]
        elif isinstance(term, Tides):
            names = term.heads(x / (hour := rows.hour(term.hour)))
            waves += zip((f"the tide {n}" for n in names), arguments(names)[1] / hour, strict=True)
    length, step = np.ptp(x), usual_step(x)
    even = np.mean(np.abs((x - x[0] + step / 2) % step - step / 2) < 0.01 * step) > 0.9
    messages = []
    for (first, one), (second, other) in combinations([*waves, ("the smooth part", 0.0)], 2):
        apart, folded = abs(one - other), abs(_alias(one, step) - _alias(other, step))
        if apart * length < _LEAST_TURNS:
            cause = f"that takes a length of {duration_text(1 / (apart or 1e-300), rows.is_time)}"
        elif even and folded * length < _LEAST_TURNS:
            cause = f"they look alike in samples {duration_text(step, rows.is_time)} apart"
        else:
            continue
        messages.append(
            f"The record cannot tell {first} from {second}, since {cause}. Their sizes trade "
            "against each other, and have wide errors."
        )
    return messages[:_MOST_WARNINGS]


def _alias(frequency: float, step: float) -> float:
    return abs((frequency * step + 0.5) % 1 - 0.5) / step
