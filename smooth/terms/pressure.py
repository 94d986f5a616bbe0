"""The response of a record to air pressure."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from smooth.engine.noise.correlation import usual_step
from smooth.errors import InputError
from smooth.terms.protocol import Design, Rows, listed, require_name
from smooth.utils.arrays import Array, as_floats
from smooth.utils.types import (
    Interval,
)

_WIDEST_BRIDGE = 3.5  # usual steps


@dataclass(frozen=True, eq=False)
class Pressure:
    """The response to air pressure: an admittance times the pressure's departure from its mean.

    Parameters
    ----------
    values : array_like
        The pressure at each row. The admittance is in the record's unit for each unit of these.
    lags : float, str, timedelta or a sequence of them, optional
        Each adds an admittance to the pressure that much earlier, as with "2h". A row is left out
        if that falls before the record or in a gap.
    name : str, default "pressure"
        The name under which the fit reports the term.
    """

    values: ArrayLike = field(repr=False)
    lags: Interval | Sequence[Interval] = ()
    name: str = "pressure"

    def __post_init__(self) -> None:
        require_name(self.name, "Pressure(values, name='barometer')")

    def design(self, rows: Rows) -> Design:
        """Return the term's form at the rows of a fit.

        Parameters
        ----------
        rows : Rows
            Every input row.

        Returns
        -------
        Design
            A column for the present pressure, and one for each lag.
        """
        pressure = as_floats(self.values, "its values").ravel()
        if pressure.size != rows.count:
            raise InputError(f"it has {pressure.size} values, but there are {rows.count} rows")
        if not np.isfinite(pressure).any():
            raise InputError("it has no value in any row")
        pressure -= pressure[np.isfinite(pressure)].mean()
        lags = {length: lag for lag in listed(self.lags) if (length := rows.length(lag))}
        if lags and min(lags) < usual_step(rows.x[rows.used]) / 2:
            hint = " On a time axis a number is seconds: write hours as '2h'." * rows.is_time
            raise InputError(
                f"the lag {lags[min(lags)]} is under half the step between rows.{hint}"
            )
        return Design(
            np.column_stack([pressure, *(_earlier(rows.x, pressure, lag) for lag in lags)]),
            labels=[f"lag {lag}" for lag in (0, *lags.values())] if lags else (),
        )


def _earlier(x: Array, pressure: Array, lag: float) -> Array:
    known = np.isfinite(x + pressure)
    times, numbers = np.unique(x[known], return_inverse=True)
    means = np.bincount(numbers, pressure[known]) / np.bincount(numbers)
    step = usual_step(times)
    # Rounding must not move a time that has a sample into the gap beside it.
    before, after = (np.searchsorted(times, x - lag + k * 1e-6 * step) for k in (1, -1))
    widths = np.append(times, np.inf)[after] - np.append(-np.inf, times)[before]
    return np.where(widths < _WIDEST_BRIDGE * step, np.interp(x - lag, times, means), np.nan)
