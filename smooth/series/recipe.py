"""From a file and the flags of `smooth series` to the arguments of a fit."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from smooth.cli.options import reading
from smooth.errors import InputError
from smooth.fitting.table_rows import read_offsets
from smooth.geometry.crs import choose_frame
from smooth.io.columns.finding import find_column
from smooth.io.columns.rows import checked_weights
from smooth.io.columns.times import find_time, parse_times, read_times
from smooth.io.files.text import read_text
from smooth.io.tables.account import dummy_warnings
from smooth.io.tables.table import Table
from smooth.series.records import find_channels, read_record
from smooth.terms.events import Jumps, TiltDecay
from smooth.terms.linear import Linear
from smooth.terms.pressure import Pressure
from smooth.terms.protocol import Term
from smooth.terms.tides import Tides, resolved
from smooth.terms.waves import Harmonics
from smooth.utils.arrays import Array

_UNITS_IN_AN_HOUR = {"s": 3600.0, "min": 60.0, "h": 1.0, "d": 1 / 24}


@dataclass(frozen=True, eq=False)
class Record:
    times: Any
    values: Array
    weights: Array | None
    terms: list[Term]
    columns: dict[str, str]
    table: Table
    notes: list[str]
    warnings: list[str]


def read_series(path: Path, given: dict[str, Any]) -> Record:
    table = read_record(path, reading(given))
    clock = find_time(table, given["time"])
    extras = [find_column(table, name, "--term") for name in given["term"]]
    weight = [find_column(table, given["weight"], "--weight")] if given["weight"] else []
    labels = [find_column(table, name, "--offsets") for name in given["offsets"]]
    value, pressure = find_channels(
        table, given["value"], given["pressure"], clock + extras + weight + labels
    )
    times, values = (
        read_times(table, clock, given["time_format"], given["timezone"]),
        table.numbers(value),
    )
    columns = {"time": ", ".join(table.names[k] for k in clock), "value": table.names[value]}

    notes = list(table.notes)
    terms = _timed_terms(times, ~pd.isna(times) & np.isfinite(values), given, notes)
    others = {k: table.numbers(k) for k in extras + ([] if pressure is None else [pressure])}
    if pressure is not None:
        columns["pressure"] = table.names[pressure]
        _check_pressure(table, others[pressure])
        after_tides = int(bool(terms) and isinstance(terms[0], Tides))
        terms.insert(after_tides, Pressure(others[pressure], given["pressure_lag"]))
    elif given["pressure_lag"]:
        raise InputError("--pressure-lag needs a pressure. Name its column with --pressure")
    terms += [Linear(name, others[k]) for name, k in zip(given["term"], extras, strict=True)]
    terms += [read_offsets(table, column) for column in labels]
    weights = checked_weights(table, table.numbers(weight[0])) if weight else None
    doubts = dummy_warnings(table, {value: values, **others})
    return Record(times, values, weights, terms, columns, table, notes, doubts)


def _check_pressure(table: Table, pressure: Array) -> None:
    known = pressure[np.isfinite(pressure)]
    if np.unique(known).size < 2:
        raise InputError("the pressure never varies. Give --pressure none")
    low, middle, high = np.percentile(known, [5, 50, 95])
    wild = np.abs(pressure - middle) > max(10 * (high - low), 0.2 * abs(middle))
    if wild.any() and high > low:  # a few such rows would fix the admittance, and so seem to fit
        raise InputError(
            f"{table.where(wild)}: a pressure of {pressure[wild][0]:g} "
            f"is far from the others ({wild.sum():,} in all). "
            "If it marks a missing value, give it to --missing"
        )


def _timed_terms(times: Any, known: Any, given: dict[str, Any], notes: list[str]) -> list[Term]:
    dated, terms = times.dtype.kind == "M", list[Term]()
    frame, hour = choose_frame([times], None), _UNITS_IN_AN_HOUR.get(given["time_unit"])
    x = np.unique(frame.numbers(times, "time")[known])
    restarts = _read_times(given["restart"], "--restart", dated, given)
    if given["restart_after"]:
        gaps = np.diff(x, prepend=-np.inf) > frame.distance(
            given["restart_after"], "--restart-after"
        )
        restarts = np.append(restarts, frame.labels(x[gaps]))
        notes.append(f"Took the first row, and {max(gaps.sum() - 1, 0):,} after gaps, as restarts.")
    if not (dated or hour) and (restarts.size or given["tides"]):
        raise InputError("the times are plain numbers. For tides or tilt, give their --time-unit")

    if not dated:
        effect = "phases count from 0" if hour else "tides need --time-unit"
        notes.append(
            f"The times are plain numbers, so {effect}. If they are dates, give --time-format."
        )
    if given["tides"] is None and (dated or hour):
        if resolved(x / (3600 if dated else hour)):
            terms.append(Tides(hour=hour or 1))
        else:
            notes.append("The record is too short or too sparse for tides, so none are fitted.")
    elif given["tides"]:
        terms.append(Tides(hour=hour or 1))
    if given["period"]:
        terms.append(Harmonics(given["period"]))
    if given["jump"] or given["find_jumps"]:
        terms.append(
            Jumps(_read_times(given["jump"], "--jump", dated, given), find=given["find_jumps"])
        )
    if restarts.size:
        terms.append(TiltDecay(restarts, hour=hour or 1))
    return terms


def _read_times(items: tuple[str, ...], flag: str, dated: bool, given: dict[str, Any]) -> Any:
    """Each item is a time, several with commas between, or a file with one on each line."""
    texts = []
    for item in items:
        listed = os.path.isfile(item)
        lines = (
            read_text(Path(item)).decode(errors="replace").splitlines()
            if listed
            else item.split(",")
        )
        texts += [line.strip() for line in lines if line.strip() and not line.startswith("#")]
    if dated:
        text = pd.Series(texts, dtype="string")
        form = None if text.str.match(r"\d{4}-").all() else given["time_format"]
        return parse_times(text, form, given["timezone"], flag)
    try:
        return np.array(texts, float)
    except ValueError as error:
        raise InputError(f"{flag} must be numbers, as the times are: {error}") from None
