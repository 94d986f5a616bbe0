"""Relative gravity readings, from each kind of meter's file, as one table."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.geometry.quantities import Quantity, find_unit
from smooth.gravity._survey.occupations import OPTIONAL, station_name
from smooth.gravity.tide import tide_correction
from smooth.io.columns import names as usual
from smooth.io.columns.angles import read_angles
from smooth.io.columns.finding import find_column, find_named, named
from smooth.io.columns.times import find_time, header_zone, read_times
from smooth.io.instruments.scintrex import Dump, parse_scintrex
from smooth.io.tables.delimited import parse_table
from smooth.io.tables.frames import named_table
from smooth.io.tables.reading import TableLike
from smooth.io.tables.table import Reading, Table

COLUMNS = ("station", "meter", "time", "reading", *OPTIONAL)
_BURRIS = ["station", "operator", "meter", "date", "time", "gravity", "dial", "feedback", "tide"]
_BURRIS += ["level", "temperature", "beam", "instrument height", "elevation"]
_BURRIS += ["latitude", "longitude"]
_DIALS = ("dial", "counter", "dialreading", "counterreading")
READINGS = (*_DIALS, "reading", "readings", "gravity", "grav", "g", "value")
_COUNTS = re.compile(r"\b(?:c\.?u|counter|counts?|dial|div\w*|turns|units)\b", re.IGNORECASE)
_METERS = ("meter", "instrument", "gravimeter", "serial")


@dataclass(frozen=True)
class Choices:
    """Columns, by name or number, and how to read the time."""

    station: str | None = None
    value: str | None = None
    time: str | None = None
    time_format: str | None = None
    timezone: str | None = None
    by_line: bool = False


@dataclass(frozen=True, eq=False)
class MeterFile:
    """The readings of one file, and what its kind says of them."""

    rows: pd.DataFrame  # `COLUMNS`, by line
    model: str  # "table" for one that no meter wrote
    table: Table
    dial: bool = False  # the name of the readings says that they are counter units
    tide_column: str | None = None  # of a table, which does not say if it has been applied
    notes: tuple[str, ...] = ()
    zone: str | None = None  # that a table's header gives its times

    @property
    def locates_stations(self) -> bool:
        """False for a CG-5 that numbers its stations, as it has one position for the survey."""
        return self.model != "CG-5" or "STATION" not in self.table.names

    def with_tide(self, applied: bool | None) -> pd.DataFrame:
        """Return the rows, with a table's column of tides if the readings include those."""
        if self.tide_column and applied is None:
            raise InputError(
                f"{self.table.path} has a column {self.tide_column!r}. Give `tide_applied=True` if "
                "the readings already include the tide's correction, and "
                "`tide_applied=False` if not"
            )
        if not (self.tide_column and applied):
            return self.rows
        column = self.table.names.index(self.tide_column)
        return self.rows.assign(tide=self.table.measured(column, Quantity.GRAVITY))


def read_meter(source: TableLike, choices: Choices, reading: Reading) -> MeterFile:
    """Read a file of any known meter, which its content shows, or else a plain table."""
    dumps: list[Dump] = []

    def parse(path: Path, content: bytes, reading: Reading) -> Table:
        dumps.extend(filter(None, [parse_scintrex(path, content, reading)]))
        return dumps[0].table if dumps else parse_table(path, content, reading)

    table = named_table(source, reading, "the readings", parse)
    if dumps:
        return {"CG-5": _cg5, "CG-6": _cg6, "CG-6 Tsoft": _cg6_tsoft}[dumps[0].model](
            dumps[0], choices
        )
    return _burris(table, choices) or _plain(table, choices)


