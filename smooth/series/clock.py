"""The time axis of a record, and the times of its jumps and restarts."""

import os
import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.geometry.crs import choose_frame
from smooth.io.columns.counted_dates import Count, as_dates
from smooth.io.columns.dates import named_date
from smooth.io.columns.times import header_zone, parse_times
from smooth.io.files.text import read_text
from smooth.io.tables.table import Table
from smooth.terms.tides import resolved
from smooth.utils.arrays import Array, Mask
from smooth.utils.types import FilePath

TimeUnit: TypeAlias = Literal["s", "min", "h", "d"]
# A time, several as text with commas between, or a file with one on each line.
Event: TypeAlias = FilePath | float | datetime | np.datetime64
Events: TypeAlias = Event | Sequence[Event]
# A number in the unit of the times, or text with a unit of its own: "30min", "6h".
Duration: TypeAlias = float | str

_UNITS_IN_AN_HOUR = {"s": 3600.0, "min": 60.0, "h": 1.0, "d": 1 / 24}
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")


def record_zone(
    table: Table, columns: Sequence[int], timezone: str | None
) -> tuple[str | None, list[str]]:
    """Return the zone of a record's times, which its jumps and restarts share, and any note."""
    stated = header_zone(table, columns)
    if timezone is not None or stated is None or stated.zone in (None, "+00:00"):
        return timezone, []
    return stated.zone, [
        f"The header puts the times in {stated.text}. Jumps and restarts that state no zone are "
        "read in it too, and the results are in UTC."
    ]


class Clock:
    """The times of a record's usable rows: dates, or plain numbers in a unit that may be known."""

    def __init__(
        self,
        times: Any,
        usable: Mask,
        unit: TimeUnit | None,
        time_format: str | None,
        timezone: str | None,
        count: Count | None = None,
    ) -> None:
        if unit is not None and unit not in _UNITS_IN_AN_HOUR:
            raise InputError(f"`time_unit` must be 's', 'min', 'h' or 'd', not {unit!r}")
        self.dated: bool = times.dtype.kind == "M"
        self.has_unit = self.dated or unit is not None
        self.hour = _UNITS_IN_AN_HOUR[unit] if unit else 1  # as the terms take it
        self._format, self._zone, self._count = time_format, timezone, count
        self._frame = choose_frame([times], None)
        self._distinct: Array = np.unique(self._frame.numbers(times, "time")[usable])

    def resolves_tides(self) -> bool:
        """Say whether the record is long and dense enough for any tide to be fitted."""
        return bool(resolved(self._distinct / (3600 if self.dated else self.hour)))

    def span(self, length: Duration, argument: str) -> Duration:
        """Return a length of time as the axis takes it, whether it has a unit or is a number."""
        if holds_numbers(length):
            return f"{length}{'d' if self._count == 'mjd' else 'yr'}" if self._count else length
        if self.dated:
            return length
        if not self.has_unit:
            raise InputError(
                f"`{argument}` has a unit, and the times are plain numbers. Give their "
                "`time_unit`, or if they are dates, their `time_format`"
            )
        seconds = choose_frame([np.zeros(1, "datetime64[s]")], None).distance(
            length, f"`{argument}`"
        )
        return seconds / 3600 * self.hour

    def after_gaps(self, longest: Duration) -> Any:
        """Return the first time, and each that follows a gap longer than this."""
        limit = self._frame.distance(self.span(longest, "restart_after"), "`restart_after`")
        return self._frame.labels(self._distinct[np.diff(self._distinct, prepend=-np.inf) > limit])

    def read(self, events: Sequence[Event], argument: str) -> Any:
        """Return the times of events, which are dates or numbers as the record's are."""
        texts = [text for item in events for text in _texts(str(item), self.dated)]
        if self._count and texts and all(map(_NUMBER.fullmatch, texts)):
            return as_dates(np.array(texts, float), self._count)
        if self.dated:
            text = pd.Series(texts, dtype="string")
            plain = all(re.match(r"\d{4}-", time) for time in texts)
            named = all(map(named_date, texts)) and not re.search("%[bB]", self._format or "")
            form = None if plain or named else self._format
            return parse_times(text, form, self._zone, f"`{argument}`")
        try:
            return np.array(texts, float)
        except ValueError as error:
            raise InputError(f"`{argument}` must be numbers, as the times are: {error}") from None


def holds_numbers(item: object) -> bool:
    """Say whether a length of time, or the times of some events, are plain numbers."""
    return all(map(_NUMBER.fullmatch, _texts(str(item), dated=False)))


def _texts(item: str, dated: bool) -> list[str]:
    if os.path.isfile(item):
        lines = read_text(Path(item)).decode(errors="replace").splitlines()
    else:
        lines = _listed(item) if dated else item.split(",")
    return [line.strip() for line in lines if line.strip() and not line.startswith("#")]


def _listed(text: str) -> list[str]:
    """Split at commas, apart from those within a date such as "Fri, March 1, 2024, 10:00"."""
    parts, times = text.split(","), []
    while parts:
        count = next((n for n in (4, 3, 2) if named_date(",".join(parts[:n]).strip())), 1)
        times.append(",".join(parts[:count]))
        parts = parts[count:]
    return times
