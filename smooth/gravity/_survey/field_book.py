"""The files of a survey's meters, merged and calibrated into one table of readings in mGal."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Unpack

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.gravity._stations.columns import find_kinds
from smooth.gravity._survey.dial_tables import read_dial_table
from smooth.gravity._survey.dials import DialTable
from smooth.gravity._survey.meters import Choices, MeterFile, read_meter
from smooth.gravity._survey.occupations import station_name
from smooth.io.columns import names as usual
from smooth.io.columns.angles import read_angles
from smooth.io.columns.finding import find_named, named
from smooth.io.columns.times import parse_times
from smooth.io.tables.account import accounted
from smooth.io.tables.frames import as_list, named_table, side_reading
from smooth.io.tables.reading import TableLike
from smooth.io.tables.table import Reading, ReadingOptions, Table
from smooth.utils.encodings import printable
from smooth.utils.text import some
from smooth.utils.types import FilePath

_PLACE = ["longitude", "latitude", "height"]


@dataclass(frozen=True, eq=False, repr=False)
class FieldBook:
    """All the readings of a survey, in mGal, as `read_field_book` returns them for `survey`.

    Attributes
    ----------
    readings : pandas.DataFrame
        Each reading's `station`, `meter`, `time` in UTC and `reading` in mGal, the `tide`
        correction that it already includes, its `instrument_height` in metres, and the
        `longitude`, `latitude` and `height` at which to compute its tide.
    located : frozenset of str
        The stations whose own position is known. The others have only the survey's.
    details : pandas.DataFrame
        Any `station_type` and `depth` from the table of stations, indexed by name.
    lines : dict of dict of list of int
        For each file, the lines that gave no reading, by the reason.
    notes : tuple of str
        How each file was read, and what was left out.
    """

    readings: pd.DataFrame
    located: frozenset[str]
    details: pd.DataFrame
    lines: dict[str, dict[str, list[int]]]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        stations = self.readings["station"].nunique()
        return printable(
            "\n".join([f"{len(self.readings):,} readings at {stations:,} stations", *self.notes])
        )


def read_field_book(
    files: TableLike | Sequence[TableLike],
    *,
    stations: TableLike | None = None,
    position: tuple[float, float] | None = None,
    start: str | date | None = None,
    end: str | date | None = None,
    dial_table: FilePath | DialTable | None = None,
    meter: str | None = None,
    scale: float | Mapping[str, float] = 1.0,
    instrument_height: float | None = None,
    tide_applied: bool | None = None,
    by_line: bool = False,
    station: str | None = None,
    value: str | None = None,
    time: str | None = None,
    time_format: str | None = None,
    timezone: str | None = None,
    **options: Unpack[ReadingOptions],
) -> FieldBook:
    """Merge the files of a survey's meters into one table of calibrated readings, for `survey`.

    Readings that lack a station, a time or a value are left out, as are exact repeats.

    Parameters
    ----------
    files : path, pandas.DataFrame or a list of them
        Files of a Scintrex CG-5 or CG-6 or a ZLS Burris, or tables with a station, a time, and a
        reading in mGal or of the dial.
    stations : path or pandas.DataFrame, optional
        A table of `station`, `longitude`, `latitude`, and any `height`, `type` and `depth`. It
        overrules the positions that the meters recorded.
    position : (float, float), optional
        The longitude and latitude at which to compute the tide, for readings that have no other.
    start, end : str or datetime, optional
        The first and the last time to use. An `end` that is a date alone includes its day.
    dial_table : path or DialTable, optional
        The conversion table of a LaCoste & Romberg meter, for tables of dial readings. A file may
        hold one under each meter's name.
    meter : str, optional
        The meter's name, for tables that have no column of meters.
    scale : float or dict, default 1
        The calibration factor that multiplies the readings, after any conversion. A dict has one
        for each meter by its name, and under "" one for the rest.
    instrument_height : float, optional
        The meter's height above the mark in metres, for readings that give none.
    tide_applied : bool, optional
        Whether the readings of a table that has a column of tides already include them. It is
        needed for such a table.
    by_line : bool, default False
        Name a Scintrex meter's stations LINE/STATION, for surveys whose lines each count from 1.
    station, value, time : str, optional
        A table's columns of the station, the reading and the time, by name or by number from 1.
        By default they are found by their names.
    time_format : str, optional
        The form of dates that do not start with the year, such as "%d/%m/%Y %H:%M".
    timezone : str, optional
        The zone of times that state none, such as "Asia/Tokyo". By default it is UTC.
    **options
        The files' layout, as for `smooth.read_table`.

    Returns
    -------
    FieldBook
        The readings, and an account of each file.

    Examples
    --------
    >>> times = ["2024-05-20 09:00", "2024-05-20 10:00"]
    >>> day = pd.DataFrame({"station": ["A", "B"], "time": times, "dial": [2950, 3010]})
    >>> dials = DialTable([(2900, 3052.060, 1.05245), (3000, 3157.300, 1.05247)])
    >>> book = read_field_book(day, dial_table=dials, scale=1.0004, timezone="Asia/Tokyo")
    >>> book.readings[["station", "time", "reading"]]
      station                time      reading
    0       A 2024-05-20 00:00:00  3105.924373
    1       B 2024-05-20 01:00:00  3169.091830
    """
    reading = Reading.of(options)
    choices = Choices(station, value, time, time_format, timezone, by_line)
    parts, notes, lines, located = [], list[str](), {}, set[str]()
    for source in as_list(files):
        file = read_meter(source, choices, reading)
        table, rows = file.table, _complete_rows(file, dial_table is not None, tide_applied, meter)
        path, lost = str(table.path), ~table.cells.index.isin(rows.index)
        rows = _between(rows, start, end, timezone or file.zone)
        parts.append(rows)
        if file.locates_stations:
            located |= set(rows["station"])
        lines[path] = table.account(lost)
        notes.append(f"{path}: {file.model}, {len(rows):,} of {lost.size:,} readings.")
        notes += [*table.notes, *file.notes]
        notes += [f"{path}: {verb} {text}." for verb, text in accounted(lines[path], table.unit)]
    if not any(map(len, parts)):
        between = "no reading lies between `start` and `end`"
        raise InputError(between if start or end else "there are no readings")
    rows = pd.concat(parts, ignore_index=True)
    if (repeats := rows.duplicated(["meter", "station", "time", "reading"])).any():
        notes.append(f"Left out {repeats.sum():,} readings that exactly repeat another.")
    rows = _scaled(_in_mgal(rows[~repeats].copy(), dial_table), scale)
    if instrument_height is not None:
        rows = rows.fillna({"instrument_height": instrument_height})

    rows.loc[(rows["longitude"] == 0) & (rows["latitude"] == 0), _PLACE] = np.nan  # never entered
    located &= set(rows["station"][rows["latitude"].notna()])
    details = pd.DataFrame()
    if stations is not None:
        table = named_table(stations, side_reading(reading), "the stations")
        listed = _listed_stations(table)
        for name in listed.columns.intersection(_PLACE):
            rows[name] = rows["station"].map(listed[name]).fillna(rows[name])
        if absent := sorted(set(rows["station"]) - set(listed.index)):
            notes.append(f"{table.path} does not list {some('station', absent)}.")
        located |= set(listed.index)
        details = listed.drop(columns=_PLACE, errors="ignore")
    if position is not None:
        if np.shape(position) != (2,):
            raise InputError(f"`position` is (longitude, latitude) in degrees, not {position!r}")
        rows = rows.fillna({"longitude": position[0], "latitude": position[1]})
    return FieldBook(rows, frozenset(located), details, lines, tuple(notes))


def with_station_details(stations: pd.DataFrame, book: FieldBook) -> pd.DataFrame:
    """Give adjusted stations their type and depth, and no position that only served the tide."""
    stations = stations.copy()
    stations.loc[~stations.index.isin(book.located), stations.columns.intersection(_PLACE)] = np.nan
    return stations.dropna(axis=1, how="all").join(book.details)


def _complete_rows(
    file: MeterFile, converting: bool, tide_applied: bool | None, meter: str | None
) -> pd.DataFrame:
    """Return the rows that have a station, a time and a reading. `dial` marks counter units."""
    if file.dial and not converting:
        raise InputError(
            f"{file.table.path} holds dial readings. Give the meter's conversion table with "
            "`dial_table`"
        )
    rows = file.with_tide(tide_applied).dropna(subset=["station", "time", "reading"])
    if file.model != "table":  # a meter writes 0 where no height was entered
        rows = rows.assign(instrument_height=rows["instrument_height"].replace(0, np.nan))
    return rows.assign(
        station=rows["station"].map(station_name),
        meter=rows["meter"].mask(rows["meter"] == "", meter or ""),
        dial=converting and file.model == "table",
    )


def _between(
    rows: pd.DataFrame, start: str | date | None, end: str | date | None, zone: str | None
) -> pd.DataFrame:
    def moment(time: str | date, argument: str) -> np.datetime64:
        return parse_times(pd.Series([str(time)], dtype="string"), None, zone, argument)[0]

    if start:
        rows = rows[rows["time"] >= moment(start, "`start`")]
    if not end:
        return rows
    if re.search(r"\d[T ]\d", str(end)):
        return rows[rows["time"] <= moment(end, "`end`")]
    return rows[rows["time"] < moment(end, "`end`") + np.timedelta64(1, "D")]


def _in_mgal(rows: pd.DataFrame, dial_table: FilePath | DialTable | None) -> pd.DataFrame:
    in_counter_units = rows.pop("dial")
    if dial_table is None:
        return rows
    if not in_counter_units.any():
        raise InputError(
            "`dial_table` converts a table of dial readings, and these meters wrote mGal"
        )
    for meter, dials in rows[in_counter_units].groupby("meter")["reading"]:
        table = dial_table
        if not isinstance(table, DialTable):
            table = read_dial_table(table, str(meter) or None)
        rows.loc[dials.index, "reading"] = table.convert(dials)
    return rows


def _scaled(rows: pd.DataFrame, scale: float | Mapping[str, float]) -> pd.DataFrame:
    """Calibrate what the meter measured, and leave any tide correction in it as it is."""
    stated = scale if isinstance(scale, Mapping) else {"": scale}
    by_meter = {str(meter): factor for meter, factor in stated.items()}
    for meter, factor in by_meter.items():
        if meter and meter not in set(rows["meter"]):
            meters = some("meter", rows["meter"].unique())
            raise InputError(f"`scale`: {meter} is not among the {meters}")
        if not 0.5 < factor < 2:
            raise InputError(f"`scale` is a factor near 1, not {factor:g}")
    factors, tide = (
        rows["meter"].map(by_meter).fillna(by_meter.get("", 1.0)),
        rows["tide"].fillna(0),
    )
    return rows.assign(reading=(rows["reading"] - tide) * factors + tide)


def _listed_stations(table: Table) -> pd.DataFrame:
    """Return the stations' positions, and any height, type and depth, indexed by name."""
    column = find_named(table, None, usual.STATIONS, "its column that name")
    names = table.verbatim([column])[column].map(station_name)
    if (twice := names.duplicated().to_numpy()).any():
        table.refuse(column, twice, "is there twice")
    listed = pd.DataFrame(index=pd.Index(names))
    for axis, name in enumerate(_PLACE[:2]):
        column = find_named(table, None, [name, *usual.SPHERE[axis]], "its column that name")
        listed[name] = read_angles(table, column, axis)
    for k in named(table, usual.STATION_HEIGHTS)[:1]:
        listed["height"] = table.metres(k)
    if (kinds := find_kinds(table, None)) is not None:
        listed["station_type"] = kinds
    for k in named(table, usual.WATER_DEPTHS)[:1]:
        listed["depth"] = table.metres(k)
    return listed