def _cg5(dump: Dump, choices: Choices) -> MeterFile:
    table, columns = dump.table, _Columns(dump.table)
    if "STATION" in table.names:
        station = columns.text("STATION").map(station_name)
        if choices.by_line:
            station = columns.text("LINE").map(station_name) + "/" + station
        place = [_degrees(dump, name) for name in ("LONG", "LAT")]
    else:
        station, place = (
            columns.text("LAT") + "/" + columns.text("LONG"),
            [columns["LONG"], columns["LAT"]],
        )
    states = pd.Series(dump.setting("Tide Correction")).str.upper().to_numpy()
    if not np.isin(states, ("YES", "NO")).all():
        raise InputError(
            f"{table.path} lacks the line 'Tide Correction:', which says if one is applied"
        )
    tide, times, notes = columns["TIDE"], columns.times(["DATE", "TIME"], choices), list[str]()
    hours = pd.to_numeric(
        pd.Series(dump.setting("GMT DIFF.", "0")).str.replace(",", "."), errors="coerce"
    )
    if hours.any() and choices.timezone is None:
        # Users enter the difference with either sign, and the meter's tide shows which it took.
        shift = pd.to_timedelta(hours, unit="h").to_numpy()
        misses = [
            np.nanmax(np.abs(tide_correction(times + s * shift, *place) - tide), initial=0)
            for s in (1, -1)
        ]
        if not min(misses) < 0.01 < max(misses):
            raise InputError(
                f"{table.path} is in local time, with a GMT DIFF. of {hours.iloc[0]:g}. Give its "
                "`timezone`"
            )
        sign = 1 if misses[0] < misses[1] else -1
        times = times + sign * shift
        notes.append(
            f"Took the times of {table.path} as UTC{-sign * hours.iloc[0]:+g}, as its tides show."
        )
    reading = columns["GRAV"]
    if (pd.Series(dump.setting("Terrain Corr.")).str.upper() == "YES").any():
        reading = reading - columns["TERRAIN"]
        notes.append(f"Took the meter's own terrain correction back out of {table.path}.")
    rows = _rows(table, station, dump.setting("Instrument S/N", "CG-5"), times, reading)
    rows = rows.assign(
        tide=np.where(states == "YES", tide, np.nan), longitude=place[0], latitude=place[1]
    )
    return MeterFile(rows, "CG-5", table, notes=tuple(notes))


def _degrees(dump: Dump, name: str) -> Any:
    parts = (
        pd.Series(dump.setting(name)).str.replace(",", ".").str.extract(r"([-\d.]+)\s*([NSEW]?)")
    )
    return (
        pd.to_numeric(parts[0], errors="coerce") * np.where(parts[1].isin(["S", "W"]), -1, 1)
    ).to_numpy()


def _cg6(dump: Dump, choices: Choices) -> MeterFile:
    table, columns = dump.table, _Columns(dump.table)
    station = columns.text("Station")
    if choices.by_line:
        station = columns.text("Line") + "/" + station
    listing = table.names[columns.find("Corrections")]
    flags = re.findall(r"\w+", listing.lower())[1:]
    if "tide" not in flags:
        raise InputError(
            f"{table.path}: the column {listing!r} does not say if the tide is applied"
        )
    applied = columns.text("Corrections").str.zfill(len(flags)).str[flags.index("tide")] == "1"
    meter = pd.Series(dump.setting("Instrument Serial Number", "CG-6")).str.lstrip("0").to_numpy()
    rows = _rows(
        table, station, meter, columns.times(["Date", "Time"], choices), columns["CorrGrav"]
    )
    rows = rows.assign(
        tide=np.where(applied, columns["TideCorr"], np.nan),
        instrument_height=columns["InstrHeight"],
    )
    place = {
        "longitude": columns["LonUser"],
        "latitude": columns["LatUser"],
        "height": columns["ElevUser"],
    }
    return MeterFile(rows.assign(**place), "CG-6", table)


def _cg6_tsoft(dump: Dump, choices: Choices) -> MeterFile:
    table, columns = dump.table, _Columns(dump.table)
    station = dump.setting("Station")
    if choices.by_line:
        station = dump.setting("Line") + "/" + station
    times = read_times(table, find_time(table, None), None, choices.timezone)
    rows = _rows(table, station, dump.setting("Meter", "CG-6"), times, columns["CorrGravity"])
    applied = dump.setting("Tidal Correction", "Enabled") == "Enabled"
    rows = rows.assign(
        tide=np.where(applied, columns["TidalCorr"], np.nan),
        instrument_height=columns["InstHeight"] / 100,
    )
    place = {
        "longitude": columns["Longitude"],
        "latitude": columns["Latitude"],
        "height": columns["Elevation"],
    }
    return MeterFile(rows.assign(**place), "CG-6", table)


