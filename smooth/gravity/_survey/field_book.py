"""The files of a survey's meters, merged and calibrated into one table of readings in mGal."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Unpack

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.gravity._survey.bases import Known, listed_bases
from smooth.gravity._survey.dial_tables import table_for
from smooth.gravity._survey.dials import DialTable
from smooth.gravity._survey.jitter import merged_names
from smooth.gravity._survey.meter_file import Choices, MeterFile
from smooth.gravity._survey.meters import read_meter
from smooth.gravity._survey.occupations import FURTHER, station_name
from smooth.gravity._survey.station_list import (
    BASE_SHEETS,
    STATION_SHEETS,
    StationList,
    read_station_list,
    sheet_for,
    side_table,
)
from smooth.io.columns.times import parse_times
from smooth.io.tables.account import accounted
from smooth.io.tables.frames import as_list, side_reading
from smooth.io.tables.reading import TableLike
from smooth.io.tables.table import Reading, ReadingOptions
from smooth.utils.encodings import printable
from smooth.utils.text import some
from smooth.utils.types import FilePath

_PLACE = ["longitude", "latitude", "height"]
_LACOSTE = r"(?i)L?[GD][- ]?\d{2,4}"


@dataclass(frozen=True, eq=False, repr=False)
class FieldBook:
    """All the readings of a survey, in mGal, as `read_field_book` returns them for `survey`.

    Attributes
    ----------
    readings : pandas.DataFrame
        Each reading's `station`, `meter`, `time` in UTC and `reading` in mGal, the `tide`
        correction that it already includes, its `instrument_height` in metres, and the
        `longitude`, `latitude` and `height` at which to compute its tide. It also has the `file`
        and `line` that it came from, and any `gradient` and `loop`.
    located : frozenset of str
        The stations whose own position is known. The others have only the survey's.
    details : pandas.DataFrame
        Any `station_type` and `depth` from the table of stations, indexed by name.
    lines : dict of dict of list of int
        For each file, the lines that gave no reading, by the reason.
    notes : tuple of str
        How each file was read, and what was left out.
    bases : dict
        The known gravity of the stations that a table of bases lists, alone or with its error.
    """

    readings: pd.DataFrame
    located: frozenset[str]
    details: pd.DataFrame
    lines: dict[str, dict[str, list[int]]]
    notes: tuple[str, ...]
    bases: dict[str, Known] = field(default_factory=dict)

    def __repr__(self) -> str:
        stations = self.readings["station"].nunique()
        return printable(
            "\n".join([f"{len(self.readings):,} readings at {stations:,} stations", *self.notes])
        )


def read_field_book(
    files: TableLike | Sequence[TableLike],
    *,
    stations: TableLike | None = None,
    bases: TableLike | None = None,
    position: tuple[float, float] | None = None,
    start: str | date | None = None,
    end: str | date | None = None,
    dial_table: FilePath | DialTable | Sequence[FilePath] | None = None,
    meter: str | None = None,
    scale: float | Mapping[str, float] = 1.0,
    instrument_height: float | None = None,
    tide_applied: bool | None = None,
    by_line: bool = False,
    note_heights: bool = False,
    station_radius: float | None = None,
    station: str | None = None,
    value: str | None = None,
    time: str | None = None,
    time_format: str | None = None,
    timezone: str | None = None,
    **options: Unpack[ReadingOptions],
) -> FieldBook:
    """Merge the files of a survey's meters into one table of calibrated readings, for `survey`.

    Readings that lack a station, a time or a value are left out, as are exact repeats and rows
    whose `active` is 0.

    Parameters
    ----------
    files : path, pandas.DataFrame or a list of them
        Files of a Scintrex CG-5 or CG-6 or a ZLS Burris, or tables with a station, a time, and a
        reading in mGal or of the dial. A workbook of gsolve's also gives its stations and bases.
    stations : path or pandas.DataFrame, optional
        A table of `station`, `longitude`, `latitude`, and any `height`, `gradient`, `type` and
        `depth`. It overrules the positions that the meters recorded.
    bases : path or pandas.DataFrame, optional
        A table of `station`, `gravity` and any `stderr`. It may list stations that were not read.
    position : (float, float), optional
        The longitude and latitude at which to compute the tide, for readings that have no other.
    start, end : str or datetime, optional
        The first and the last time to use. An `end` that is a date alone includes its day.
    dial_table : path, DialTable or list of paths, optional
        The conversion table of a LaCoste & Romberg meter, for tables of dial readings. For several
        meters, each table stands under its meter's name, in one file or in several.
    meter : str, optional
        The meter's name, for tables that have no column of meters.
    scale : float or dict, default 1
        The calibration factor that multiplies the readings, after any conversion. A dict has one
        for each meter by its name, and under "" one for the rest.
    instrument_height : float, optional
        The meter's height above the mark in metres, for readings that give none.
    tide_applied : bool, optional
        Whether the readings already include the tides that their file lists. It is needed for a
        table with a column of tides, and for a CG-5's file that lacks its options.
    by_line : bool, default False
        Name a Scintrex meter's stations LINE/STATION, for surveys whose lines each count from 1.
    note_heights : bool, default False
        Take the last number in a CG-5's note as the meter's height above the mark, in cm.
    station_radius : float, optional
        Where a CG-5 names stations only by their positions, take those within this many metres as
        one. By default it is 50, or less where the stations lie closer or the readings differ.
    station, value, time : str, optional
        A table's columns of the station, the reading and the time, by name or by number from 1.
        By default they are found by their names. A CG-5's `station` may be "note".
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
    choices = Choices(station, value, time, time_format, timezone, by_line, note_heights)
    dials = [dial_table] if isinstance(dial_table, DialTable) else as_list(dial_table)
    parts, notes, lines, lists = [], list[str](), {}, list[StationList]()
    known: dict[str, Known] = {}
    for source in as_list(files):
        file = read_meter(source, choices, reading)
        table, rows = file.table, _complete_rows(file, bool(dials), tide_applied, meter)
        path, lost = str(table.path), ~table.cells.index.isin(rows.index)
        lines[path] = table.account(lost)
        if file.inactive is not None and (inactive := table.lines(file.inactive & ~lost)):
            lines[path]["inactive"], rows = inactive, rows.drop(index=inactive)
        rows = _between(rows, start, end, timezone or file.zone)
        parts.append(rows.assign(file=path, line=rows.index))
        notes.append(f"{path}: {file.model}, {len(rows):,} of {lost.size:,} readings.")
        notes += [*table.notes, *file.notes]
        notes += [f"{path}: {verb} {text}." for verb, text in accounted(lines[path], table.unit)]
        if (
            not (dials or file.in_mgal)
            and file.model == "table"
            and rows["meter"].str.fullmatch(_LACOSTE).any()
        ):
            notes.append(
                f"Took the readings of {path} as mGal. If they are a LaCoste & Romberg meter's "
                "counter, give `dial_table`."
            )
        if stations is None and sheet_for(source, STATION_SHEETS):
            lists.append(read_station_list(source, side_reading(reading)))
            notes.append(f"Took the stations' positions from the other sheet of {path}.")
        if sheet_for(source, BASE_SHEETS):
            known |= listed_bases(side_table(source, side_reading(reading), BASE_SHEETS, path))
    if not any(map(len, parts)):
        between = "no reading lies between `start` and `end`"
        raise InputError(between if start or end else "there are no readings")
    rows = pd.concat(parts, ignore_index=True)
    if (repeats := rows.duplicated(["meter", "station", "time", "reading"])).any():
        notes.append(f"Left out {repeats.sum():,} readings that exactly repeat another.")
    rows = _scaled(_in_mgal(rows[~repeats].copy(), dials), scale)
    if instrument_height is not None:
        rows = rows.fillna({"instrument_height": instrument_height})
    if (nameless := rows.pop("by_position") & rows["latitude"].notna()).any():
        rows.loc[nameless, "station"], joined = merged_names(rows[nameless], station_radius)
        notes += joined

    rows.loc[(rows["longitude"] == 0) & (rows["latitude"] == 0), _PLACE] = np.nan  # never entered
    located = set(rows["station"][rows.pop("located") & rows["latitude"].notna()])
    if stations is not None:
        lists.append(read_station_list(stations, side_reading(reading)))
    details = _apply_lists(rows, lists, located, notes)
    known = {name: base for listed in lists for name, base in listed.bases.items()} | known
    if bases is not None:
        known |= listed_bases(side_table(bases, side_reading(reading), BASE_SHEETS, "the bases"))
    if position is not None:
        if np.shape(position) != (2,):
            raise InputError(f"`position` is (longitude, latitude) in degrees, not {position!r}")
        rows = rows.fillna({"longitude": position[0], "latitude": position[1]})
    return FieldBook(rows, frozenset(located), details, lines, tuple(notes), known)


