"""`smooth terrain`: terrain corrections from DEMs."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from smooth.cli import console
from smooth.cli.command import argument, command, flag, group
from smooth.cli.field_groups import STATION_FLAGS, LongJob, StationColumns, Terrain
from smooth.cli.field_output import MappedStationOutput, stamped
from smooth.cli.groups import PlacedTableLayout


@dataclass(frozen=True)
class TerrainOptions:
    file: Path = argument()
    dem: tuple[Path, ...] = flag(
        "FILE",
        "A grid of heights, with the floors of seas and lakes. Repeat it to nest several.",
        required=True,
    )
    convention: Literal["bouguer", "whole"] = flag(
        None,
        "Give what adds to the Bouguer cap (the default), or the whole topographic effect.",
        "bouguer",
    )
    cap: str = flag(
        "D", "The radius of the Bouguer cap: 60km by default, or the standard 166.735km.", "60km"
    )
    tolerance: float = flag(
        "M",
        "Report stations whose height is further than this from the DEM's. By default 10.",
        10.0,
    )
    columns: StationColumns = group("Columns")
    ground: Terrain = group("Terrain and water")
    results: MappedStationOutput = group("Output")
    job: LongJob = group("Large jobs")
    layout: PlacedTableLayout = group("Reading tables")


@command(TerrainOptions, flags=STATION_FLAGS)
def terrain(options: TerrainOptions) -> None:
    """Compute the terrain corrections of the stations in FILE, in mGal for 1 g/cm³.

    BGC is the Bouguer correction. TL2, TL5 and TLF are the rock within 20 m, within 500 m
    and beyond. TW5 and TWF are the sea, and TRC is the lakes. `smooth reduce` takes the result.

    \b
    smooth terrain stations.csv --dem 10m.tif --dem 250m.nc -o terrain.csv
    smooth reduce terrain.csv -o anomalies.csv
    """
    ground = options.ground
    inputs = [options.file, *options.dem, *ground.files(), options.columns.geoid_file()]
    with console.running(inputs) as (warnings, progress):
        progress(f"reading {options.file.name}")
        from smooth import gravity

        options.results.check(inputs)
        result = gravity.correct_stations(
            options.columns.read(options.file, options.layout),
            options.dem,
            dem_crs=ground.dem_crs,
            convention=options.convention,
            lakes=ground.lakes(),
            dry=ground.no_sea or ground.dry,
            cap=options.cap,
            radius=ground.metres() if ground.radius else None,
            holes_as_sea=ground.holes_as_sea,
            curvature=not ground.flat,
            near=ground.near,
            gaps=ground.gaps,
            tolerance=options.tolerance,
            client=options.job.scheduler,
            checkpoint=options.job.checkpoint,
            progress=progress,
        )
        result = stamped(result)
        options.results.write(result)

    summary = {"lines": result.lines, **result.suspect_lines, "warnings": warnings}
    options.results.report(result, summary)
