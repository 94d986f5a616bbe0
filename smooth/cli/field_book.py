"""From the files and flags of `smooth survey` to one table of readings in mGal."""

import re
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from smooth.cli.gravity_tables import station_kinds
from smooth.cli.options import reading
from smooth.errors import InputError
from smooth.gravity._survey.dial_tables import read_dial_table
from smooth.gravity._survey.meters import Choices, Readings, read_meter
from smooth.gravity._survey.occupations import station_name
from smooth.io.columns import names as usual
from smooth.io.columns.angles import read_angles
from smooth.io.columns.finding import find_named, named
from smooth.io.columns.times import parse_times
from smooth.io.tables.account import accounted
from smooth.io.tables.reading import read_table
from smooth.io.tables.table import Reading
from smooth.utils.text import some

_PLACE = ["longitude", "latitude", "height"]


@dataclass(eq=False)
class FieldBook:
    rows: pd.DataFrame = field(default_factory=pd.DataFrame)
    lines: dict[str, dict[str, list[int]]] = field(default_factory=dict)  # by file
    notes: list[str] = field(default_factory=list)
    surveyed: set[str] = field(default_factory=set)  # stations whose own position is known
    details: pd.DataFrame = field(default_factory=pd.DataFrame)  # their type and depth, by name


def read_book(files: tuple[Path, ...], given: dict[str, Any]) -> FieldBook:
    book, parts = FieldBook(), []
    choices = Choices(**{own.name: given[own.name] for own in fields(Choices)})
    for path in files:
        found = read_meter(path, choices, reading(given))
        rows, table = found.rows, found.table
        lost = rows[["station", "time", "reading"]].isna().any(axis=1).to_numpy()
        lines = table.account(lost)
        rows = _selected(rows[~lost], given).assign(
            dial=found.model == "table" and bool(given["dial_table"])
        )
        _require_settled(found, given)
        rows["meter"] = rows["meter"].mask(rows["meter"] == "", given["meter"] or "")
        rows["station"] = rows["station"].map(station_name)
        if found.model != "table":  # a meter writes 0 where none was entered
            rows["instrument_height"] = rows["instrument_height"].replace(0, np.nan)
        # A CG-5's one position is the survey's.
        if found.model != "CG-5" or "STATION" not in table.names:
            book.surveyed |= set(rows["station"])
        book.lines[str(table.path)] = lines
        book.notes += [
            f"{table.path}: {found.model}, {len(rows):,} of {lost.size:,} readings.",
            *table.notes,
            *found.notes,
        ]
        book.notes += [
            f"{table.path}: {verb} {text}." for verb, text in accounted(lines, table.unit)
        ]
        parts.append(rows)
    rows = pd.concat(parts, ignore_index=True)
    if rows.empty:
        raise InputError(
            "no reading lies between --from and --to"
            if given["start"] or given["end"]
            else "there are no readings"
        )
    if (twice := rows.duplicated(["meter", "station", "time", "reading"])).any():
        book.notes.append(f"Left out {twice.sum():,} readings that exactly repeat another.")
    book.rows = _placed(_in_mgal(rows[~twice].copy(), given), given, book)
    return book


def pairs(items: tuple[str, ...], flag: str, form: str) -> dict[str, float]:
    """Read NAME=NUMBER. A bare number has the name ""."""
    found: dict[str, float] = {}
    for item in items:
        name, _, number = item.rpartition("=")
        try:
            value = float(number)
        except ValueError:
            value = np.nan
        if not np.isfinite(value) or (not name and "[" not in form):
            raise InputError(f"{flag} must be {form}, not {item!r}")
        if found.setdefault(station_name(name), value) != value:
            raise InputError(f"{flag} gives {name or 'it'} two values")
    return found


def _require_settled(found: Readings, given: dict[str, Any]) -> None:
    path = found.table.path
    if found.dial and not given["dial_table"]:
        raise InputError(
            f"{path} holds dial readings. Give the meter's conversion table with --dial-table"
        )
    if found.tide_column and given["tide"] == "auto":
        raise InputError(
            f"{path} has a column {found.tide_column!r}, which is not used. Give --tide none if "
            "the readings already include the tide's correction, and --tide ours if not"
        )


