"""The records that a reduction joins by time: the clock's calibration, the GPS and the base."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.geometry.crs import TimeFrame
from smooth.geometry.crs.times import as_times
from smooth.utils.arrays import Array, Mask, as_floats

_GAP = 1.5  # usual steps
_JUMP, _DRIFT = 1.0, 2e-4  # seconds, and seconds for each: no quartz clock drifts so fast
_TIE = 1e-6  # seconds


class Sheet:
    """A table or a dict, whose errors name it."""

    def __init__(self, columns: Any, name: str) -> None:
        if not hasattr(columns, "keys"):
            raise InputError(f"the {name} must be a table or a dict, not {type(columns).__name__}")
        self._columns, self.name = columns, name

    def __contains__(self, column: str) -> bool:
        return column in self._columns

    def __getitem__(self, column: str) -> Any:
        if column not in self:
            names = ", ".join(repr(name) for name in self._columns)
            raise InputError(f"the {self.name} needs a column {column!r}, and has {names}")
        values, first = self._columns[column], self._columns[next(iter(self._columns))]
        if np.ndim(values) != 1 or len(values) != np.size(first):
            raise InputError(f"the columns of the {self.name} must be lists of one length")
        return values

    def get(self, column: str) -> Any:
        return self[column] if column in self else None  # noqa: SIM401

    def numbers(self, column: str) -> Array:
        values = as_floats(self[column], f"{column} of the {self.name}")
        return np.where(np.isinf(values), np.nan, values)


@dataclass(frozen=True)
class Timing:
    """Times as seconds from an origin. Plain numbers are seconds from midnight of the `date`."""

    frame: TimeFrame
    dated: bool  # the origin is a real day
    numbers: bool  # plain ones may be read

    @classmethod
    def of(cls, times: Any, date: Any) -> "Timing":
        epoch, dates = TimeFrame(1, origin=np.datetime64(0, "s")), as_times(times)
        first = np.zeros(0) if dates is None else epoch.numbers(dates, "time")
        if date is not None:
            first = epoch.numbers(date, "the date").ravel()
        start = int(np.nanmin(first)) if np.isfinite(first).any() else 0
        frame = TimeFrame(1, origin=np.datetime64(start, "s"))
        return cls(frame, dates is not None or date is not None, dates is None or date is not None)

    def seconds(self, sheet: Sheet, column: str = "time") -> Array:
        plain = np.asarray(sheet[column]).dtype.kind in "iuf"
        if not (self.numbers if plain else self.dated):
            kinds = ("dates", "plain seconds")
            raise InputError(
                f"the times of the {sheet.name} are {kinds[plain]}, and the readings' are "
                f"{kinds[not plain]}. Give the `date` from whose midnight the seconds count: "
                "for Unix times, 1970-01-01"
            )
        if plain:
            return sheet.numbers(column)
        return self.frame.numbers(sheet[column], f"{column} of the {sheet.name}")

    def labels(self, seconds: Array) -> Any:
        return self.frame.labels(np.round(seconds, 6)) if self.dated else seconds

    def text(self, seconds: float) -> str:
        if not self.dated:
            return f"{seconds:.10g} s"
        return str(self.frame.labels(np.array(seconds)))[:21].replace("T", " ").removesuffix(".0")


@dataclass(frozen=True, eq=False)
class Record:
    """Quantities logged at rising times, such as a GPS track. `values` has a row for each."""

    name: str
    times: Array
    values: Array

    @classmethod
    def of(cls, name: str, times: Array, values: Any, slack: Any, timing: Timing) -> "Record":
        """Rows with a missing value become a gap. Those at one time count as their mean, and must
        lie within `slack` of it."""
        known = np.isfinite(times + np.sum(values, axis=0))
        distinct, numbers = np.unique(times[known], return_inverse=True)
        if distinct.size < 2:
            raise InputError(
                f"the {name} record needs two rows with a time and all their values, and has "
                f"{distinct.size}. Is a column empty?"
            )
        rows = np.asarray(values)[:, known]
        means = np.array([np.bincount(numbers, row) for row in rows]) / np.bincount(numbers)
        if (apart := (slack < np.abs(rows - means[:, numbers]).T).any(axis=1)).any():
            raise InputError(
                f"the {name} record has rows that disagree at one time, "
                f"{timing.text(times[known][apart][0])}. Are they of two instruments or two days, "
                "or have the times lost their seconds?"
            )
        return cls(name, distinct, means)

    @cached_property
    def gaps(self) -> Array:
        """Rows of a start and an end, in order, with the times before and after the record."""
        from scipy.ndimage import median_filter

        steps = np.diff(self.times)
        # The logger's step may change from one day to the next. A dropout is still a gap.
        usual = np.maximum(median_filter(steps, 41, mode="reflect"), np.quantile(steps, 0.1))
        before = np.flatnonzero(steps > _GAP * usual)
        starts = np.r_[-np.inf, self.times[before], self.times[-1]]
        return np.column_stack([starts, np.r_[self.times[0], self.times[before + 1], np.inf]])

    def at(self, times: Array, bridge: float) -> tuple[Array, Mask, Mask, pd.DataFrame]:
        """Return the values, the times that have none, those that were bridged, and those gaps."""
        starts, ends = self.gaps.T
        numbers = np.searchsorted(starts, times - _TIE).clip(1) - 1
        within, short = times + _TIE < ends[numbers], ends - starts <= bridge
        counts = np.bincount(numbers[within], None, starts.size)
        first, last = np.nanmin(times), np.nanmax(times)
        columns = {"record": self.name, "start": np.where(np.isinf(starts), first, starts)}
        columns |= {"end": np.where(np.isinf(ends), last, ends), "n_readings": counts}
        gaps = pd.DataFrame(columns | {"bridged": short})[counts > 0]
        lost = within & ~short[numbers]
        values = np.array([np.interp(times, self.times, row) for row in self.values])
        return np.where(lost, np.nan, values), lost, within & ~lost, gaps


def true_times(times: Array, clock: Sheet, timing: Timing, notes: list[str]) -> Array:
    """Correct the magnetometer's times, along straight lines between the calibrations."""
    shown, true = (timing.seconds(clock, name) for name in ("magnetometer", "gps"))
    if not shown.size or np.isnan(shown + true).any():
        raise InputError("each row of the clock's calibration needs both of its times")
    order = np.argsort(shown)
    shown, true = shown[order], true[order]
    if (wrong := (np.diff(shown) <= 0) | (np.diff(true) <= 0)).any():
        raise InputError(
            f"the clock's calibrations near {timing.text(shown[wrong.argmax()])} repeat or run "
            "backward. If the clock was set back, reduce the flights before and after it apart"
        )
    if beyond := np.count_nonzero((times < shown[0] - _TIE) | (times > shown[-1] + _TIE)):
        notes.append(
            f"{beyond:,} readings lie before the clock's first calibration or after its last. They "
            "took the nearest one's correction, with no drift."
        )
    changes = np.diff(true - shown)
    for k in np.flatnonzero(np.abs(changes) > np.maximum(_JUMP, _DRIFT * np.diff(shown))):
        if count := np.count_nonzero((times > shown[k] + _TIE) & (times < shown[k + 1] - _TIE)):
            notes.append(
                f"The clock's correction changes by {changes[k]:+.4g} s between "
                f"{timing.text(shown[k])} and {timing.text(shown[k + 1])}, which is too fast for "
                f"drift. If it jumped, the {count:,} readings between them are misplaced."
            )
    return times + np.interp(times, shown, true - shown)
