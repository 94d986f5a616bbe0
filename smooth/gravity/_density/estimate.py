"""The density of the terrain, as that which leaves the smoothest Bouguer anomaly."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from smooth.bases.choice import candidates_for, read_basis
from smooth.bases.delaunay.basis import Delaunay
from smooth.bases.spline.basis import Spline
from smooth.engine.driver import solve
from smooth.engine.penalties.penalty import CURVATURE, SLOPE
from smooth.errors import InputError
from smooth.fitting.arguments import Omega, read_omega, require_share
from smooth.fitting.builder import Estimate
from smooth.fitting.diagnostics import announce
from smooth.fitting.observations import observe
from smooth.fitting.placement import PlacedRows
from smooth.geometry.crs.plain import read_place
from smooth.geometry.labelled import in_unit, place_axes
from smooth.geometry.quantities import Quantity
from smooth.gravity._density.coverage import NO_LAND, coverage, on_dems
from smooth.gravity._density.effects import Effects
from smooth.gravity._density.model import Rock
from smooth.gravity._density.result import Density, unit_table
from smooth.gravity._density.solution import Densities, Outcome, Shared, density_problem, relief
from smooth.gravity._density.tiled import TiledSurvey
from smooth.gravity._density.tiling import Tiling
from smooth.gravity._density.units import Cells, Polygons, area_of_each
from smooth.gravity._terrain.correction import read_reliefs, require_settings
from smooth.gravity._terrain.relief import Relief
from smooth.gravity._terrain.rings import Rings
from smooth.gravity._terrain.water import Water
from smooth.gravity.corrections import CAP_RADIUS
from smooth.gravity.kinds import ON_GROUND, read_kinds
from smooth.utils.arrays import Array, Mask, same_length
from smooth.utils.checkpoints import Checkpoints
from smooth.utils.cluster import working
from smooth.utils.dimensions import by_dimensions
from smooth.utils.machine import serial_blas
from smooth.utils.provenance import described
from smooth.utils.text import some
from smooth.utils.types import (
    Cluster,
    Coordinates,
    CRSLike,
    FilePath,
    Grid,
    InMemoryTable,
    Length,
    Progress,
    Shapes,
)

_NEAR_CELLS = 2.5, 4.0  # the least and the most reach of the cells in the normal equations
_SHARP = 8000.0  # metres, within which a polygon's border is followed closely
_PLAUSIBLE = 1000, 3500


def density(
    coordinates: Coordinates,
    free_air: ArrayLike,
    dems: "Grid | Sequence[Grid] | None" = None,
    *,
    cell: Length | Sequence[Length] | None = None,
    polygons: "Mapping[str, Shapes] | None" = None,
    uniform: bool = False,
    terrain: "InMemoryTable | None" = None,
    depth: ArrayLike | None = None,
    kind: ArrayLike = "land",
    lakes: "Sequence[tuple[Shapes, float]]" = (),
    dry: "Shapes | bool | None" = None,
    radius: float = CAP_RADIUS,
    curvature: bool = True,
    near: Literal["triangles", "prisms"] = "triangles",
    gaps: Literal["empty", "partial"] = "empty",
    holes_as_sea: bool = False,
    limit: float = 100.0,
    weights: ArrayLike | None = None,
    outliers: float = 0.05,
    basis: Spline | Delaunay | None = None,
    omega: Omega = None,
    crs: "CRSLike | None" = None,
    tile: Length | None = None,
    overlap: Length | None = None,
    client: "Cluster | None" = None,
    checkpoint: FilePath | None = None,
    progress: Progress | None = None,
) -> Density:
    """Find the terrain's density, as the one that leaves the smoothest Bouguer anomaly.

    By default the result is a map of densities, which needs a DEM. The Bouguer anomaly is fitted in
    the same solve.

    Parameters
    ----------
    coordinates : tuple of array_like
        (x, y, height) of each station, with the height in metres above sea level.
    free_air : array_like
        The free-air anomaly, in mGal.
    dems : xarray grid or list of them, optional
        The heights of the ground, as for `terrain_correction`. With none, there is one density.
    cell : float, str or tuple, optional
        The size of a map's cells, such as "2km" or ("90s", "60s"). By default each holds some five
        stations.
    polygons : dict, optional
        In place of a map, each rock unit's polygons by its name.
    uniform : bool, default False
        In place of a map, find one density.
    terrain : pandas.DataFrame or dict, optional
        With no `dems`, the columns of a terrain correction, as for `reduce`.
    depth : array_like, optional
        With no `dems`, the depth of the water under each station in metres, as for `reduce`.
    kind : str or array_like, default "land"
        "land", "sea surface", "sea floor" or "lake": one for all the stations, or one for each.
    lakes : sequence of tuple, optional
        Pairs of polygons and the height of the water in metres. The DEM holds their floors.
    dry : polygons or bool, optional
        Where ground below sea level is not sea, or True for everywhere.
    radius : float, default 60000
        How far from each station the terrain counts, in metres.
    curvature : bool, default True
        Allow for the curvature of the Earth.
    near : {"triangles", "prisms"}, default "triangles"
        Follow the slopes round a station, or take every cell of the DEM as flat.
    gaps : {"empty", "partial"}, default "empty"
        Leave out a station near which the DEMs lack heights, or sum what there is.
    holes_as_sea : bool, default False
        Take a DEM's empty cells as the sea's surface, as for a DEM of the land alone. That sea has
        no depth. Beyond the DEMs' edges, `gaps` still applies.
    limit : float, default 100
        The largest standard error of a density that counts as resolved, in kg/m³.
    weights : array_like, optional
        Each row's 1 / variance, up to a common factor. A row of weight 0 is left out.
    outliers : float, default 0.05
        The largest share of the rows that may be rejected as gross errors, up to 0.05.
    basis : Spline or Delaunay, optional
        The form of the Bouguer anomaly.
    omega : tuple of (float or None), optional
        The weights (ω₁, ω₂) of the penalties on slope and curvature, in the units of the
        coordinates. Each one that is None, as both are by default, is chosen from the data.
    crs : str, int or pyproj.CRS, optional
        The coordinate system. With "EPSG:4326", x is longitude and y is latitude, and the work is
        done in a local projection, in metres.
    tile : float or str, optional
        Make a large map in tiles of this size, such as "60km". They share their knots and
        weights, and fade into each other.
    overlap : float or str, optional
        How far beyond its border a tile takes stations.
    client : distributed.Client or str, optional
        A Dask client, or the address of its scheduler, whose workers share the work.
    checkpoint : path, optional
        A folder that keeps each finished part, so that the same call can resume.
    progress : callable, optional
        It is called with a line of text at each step.

    Returns
    -------
    Density
        The densities in kg/m³ with their standard errors, and the Bouguer anomaly in mGal.

    Examples
    --------
    >>> x, y, height = np.random.default_rng(0).uniform(0, [9000, 9000, 500], (80, 3)).T
    >>> free_air = 0.001 * x + 0.1 * height  # 0.1 mGal/m is the pull of some 2,400 kg/m³
    >>> rock = density((x, y, height), free_air, basis=Spline(cells=4))
    >>> round(float(rock.terms["density"].value), -2)
    2400.0
    """
    basis, fixed, report = read_basis(basis), read_omega(omega), progress or (lambda _: None)
    require_share(outliers)
    require_settings(radius, near=near, gaps=gaps)
    _require_one_way(dems, cell, polygons, uniform, terrain, limit)
    free_air = in_unit(Quantity.GRAVITY, free_air, "the free-air anomaly")
    free_air, axes, weights, depth, kind = by_dimensions(
        free_air,
        place_axes(coordinates),
        weights,
        in_unit(Quantity.LENGTH, depth, "the depth"),
        kind,
    )
    reliefs, crs = ([], crs) if dems is None else read_reliefs(dems, crs, holes_as_sea)
    x, y, h = read_place(axes, crs)
    h, kinds = same_length(height=h, free_air=free_air)[0], read_kinds(kind, h.size)
    rows = observe((x, y), free_air, weights, crs, basis, true_metres=True)
    rows = replace(rows, complete=rows.complete & np.isfinite(h))
    on_dem, notes = on_dems(reliefs, (x, y), crs, rows.complete)
    placed = PlacedRows.of(rows, basis, within=on_dem)
    frame, usable = rows.frame, placed.usable
    units, reach = _units(placed, h[usable], reliefs, cell, polygons, uniform, tile is not None)
    settings = {"cell": described(cell), "polygons": polygons and len(polygons), "limit": limit}
    settings |= {"uniform": units is None, "radius": float(radius), "near": near, "gaps": gaps}
    settings |= {"curvature": bool(curvature), "outliers": float(outliers)}
    settings |= {"holes_as_sea": True} if holes_as_sea else {}
    settings |= {
        "value_unit": "mGal",
        "basis": described(basis),
        "crs": frame.crs and frame.crs.srs,
    }
    grounded: Mask = np.isin(kinds[usable], ON_GROUND)
    water, options = Water(lakes, dry, crs), (radius, curvature, near == "triangles", report)
    rings = Rings(reliefs, water, crs, (x[usable], y[usable]), h[usable], grounded, *options)
    rings = replace(
        rings, zoned=False, units=units, sharp=reach, checkpoints=Checkpoints.at(checkpoint)
    )
    shared, tiling = Shared(outliers, fixed), _tiling(placed, rings, basis, tile, overlap)
    with working(client) as workers, serial_blas():
        if tiling and len(tiling.tiles()) > 1:
            settings |= {"tile": described(tile), "overlap": described(overlap)}
            # Which stations lack terrain decides where the knots lie, so that is found first.
            gap, ground = Effects.of_rings(replace(rings, units=None), kinds[usable], workers)[1:]
            lost = coverage(gap, h[usable] - ground, grounded, gaps, radius, notes)
            placed, rings = placed.without(lost, basis), rings.at(~lost)
            tiling = replace(tiling, stations=rings.points)
            survey = TiledSurvey(placed, rings, kinds[placed.usable], tiling, workers)
            outcome = survey.solve(cast(Spline, basis), shared).solution(notes, settings)
        else:
            if dems is None:
                effects = Effects.of_table(h, kinds, terrain, depth).rows(usable)
                if count := np.count_nonzero(lost := np.isnan(effects.rock + effects.water)):
                    notes.append(
                        f"Left out {count:,} stations with no terrain correction or depth."
                    )
            else:
                effects, gap, ground = Effects.of_rings(rings, kinds[usable], workers)
                lost = coverage(gap, h[usable] - ground, grounded, gaps, radius, notes)
            placed = placed.without(lost, basis)
            outcome = _whole(
                placed, rings, effects.rows(~lost), units, basis, shared, notes, settings
            )
    table = unit_table(units, outcome.densities, limit, outcome.fit)
    fit = replace(outcome.fit, warnings=(*outcome.fit.warnings, *_doubts(table, units, limit)))
    announce(fit.warnings)
    alpha = {name: w for name, w in outcome.weights.items() if name not in (SLOPE, CURVATURE)}
    return Density(fit, table, alpha, outcome.converged, units)


def _units(
    placed: PlacedRows,
    h: Array,
    reliefs: list[Relief],
    cell: Any,
    polygons: Any,
    uniform: bool,
    tiled: bool,
) -> tuple[Cells | Polygons | None, float]:
    """Also return the distance in metres within which their borders are followed closely."""
    if polygons is not None:
        return Polygons.of(polygons, placed.rows.frame), _SHARP
    if uniform or not reliefs:
        return None, 0.0
    cells = Cells.over(placed.site, cell, reliefs[0].cell, tiled)
    side = placed.rows.frame.metres * cells.sides().max()
    return cells, float(np.clip(3 * np.quantile(h, 0.9), *side * np.array(_NEAR_CELLS)))


def _tiling(placed: PlacedRows, rings: Rings, basis: Any, tile: Any, overlap: Any) -> Tiling | None:
    if tile is None:
        if overlap is not None:
            raise InputError("an overlap is that of tiles. Give their size too (`tile`)")
        return None
    if not (isinstance(rings.units, Cells) and isinstance(basis, Spline)):
        raise InputError("tiles are for a map of cells, from a DEM and with a Spline")
    return Tiling(
        rings.units, rings.points, np.sqrt(area_of_each(placed.site.points)), tile, overlap
    )


def _whole(
    placed: PlacedRows,
    rings: Rings,
    effects: Effects,
    units: Cells | Polygons | None,
    basis: Spline | Delaunay,
    shared: Shared,
    notes: list[str],
    settings: dict[str, Any],
) -> Outcome:
    if effects.on_land is not None and not effects.on_land.any():
        raise InputError(NO_LAND)
    site, seen = placed.site, None
    rock = Rock.of(site.points, effects, units, rings.sharp / site.frame.metres)
    bases = partial(candidates_for, basis, site, rings.progress)
    problem = density_problem(rock, effects, placed.values, placed.weights, bases, shared)
    solution = solve(problem, progress=rings.progress)
    estimate = Estimate.of(solution)
    if isinstance(units, Cells):
        coordinates = tuple(axis[placed.usable] for axis in placed.rows.coordinates)
        seen = relief(units, rock, coordinates, placed.weights * estimate.used)
    notes = [*notes, *solution.basis_warnings, *filter(None, [solution.limit])]
    return Outcome.of(placed, estimate, Densities.of(rock, solution, seen), notes, settings)


def _require_one_way(
    dems: Any, cell: Any, polygons: Any, uniform: bool, terrain: Any, limit: float
) -> None:
    if (cell is not None) + (polygons is not None) + bool(uniform) > 1:
        raise InputError("ask for a map's cell, for polygons or for a uniform density: only one")
    if dems is None and not (cell is None and polygons is None):
        raise InputError("a density for each cell or polygon needs a DEM")
    if dems is not None and terrain is not None:
        raise InputError("give DEMs or the columns of a terrain correction, not both")
    if not 1 <= limit < np.inf:
        raise InputError(f"the limit is an error in kg/m³, such as 100, and found {limit!r}")


def _doubts(table: pd.DataFrame, units: Cells | Polygons | None, limit: float) -> list[str]:
    messages, resolved = [], table["density"][table["resolved"]]
    if resolved.empty:
        messages.append(
            f"No density is resolved to {limit:g} kg/m³: the ground is too flat, or the stations "
            "too few or too noisy."
        )
    elif not _PLAUSIBLE[0] < resolved.median() < _PLAUSIBLE[1]:
        messages.append(
            f"A density of {resolved.median():,.0f} kg/m³ is no rock's. The values must be "
            "free-air anomalies in mGal, and the heights in metres."
        )
    if isinstance(units, Polygons) and (absent := set(units.names) - set(table["unit"])):
        messages.append(f"The DEM has no land in {some('unit', sorted(absent))}.")
    return messages
