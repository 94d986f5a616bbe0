"""Relative gravity readings, from each kind of meter's file, as one table."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.geometry.quantities import Quantity, find_unit
from smooth.gravity._survey.cg5 import read_cg5
from smooth.gravity._survey.meter_file import Choices, Columns, MeterFile, meter_rows
from smooth.gravity._survey.station_list import sheet_for, station_facts
from smooth.io.columns import names as usual
from smooth.io.columns.finding import find_named, named
from smooth.io.columns.times import find_time, header_zone, read_times
from smooth.io.instruments.scintrex import Dump, parse_scintrex
from smooth.io.tables.frames import named_table
from smooth.io.tables.reading import TableLike, parse_text
from smooth.io.tables.table import Reading, Table

_BURRIS = ["station", "operator", "meter", "date", "time", "gravity", "dial", "feedback", "tide"]
_BURRIS += ["level", "temperature", "beam", "instrument height", "elevation"]
_BURRIS += ["latitude", "longitude"]
_GSOLVES = "meterreading"  # a dial too, unless it states a unit
_DIALS = ("dial", "counter", "dialreading", "counterreading")
READINGS = (*_DIALS, "reading", "readings", "gravity", "grav", "g", "value", _GSOLVES)
_COUNTS = re.compile(r"\b(?:c\.?u|counter|counts?|dial|div\w*|turns|units)\b", re.IGNORECASE)
_METERS = [
    f"{meter}{label}"
    for meter in ("meter", "instrument", "gravimeter", "gravitymeter", "serial", "instr", "inst")
    for label in ("", "id", "name", "no", "number", "sn", "serial", "serialnumber")
]
_SHEETS = ("surveydata", "observations", "obs", "readings")
_NO = ("0", "0.0", "false", "no", "n", "f")


def read_meter(source: TableLike, choices: Choices, reading: Reading) -> MeterFile:
    """Read a file of any known meter, which its content shows, or else a plain table."""
    dumps: list[Dump] = []

    def parse(path: Path, content: bytes, reading: Reading) -> Table:
        dumps.extend(filter(None, [parse_scintrex(path, content, reading)]))
        return dumps[0].table if dumps else parse_text(path, content, reading)

    reading = replace(reading, sheet=reading.sheet or sheet_for(source, _SHEETS))
    table = named_table(source, reading, "the readings", parse)
    if dumps:
        return {"CG-5": read_cg5, "CG-6": _cg6, "CG-6 Tsoft": _cg6_tsoft}[dumps[0].model](
            dumps[0], choices
        )
    return _burris(table, choices) or _plain(table, choices)


def _cg6(dump: Dump, choices: Choices) -> MeterFile:
    table, columns = dump.table, Columns(dump.table)
    station = columns.text("Station")
    if choices.by_line:
        station = columns.text("Line") + "/" + station
    listing = table.names[columns.find("Corrections")]
    flags = re.findall(r"\w+", listing.lower())[1:]
    if "tide" not in flags:
        raise InputError(
            f"{table.path}: the column {listing!r} does not say if the tide is applied"
        )
    applied = (
        columns.text("Corrections")
        .str.replace(r"[.,]0$", "", regex=True)
        .str.zfill(len(flags))
        .str[flags.index("tide")]
        == "1"
    )
    meter = pd.Series(dump.setting("Instrument Serial Number", "CG-6")).str.lstrip("0").to_numpy()
    rows = meter_rows(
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
    table, columns = dump.table, Columns(dump.table)
    station = dump.setting("Station")
    if choices.by_line:
        station = dump.setting("Line") + "/" + station
    times = read_times(table, find_time(table, None), None, choices.timezone)
    rows = meter_rows(table, station, dump.setting("Meter", "CG-6"), times, columns["CorrGravity"])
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
    columns = Columns(table)
    rows = meter_rows(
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
    rows = meter_rows(table, text[station], text[meters[0]] if meters else "", times, readings)
    rows = rows.assign(**station_facts(table))
    for column in named(table, usual.INSTRUMENT_HEIGHTS)[:1]:
        rows["instrument_height"] = table.metres(column)
    for column in named(table, ("loop", "loopid", "loopno"))[:1]:
        rows["loop"] = table.verbatim([column])[column]
    flags = [table.text(k).str.lower().isin(_NO).to_numpy() for k in named(table, ("active",))]
    tide = next((name for name in table.names if "tide" in name.lower()), None)
    dial = bool(in_counts) or (
        usual.stem(table.names[value]) in (*_DIALS, _GSOLVES) and not find_unit(stated)
    )
    header = header_zone(table, dating)
    zone, inactive = header.zone if header else None, flags[0] if flags else None
    return MeterFile(
        rows,
        "table",
        table,
        dial,
        tide,
        zone=zone,
        inactive=inactive,
        in_mgal=bool(find_unit(stated)),
    )
