"""The conversion table of a LaCoste & Romberg meter."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from smooth.errors import InputError
from smooth.utils.arrays import Array, as_floats

_MISMATCH = 0.1  # mGal. Makers round each row to 0.01.


@dataclass(frozen=True, eq=False)
class DialTable:
    """The maker's table that converts a LaCoste & Romberg meter's counter to mGal.

    Parameters
    ----------
    rows : array_like, shape (n, 3)
        Rows of the counter's reading, its value in mGal, and the factor in mGal for each counter
        unit that holds up to the next row. A last row whose factor is NaN ends the table.

    See Also
    --------
    smooth.read_dial_table : Read such a table from a file.

    Examples
    --------
    >>> table = DialTable([(2900, 3052.060, 1.05245), (3000, 3157.300, 1.05247)])
    >>> print(f"{table.convert(3010):.4f}")
    3167.8247
    """

    rows: ArrayLike

    def __post_init__(self) -> None:
        rows = as_floats(self.rows, "a dial table")
        shaped = rows.ndim == 2 and rows.shape[1] == 3 and rows.size > 0
        if not (shaped and np.isfinite(rows.ravel()[: -1 if len(rows) > 1 else None]).all()):
            raise InputError("a dial table has rows of three numbers: counter, mGal and factor")
        if (np.diff(rows[:, 0]) <= 0).any():
            raise InputError("the counter readings of a dial table must rise")
        object.__setattr__(self, "rows", rows)

    def convert(self, dial: ArrayLike) -> Array:
        """Convert readings of the counter to mGal.

        Parameters
        ----------
        dial : array_like
            The readings, in counter units.

        Returns
        -------
        numpy.ndarray
            The readings in mGal.

        Raises
        ------
        InputError
            If a reading lies beyond the table, or uses a row that disagrees with its neighbours,
            as a misprinted row does.
        """
        dial, (counter, value, factor) = (
            as_floats(dial, "the dial readings"),
            np.asarray(self.rows).T,
        )
        last = counter[-1] + (counter[-1] - counter[-2] if counter.size > 1 else 100)
        if np.isnan(factor[-1]):
            last, factor = counter[-1], np.nan_to_num(factor)
        if (beyond := (dial < counter[0]) | (dial > last)).any():
            raise InputError(
                f"the dial reading {dial[beyond][0]:g} lies beyond its table, which runs from "
                f"{counter[0]:g} to {last:g}"
            )
        row = np.searchsorted(counter, dial, "right") - 1
        jumps = np.diff(value) - factor[:-1] * np.diff(counter)
        for k in np.flatnonzero(np.abs(jumps) > _MISMATCH):
            if np.isin(row[~np.isnan(dial)], (k, k + 1)).any():
                raise InputError(
                    f"the dial table jumps by {jumps[k]:.3f} mGal between its rows {counter[k]:g} "
                    f"and {counter[k + 1]:g}. Check them for a misprint"
                )
        return value[row] + factor[row] * (dial - counter[row])
