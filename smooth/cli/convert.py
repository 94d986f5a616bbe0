"""`smooth convert`: points to another coordinate system."""

from pathlib import Path
from typing import Any

import click

from smooth.cli import console, options
from smooth.cli.command import Command
from smooth.cli.options import FILE
from smooth.errors import InputError
from smooth.utils.text import summary_text

_BEYOND = 3.0  # degrees outside a system's area, which a survey may well straddle


@click.command(cls=Command)
@click.argument("file", type=FILE)
@options.POSITIONS
@click.option("--crs", metavar="CRS", help="What the coordinates are, if not EPSG:4326.")
@click.option("--to-crs", required=True, metavar="CRS", help="What to make them: EPSG:32652.")
@click.option("-o", "--output", type=FILE, metavar="FILE", help="The table to write.")
@options.RESULTS
@options.READING
def convert(file: Path, **given: Any) -> None:
    """Convert the points in FILE to another coordinate system, and keep their other columns.

    \b
    smooth convert stations.csv --to-crs EPSG:32652 -o utm.csv
    """
    with console.running([file]) as (warnings, progress):
        progress(f"reading {file.name}")
        import numpy as np
        import pandas as pd

        from smooth.fitting.tables.stations import converted
        from smooth.geometry.crs import frame_for_nodes, read_crs, transformer
        from smooth.io.columns.positions import find_positions, locate
        from smooth.io.columns.rows import any_missing, with_columns
        from smooth.io.tables.account import accounted
        from smooth.io.tables.reading import read_table
        from smooth.io.tables.writing import write_table
        from smooth.utils.provenance import record

        options.check_outputs([file], None, given["output"], [given["plot"]])
        table, target = read_table(file, options.reading(given)), read_crs(given["to_crs"])
        if not (target.is_projected or target.is_geographic):
            raise InputError(f"--to-crs {given['to_crs']} is {target.name}, which has no x and y")
        geographic = given["crs"] is not None and read_crs(given["crs"]).is_geographic
        place = find_positions(table, given["x"], given["y"], geographic, values=0)
        own = locate(table, place, given["crs"])
        if (missing := any_missing(own.coordinates)).all():
            raise InputError(f"no row of {table.path} has a position")
        points = converted(table, own.coordinates, missing, own.crs, given["to_crs"])
        if area := target.area_of_use:
            x, y = transformer(own.crs, "EPSG:4326")(own.coordinates)
            width = (area.east - area.west) % 360 or 360
            far = (x - area.west + _BEYOND) % 360 > width + 2 * _BEYOND
            if (far := far | (y < area.south - _BEYOND) | (y > area.north + _BEYOND)).any():
                warnings.append(
                    f"{table.where(far)}: this and {far.sum() - 1:,} more points lie far outside "
                    f"the area of {target.name}. Check both systems, and which column is x."
                )
        names = frame_for_nodes(target).names
        settings = {"from": own.crs, "crs": given["to_crs"], "command": console.command_line()}
        result = pd.DataFrame(dict(zip(names, points, strict=True)))
        result.attrs.update(record(settings).items())
        if given["output"]:
            write_table(with_columns(result, table, [place.x, place.y]), given["output"])
        if given["plot"]:
            from smooth.plot import draw_stations

            draw_stations(
                points, target, {name: result[name] for name in names}, given["plot"], settings
            )

    columns, lines = {"x": table.names[place.x], "y": table.names[place.y]}, table.account(missing)
    for note in (console.column_note(columns), *table.notes, *own.notes):
        console.print_notes([note])
    ranges = {n: [np.nanmin(axis), np.nanmax(axis)] for n, axis in zip(names, points, strict=True)}
    count, systems = int((~missing).sum()), {"from": read_crs(own.crs).name, "to": target.name}
    if given["as_json"]:
        summary = {
            "n_data": count,
            "n_outliers": 0,
            **systems,
            "ranges": ranges,
            "columns": columns,
        }
        console.print_json(summary | {"lines": lines, "warnings": warnings}, settings)
        return
    rows = [
        *systems.items(),
        *((n, "{:.10g} to {:.10g}".format(*ends)) for n, ends in ranges.items()),
    ]
    click.echo(summary_text(f"{count:,} points", rows + accounted(lines, table.unit)))
    click.echo(f"Wrote {given['output']}" if given["output"] else "Give -o FILE to write them.")
