"""`smooth reduce`: observed gravity to free-air and Bouguer anomalies."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from smooth.cli import console, options
from smooth.cli.command import Command
from smooth.cli.options import FILE

if TYPE_CHECKING:
    import pandas as pd

    from smooth.cli.gravity_tables import GravityStations
    from smooth.utils.arrays import Array


@click.command(cls=Command)
@click.argument("file", type=FILE)
@options.STATION_INPUT
@click.option("--gravity", metavar="COL", help="The column of observed gravity, in mGal.")
@click.option("--depth", metavar="COL", help="Of the water under stations on the sea or a lake.")
@click.option("--density", default="2670", metavar="D", help="Of the rock: 2670 kg/m³, or 2.67.")
@click.option("--no-terrain", is_flag=True, help="Pass over the file's terrain corrections.")
@options.STATION_OUTPUT
@click.option("--plot", type=FILE, metavar="FILE", help="The map to draw: PNG, PDF or SVG.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
@options.READING
def reduce(file: Path, **given: Any) -> None:
    """Give the stations in FILE their normal gravity, corrections and anomalies.

    FILE is a table or station records. If it has the columns of `smooth terrain`, the
    Bouguer anomaly is the complete one.

    \b
    smooth reduce stations.csv --density 2.3 -o anomalies.csv --plot anomalies.png
    smooth grid anomalies.csv -o bouguer.nc
    """
    with console.running([file]) as (warnings, progress):
        progress(f"reading {file.name}")
        import numpy as np

        from smooth.cli import gravity_tables
        from smooth.cli.terrain_columns import holds_cap
        from smooth.gravity.anomalies import TERRAIN
        from smooth.io.columns import names as usual
        from smooth.io.columns.finding import find_named

        gravity_tables.check_outputs([file], given)
        stations = gravity_tables.read_gravity_stations(file, given)
        table, density = (
            stations.table,
            options.read_density(given["density"], "--density", stations.notes, 30),
        )
        column = find_named(table, given["gravity"], usual.OBSERVED, "--gravity")
        stations.columns["gravity"], gravity = table.names[column], table.numbers(column)
        if (odd := np.abs(gravity - 980_000) > 10_000).any():
            warnings.append(
                f"{table.where(odd)}: {gravity[odd][0]:g} is not absolute gravity in mGal, so the "
                "anomalies have no true level."
            )
        if not stations.typed and (below := stations.height < 0).any():
            warnings.append(
                f"Heights are below 0 at {below.sum():,} of the stations, first at "
                f"{table.where(below)}. "
                "They were taken as on land. If they are at sea, give --type."
            )
        results = _anomalies(stations, gravity, density, given)
        if lacking := int((results["bouguer_anomaly"].isna() & results["free_air"].notna()).sum()):
            warnings.append(
                f"No terrain correction or depth, and so no Bouguer anomaly, for {lacking:,} of "
                f"{len(results):,} stations."
            )
        if "BGC2" in results and gravity_tables.as_records(given):
            warnings.append(
                "Station records have no field for Tl and Tw. B20 and BGA include them, but "
                "reducing these records again would not. A table keeps them."
            )
        settings = {"density": density, "command": console.command_line()}
        if given["output"]:
            # Beside a cap, the columns of the whole effect would later count it twice.
            stale = TERRAIN if given["no_terrain"] and holds_cap(stations) else ()
            gravity_tables.write(stations.joined(results, stale), settings, given, stations)
        if given["plot"]:
            from smooth.plot import draw_stations

            layers = {
                "free-air anomaly (mGal)": results["free_air"],
                f"Bouguer anomaly at {density:,.0f} kg/m³ (mGal)": results["bouguer_anomaly"],
            }
            draw_stations(
                stations.place.coordinates, stations.place.crs, layers, given["plot"], settings
            )

    summary: dict[str, Any] = {"n_data": int(results["free_air"].notna().sum()), "density": density}
    summary |= {"lines": stations.account(gravity), "warnings": warnings}
    title = f"{len(results):,} stations, in mGal. BGC and any terrain are for 1 g/cm³"
    gravity_tables.report(title, stations, results, summary, settings, given)


def _anomalies(
    stations: "GravityStations", gravity: "Array", density: float, given: dict[str, Any]
) -> "pd.DataFrame":
    from smooth.cli.terrain_columns import read_terrain
    from smooth.gravity.anomalies import komazawa_anomaly, reduce

    own, depth = read_terrain(stations, given["depth"], given["no_terrain"])
    place = stations.degrees()[1], stations.height
    if own is None or "Tl" not in own:
        return reduce(*place, gravity, density, terrain=own, kind=stations.kinds, depth=depth)
    results = reduce(*place, gravity, density)
    results["BGC2"] = 2 * results["BGC"]  # as the older tables print it, beside Tl
    for name, rock in {"B20": 2000, "BGA": 2670, "bouguer_anomaly": density}.items():
        results[name] = komazawa_anomaly(
            results["free_air"], results["BGC2"], own["Tl"], own["Tw"], rock
        )
    return results
