"""The files of a flight: the logs of its magnetometer, its GPS, its base station and its clock."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, Unpack

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.geometry.crs import read_crs
from smooth.geometry.main_field import EARTHLY
from smooth.geometry.quantities import Quantity, find_unit
from smooth.io.columns.finding import UnknownNameError, find_column, listing
from smooth.io.columns.positions import read_heights
from smooth.io.columns.times import find_time, header_zone, read_day_times
from smooth.io.instruments.header import Record
from smooth.io.instruments.records import open_record
from smooth.io.tables.account import accounted
from smooth.io.tables.frames import as_list, side_reading
from smooth.io.tables.reading import TableLike
from smooth.io.tables.table import Reading, ReadingOptions, Table
from smooth.magnetics.flight_columns import FIELDS, find_height, find_lines, holding, read_lines
from smooth.terrain.anomaly_table import read_positions
from smooth.utils.arrays import Array
from smooth.utils.encodings import printable
from smooth.utils.types import CRSLike

Role = Literal["readings", "gps", "base", "clock"]
_DAY, _ADJOINING = 86_400, 3 * 3600  # seconds
_NOT_READINGS = {"base", "igrf", "diurnal", "time", "fid", "fiducial", "line", "date"}
_PLACE = ("longitude", "latitude", "x", "y", "height")
_FIELD_OF = {"value": "field", "base_value": "field", "second": "field2"}  # by argument


@dataclass(frozen=True, eq=False, repr=False)
class FlightLogs:
    """The records of an aeromagnetic survey, as `read_flight` returns them for `reduce`.

    Times are datetimes in UTC, or seconds if the files have no dates and none was given.

    Attributes
    ----------
    readings : pandas.DataFrame
        The `time` by the magnetometer's clock, the total `field` in nT, any `line`, and any second
        sensor's `field2`. With no GPS record, it also has the positions.
    gps : pandas.DataFrame or None
        The `time`, `longitude` and `latitude` or `x` and `y`, and the `height` in metres.
    base : pandas.DataFrame or None
        The `time` and the `field` at the base station.
    clock : pandas.DataFrame or None
        The times that the `magnetometer` and the `gps` showed at the same moments.
    crs : str, int, pyproj.CRS or None
        The coordinate system of the positions.
    date : str or None
        The day that was given for times that have none.
    columns : dict of dict of str
        For each file, the name of the column that was used for each purpose.
    lines : dict of dict of list of int
        For each file, the lines that are not rows or that lack a value, by the reason.
    notes : tuple of str
        How each file was read, and what had to be assumed.
    """

    readings: pd.DataFrame
    gps: pd.DataFrame | None
    base: pd.DataFrame | None
    clock: pd.DataFrame | None
    crs: "CRSLike | None"
    date: str | None
    columns: dict[str, dict[str, str]]
    lines: dict[str, dict[str, list[int]]]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return printable("\n".join([f"{len(self.readings):,} readings", *self.notes]))


def read_flight(
    readings: TableLike | Sequence[TableLike],
    gps: TableLike | Sequence[TableLike] | None = None,
    base: TableLike | Sequence[TableLike] | None = None,
    clock: TableLike | None = None,
    *,
    value: str | None = None,
    second: str | bool = False,
    base_value: str | None = None,
    lines: str | Sequence[str] | None = None,
    x: str | None = None,
    y: str | None = None,
    height: str | None = None,
    constant_height: float | None = None,
    crs: "CRSLike | None" = None,
    time: str | None = None,
    time_format: str | None = None,
    timezone: str | None = None,
    gps_timezone: str | None = None,
    base_timezone: str | None = None,
    date: str | datetime.date | None = None,
    **options: Unpack[ReadingOptions],
) -> FlightLogs:
    """Read the logs of a magnetometer, a GPS, a base station and a clock, for `reduce`.

    Columns are found by their names, and a total field also by its size. Those that are not can
    be given by name, or by number from 1.

    Parameters
    ----------
    readings : path, pandas.DataFrame or a list of them
        Tables of the time and the total field in nT. With no `gps`, they have the positions too.
        The exports of a Geometrics MagArrow and of GEM's magnetometers are known.
    gps : path, pandas.DataFrame or a list of them, optional
        Tables of the time, the position, and the height above sea level.
    base : path, pandas.DataFrame or a list of them, optional
        Tables of the time and the field at the base station, or an observatory's IAGA-2002 files.
    clock : path or pandas.DataFrame, optional
        A table headed "magnetometer" and "gps", of the times that both showed at one moment.
    value : str, optional
        The readings' column of the total field. With two sensors, it is the upper one's.
    second : str or bool, default False
        The column of a second, lower sensor. True takes the one field that is not `value`.
    base_value : str, optional
        The base record's column of the field.
    lines : str or list of str, optional
        The column of the flight lines, or several that together name a line.
    x, y, height : str, optional
        The columns of the position, and of the height above sea level.
    constant_height : float, optional
        One height above sea level for all positions, in metres, in place of a column.
    crs : str, int or pyproj.CRS, optional
        The coordinate system of the positions.
    time : str, optional
        The column of the time, or several with commas between, in every file that has them.
    time_format : str, optional
        The form of the times, such as "%H%M%S", in every file that needs it.
    timezone : str, optional
        The zone of times that state none, such as "Asia/Tokyo". By default it is UTC.
    gps_timezone, base_timezone : str, optional
        The zones of those records, if they differ from `timezone`.
    date : str or datetime.date, optional
        The day of times that are a clock alone, or seconds from midnight. A file that adjoins the
        readings only on the day before or after is put on that day.
    **options
        The layout of the readings' files, as for `smooth.read_table`. Of these, `angles`,
        `encoding` and `missing` also hold for the other files.

    Returns
    -------
    FlightLogs
        The records, and an account of each file.

    Examples
    --------
    >>> mag = pd.DataFrame({"clock": ["10:00:01", "10:00:02"], "TMI": [46_512.3, 46_514.8]})
    >>> gps = pd.DataFrame({"time": ["10:00", "10:01"], "lon": 130.6, "lat": 31.6, "alt": 900})
    >>> read_flight(mag, gps, time="clock", date="2007-11-01", timezone="Asia/Tokyo").readings
                     time    field
    0 2007-11-01 01:00:01  46512.3
    1 2007-11-01 01:00:02  46514.8
    """
    if constant_height is not None and (height or not -11_500 < constant_height < 60_000):
        raise InputError("`constant_height` is in metres above sea level, in place of `height`")
    sensors = {"value": value} | ({"second": None if second is True else second} if second else {})
    reader = _Reader(
        layout=Reading.of(options),
        placed_by="gps" if as_list(gps) else "readings",
        sensors={"readings": sensors, "base": {"base_value": base_value}},
        line_columns=lines,
        place_columns=(x, y, height),
        crs=crs,
        time_column=time,
        time_format=time_format,
        zones={"gps": gps_timezone, "base": base_timezone},
        timezone=timezone,
        date=None if date is None else str(date),
        constant_height=constant_height,
    )
    measured = reader.read(as_list(readings), "readings")
    if measured is None:
        raise InputError("there are no readings")
    return FlightLogs(
        readings=measured,
        gps=reader.read(as_list(gps), "gps"),
        base=reader.read(as_list(base), "base"),
        clock=reader.read(as_list(clock), "clock"),
        crs=reader.fitted_crs,
        date=reader.date,
        columns=reader.columns,
        lines=reader.lines,
        notes=tuple(reader.notes),
    )


@dataclass(eq=False)
class _Reader:
    """Reads one file after another, and keeps an account of what it made of each."""

    layout: Reading
    placed_by: Role  # the record that has the positions
    sensors: Mapping[Role, Mapping[str, str | None]]  # any column that each argument names
    line_columns: str | Sequence[str] | None
    place_columns: tuple[str | None, str | None, str | None]
    crs: "CRSLike | None"
    time_column: str | None
    time_format: str | None
    zones: Mapping[str, str | None]  # of the records whose zone differs
    timezone: str | None
    date: str | None
    constant_height: float | None
    readings_zone: str | None = None  # that their header states
    fitted_crs: "CRSLike | None" = None  # of the positions as they are returned
    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    lines: dict[str, dict[str, list[int]]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    spans: list[Array] = field(default_factory=list)  # of each file of readings, in seconds

    def read(self, sources: Sequence[TableLike], role: Role) -> pd.DataFrame | None:
        layout = self.layout if role == "readings" else side_reading(self.layout)
        paths, parts = [], []
        for number, source in enumerate(sources, 1):
            record = open_record(source, layout, f"{role} table {number}")
            paths.append(str(record.table.path))
            parts.append(self._rows(record, role))
        if len({(*part, part.iloc[:, 0].dtype.kind) for part in parts}) > 1:
            raise InputError(f"{', '.join(paths)} differ in their columns or their times")
        return pd.concat(parts, ignore_index=True) if parts else None

    def _rows(self, record: Record, role: Role) -> pd.DataFrame:
        table = record.table
        self.notes += table.notes
        if role == "clock":
            chosen = _clock_columns(table)
            rows = {name: self._times(table, columns, name) for name, columns in chosen.items()}
        else:
            chosen = {"time": _find_time(table, self.time_column, insist=role == "readings")}
            if role == "readings" and (stated := header_zone(table, chosen["time"])):
                self.readings_zone = stated.zone
            shared = self.readings_zone if record.shares_clock and role != "readings" else None
            rows = {"time": self._times(table, chosen["time"], role, shared)}
        if role == self.placed_by:
            rows |= self._places(table, chosen)
        if role == "readings" and (labelled := find_lines(table, self.line_columns)):
            chosen["line"], rows["line"] = labelled, np.asarray(read_lines(table, labelled))
        if role in self.sensors:
            sensors = _known_columns(record, self.sensors[role])
            for argument, k in _field_columns(table, sensors, chosen).items():
                chosen[_FIELD_OF[argument]] = [k]
                rows[_FIELD_OF[argument]] = table.measured(k, Quantity.MAGNETIC_FIELD)
        if record.values and "field" in rows and np.isnan(rows["field"]).all():
            raise InputError(" ".join([f"{table.path} has no value of the field.", *table.notes]))
        frame = pd.DataFrame(rows)
        self._account(table, frame, chosen)
        return frame

    def _account(self, table: Table, rows: pd.DataFrame, chosen: dict[str, list[int]]) -> None:
        path = str(table.path)
        # A position that only some rows have is interpolated to the others.
        sparse = [
            name for name in _PLACE if name in rows and 0 < rows[name].count() < 0.6 * len(rows)
        ]
        lost = rows.drop(columns=["line", *sparse], errors="ignore").isna().any(axis=1).to_numpy()
        names = {role: " ".join(table.names[k] for k in used) for role, used in chosen.items()}
        self.lines[path], self.columns[path] = table.account(lost), names
        listed = ", ".join(f"{role} is {name!r}" for role, name in names.items())
        self.notes.append(f"{path}: Columns: {listed}")
        for verb, text in accounted(self.lines[path], table.unit):
            self.notes.append(f"{path}: {verb} {text}.")

    def _times(self, table: Table, columns: list[int], role: str, shared: str | None = None) -> Any:
        zone = self.zones.get(role) or self.timezone or shared
        read = partial(read_day_times, table, columns, zone=zone, date=self.date)
        try:
            times, dayless = read(form=self.time_format)
        except InputError as error:  # the format serves only the files that need it
            try:
                times, dayless = read(form=None)
            except InputError:
                raise error from None
        dated = times.dtype.kind == "M"
        seconds = (times - np.datetime64(0, "s")) / np.timedelta64(1, "s") if dated else times
        if np.isnan(seconds).all():
            return times
        span = np.array([np.nanmin(seconds), np.nanmax(seconds)])
        days = _days_off(span, self.spans) if dayless else 0
        if days:
            side = "after" if days > 0 else "before"
            self.notes.append(f"Took {table.path} as from the day {side}.")
        if role == "readings":
            self.spans.append(span + _DAY * days)
        return times + (np.timedelta64(days, "D") if dated else _DAY * days)

    def _places(self, table: Table, chosen: dict[str, list[int]]) -> dict[str, Array]:
        x, y, height = self.place_columns
        positions, self.fitted_crs, columns = read_positions(table, x, y, self.crs, self.notes)
        crs = self.fitted_crs
        if self.constant_height is None:
            columns["height"] = find_height(table, height, ", or give a `constant_height`")
            heights = read_heights(table, columns["height"], crs, self.notes)
        else:
            heights = np.full(len(table.cells), self.constant_height, float)
        chosen |= {name: [k] for name, k in columns.items()}
        names = ("longitude", "latitude") if crs and read_crs(crs).is_geographic else "xy"
        places = dict(zip(names, positions, strict=True))
        return places | {"height": heights}


def _known_columns(record: Record, sensors: Mapping[str, str | None]) -> dict[str, str | None]:
    """Name the columns as a known format does: by its letters, or its one total field."""
    known = {name: str(k + 1) for name, k in record.aliases.items()}
    if record.values and len(sensors) == 1:
        known[""] = str(record.values[0] + 1)
    return {argument: known.get((name or "").lower(), name) for argument, name in sensors.items()}


def _days_off(span: Array, flown: list[Array]) -> int:
    """Return the shift in days that makes a log with no dates adjoin the readings, or else 0."""
    for days in (0, 1, -1):
        start, end = span + _DAY * days
        if any(max(start - last, first - end) < _ADJOINING for first, last in flown):
            return days
    return 0


def _find_time(table: Table, name: str | None, insist: bool) -> list[int]:
    """Find the columns of this name, or unless we `insist`, the usual ones if there are none."""
    try:
        return find_time(table, name)
    except UnknownNameError:
        if insist:
            raise
        return find_time(table, None)


def _clock_columns(table: Table) -> dict[str, list[int]]:
    """Find both clocks by name. Their order decides the correction's sign, so is never guessed."""
    true = holding(table, {"gps", "gnss", "true", "utc"}, {"mag", "magnetometer"})
    shown = [k for k in range(len(table.names)) if k not in true and not table.is_empty(k)]
    shown = [k for k in shown if k in holding(table, {"mag", "magnetometer"})] or shown
    if not (len(true) == len(shown) in (1, 2)):
        raise InputError(
            f"{table.path} needs a header with 'magnetometer' and 'gps', over the time that each "
            f"showed at the same moment. {listing(table)}"
        )
    return {"magnetometer": shown, "gps": true}


