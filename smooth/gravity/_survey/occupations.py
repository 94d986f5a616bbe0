"""From single readings to one corrected value for each occupation of a station."""

from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.geometry.crs.times import as_times
from smooth.gravity.tide import tide_correction
from smooth.utils.arrays import Array, Indices, as_floats
from smooth.utils.text import some

Tide = Literal["auto", "ours", "none"]
TIDES = get_args(Tide)
OPTIONAL = ("tide", "instrument_height", "longitude", "latitude", "height")
FURTHER = ("gradient", "height_ellipsoidal")  # which only some tables have
_LONGEST_PAUSE = np.timedelta64(30, "m")  # within one occupation
TIDES_AGREE = 0.01  # mGal
_TALLEST = 10.0  # m
_APART = 5  # deviations of one reading, between groups that do not belong together


def checked(readings: Any) -> pd.DataFrame:
    """Return a copy with every column, in order of meter and time."""
    table = pd.DataFrame(readings)
    if absent := [name for name in ("station", "time", "reading") if name not in table]:
        raise InputError(
            f"the readings need the columns station, time and reading, and lack {absent[0]}"
            + ". A DialTable converts their dial to mGal" * ("dial" in table)
        )
    if table.empty:
        raise InputError("there are no readings")
    times = as_times(table["time"])
    if times is None:
        raise InputError("time must be datetimes, or text such as '2021-06-07T12:00'")
    rows = pd.DataFrame({"time": times.astype("datetime64[us]")})
    for name in ("reading", *OPTIONAL, *FURTHER):
        rows[name] = as_floats(table[name], name) if name in table else np.nan
    table = table.reset_index(drop=True)
    lost = table["station"].isna() | rows["time"].isna() | ~np.isfinite(rows["reading"])
    if lost.any():
        raise InputError(f"reading {lost.argmax()} has no station, time or value")
    rows["station"] = table["station"].map(station_name)
    rows["meter"] = table["meter"].fillna("").astype(str) if "meter" in table else ""
    for name in {"loop", "file", "line"}.intersection(table.columns):
        rows[name] = table[name]
    if (np.abs(rows["instrument_height"]) > _TALLEST).any():
        tallest = rows["instrument_height"].abs().max()
        raise InputError(
            f"the instrument's height is in metres above the mark, and found {tallest:g}"
        )
    return rows.sort_values(["meter", "time"], kind="stable", ignore_index=True)


def station_name(label: object) -> str:
    """Return a station's name in one spelling. A CG-5 writes station 1 as 1.0000000."""
    text = str(label).strip()
    whole, _, fraction = text.partition(".")
    return whole if whole.lstrip("-").isdecimal() and not fraction.strip("0") else text


def tides(readings: pd.DataFrame, mode: str, warnings: list[str]) -> Array:
    """Return what to add to each reading, so that it has the tide taken out exactly once."""
    if mode not in TIDES:
        raise InputError(f"tide must be one of {', '.join(TIDES)}, not {mode!r}")
    if mode == "none":
        return np.zeros(len(readings))
    applied, ours = readings["tide"].to_numpy(), _tide(readings, 0)
    wanted = np.isnan(applied) | (mode == "ours")
    if (unplaced := wanted & np.isnan(ours)).any():
        raise InputError(
            f"the tide needs a longitude and a latitude, and there is none for "
            f"{some('station', readings['station'][unplaced].unique())}. Give `stations` or "
            "`position` when the readings are read, or ask for no tide (`tide='none'`)"
        )
    for meter, rows in readings[np.isfinite(applied + ours)].groupby("meter"):
        worst = np.abs(rows["tide"] - ours[rows.index]).max()
        if worst > TIDES_AGREE:
            sample = rows.iloc[:: 1 + len(rows) // 40]
            misses = {
                h: np.abs(sample["tide"] - _tide(sample, h)).max()
                for h in np.arange(-14, 14.5, 0.5)
            }
            hours = min(misses, key=lambda h: misses[h])
            cause = "Check the position, the clock and the time zone."
            if misses[hours] < TIDES_AGREE:
                cause = f"They agree if {hours:+g} h is added to the times, so check the time zone."
            warnings.append(
                f"The tide that meter {meter} applied differs from ours by up to {worst:.3f} mGal. "
                f"{cause} {'Ours' if mode == 'ours' else 'Its own'} is used."
            )
    return np.where(wanted, ours - np.nan_to_num(applied), 0)


def tide_sources(readings: pd.DataFrame, mode: str) -> dict[str, str]:
    """Say, for each meter, whose correction for the tide its readings end up with."""
    added = "none added" if mode == "none" else "ours"
    own = "ours, in place of the meter's" if mode == "ours" else "the meter's own"
    shares = readings["tide"].notna().groupby(readings["meter"]).mean()
    mixed = added if mode == "ours" else f"{own} on some readings, and {added} on the others"
    return {str(meter): {0: added, 1: own}.get(share, mixed) for meter, share in shares.items()}


def _tide(readings: pd.DataFrame, hours: float) -> Array:
    times = readings["time"].to_numpy() + np.timedelta64(int(hours * 60), "m")
    place = (readings["longitude"], readings["latitude"], readings["height"].fillna(0))
    return tide_correction(times, *place)


def number_occupations(readings: pd.DataFrame) -> Indices:
    labels = readings[readings.columns.intersection(["meter", "station", "loop"])].astype(str)
    new = (labels.fillna("") != labels.fillna("").shift()).any(axis=1)
    return (new | (readings["time"].diff() > _LONGEST_PAUSE)).cumsum().to_numpy() - 1


def number_groups(readings: pd.DataFrame, least: float) -> Indices:
    """Split each occupation's readings at any gap in their values that noise cannot explain."""
    values, visits = readings["corrected"].to_numpy(), readings["occupation"].to_numpy()
    steps = np.abs(np.diff(values))[np.diff(visits) == 0]
    deviation = 1.05 * np.median(steps) if steps.size >= 10 else 0.01
    order, groups = np.lexsort((values, visits)), np.zeros(values.size, int)
    new = (np.diff(visits[order]) != 0) | (np.diff(values[order]) > max(_APART * deviation, least))
    groups[order] = np.cumsum(np.append(0, new))
    return pd.factorize(groups)[0]  # in order of time


def average_occupations(readings: pd.DataFrame) -> pd.DataFrame:
    """Average the `corrected` readings of each occupation, and give their standard deviation."""
    return readings.groupby("occupation").agg(
        meter=("meter", "first"),
        station=("station", "first"),
        time=("time", "mean"),
        n_readings=("corrected", "size"),
        reading=("corrected", "mean"),
        scatter=("corrected", "std"),
    )
