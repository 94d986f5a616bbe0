"""`smooth grid`: stations to a grid and a map."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from smooth.cli import console
from smooth.cli.options import FILE, OFFSETS, OUTLIERS, check_outputs, grid_layout, layout_text

if TYPE_CHECKING:
    from smooth.cli.stations import Stations
    from smooth.frames import Frame


@click.command()
@click.argument("file", type=FILE)
@click.option("--x", metavar="COL", help="The column of x, or of longitude: a name or a number.")
@click.option("--y", metavar="COL", help="The column of y, or of latitude.")
@click.option("--value", metavar="COL", help="The column to fit.")
@click.option("--term", metavar="COL", multiple=True, help="A column whose coefficient is fitted.")
@OFFSETS
@click.option("--weight", metavar="COL", help="The column of weights: 1 / variance.")
@OUTLIERS
@click.option("--crs", metavar="CRS", help="What the coordinates are, such as EPSG:32652.")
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
@click.option("--derivatives", is_flag=True, help="Add slope and curvature layers to the grid.")
@click.option("-o", "--output", type=FILE, metavar="FILE", help="The netCDF grid to write.")
@click.option(
    "--table",
    type=FILE,
    metavar="FILE",
    help="A CSV file of the stations, with their residuals and which are outliers.",
)
@click.option("--plot", type=FILE, metavar="FILE", help="The map to draw: PNG, PDF or SVG.")
@click.option("--plot-abic", type=FILE, metavar="FILE", help="A plot of ABIC over both weights.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
def grid(file: Path, **given: Any) -> None:
    """Fit a smooth surface to the stations in FILE, and grid it with its errors.

    FILE is a table of text. Columns with usual names (x, easting, longitude, value,
    anomaly and the like) are found by themselves.

    \b
    smooth example -o stations.csv
    smooth grid stations.csv --term density -o grid.nc --plot map.png
    smooth grid stations.csv --basis delaunay --faults faults.geojson -o grid.nc
    """
    with console.collected_warnings() as warnings, console.progress() as progress:
        progress(f"reading {file.name}")
        from smooth import fit, report
        from smooth.cli.basis import basis_name, read_basis
        from smooth.cli.stations import read_stations
        from smooth.io.grids import write_grid
        from smooth.io.sheets import write_table

        inputs = [file, given["boundary"], given["points"], *given["faults"]]
        figures = [given["plot"], given["plot_abic"]]
        check_outputs(inputs, given["output"], given["table"], figures)
        name, notes = basis_name(given), list[str]()
        flags = ("x", "y", "value", "term", "weight", "crs", "offsets")
        stations = read_stations(file, *(given[flag] for flag in flags))
        basis = read_basis(given, stations, notes)
        if given["spacing"] is not None:
            _check_spacing(stations, given["spacing"], basis.region)
        result = fit(
            stations.coordinates,
            stations.values,
            basis,
            stations.terms,
            stations.weights,
            outliers=given["outliers"],
            solver=given["solver"],
            crs=stations.crs,
            progress=progress,
        )
        label, layout = stations.columns["value"], None
        if given["output"]:
            progress(f"writing {given['output'].name}")
            dataset = result.grid(given["spacing"], derivatives=given["derivatives"])
            dataset["value"].attrs["long_name"] = f"smooth part of {label}"
            write_grid(dataset, given["output"])
            layout = grid_layout(dataset)
        if given["table"]:
            progress(f"writing {given['table'].name}")
            write_table(result.table(), given["table"])
        if given["plot"]:
            progress(f"drawing {given['plot'].name}")
            result.plot(
                given["plot"], label=" − ".join([label, *(f"{n} term" for n in result.terms)])
            )
        if given["plot_abic"]:
            progress(f"drawing {given['plot_abic'].name}")
            result.plot_abic(given["plot_abic"])

    for note in _how_it_was_read(stations, result.frame, given) + notes:
        click.echo(note, err=True)
    if given["as_json"]:
        more = {"basis": name, "columns": stations.columns, "crs": stations.crs, "grid": layout}
        click.echo(json.dumps({**console.describe(result), **more, "warnings": warnings}, indent=2))
        return
    click.echo(report.summary(result))
    if layout:
        click.echo(f"Wrote {given['output']}: {layout_text(layout)}")


def _check_spacing(stations: "Stations", spacing: str, region: Any) -> None:
    """Refuse a grid that cannot be made before the fit, and not after it."""
    import numpy as np

    from smooth import nodes
    from smooth.arrays import bounds_of
    from smooth.frames import choose_frame

    frame = choose_frame(list(stations.coordinates), stations.crs)
    steps, (x, y) = frame.steps(spacing, "--spacing"), stations.coordinates
    known = np.isfinite(x + y + stations.values)
    if region is not None:
        nodes.require_sensible(frame.read_region(region), steps)
    elif known.any() and np.ptp(x[known]) + np.ptp(y[known]) > 0:
        nodes.require_sensible(bounds_of(frame.unwrap((x[known], y[known]))), steps)


def _how_it_was_read(stations: "Stations", frame: "Frame", given: dict[str, Any]) -> list[str]:
    from smooth.frames import GeographicFrame

    notes = [console.column_note(stations.columns)]
    if stations.crs != given["crs"]:
        notes.append(f"Took longitude and latitude as {stations.crs}; --crs changes that.")
    for flag in ("spacing", "knot_spacing", "min_spacing", "margin"):
        if given[flag] is not None and isinstance(frame, GeographicFrame):
            length = frame.length(given[flag], flag, allow_zero=True)
            notes.append(f"Read --{flag.replace('_', '-')} as {length.size:g} {length.unit}.")
    return notes + console.missing_notes(stations.missing_lines)
