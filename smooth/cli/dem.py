"""`smooth dem`: contours, spot heights and grids to one terrain grid."""

import os
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import click

from smooth.cli import console
from smooth.cli.command import argument, command, flag, group
from smooth.cli.groups import (
    GridOutput,
    PlacedTableLayout,
)
from smooth.cli.maps import MapReport
from smooth.cli.options import (
    check_outputs,
    grid_layout,
    layout_text,
    listed,
    read_region,
)


@dataclass(frozen=True)
class Outputs:
    output: Path | None = flag("FILE", "The grid to write.", None, "-o", "--output")
    spacing: str | None = flag("S", "The distance between the grid's nodes: 30, 30m, 0.001d or 1s.")
    region: str | None = flag("W/E/S/N", "The area to grid. By default, that of all the sources.")
    to_crs: str | None = flag(
        "CRS", "The grid's coordinate system. By default, that of the first source."
    )
    grid: GridOutput = group()
    report: MapReport = group()


@dataclass(frozen=True)
class Options:
    sources: tuple[str, ...] = argument(metavar="SOURCE...", required=True)
    spots: tuple[Path, ...] = flag("FILE", "Spot heights, which join the first source of contours.")
    value: tuple[str, ...] = flag(
        "NAME", "The property, column or layer that holds the heights. Repeat it if files differ."
    )
    crs: tuple[str, ...] = flag(
        "CRS",
        "The sources' coordinate system: once for all files that state none, or once for each "
        "source.",
    )
    max_gap: str | None = flag("D", "Do not interpolate between points further apart than this.")
    out: Outputs = group("Output")
    layout: PlacedTableLayout = group("Reading tables")


@command(Options, flags={"dem(crs=...)": "--to-crs"})
def dem(options: Options) -> None:
    """Make a terrain grid from contours, spot heights and other grids.

    A SOURCE is a grid (netCDF, GeoTIFF, SRTM, ER Mapper, Geosoft, ESRI, Surfer, XYZ and
    more), or contours and spot heights as GeoJSON, a shapefile, a GeoPackage, GMT
    multi-segment text or a table. Files joined by commas are one source.
    Each node takes its height from the first source that covers it.

    \b
    smooth dem contours.geojson --spots peaks.csv --spacing 30m -o dem.nc --plot dem.png
    smooth dem land.nc depths.gmt,soundings.csv sea.nc --spacing 100m -o dem.nc
    """
    out, paths = options.out, [_paths(source) for source in options.sources]
    inputs: list[Path | None] = [*(path for files in paths for path in files), *options.spots]
    with console.running(inputs) as (warnings, progress):
        progress("reading")
        import numpy as np

        import smooth
        from smooth.geometry.raster import Raster

        check_outputs(inputs, out.output, None, out.report, out.grid.format)
        region = read_region(out.region)
        sources = smooth.read_terrain(
            paths,
            spots=options.spots,
            value=options.value,
            crs=options.crs,
            max_gap=options.max_gap,
            **options.layout.keywords(),
        )
        grid = smooth.dem(
            sources,
            out.spacing,
            region,
            out.to_crs,
            registration=out.grid.registration,
            progress=progress,
        )
        settings = console.stamp(grid.attrs)
        names = [", ".join(Path(file).name for file in source.files) for source in sources]
        if out.output:
            progress(f"writing {out.output.name}")
            written = smooth.write_grid(grid, out.output, out.grid.format)
        if out.report.plots:
            progress(f"drawing {out.report.plots[0].name}")
            from smooth.plot import draw_dem

            out.report.draw(partial(draw_dem, grid, names=names))

    console.print_notes(note for source in sources for note in source.notes)
    numbers = grid["source"].to_numpy().ravel()
    empty, *counts = np.bincount(numbers, minlength=len(sources) + 1).tolist()
    heights, layout = grid["value"].attrs["actual_range"].tolist(), grid_layout(Raster.of(grid))
    if out.report.as_json:
        shares = zip(sources, counts, strict=True)
        summary = {
            "sources": [{"files": source.files, "n_nodes": count} for source, count in shares],
            "n_empty": empty,
            "range": heights,
            "crs": grid["crs"].attrs["crs_wkt"] if "crs" in grid.coords else None,
            "grid": layout,
            "warnings": warnings,
        }
        console.print_json(summary, settings)
        return
    click.echo(f"Terrain from {heights[0]:.6g} to {heights[1]:.6g}, on {layout_text(layout)}")
    for count, name in zip(counts, names, strict=True):
        click.echo(f"  {count:>12,} nodes from {name}")
    click.echo(f"  {empty:>12,} nodes empty")
    click.echo(f"Wrote {listed(written)}" if out.output else "Give -o FILE to write it.")


def _paths(source: str) -> list[Path]:
    """Commas join the files of one source, unless they are part of a file's name."""
    return [Path(name) for name in ([source] if os.path.exists(source) else source.split(","))]
