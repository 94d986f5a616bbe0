"""From a magnetometer's readings to the total-field anomaly along the flight path."""

import datetime
import warnings
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smooth.errors import FitWarning, InputError
from smooth.geometry import main_field
from smooth.geometry.crs import read_crs, transformer
from smooth.geometry.crs.geodesy import axis_unit
from smooth.geometry.crs.geographic import turned
from smooth.magnetics._reduction.logs import FlightLogs
from smooth.magnetics._reduction.records import Record, Sheet, Timing, true_times
from smooth.magnetics._reduction.screening import (
    base_station,
    between_fixes,
    positions,
    total_field,
)
from smooth.utils.arrays import Array
from smooth.utils.provenance import Settings, described, record
from smooth.utils.text import some, summary_text
from smooth.utils.types import CRSLike, FilePath, InMemoryTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_REGIONAL = 2000  # nT, which a whole survey's anomaly hardly reaches
_STATUS = np.array(["ok", "bridged", "no base", "no position", "no reading", "no time"], object)
_MOST_LISTED = 5


@dataclass(frozen=True, eq=False, repr=False)
class Reduction:
    """The total-field anomaly along a flight path, as `reduce` returns it.

    Attributes
    ----------
    readings : pandas.DataFrame
        A row for each reading or interval, in order of time: the `time`, any `line`, the
        position and `height`, the `anomaly` in nT, each correction, and the `count` of readings.
        Its `status` is "ok" or "bridged", or else says why the row has no anomaly.
    gaps : pandas.DataFrame
        Each gap of the GPS or the base `record` that holds readings: its `start`, `end` and
        length in `seconds`, its `n_readings`, and whether it was `bridged`.
    base_level : float or None
        The base station's undisturbed field, in nT, if there was a base record.
    inclination, declination : float or None
        The IGRF's mean direction over the survey, in degrees, if it was subtracted.
    warnings : tuple of str
        The warnings that were given.
    settings : dict
        The settings, which each output records.
    """

    readings: pd.DataFrame
    gaps: pd.DataFrame
    base_level: float | None
    inclination: float | None
    declination: float | None
    warnings: tuple[str, ...]
    settings: Settings

    @property
    def counts(self) -> dict[str, int]:
        """The number of readings of each status."""
        totals = self.readings.groupby("status")["count"].sum()
        return {name: int(totals[name]) for name in _STATUS if name in totals}

    def table(self) -> pd.DataFrame:
        """Return the reduced readings as a table of their own.

        Returns
        -------
        pandas.DataFrame
            A copy of `readings`.
        """
        return self.readings.copy()

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draw the anomaly along the flight path, and the corrections in time.

        Parameters
        ----------
        path : path, optional
            The figure to write: PNG, PDF or SVG. With none, it is made in pyplot, to be shown.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from smooth.magnetics._reduction import figures
        from smooth.plot.figures import drawing

        with drawing(path, record(self.settings)) as figure:
            figures.draw(figure, self.readings, self.gaps, self.settings.get("crs"))
        return figure

    def summary(self) -> tuple[str, list[tuple[str, str]]]:
        """Return what printing the result shows.

        Returns
        -------
        title : str
            The first line.
        rows : list of (str, str)
            The name and the value of each further line.
        """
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
    readings: "FlightLogs | InMemoryTable",
    gps: "InMemoryTable | None" = None,
    base: "InMemoryTable | None" = None,
    clock: "InMemoryTable | None" = None,
    *,
    interval: float | str | None = None,
    separation: float | None = None,
    sensor_height: float = 0.0,
    bridge: float | str = 0.0,
    base_level: float | None = None,
    igrf: bool = True,
    date: str | datetime.date | np.datetime64 | None = None,
    crs: "CRSLike | None" = None,
) -> Reduction:
    """Turn a magnetometer's readings into the total-field anomaly along the flight path.

    In nT, at the GPS's position at the time of each reading::

        anomaly = field − (base − base_level) − IGRF

    Times are datetimes in UTC, or seconds.

    Parameters
    ----------
    readings : FlightLogs, pandas.DataFrame or dict
        The result of `read_flight`, which brings the other records with it. Or a table with the
        `time` by the magnetometer's clock, the total `field` in nT, any flight `line`, and any
        second sensor's `field2`.
    gps : pandas.DataFrame or dict, optional
        The `time`, the `height` in metres above sea level, and `longitude` and `latitude`, or
        `x` and `y` in the `crs`. With none, the readings have those columns themselves.
    base : pandas.DataFrame or dict, optional
        The `time` and the `field` at the base station.
    clock : pandas.DataFrame or dict, optional
        Calibrations of the clock: the time that the `magnetometer` showed, at the true `gps` time.
    interval : float or str, optional
        The time over which to average, in seconds or as text such as "1s".
    separation : float, optional
        How far the second sensor hangs below the first, in metres. It gives the `gradient`.
    sensor_height : float, default 0
        The first sensor's height above the GPS's antenna, in metres: −40 for a towed bird.
    bridge : float or str, default 0
        The longest gap in the GPS or the base record to interpolate across, in seconds or as
        text. Such a gap is still reported.
    base_level : float, optional
        The base station's undisturbed field, in nT. By default it is the median of its record.
    igrf : bool, default True
        Whether to subtract the main field.
    date : str or datetime, optional
        The day from whose midnight times in seconds count.
    crs : str, int or pyproj.CRS, optional
        The coordinate system of `x` and `y`.

    Returns
    -------
    Reduction
        The reduced readings, and the gaps in the records.

    Examples
    --------
    >>> readings = {"time": [10, 20], "field": [46_130, 46_180]}
    >>> gps = {"time": [0, 30], "x": [0, 1500], "y": [0, 0], "height": [900, 900]}
    >>> base = {"time": [0, 30], "field": [46_000, 46_030]}
    >>> result = reduce(readings, gps, base, base_level=46_000, igrf=False)
    >>> result.readings[["x", "anomaly"]]
            x  anomaly
    0   500.0  46120.0
    1  1000.0  46160.0
    """
    stated_date = date
    if isinstance(logs := readings, FlightLogs):
        gps = logs.gps if gps is None else gps
        base = logs.base if base is None else base
        clock = logs.clock if clock is None else clock
        readings, crs, stated_date = logs.readings, crs or logs.crs, date or logs.date
    sheet, notes = Sheet(readings, "table of readings"), list[str]()
    timing = Timing.of(sheet["time"], date)
    step = None if interval is None else timing.frame.distance(interval, "the interval")
    longest = timing.frame.distance(bridge, "the longest gap to bridge", allow_zero=True)
    _require_settings(sheet, separation, sensor_height, base_level, base)
    if igrf and not timing.dated:
        raise InputError(
            "the IGRF needs a date, and the times are plain seconds. Give the `date` "
            "from whose midnight they count: for Unix times, 1970-01-01"
        )
    shown = timing.seconds(sheet)
    if np.isnan(shown).all():
        raise InputError("no reading has a time")
    _note_ties(times := shown, notes)
    if clock is not None:
        times = true_times(shown, Sheet(clock, "clock's calibration"), timing, notes)
    status, gaps = np.zeros(times.size, int), []

    def join(log: Record, code: int) -> Array:
        values, lost, bridged, its_gaps = log.at(times, longest)
        if lost[np.isfinite(times)].all():
            raise InputError(_disjoint(log, times, timing))
        np.maximum(status, np.where(lost, code, bridged), out=status)
        gaps.append(its_gaps)
        return values

    track = sheet if gps is None else Sheet(gps, "GPS record")
    names, crs, places = positions(track, crs, igrf, notes)
    if gps is not None:
        slack = 0.001 if "longitude" in names else 100
        places = join(
            Record.of("GPS", timing.seconds(track), places, (slack, slack, 100), timing), 3
        )
    else:
        places = between_fixes(times, places, longest, timing)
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
    for code, needed in ((3, places.sum(axis=0)), (4, fields["field"]), (5, times)):
        status[np.isnan(needed)] = code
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
    gap_table = _gap_table(gaps, timing, notes)
    chosen: dict[str, object] = {
        "interval": step,
        "separation": separation,
        "sensor_height": sensor_height,
    }
    chosen |= {"bridge": longest, "base_level": base_level, "igrf": igrf, "date": stated_date}
    settings = {name: described(item) for name, item in chosen.items()}
    settings["crs"] = crs and read_crs(crs).srs
    table.attrs.update(record(settings).items())
    units = dict.fromkeys(("anomaly", "field", "field2", "diurnal", "igrf"), "nT")
    units |= {"height": "m", "gradient": "nT/m", "clock": "s"}
    units |= dict.fromkeys(names[:2], axis_unit(read_crs(crs))) if crs else {}
    table.attrs["units"] = {name: unit for name, unit in units.items() if name in table}
    for message in notes:
        warnings.warn(message, FitWarning, stacklevel=2)
    return Reduction(table, gap_table, base_level, down, east, tuple(notes), settings)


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


