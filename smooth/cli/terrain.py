"""`smooth terrain`: terrain corrections from DEMs."""

import json
from pathlib import Path
from typing import Any

import click

from smooth.cli import console, options
from smooth.cli.command import Command
from smooth.cli.options import FILE

_STALE = ("B20", "BGA", "bouguer_anomaly")  # which the new corrections outdate


@click.command(cls=Command)
@click.argument("file", type=FILE)
@click.option(
    "--dem",
    type=FILE,
    metavar="FILE",
    multiple=True,
    required=True,
    help="A grid of heights, with the floors of seas and lakes. Repeat it to nest several.",
)
@options.STATION_INPUT
@click.option(
    "--convention",
    type=click.Choice(["bouguer", "whole"]),
    default="bouguer",
    help="What adds to the Bouguer cap (the default), or the whole topographic effect.",
)
@options.TERRAIN
@click.option(
    "--tolerance",
    type=float,
    default=10.0,
    metavar="M",
    help="Report stations further than this from the DEM's height: 10.",
)
@options.LONG_JOB
@options.STATION_OUTPUT
@click.option("--plot", type=FILE, metavar="FILE", help="The map to draw: PNG, PDF or SVG.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
@options.READING
def terrain(file: Path, **given: Any) -> None:
    """Compute the terrain corrections of the stations in FILE, in mGal for 1 g/cm³.

    TL2, TL5 and TLF are the rock within 20 m, 500 m and 60 km. TW5 and TWF are the sea,
    and TRC is the lakes. `smooth reduce` takes the result.

    \b
    smooth terrain stations.csv --dem 10m.tif --dem 250m.nc -o terrain.csv
    smooth reduce terrain.csv -o anomalies.csv
    """
    inputs = [file, *options.terrain_files(given)]
    with console.running(inputs) as (warnings, progress):
        progress(f"reading {file.name}")
        import numpy as np

        from smooth.cli import dems, gravity_tables
        from smooth.gravity._terrain.correction import height_misfit, terrain_correction
        from smooth.gravity.anomalies import ROCK

        gravity_tables.check_outputs(inputs, given)
        stations = gravity_tables.read_gravity_stations(file, given)
        points, sources = stations.place.coordinates, dems.read(stations, given)
        crs = sources["crs"]
        results = terrain_correction(
            (*points, stations.height),
            **sources,
            names=stations.names,
            progress=progress,
            convention=given["convention"],
            tolerance=given["tolerance"],
            client=given["scheduler"],
            checkpoint=given["checkpoint"],
        )
        settings = json.loads(results.attrs["settings"]) | {"command": console.command_line()}
        misfit = height_misfit(results, stations.height, stations.kinds)
        if given["output"]:
            gravity_tables.write(
                stations.joined(results, _STALE), settings, given, stations.within(crs)
            )
        if given["plot"]:
            from smooth.plot import draw_stations

            rock = results[list(ROCK)].sum(axis=1, skipna=False)
            layers = {
                "terrain correction (mGal for 1 g/cm³)": rock,
                "station's height − DEM's (m)": misfit,
            }
            draw_stations(points, crs, layers, given["plot"], settings)

    lines, gaps = stations.account(), results["dem_gap"].notna().to_numpy()
    summary = {
        "n_data": len(results) - len(lines.get("missing", ())),
        "lines": lines,
        "dem_gaps": stations.table.lines(gaps),
        "height_misfits": stations.table.lines(np.abs(misfit) > given["tolerance"]),
        "warnings": warnings,
    }
    shown = results if given["as_json"] else results.drop(columns=["dem_height", "dem_gap"])
    title = f"{len(results):,} stations, in mGal for 1 g/cm³"
    gravity_tables.report(title, stations, shown, summary, settings, given)
