"""Terrain corrections from nested DEMs."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from smooth.errors import FitWarning, InputError
from smooth.geometry.crs import frame_for_map
from smooth.geometry.crs.plain import read_place
from smooth.geometry.labelled import place_axes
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
    read_cap,
    shell_attraction,
)
from smooth.gravity.kinds import ON_GROUND, Kinds, read_kinds
from smooth.utils.arrays import Array, Indices
from smooth.utils.checkpoints import Checkpoints
from smooth.utils.cluster import working
from smooth.utils.provenance import record
from smooth.utils.text import some
from smooth.utils.types import Coordinates, CRSLike, FilePath, Grid, Progress, Shapes

if TYPE_CHECKING:
    from distributed import Client

Convention = Literal["bouguer", "whole"]
Near = Literal["triangles", "prisms"]
Gaps = Literal["empty", "partial"]

_CHOICES = {"convention": get_args(Convention), "near": get_args(Near), "gaps": get_args(Gaps)}
_WIDEST = 200_000
_SCALE = G * MGAL * PER_DENSITY


def terrain_correction(
    coordinates: Coordinates,
    dems: "Grid | Sequence[Grid]",
    *,
    crs: "CRSLike | None" = None,
    kind: ArrayLike = "land",
    convention: Convention = "bouguer",
    lakes: "Sequence[tuple[Shapes, float]]" = (),
    dry: "Shapes | bool | None" = None,
    cap: float | str = CAP_RADIUS,
    radius: float | None = None,
    curvature: bool = True,
    near: Near = "triangles",
    gaps: Gaps = "empty",
    holes_as_sea: bool = False,
    tolerance: float = 10.0,
    names: ArrayLike | None = None,
    client: "Client | str | None" = None,
    checkpoint: FilePath | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Return each station's terrain corrections, from one DEM or several nested ones.

    Parameters
    ----------
    coordinates : tuple of array_like
        The stations' (x, y, height), with x and y in `crs` and the height in metres above sea
        level.
    dems : xarray.DataArray, xarray.Dataset or a list of them
        Grids of heights in metres, projected or geographic, that hold the floors of seas and
        lakes. Each place takes its height from the finest grid that has one.
    crs : str, int or pyproj.CRS, optional
        The stations' coordinate system. By default it is the first DEM's.
    kind : str or array_like of str, default "land"
        "land", "sea surface", "sea floor" or "lake": one for all stations, or one for each.
    convention : {"bouguer", "whole"}, default "bouguer"
        With "bouguer", the rock's columns are to be added to the Bouguer cap. With "whole" they
        are the whole topographic effect as far as `radius`, and `BGC` is 0.
    lakes : list of (polygons, float), optional
        Each lake's shore in the stations' coordinates, and the height of its water in metres.
    dry : polygons or bool, optional
        Where ground below sea level is dry land, or True for everywhere. Elsewhere it is sea.
    cap : float or str, default 60000
        The radius of the Bouguer cap, in metres or with a unit, such as the standard "166.735km".
    radius : float, optional
        How far from a station the terrain counts, in metres, up to 200,000. By default it is `cap`.
    curvature : bool, default True
        Whether to allow for the Earth's curvature.
    near : {"triangles", "prisms"}, default "triangles"
        With "triangles", the ground near a station follows the DEM's slopes, and passes through
        a station that stands on it. With "prisms", every cell has a flat top.
    gaps : {"empty", "partial"}, default "empty"
        What to give for a zone in which the DEMs end or have a hole: NaN, or the sum over the
        ground that there is.
    holes_as_sea : bool, default False
        Take a DEM's empty cells as the sea's surface, as for a DEM of the land alone. That sea has
        no depth. Beyond the DEMs' edges, `gaps` still applies.
    tolerance : float, default 10
        A warning names the stations whose height is further than this from the DEM's, in metres.
    names : array_like of str, optional
        The stations' names, for the warnings. By default they are numbered from 0.
    client : distributed.Client or str, optional
        A Dask client, or its scheduler's address, whose workers take blocks of stations.
    checkpoint : path, optional
        A folder that keeps each finished block, so that the same call can resume.
    progress : callable, optional
        Receives a line of text at each step.

    Returns
    -------
    pandas.DataFrame
        What to add to each station's gravity, in mGal for 1 g/cm³ (1,000 kg/m³). `BGC` is the
        Bouguer cap. `TL2`, `TL5` and `TLF` are the rock within 20 m, from there to 500 m, and
        from there to `radius`. `TW5` and `TWF` are the sea within and beyond 500 m, and `TRC` is
        the lakes. Two more columns are in metres: `dem_height` is the DEM's height at the
        station, and `dem_gap` the distance to the nearest place that has no height, if any.

    See Also
    --------
    correct_stations : The same for a table of stations, with DEMs and shores in files.

    Examples
    --------
    On the top of a cone with a slope of 1 in 5:

    >>> import xarray as xr
    >>> axis = np.arange(-2500, 2501, 25.0)
    >>> cone = xr.DataArray(1000 - 0.2 * np.hypot(axis, axis[:, None]), {"y": axis, "x": axis})
    >>> terrain_correction((0, 0, 1000), cone, radius=2000)[["TL5", "TLF"]].round(1)
       TL5  TLF
    0  0.4  1.2
    """
    reach = read_cap(cap)
    radius = reach if radius is None else radius
    require_settings(radius, convention=convention, near=near, gaps=gaps)
    reliefs, crs = read_reliefs(dems, crs, holes_as_sea)
    x, y, h = read_place(place_axes(coordinates), crs)
    kinds, caps = read_kinds(kind, h.size), bouguer_correction(h, PER_DENSITY, reach)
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
    rock, sea, lake = (_SCALE * total for total in (sums.rock, sums.sea, sums.lakes))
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
        caps = 0 * h
        if gaps == "partial" and (rows := np.flatnonzero(lacking.any(axis=0))).size:
            # No cap may stand in where there are no heights.
            rock[:, rows] = _SCALE * summed(rows, 0 * h).rock[:, rows]
            rock[0, rows] -= PER_DENSITY * shell_attraction(np.minimum(h[rows], 0))
    for zones in (rock, sea, lake):
        zones[(lacking & (gaps == "empty")) | ~placed] = np.nan
    table = pd.DataFrame({"BGC": caps, **dict(zip(ROCK, rock, strict=True))})
    table = table.assign(
        TW5=sea[0] + sea[1], TWF=sea[2], TRC=lake.sum(axis=0), dem_height=sums.ground
    )
    table["dem_gap"] = np.where(lacking.any(axis=0), sums.gaps.min(axis=0), np.nan)
    table.attrs["units"] = dict.fromkeys(table, "mGal") | {"dem_height": "m", "dem_gap": "m"}
    labels = np.arange(h.size) if names is None else np.asarray(names)
    all_sea = dry is None or dry is False
    for message in _warnings(table, h, kinds, labels, tolerance, gaps, radius, all_sea):
        warnings.warn(message, FitWarning, stacklevel=2)
    if convention == "bouguer" and radius > reach:
        message = (
            f"The terrain reaches {radius / 1000:g} km, beyond the Bouguer cap's {reach / 1000:g} "
            "km, so the rock between them is counted wrongly. Give the same `cap`."
        )
        warnings.warn(message, FitWarning, stacklevel=2)
    settings: dict[str, object] = {
        "convention": convention,
        "radius": float(radius),
        "curvature": bool(curvature),
    }
    settings |= {"cap": reach, "near": near, "gaps": gaps, "holes_as_sea": bool(holes_as_sea)}
    table.attrs.update(record(settings).items())
    return table