def _burris(table: Table, choices: Choices) -> MeterFile | None:
    """Read a Burris file, if this is one. Its columns have a fixed order, and no names."""
    count = len(table.names) - table.is_empty(len(table.names) - 1)
    names = [name for name in _BURRIS if count == len(_BURRIS) or name != "operator"]
    titled = table.has_header and "feedback" not in " ".join(table.names).lower()
    if count != len(names) or titled or ":" not in "".join(table.sample(names.index("time"))):
        return None
    table = replace(table, names=names + [""] * (len(table.names) - count))
    columns = _Columns(table)
    rows = _rows(
        table,
        columns.text("station"),
        columns.text("meter"),
        columns.times(["date", "time"], choices),
        columns["gravity"],
    )
    # Its gravity is the dial's value plus every column of corrections, so a tide of 0 is none.
    rows["tide"] = columns["tide"] if columns["tide"].any() else np.nan
    rows = rows.assign(instrument_height=columns["instrument height"], height=columns["elevation"])
    return MeterFile(
        rows.assign(longitude=columns["longitude"], latitude=columns["latitude"]), "Burris", table
    )


def _plain(table: Table, choices: Choices) -> MeterFile:
    station = find_named(table, choices.station, usual.STATIONS, "station")
    value = find_named(table, choices.value, READINGS, "value")
    dating = find_time(table, choices.time)
    times = read_times(table, dating, choices.time_format, choices.timezone)
    if times.dtype.kind != "M":
        raise InputError(f"the times of {table.path} are plain numbers. Give their `time_format`")
    meters = named(table, _METERS)
    text = table.verbatim([station, *meters[:1]])
    stated = table.stated_unit(value) or ""
    in_counts = _COUNTS.search(stated) and not find_unit(stated)
    readings = table.measured(value, None if in_counts else Quantity.GRAVITY)
    rows = _rows(table, text[station], text[meters[0]] if meters else "", times, readings)
    for axis, name in enumerate(("longitude", "latitude")):
        for column in named(table, usual.SPHERE[axis])[:1]:
            rows[name] = read_angles(table, column, axis)
    for name, names in (
        ("height", usual.STATION_HEIGHTS),
        ("instrument_height", usual.INSTRUMENT_HEIGHTS),
    ):
        for column in named(table, names)[:1]:
            rows[name] = table.metres(column)
    tide = next((name for name in table.names if "tide" in name.lower()), None)
    dial = bool(in_counts) or usual.stem(table.names[value]) in _DIALS
    header = header_zone(table, dating)
    return MeterFile(rows, "table", table, dial, tide, zone=header.zone if header else None)


def _rows(table: Table, station: Any, meter: Any, time: Any, reading: Any) -> pd.DataFrame:
    columns = {"station": station, "meter": meter, "time": time, "reading": reading}
    rows = pd.DataFrame(
        {
            name: np.asarray(column) if np.ndim(column) else column
            for name, column in columns.items()
        }
    )
    rows["station"] = rows["station"].mask(rows["station"] == "")
    return rows.set_axis(table.cells.index).reindex(columns=COLUMNS)


@dataclass(frozen=True)
class _Columns:
    table: Table

    def find(self, name: str) -> int:
        return find_column(self.table, name, "the meter's column")

    def __getitem__(self, name: str) -> Any:
        return self.table.numbers(self.find(name))

    def text(self, name: str) -> "pd.Series[str]":
        return self.table.verbatim([self.find(name)])[self.find(name)]

    def times(self, names: list[str], choices: Choices) -> Any:
        return read_times(
            self.table, list(map(self.find, names)), choices.time_format, choices.timezone
        )
