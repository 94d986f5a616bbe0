"""A Scintrex CG-5's dump, whichever of its blocks and columns it has."""

import re
import warnings
from typing import Any

import numpy as np
import pandas as pd

from smooth.errors import FitWarning, InputError
from smooth.gravity._survey.meter_file import Choices, Columns, MeterFile, meter_rows
from smooth.gravity._survey.occupations import TIDES_AGREE, station_name
from smooth.gravity.tide import tide_correction
from smooth.io.columns.local_time import in_utc
from smooth.io.instruments.scintrex import UNNAMED, Dump
from smooth.utils.arrays import Array

_ONE_PLACE = 0.3  # mGal, the most by which readings in a row at one station differ
_HEIGHTS = re.compile(r"(.*?)((?:\s+[-.]?\d+(?:[.,]\d*)?)*)")


def read_cg5(dump: Dump, choices: Choices) -> MeterFile:
    table, columns, notes = dump.table, Columns(dump.table), list[str]()
    place = [_degrees(dump, name) for name in ("LONG", "LAT")]
    if located := _holds_positions(dump, place):
        place = [table.numbers(1), table.numbers(0)]
    reading = columns["GRAV"]
    if (pd.Series(dump.setting("Terrain Corr.")).str.upper() == "YES").any():
        reading = reading - columns["TERRAIN"]
        notes.append(f"Took the meter's own terrain correction back out of {table.path}.")
    station, heights, naming = _stations(dump, located, reading, choices)
    if naming == "note":
        notes.append(f"Took the names of the stations of {table.path} from its notes.")
    tide = columns["TIDE"]
    times = _times(dump, place, tide, choices, notes)
    states = pd.Series(dump.setting("Tide Correction")).str.upper().to_numpy()
    unstated = ~np.isin(states, ("YES", "NO")) & np.nan_to_num(tide).any()
    rows = meter_rows(table, station, dump.setting("Instrument S/N", "CG-5"), times, reading)
    rows = rows.assign(
        tide=np.where(states == "YES", tide, np.nan),
        instrument_height=heights,
        longitude=place[0],
        latitude=place[1],
    )
    return MeterFile(
        rows,
        "CG-5",
        table,
        notes=tuple(notes),
        locates_stations=located,
        named_by_position=naming == "position",
        unstated_tide=np.where(unstated, tide, np.nan) if unstated.any() else None,
    )


def _holds_positions(dump: Dump, place: list[Array]) -> bool:
    """Tell a latitude and a longitude in the first columns from a line's and a station's number."""
    table = dump.table
    if table.names[0] != UNNAMED[0]:
        return table.names[0] == "LAT"
    north, east = (table.parse(k)[0] for k in (0, 1))
    if not (np.abs(north).max() <= 90 and np.abs(east).max() <= 360):
        return False
    hundredths = 100 * np.append(north, east)
    at_header = np.hypot(east - place[0], north - place[1]) < 0.01
    return bool(np.abs(hundredths - hundredths.round()).max() > 1e-4 or at_header.mean() > 0.9)


def _stations(
    dump: Dump, located: bool, reading: Array, choices: Choices
) -> tuple["pd.Series[str]", Array, str]:
    """Return each row's station, any height that its note gives, and what named the stations."""
    table = dump.table
    first, second = (table.verbatim([k])[k] for k in (0, 1))
    if located:
        own, naming = first + "/" + second, "position"
    else:
        lines, own = first, second
        if table.names[0] == "STATION":
            lines, own = pd.Series(dump.survey_lines(), first.index), first
        own, naming = own.map(_numbered), "station"
        if choices.by_line:
            own = lines.map(_numbered) + "/" + own
    wanted = (choices.station or "").lower().rstrip("s")
    written = pd.Series(dump.setting("Note"), first.index, dtype=str)
    parts = written.str.strip().str.extract(rf"^{_HEIGHTS.pattern}$")
    # A number after a name may be part of it, as in "BM 12", unless it has decimals somewhere.
    measured = parts[1].str.contains(r"\d[.,]\d").any() or choices.note_heights
    noted = parts[0] if measured else written
    blocks = pd.Series(reading, first.index).groupby((noted != noted.shift()).cumsum())
    steady = ((blocks.max() - blocks.min()) < _ONE_PLACE).mean() >= 0.9
    idle = located or own.nunique() == 1
    plausible = idle and steady and (noted != "").all() and noted.nunique() > 1
    if not (wanted == "note" or (plausible and wanted != naming)):
        if choices.note_heights:
            raise InputError(f"`note_heights`: the notes of {table.path} do not name its stations")
        return own, np.full(len(own), np.nan), naming
    if (noted == "").all():
        raise InputError(f"`station='note'`: {table.path} has no notes")
    last = parts[1].str.split().str[-1].astype("string").str.replace(",", ".")
    # The meter's keys have no minus sign in a note, so a leading point stands for one.
    heights = pd.to_numeric(last.str.replace(r"^\.", "-", regex=True)).to_numpy(
        float, na_value=np.nan
    )
    if measured and not choices.note_heights:
        warnings.warn(
            f"The notes of {table.path} have numbers after the names, as in "
            f"{written[parts[1] != ''].iloc[0]!r}, which were not used. If the last is the "
            "meter's height above the mark in cm, give `note_heights=True`.",
            FitWarning,
            stacklevel=2,
        )
    return noted, heights / 100 if choices.note_heights else np.full(len(own), np.nan), "note"


