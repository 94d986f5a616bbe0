"""`smooth dem`: contours, spot heights and grids to one terrain grid."""

import json
import os
from pathlib import Path
from typing import Any

import click

from smooth.cli import console, options
from smooth.cli.command import Command
from smooth.cli.options import FILE, check_outputs, grid_layout, layout_text, read_region


@click.command(cls=Command)
@click.argument("sources", nargs=-1, required=True, metavar="SOURCE...")
@click.option(
    "--spots", type=FILE, metavar="FILE", multiple=True, help="Spot heights for the first contours."
)
@click.option(
    "--value",
    metavar="NAME",
    multiple=True,
    help="The property, column or layer that holds heights. Repeat it if files differ.",
)
@click.option(
    "--crs",
    metavar="CRS",
    multiple=True,
    help="What the coordinates are: once for all files that do not say, or once for each source.",
)
@click.option("--to-crs", metavar="CRS", help="The grid's. By default, that of the first source.")
@click.option("--spacing", metavar="S", help="Between grid nodes: 30, 30m, 0.001d or 1s.")
@click.option("--region", metavar="W/E/S/N", help="What to grid. By default, all the sources.")
@click.option("--max-gap", metavar="D", help="Do not interpolate between points further apart.")
@click.option("-o", "--output", type=FILE, metavar="FILE", help="The grid to write.")
@options.GRID_OUTPUT
@click.option("--plot", type=FILE, metavar="FILE", help="The map to draw: PNG, PDF or SVG.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
@options.READING
def dem(sources: tuple[str, ...], **given: Any) -> None:
    """Make a terrain grid from contour lines, spot heights and other grids.

    A SOURCE is a grid (netCDF, GeoTIFF, ESRI, Surfer or XYZ), or contours and spot heights
    as GeoJSON, GMT multi-segment text or a table. Files joined by commas are one source.
    Each node takes its height from the first source that covers it.

    \b
    smooth dem contours.geojson --spots peaks.csv --spacing 30m -o dem.nc --plot dem.png
    smooth dem land.nc depths.gmt,soundings.csv sea.nc --spacing 100m -o dem.nc
    """
    notes: list[str] = []
    paths = [[Path(name) for name in _names(text)] for text in sources]
    inputs: list[Path | None] = [*(path for group in paths for path in group), *given["spots"]]
    with console.running(inputs) as (warnings, progress):
        progress("reading")
        import numpy as np

        from smooth.geometry.raster import Raster
        from smooth.io.grids import write_grid
        from smooth.terrain import merging
        from smooth.terrain.reading import open_groups, read_sources
        from smooth.utils.provenance import record

        check_outputs(inputs, given["output"], None, [given["plot"]], given["format"])
        region, reading = read_region(given["region"]), options.reading(given)
        groups = open_groups(paths, given["spots"], reading)
        read = read_sources(groups, given["value"], given["crs"], given["max_gap"], reading, notes)
        grid = merging.dem(
            read,
            given["spacing"],
            region,
            given["to_crs"],
            registration=given["registration"],
            progress=progress,
        )
        settings = json.loads(grid.attrs["settings"]) | {"command": console.command_line()}
        grid.attrs.update(record(settings).items())
        names = [", ".join(own.path.name for own in group) for group in groups]
        if given["output"]:
            progress(f"writing {given['output'].name}")
            written = write_grid(grid, given["output"], given["format"])
        if given["plot"]:
            progress(f"drawing {given['plot'].name}")
            from smooth.plot import draw_dem

            draw_dem(grid, given["plot"], names)

    for note in notes:
        console.print_notes([note])
    empty, *counts = np.bincount(
        grid["source"].to_numpy().ravel(), minlength=len(names) + 1
    ).tolist()
    heights, layout = grid["value"].attrs["actual_range"].tolist(), grid_layout(Raster.of(grid))
    if given["as_json"]:
        listed = zip(groups, counts, strict=True)
        summary = {
            "sources": [
                {"files": [str(own.path) for own in files], "n_nodes": n} for files, n in listed
            ],
            "n_empty": empty,
            "range": heights,
            "crs": grid["crs"].attrs["crs_wkt"] if "crs" in grid.coords else None,
            "grid": layout,
            "warnings": warnings,
        }
        console.print_json(summary, settings)
        return
    click.echo(f"Terrain from {heights[0]:.6g} to {heights[1]:.6g}, on {layout_text(layout)}")
    for count, name in zip([*counts, empty], [*(f"from {n}" for n in names), "empty"], strict=True):
        click.echo(f"  {count:>12,} nodes {name}")
    click.echo(
        f"Wrote {options.listed(written)}" if given["output"] else "Give -o FILE to write it."
    )


def _names(source: str) -> list[str]:
    return [source] if os.path.exists(source) else source.split(",")
