"""The files of `smooth magnetics reduce`: magnetometer, GPS, base station and clock."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd

from smooth import magnetics
from smooth.cli import console, options
from smooth.cli.anomaly_tables import read_positions, side_reading
from smooth.cli.flight_tables import FIELDS, find_height, find_lines, holding, read_lines
from smooth.errors import InputError
from smooth.geometry.crs import read_crs
from smooth.io.columns.finding import UnknownNameError, find_column, listing
from smooth.io.columns.times import find_time, read_day_times
from smooth.io.tables.account import accounted
from smooth.io.tables.reading import read_table
from smooth.io.tables.table import Table
from smooth.io.tables.writing import write_table
from smooth.magnetics.main_field import EARTHLY
from smooth.utils.arrays import Array
from smooth.utils.provenance import record
from smooth.utils.text import summary_text

_DAY, _ADJOINING = 86_400, 3 * 3600
_NOT_READINGS = {"base", "igrf", "diurnal", "time", "fid", "fiducial", "line", "date"}


@dataclass(eq=False)
class Logs:
    """What was made of each file."""

    given: dict[str, Any]
    crs: Any
    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    lines: dict[str, dict[str, list[int]]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    spans: list[Array] = field(default_factory=list)  # of each file of readings, in seconds

    def read(self, paths: Sequence[Path], role: str) -> pd.DataFrame | None:
        """The flags for reading a table hold for the readings. Other files show their own form."""
        reading = (options.reading if role == "readings" else side_reading)(self.given)
        parts = [self._one(read_table(path, reading), role) for path in paths]
        if len({(*own, own.iloc[:, 0].dtype.kind) for own in parts}) > 1:
            raise InputError(f"{options.listed(paths)} differ in their columns or their times")
        return pd.concat(parts, ignore_index=True) if parts else None

    def _one(self, table: Table, role: str) -> pd.DataFrame:
        given, chosen = self.given, dict[str, list[int]]()
        self.notes += table.notes
        if role == "clock":
            chosen = _clock_columns(table)
            found = {name: self._times(table, own, name) for name, own in chosen.items()}
        else:
            chosen["time"] = _find_time(table, given["time"], role == "readings")
            found = {"time": self._times(table, chosen["time"], role)}
        if role == "gps" or (role == "readings" and not given["gps"]):
            found |= self._places(table, chosen)
        if role == "readings" and (labelled := find_lines(table, given["line"])):
            chosen["line"], found["line"] = labelled, np.asarray(read_lines(table, labelled))
        if role in ("readings", "base"):
            flags = {"field": "value" if role == "readings" else "base_value"}
            if role == "readings" and (given["second"] or given["separation"] is not None):
                flags["field2"] = "second"
            for name, k in _field_columns(table, flags, given, chosen).items():
                chosen[name], found[name] = [k], table.numbers(k)
        frame, path = pd.DataFrame(found), str(table.path)
        lost = frame.drop(columns="line", errors="ignore").isna().any(axis=1).to_numpy()
        self.lines[path] = table.account(lost)
        self.columns[path] = {
            name: " ".join(table.names[k] for k in own) for name, own in chosen.items()
        }
        self.notes.append(f"{path}: {console.column_note(self.columns[path])}")
        self.notes += [
            f"{path}: {verb} {text}." for verb, text in accounted(self.lines[path], table.unit)
        ]
        return frame

    def _times(self, table: Table, columns: list[int], role: str) -> Any:
        given = self.given
        zone = given.get(f"{role}_timezone") or given["timezone"]
        read = partial(read_day_times, table, columns, zone=zone, date=given["date"])
        try:
            times, dayless = read(form=given["time_format"])
        except InputError as error:  # --time-format serves the files that need it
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
            self.notes.append(
                f"Took {table.path} as from the day {'after' if days > 0 else 'before'}."
            )
        if role == "readings":
            self.spans.append(span + _DAY * days)
        return times + (np.timedelta64(days, "D") if dated else _DAY * days)

    def _places(self, table: Table, chosen: dict[str, list[int]]) -> dict[str, Any]:
        given = self.given
        points, self.crs, own = read_positions(table, given["x"], given["y"], self.crs, self.notes)
        own["height"] = find_height(table, given["height"])
        chosen |= {name: [k] for name, k in own.items()}
        names = ("longitude", "latitude") if self.crs and read_crs(self.crs).is_geographic else "xy"
        return dict(zip(names, points, strict=True)) | {"height": table.metres(own["height"])}


def reduced(
    files: Sequence[Path], given: dict[str, Any], progress: Callable[[str], None]
) -> tuple["magnetics.Reduction", Logs]:
    """Read the files, reduce them, and write the outputs."""
    logs = Logs(given, given["crs"])
    paths = {"readings": files, "gps": given["gps"], "base": given["base"]}
    paths["clock"] = [given["clock"]] if given["clock"] else []
    tables = [logs.read(own, role) for role, own in paths.items()]
    progress("reducing")
    names = ("interval", "separation", "sensor_height", "bridge", "base_level", "igrf")
    found = magnetics.reduce(*tables, crs=logs.crs, **{name: given[name] for name in names})
    more = {"date": given["date"], "command": console.command_line()}
    found = replace(found, settings={**found.settings, **more})
    if given["output"]:
        found.readings.attrs.update(record(found.settings).items())
        write_table(found.readings, given["output"])
    if given["plot"]:
        found.plot(given["plot"])
    return found, logs


def finish(
    found: "magnetics.Reduction", logs: Logs, warnings: list[str], given: dict[str, Any]
) -> None:
    for note in logs.notes:
        click.echo(note, err=True)
    if not given["as_json"]:
        click.echo(summary_text(*found.summary()))
        if given["output"]:
            click.echo(f"Wrote {given['output']}: {len(found.readings):,} rows")
        return
    summary = {
        "n_data": int(found.readings["anomaly"].count()),
        "n_outliers": 0,
        "status": found.counts,
    }
    summary["gaps"] = json.loads(found.gaps.to_json(orient="records", date_format="iso"))
    summary |= {name: getattr(found, name) for name in ("base_level", "inclination", "declination")}
    summary |= {"columns": logs.columns, "lines": logs.lines, "warnings": warnings}
    console.print_json(summary, found.settings)


def _days_off(span: Array, flown: list[Array]) -> int:
    """A clock alone has no day. Return any on which it adjoins the readings."""
    for days in (0, 1, -1):
        start, end = span + _DAY * days
        if any(max(start - last, first - end) < _ADJOINING for first, last in flown):
            return days
    return 0


def _find_time(table: Table, name: str | None, insist: bool) -> list[int]:
    """--time serves every file that has such columns."""
    try:
        return find_time(table, name)
    except UnknownNameError:
        if insist:
            raise
        return find_time(table, None)


def _clock_columns(table: Table) -> dict[str, list[int]]:
    """The order of the two decides the correction's sign, and so is never guessed."""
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
    table: Table, flags: dict[str, str], given: dict[str, Any], chosen: dict[str, list[int]]
) -> dict[str, int]:
    """With no flag, a field is known by its size, and among several by its name."""
    names = {name: "--" + flag.replace("_", "-") for name, flag in flags.items()}
    found = {n: find_column(table, given[f], names[n]) for n, f in flags.items() if given[f]}
    taken = {k for own in chosen.values() for k in own} | set(found.values())
    spare = [k for k in range(len(table.names)) if k not in taken and not table.is_text(k)]
    sizes = {k: pd.Series(table.parse(k)[0]).median() for k in spare}
    spare = [k for k in spare if EARTHLY[0] < sizes[k] < EARTHLY[1]] or spare
    wanted = [name for name in flags if name not in found]
    if len(spare) > len(wanted):
        spare = [k for k in spare if k in holding(table, FIELDS, _NOT_READINGS)]
    if wanted and (len(spare) != len(wanted) or len(wanted) > 1):
        # Which sensor is the upper one decides the gradient's sign.
        raise InputError(
            f"cannot tell which column of {table.path} is the total field in nT. Name it with "
            f"{names[wanted[0]]}{', for the upper sensor' * (len(wanted) > 1)}. {listing(table)}"
        )
    return found | dict(zip(wanted, spare, strict=False))
