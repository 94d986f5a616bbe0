"""The density of the terrain, as that which leaves the smoothest Bouguer anomaly."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from smooth.arrays import Array, Mask, read_place, same_length
from smooth.bases.delaunay import Delaunay
from smooth.bases.spline import Spline
from smooth.engine.forward import Measurements
from smooth.engine.inversion import Inversion
from smooth.engine.rounds import Attempt
from smooth.errors import FitWarning, InputError
from smooth.fitting import candidates_for, read_basis, read_omega, require_share
from smooth.gravity.corrections import CAP_RADIUS
from smooth.gravity.density_model import USUAL, DensityStage, Rock
from smooth.gravity.density_result import Density, unit_table
from smooth.gravity.kinds import ON_GROUND, read_kinds
from smooth.gravity.rings import Rings
from smooth.gravity.rock_coverage import coverage, on_dems
from smooth.gravity.rock_effects import Effects
from smooth.gravity.rock_units import Cells, Polygons
from smooth.gravity.terrain import read_reliefs, require_settings
from smooth.gravity.water import Water
from smooth.inverted import Placed, smooth_part, variances
from smooth.machine import serial_blas
from smooth.observations import observe
from smooth.provenance import described
from smooth.report import some
from smooth.terms.protocol import TermEstimate

_NEAR_CELLS = 2.5, 4.0  # the least and the most reach of the cells in the normal equations
_SHARP = 8000.0  # metres, within which a polygon's border is followed closely
_LEAST_NOISE = 1e-3  # mGal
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
    placed = Placed.of(replace(rows, complete=on_dem), basis)
    frame, own, reach = rows.frame, placed.usable, 0.0
    units: Cells | Polygons | None = None
    if dems is None:
        effects = Effects.of_table(h, kinds, terrain, depth).rows(own)
        lost = np.isnan(effects.rock + effects.water)
        if lost.any():
            notes.append(f"Left out {lost.sum():,} stations with no terrain correction or depth.")
    else:
        if polygons is not None:
            units, reach = Polygons.of(polygons, frame), _SHARP
        elif not uniform:
            units = Cells.over(placed.site, cell, reliefs[0].cell)
            side = frame.metres * units.sides().max()
            reach = float(np.clip(3 * np.quantile(h[own], 0.9), *side * np.array(_NEAR_CELLS)))
        grounded: Mask = np.isin(kinds[own], ON_GROUND)
        water, options = Water(lakes, dry, crs), (radius, curvature, near == "triangles", report)
        rings = Rings(reliefs, water, crs, (x[own], y[own]), h[own], grounded, *options)
        rings = replace(rings, zoned=False, units=units, sharp=reach)
        effects, gap, ground = Effects.of_rings(rings, kinds[own])
        lost = coverage(gap, h[own] - ground, grounded, gaps, radius, notes)
        if effects.on_land is not None and not effects.on_land.any():
            raise InputError("no rock unit or cell holds any land. Check their coordinates")
    complete = placed.rows.complete & ~placed.spread(lost, False)
    covered, effects = placed.site.covered, effects.rows(~lost)
    placed = Placed.of(replace(rows, complete=complete), basis) if lost.any() else placed
    rock = Rock.of(placed.site.points, effects, units, reach / frame.metres)
    values = rows.values[placed.usable] - effects.water - USUAL * effects.rock
    errors = rock.prior_errors
    least = _LEAST_NOISE * np.sqrt(placed.weights.mean())
    measured = Measurements(
        placed.site.points, values, placed.weights, 0 * errors, errors, errors < 0, least
    )
    settings = {"cell": described(cell), "polygons": polygons and len(polygons), "limit": limit}
    settings |= {"uniform": units is None, "radius": float(radius), "near": near, "gaps": gaps}
    settings |= {"curvature": bool(curvature), "outliers": float(outliers)}
    settings |= {"basis": described(basis), "crs": frame.crs and frame.crs.srs}
    with serial_blas():
        candidates = candidates_for(basis, placed.site, fixed, report)
        inversion = Inversion(measured, partial(DensityStage, rock), outliers, report)
        attempt, outcome = inversion.solve(candidates)
        value, error = _densities(attempt)
        state, size = attempt.state, attempt.state.stage.unknowns.basis.pattern.size
        surface = state.stage.unknowns.basis.apply(state.coefficients[:size], placed.site.points)
        effect = rows.values[placed.usable] - surface - state.residuals[: values.size]
        term = TermEstimate("density", value[-1], error[-1], placed.spread(effect))
        table = unit_table(units, rock, value, error, limit, placed, attempt, effects.rock)
        notes += [*candidates.warnings, *_doubts(table, units, limit)]
        # The stations that lack terrain have a warning of their own.
        placed = replace(placed, rows=rows, outside=int(np.count_nonzero(~covered)))
        fit = smooth_part(placed, attempt, outcome, {"density": term}, notes, settings)
    for message in fit.warnings:
        warnings.warn(message, FitWarning, stacklevel=2)
    alpha = dict(zip(rock.roots or (), attempt.best.weights[2:].tolist(), strict=True))
    return Density(fit, table, alpha, state.converged, units)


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


def _densities(attempt: Attempt) -> tuple[Array, Array]:
    """Return each unit's density and its error, and last the mean's."""
    state, inverse = attempt.state, attempt.best.inverse
    first = state.stage.unknowns.basis.pattern.size
    own, spreads = state.coefficients[first:], variances(attempt)[first:]
    shared = state.sigma**2 * inverse[-own.size :]  # the mean's row of the pattern is whole
    value = USUAL + own[-1] + np.append(own[:-1], 0)
    return value, np.sqrt(spreads[-1] + np.append((spreads + 2 * shared)[:-1], 0))


def _doubts(table: pd.DataFrame, units: Cells | Polygons | None, limit: float) -> list[str]:
    found, resolved = [], table["density"][table["resolved"]]
    if resolved.empty:
        found.append(
            f"No density is resolved to {limit:g} kg/m³: the ground is too flat, or the stations "
            "too few or too noisy."
        )
    elif not _PLAUSIBLE[0] < resolved.median() < _PLAUSIBLE[1]:
        found.append(
            f"A density of {resolved.median():,.0f} kg/m³ is no rock's. The values must be "
            "free-air anomalies in mGal, and the heights in metres."
        )
    if isinstance(units, Polygons) and (absent := set(units.names) - set(table["unit"])):
        found.append(f"The DEM has no land in {some('unit', sorted(absent))}.")
    return found
