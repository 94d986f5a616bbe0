"""The depth to basement under a gravity anomaly."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from smooth.bases.spline.basis import Spline
from smooth.bases.spline.candidates import SplineCandidates
from smooth.engine.driver import solve
from smooth.engine.model.constraints import Constraints
from smooth.engine.model.data import ColumnBlock
from smooth.engine.noise.model import NoiseModel
from smooth.engine.penalties.penalty import omega_of
from smooth.engine.problem import Problem
from smooth.errors import InputError
from smooth.fitting.arguments import read_least_noise, read_omega, require_share
from smooth.fitting.builder import Estimate, build_fit
from smooth.fitting.diagnostics import announce, inversion_warnings
from smooth.fitting.observations import observe
from smooth.fitting.placement import PlacedRows
from smooth.fitting.trend import Trend, trend_columns, trend_term
from smooth.geometry.crs import TimeFrame
from smooth.geometry.domains.site import Site
from smooth.gravity._basement.checks import doubts, require_explicable
from smooth.gravity._basement.contrasts import Contrast
from smooth.gravity._basement.ground import Ground
from smooth.gravity._basement.model import Basin, BasinModel
from smooth.gravity._basement.result import Basement
from smooth.gravity._basement.wells import read_wells
from smooth.utils.arrays import Array, Points, same_length
from smooth.utils.machine import serial_blas
from smooth.utils.provenance import described

MOST_COEFFICIENTS = {1: 1000, 2: 4000}
# On coarser knots the penalties would have no say, and the deep part could swing freely.
_FEWEST_CELLS = {1: 48, 2: 10}
_LEAST_NOISE = 1e-3  # of the largest anomaly


def basement(
    coordinates: Any,
    anomaly: Any,
    contrast: Any,
    *,
    height: Any = None,
    topography: Any = None,
    wells: Any = None,
    outcrops: Any = None,
    trend: Trend = None,
    weights: Any = None,
    noise: float | None = None,
    outliers: float = 0.0,
    basis: Spline | None = None,
    omega: Any = None,
    crs: Any = None,
    progress: Callable[[str], None] | None = None,
) -> Basement:
    """Find the depth in metres, below the ground, of the fill that gives an anomaly in mGal.

    coordinates
        x along a profile across a long basin, or (x, y) or (x, y, height) for a map.
    contrast
        The fill's density less the basement's, in kg/m³: a number, or a function of the depth in
        metres, such as `Exponential` or `Hyperbolic`.
    height, topography
        Of each station, and of the ground. With only one of them, the stations are on the ground.
        The topography is a number, a function, an xarray grid, or (x, heights) on a profile.
    wells, outcrops
        Tables or dicts with `x`, any `y`, and any `error` in metres, by default 10. Wells have a
        `depth`, and `reached` is False for one that stopped above basement.
    trend
        A regional field to find as well: "constant" or "linear". It needs wells or outcrops.
    noise
        The least noise to believe, in mGal. Give it for a gridded or digitised anomaly, whose
        errors are smooth. By default it is a thousandth of the largest anomaly.
    weights, outliers, basis, omega, crs, progress
        As for `smooth.fit`. The basis is a `Spline` for the depth, and fills its rectangle.

    >>> x = np.arange(0, 10_001, 250.0)
    >>> found = basement(x, np.full(x.size, -16.77), contrast=-400)  # a slab
    >>> print(f"{found.predict(5000) / 1000:.2f} km")
    1.00 km
    """
    law, fixed = Contrast(contrast), read_omega(omega)
    require_share(outliers)
    if isinstance(coordinates, tuple | list) and len(coordinates) == 3 and np.ndim(coordinates[0]):
        if height is not None:
            raise InputError("give the height among the coordinates or by its name, not both")
        *coordinates, height = coordinates
    rows = observe(coordinates, anomaly, weights, crs)
    frame, metres = rows.frame, rows.frame.metres
    if isinstance(frame, TimeFrame):
        raise InputError("a profile's coordinate is a distance in metres, and found times")
    if height is not None:
        height = same_length(anomaly=rows.values, height=height)[1]
        rows = replace(rows, complete=rows.complete & np.isfinite(height))
    spline = _spline(basis, frame.dimensions)
    placed = PlacedRows.of(rows, spline)
    site, values = placed.site, placed.values
    known, notes = _within(read_wells(wells, outcrops, frame), site)
    places = frame.project(tuple(known[name].to_numpy() for name in frame.names))
    columns = _trend_columns(trend, site.points, tuple(a[known["reached"]] for a in places))
    if trend is None:
        require_explicable(values, law, outliers)
    heights = None if height is None else height[placed.usable]
    ground = Ground.of(topography, heights, site.points, site.bounds, frame)
    size = np.quantile(np.abs(values - (np.median(values) if trend else 0)), 1 - outliers)
    least = read_least_noise(noise, max(_LEAST_NOISE * size, 1e-6)) * np.sqrt(placed.weights.mean())
    regional = (ColumnBlock("trend", columns.T),) if columns.size else ()
    problem = Problem(
        replace(placed.data(), terms=regional),
        bases=partial(SplineCandidates, spline, site, fewest=_FEWEST_CELLS[frame.dimensions]),
        forward=partial(BasinModel, Basin(site.points, ground, law, places, metres)),
        noise=NoiseModel(outliers=outliers, least_sigma=least),
        penalties=fixed,
        constraints=Constraints(
            known["depth"].to_numpy(),
            known["error"].to_numpy(),
            at_least=~known["reached"].to_numpy(),
            nonnegative=True,
        ),
    )
    settings = {"contrast": described(contrast), "trend": trend, "noise": noise}
    settings |= {
        "outliers": float(outliers),
        "basis": described(spline),
        "omega": described(omega_of(fixed)),
    }
    settings |= {"wells": len(known), "crs": frame.crs and frame.crs.srs}
    with serial_blas():
        solution = solve(problem, progress=progress)
        estimate, posterior = Estimate.of(solution, leverages=False), solution.posterior
        known["fitted"] = known["depth"] - posterior.constraint_residuals
        errors = posterior.sigma * np.sqrt(posterior.term_covariance.diagonal())
        terms = trend_term(placed, columns, posterior.term_values, errors)
        notes = inversion_warnings(placed, estimate, *notes, *ground.notes, solution.limit)
        fit = build_fit(placed, estimate, terms, notes, settings)
        result = Basement(fit, ground, known, solution.converged)
        fit = replace(fit, warnings=(*fit.warnings, *doubts(result, placed, law)))
    announce(fit.warnings)
    return replace(result, fit=fit)


def _spline(basis: Any, dimensions: int) -> Spline:
    basis = Spline() if basis is None else basis
    if not isinstance(basis, Spline) or not isinstance(basis.domain, str):
        raise InputError("the depth is a smooth.Spline, which fills a rectangle and not polygons")
    if basis.max_coefficients == Spline().max_coefficients:
        basis = replace(basis, max_coefficients=MOST_COEFFICIENTS[dimensions])
    return replace(basis, domain="all")


def _within(wells: pd.DataFrame, site: Site) -> tuple[pd.DataFrame, list[str]]:
    places = site.frame.project(tuple(wells[name].to_numpy() for name in site.frame.names))
    pairs = zip(places, site.bounds, strict=True)
    inside = np.all([(axis >= low) & (axis <= high) for axis, (low, high) in pairs], axis=0)
    if inside.all():
        return wells, []
    first = ", ".join(f"{wells[name][~inside].iloc[0]:.10g}" for name in site.frame.names)
    note = (
        f"Left out {np.sum(~inside):,} of {inside.size:,} wells and outcrops that lie beyond the "
        f"stations and their margin, first at ({first}). A region or a margin can take them in."
    )
    return wells[inside].copy(), [note]


def _trend_columns(trend: Trend, points: Points, wells: Points) -> Array:
    columns, fixing = (trend_columns(trend, points, at) for at in (points, wells))
    if columns.size and (not len(fixing) or np.linalg.matrix_rank(fixing, 1e-3) < columns.shape[1]):
        needs = ("one", "two, apart", "three, not in a line")[columns.shape[1] - 1]
        raise InputError(
            f"gravity alone cannot tell a {trend} trend from a layer of fill. It needs wells that "
            f"reach basement, or outcrops: at least {needs}"
        )
    return columns
