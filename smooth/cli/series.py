"""`smooth series`: a gravimeter's record, taken apart."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import click

from smooth.cli import console
from smooth.cli.command import argument, command, flag, group
from smooth.cli.groups import (
    FittedColumns,
    Report,
    TableLayout,
    Times,
)
from smooth.cli.options import check_outputs


@dataclass(frozen=True)
class Parts:
    """What the record is split into."""

    knot_spacing: str | None = flag(
        "T",
        "The time between the drift's knots, such as 6h. By default it is chosen from the data.",
    )
    tides: bool | None = flag(None, "By default, tides are fitted if the record resolves any.")
    pressure: str | None = flag("COL", "The column of air pressure, or 'none' to fit no pressure.")
    pressure_lag: tuple[str, ...] = flag(
        "T", "Add an admittance of pressure at this lag, such as 1h."
    )
    period: tuple[str, ...] = flag("T", "Add a sinusoid of this period, such as 24h.")
    jump: tuple[str, ...] = flag("TIME", "The time of a jump in level, or a file of such times.")
    find_jumps: bool = flag(None, "Look for jumps at other times too.")
    restart: tuple[str, ...] = flag(
        "TIME", "The time at which a tilt begins to decay, or a file of such times."
    )
    restart_after: str | None = flag(
        "T", "Take the record's start, and the end of each gap longer than this, as a restart."
    )


@dataclass(frozen=True)
class Outputs:
    output: Path | None = flag(
        "FILE", "The table of the parts to write: CSV, xlsx or Parquet.", None, "-o", "--output"
    )
    save: Path | None = flag("FILE", "Keep the fit in this file, for `smooth predict`.")
    label: str | None = flag("TEXT", "What the figure calls the values, such as 'gravity (mGal)'.")
    report: Report = group()


@dataclass(frozen=True)
class Options:
    file: Path = argument()
    times: Times = group("Columns")
    time_unit: Literal["s", "min", "h", "d"] | None = flag(
        None, "The unit of times that are plain numbers.", heading="Columns"
    )
    columns: FittedColumns = group("Columns")
    noise: Literal["white", "ar1"] = flag(
        None, "With ar1, allow for noise that is correlated from one reading to the next.", "white"
    )
    outliers: float = flag(
        "SHARE", "Reject gross errors, up to this share of the rows: at most 0.05.", 0.0
    )
    parts: Parts = group("The parts of the record")
    out: Outputs = group("Output")
    layout: TableLayout = group("Reading tables")


_FLAGS = {"terms": "--term", "jumps": "--jump", "restarts": "--restart"}
_FLAGS |= {"pressure_lags": "--pressure-lag", "pressure=False": "--pressure none"}


@command(Options, flags=_FLAGS)
def series(options: Options) -> None:
    """Split a record into drift, tides, pressure, jumps and tilt.

    FILE is a table or a Tsoft file. Its time may be one column, a date and a clock,
    or the year, month, day, hour, minute and second.

    \b
    smooth series record.tsf -o parts.csv --plot parts.png
    smooth series record.csv --find-jumps --restart-after 30min --noise ar1 --outliers 0.05
    """
    parts, out = options.parts, options.out
    inputs: list[Path | None] = [options.file, *map(Path, (*parts.jump, *parts.restart))]
    with console.running(inputs) as (warnings, progress):
        progress(f"reading {options.file.name}")
        from smooth import fit_series, write_table

        check_outputs(inputs, None, out.output, out.report, None, [out.save])
        result = fit_series(
            options.file,
            time=options.times.time,
            time_format=options.times.time_format,
            timezone=options.times.timezone,
            time_unit=options.time_unit,
            value=options.columns.value,
            weight=options.columns.weight,
            pressure=False if parts.pressure == "none" else parts.pressure,
            pressure_lags=parts.pressure_lag,
            tides=parts.tides,
            periods=parts.period,
            jumps=parts.jump,
            find_jumps=parts.find_jumps,
            restarts=parts.restart,
            restart_after=parts.restart_after,
            terms=options.columns.term,
            offsets=options.columns.offsets,
            noise=options.noise,
            outliers=options.outliers,
            knot_spacing=parts.knot_spacing,
            progress=progress,
            **options.layout.keywords(),
        )
        result = replace(result, fit=console.stamped(result.fit))
        if out.save:
            result.fit.save(out.save)
        if out.output:
            progress(f"writing {out.output.name}")
            write_table(result.table(), out.output)
        for path in out.report.plots:
            progress(f"drawing {path.name}")
            result.plot(path, label=out.label)

    console.print_notes(
        [console.column_note(result.columns), *result.notes, *console.missing_notes(result.lines)]
    )
    if out.report.as_json:
        more = {"columns": result.columns, "lines": result.lines, "warnings": warnings}
        console.print_json(console.describe(result.fit) | more, result.fit.settings)
        return
    console.print_summary(result.summary())
    if out.output:
        click.echo(f"Wrote {out.output}: {result.fit.values.size:,} rows")