def _field_columns(
    table: Table, sensors: Mapping[str, str | None], chosen: dict[str, list[int]]
) -> dict[str, int]:
    """Return each argument's column. If none is named, a field is known by its size and name."""
    columns = {
        argument: find_column(table, name, argument) for argument, name in sensors.items() if name
    }
    taken = {k for used in chosen.values() for k in used} | set(columns.values())
    spare = [k for k in range(len(table.names)) if k not in taken and not table.is_text(k)]
    units = {k: find_unit(table.stated_unit(k, Quantity.MAGNETIC_FIELD)) for k in spare}
    scales = {k: u.size for k, u in units.items() if u and u.quantity is Quantity.MAGNETIC_FIELD}
    sizes = {k: scales.get(k, 1) * pd.Series(table.parse(k)[0]).median() for k in spare}
    spare = [k for k in spare if EARTHLY[0] < sizes[k] < EARTHLY[1]] or spare
    wanted = [argument for argument in sensors if argument not in columns]
    if len(spare) > len(wanted):
        spare = [k for k in spare if k in holding(table, FIELDS, _NOT_READINGS)]
    if wanted and (len(spare) != len(wanted) or len(wanted) > 1):
        # Which sensor is the upper one decides the gradient's sign.
        raise InputError(
            f"cannot tell which column of {table.path} is the total field in nT. Name it with "
            f"`{wanted[0]}`{', for the upper sensor' * (len(wanted) > 1)}. {listing(table)}"
        )
    return columns | dict(zip(wanted, spare, strict=False))
