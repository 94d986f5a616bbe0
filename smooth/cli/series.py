"""`smooth series`: a record of gravity, tilt or position, taken apart."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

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
from smooth.errors import InputError
from smooth.utils.types import Progress

if TYPE_CHECKING:
    from smooth.series.components import ComponentsFit
    from smooth.series.result import SeriesFit


@dataclass(frozen=True)
class Parts:
    """What the record is split into."""

    knot_spacing: str | None = flag(
        "T",
        "The time between the drift's knots, such as 6h. By default it is chosen from the data.",
    )
    tides: bool | None = flag(None, "By default, tides are fitted if the record resolves any.")
    position: str | None = flag(
        "LON/LAT[/H]",
        "Where the instrument stands, in degrees and metres. Each tide then gets a factor and a "
        "phase lead.",
    )
    component: Literal["gravity", "tilt", "strain"] = flag(
        None, "What the instrument measures, for the theoretical tide.", "gravity"
    )
    azimuth: float | None = flag("DEG", "The direction of tilt or strain, clockwise from north.")
    window: str | None = flag("T", "Also fit the tides in windows of this length, such as 30d.")
    window_step: str | None = flag("T", "The time between windows. By default, their length.")
    pressure: str | None = flag("COL", "The column of air pressure, or 'none' to fit no pressure.")
    pressure_lag: tuple[str, ...] = flag(
        "T", "Add an admittance of pressure at this lag, such as 1h."
    )
    period: tuple[str, ...] = flag(
        "T",
        "Add a sinusoid of this period, such as 24h or 1yr. With 'none', positions get no seasons.",
    )
    jump: tuple[str, ...] = flag("TIME", "The time of a jump in level, or a file of such times.")
    find_jumps: bool = flag(
        None, "Look for jumps at other times too, and for relaxations after them."
    )
    relaxation: tuple[str, ...] = flag(
        "TIME", "The time at which a relaxation such as afterslip begins, or a file of such times."
    )
    relaxation_form: Literal["log", "exp"] = flag(
        None, "Whether those relaxations are logarithmic or exponential.", "log"
    )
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
    window_table: Path | None = flag("FILE", "The table of the tides in each window.")
    window_plot: Path | None = flag("FILE", "The figure of the tides in each window.")
    report: Report = group()


@dataclass(frozen=True)
class Options:
    file: Path = argument()
    times: Times = group("Columns")
    time_unit: Literal["s", "min", "h", "d"] | None = flag(
        None, "The unit of times that are plain numbers.", heading="Columns"
    )
    columns: FittedColumns = group("Columns")
    sigma: str | None = flag(
        "COL", "The column of standard deviations, which gives the weights.", heading="Columns"
    )
    noise: Literal["white", "ar1", "flicker", "auto"] | None = flag(
        None,
        "With ar1, allow for noise that is correlated from one reading to the next, and with "
        "flicker, for noise with a long memory. With auto, flicker is taken if the record shows "
        "it. The default is flicker for GNSS files, auto with tides, and otherwise white.",
    )
    outliers: float = flag(
        "SHARE", "Reject gross errors, up to this share of the rows: at most 0.05.", 0.0
    )
    parts: Parts = group("The parts of the record")
    out: Outputs = group("Output")
    layout: TableLayout = group("Reading tables")


_FLAGS = {"terms": "--term", "jumps": "--jump", "restarts": "--restart"}
_FLAGS |= {"pressure_lags": "--pressure-lag", "pressure=False": "--pressure none"}
_FLAGS |= {
    "relaxations": "--relaxation",
    "periods": "--period",
    "values": "--value",
    "sigmas": "--sigma",
}


@command(Options, flags=_FLAGS)
def series(options: Options) -> None:
    """Split a record into drift, tides, pressure, jumps and tilt.

    FILE is a table, a file of Tsoft, ETERNA, GGP or IGETS, or GNSS positions as pos,
    tenv, tenv3 or mom. A table's time may be one column, a date and a clock, or the
    year, month, day, hour, minute and second. Several columns in --value, with commas
    between, are searched for jumps together, as are a station's east, north and up.

    \b
    smooth series record.tsf --position 8.33/48.33 -o parts.csv --plot parts.png
    smooth series record.csv --find-jumps --restart-after 30min --noise ar1 --outliers 0.05
    smooth series station.tenv3 --find-jumps --plot station.png
    """
    parts, out = options.parts, options.out
    events = (*parts.jump, *parts.restart, *parts.relaxation)
    inputs: list[Path | None] = [options.file, *map(Path, events)]
    with console.running(inputs) as (warnings, progress):
        progress(f"reading {options.file.name}")
        from smooth import write_table
        from smooth.series.windows import window_rows

        files = [out.save, out.window_table]
        check_outputs(inputs, None, out.output, out.report, None, files, [out.window_plot])
        check_outputs(inputs, None, out.window_table, out.report)
        if not parts.window and (parts.window_step or out.window_table or out.window_plot):
            raise InputError("give the length of the windows with `window`, such as 30d")
        whole = _fit(options, progress)
        results = {
            name: replace(part, fit=console.stamped(part.fit))
            for name, part in whole.components.items()
        }
        whole, (first, *others) = replace(whole, components=results), results.values()
        windows = None
        if parts.window:
            windows = first.windows(parts.window, parts.window_step, progress=progress)
        if out.save:
            first.fit.save(out.save)
        if out.output:
            progress(f"writing {out.output.name}")
            write_table((whole if others else first).table(), out.output)
        for path in out.report.plots:
            progress(f"drawing {path.name}")
            _ = whole.plot(path) if others else first.plot(path, label=out.label)
        if windows is not None and out.window_table:
            write_table(windows, out.window_table)
        if windows is not None and out.window_plot:
            first.plot_windows(windows, out.window_plot)
        progress("estimating the rate")
        described = {name: _describe(part) for name, part in results.items()}

    notes = [note for part in results.values() for note in _notes(part)]
    console.print_notes(list(dict.fromkeys(notes)))
    if out.report.as_json:
        numbers: dict[str, Any] = (
            {"components": described} if others else next(iter(described.values()))
        )
        if windows is not None:
            numbers["windows"] = windows.astype({"time": str}).to_dict("records")
        console.print_json(numbers | {"warnings": warnings}, first.fit.settings)
        return
    more = [] if windows is None else window_rows(windows)
    console.print_summary(whole.summary() if others else first.summary(more))
    if out.output:
        click.echo(f"Wrote {out.output}: {first.fit.values.size:,} rows")


def _fit(options: Options, progress: Progress) -> "ComponentsFit":
    from smooth.io.columns.finding import split_names
    from smooth.io.instruments.records import open_record
    from smooth.io.tables.table import Reading
    from smooth.series.choices import Choices
    from smooth.series.components import components_of

    parts, value, sigma = options.parts, options.columns.value, options.sigma
    choices = Choices(
        time=options.times.time,
        time_format=options.times.time_format,
        timezone=options.times.timezone,
        time_unit=options.time_unit,
        weight=options.columns.weight,
        pressure=False if parts.pressure == "none" else parts.pressure,
        pressure_lags=parts.pressure_lag,
        tides=parts.tides,
        position=parts.position,
        component=parts.component,
        azimuth=parts.azimuth,
        periods=False if parts.period == ("none",) else parts.period,
        jumps=parts.jump,
        find_jumps=parts.find_jumps,
        relaxations=parts.relaxation,
        relaxation_form=parts.relaxation_form,
        restarts=parts.restart,
        restart_after=parts.restart_after,
        terms=options.columns.term,
        offsets=options.columns.offsets,
        noise=options.noise,
        outliers=options.outliers,
        knot_spacing=parts.knot_spacing,
        progress=progress,
    )
    record = open_record(options.file, Reading.of(options.layout.keywords()))
    values, sigmas = (split_names(record.table, text) for text in (value, sigma))
    if len(values or record.values) > 1 and (options.out.save or parts.window):
        raise InputError("`save` and `window` take one component. Name it with `value`")
    return components_of(record, choices, values, sigmas)


def _notes(part: "SeriesFit") -> list[str]:
    return [console.column_note(part.columns), *part.notes, *console.missing_notes(part.lines)]


def _describe(part: "SeriesFit") -> dict[str, Any]:
    flicker = part.fit.flicker and part.fit.flicker.describe()
    more = {"rate": asdict(part.rate), "flicker": flicker, "columns": part.columns}
    return console.describe(part.fit) | more | {"lines": part.lines}