def require_settings(radius: float, **chosen: str) -> None:
    for name, choice in chosen.items():
        if choice not in (known := _CHOICES[name]):
            raise InputError(f"{name} must be {' or '.join(map(repr, known))}, not {choice!r}")
    if isinstance(radius, str) or not 0 < radius <= _WIDEST:
        raise InputError(
            f"the radius is a number of metres, up to {_WIDEST:,}, and found {radius!r}"
        )


def height_misfit(corrections: pd.DataFrame, height: Array, kinds: Kinds) -> Array:
    """Return the station's height less the DEM's. Over water it counts only if it is negative."""
    rise = height - corrections["dem_height"].to_numpy()
    return np.where(np.isin(kinds, ON_GROUND), rise, np.minimum(rise, 0))


def read_reliefs(dems: Any, crs: Any, holes_as_sea: bool = False) -> tuple[list[Relief], Any]:
    """Return the DEMs, finest first, and the stations' crs."""
    reliefs = list[Relief]()
    for number, grid in enumerate(dems if isinstance(dems, list | tuple) else [dems], 1):
        if not hasattr(grid, "coords"):
            raise InputError(
                f"a DEM is an xarray grid, as from smooth.read_grid, not {type(grid).__name__}"
            )
        try:
            reliefs.append(Relief(grid, crs, holes_as_sea))
        except InputError as error:
            raise type(error)(f"DEM {number}: {error}") from None
        if crs is None and number > 1 and reliefs[-1].crs is not None:
            raise InputError(
                f"DEM {number} has a crs, and the first has none. Give the stations' crs"
            )
        crs = crs or reliefs[0].crs
    if not reliefs:
        raise InputError("a terrain correction needs a DEM")
    # Tiles of one DEM differ a little in their cells, and must keep their order.
    return sorted(
        reliefs, key=lambda relief: round(4 * np.log2(relief.cell / reliefs[0].cell))
    ), crs


