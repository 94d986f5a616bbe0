"""`smooth mass`: an anomaly's mass, by Gauss's theorem."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from smooth.cli import console, options
from smooth.cli.command import Command
from smooth.cli.options import FILE
from smooth.errors import InputError

_RADII = ("radius", "r", "re", "distance")
_AREAS = ("area", "areakm2", "aream2", "areaha")
_ELLIPSE = 0.75


@click.command(cls=Command)
@click.argument("file", type=FILE)
@click.option(
    "--body",
    type=click.Choice(["point", "prism", "cylinder", "cone", "elliptic-cone"]),
    default="cone",
    help="Whose tail to put back. By default a cone that points down.",
)
@click.option("--depth", type=float, metavar="H/A", help="Its thickness over half its width: 0.5.")
@click.option("--aspect", type=float, metavar="B/A", help="Its least width over its greatest.")
@click.option(
    "--background", type=float, default=0.0, metavar="MGAL", help="The anomaly far away: 0."
)
@click.option(
    "--cutoff", type=float, metavar="MGAL", help="The last contour, above the background."
)
@click.option("--at", metavar="X/Y", help="Near the peak, if it is not the grid's largest.")
@click.option("--value", metavar="COL", help="The column or the layer of the anomaly, in mGal.")
@click.option("--radius", metavar="COL", help="The column of the distance from the peak.")
@click.option("--area", metavar="COL", help="The column of the area within each contour.")
@click.option("--crs", metavar="CRS", help="Of a grid that states none.")
@click.option(
    "-o", "--output", type=FILE, metavar="FILE", help="A table of the mass at each cut-off."
)
@options.RESULTS
@options.TABLE_READING
def mass(file: Path, **given: Any) -> None:
    """Find the mass behind the residual anomaly in FILE, in kg.

    FILE is a grid, or a table of the anomaly by `radius`, or by the `area` within each contour.
    Lengths are metres, unless a column's name says km.

    \b
    smooth mass residual.nc --body cone --depth 0.5 --plot mass.png
    smooth mass contours.csv --body elliptic-cone --aspect 0.75 -o masses.csv
    """
    with console.running([file]) as (warnings, _):
        from smooth import gravity
        from smooth.io.tables.writing import write_table
        from smooth.utils.provenance import record

        options.check_outputs([file], None, given["output"], [given["plot"]])
        elliptic, notes = given["body"] == "elliptic-cone", list[str]()
        sizes = {"aspect": _ELLIPSE} if elliptic else {}
        sizes |= {name: given[name] for name in ("depth", "aspect") if given[name] is not None}
        result = gravity.mass(
            **_read(file, given, notes),
            body=gravity.Body("cone" if elliptic else given["body"], **sizes),
            background=given["background"],
            cutoff=given["cutoff"],
            at=given["at"] and options.read_numbers(given["at"], 2, "--at must be X/Y"),
        )
        result = replace(result, settings={**result.settings, "command": console.command_line()})
        if given["output"]:
            result.table.attrs.update(record(result.settings).items())
            write_table(result.table, given["output"])
        if given["plot"]:
            result.plot(given["plot"])

    for note in notes:
        click.echo(note, err=True)
    if not given["as_json"]:
        click.echo(repr(replace(result, warnings=())))
        return
    summary = {name: getattr(result, name) for name in ("mass", "uncorrected", "peak", "spread")}
    summary |= {"table": result.table.to_dict("records"), "n_data": len(result.table)}
    summary |= {"n_outliers": 0, "warnings": warnings}
    console.print_json(summary, result.settings)


def _read(path: Path, given: dict[str, Any], notes: list[str]) -> dict[str, Any]:
    from smooth.cli.layers import read_layer
    from smooth.io.columns import names as usual
    from smooth.io.columns.finding import find_column, find_value, named
    from smooth.io.files.sources import open_source
    from smooth.io.grids import is_grid
    from smooth.io.tables.account import accounted
    from smooth.io.tables.reading import read_table

    reading = options.reading(given)
    source = open_source(path, reading.sheet)
    if is_grid(source):
        return {"anomaly": read_layer(source, given)}
    table, columns = read_table(source, reading), {}
    for role, names in (("radius", _RADII), ("area", _AREAS)):
        if given[role]:
            columns = {role: find_column(table, given[role], f"--{role}")}
            break
        columns = columns or dict(zip([role], named(table, names), strict=False))
    if not columns and sum(not table.is_empty(k) for k in range(len(table.names))) > 2:
        return {"anomaly": read_layer(source, given)}
    if not columns and table.has_header:
        raise InputError(f"{path} has no column called radius or area. Give --radius or --area")
    ((role, column),) = (columns or {"radius": 0}).items()
    value, name = find_value(table, given["value"], [column]), table.names[column]
    unit = "ha" if "ha" in name.lower() and role == "area" else usual.length_unit(name) or "m"
    scale = 100.0 if unit == "ha" else usual.METRES_IN[unit]
    notes += [console.column_note({role: name, "value": table.names[value]}), *table.notes]
    notes.append(f"Read the {role} in {unit}{'²' * (role == 'area' and unit != 'ha')}.")
    notes += [f"{verb.capitalize()} {text}." for verb, text in accounted(table.skipped, table.unit)]
    sizes = table.numbers(column) * scale ** (2 if role == "area" else 1)
    return {"anomaly": table.numbers(value), role: sizes}
