"""From a magnetometer's readings to the total-field anomaly along the flight path."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smooth.errors import FitWarning, InputError
from smooth.geometry.crs import read_crs, transformer
from smooth.geometry.crs.geographic import turned
from smooth.magnetics import main_field
from smooth.magnetics._reduction.records import Record, Sheet, Timing, true_times
from smooth.magnetics._reduction.screening import base_station, positions, total_field
from smooth.utils.arrays import Array
from smooth.utils.provenance import described, record
from smooth.utils.text import some, summary_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_REGIONAL = 2000  # nT, which a whole survey's anomaly hardly reaches
_STATUS = np.array(["ok", "bridged", "no base", "no position", "no reading", "no time"], object)
_MOST_LISTED = 5


@dataclass(frozen=True, eq=False, repr=False)
class Reduction:
    """`readings` has a row for each reading or interval, in the order of time.

    Its `status` is "ok" or "bridged", or else says why the row has no `anomaly`. `gaps` lists each
    gap of the GPS or the base record in which there are readings.
    """

    readings: pd.DataFrame
    gaps: pd.DataFrame
    base_level: float | None
    inclination: float | None  # the IGRF's, as a mean over the survey
    declination: float | None
    warnings: tuple[str, ...]
    settings: Mapping[str, Any]

    @property
    def counts(self) -> dict[str, int]:
        """The number of readings of each status."""
        found = self.readings.groupby("status")["count"].sum()
        return {name: int(found[name]) for name in _STATUS if name in found}

    def table(self) -> pd.DataFrame:
        return self.readings.copy()

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Draw the anomaly along the flight path, and the corrections in time."""
        from smooth.magnetics._reduction import figures
        from smooth.plot.figures import drawing

        with drawing(path, record(self.settings)) as figure:
            figures.draw(figure, self)
        return figure

    def summary(self) -> tuple[str, list[tuple[str, str]]]:
        table = self.readings
        rows = [("readings", ", ".join(f"{n:,} {name}" for name, n in self.counts.items()))]
        units = {"clock": "s", "diurnal": "nT", "igrf": "nT", "anomaly": "nT", "gradient": "nT/m"}
        for name in (name for name in units if name in table):
            low, high = (f"{end:,.6g}" for end in table[name].agg(["min", "max"]).round(2))
            rows.append((name, f"{low} to {high} {units[name]}"))
        if self.base_level is not None:
            rows.append(("base level", f"{self.base_level:,.2f} nT"))
        if self.inclination is not None:
            angles = f"inclination {self.inclination:.2f}°, declination {self.declination:.2f}°"
            rows.append(("field", angles))
        return f"Reduction to {len(table):,} rows", rows

    def __repr__(self) -> str:
        return summary_text(*self.summary(), self.warnings)


