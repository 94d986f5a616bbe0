"""Free-air and Bouguer anomalies, under the symbols of the Geological Survey of Japan."""

import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from smooth.errors import FitWarning, InputError
from smooth.geometry.labelled import in_unit
from smooth.geometry.quantities import Quantity
from smooth.gravity.corrections import (
    CAP_RADIUS,
    bouguer_correction,
    cap_attraction,
    cap_behind,
    ellipsoidal_free_air,
    free_air_correction,
    normal_gravity,
    read_cap,
    shell_attraction,
)
from smooth.gravity.kinds import Kinds, read_kinds
from smooth.utils.arrays import Array, same_length

ROCK, SEA, LAKE = ("TL2", "TL5", "TLF"), ("TW5", "TWF"), ("TRC",)
TERRAIN = ROCK + SEA + LAKE
PER_DENSITY = 1000.0  # kg/m³, for which the tables give their corrections
SEA_DENSITY, LAKE_DENSITY = 1030.0, 1000.0
OWN = "TC1"  # a terrain correction from elsewhere
# What each column means, for wherever they are printed.
KEY = {
    "GNR": "normal gravity, on the GRS80 ellipsoid",
    "FAC": "free-air correction, with the atmosphere's",
    "BGC": "Bouguer correction, for 1 g/cm³",
    "BGC2": "Bouguer correction, for 2 g/cm³",
    "TL2": "terrain within 20 m, for 1 g/cm³",
    "TL5": "terrain from 20 m to 500 m, for 1 g/cm³",
    "TLF": "terrain beyond 500 m, for 1 g/cm³",
    "TW5": "sea within 500 m, for 1 g/cm³",
    "TWF": "sea beyond 500 m, for 1 g/cm³",
    "TRC": "lakes, for 1 g/cm³",
    OWN: "the file's own terrain correction, for 1 g/cm³",
    "free_air": "free-air anomaly",
    "B20": "Bouguer anomaly at 2.00 g/cm³",
    "BGA": "Bouguer anomaly at 2.67 g/cm³",
    "bouguer_anomaly": "Bouguer anomaly at the chosen density",
}


def reduce(
    latitude: ArrayLike,
    height: ArrayLike,
    gravity: ArrayLike,
    density: float = 2670.0,
    *,
    terrain: Mapping[str, ArrayLike] | pd.DataFrame | None = None,
    kind: ArrayLike = "land",
    depth: ArrayLike | None = None,
    cap: float | str | None = None,
    ellipsoidal: bool = False,
) -> pd.DataFrame:
    """Return each station's corrections, and its free-air and Bouguer anomalies.

    With the density ρ in g/cm³, the Bouguer anomaly is::

        gravity − GNR + FAC + (BGC + TL2 + TL5 + TLF) ρ + (TW5 + TWF) 1.03 + TRC

    Parameters
    ----------
    latitude : array_like
        Each station's latitude, in decimal degrees.
    height : array_like
        Each station's own height above sea level, in metres.
    gravity : array_like
        Observed gravity, in mGal.
    density : float, default 2670
        The rock's density, in kg/m³.
    terrain : pandas.DataFrame or dict, optional
        The result of `terrain_correction`, or a table with its columns. With none, the ground is
        flat, and any water has a flat bottom. A correction from elsewhere is given under the name
        "TC1", in mGal for 1 g/cm³, and is added to that flat case.
    kind : str or array_like of str, default "land"
        "land", "sea surface", "sea floor" or "lake": one for all stations, or one for each.
    depth : array_like, optional
        The depth in metres of the water under a station on the sea or on a lake. It is needed
        only if there is no `terrain`.
    cap : float or str, optional
        The radius of the Bouguer cap, in metres or with a unit. The international standard is
        "166.735km". By default it is the one that `terrain` was computed for, or else 60 km.
    ellipsoidal : bool, default False
        Take the heights as above the ellipsoid. The anomalies are then gravity disturbances:
        gravity less normal gravity at the station itself.

    Returns
    -------
    pandas.DataFrame
        In mGal: normal gravity `GNR`, the free-air correction `FAC`, the Bouguer cap `BGC` and
        any terrain corrections for 1 g/cm³, the anomaly `free_air`, and the Bouguer anomalies
        `B20` at 2,000 kg/m³, `BGA` at 2,670 and `bouguer_anomaly` at `density`.

    See Also
    --------
    reduce_stations : The same for a table of stations, whose columns choose the formula.

    Examples
    --------
    >>> anomalies = reduce(35.8, 530.8, 979_678.2, density=2300)
    >>> anomalies[["free_air", "bouguer_anomaly"]].round(1)
       free_air  bouguer_anomaly
    0      40.8            -10.4
    """
    require_density(density)
    latitude, h, gravity = same_length(
        latitude=in_unit(Quantity.ANGLE, latitude, "the latitude"),
        height=in_unit(Quantity.LENGTH, height, "the height"),
        gravity=in_unit(Quantity.GRAVITY, gravity, "the gravity"),
    )
    kinds, corrections = read_kinds(kind, h.size), _corrections(terrain, h)
    stated = corrections.pop("BGC", None)
    radius = _cap_radius(cap, h, stated)
    lift = ellipsoidal_free_air(latitude, h) if ellipsoidal else free_air_correction(h)
    columns = {"GNR": normal_gravity(latitude), "FAC": lift}
    # The whole topographic effect has the cap within it, and shows that by a BGC of 0.
    columns["BGC"] = np.where(stated == 0, 0.0, bouguer_correction(h, PER_DENSITY, radius))
    if "TLF" not in corrections:
        if ellipsoidal and (kinds != "land").any():
            raise InputError("stations on water need heights above sea level. Give a `geoid`")
        columns |= _flat_water(h, kinds, in_unit(Quantity.LENGTH, depth, "the depth"), radius)
    columns |= corrections
    rock, sea, lake = (
        sum(columns.get(n, 0) for n in group) for group in (("BGC", *ROCK, OWN), SEA, LAKE)
    )
    free_air = gravity - columns["GNR"] + columns["FAC"]
    dry = free_air + (sea * SEA_DENSITY + lake * LAKE_DENSITY) / PER_DENSITY
    densities = {"B20": 2000, "BGA": 2670, "bouguer_anomaly": density}
    anomalies = {name: dry + rock * rho / PER_DENSITY for name, rho in densities.items()}
    table = pd.DataFrame(columns | {"free_air": free_air} | anomalies)
    table.attrs["units"] = dict.fromkeys(table, "mGal")
    table.attrs["cap"] = radius
    return table