def _apply_lists(
    rows: pd.DataFrame, lists: list[StationList], located: set[str], notes: list[str]
) -> pd.DataFrame:
    """Overrule the rows' positions and gradients, and return the lists' other columns."""
    if not lists:
        return pd.DataFrame()
    listed = pd.concat([one.facts for one in lists])
    listed = listed[~listed.index.duplicated()]
    of_rows = listed.columns.intersection([*_PLACE, *FURTHER])
    for name in of_rows:
        rows[name] = rows["station"].map(listed[name]).fillna(rows.get(name, np.nan))
    if "latitude" in listed:
        if absent := sorted(set(rows["station"]) - set(listed.index)):
            notes.append(f"{lists[0].table.path} does not list {some('station', absent)}.")
        located |= set(listed.index)
    return listed.drop(columns=of_rows)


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
        dial=converting and file.model == "table" and not file.in_mgal,
        located=file.locates_stations,
        by_position=file.named_by_position,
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


def _in_mgal(rows: pd.DataFrame, tables: Sequence[Any]) -> pd.DataFrame:
    in_counter_units = rows.pop("dial")
    if tables and not in_counter_units.any():
        raise InputError(
            "`dial_table` converts a table of dial readings, and these meters wrote mGal"
        )
    for meter, dials in rows[in_counter_units].groupby("meter")["reading"]:
        rows.loc[dials.index, "reading"] = table_for(tables, str(meter) or None).convert(dials)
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
