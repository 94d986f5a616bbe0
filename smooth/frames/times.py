"""A time axis."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from smooth.arrays import Array
from smooth.errors import InputError
from smooth.frames.plain import Frame


@dataclass(frozen=True, kw_only=True)
class TimeFrame(Frame):
    """Datetimes, fitted as seconds since `origin`."""

    origin: np.datetime64

    @property
    def names(self) -> tuple[str, ...]:
        return ("time",)

    def numbers(self, axis: Any, name: str) -> Array:
        times = as_times(axis)
        if times is None and np.asarray(axis).dtype.kind == "U":
            with suppress(ValueError):
                times = np.asarray(axis, "datetime64")
        if times is None:
            raise InputError(f"{name} must be datetimes, or text such as '2021-06-07T12:00'")
        return np.asarray((times - self.origin) / np.timedelta64(1, "s"))

    def labels(self, axis: Array) -> Any:
        return self.origin + np.round(axis * 1e6).astype("timedelta64[us]")

    def distance(self, given: Any, name: str, allow_zero: bool = False) -> float:
        if isinstance(given, str | timedelta | np.timedelta64):
            import pandas as pd

            try:
                text = isinstance(given, str) and not given.strip()[-1:].isalpha()
                given = float(str(given)) if text else pd.Timedelta(given).total_seconds()
            except ValueError:
                raise InputError(
                    f"on a time axis, {name} must be seconds, or a fixed time such as '30min', "
                    f"not {given!r}"
                ) from None
        return super().distance(given, name, allow_zero)


def as_times(axis: Any) -> Any:
    """Return datetime64 in UTC, or None if these are not times."""
    array = np.asarray(axis)
    if array.dtype.kind == "O" and array.size and isinstance(array.flat[0], date):
        import pandas as pd

        times = pd.to_datetime(array.ravel(), utc=True).tz_localize(None)
        return times.to_numpy().reshape(array.shape)
    return array if array.dtype.kind == "M" else None
