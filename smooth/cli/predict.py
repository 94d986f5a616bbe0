"""`smooth predict`: a saved fit, at other places."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from smooth.cli import console, options
from smooth.cli.command import Command
from smooth.cli.options import FILE

if TYPE_CHECKING:
    import pandas as pd


@click.command(cls=Command)
@click.argument("saved", type=FILE, metavar="FIT")
@click.argument("places", type=FILE, required=False)
@options.POSITIONS
@options.TIMES
@click.option("--crs", metavar="CRS", help="What PLACES is in, if not in the fit's coordinates.")
@click.option("--spacing", metavar="S", help="With no PLACES, between nodes: 500m, 30s or 10min.")
@click.option("--region", metavar="W/E/S/N", help="With no PLACES, what to grid.")
@click.option("--derivatives", is_flag=True, help="Add the slope and the curvature.")
@click.option("-o", "--output", type=FILE, metavar="FILE", help="The table or the grid to write.")
@options.GRID_OUTPUT
@click.option("--plot", type=FILE, metavar="FILE", help="The fit's figure: PNG, PDF or SVG.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
@options.READING
def predict(saved: Path, places: Path | None, **given: Any) -> None:
    """Evaluate a FIT that --save wrote: its smooth part, and that part's standard error.

    PLACES is a table of positions or times, or a grid whose nodes are wanted. With no -o,
    the values at a table's rows are printed. With no PLACES, the fit is gridded anew.

    \b
    smooth grid stations.csv --save survey.smooth
    smooth predict survey.smooth wells.csv -o wells-gravity.csv
    smooth predict survey.smooth --spacing 100m -o fine.tif
    """
    with console.running([saved, places]) as (warnings, progress):
        progress(f"reading {saved.name}")
        from smooth import load
        from smooth.fitting import summary as report
        from smooth.fitting.tables.places import evaluate
        from smooth.io.grids import write_grid
        from smooth.io.tables.account import accounted
        from smooth.io.tables.writing import write_table

        output = given["output"]
        options.check_outputs([saved, places], None, None, [given["plot"]], others=[output])
        original = load(saved)
        fit = console.stamped(original, fitted_by=original.settings.get("command"))
        found = evaluate(fit, places, given)
        layout = None if found.grid is None else options.grid_layout(found.grid)
        if output and found.grid is not None:
            written = write_grid(found.grid, output, given["format"])
        elif output and found.table is not None:
            write_table(found.table, output)
        if given["plot"]:
            fit.plot(given["plot"])

    for note in found.notes:
        console.print_notes([note])
    if given["as_json"]:
        more: dict[str, Any] = {"grid": layout, "lines": found.account, "warnings": warnings}
        if found.table is not None:
            more["n_points"] = len(found.table)
            if not output:
                more |= {name: found.table[name].tolist() for name in ("value", "stderr")}
        console.print_json(console.describe(fit) | more, fit.settings)
    elif found.table is not None and not output:
        _print(found.table)
        for verb, text in accounted(found.account):
            click.echo(f"{verb.capitalize()} {text}.", err=True)
    else:
        click.echo(report.summary(fit, accounted(found.account)))
        if output and layout:
            click.echo(f"Wrote {options.listed(written)}: {options.layout_text(layout)}")
        elif output and found.table is not None:
            click.echo(f"Wrote {output}: {len(found.table):,} rows")


def _print(table: "pd.DataFrame") -> None:
    from smooth.io.tables.writing import write_delimited

    write_delimited(table, ",", sys.stdout.buffer)
    sys.stdout.buffer.flush()
