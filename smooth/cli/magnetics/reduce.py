"""`smooth magnetics reduce`: a magnetometer's readings to the anomaly along the flight path."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import click

from smooth.cli import console
from smooth.cli.command import argument, command, flag, group
from smooth.cli.field_output import stamped
from smooth.cli.groups import PlacedTableLayout, Report, Times
from smooth.cli.magnetics.groups import FLAGS, LineColumns
from smooth.cli.options import check_outputs

if TYPE_CHECKING:
    from smooth.magnetics import FlightLogs


@dataclass(frozen=True)
class Sensors:
    value: str | None = flag("COL", "The column of the total field, in nT.")
    second: str | None = flag("COL", "The column of a second sensor, for the vertical gradient.")
    separation: float | None = flag("M", "How far the second sensor hangs below the first.")
    sensor_height: float = flag(
        "M", "The first sensor's height above the GPS's antenna: -40 for a towed bird.", 0.0
    )


@dataclass(frozen=True)
class BaseStation:
    base: tuple[Path, ...] = flag(
        "FILE", "The base station's times and field, or an observatory's IAGA-2002 file."
    )
    base_value: str | None = flag("COL", "The base record's column of the field.")
    base_level: float | None = flag("NT", "The base's quiet value. By default it is its median.")


@dataclass(frozen=True)
class Columns(LineColumns):
    height: str | None = flag("COL", "The column of the height above sea level.")
    constant_height: float | None = flag("M", "One height for all, if the file has no such column.")


@dataclass(frozen=True)
class Clocks(Times):
    gps_timezone: str | None = flag("TZ", "The GPS record's zone, if it is not --timezone.")
    base_timezone: str | None = flag("TZ", "The base record's zone, if it is not --timezone.")
    date: str | None = flag("DATE", "The day of times that are a clock alone, or seconds.")
    clock: Path | None = flag("FILE", "Pairs of times that the magnetometer and the GPS showed.")


@dataclass(frozen=True)
class Output(Report):
    output: Path | None = flag(
        "FILE", "The table to write: CSV, xlsx or Parquet.", None, "-o", "--output"
    )


@dataclass(frozen=True)
class ReduceOptions:
    files: tuple[Path, ...] = argument(required=True)
    gps: tuple[Path, ...] = flag("FILE", "A table of times, positions and heights.")
    interval: str | None = flag("T", "The time over which to average, such as 1s.")
    bridge: str = flag("T", "The longest gap in a record to interpolate across, such as 30s.", "0")
    igrf: bool = flag(None, "Subtract the main field, as by default.", True, "--igrf/--no-igrf")
    sensors: Sensors = group("Sensors")
    station: BaseStation = group("Base station")
    columns: Columns = group("Columns")
    times: Clocks = group("Times")
    results: Output = group("Output")
    layout: PlacedTableLayout = group("Reading tables")


@command(ReduceOptions, flags=FLAGS)
def reduce(options: ReduceOptions) -> None:
    """Turn a magnetometer's readings into the total-field anomaly along the flight path.

    A FILE is a table of the time and the field, with the positions too if there is no --gps.
    The exports of a MagArrow and of GEM's magnetometers are read as they are.

    \b
    smooth magnetics reduce mag.csv --gps gps.csv --base base.csv --clock clock.csv \\
        --interval 1s -o anomaly.csv --plot flight.png
    """
    results = options.results
    inputs = [*options.files, *options.gps, *options.station.base, options.times.clock]
    with console.running(inputs) as (warnings, progress):
        progress("reading")
        from smooth import magnetics
        from smooth.io.tables.writing import write_table
        from smooth.utils.provenance import record
        from smooth.utils.text import summary_text

        check_outputs(inputs, None, results.output, results)
        logs = _read(options)
        progress("reducing")
        result = magnetics.reduce(
            logs,
            interval=options.interval,
            separation=options.sensors.separation,
            sensor_height=options.sensors.sensor_height,
            bridge=options.bridge,
            base_level=options.station.base_level,
            igrf=options.igrf,
        )
        result = stamped(result)
        if results.output:
            result.readings.attrs.update(record(result.settings).items())
            write_table(result.readings, results.output)
        results.draw(result.plot)

    console.print_notes(logs.notes)
    if not results.as_json:
        console.print_summary(summary_text(*result.summary()))
        if results.output:
            click.echo(f"Wrote {results.output}: {len(result.readings):,} rows")
        return
    summary = {
        "n_data": int(result.readings["anomaly"].count()),
        "n_outliers": 0,
        "status": result.counts,
        "gaps": json.loads(result.gaps.to_json(orient="records", date_format="iso")),
        "base_level": result.base_level,
        "inclination": result.inclination,
        "declination": result.declination,
        "columns": logs.columns,
        "lines": logs.lines,
        "warnings": warnings,
    }
    console.print_json(summary, result.settings)


def _read(options: ReduceOptions) -> "FlightLogs":
    from smooth.magnetics import read_flight

    sensors, columns, times = options.sensors, options.columns, options.times
    return read_flight(
        options.files,
        options.gps,
        options.station.base,
        times.clock,
        value=sensors.value,
        second=sensors.second or sensors.separation is not None,
        base_value=options.station.base_value,
        lines=columns.line,
        x=columns.x,
        y=columns.y,
        height=columns.height,
        constant_height=columns.constant_height,
        crs=columns.crs,
        time=times.time,
        time_format=times.time_format,
        timezone=times.timezone,
        gps_timezone=times.gps_timezone,
        base_timezone=times.base_timezone,
        date=times.date,
        **options.layout.keywords(),
    )
