"""Rows that are exact copies of another, as when two archives of one survey have been merged."""

import numpy as np

from smooth.engine.model.data import Data
from smooth.utils.arrays import Mask


def copied_rows(data: Data) -> Mask:
    """Mark every copy but the first, if there are more of them than rounding would explain.

    Honest repeats that are rounded to the same value come with about twice as many that differ by
    one last digit.
    """
    copies, places = np.zeros(data.values.size, bool), data.points[0] + np.pi * data.points[-1]
    if not (np.diff(np.sort(places)) == 0).any():
        return copies
    mixes = (np.sqrt(np.arange(2, term.width + 2)) @ term.columns for term in data.terms)
    setting = np.array([*data.points, *mixes])
    order = np.lexsort([data.values, *setting])
    repeated = (np.diff(setting[:, order]) == 0).all(axis=0)
    changes, digits = np.diff(data.values[order])[repeated], np.diff(np.unique(data.values))
    nearly = np.count_nonzero((changes > 0) & (changes < 1.5 * digits.min(initial=np.inf)))
    if np.count_nonzero(changes == 0) > 4 * nearly + 3:
        copies[order[1:][repeated][changes == 0]] = True
    return copies