def _numbered(text: str) -> str:
    """Write 12.000E as 12E."""
    number = text.rstrip("NSEW")
    return station_name(number) + text[len(number) :]


def _times(dump: Dump, place: list[Array], tide: Array, choices: Choices, notes: list[str]) -> Any:
    table = dump.table
    stated = pd.Series(dump.setting("GMT DIFF.", "0")).str.replace(",", ".")
    hours = pd.to_numeric(stated, errors="coerce").fillna(0) * (choices.timezone is None)
    shift = pd.to_timedelta(hours, unit="h").to_numpy()

    def in_zone(sign: int) -> Any:
        if "DATE" in table.names:
            return Columns(table).times(["DATE", "TIME"], choices) + sign * shift
        return _undated(dump, sign * shift, place, tide, choices.timezone, notes)

    if not hours.any():
        return in_zone(0)
    # Users enter the difference with either sign, and the meter's tide shows which it took.
    tried = {sign: in_zone(sign) for sign in (1, -1)}
    misses = {
        sign: np.nanmax(np.abs(tide_correction(times, place[0], place[1]) - tide), initial=0)
        for sign, times in tried.items()
    }
    if not min(misses.values()) < TIDES_AGREE < max(misses.values()):
        raise InputError(
            f"{table.path} is in local time, with a GMT DIFF. of {hours.iloc[0]:g}. Give its "
            "`timezone`"
        )
    sign = min(misses, key=lambda sign: misses[sign])
    notes.append(
        f"Took the times of {table.path} as UTC{-sign * hours.iloc[0]:+g}, as its tides show."
    )
    return tried[sign]


def _undated(
    dump: Dump, shift: Any, place: list[Array], tide: Array, zone: str | None, notes: list[str]
) -> Any:
    """Date the rows by the meter's count of days, and by its tides where they show better.

    The header's date is only when the survey was set up. The count is a spreadsheet's number for
    the same day of the month before, less one, so it can stand for two days near a month's end.
    """
    table, columns = dump.table, Columns(dump.table)
    clock = pd.to_timedelta(columns.text("TIME"), errors="coerce").to_numpy()
    counts = columns["DEC.TIME+DATE"]
    if (wrong := np.isnat(clock) | ~((counts > 30_000) & (counts < 80_000))).any():
        raise InputError(
            f"{table.where(wrong)}: with no DATE, its TIME and DEC.TIME+DATE are needed"
        )
    days = np.round(counts - clock / np.timedelta64(1, "D")).astype("timedelta64[D]")
    days = np.datetime64("1899-12-31") + days
    months = days.astype("datetime64[M]")
    by_rule = (months + 1).astype("datetime64[D]") + (days - months.astype("datetime64[D]"))
    times = np.empty(days.size, "datetime64[us]")
    for day in np.unique(days):
        rows = days == day
        dates = [by_rule[rows][0], *(day + np.array([28, 29, 30, 31, -1, 0]))]
        tried = [in_utc(date + clock[rows], zone, str) + shift[rows] for date in dates]
        ours = [tide_correction(time, place[0][rows], place[1][rows]) for time in tried]
        misses = np.nan_to_num(np.abs(ours - tide[rows]).max(axis=1), nan=np.inf)
        # The rule stands unless the tides fit another day clearly better.
        better = misses.min() < min(TIDES_AGREE, misses[0] - 0.002) and tide[rows].any()
        times[rows] = tried[misses.argmin() if better else 0]
    note = f"{table.path} has no dates, so they were taken from its DEC.TIME+DATE and its tides."
    notes += [note] * (note not in notes)
    return times


def _degrees(dump: Dump, name: str) -> Any:
    parts = (
        pd.Series(dump.setting(name)).str.replace(",", ".").str.extract(r"([-\d.]+)\s*([NSEW]?)")
    )
    return (
        pd.to_numeric(parts[0], errors="coerce") * np.where(parts[1].isin(["S", "W"]), -1, 1)
    ).to_numpy()