def _selected(rows: pd.DataFrame, given: dict[str, Any]) -> pd.DataFrame:
    for name, flag in (("start", "--from"), ("end", "--to")):
        if text := given[name]:
            time = parse_times(pd.Series([text], dtype="string"), None, given["timezone"], flag)[0]
            if name == "start":
                rows = rows[rows["time"] >= time]
            elif re.search(r"\d[T ]\d", text):
                rows = rows[rows["time"] <= time]
            else:  # a date alone includes its day
                rows = rows[rows["time"] < time + np.timedelta64(1, "D")]
    return rows


def _in_mgal(rows: pd.DataFrame, given: dict[str, Any]) -> pd.DataFrame:
    if given["dial_table"] and not rows["dial"].any():
        raise InputError(
            "--dial-table converts a table of dial readings, and these meters wrote mGal"
        )
    for meter, own in rows[rows["dial"]].groupby("meter"):
        dials = read_dial_table(given["dial_table"], str(meter) or None)
        rows.loc[own.index, "reading"] = dials.convert(own["reading"])
    scales = pairs(given["scale"], "--scale", "[METER=]FACTOR")
    for meter, factor in scales.items():
        if meter and meter not in set(rows["meter"]):
            raise InputError(
                f"--scale: {meter} is not among the {some('meter', rows['meter'].unique())}"
            )
        if not 0.5 < factor < 2:
            raise InputError(f"--scale is a factor near 1, not {factor:g}")
    factors, tide = rows["meter"].map(scales).fillna(scales.get("", 1.0)), rows["tide"].fillna(0)
    rows["reading"] = (rows["reading"] - tide) * factors + tide
    if given["instrument_height"] is not None:
        return rows.fillna({"instrument_height": given["instrument_height"]})
    return rows


def _placed(rows: pd.DataFrame, given: dict[str, Any], book: FieldBook) -> pd.DataFrame:
    """The table of stations overrules the meters, and --position serves where neither says."""
    rows.loc[(rows["longitude"] == 0) & (rows["latitude"] == 0), _PLACE] = np.nan  # never entered
    book.surveyed -= set(rows["station"]) - set(rows["station"][rows["latitude"].notna()])
    if given["stations"]:
        table = read_table(
            given["stations"], Reading(angles=given["angles"], encoding=given["encoding"])
        )
        column = find_named(table, None, usual.STATIONS, "its column that name")
        names = table.verbatim([column])[column].map(station_name)
        if (twice := names.duplicated().to_numpy()).any():
            table.refuse(column, twice, "is there twice")
        own = {
            name: read_angles(
                table,
                find_named(table, None, [name, *usual.SPHERE[axis]], "its column that name"),
                axis,
            )
            for axis, name in enumerate(_PLACE[:2])
        }
        for k in named(table, usual.STATION_HEIGHTS)[:1]:
            own["height"] = table.metres(k)
        for name, values in own.items():
            rows[name] = (
                rows["station"].map(dict(zip(names, values, strict=True))).fillna(rows[name])
            )
        if absent := sorted(set(rows["station"]) - set(names)):
            book.notes.append(f"{table.path} does not list {some('station', absent)}.")
        book.surveyed |= set(names)
        book.details = pd.DataFrame(index=pd.Index(names))
        if (kinds := station_kinds(table, None)) is not None:
            book.details["station_type"] = kinds
        for k in named(table, usual.WATER_DEPTHS)[:1]:
            book.details["depth"] = table.metres(k)
    if given["position"]:
        try:
            longitude, latitude = map(float, re.split("[/,]", given["position"]))
        except ValueError:
            raise InputError(
                f"--position must be LON/LAT in degrees, not {given['position']!r}"
            ) from None
        rows = rows.fillna({"longitude": longitude, "latitude": latitude})
    return rows
