"""`smooth terrain`: terrain corrections from DEMs."""

import json
from pathlib import Path
from typing import Any

import click

from smooth.cli import console, options
from smooth.cli.options import FILE
from smooth.errors import InputError

_STALE = ("B20", "BGA", "bouguer_anomaly")  # which the new corrections outdate


@click.command()
@click.argument("file", type=FILE)
@click.option(
    "--dem",
    type=FILE,
    metavar="FILE",
    multiple=True,
    required=True,
    help="A grid of heights, with the floors of seas and lakes. Repeat it to nest several.",
)
@click.option("--dem-crs", metavar="CRS", help="Of DEMs that state none. By default the stations'.")
@options.STATION_INPUT
@click.option(
    "--convention",
    type=click.Choice(["bouguer", "whole"]),
    default="bouguer",
    help="What adds to the Bouguer cap (the default), or the whole topographic effect.",
)
@click.option(
    "--lake", metavar="FILE=LEVEL", multiple=True, help="Polygons, and their water's height."
)
@click.option("--dry", type=FILE, metavar="FILE", help="Polygons of land below sea level.")
@click.option("--no-sea", is_flag=True, help="All ground below sea level is dry.")
@click.option("--radius", default="60km", metavar="D", help="How far to reach: 60km.")
@click.option(
    "--gaps",
    type=click.Choice(["empty", "partial"]),
    default="empty",
    help="Where a DEM ends or has holes: give no value (the default), or sum what there is.",
)
@click.option(
    "--near",
    type=click.Choice(["triangles", "prisms"]),
    default="triangles",
    help="Follow the slopes round a station (the default), or take every cell as flat.",
)
@click.option("--flat", is_flag=True, help="Leave out the Earth's curvature.")
@click.option(
    "--tolerance",
    type=float,
    default=10.0,
    metavar="M",
    help="Report stations further than this from the DEM's height: 10.",
)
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
    shores = [Path(item.rpartition("=")[0] or item) for item in given["lake"]]
    inputs = [file, given["dry"], *given["dem"], *shores]
    with console.running(inputs) as (warnings, progress):
        progress(f"reading {file.name}")
        import numpy as np

        from smooth import grids
        from smooth.cli import gravity_tables
        from smooth.cli.basis import shapes_beside
        from smooth.cli.field_book import pairs
        from smooth.frames import Frame
        from smooth.gravity.anomalies import ROCK
        from smooth.gravity.terrain import height_misfit, terrain_correction

        gravity_tables.check_outputs(inputs, given)
        stations = gravity_tables.read_gravity_stations(file, given)
        dems, points = [_dem(path, given) for path in given["dem"]], stations.place.coordinates
        crs = stations.place.crs or grids.crs_of(dems[0])
        if stations.place.crs is None and crs is not None:
            stations.notes.append(
                f"Took the stations to be in the coordinates of {given['dem'][0]}."
            )

        def polygons(path: str | Path) -> Any:
            return shapes_beside(points, crs, Path(path), stations.notes).polygons()

        levels = pairs(given["lake"], "--lake", "FILE=LEVEL")
        results = terrain_correction(
            (*points, stations.height),
            dems,
            crs=crs,
            kind=stations.kinds,
            lakes=[(polygons(shore), level) for shore, level in levels.items()],
            dry=given["no_sea"] or (given["dry"] and polygons(given["dry"])),
            radius=Frame(2).distance(given["radius"], "--radius"),
            curvature=not given["flat"],
            names=stations.names,
            progress=progress,
            **{name: given[name] for name in ("convention", "near", "gaps", "tolerance")},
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


def _dem(path: Path, given: dict[str, Any]) -> Any:
    from smooth import grids
    from smooth.frames import read_crs
    from smooth.io.grids import read_grid
    from smooth.io.table import Reading
    from smooth.terrain.layers import height_layer

    grid = read_grid(path, Reading(missing=given["missing"]))
    try:
        layer = height_layer(grid)
    except InputError as error:
        raise InputError(f"{path}: {error}. `smooth dem --value` picks one out") from None
    if grids.crs_of(layer) is None and given["dem_crs"]:
        return layer.assign_attrs(crs_wkt=read_crs(given["dem_crs"]).to_wkt())
    return layer
