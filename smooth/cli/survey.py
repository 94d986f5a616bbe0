"""`smooth survey`: a meter's readings to each station's gravity."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from smooth.cli import console, options
from smooth.cli.command import Command
from smooth.cli.options import FILE


@click.command(cls=Command)
@click.argument("files", nargs=-1, required=True, type=FILE, metavar="FILE...")
@click.option(
    "--base",
    metavar="STATION=VALUE",
    multiple=True,
    required=True,
    help="Its gravity in mGal. Repeat it for several.",
)
@click.option(
    "--drift",
    type=click.Choice(["linear", "spline"]),
    default="linear",
    help="A straight line round each loop (the default), or a curve that ABIC picks.",
)
@click.option("--from", "start", metavar="TIME", help="The first time to use.")
@click.option("--to", "end", metavar="TIME", help="The last. A date alone includes that day.")
@click.option(
    "--tide",
    type=click.Choice(["auto", "ours", "none"]),
    default="auto",
    help="By default ours, where the meter has applied none. 'ours' also replaces the meter's.",
)
@click.option(
    "--stations",
    type=FILE,
    metavar="FILE",
    help="A table of the stations' longitude, latitude and height.",
)
@click.option("--position", metavar="LON/LAT", help="For the tide, where there is no other.")
@click.option(
    "--instrument-height",
    type=float,
    metavar="M",
    help="Above the mark, for readings that give none.",
)
@click.option(
    "--gradient", type=float, default=0.3086, help="Of gravity with that height: 0.3086 mGal/m."
)
@click.option(
    "--dial-table", type=FILE, metavar="FILE", help="A LaCoste & Romberg conversion table."
)
@click.option("--meter", metavar="NAME", help="Of a table that has no column of meters.")
@click.option("--scale", metavar="[METER=]FACTOR", multiple=True, help="Multiplies the readings.")
@click.option(
    "--max-gap",
    type=float,
    default=6.0,
    metavar="HOURS",
    help="After a longer rest, a meter may have a new level: 6.",
)
@click.option("--by-line", is_flag=True, help="Name a Scintrex meter's stations LINE/STATION.")
@click.option("--station", metavar="COL", help="A table's column of stations.")
@click.option("--value", metavar="COL", help="A table's column of readings.")
@options.TIMES
@options.STATION_OUTPUT
@click.option("--plot", type=FILE, metavar="FILE", help="The drift, to draw: PNG, PDF or SVG.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
@options.READING
def survey(files: tuple[Path, ...], **given: Any) -> None:
    """Turn relative readings into each station's gravity, with its error.

    A FILE is from a Scintrex CG-5 or CG-6, or a ZLS Burris, or is a table with a station,
    a time and a reading. The tide, the instrument's height and the drift are taken out.

    \b
    smooth survey day1.txt day2.txt --base 1=978049.32 -o stations.csv --plot drift.png
    smooth survey book.csv --dial-table G304.txt --base BM1=979629.535 --timezone Asia/Tokyo
    """
    inputs = [*files, given["stations"], given["dial_table"]]
    with console.running(inputs) as (warnings, progress):
        progress("reading")
        from smooth import gravity
        from smooth.cli import gravity_tables
        from smooth.cli.field_book import pairs, read_book

        gravity_tables.check_outputs(inputs, given)
        bases, book = pairs(given["base"], "--base", "STATION=VALUE"), read_book(files, given)
        settings = {name: given[name] for name in ("drift", "tide", "gradient", "max_gap")}
        result = gravity.survey(book.rows, bases, **settings)
        result = replace(result, settings={**result.settings, "command": console.command_line()})
        stations = result.stations.copy()
        places = stations.columns.intersection(["longitude", "latitude", "height"])
        stations.loc[~stations.index.isin(book.surveyed), places] = float("nan")
        stations = stations.dropna(axis=1, how="all").join(book.details)
        if given["output"]:
            gravity_tables.write(stations.reset_index(), result.settings, given)
        if given["plot"]:
            result.plot(given["plot"])

    for note in book.notes:
        click.echo(note, err=True)
    if given["as_json"]:
        form: Any = {"date_format": "iso", "date_unit": "s", "double_precision": 9}
        summary = {
            "stations": json.loads(stations.to_json(orient="index", **form)),
            "loops": json.loads(result.loops.to_json(orient="records", **form)),
            "sigma": result.sigma,
            "n_data": len(book.rows),
            "n_occupations": len(result.occupations),
            "n_outliers": 0,
        }
        console.print_json(summary | {"lines": book.lines, "warnings": warnings}, result.settings)
        return
    click.echo(repr(result))
    if given["output"]:
        click.echo(f"Wrote {given['output']}: {len(stations):,} stations")
