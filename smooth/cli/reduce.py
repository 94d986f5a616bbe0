"""`smooth reduce`: observed gravity to free-air and Bouguer anomalies."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from smooth.cli import console, options
from smooth.cli.options import FILE
from smooth.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from smooth.arrays import Array
    from smooth.cli.gravity_tables import GravityStations


@click.command()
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
        from smooth.gravity.anomalies import TERRAIN
        from smooth.io import names as usual
        from smooth.io.columns import find_named

        gravity_tables.check_outputs([file], given)
        stations = gravity_tables.read_gravity_stations(file, given)
        table, density = stations.table, _density(given["density"], stations.notes)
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
            stale = TERRAIN if given["no_terrain"] and _holds_cap(stations) else ()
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


def _density(text: str, notes: list[str]) -> float:
    try:
        density = float(text)
    except ValueError:
        raise InputError(
            f"--density must be a number, such as 2670 or 2.67, not {text!r}"
        ) from None
    if 0 < density < 30:
        notes.append(f"Read --density {text} as g/cm³: {1000 * density:g} kg/m³.")
        return 1000 * density
    notes.append(f"The rock's density is {density:g} kg/m³.")
    return density


def _holds_cap(stations: "GravityStations") -> bool:
    from smooth.io.columns import named

    caps = [stations.table.numbers(k) for k in named(stations.table, ["bgc"])[:1]]
    return any(((cap == 0) & (abs(stations.height) > 0.01)).any() for cap in caps)


def _anomalies(
    stations: "GravityStations", gravity: "Array", density: float, given: dict[str, Any]
) -> "pd.DataFrame":
    from smooth.gravity.anomalies import TERRAIN, komazawa_anomaly, reduce
    from smooth.io.columns import find_column, named
    from smooth.io.names import WATER_DEPTHS

    table, terrain, depth = stations.table, None, None
    found = {name: named(table, [name.lower()]) for name in ("BGC", *TERRAIN, "Tl", "Tw")}
    own = {
        name: table.numbers(k[0])
        for name, k in found.items()
        if k and not (given["no_terrain"] or table.is_empty(k[0]))
    }
    depths = named(table, WATER_DEPTHS)
    if given["depth"]:
        depths = [find_column(table, given["depth"], "--depth")]
    if depths and all(name in own and not own[name].any() for name in ("TL2", "TL5", "TW5")):
        own = {}  # this command's own columns for flat water, which the depths may have outdated
    empty = [name for name in TERRAIN if found[name] and name not in own]
    if empty and own.keys() & set(TERRAIN):
        raise InputError(
            f"no station has a value for {', '.join(empty)}, as when the DEM is too small. Run "
            "`smooth terrain` with a wider DEM, a smaller --radius or --gaps partial, or give "
            "--no-terrain"
        )
    older = not own.keys() & set(TERRAIN) and own.keys() >= {"Tl", "Tw"}
    if own.keys() & set(TERRAIN):
        terrain = own
        stations.notes.append(
            "Used the file's terrain corrections"
            + ", which hold the cap where BGC is 0" * _holds_cap(stations)
            + "."
        )
    elif older:
        stations.notes.append("Used Tl, at 2 g/cm³, and Tw, at 1 g/cm³, in the older formula.")
    else:
        stations.notes.append(
            "There is no terrain correction, so the Bouguer anomaly is the simple one."
        )
        depth = table.metres(depths[0]) if depths and (stations.kinds != "land").any() else None
    kinds = "land" if older else stations.kinds
    results = reduce(
        stations.degrees()[1],
        stations.height,
        gravity,
        density,
        terrain=terrain,
        kind=kinds,
        depth=depth,
    )
    for name, rock in (
        {"B20": 2000, "BGA": 2670, "bouguer_anomaly": density}.items() if older else ()
    ):
        results[name] = komazawa_anomaly(
            results["free_air"], 2 * results["BGC"], own["Tl"], own["Tw"], rock
        )
    if older:
        results["BGC2"] = 2 * results["BGC"]  # as the older tables print it, beside Tl
    return results
