"""`smooth density`: the terrain's density, and the Bouguer anomaly that goes with it."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from smooth.cli import console
from smooth.cli.command import argument, command, flag, group
from smooth.cli.field_groups import STATION_FLAGS, GravityColumns, Knots, LongJob, Terrain
from smooth.cli.field_output import MapOutput, fit_summary, stamped
from smooth.cli.groups import PlacedTableLayout
from smooth.errors import InputError

if TYPE_CHECKING:
    from smooth.gravity import Density, StationTable


@dataclass(frozen=True)
class Columns(GravityColumns):
    free_air: str | None = flag("COL", "The column of the free-air anomaly, in mGal.")
    weight: str | None = flag("COL", "The column of weights, proportional to 1 / variance.")


@dataclass(frozen=True)
class Tiles(LongJob):
    tile: str | None = flag("SIZE", "Make a large map in tiles of this size, such as 60km.")
    overlap: str | None = flag("D", "How far beyond its edges a tile takes stations.")


@dataclass(frozen=True)
class Output(MapOutput):
    output: Path | None = flag(
        "FILE", "The density and its error, as a grid or a table.", None, "-o", "--output"
    )
    bouguer: Path | None = flag("FILE", "The grid of the smooth Bouguer anomaly to write.")


@dataclass(frozen=True)
class DensityOptions:
    file: Path = argument()
    dem: tuple[Path, ...] = flag(
        "FILE", "A grid of heights. Repeat it to nest several. With none, there is one density."
    )
    cell: str | None = flag(
        "SIZE", "The size of the map's cells: 2km, or 90s/60s. By default each holds five stations."
    )
    polygons: Path | None = flag(
        "FILE", "Give each of these polygons a density, in place of a map."
    )
    name: str | None = flag("PROPERTY", "Polygons that agree in this property share a density.")
    uniform: bool = flag(None, "Find one density for the whole survey.", False)
    outliers: float = flag(
        "SHARE", "Reject gross errors, up to this share of the stations. By default 0.05.", 0.05
    )
    limit: float = flag(
        "E", "The largest error of a density that counts as resolved. By default 100 kg/m³.", 100.0
    )
    columns: Columns = group("Columns")
    ground: Terrain = group("Terrain and water")
    knots: Knots = group("The Bouguer anomaly's surface")
    results: Output = group("Output")
    job: Tiles = group("Large jobs")
    layout: PlacedTableLayout = group("Reading tables")


@command(DensityOptions, flags=STATION_FLAGS)
def density(options: DensityOptions) -> None:
    """Find the terrain's density: the one that leaves the smoothest Bouguer anomaly.

    FILE has positions, heights, and observed gravity or free-air anomalies.

    \b
    smooth density stations.csv --dem dem.tif --cell 2km -o density.nc --plot density.png
    smooth density stations.csv --dem dem.tif --polygons geology.geojson -o units.csv
    smooth density terrain.csv
    """
    columns, results, cell = options.columns, options.results, options.cell
    inputs = [
        options.file,
        options.polygons,
        *options.dem,
        *options.ground.files(),
        columns.geoid_file(),
    ]
    with console.running(inputs) as (warnings, progress):
        progress(f"reading {options.file.name}")
        from smooth import gravity
        from smooth.io.columns.rows import any_missing
        from smooth.io.grids import grid_format

        results.check(inputs, results.output, results.bouguer)
        if results.bouguer:
            grid_format(results.bouguer, results.format)
        if options.name and not options.polygons:
            raise InputError("--name is a property of --polygons")
        stations = columns.read(options.file, options.layout)
        if options.dem:
            stations = stations.over(options.dem, options.ground.dem_crs)
        terrain = _terrain_arguments(stations, options)
        polygons = stations.units(options.polygons, options.name) if options.polygons else None
        free_air = stations.free_air(columns.free_air, columns.gravity)
        weights = None if columns.weight is None else stations.weights(columns.weight)
        result = gravity.density(
            stations.coordinates,
            free_air,
            **terrain,
            cell=cell.split("/") if cell and "/" in cell else cell,
            polygons=polygons,
            uniform=options.uniform,
            kind=stations.kinds,
            limit=options.limit,
            weights=weights,
            outliers=options.outliers,
            basis=options.knots.spline(),
            crs=stations.crs,
            tile=options.job.tile,
            overlap=options.job.overlap,
            client=options.job.scheduler,
            checkpoint=options.job.checkpoint,
            progress=progress,
        )
        result = stamped(result)
        _write_maps(result, results)
        results.write(result, stations)

    missing = any_missing([*stations.coordinates, free_air])
    cells = result.units["unit"] == ""
    summary = fit_summary(result.fit, stations, weights, missing) | {
        "density": result.mean,
        "stderr": result.mean_stderr,
        "units": result.units[~cells].dropna(axis=1, how="all").to_dict("records"),
        "n_cells": int(cells.sum()),
        "n_resolved": int(result.units["resolved"][cells].sum()),
        "alpha": result.alpha,
        "columns": stations.columns,
        "warnings": warnings,
        "converged": result.converged,
    }
    results.report(
        result, stations, summary, result.fit.settings, [results.output, results.bouguer]
    )


def _terrain_arguments(stations: "StationTable", options: DensityOptions) -> dict[str, Any]:
    """Return the DEMs with their settings, or with no DEM, the table's own corrections."""
    ground, columns = options.ground, options.columns
    if not stations.dems:
        terrain, depth = stations.corrections(columns.depth, *columns.terrain(stations.notes))
        return {"terrain": terrain, "depth": depth}
    return {
        "dems": stations.dems,
        "lakes": [(stations.polygons(shore), level) for shore, level in ground.lakes()],
        "dry": ground.no_sea or (ground.dry and stations.polygons(ground.dry)),
        "radius": ground.metres(),
        "curvature": not ground.flat,
        "near": ground.near,
        "gaps": ground.gaps,
        "holes_as_sea": ground.holes_as_sea,
    }


def _write_maps(result: "Density", results: Output) -> None:
    from smooth.io.grids import write_grid
    from smooth.io.tables.writing import write_table
    from smooth.utils.provenance import record

    fit = result.fit
    if results.output and results.is_table(results.output):
        units = result.units.reset_index(drop=True)
        units.attrs.update(record(fit.settings).items())
        write_table(units, results.output)
    elif path := results.output:
        write_grid(result.grid(results.steps(path, fit.frame)), path, results.format)
    if path := results.bouguer:
        write_grid(fit.grid(results.steps(path, fit.frame)), path, results.format)
