"""`smooth predict`: a saved fit, at other places."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from smooth.cli import console
from smooth.cli.command import argument, command, flag, group
from smooth.cli.groups import (
    GridOutput,
    PlacedTableLayout,
    Positions,
    Times,
)
from smooth.cli.maps import MapReport
from smooth.cli.options import (
    check_outputs,
    grid_layout,
    layout_text,
    listed,
    read_region,
)
from smooth.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from smooth import Fit
    from smooth.geometry.raster import Raster


@dataclass(frozen=True)
class Options:
    saved: Path = argument(metavar="FIT")
    places: Path | None = argument()
    crs: str | None = flag("CRS", "The coordinate system of PLACES, if it is not the fit's.")
    spacing: str | None = flag("S", "With no PLACES, the step between nodes: 500m, 30s or 10min.")
    region: str | None = flag("W/E/S/N", "With no PLACES, the area to grid.")
    derivatives: bool = flag(None, "Add the slope and the curvature.")
    positions: Positions = group("Columns")
    times: Times = group("Columns")
    output: Path | None = flag(
        "FILE", "The table or the grid to write.", None, "-o", "--output", heading="Output"
    )
    grid: GridOutput = group("Output")
    report: MapReport = group("Output")
    layout: PlacedTableLayout = group("Reading tables")


@command(Options)
def predict(options: Options) -> None:
    """Evaluate a saved fit at other places or times.

    It gives the smooth part of a FIT that --save wrote, and that part's standard error.
    PLACES is a table of positions or times, or a grid whose nodes are wanted. With no -o,
    the values at a table's rows are printed. With no PLACES, the fit is gridded anew.

    \b
    smooth grid stations.csv --save survey.smooth
    smooth predict survey.smooth wells.csv -o wells-gravity.csv
    smooth predict survey.smooth --spacing 100m -o fine.tif
    """
    inputs, output = [options.saved, options.places], options.output
    with console.running(inputs) as (warnings, progress):
        progress(f"reading {options.saved.name}")
        import pandas as pd

        from smooth import load, write_grid, write_table
        from smooth.fitting import summary as report
        from smooth.geometry.raster import Raster
        from smooth.io.tables.account import accounted

        check_outputs(inputs, None, None, options.report, others=[output])
        original = load(options.saved)
        fit = console.stamped(original, fitted_by=original.settings.get("command"))
        values = (
            _at_places(fit, options.places, options) if options.places else _at_nodes(fit, options)
        )
        table, layout = None, None
        if isinstance(values, pd.DataFrame):
            table = values
            if output:
                write_table(table, output)
        elif values is not None:
            layout = grid_layout(raster := Raster.of(values))
            written = write_grid(raster, output, options.grid.format) if output else []
        options.report.draw(fit.plot)

    details = {} if table is None else table.attrs
    console.print_notes(details.get("notes", ()))
    lines = details.get("lines", {})
    if options.report.as_json:
        more: dict[str, Any] = {"grid": layout, "lines": lines, "warnings": warnings}
        if table is not None:
            more["n_points"] = len(table)
            if not output:
                more |= {name: table[name].tolist() for name in ("value", "stderr")}
        console.print_json(console.describe(fit) | more, fit.settings)
    elif table is not None and not output:
        _print(table)
        console.print_notes(f"{verb.capitalize()} {text}." for verb, text in accounted(lines))
    else:
        console.print_summary(report.summary(fit, accounted(lines)))
        if output and layout:
            click.echo(f"Wrote {listed(written)}: {layout_text(layout)}")
        elif output and table is not None:
            click.echo(f"Wrote {output}: {len(table):,} rows")


def _at_places(fit: "Fit", places: Path, options: Options) -> "pd.DataFrame | xr.Dataset":
    from smooth import predict_at

    of_nodes = {"spacing": options.spacing, "region": options.region}
    for name, value in (of_nodes | {"registration": options.grid.registration}).items():
        if value is not None:
            raise InputError(f"--{name} lays out a new grid, and {places} gives the places already")
    return predict_at(
        fit,
        places,
        x=options.positions.x,
        y=options.positions.y,
        crs=options.crs,
        time=options.times.time,
        time_format=options.times.time_format,
        timezone=options.times.timezone,
        derivatives=options.derivatives,
        **options.layout.keywords(),
    )


def _at_nodes(fit: "Fit", options: Options) -> "pd.DataFrame | Raster | None":
    """Return `Fit.grid`, as a table unless a grid is to be written."""
    from smooth.fitting import sampling
    from smooth.io.grids import spacing_for
    from smooth.io.tables.writing import is_table_path

    output, curve = options.output, fit.frame.dimensions == 1
    if options.crs:
        raise InputError("--crs says what a file of places is in, and none is given")
    if not (output or options.spacing or options.region):
        return None
    region = options.region.split("/") if curve and options.region else read_region(options.region)
    spacing = spacing_for(output, options.grid.format, options.spacing, fit.frame)
    registration = options.grid.registration or "node"
    if not curve and output and (options.grid.format or not is_table_path(output)):
        return sampling.raster(fit, spacing, region, options.derivatives, registration)
    grid = fit.grid(spacing, region, derivatives=options.derivatives, registration=registration)
    table = grid.to_dataframe().reset_index()[[*fit.frame.names, *grid.data_vars]]
    table.attrs = {name: grid.attrs[name] for name in ("source", "settings")}
    return table


def _print(table: "pd.DataFrame") -> None:
    from smooth.io.tables.writing import write_delimited

    write_delimited(table, ",", sys.stdout.buffer)
    sys.stdout.buffer.flush()
