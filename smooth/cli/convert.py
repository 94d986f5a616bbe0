"""`smooth convert`: points to another coordinate system."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import click

from smooth.cli import console
from smooth.cli.command import argument, command, flag, group
from smooth.cli.groups import (
    PlacedTableLayout,
    Positions,
)
from smooth.cli.maps import MapReport
from smooth.cli.options import (
    check_outputs,
)
from smooth.utils.text import summary_text


@dataclass(frozen=True)
class Options:
    file: Path = argument()
    to_crs: str = flag("CRS", "The system to convert to, such as EPSG:32652.", required=True)
    crs: str | None = flag("CRS", "The system that the points are in, if it is not EPSG:4326.")
    positions: Positions = group("Columns")
    output: Path | None = flag(
        "FILE", "The table to write.", None, "-o", "--output", heading="Output"
    )
    report: MapReport = group("Output")
    layout: PlacedTableLayout = group("Reading tables")


@command(Options)
def convert(options: Options) -> None:
    """Convert points to another coordinate system.

    FILE is a table. Its other columns are kept.

    \b
    smooth convert stations.csv --to-crs EPSG:32652 -o utm.csv
    """
    with console.running([options.file]) as (warnings, progress):
        progress(f"reading {options.file.name}")
        from smooth import convert_table, write_table
        from smooth.geometry.crs import read_crs
        from smooth.io.tables.account import accounted

        check_outputs([options.file], None, options.output, options.report)
        table = convert_table(
            options.file,
            options.to_crs,
            x=options.positions.x,
            y=options.positions.y,
            crs=options.crs,
            **options.layout.keywords(),
        )
        settings, target = console.stamp(table.attrs), read_crs(options.to_crs)
        axes = {name: table[name] for name in table.columns[:2]}
        if options.output:
            write_table(table, options.output)
        if options.report.plots:
            from smooth.plot import draw_stations

            points = tuple(axis.to_numpy() for axis in axes.values())
            options.report.draw(partial(draw_stations, points, target, {}, settings=settings))

    columns, lines = table.attrs["columns"], table.attrs["lines"]
    console.print_notes([console.column_note(columns), *table.attrs["notes"]])
    ranges = {name: [axis.min(), axis.max()] for name, axis in axes.items()}
    count = len(table) - len(lines.get("missing", ()))
    systems = {"from": read_crs(settings["from"]).name, "to": target.name}
    if options.report.as_json:
        summary = {"n_data": count, "n_outliers": 0, **systems, "ranges": ranges}
        summary |= {"columns": columns, "lines": lines, "warnings": warnings}
        console.print_json(summary, settings)
        return
    rows = [(name, f"{low:.10g} to {high:.10g}") for name, (low, high) in ranges.items()]
    rows = [*systems.items(), *rows, *accounted(lines, lines.unit)]
    console.print_summary(summary_text(f"{count:,} points", rows))
    click.echo(f"Wrote {options.output}" if options.output else "Give -o FILE to write them.")
