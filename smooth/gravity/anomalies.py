"""Free-air and Bouguer anomalies, under the symbols of the Geological Survey of Japan."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.gravity.corrections import (
    bouguer_correction,
    cap_attraction,
    free_air_correction,
    normal_gravity,
    shell_attraction,
)
from smooth.gravity.kinds import read_kinds
from smooth.utils.arrays import Array, same_length

ROCK, SEA, LAKE = ("TL2", "TL5", "TLF"), ("TW5", "TWF"), ("TRC",)
TERRAIN = ROCK + SEA + LAKE
PER_DENSITY = 1000.0  # kg/m³, for which the tables give their corrections
SEA_DENSITY, LAKE_DENSITY = 1030.0, 1000.0


def reduce(
    latitude: Any,
    height: Any,
    gravity: Any,
    density: float = 2670.0,
    *,
    terrain: Mapping[str, Any] | pd.DataFrame | None = None,
    kind: Any = "land",
    depth: Any = None,
) -> pd.DataFrame:
    """Return each station's corrections and anomalies, in mGal, by

        anomaly = gravity − GNR + FAC + (BGC + TL2 + TL5 + TLF) ρ + (TW5 + TWF) 1.03 + TRC

    with ρ in g/cm³. `B20` is at 2,000 kg/m³, `BGA` at 2,670 and `bouguer_anomaly` at `density`.

    terrain
        The result of `terrain_correction`, or a table with its columns. With none, the ground is
        flat, and any water has a flat bottom.
    kind
        "land", "sea surface", "sea floor" or "lake": one for all stations, or one for each.
    depth
        Of the water under a station on the sea or on a lake, if there is no `terrain`.
    """
    require_density(density)
    latitude, h, gravity = same_length(latitude=latitude, height=height, gravity=gravity)
    found = {"GNR": normal_gravity(latitude), "FAC": free_air_correction(h)}
    found["BGC"] = bouguer_correction(h, PER_DENSITY)
    kinds = read_kinds(kind, h.size)
    if terrain is None:
        found |= _flat_water(h, kinds, depth)
    else:
        if absent := [name for name in TERRAIN if name not in terrain]:
            raise InputError(f"the terrain corrections lack {', '.join(absent)}")
        names = [name for name in ("BGC", *TERRAIN) if name in terrain]
        given = dict(
            zip(names, same_length(height=h, **{n: terrain[n] for n in names})[1:], strict=True)
        )
        # The whole topographic effect has the cap within it, and shows that by a BGC of 0.
        found["BGC"] = np.where(given.pop("BGC", np.nan) == 0, 0.0, found["BGC"])
        found |= given
    rock, sea, lake = (sum(found.get(n, 0) for n in own) for own in (("BGC", *ROCK), SEA, LAKE))
    free_air = gravity - found["GNR"] + found["FAC"]
    dry = free_air + (sea * SEA_DENSITY + lake * LAKE_DENSITY) / PER_DENSITY
    densities = {"B20": 2000, "BGA": 2670, "bouguer_anomaly": density}
    anomalies = {name: dry + rock * own / PER_DENSITY for name, own in densities.items()}
    return pd.DataFrame(found | {"free_air": free_air} | anomalies)


def komazawa_anomaly(
    free_air: Any, bouguer: Any, land: Any, water: Any, density: float = 2670.0
) -> Array:
    """Return the anomaly from the columns of the older tables, as Murata (2020) gives it:

        free air + (BGC + Tl) ρ / 2.0 + Tw (ρ − 1.03), with ρ in g/cm³.

    `bouguer` (BGC) and `land` (Tl) are at 2 g/cm³. `water` (Tw) fills the sea with 1 g/cm³.
    """
    require_density(density)
    free_air, bouguer, land, water = same_length(
        free_air=free_air, bouguer=bouguer, land=land, water=water
    )
    return free_air + (bouguer + land) * density / 2000 + water * (density - SEA_DENSITY) / 1000


def require_density(density: float) -> None:
    if not (density == 0 or 30 <= density <= 25_000):
        raise InputError(f"density is in kg/m³, such as 2670, and found {density!r}")


def _flat_water(h: Array, kinds: Any, depth: Any) -> dict[str, Array]:
    """Return the corrections of water with a flat bottom. All of each stands in the far zone."""
    if (kinds == "land").all():
        return {}
    at_sea, on_lake, sunken = (kinds == own for own in ("sea surface", "lake", "sea floor"))
    afloat = at_sea | on_lake
    if depth is None and afloat.any():
        raise InputError(
            "a station on the sea or a lake needs the water's depth, or a terrain correction"
        )
    depth = np.where(afloat, same_length(height=h, depth=0 if depth is None else depth)[1], 0)
    if (depth < 0).any():
        raise InputError(f"the water's depth counts downward, and found {depth[depth < 0][0]:g}")
    if (h[sunken] > 0).any() or (h[at_sea] < -5).any():
        raise InputError(
            "height is the station's own, above sea level: below 0 on the sea floor, and about 0 "
            "on its surface. The water under a station is its depth"
        )
    surface = np.where(at_sea, 0, h)
    water = PER_DENSITY * cap_attraction(h, surface - depth, surface)
    above = -PER_DENSITY * (cap_attraction(h, h, 0 * h) + shell_attraction(h))
    zero = np.zeros(h.size)
    return dict.fromkeys(TERRAIN, zero) | {
        "TLF": np.where(afloat, PER_DENSITY * cap_attraction(h, surface - depth, h), 0),
        "TWF": np.select([at_sea, sunken], [-water, above]),
        "TRC": np.where(on_lake, -water, 0),
    }