def reduce(
    readings: Any,
    gps: Any = None,
    base: Any = None,
    clock: Any = None,
    *,
    interval: Any = None,
    separation: float | None = None,
    sensor_height: float = 0.0,
    bridge: Any = 0.0,
    base_level: float | None = None,
    igrf: bool = True,
    date: Any = None,
    crs: Any = None,
) -> Reduction:
    """Return  anomaly = field − (base − base_level) − IGRF,  in nT, at the GPS's positions.

    Each record is a table or a dict. Times are datetimes in UTC, or seconds.

    readings
        `time` by the magnetometer's clock, `field`, and any `line`. A second sensor's is `field2`.
    gps
        `time`, `height`, and `longitude` and `latitude`, or `x` and `y` in the `crs`. With none,
        the readings have those columns themselves.
    base, base_level
        `time` and `field` of the base station, and its undisturbed field: by default its median.
    clock
        Calibrations: what the `magnetometer` showed, at the true `gps` time.
    interval
        Over which to average, in seconds or as "1s".
    separation, sensor_height
        In metres: of the second sensor below the first, and of the first above the GPS's antenna.
    bridge
        The longest gap in the GPS or the base record to interpolate across. It is still reported.
    igrf
        False leaves the main field in.
    date
        The midnight from which times in seconds count.
    """
    sheet, notes = Sheet(readings, "table of readings"), list[str]()
    timing = Timing.of(sheet["time"], date)
    step = None if interval is None else timing.frame.distance(interval, "the interval")
    longest = timing.frame.distance(bridge, "the longest gap to bridge", allow_zero=True)
    _require_settings(sheet, separation, sensor_height, base_level, base)
    if igrf and not timing.dated:
        raise InputError(
            "the IGRF needs a date, and the times are plain seconds. Give the date "
            "from whose midnight they count: for Unix times, 1970-01-01"
        )
    shown = timing.seconds(sheet)
    if np.isnan(shown).all():
        raise InputError("no reading has a time")
    _note_ties(times := shown, notes)
    if clock is not None:
        times = true_times(shown, Sheet(clock, "clock's calibration"), timing, notes)
    status, gaps = np.zeros(times.size, int), []

    def join(own: Record, code: int) -> Array:
        values, lost, bridged, found = own.at(times, longest)
        if lost[np.isfinite(times)].all():
            raise InputError(_disjoint(own, times, timing))
        np.maximum(status, np.where(lost, code, bridged), out=status)
        gaps.append(found)
        return values

    track = sheet if gps is None else Sheet(gps, "GPS record")
    names, crs, places = positions(track, crs, igrf, notes)
    if gps is not None:
        slack = 0.001 if "longitude" in names else 100
        places = join(
            Record.of("GPS", timing.seconds(track), places, (slack, slack, 100), timing), 3
        )
    columns = {"time": times, **dict(zip(names, places, strict=True))}
    columns["height"] = columns["height"] + sensor_height
    sensors = ("field", "field2") if separation else ("field",)
    fields = {name: total_field(sheet, name, notes) for name in sensors}
    columns |= fields | ({} if clock is None else {"clock": times - shown})
    if base is not None:
        station, base_level = base_station(Sheet(base, "base record"), base_level, timing, notes)
        columns["diurnal"] = join(station, 2)[0] - base_level
    if separation is not None:
        columns["gradient"] = (fields["field"] - fields["field2"]) / separation
    for code, own in ((3, places.sum(axis=0)), (4, fields["field"]), (5, times)):
        status[np.isnan(own)] = code
    if (status > 1).all():
        raise InputError("no reading has a field, a position and a base value all at once")
    table = _averaged(pd.DataFrame(columns), status, sheet.get("line"), step)
    table["anomaly"] = table["field"] - table.get("diurnal", 0)
    down, east = _subtract_igrf(table, names, crs, timing, separation) if igrf else (None, None)
    if igrf and abs(middle := table["anomaly"].median()) > _REGIONAL:
        notes.append(
            f"The anomaly lies near {middle:,.0f} nT throughout. Check the positions' signs, their "
            "crs and the date."
        )
    if "longitude" in table and np.nanmax(np.abs(table["longitude"])) > 180:
        centre = 180.0 * (np.nanmin(track.numbers("longitude")) >= 0)
        table["longitude"] = turned(table["longitude"].to_numpy(), centre)
    table["time"] = timing.labels(table["time"].to_numpy())
    first = [name for name in ("time", "line", *names, "anomaly") if name in table]
    last = ["count", "status"]
    table = table[[*first, *(name for name in table if name not in first + last), *last]]
    found = _gap_table(gaps, timing, notes)
    given = {"interval": step, "separation": separation, "sensor_height": sensor_height}
    given |= {"bridge": longest, "base_level": base_level, "igrf": igrf, "date": date}
    settings = {name: described(item) for name, item in given.items()}
    settings["crs"] = crs and read_crs(crs).srs
    table.attrs.update(record(settings).items())
    for message in notes:
        warnings.warn(message, FitWarning, stacklevel=2)
    return Reduction(table, found, base_level, down, east, tuple(notes), settings)


