"""The optional columns of a table of stations: their kinds, and their terrain corrections."""

import warnings

import numpy as np

from smooth.errors import FitWarning, InputError
from smooth.geometry.names import is_ellipsoidal
from smooth.geometry.quantities import Quantity
from smooth.gravity.anomalies import OWN, PER_DENSITY, TERRAIN
from smooth.gravity.kinds import KINDS, Kinds, known_kind
from smooth.io.columns.finding import find_column, named, split_names
from smooth.io.columns.names import STATION_HEIGHTS, WATER_DEPTHS
from smooth.io.tables.station_format import KIND_CODES
from smooth.io.tables.table import Table
from smooth.utils.arrays import Array

# Totals come first, since a file may also have the inner or the outer zone's.
_OWN_NAMES = (
    *(
        "totalterraincorrection",
        "terraincorrectiontotal",
        "totaltc",
        "tctotal",
        "ttc",
        "tcorrtotal",
    ),
    *("terraincorrection", "terraincorr", "terraincor", "terrcorr", "tercor", "tcorr", "tc"),
)


def find_kinds(table: Table, kind: str | None) -> Kinds | str | None:
    """Return the `kind` that is given for all stations, or else any column of kinds."""
    if kind is not None and known_kind(kind):
        return known_kind(kind)
    columns = named(table, ("sty", "stationtype")) or [
        k for k in named(table, ("type", "kind")) if any(map(known_kind, table.sample(k)))
    ]
    if kind is not None:
        try:
            columns = [find_column(table, kind, "kind")]
        except InputError:
            raise InputError(
                f"`kind` is a column, or one of {', '.join(KINDS)}, and not {kind!r}"
            ) from None
    if not columns or table.is_empty(columns[0]):
        return None
    by_code = {code: name for name, code in KIND_CODES.items()}
    text = table.text(columns[0])
    kinds = text.map({cell: by_code.get(cell) or known_kind(cell) for cell in text.unique()})
    if (unknown := kinds.isna().to_numpy()).any():
        listed = ", ".join(f"{name} ({code})" for name, code in KIND_CODES.items())
        fault = f"is not a station's type: {listed}. `kind` gives one for all"
        table.refuse(columns[0], unknown, fault)
    return kinds.to_numpy(str)


def holds_cap(table: Table, height: Array) -> bool:
    """Say whether the terrain corrections include the Bouguer cap, which shows by a BGC of 0."""
    caps = [table.numbers(k) for k in named(table, ["bgc"])[:1]]
    return any(((cap == 0) & (abs(height) > 0.01)).any() for cap in caps)


def find_corrections(
    table: Table,
    height: Array,
    kinds: Kinds,
    depth: str | None,
    wanted: bool | str,
    own_density: float | None,
    notes: list[str],
) -> tuple[dict[str, Array] | None, Array | None]:
    """Return the columns of a terrain correction, or else Tl and Tw, or else depths of water.

    With the depths goes any correction from elsewhere. A text in `wanted` names its columns.
    """
    columns = {name: named(table, [name.lower()]) for name in ("BGC", *TERRAIN, "Tl", "Tw")}
    filled = {
        name: table.measured(k[0], Quantity.GRAVITY)
        for name, k in columns.items()
        if wanted and not isinstance(wanted, str) and k and not table.is_empty(k[0])
    }
    depths = [find_column(table, depth, "depth")] if depth else named(table, WATER_DEPTHS)
    own = _own_columns(table, wanted)
    flat = all(name in filled and not filled[name].any() for name in ("TL2", "TL5", "TW5"))
    if flat and (depths or named(table, [OWN.lower()])):
        filled = {}  # a reduction wrote these for flat water, and the depths may have changed
    if filled.keys() & set(TERRAIN):
        if empty := [name for name in TERRAIN if columns[name] and name not in filled]:
            raise InputError(
                f"no station has a value for {', '.join(empty)}, as when the DEM is too small. Run "
                "`correct_stations` with a wider DEM, a smaller `radius` or `gaps='partial'`, or "
                "give `terrain=False`"
            )
        whole = ", which hold the cap where BGC is 0" * holds_cap(table, height)
        notes.append(f"Used the file's terrain corrections{whole}.")
        return {name: filled[name] for name in ("BGC", *TERRAIN) if name in filled}, None
    if filled.keys() >= {"Tl", "Tw"}:
        notes.append("Used Tl, at 2 g/cm³, and Tw, at 1 g/cm³, in the older formula.")
        return {name: filled[name] for name in ("Tl", "Tw")}, None
    water = table.metres(depths[0]) if depths and (kinds != "land").any() else None
    if wanted is True and own_density is None and (earlier := named(table, [OWN.lower()])):
        notes.append(f"Added the terrain correction {OWN}, which an earlier reduction wrote.")
        return {OWN: table.measured(earlier[0], Quantity.GRAVITY)}, water
    own_density = 2670.0 if own_density is None else own_density
    if not own:
        notes.append("There is no terrain correction, so the Bouguer anomaly is the simple one.")
        return None, water
    if not 500 <= own_density <= 5000:
        raise InputError(f"`terrain_density` is in kg/m³, such as 2670, and found {own_density!r}")
    names = " + ".join(repr(table.names[k]) for k in own)
    notes.append(
        f"Added {names} as a terrain correction for {own_density:,.0f} kg/m³. `terrain_density` "
        "changes that."
    )
    total = np.sum([table.measured(k, Quantity.GRAVITY) for k in own], axis=0)
    if (total < 0).sum() > 0.9 * np.isfinite(total).sum() and (kinds == "land").all():
        message = (
            f"{names} is mostly negative, and a terrain correction that is to be added is not."
        )
        warnings.warn(f"{message} Check its sign.", FitWarning, stacklevel=2)
    return {OWN: total * PER_DENSITY / own_density}, water


def _own_columns(table: Table, wanted: bool | str) -> list[int]:
    if isinstance(wanted, str):
        return [find_column(table, name, "terrain") for name in split_names(table, wanted)]
    return [k for k in named(table, _OWN_NAMES) if wanted and not table.is_empty(k)][:1]


def height_columns(table: Table) -> tuple[list[int], list[int]]:
    """Return the columns named as heights above sea level, and those named as ellipsoidal."""
    geometric = [k for k, heading in enumerate(table.names) if is_ellipsoidal(heading)]
    return [k for k in named(table, STATION_HEIGHTS) if k not in geometric], geometric