def _caps(h: Array, radii: Array, curvature: bool) -> Array:
    if curvature:
        return bouguer_correction(h, PER_DENSITY, radii[:, None])
    return -2 * np.pi * _SCALE * (h + radii[:, None] - np.hypot(radii[:, None], h))


def _warnings(
    corrections: pd.DataFrame,
    h: Array,
    kinds: Kinds,
    names: Any,
    tolerance: float,
    gaps: str,
    radius: float,
    all_sea: bool,
) -> list[str]:
    def worst(rows: Any, sizes: Any, form: str) -> str:
        order = np.flatnonzero(rows)[np.argsort(sizes[rows], kind="stable")]
        return some("station", [f"{names[k]} ({form.format(shown[k])})" for k in order], 5)

    messages, shown = [], corrections["dem_gap"].to_numpy()
    if (rows := np.isfinite(shown)).any():
        effect = (
            "Their sums leave that ground out."
            if gaps == "partial"
            else "Those zones have no value. Add a wider DEM, or give a smaller `radius`. If "
            "the holes are the sea, give `holes_as_sea=True`."
        )
        messages.append(
            f"The DEM ends or has holes within {radius:,.0f} m of {rows.sum():,} of {h.size:,} "
            f"stations: {worst(rows, shown, '{:,.0f} m away')}. {effect}"
        )
    shown = height_misfit(corrections, h, kinds)
    if (rows := np.abs(shown) > tolerance).any():
        messages.append(
            f"The heights of {rows.sum():,} of {h.size:,} stations differ from the DEM's by over "
            f"{tolerance:g} m: {worst(rows, -np.abs(shown), '{:+,.0f} m')}."
        )
    if (rows := (kinds == "lake") & (corrections["TRC"] == 0).to_numpy()).any():
        messages.append(
            f"There is no lake under {some('station', names[rows], 5)}, so no water is allowed "
            "for. Give its shore and its level (`lakes`)."
        )
    if (
        all_sea
        and (rows := (kinds == "land") & (h < 0) & (corrections["dem_height"] < 0).to_numpy()).any()
    ):
        messages.append(
            "Ground below sea level is taken as sea, but that covers land "
            f"{some('station', names[rows], 5)}. "
            "Mark dry ground (`dry` or `dry=True`), or give the stations' type."
        )
    return messages
