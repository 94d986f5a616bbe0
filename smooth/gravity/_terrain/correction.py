"""Terrain corrections from nested DEMs."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from smooth.errors import FitWarning, InputError
from smooth.geometry.crs import frame_for_map
from smooth.gravity._terrain.relief import Relief
from smooth.gravity._terrain.ring_sums import BORDERS, Sums
from smooth.gravity._terrain.rings import Rings
from smooth.gravity._terrain.water import Water
from smooth.gravity.anomalies import PER_DENSITY, ROCK
from smooth.gravity.corrections import (
    CAP_RADIUS,
    MGAL,
    G,
    bouguer_correction,
    shell_attraction,
)
from smooth.gravity.kinds import ON_GROUND, read_kinds
from smooth.utils.arrays import Array, Indices, read_place
from smooth.utils.checkpoints import Checkpoints
from smooth.utils.cluster import working
from smooth.utils.provenance import record
from smooth.utils.text import some

_CHOICES = {
    "convention": ("bouguer", "whole"),
    "near": ("triangles", "prisms"),
    "gaps": ("empty", "partial"),
}
_WIDEST = 200_000
_SCALE = G * MGAL * PER_DENSITY


def terrain_correction(
    coordinates: Any,
    dems: Any,
    *,
    crs: Any = None,
    kind: Any = "land",
    convention: str = "bouguer",
    lakes: Sequence[tuple[Any, float]] = (),
    dry: Any = None,
    radius: float = CAP_RADIUS,
    curvature: bool = True,
    near: str = "triangles",
    gaps: str = "empty",
    tolerance: float = 10.0,
    names: Any = None,
    client: Any = None,
    checkpoint: Any = None,
    progress: Callable[[str], None] | None = None,
) -> pd.DataFrame:
    """Return what to add to each station's gravity, in mGal for 1 g/cm³ (1,000 kg/m³).

    `BGC` is the Bouguer cap. `TL2`, `TL5` and `TLF` are the rock within 20 m, 500 m and `radius`.
    `TW5` and `TWF` are the sea within and beyond 500 m, and `TRC` is the lakes. `dem_height` is the
    DEM's at the station, and `dem_gap` the distance to the nearest place with no height, if any.

    coordinates
        (x, y, height above sea level), in `crs`. With no `crs`, they are in the first DEM's.
    dems
        An xarray grid or a list of them, projected or geographic. Each place takes the finest.
    kind
        "land", "sea surface", "sea floor" or "lake": one for all stations, or one for each.
    convention
        With "bouguer", the rock's columns add to the cap. With "whole" they hold it, as far as
        `radius`, and BGC is 0.
    lakes
        Pairs of polygons and the height of the water. The DEM holds their floors.
    dry
        Polygons within which ground below sea level is not sea, or True for everywhere.
    near
        "triangles" follows the slopes round a station, and passes through one on the ground.
        "prisms" takes every cell as flat.
    gaps
        With "empty", a zone that lacks heights gives NaN. "partial" sums what there is.
    tolerance
        In metres. A station whose height is further from the DEM's is reported, by its `names`.
    client
        A Dask client, or its scheduler's address, whose workers take blocks of stations.
    checkpoint
        A folder that keeps each finished block, so that the same call can resume.
    """
    require_settings(radius, convention=convention, near=near, gaps=gaps)
    x, y, h = read_place(coordinates)
    kinds, cap = read_kinds(kind, h.size), bouguer_correction(h, PER_DENSITY)
    reliefs, crs = read_reliefs(dems, crs)
    placed = np.isfinite(x + y + h)
    if not placed.any():
        raise InputError("no station has a position and a height")
    frame_for_map((x[placed], y[placed]), crs)  # which refuses metres given as degrees
    water, grounded = Water(lakes, dry, crs), np.isin(kinds, ON_GROUND)
    options = radius, curvature, near == "triangles", progress or (lambda _: None)
    rings = Rings(reliefs, water, crs, (x, y), h, grounded, *options)
    rings = replace(rings, checkpoints=Checkpoints.at(checkpoint))

    def summed(rows: Indices, reference: Array) -> Sums:
        with working(client) as workers:
            return rings.sums(rows, reference, workers)

    sums = summed(np.flatnonzero(placed), h)
    rock, sea, lake = (_SCALE * own for own in (sums.rock, sums.sea, sums.lakes))
    if np.isnan(sums.ground).all():
        raise InputError(
            f"no station lies on a DEM: the first is at ({x[placed][0]:.10g}, "
            f"{y[placed][0]:.10g}). "
            "Check the crs of each"
        )
    lacking = np.isfinite(sums.gaps)
    if convention == "whole":
        rock += np.diff(
            _caps(h, np.minimum([*BORDERS, radius], radius), curvature), axis=0, prepend=0
        )
        cap = 0 * h
        if gaps == "partial" and (rows := np.flatnonzero(lacking.any(axis=0))).size:
            # No cap may stand in where there are no heights.
            rock[:, rows] = _SCALE * summed(rows, 0 * h).rock[:, rows]
            rock[0, rows] -= PER_DENSITY * shell_attraction(np.minimum(h[rows], 0))
    for own in (rock, sea, lake):
        own[(lacking & (gaps == "empty")) | ~placed] = np.nan
    found = pd.DataFrame({"BGC": cap, **dict(zip(ROCK, rock, strict=True))})
    found = found.assign(
        TW5=sea[0] + sea[1], TWF=sea[2], TRC=lake.sum(axis=0), dem_height=sums.ground
    )
    found["dem_gap"] = np.where(lacking.any(axis=0), sums.gaps.min(axis=0), np.nan)
    labels = np.arange(h.size) if names is None else np.asarray(names)
    for message in _doubts(
        found,
        h,
        kinds,
        labels,
        tolerance,
        gaps,
        radius,
        not dry if isinstance(dry, bool) else dry is None,
    ):
        warnings.warn(message, FitWarning, stacklevel=2)
    settings = {"convention": convention, "radius": float(radius), "curvature": bool(curvature)}
    found.attrs.update(record(settings | {"near": near, "gaps": gaps}).items())
    return found


def require_settings(radius: float, **chosen: str) -> None:
    for name, given in chosen.items():
        if given not in (known := _CHOICES[name]):
            raise InputError(f"{name} must be {' or '.join(map(repr, known))}, not {given!r}")
    if isinstance(radius, str) or not 0 < radius <= _WIDEST:
        raise InputError(
            f"the radius is a number of metres, up to {_WIDEST:,}, and found {radius!r}"
        )


def height_misfit(found: pd.DataFrame, height: Array, kinds: Any) -> Array:
    """Return the station's height less the DEM's. Over water it counts only if it is negative."""
    rise = height - found["dem_height"].to_numpy()
    return np.where(np.isin(kinds, ON_GROUND), rise, np.minimum(rise, 0))


def read_reliefs(dems: Any, crs: Any) -> tuple[list[Relief], Any]:
    """Return the DEMs, finest first, and the stations' crs."""
    found = list[Relief]()
    for number, grid in enumerate(dems if isinstance(dems, list | tuple) else [dems], 1):
        if not hasattr(grid, "coords"):
            raise InputError(
                f"a DEM is an xarray grid, as from smooth.read_grid, not {type(grid).__name__}"
            )
        try:
            found.append(Relief(grid, crs))
        except InputError as error:
            raise type(error)(f"DEM {number}: {error}") from None
        if crs is None and number > 1 and found[-1].crs is not None:
            raise InputError(
                f"DEM {number} has a crs, and the first has none. Give the stations' crs"
            )
        crs = crs or found[0].crs
    if not found:
        raise InputError("a terrain correction needs a DEM")
    # Tiles of one DEM differ a little in their cells, and must keep their order.
    return sorted(found, key=lambda relief: round(4 * np.log2(relief.cell / found[0].cell))), crs


