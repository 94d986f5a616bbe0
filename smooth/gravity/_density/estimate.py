"""The density of the terrain, as that which leaves the smoothest Bouguer anomaly."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np
import pandas as pd

from smooth.bases.choice import candidates_for, read_basis
from smooth.bases.delaunay.basis import Delaunay
from smooth.bases.spline.basis import Spline
from smooth.engine.driver import solve
from smooth.engine.penalties.penalty import CURVATURE, SLOPE
from smooth.errors import InputError
from smooth.fitting.arguments import read_omega, require_share
from smooth.fitting.builder import Estimate
from smooth.fitting.diagnostics import announce
from smooth.fitting.observations import observe
from smooth.fitting.placement import PlacedRows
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
from smooth.utils.arrays import Array, Mask, read_place, same_length
from smooth.utils.checkpoints import Checkpoints
from smooth.utils.cluster import working
from smooth.utils.machine import serial_blas
from smooth.utils.provenance import described
from smooth.utils.text import some

_NEAR_CELLS = 2.5, 4.0  # the least and the most reach of the cells in the normal equations
_SHARP = 8000.0  # metres, within which a polygon's border is followed closely
_PLAUSIBLE = 1000, 3500


def density(
    coordinates: Any,
    free_air: Any,
    dems: Any = None,
    *,
    cell: Any = None,
    polygons: Any = None,
    uniform: bool = False,
    terrain: Any = None,
    depth: Any = None,
    kind: Any = "land",
    lakes: Sequence[tuple[Any, float]] = (),
    dry: Any = None,
    radius: float = CAP_RADIUS,
    curvature: bool = True,
    near: str = "triangles",
    gaps: str = "empty",
    limit: float = 100.0,
    weights: Any = None,
    outliers: float = 0.05,
    basis: Spline | Delaunay | None = None,
    omega: Any = None,
    crs: Any = None,
    tile: Any = None,
    overlap: Any = None,
    client: Any = None,
    checkpoint: Any = None,
    progress: Callable[[str], None] | None = None,
) -> Density:
    """Fit the terrain's density in kg/m³, and the smooth Bouguer anomaly, to free-air anomalies.

    coordinates, dems, kind, lakes, dry, radius, curvature, near, gaps, crs
        As for `terrain_correction`. With gaps="empty", a station that lacks heights is left out.
    cell
        The size of a map's cells, such as "2km" or ("90s", "60s"). By default they hold some five
        stations each.
    polygons
        In place of a map: a dict from each rock unit's name to its polygons.
    uniform
        In place of a map: one density. That is all there is with no `dems`, and it then takes the
        `terrain` and `depth` of `reduce`.
    limit
        The largest error of a density that counts as resolved.
    tile, overlap
        Make a large map in tiles of this size, such as "60km", each with the stations within
        `overlap` of it. They share their knots and weights, and fade into each other.
    client, checkpoint
        As for `terrain_correction`. They take and keep tiles too.
    weights, outliers, basis, omega, progress
        As for `smooth.fit`, of the Bouguer anomaly.
    """
    basis, fixed, report = read_basis(basis), read_omega(omega), progress or (lambda _: None)
    require_share(outliers)
    require_settings(radius, near=near, gaps=gaps)
    _require_one_way(dems, cell, polygons, uniform, terrain, limit)
    x, y, h = read_place(coordinates)
    h, kinds = same_length(height=h, free_air=free_air)[0], read_kinds(kind, h.size)
    reliefs, crs = ([], crs) if dems is None else read_reliefs(dems, crs)
    rows = observe((x, y), free_air, weights, crs)
    rows = replace(rows, complete=rows.complete & np.isfinite(h))
    on_dem, notes = on_dems(reliefs, (x, y), crs, rows.complete)
    placed = PlacedRows.of(rows, basis, within=on_dem)
    frame, usable = rows.frame, placed.usable
    units, reach = _units(placed, h[usable], reliefs, cell, polygons, uniform, tile is not None)
    settings = {"cell": described(cell), "polygons": polygons and len(polygons), "limit": limit}
    settings |= {"uniform": units is None, "radius": float(radius), "near": near, "gaps": gaps}
    settings |= {"curvature": bool(curvature), "outliers": float(outliers)}
    settings |= {"basis": described(basis), "crs": frame.crs and frame.crs.srs}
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
