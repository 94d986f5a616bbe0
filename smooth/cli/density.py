"""`smooth density`: the terrain's density, and the Bouguer anomaly that goes with it."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from smooth.cli import console, options
from smooth.cli.command import Command
from smooth.cli.options import FILE
from smooth.errors import InputError

if TYPE_CHECKING:
    from smooth.cli.gravity_tables import GravityStations
    from smooth.gravity._density.result import Density
    from smooth.utils.arrays import Array

_AS_GIVEN = ("uniform", "limit", "outliers", "tile", "overlap", "checkpoint")


@click.command(cls=Command)
@click.argument("file", type=FILE)
@click.option(
    "--dem",
    type=FILE,
    metavar="FILE",
    multiple=True,
    help="A grid of heights. Repeat it to nest several. With none, there is one density.",
)
@click.option(
    "--cell", metavar="SIZE", help="Of the map: 2km, or 90s/60s. By default, five stations'."
)
@click.option(
    "--polygons", type=FILE, metavar="FILE", help="Give each of these a density, and no map."
)
@click.option("--name", metavar="PROPERTY", help="Polygons with the same one share a density.")
@click.option("--uniform", is_flag=True, help="Find one density for the whole survey.")
@options.STATION_INPUT
@click.option("--free-air", metavar="COL", help="The column of the free-air anomaly, in mGal.")
@click.option("--gravity", metavar="COL", help="Or else that of observed gravity.")
@click.option("--depth", metavar="COL", help="With no DEM: of the water under stations afloat.")
@click.option("--no-terrain", is_flag=True, help="With no DEM: pass over the file's corrections.")
@options.TERRAIN
@click.option(
    "--outliers", type=float, default=0.05, metavar="SHARE", help="The most to reject: 0.05."
)
@click.option(
    "--limit", type=float, default=100.0, help="The largest error that is resolved: 100 kg/m³."
)
@options.INVERSION
@click.option("--tile", metavar="SIZE", help="Make a large map in tiles of this size: 60km.")
@click.option("--overlap", metavar="D", help="How far beyond itself a tile takes stations.")
@options.LONG_JOB
@click.option(
    "-o",
    "--output",
    type=FILE,
    metavar="FILE",
    help="The density and its error: a grid or a table.",
)
@options.GRID_FORMAT
@click.option("--bouguer", type=FILE, metavar="FILE", help="A grid of the smooth Bouguer anomaly.")
@options.RESULTS
@options.READING
def density(file: Path, **given: Any) -> None:
    """Find the density of the terrain from the stations in FILE: the one that leaves the
    smoothest Bouguer anomaly.

    FILE has positions, heights, and observed gravity or free-air anomalies.

    \b
    smooth density stations.csv --dem dem.tif --cell 2km -o density.nc --plot density.png
    smooth density stations.csv --dem dem.tif --polygons geology.geojson -o units.csv
    smooth density terrain.csv
    """
    inputs = [file, given["polygons"], *options.terrain_files(given)]
    with console.running(inputs) as (warnings, progress):
        progress(f"reading {file.name}")
        from smooth import gravity
        from smooth.cli import gravity_tables, inversions
        from smooth.io.columns import rows
        from smooth.io.grids import grid_format
        from smooth.io.tables.account import dummy_warnings

        inversions.check_outputs(inputs, given, given["bouguer"])
        if given["bouguer"]:
            grid_format(given["bouguer"], given["format"])
        if given["name"] and not given["polygons"]:
            raise InputError("--name is a property of --polygons")
        stations = gravity_tables.read_gravity_stations(file, given)
        table, settings = stations.table, _sources(stations, given)
        (column, values), points = (
            _free_air(stations.within(settings["crs"]), given),
            stations.place,
        )
        warnings += dummy_warnings(table, {column: table.numbers(column)})
        weights, cell = inversions.read_weights(table, given["weight"]), given["cell"]
        result = gravity.density(
            (*points.coordinates, stations.height),
            values,
            **settings,
            cell=cell.split("/") if cell and "/" in cell else cell,
            weights=weights,
            basis=inversions.read_spline(given),
            progress=progress,
            client=given["scheduler"],
            **{name: given[name] for name in _AS_GIVEN},
        )
        result = replace(result, fit=console.stamped(result.fit))
        _write(result, given)
        inversions.write_rest(result, table, [points.columns.x, points.columns.y], given)

    missing = rows.any_missing([*points.coordinates, stations.height, values])
    cells = result.units["unit"] == ""
    summary = {
        "density": result.mean,
        "stderr": result.mean_stderr,
        "units": result.units[~cells].dropna(axis=1, how="all").to_dict("records"),
        "n_cells": int(cells.sum()),
        "n_resolved": int(result.units["resolved"][cells].sum()),
        "alpha": result.alpha,
        "columns": stations.columns,
        "warnings": warnings,
    }
    summary["converged"] = result.converged
    inversions.finish(result, table, weights, missing, stations.notes, summary, given)


def _sources(stations: "GravityStations", given: dict[str, Any]) -> dict[str, Any]:
    from smooth.cli import dems
    from smooth.cli.terrain_columns import read_terrain
    from smooth.io.vectors.reading import shapes_beside

    if given["dem"]:
        found = dems.read(stations, given)
    else:
        terrain, depth = read_terrain(stations, given["depth"], given["no_terrain"])
        found = {"terrain": terrain, "depth": depth, "kind": stations.kinds}
        found["crs"] = stations.place.crs
    if given["polygons"]:
        own = stations.place.coordinates, found["crs"], given["polygons"], stations.notes
        found["polygons"] = shapes_beside(*own).units(given["name"])
    return found


def _free_air(stations: "GravityStations", given: dict[str, Any]) -> tuple[int, "Array"]:
    from smooth.gravity import free_air_correction, normal_gravity
    from smooth.io.columns import names as usual
    from smooth.io.columns.finding import find_named, named

    table = stations.table
    if given["free_air"] and given["gravity"]:
        raise InputError("give --free-air or --gravity, not both")
    if given["free_air"] or (named(table, usual.FREE_AIR) and not given["gravity"]):
        column = find_named(table, given["free_air"], usual.FREE_AIR, "--free-air")
        stations.columns["free air"] = table.names[column]
        return column, table.numbers(column)
    flag = "--gravity" if given["gravity"] else "--gravity or --free-air"
    column = find_named(table, given["gravity"], usual.OBSERVED, flag)
    stations.columns["gravity"], normal = table.names[column], normal_gravity(stations.degrees()[1])
    return column, table.numbers(column) - normal + free_air_correction(stations.height)


def _write(result: "Density", given: dict[str, Any]) -> None:
    from smooth.cli.inversions import wants_table
    from smooth.io.grids import write_grid
    from smooth.io.tables.writing import write_table
    from smooth.utils.provenance import record

    if wants_table(given):
        units = result.units.reset_index(drop=True)
        units.attrs.update(record(result.fit.settings).items())
        write_table(units, given["output"])
    elif given["output"]:
        spacing = options.grid_spacing(given, result.fit.frame)
        write_grid(result.grid(spacing), given["output"], given["format"])
    if given["bouguer"]:
        spacing = options.grid_spacing(given | {"output": given["bouguer"]}, result.fit.frame)
        write_grid(result.fit.grid(spacing), given["bouguer"], given["format"])
