"""From the clock on the wall to UTC, across the changes to and from summer time."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from smooth.errors import FitWarning, InputError
from smooth.io.columns.zones import checked_zone
from smooth.utils.arrays import Indices, Mask

_NEIGHBOURS = 10  # on each side of a repeated hour, which show the record's rhythm
_MOSTLY = 0.9
_DAY = 86_400


def in_utc(times: Any, zone: str | None, where: Callable[[int], str]) -> Any:
    """Return times of this zone in UTC. `where` names a row, by its position, in a message."""
    if zone is None:
        return times
    summer, winter = readings(times, checked_zone(zone))
    if (skipped := np.isnat(summer) & ~np.isnat(times)).any():
        row = int(skipped.argmax())
        raise InputError(
            f"{where(row)}: {pd.Timestamp(times[row])} does not exist in {zone}, whose clocks "
            "went forward over it. If this clock kept one offset all year, give that as "
            "`timezone`, such as +01:00"
        )
    if not (summer < winter).any():
        return summer
    rows = np.flatnonzero(~np.isnat(times))
    seconds = [(t[rows] - summer[rows[0]]) / np.timedelta64(1, "s") for t in (summer, winter)]
    late, guessed = _second_pass(*seconds)
    if guessed.any():
        row, others = int(rows[guessed.argmax()]), int(guessed.sum()) - 1
        taken = "second" if late[guessed.argmax()] else "first"
        warnings.warn(
            f"{where(row)}: {pd.Timestamp(times[row])} came twice in {zone}, as the clocks went "
            f"back, and the other times do not show which is meant. Took the {taken}"
            + f", and guessed for {others:,} more in the same way" * bool(others)
            + ". To settle it, write such times with their offset from UTC.",
            FitWarning,
            stacklevel=2,
        )
    summer[rows[late]] = winter[rows[late]]
    return summer


def readings(times: Any, zone: str) -> tuple[Any, Any]:
    """Return the earlier and the later meaning of each time in UTC, or NaT if it has none."""
    index = pd.DatetimeIndex(times)
    try:
        first, second = (
            index.tz_localize(zone, ambiguous=np.full(len(index), summer), nonexistent="NaT")
            .tz_convert(None)
            .to_numpy()
            for summer in (True, False)
        )
    except (ValueError, OverflowError, NotImplementedError):
        raise InputError(
            f"the times from {index.min()} to {index.max()} reach beyond the calendar of {zone}"
        ) from None
    return np.minimum(first, second), np.maximum(first, second)


def _second_pass(first: Any, second: Any) -> tuple[Mask, Mask]:
    """Say which rows lie in the second pass through a repeated hour, and which are guesses."""
    repeated = first < second
    steps = np.diff(first[~repeated])
    steps = steps if steps.any() else np.diff(first)
    rising, falling = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if falling > rising and falling >= _MOSTLY * (rising + falling):
        late, guessed = _second_pass(first[::-1], second[::-1])
        return late[::-1], guessed[::-1]
    ordered = rising >= _MOSTLY * (rising + falling) or (repeated.all() and falling == 1)
    certain, counts = np.unique(first[~repeated], return_counts=True)
    ties = int(np.median(counts)) if counts.size else 1  # the rows that usually share a time

    late, guessed = np.zeros_like(repeated), repeated.copy()
    rows = np.flatnonzero(repeated)
    for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if ordered else ():
        if (turn := _turn(first, run, ties)) is not None:
            late[run[turn:]], guessed[run] = True, False
    rows = np.flatnonzero(guessed)
    rows = rows[np.argsort(first[rows], kind="stable")]
    for hour in (
        np.split(rows, np.flatnonzero(np.diff(first[rows]) > _DAY) + 1) if rows.size else ()
    ):
        late[hour], guessed[hour] = _by_rhythm(first[hour], second[hour], certain, ties)
    return late, guessed


def _turn(times: Any, run: Indices, ties: int) -> int | None:
    """Find where the clock went back within a run of rows, which are in the order of time."""
    steps = np.diff(times[run])
    if np.count_nonzero(steps < 0) == 1:
        return int(steps.argmin()) + 1
    return ties if run.size == 2 * ties and not steps.any() else None


def _by_rhythm(first: Any, second: Any, certain: Any, ties: int) -> tuple[Mask, Mask]:
    """Place the sorted rows of one repeated hour by the `certain` times around it."""
    start, end = np.searchsorted(first, first), np.searchsorted(first, first, "right")
    twice = end - start > ties
    late = twice & (2 * (np.arange(first.size) - start) >= end - start)
    at = int(np.searchsorted(certain, first[0]))
    near = certain[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS]
    if near.size < 3:
        return late, np.ones_like(late)
    step = np.sort(np.diff(near))[(near.size - 2) // 2]
    slack = 0.02 * step if step >= 1200 else 1e-4  # a short step's error would add up in an hour

    def on_beat(times: Any) -> Mask:
        origin = certain[max(at - 1, 0)]
        return np.abs((times - origin + step / 2) % step - step / 2) <= slack

    if on_beat(near).mean() >= _MOSTLY and (on_beat(first) != on_beat(second)).all():
        return on_beat(second), np.zeros_like(late)
    if not twice.any():  # the record may end in the first pass, or begin in the second
        if at == certain.size and np.diff(first, prepend=certain[-1]).max() <= 1.5 * step < 3600:
            return late, np.zeros_like(late)
        if at == 0 and np.diff(second, append=certain[0]).max() <= 1.5 * step < 3600:
            return ~late, np.zeros_like(late)
    return late, np.ones_like(late)