def _require_settings(sheet: Sheet, separation: Any, height: Any, level: Any, base: Any) -> None:
    numbers = {"separation": separation, "sensor's height": height, "base level": level}
    for name, number in numbers.items():
        if number is not None and not (isinstance(number, Real) and np.isfinite(float(number))):
            raise InputError(f"the {name} must be a number, not {number!r}")
    if ("field2" in sheet) != bool(separation) or separation == 0:
        raise InputError(
            "a gradient needs both a second sensor's field, and its separation: how many metres it "
            "hangs below the first"
        )
    if level is not None and base is None:
        raise InputError("a base level needs a base record")


def _note_ties(times: Array, notes: list[str]) -> None:
    distinct = np.unique(known := times[np.isfinite(times)])
    if 1 < distinct.size < 0.7 * known.size:
        notes.append(
            f"The {known.size:,} readings have only {distinct.size:,} different times, "
            f"{np.median(np.diff(distinct)):.3g} s apart. Those at one time were given one place."
        )


def _disjoint(own: Record, times: Array, timing: Timing) -> str:
    spans = [
        f"{timing.text(np.nanmin(t))} to {timing.text(np.nanmax(t))}" for t in (own.times, times)
    ]
    return (
        f"the {own.name} record, from {spans[0]}, covers none of the readings, from {spans[1]}. "
        "Check the dates and the time zones"
    )


def _averaged(table: pd.DataFrame, status: Any, lines: Any, step: float | None) -> pd.DataFrame:
    """An interval has one row for each line in it, and another for readings that are no use."""
    table["count"], table["status"] = 1, status
    if lines is not None:
        table["line"] = pd.Series(lines).array
    if step is not None:
        keys = [np.floor(table["time"] / step + 1e-6).to_numpy(), np.where(status > 1, status, 0)]
        keys += [] if lines is None else [pd.factorize(table["line"])[0]]
        ways = dict.fromkeys(table, "mean") | {"count": "sum", "status": "max", "line": "first"}
        table = table.groupby(keys, dropna=False).agg({name: ways[name] for name in table})
    table["status"] = _STATUS[table["status"]]
    return table.sort_values("time", kind="stable", ignore_index=True)


def _subtract_igrf(
    table: pd.DataFrame, names: tuple[str, ...], crs: Any, timing: Timing, separation: float | None
) -> tuple[float, float]:
    """Return its mean inclination and declination."""
    x, y, height = (table[name].to_numpy() for name in names)
    x, y = transformer(crs, "EPSG:4326")((x, y))
    found = main_field.igrf(x, y, height, timing.labels(table["time"].to_numpy()))
    table["igrf"] = found.intensity
    table["anomaly"] -= found.intensity
    if separation is not None:  # a dipole's, which is the IGRF's to a thousandth of a nT/m
        table["gradient_anomaly"] = table["gradient"] + 3 * found.intensity / 6.371e6
    east = np.nanmean(np.exp(1j * np.radians(found.declination)))
    return float(np.nanmean(found.inclination)), float(np.angle(east, deg=True))


def _gap_table(parts: list[pd.DataFrame], timing: Timing, notes: list[str]) -> pd.DataFrame:
    names = ["record", "start", "end", "n_readings", "bridged"]
    gaps = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=names)
    gaps["seconds"] = gaps["end"] - gaps["start"]
    for (name, bridged), own in gaps.groupby(["record", "bridged"]):
        pairs = zip(own["start"], own["seconds"], strict=True)
        spans = [f"of {length:,.6g} s from {timing.text(start)}" for start, length in pairs]
        fate = "were interpolated" if bridged else "have no anomaly"
        listed = "a " * (len(own) == 1) + some("gap", spans, _MOST_LISTED)
        count = own["n_readings"].sum()
        notes.append(f"The {name} record has {listed}. The {count:,} readings there {fate}.")
    for name in ("start", "end"):
        gaps[name] = timing.labels(gaps[name].to_numpy(float))
    return gaps
