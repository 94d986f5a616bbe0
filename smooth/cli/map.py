"""`smooth map`: any grid, as a map for a report."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import click

from smooth.cli import console
from smooth.cli.command import argument, command, flag, group
from smooth.cli.groups import TableLayout
from smooth.cli.maps import MapReport
from smooth.cli.options import check_outputs, grid_layout, listed
from smooth.errors import InputError


@dataclass(frozen=True)
class Options:
    file: Path = argument(metavar="GRID")
    layer: str | None = flag("NAME", "The layer to draw. By default `value`, or the only one.")
    label: str | None = flag("TEXT", "What to call the values, such as 'Bouguer anomaly (mGal)'.")
    crs: str | None = flag("CRS", "The coordinate system of a grid that states none.")
    output: Path | None = flag(
        "FILE", "The same as --plot.", None, "-o", "--output", heading="Output"
    )
    report: MapReport = group("Output")
    layout: TableLayout = group("Reading tables")


@command(Options)
def map(options: Options) -> None:
    """Draw a grid as a map for a report, or as a page to explore.

    GRID is netCDF, GeoTIFF, Geosoft, ER Mapper, ESRI, Surfer, XYZ or another raster.

    \b
    smooth map grid.nc -o map.pdf --title "Bouguer anomaly" --contour-interval 2
    smooth map grid.nc -o map.png --panels value,error --draw-coast coast.geojson
    smooth map grid.nc -o map.html
    """
    report = options.report
    report = replace(report, plots=(*filter(None, [options.output]), *report.plots))
    with console.running([options.file]) as (warnings, progress):
        progress(f"reading {options.file.name}")
        from smooth.geometry import grids
        from smooth.geometry.raster import Raster
        from smooth.io.grids import read_grid
        from smooth.plot import draw_map
        from smooth.utils.provenance import recorded

        if not report.plots:
            raise InputError("give -o FILE, the map to draw: PNG, PDF, SVG or HTML")
        check_outputs([options.file], None, None, report)
        grid = grids.with_crs(read_grid(options.file, options.layout.reading()), options.crs)
        grid.attrs |= recorded(grid.attrs)
        settings = console.stamp(grid.attrs)
        progress("drawing")
        report.draw(partial(draw_map, grid, layer=options.layer, label=options.label))

    if not report.as_json:
        click.echo(f"Wrote {listed(report.plots)}")
        return
    layer = grids.upright(grids.one_layer(grid, options.layer, "the values"))
    x, y = grids.axes_of(layer)
    layout = grid_layout(Raster(x, y, {}, pixel=grids.is_pixel(layer)))
    summary = {"layer": layer.name, "grid": layout, "files": [str(path) for path in report.plots]}
    console.print_json(summary | {"warnings": warnings}, settings)