def _caps(h: Array, radii: Array, curvature: bool) -> Array:
    if curvature:
        return bouguer_correction(h, PER_DENSITY, radii[:, None])
    return -2 * np.pi * _SCALE * (h + radii[:, None] - np.hypot(radii[:, None], h))


def _doubts(
    found: pd.DataFrame,
    h: Array,
    kinds: Any,
    names: Any,
    tolerance: float,
    gaps: str,
    radius: float,
    wet: bool,
) -> list[str]:
    def worst(rows: Any, sizes: Any, form: str) -> str:
        order = np.flatnonzero(rows)[np.argsort(sizes[rows], kind="stable")]
        return some("station", [f"{names[k]} ({form.format(shown[k])})" for k in order], 5)

    messages, shown = [], found["dem_gap"].to_numpy()
    if (rows := np.isfinite(shown)).any():
        effect = (
            "Their sums leave that ground out."
            if gaps == "partial"
            else (
                "Those zones have no value. Add a wider DEM, or give a smaller radius (--radius)."
            )
        )
        messages.append(
            f"The DEM ends or has holes within {radius:,.0f} m of {rows.sum():,} of {h.size:,} "
            f"stations: {worst(rows, shown, '{:,.0f} m away')}. {effect}"
        )
    shown = height_misfit(found, h, kinds)
    if (rows := np.abs(shown) > tolerance).any():
        messages.append(
            f"The heights of {rows.sum():,} of {h.size:,} stations differ from the DEM's by over "
            f"{tolerance:g} m: {worst(rows, -np.abs(shown), '{:+,.0f} m')}."
        )
    if (rows := (kinds == "lake") & (found["TRC"] == 0).to_numpy()).any():
        messages.append(
            f"There is no lake under {some('station', names[rows], 5)}, so no water is allowed "
            "for. Give its shore and its level (--lake)."
        )
    if wet and (rows := (kinds == "land") & (h < 0) & (found["dem_height"] < 0).to_numpy()).any():
        messages.append(
            "Ground below sea level is taken as sea, but that covers land "
            f"{some('station', names[rows], 5)}. "
            "Mark dry ground (--dry or --no-sea), or give the stations' type."
        )
    return messages
