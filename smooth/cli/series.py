"""`smooth series`: a gravimeter's record, taken apart."""

from pathlib import Path
from typing import Any

import click

from smooth.cli import console, options
from smooth.cli.command import Command
from smooth.cli.options import FILE, OFFSETS, OUTLIERS


@click.command(cls=Command)
@click.argument("file", type=FILE)
@options.TIMES
@click.option(
    "--time-unit",
    type=click.Choice(["s", "min", "h", "d"]),
    help="Of times that are plain numbers.",
)
@click.option("--value", metavar="COL", help="The column to fit.")
@click.option("--pressure", metavar="COL", help="The column of air pressure, or 'none'.")
@click.option(
    "--pressure-lag", metavar="T", multiple=True, help="Add an admittance at this lag: 1h."
)
@click.option("--term", metavar="COL", multiple=True, help="A column whose coefficient is fitted.")
@OFFSETS
@click.option("--weight", metavar="COL", help="The column of weights: 1 / variance.")
@click.option(
    "--tides/--no-tides", default=None, help="By default, fitted if the record resolves any."
)
@click.option("--period", metavar="T", multiple=True, help="Add a sinusoid of this period: 24h.")
@click.option(
    "--jump", metavar="TIME", multiple=True, help="When a jump occurs, or a file of times."
)
@click.option("--find-jumps", is_flag=True, help="Look for jumps at other times too.")
@click.option(
    "--restart", metavar="TIME", multiple=True, help="When a tilt decay begins, or a file of times."
)
@click.option(
    "--restart-after", metavar="T", help="Take the start, and each longer gap, as a restart."
)
@click.option(
    "--noise",
    type=click.Choice(["white", "ar1"]),
    default="white",
    help="With ar1, ABIC picks how correlated it is.",
)
@OUTLIERS
@click.option("--knot-spacing", metavar="T", help="Of the drift: 6h. By default ABIC picks it.")
@click.option("--label", metavar="TEXT", help="What the figure calls the values: 'gravity (mGal)'.")
@click.option(
    "-o", "--output", type=FILE, metavar="FILE", help="The table to write: CSV, xlsx or Parquet."
)
@options.SAVE
@click.option("--plot", type=FILE, metavar="FILE", help="The figure to draw: PNG, PDF or SVG.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
@options.TABLE_READING
def series(file: Path, **given: Any) -> None:
    """Split the record in FILE into drift, tides, pressure, jumps, tilt and residual.

    FILE is a table or a Tsoft file. Its time may be one column, a date and a clock,
    or the year, month, day, hour, minute and second.

    \b
    smooth series record.tsf -o parts.csv --plot parts.png
    smooth series record.csv --find-jumps --restart-after 30min --noise ar1 --outliers 0.05
    """
    inputs: list[Path | None] = [file, *map(Path, (*given["jump"], *given["restart"]))]
    with console.running(inputs) as (warnings, progress):
        progress(f"reading {file.name}")
        from smooth import Spline, fit
        from smooth.fitting import summary as report
        from smooth.fitting.table_rows import account
        from smooth.io.tables.account import accounted
        from smooth.series.recipe import read_series

        options.check_outputs(inputs, None, given["output"], [given["plot"]], None, [given["save"]])
        record = read_series(file, given)
        warnings += record.warnings
        result = fit(
            record.times,
            record.values,
            Spline(given["knot_spacing"]),
            record.terms,
            record.weights,
            outliers=given["outliers"],
            noise=given["noise"],
            progress=progress,
        )
        result = console.stamped(result)
        if given["save"]:
            result.save(given["save"])
        if given["output"]:
            progress(f"writing {given['output'].name}")
            from smooth.io.tables.writing import write_table

            table = result.table(smooth_name="drift")
            table[table.columns[0]] = record.times
            write_table(table, given["output"])
        if given["plot"]:
            progress(f"drawing {given['plot'].name}")
            name = record.columns["value"]
            label = given["label"] or ("value" if name.isdecimal() else name)
            result.plot_parts(given["plot"], label=label, smooth_name="drift")

    lines = account(record.table, result, record.weights)
    for note in [console.column_note(record.columns), *record.notes, *console.missing_notes(lines)]:
        console.print_notes([note])
    if given["as_json"]:
        more = {"columns": record.columns, "lines": lines, "warnings": warnings}
        console.print_json(console.describe(result) | more, result.settings)
        return
    click.echo(report.summary(result, accounted(lines, record.table.unit)))
    if given["output"]:
        click.echo(f"Wrote {given['output']}: {result.values.size:,} rows")
