"""`smooth basement`: the depth of a basin, from its anomaly."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from smooth.cli import console, options
from smooth.cli.command import Command
from smooth.cli.options import FILE
from smooth.errors import InputError


@click.command(cls=Command)
@click.argument("file", type=FILE)
@click.option(
    "--contrast",
    required=True,
    metavar="D",
    help="The fill's density less the basement's, at the surface: -450 kg/m³, or -0.45.",
)
@click.option("--decay", type=float, metavar="PER_KM", help="It falls as exp(−decay · depth).")
@click.option("--deep-contrast", metavar="D", help="With --decay, what it tends to: 0.")
@click.option("--beta", metavar="LENGTH", help="Or it falls as β² / (β + depth)²: 3km.")
@options.POSITIONS
@click.option("--profile", is_flag=True, help="x is the distance across a long basin, with no y.")
@click.option("--crs", metavar="CRS", help="What the stations' coordinates are.")
@click.option("--value", metavar="COL", help="The column of the anomaly, in mGal.")
@click.option("--height", metavar="COL", help="The column of the stations' heights, if any.")
@click.option(
    "--topography",
    metavar="FILE|HEIGHT",
    help="The ground: a grid, or for a profile a table. By default the stations are on it.",
)
@click.option(
    "--wells", type=FILE, metavar="FILE", help="A table with depth, and any error and reached."
)
@click.option(
    "--outcrops", type=FILE, metavar="FILE", help="Where the depth is 0: a table, or GeoJSON."
)
@click.option(
    "--trend",
    type=click.Choice(["constant", "linear"]),
    help="Find a regional field too. It needs wells or outcrops.",
)
@click.option(
    "--noise", type=float, metavar="MGAL", help="The least to believe, as for a digitised anomaly."
)
@options.OUTLIERS
@options.INVERSION
@click.option("--margin", metavar="D", help="How far beyond the stations the depth may vary.")
@click.option(
    "-o", "--output", type=FILE, metavar="FILE", help="The depth and its error: a grid or a table."
)
@options.GRID_OUTPUT
@options.RESULTS
@options.READING
def basement(file: Path, **given: Any) -> None:
    """Find the depth to basement, with its error, from the anomaly in FILE.

    FILE is a table of x, y and the anomaly, or for a profile of x and the anomaly.

    \b
    smooth basement anomaly.csv --contrast -400 --wells wells.csv -o depth.nc --plot depth.png
    smooth basement profile.txt --contrast -0.47 --decay 0.41 -o depth.csv --plot section.png
    """
    ground = Path(given["topography"]) if given["topography"] else None
    inputs = [file, given["wells"], given["outcrops"], ground]
    with console.running(inputs) as (warnings, progress):
        progress(f"reading {file.name}")
        import numpy as np

        from smooth import gravity
        from smooth.cli import anomaly_tables, basin_tables, inversions
        from smooth.io.columns import rows

        inversions.check_outputs(inputs, given)
        stations = basin_tables.read_anomaly(file, given, warnings)
        points, table, notes = stations.points, stations.table, stations.notes
        if len(points) == 1 and given["output"] and not inversions.wants_table(given):
            raise InputError("a profile's depths are a table. Give -o a name such as depth.csv")
        weights = inversions.read_weights(table, given["weight"])
        result = gravity.basement(
            points,
            stations.values,
            _contrast(given, notes),
            height=stations.height,
            topography=anomaly_tables.read_topography(stations, given),
            wells=basin_tables.read_wells(given["wells"], stations, given, depths=True),
            outcrops=basin_tables.read_wells(given["outcrops"], stations, given, depths=False),
            weights=weights,
            basis=inversions.read_spline(given, len(points)),
            crs=stations.crs,
            progress=progress,
            **{name: given[name] for name in ("trend", "noise", "outliers")},
        )
        result = replace(result, fit=console.stamped(result.fit))
        if given["output"]:
            spacing = options.grid_spacing(given, result.fit.frame)
            grid = result.grid(spacing, registration=given["registration"] or "node")
            inversions.write_nodes(grid, result.fit.frame.names, "depth", given)
        inversions.write_rest(result, table, stations.taken, given)

    missing = rows.any_missing([*points, stations.values])
    missing |= stations.height is not None and np.isnan(stations.height)
    depths = result.predict(tuple(axis[result.fit.used] for axis in points))
    summary = {"misfit": result.misfit, "depth": {"min": depths.min(), "max": depths.max()}}
    summary |= {"wells": result.wells.to_dict("records"), "columns": stations.columns}
    summary |= {"converged": result.converged, "warnings": warnings}
    inversions.finish(result, table, weights, missing, notes, summary, given)


def _contrast(given: dict[str, Any], notes: list[str]) -> float | Callable[[Any], Any]:
    from smooth.geometry.crs import Frame
    from smooth.gravity import Exponential, Hyperbolic

    surface = options.read_density(given["contrast"], "--contrast", notes)
    if given["beta"] and given["decay"] is not None:
        raise InputError("give --decay or --beta, not both")
    if given["deep_contrast"] and given["decay"] is None:
        raise InputError("--deep-contrast needs --decay")
    if given["beta"]:
        return Hyperbolic(surface, Frame(1).distance(given["beta"], "--beta"))
    if given["decay"] is None:
        return surface
    if not 0.005 <= given["decay"] < 50:
        raise InputError(f"--decay is for each km, such as 0.4, and found {given['decay']:g}")
    deep = given["deep_contrast"]
    deep = options.read_density(deep, "--deep-contrast", notes) if deep else 0.0
    return Exponential(surface, given["decay"] / 1000, deep)
