"""The terrain corrections that a table of stations already has."""

from smooth.cli.gravity_tables import GravityStations
from smooth.errors import InputError
from smooth.gravity.anomalies import TERRAIN
from smooth.io.columns.finding import find_column, named
from smooth.io.columns.names import WATER_DEPTHS
from smooth.utils.arrays import Array


def holds_cap(stations: GravityStations) -> bool:
    """Say whether they are the whole topographic effect, which shows by a BGC of 0."""
    caps = [stations.table.numbers(k) for k in named(stations.table, ["bgc"])[:1]]
    return any(((cap == 0) & (abs(stations.height) > 0.01)).any() for cap in caps)


def read_terrain(
    stations: GravityStations, depth: str | None, unwanted: bool = False
) -> tuple[dict[str, Array] | None, Array | None]:
    """Return the columns of `smooth terrain`, or else Tl and Tw, or else any depths of water."""
    table, notes = stations.table, stations.notes
    found = {name: named(table, [name.lower()]) for name in ("BGC", *TERRAIN, "Tl", "Tw")}
    own = {
        name: table.numbers(k[0])
        for name, k in found.items()
        if k and not (unwanted or table.is_empty(k[0]))
    }
    depths = [find_column(table, depth, "--depth")] if depth else named(table, WATER_DEPTHS)
    if depths and all(name in own and not own[name].any() for name in ("TL2", "TL5", "TW5")):
        own = {}  # `smooth reduce` wrote these for flat water, and the depths may have changed
    if own.keys() & set(TERRAIN):
        if empty := [name for name in TERRAIN if found[name] and name not in own]:
            raise InputError(
                f"no station has a value for {', '.join(empty)}, as when the DEM is too small. Run "
                "`smooth terrain` with a wider DEM, a smaller --radius or --gaps partial, or give "
                "--no-terrain"
            )
        whole = ", which hold the cap where BGC is 0" * holds_cap(stations)
        notes.append(f"Used the file's terrain corrections{whole}.")
        return {name: own[name] for name in ("BGC", *TERRAIN) if name in own}, None
    if own.keys() >= {"Tl", "Tw"}:
        notes.append("Used Tl, at 2 g/cm³, and Tw, at 1 g/cm³, in the older formula.")
        return {name: own[name] for name in ("Tl", "Tw")}, None
    notes.append("There is no terrain correction, so the Bouguer anomaly is the simple one.")
    return None, table.metres(depths[0]) if depths and (stations.kinds != "land").any() else None
