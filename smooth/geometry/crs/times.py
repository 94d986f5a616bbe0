"""A time axis."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.geometry.crs.plain import Frame
from smooth.utils.arrays import Array

_EXACT_SECONDS = 2.0**23  # up to which a float tells nanoseconds apart: 97 days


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
            times = _parsed(np.asarray(axis))
        if times is None:
            raise InputError(f"{name} must be datetimes, or text such as '2021-06-07T12:00'")
        return np.asarray((times - self.origin) / np.timedelta64(1, "s"))

    def labels(self, axis: Array) -> Any:
        """Return datetimes to the microsecond, or to the nanosecond where that is needed."""
        seconds = np.floor(axis)
        whole, nanoseconds = self.origin + seconds.astype("timedelta64[s]"), (axis - seconds) * 1e9
        finer = np.abs(np.rint(nanoseconds / 1000) * 1000 - nanoseconds) > 0.6
        years = self.origin.astype("datetime64[Y]").astype(int)
        if finer.any() and np.nanmax(np.abs(axis)) < _EXACT_SECONDS and abs(years) < 290:
            return whole + np.rint(nanoseconds).astype("timedelta64[ns]")
        return whole + np.rint(nanoseconds / 1000).astype("timedelta64[us]")

    def distance(self, value: Any, name: str, allow_zero: bool = False) -> float:
        if isinstance(value, str | timedelta | np.timedelta64):
            import pandas as pd

            if years := re.fullmatch(r"(\d+\.?\d*|\.\d+) ?(?:a|y|yrs?|years?)", str(value).strip()):
                value = f"{365.25 * float(years[1])}D"
            days = re.sub(r"(?<=[\d. ])d\b", "D", value) if isinstance(value, str) else value
            try:
                text = isinstance(value, str) and not value.strip()[-1:].isalpha()
                value = float(str(value)) if text else pd.Timedelta(days).total_seconds()
            except ValueError:
                raise InputError(
                    f"on a time axis, {name} must be seconds, or a fixed time such as '30min', "
                    f"not {value!r}"
                ) from None
        return super().distance(value, name, allow_zero)


def as_times(axis: Any) -> Any:
    """Return datetime64 in UTC, or None if these are not times."""
    if getattr(getattr(axis, "dtype", None), "tz", None) is not None:  # pandas, with a zone
        return getattr(axis, "dt", axis).tz_convert(None).to_numpy()
    array = np.asarray(axis)
    if np.ma.is_masked(axis) and array.dtype.kind in "MUO":
        if (known := as_times(axis.compressed())) is None:
            return None
        filled = np.full(array.shape, "NaT", known.dtype)
        filled[~axis.mask] = known
        return filled
    if array.dtype.kind == "O" and array.size and isinstance(array.flat[0], date):
        import pandas as pd

        times = pd.to_datetime(array.ravel(), utc=True).tz_localize(None)
        return times.to_numpy().reshape(array.shape)
    if array.dtype.kind in "UO" and array.size and re.match(r"\d{4}-\d\d", str(array.flat[0])):
        return _parsed(array)
    return array if array.dtype.kind == "M" else None


def _parsed(texts: Any) -> Any:
    """Return ISO 8601 text as datetime64 in UTC, or None."""
    import pandas as pd

    try:
        times = pd.to_datetime(texts.ravel(), format="ISO8601", utc=True)
    except (ValueError, TypeError):
        return None
    return times.tz_localize(None).to_numpy().reshape(texts.shape)
