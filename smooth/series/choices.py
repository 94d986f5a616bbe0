"""What a user can say about a record. `smooth.fit_series` describes each choice."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal, TypeAlias

from smooth.io.tables.table import Reading, ReadingOptions
from smooth.series.clock import Duration, Events, TimeUnit, holds_numbers
from smooth.terms.protocol import listed
from smooth.terms.relaxation import Form
from smooth.terms.tides.response import Component
from smooth.utils.types import Progress

NoiseName: TypeAlias = Literal["white", "ar1", "flicker", "auto"]


class SeriesOptions(ReadingOptions, total=False):
    """The keywords that hold for every component of a record."""

    time: str | None
    time_format: str | None
    timezone: str | None
    time_unit: TimeUnit | None
    weight: str | None
    pressure: str | Literal[False] | None
    pressure_lags: Duration | Sequence[Duration]
    tides: bool | None
    position: Sequence[float] | str | None
    component: Component
    azimuth: float | None
    periods: Duration | Sequence[Duration] | Literal[False]
    jumps: Events
    find_jumps: bool
    relaxations: Events
    relaxation_form: Form
    restarts: Events
    restart_after: Duration | None
    terms: str | Sequence[str]
    offsets: str | Sequence[str]
    noise: NoiseName | None
    outliers: float
    knot_spacing: Duration | None
    progress: Progress | None


@dataclass(frozen=True, kw_only=True)
class Choices:
    time: str | None = None
    time_format: str | None = None
    timezone: str | None = None
    time_unit: TimeUnit | None = None
    weight: str | None = None
    pressure: str | Literal[False] | None = None
    pressure_lags: Duration | Sequence[Duration] = ()
    tides: bool | None = None
    position: Sequence[float] | str | None = None
    component: Component = "gravity"
    azimuth: float | None = None
    periods: Duration | Sequence[Duration] | Literal[False] = ()
    jumps: Events = ()
    find_jumps: bool = False
    relaxations: Events = ()
    relaxation_form: Form = "log"
    restarts: Events = ()
    restart_after: Duration | None = None
    terms: str | Sequence[str] = ()
    offsets: str | Sequence[str] = ()
    noise: NoiseName | None = None
    outliers: float = 0.0
    knot_spacing: Duration | None = None
    progress: Progress | None = None

    @classmethod
    def split(cls, options: Mapping[str, Any]) -> tuple["Choices", Reading]:
        """Take keywords, of which those that are no choices say how the table is laid out."""
        names = {field.name for field in fields(cls)}
        chosen = cls(**{name: value for name, value in options.items() if name in names})
        return chosen, Reading.of({k: value for k, value in options.items() if k not in names})

    @property
    def in_plain_numbers(self) -> bool:
        """Whether any time or length of time is a plain number, and no length has a unit."""
        lengths = self.periods, self.pressure_lags, self.restart_after, self.knot_spacing
        if any(isinstance(k, str) and not holds_numbers(k) for g in lengths for k in listed(g)):
            return self.time_unit is not None
        groups = (*lengths, self.jumps, self.restarts, self.relaxations)
        items = [item for group in groups for item in listed(group)]
        return self.time_unit is not None or any(map(holds_numbers, items))
