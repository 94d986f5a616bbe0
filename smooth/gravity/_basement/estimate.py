"""The depth to basement under a gravity anomaly."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from smooth.bases.spline.basis import Spline
from smooth.bases.spline.candidates import SplineCandidates
from smooth.engine.driver import solve
from smooth.engine.model.constraints import Constraints
from smooth.engine.model.data import ColumnBlock
from smooth.engine.noise.model import NoiseModel
from smooth.engine.penalties.penalty import omega_of
from smooth.engine.problem import Problem
from smooth.errors import InputError
from smooth.fitting.arguments import Omega, read_least_noise, read_omega, require_share
from smooth.fitting.builder import Estimate, build_fit
from smooth.fitting.diagnostics import announce, inversion_warnings
from smooth.fitting.observations import observe
from smooth.fitting.placement import PlacedRows
from smooth.fitting.trend import Trend, trend_columns, trend_term
from smooth.geometry.crs import TimeFrame
from smooth.geometry.domains.site import Site
from smooth.geometry.labelled import in_unit, named_axes, split_axes
from smooth.geometry.quantities import Quantity
from smooth.gravity._basement.checks import doubts, require_explicable
from smooth.gravity._basement.contrasts import Contrast
from smooth.gravity._basement.ground import Ground
from smooth.gravity._basement.model import Basin, BasinModel
from smooth.gravity._basement.result import Basement
from smooth.gravity._basement.wells import read_wells
from smooth.utils.arrays import Array, Points, same_length
from smooth.utils.dimensions import by_dimensions
from smooth.utils.machine import serial_blas
from smooth.utils.provenance import described
from smooth.utils.types import (
    Coordinates,
    CRSLike,
    InMemoryTable,
    Progress,
    Topography,
)

MOST_COEFFICIENTS = {1: 1000, 2: 4000}
# On coarser knots the penalties would have no say, and the deep part could swing freely.
_FEWEST_CELLS = {1: 48, 2: 10}
_LEAST_NOISE = 1e-3  # of the largest anomaly


def basement(
    coordinates: Coordinates,
    anomaly: ArrayLike,
    contrast: float | Callable[[Array], ArrayLike],
    *,
    height: ArrayLike | None = None,
    topography: "Topography | None" = None,
    wells: "InMemoryTable | None" = None,
    outcrops: "InMemoryTable | None" = None,
    trend: Trend = None,
    weights: ArrayLike | None = None,
    noise: float | None = None,
    outliers: float = 0.0,
    basis: Spline | None = None,
    omega: Omega = None,
    crs: "CRSLike | None" = None,
    progress: Progress | None = None,
) -> Basement:
    """Find the depth to basement, from the gravity anomaly of the fill above it.

    The depth is a smooth spline that cannot be negative, and the data choose its smoothness.

    Parameters
    ----------
    coordinates : array_like or tuple of array_like
        The distance along a profile across a long basin, or (x, y) or (x, y, height) for a map.
        Without a `crs` they are in metres.
    anomaly : array_like
        The fill's gravity anomaly, in mGal.
    contrast : float or callable
        The fill's density less the basement's, in kg/m³: a number, or a function of the depth in
        metres, such as `Exponential` or `Hyperbolic`.
    height : array_like, optional
        The height of each station, in metres. With no `topography`, they stand on the ground.
    topography : float, callable, xarray grid or tuple, optional
        The height of the ground in metres, which on a profile may be (x, heights). With no
        `height`, the stations stand on it.
    wells, outcrops : pandas.DataFrame or dict, optional
        Tables with `x`, any `y`, and any `error` in metres, by default 10. Wells have a `depth`,
        and `reached` is False for one that stopped above basement.
    trend : {"constant", "linear"}, optional
        A regional field to find as well. It needs wells or outcrops.
    weights : array_like, optional
        Each row's 1 / variance, up to a common factor. A row of weight 0 is left out.
    noise : float, optional
        The least noise to believe, in mGal. Give it for a gridded or digitised anomaly, whose
        errors are smooth. By default it is a thousandth of the largest anomaly.
    outliers : float, default 0
        The largest share of the rows that may be rejected as gross errors, up to 0.05.
    basis : Spline, optional
        The spline of the depth, which fills its rectangle.
    omega : tuple of (float or None), optional
        The weights (ω₁, ω₂) of the penalties on slope and curvature, in the units of the
        coordinates. Each one that is None, as both are by default, is chosen from the data.
    crs : str, int or pyproj.CRS, optional
        The coordinate system. With "EPSG:4326", x is longitude and y is latitude, and the work is
        done in a local projection, in metres.
    progress : callable, optional
        It is called with a line of text at each step.

    Returns
    -------
    Basement
        The depth in metres below the ground, with its standard errors.

    Examples
    --------
    >>> x = np.arange(0, 10_001, 250.0)
    >>> slab = basement(x, np.full(x.size, -16.77), contrast=-400)
    >>> print(f"{slab.predict(5000) / 1000:.2f} km")
    1.00 km
    """
    law, fixed = Contrast(contrast), read_omega(omega)
    require_share(outliers)
    if height is None and hasattr(coordinates, "keys"):
        coordinates = named_axes(coordinates, 3) or coordinates
    if isinstance(coordinates, tuple | list) and len(coordinates) == 3 and np.ndim(coordinates[0]):
        if height is not None:
            raise InputError("give the height among the coordinates or by its name, not both")
        *coordinates, height = coordinates
    anomaly, axes, height = by_dimensions(
        in_unit(Quantity.GRAVITY, anomaly, "the anomaly"),
        tuple(split_axes(coordinates)),
        in_unit(Quantity.LENGTH, height, "the height"),
    )
    spline = _spline(basis, len(axes))
    rows = observe(axes, anomaly, weights, crs, spline, true_metres=True)
    frame, metres = rows.frame, rows.frame.metres
    if isinstance(frame, TimeFrame):
        raise InputError("a profile's coordinate is a distance in metres, and found times")
    if height is not None:
        height = same_length(anomaly=rows.values, height=height)[1]
        rows = replace(rows, complete=rows.complete & np.isfinite(height))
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