def _corrections(
    terrain: Mapping[str, ArrayLike] | pd.DataFrame | None, h: Array
) -> dict[str, Array]:
    if terrain is None:
        return {}
    absent = [name for name in TERRAIN if name not in terrain]
    own = OWN in terrain and len(absent) == len(TERRAIN)
    if absent and not own:
        raise InputError(f"the terrain corrections lack {', '.join(absent)}")
    names = [OWN] if own else [name for name in ("BGC", *TERRAIN) if name in terrain]
    arrays = same_length(height=h, **{name: terrain[name] for name in names})[1:]
    return dict(zip(names, arrays, strict=True))


def _cap_radius(cap: float | str | None, h: Array, stated: Array | None) -> float:
    """Return the radius that is asked for, or else that of the terrain's `stated` caps."""
    wanted = None if cap is None else read_cap(cap)
    if stated is None:
        return wanted or CAP_RADIUS
    behind, message = cap_behind(h, stated), None
    radius = wanted or behind or CAP_RADIUS
    if wanted and not np.nan_to_num(stated).any() and np.nan_to_num(h).any():
        message = "The terrain corrections hold the whole effect of the rock, so `cap` is not used."
    elif (
        np.nanmax(
            np.abs(bouguer_correction(h, PER_DENSITY, radius) - stated) * (stated != 0), initial=0
        )
        > 0.01
    ):
        made = f"a cap of {behind / 1000:g} km" if behind else "another cap or other heights"
        message = (
            f"The terrain corrections were made for {made}, and the cap is now {radius / 1000:g} "
            "km. Compute them again with this `cap`, so that the terrain reaches as far."
        )
    if message:
        warnings.warn(message, FitWarning, stacklevel=3)
    return radius


def komazawa_anomaly(
    free_air: ArrayLike,
    bouguer: ArrayLike,
    land: ArrayLike,
    water: ArrayLike,
    density: float = 2670.0,
) -> Array:
    """Return the Bouguer anomaly from the columns of the Geological Survey of Japan's older tables.

    With the density ρ in g/cm³, Murata (2020) gives it as::

        free air + (BGC + Tl) ρ / 2.0 + Tw (ρ − 1.03)

    Parameters
    ----------
    free_air : array_like
        The free-air anomaly, in mGal.
    bouguer : array_like
        The Bouguer correction BGC, in mGal for 2 g/cm³.
    land : array_like
        The terrain correction Tl, in mGal for 2 g/cm³.
    water : array_like
        The correction Tw that fills the sea, in mGal for 1 g/cm³.
    density : float, default 2670
        The rock's density, in kg/m³.

    Returns
    -------
    numpy.ndarray
        The Bouguer anomaly, in mGal.
    """
    require_density(density)
    free_air, bouguer, land, water = same_length(
        free_air=free_air, bouguer=bouguer, land=land, water=water
    )
    return free_air + (bouguer + land) * density / 2000 + water * (density - SEA_DENSITY) / 1000


def require_density(density: float) -> None:
    if not (density == 0 or 30 <= density <= 25_000):
        raise InputError(f"density is in kg/m³, such as 2670, and found {density!r}")


def _flat_water(h: Array, kinds: Kinds, depth: ArrayLike | None, radius: float) -> dict[str, Array]:
    """Return the corrections of water with a flat bottom. All of each stands in the far zone."""
    if (kinds == "land").all():
        return {}
    at_sea, on_lake, sunken = (kinds == kind for kind in ("sea surface", "lake", "sea floor"))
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
    water = PER_DENSITY * cap_attraction(h, surface - depth, surface, radius)
    above = -PER_DENSITY * (cap_attraction(h, h, 0 * h, radius) + shell_attraction(h))
    zero = np.zeros(h.size)
    return dict.fromkeys(TERRAIN, zero) | {
        "TLF": np.where(afloat, PER_DENSITY * cap_attraction(h, surface - depth, h, radius), 0),
        "TWF": np.select([at_sea, sunken], [-water, above]),
        "TRC": np.where(on_lake, -water, 0),
    }
