"""`smooth grid`: stations to a grid and a map."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from smooth.cli import console, options
from smooth.cli.command import Command
from smooth.cli.options import FILE, OFFSETS, OUTLIERS

if TYPE_CHECKING:
    from smooth.fitting.result import Fit
    from smooth.fitting.tables.stations import Stations
    from smooth.geometry.crs import Frame

_LENGTHS = ("spacing", "knot_spacing", "min_spacing", "margin")


@click.command(cls=Command)
@click.argument("files", metavar="FILE...", type=FILE, nargs=-1, required=True)
@options.POSITIONS
@click.option("--value", metavar="COL", help="The column to fit.")
@click.option("--term", metavar="COL", multiple=True, help="A column whose coefficient is fitted.")
@OFFSETS
@click.option("--weight", metavar="COL", help="The column of weights: 1 / variance.")
@OUTLIERS
@click.option("--crs", metavar="CRS", help="What the coordinates are, such as EPSG:32652.")
@click.option(
    "--to-crs", metavar="CRS", help="Convert them to this system, and fit and grid in it."
)
@click.option("--spacing", metavar="S", help="Between grid nodes: 500, 500m, 2km, 0.01d or 30s.")
@click.option(
    "--basis",
    type=click.Choice(["spline", "delaunay"]),
    help="Cubic splines (the default), or triangles, for uneven surveys and faults.",
)
@click.option("--knot-spacing", metavar="K", help="Between knots. By default ABIC picks it.")
@click.option("--region", metavar="W/E/S/N", help="What to fit and grid. By default, the data.")
@click.option(
    "--domain",
    type=click.Choice(["data", "all"]),
    help="Give values only near the data (the default), or in all of the region.",
)
@click.option(
    "--boundary", type=FILE, metavar="FILE", help="Polygons to fit in: GeoJSON or GMT text."
)
@click.option(
    "--faults",
    type=FILE,
    metavar="FILE",
    multiple=True,
    help="Lines at which the surface may step.",
)
@click.option("--points", type=FILE, metavar="FILE", help="More vertices for the mesh.")
@click.option("--no-refine", is_flag=True, help="Use the bare triangles of the stations.")
@click.option("--min-spacing", metavar="D", help="Stations closer than this share a vertex.")
@click.option("--margin", metavar="D", help="How far beyond the data to give values.")
@click.option(
    "--max-coefficients", type=int, metavar="N", help="The size budget when ABIC picks the knots."
)
@click.option("--max-vertices", type=int, metavar="N", help="The size budget of a mesh.")
@click.option(
    "--solver",
    default="auto",
    metavar="NAME",
    help="auto (the default), banded, sparse, iccg, cholmod, dense or qr.",
)
@click.option("--stream", is_flag=True, help="Read piece by piece, as several files always are.")
@options.SCHEDULER
@click.option("--derivatives", is_flag=True, help="Add slope and curvature layers to the grid.")
@click.option("-o", "--output", type=FILE, metavar="FILE", help="The grid to write.")
@options.GRID_OUTPUT
@click.option(
    "--table",
    type=FILE,
    metavar="FILE",
    help="The stations, with their fit and which are outliers: CSV, xlsx or Parquet.",
)
@options.SAVE
@click.option("--plot", type=FILE, metavar="FILE", help="The map to draw: PNG, PDF or SVG.")
@click.option("--plot-abic", type=FILE, metavar="FILE", help="A plot of ABIC over both weights.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
@options.READING
def grid(files: tuple[Path, ...], **given: Any) -> None:
    """Fit a smooth surface to the stations in FILE, and grid it with its errors.

    FILE is a table: text, xlsx or Parquet, or - for standard input. Columns with usual
    names (x, easting, longitude, value, anomaly and the like) are found by themselves.

    \b
    smooth example -o stations.csv
    smooth grid stations.csv --term density -o grid.nc --plot map.png
    smooth grid stations.csv --basis delaunay --faults faults.geojson -o grid.nc
    smooth grid surveys/*.csv -o grid.nc
    """
    streams = given["stream"] or given["scheduler"] or len(files) > 1
    inputs = [*files, given["boundary"], given["points"], *given["faults"]]
    with console.running(inputs) as (warnings, progress):
        progress(f"reading {files[0].name}")
        from smooth import fit
        from smooth.cli.basis import basis_name, read_basis
        from smooth.fitting import summary as report
        from smooth.fitting import table_rows
        from smooth.fitting.tables.stations import stations_of
        from smooth.io.tables.account import accounted
        from smooth.io.tables.reading import read_table

        figures = [given["plot"], given["plot_abic"]]
        options.check_outputs(
            inputs, given["output"], given["table"], figures, given["format"], [given["save"]]
        )
        name, notes = basis_name(given), list[str]()
        flags = {flag: given[flag] for flag in ("x", "y", "value", "weight", "crs", "offsets")}
        reading = options.reading(given)
        if streams:
            from smooth.cli import grid_stream

            table = grid_stream.first_piece(files, reading, given)
        else:
            table = read_table(files[0], reading)
        stations = stations_of(table, terms=given["term"], **flags)
        if given["to_crs"]:
            stations = stations.moved(given["to_crs"])
        warnings += [] if streams else stations.warnings
        given |= _lengths(stations, given)
        if given["table"]:
            from smooth.io.tables.writing import require_table_path

            require_table_path(given["table"], stations.values.size)
        basis = read_basis(given, stations, notes)
        if given["spacing"] is not None:
            _check_spacing(stations, given["spacing"], basis.region)
        if streams:
            result = grid_stream.streamed(files, basis, reading, given, progress)
        else:
            data = stations.coordinates, stations.values, basis, stations.terms, stations.weights
            settings = {name: given[name] for name in ("outliers", "solver")}
            result = fit(*data, **settings, crs=stations.crs, progress=progress)
        result = console.stamped(result, unit=stations.unit)
        written, layout = _write(result, stations, given, progress)

    account = (
        {} if streams else table_rows.account(table, result, stations.weights, stations.missing)
    )
    notes = _how_it_was_read(stations, result.frame, given) + console.missing_notes(account) + notes
    for note in notes:
        if note not in warnings:
            console.print_notes([note])
    if given["as_json"]:
        more = {"basis": name, "columns": stations.columns, "crs": stations.crs, "grid": layout}
        summary = console.describe(result) | more | {"lines": account, "warnings": warnings}
        console.print_json(summary, result.settings)
        return
    click.echo(report.summary(result, accounted(account, stations.table.unit)))
    if layout:
        click.echo(f"Wrote {options.listed(written)}: {options.layout_text(layout)}")


def _write(
    fit: "Fit", stations: "Stations", given: dict[str, Any], progress: Callable[[str], None]
) -> tuple[list[Path], dict[str, Any] | None]:
    """Write every output, and return the files and the layout of the grid."""
    label, written, layout = stations.columns["value"], list[Path](), None
    if given["output"]:
        progress(f"writing {given['output'].name}")
        from smooth.fitting.sampling import raster
        from smooth.io.grids import write_grid

        found = raster(fit, *options.grid_settings(fit, given))
        found.descriptions["value"]["long_name"] = f"smooth part of {label}"
        written = write_grid(found, given["output"], given["format"])
        layout = options.grid_layout(found)
    if given["table"]:
        progress(f"writing {given['table'].name}")
        from smooth.io.columns.rows import with_columns
        from smooth.io.tables.writing import write_table

        table = fit.table()
        if "fitted" not in table:
            table["fitted"] = table["smooth"] + sum(t.contribution for t in fit.terms.values())
        write_table(with_columns(table, stations.table, stations.taken), given["table"])
    if given["save"]:
        fit.save(given["save"])
    if given["plot"]:
        progress(f"drawing {given['plot'].name}")
        fit.plot(given["plot"], label=" − ".join([label, *(f"{n} term" for n in fit.terms)]))
    if given["plot_abic"]:
        progress(f"drawing {given['plot_abic'].name}")
        fit.plot_abic(given["plot_abic"])
    return written, layout


def _lengths(stations: "Stations", given: dict[str, Any]) -> dict[str, float]:
    """Turn a length such as 500m into the unit that the names of the coordinates give."""
    from smooth.geometry.units import Length
    from smooth.io.columns.names import METRES_IN

    flags = [flag for flag in _LENGTHS if stations.unit and given[flag] is not None]
    lengths = {flag: Length.parse(given[flag], flag, flag != "spacing") for flag in flags}
    metres = METRES_IN[stations.unit or "m"]
    return {flag: own.size / metres for flag, own in lengths.items() if own.unit == "metres"}


def _check_spacing(stations: "Stations", spacing: str, region: Any) -> None:
    """Refuse a grid that cannot be made before the fit, and not after it."""
    import numpy as np

    from smooth.geometry import nodes
    from smooth.geometry.crs import choose_frame
    from smooth.utils.arrays import bounds_of

    frame = choose_frame(list(stations.coordinates), stations.crs)
    steps, (x, y) = frame.steps(spacing, "--spacing"), stations.coordinates
    known = np.isfinite(x + y + stations.values)
    if region is not None:
        nodes.require_sensible(frame.read_region(region), steps)
    elif known.any() and np.ptp(x[known]) + np.ptp(y[known]) > 0:
        nodes.require_sensible(bounds_of(frame.unwrap((x[known], y[known]))), steps)


def _how_it_was_read(stations: "Stations", frame: "Frame", given: dict[str, Any]) -> list[str]:
    from smooth.geometry.crs import GeographicFrame

    notes = [console.column_note(stations.columns), *stations.notes]
    for flag in _LENGTHS:
        if given[flag] is not None and isinstance(frame, GeographicFrame):
            length = frame.length(given[flag], flag, allow_zero=True)
            notes.append(f"Read --{flag.replace('_', '-')} as {length.size:g} {length.unit}.")
    return notes
