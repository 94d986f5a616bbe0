"""Long records, thinned for drawing."""

import numpy as np

from smooth.utils.arrays import Array

FEW_ROWS = 400  # so few are best drawn as dots, and their gaps mean little
_BINS = 20_000


def trace(x: Array, values: Array) -> tuple[Array, Array]:
    """Return a line that breaks at each gap. Of a very long record, keep each bin's extremes."""
    steps = np.diff(x)
    gaps = np.flatnonzero(
        steps > max(10 * np.median(steps), np.ptp(x) / 500) if x.size > FEW_ROWS else []
    )
    shown = np.arange(x.size)
    if (width := x.size // _BINS) > 4:
        bins, starts = (
            values[: x.size // width * width].reshape(-1, width),
            shown[: -width + 1 : width],
        )
        ends = [
            starts + bins.argmin(axis=1),
            starts + bins.argmax(axis=1),
            gaps,
            gaps + 1,
            shown[-width:],
        ]
        shown = np.unique(np.concatenate(ends))
    breaks = np.searchsorted(shown, gaps + 1)
    return np.insert(x[shown], breaks, x[gaps]), np.insert(values[shown], breaks, np.nan)