def _disjoint(log: Record, times: Array, timing: Timing) -> str:
    spans = [
        f"{timing.text(np.nanmin(t))} to {timing.text(np.nanmax(t))}" for t in (log.times, times)
    ]
    return (
        f"the {log.name} record, from {spans[0]}, covers none of the readings, from {spans[1]}. "
        "Check the dates and the time zones"
    )


def _averaged(table: pd.DataFrame, status: Any, lines: Any, step: float | None) -> pd.DataFrame:
    """Average over each interval, with each flight line and each kind of failure kept apart."""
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
    """Take the IGRF off the table's anomaly, and return its mean inclination and declination."""
    x, y, height = (table[name].to_numpy() for name in names)
    x, y = transformer(crs, "EPSG:4326", rough=True)((x, y))
    main = main_field.igrf(x, y, height, timing.labels(table["time"].to_numpy()))
    table["igrf"] = main.intensity
    table["anomaly"] -= main.intensity
    if separation is not None:  # a dipole's, which is the IGRF's to a thousandth of a nT/m
        table["gradient_anomaly"] = table["gradient"] + 3 * main.intensity / 6.371e6
    east = np.nanmean(np.exp(1j * np.radians(main.declination)))
    return float(np.nanmean(main.inclination)), float(np.angle(east, deg=True))


def _gap_table(parts: list[pd.DataFrame], timing: Timing, notes: list[str]) -> pd.DataFrame:
    names = ["record", "start", "end", "n_readings", "bridged"]
    gaps = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=names)
    gaps["seconds"] = gaps["end"] - gaps["start"]
    for (name, bridged), rows in gaps.groupby(["record", "bridged"]):
        pairs = zip(rows["start"], rows["seconds"], strict=True)
        spans = [f"of {length:,.6g} s from {timing.text(start)}" for start, length in pairs]
        fate = "were interpolated" if bridged else "have no anomaly"
        listed = "a " * (len(rows) == 1) + some("gap", spans, _MOST_LISTED)
        count = rows["n_readings"].sum()
        notes.append(f"The {name} record has {listed}. The {count:,} readings there {fate}.")
    for name in ("start", "end"):
        gaps[name] = timing.labels(gaps[name].to_numpy(float))
    return gaps
