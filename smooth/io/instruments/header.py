"""What the file of a record says about it, beyond its rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from smooth.io.tables.table import Table


@dataclass(frozen=True, eq=False)
class Record:
    """Columns go by their numbers in the `table`. Times are datetime64 in UTC."""

    table: Table
    position: tuple[float, float, float] | None = None  # longitude, latitude and height
    values: tuple[int, ...] = ()  # the columns to fit, unless the user names others
    sigmas: Mapping[int, int] = field(default_factory=dict)  # of each of those
    pressure: int | None = None
    aliases: Mapping[str, int] = field(default_factory=dict)  # other names, in lower case
    geodetic: bool = False  # daily positions, with seasons and flicker noise, and no tides
    jumps: tuple[Any, ...] = ()
    relaxations: tuple[tuple[Any, Any, str], ...] = ()  # each one's time, form and time constant
    tide_corrected: tuple[int, ...] = ()  # the columns from which the meter has taken the tide
    shares_clock: bool = False  # it states no zone, and was set by the survey's other instrument
