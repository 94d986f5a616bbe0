"""The depth to basement under a gravity anomaly."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from smooth.arrays import Array, Points, bounds_of
from smooth.bases.site import Site
from smooth.bases.spline import Spline
from smooth.bases.spline_candidates import SplineCandidates
from smooth.engine.inversion import Attempt, Inversion, Measurements
from smooth.errors import FitWarning, InputError
from smooth.fitting import read_omega, require_share
from smooth.frames import TimeFrame
from smooth.gravity.anomalies import same_length
from smooth.gravity.basin_ground import Ground
from smooth.gravity.basin_model import Basin, BasinStage
from smooth.gravity.basin_result import Basement
from smooth.gravity.contrasts import Contrast
from smooth.gravity.wells import read_wells
from smooth.inverted import Placed, read_noise, smooth_part, variances
from smooth.machine import serial_blas
from smooth.observations import observe
from smooth.provenance import described
from smooth.report import some
from smooth.terms.protocol import TermEstimate

TRENDS = {None: 0, "constant": 1, "linear": 3}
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
    trend: str | None = None,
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
    if trend not in TRENDS:
        raise InputError(f"trend must be None, 'constant' or 'linear', not {trend!r}")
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
    placed = Placed.of(rows, spline)
    site, values = placed.site, rows.values[placed.usable]
    known, notes = _within(read_wells(wells, outcrops, frame), site)
    places = frame.project(tuple(known[name].to_numpy() for name in frame.names))
    columns = _trend_columns(trend, site.points, tuple(a[known["reached"]] for a in places))
    if trend is None:
        _require_explicable(values, law, outliers)
    heights = None if height is None else height[placed.usable]
    ground = Ground.of(topography, heights, site.points, site.bounds, frame)
    size = np.quantile(np.abs(values - (np.median(values) if trend else 0)), 1 - outliers)
    least = read_noise(noise, max(_LEAST_NOISE * size, 1e-6)) * np.sqrt(placed.weights.mean())
    facts = known["depth"].to_numpy(), known["error"].to_numpy(), ~known["reached"].to_numpy()
    measured = Measurements(site.points, values, placed.weights, *facts, least)
    stage = partial(BasinStage, Basin(site.points, ground, law, columns, places, metres))
    settings = {"contrast": described(contrast), "trend": trend, "noise": noise}
    settings |= {"outliers": float(outliers), "basis": described(spline), "omega": described(fixed)}
    settings |= {"wells": len(known), "crs": frame.crs and frame.crs.srs}
    with serial_blas():
        inversion = Inversion(measured, stage, outliers, progress or (lambda _: None))
        candidates = SplineCandidates(spline, site, fixed, _FEWEST_CELLS[frame.dimensions])
        attempt, outcome = inversion.solve(candidates)
        state = attempt.state
        known["fitted"] = known["depth"] - state.residuals[values.size :]
        terms, regional = {}, columns @ state.coefficients[state.stage.bounded :]
        if trend:
            own, errors = (
                a[state.stage.bounded :] for a in (state.coefficients, variances(attempt))
            )
            labels = ("level", "per km of x", "per km of y")[: own.size]
            scale = np.array([1, 1 / metres, 1 / metres])[: own.size]
            terms["trend"] = TermEstimate(
                "trend",
                own * scale,
                np.sqrt(errors) * scale,
                placed.spread(regional),
                labels=labels,
            )
        notes += [*ground.notes, *_doubts(attempt, values - regional, placed, law, known, metres)]
        fit = smooth_part(placed, attempt, outcome, terms, notes, settings, leverages=False)
    for message in fit.warnings:
        warnings.warn(message, FitWarning, stacklevel=2)
    return Basement(fit, ground, known, state.converged)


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


def _trend_columns(trend: str | None, points: Points, wells: Points) -> Array:
    """Return a level at the middle of the stations, and slopes for each km."""
    middle = np.mean(bounds_of(points), axis=1)

    def columns(at: Points) -> Array:
        slopes = (np.transpose(at) - middle) / 1000
        return np.column_stack([np.ones(len(slopes)), slopes])[:, : TRENDS[trend]]

    found, fixing = columns(points), columns(wells)
    if found.size and (not len(fixing) or np.linalg.matrix_rank(fixing, 1e-3) < found.shape[1]):
        needs = ("one", "two, apart", "three, not in a line")[found.shape[1] - 1]
        raise InputError(
            f"gravity alone cannot tell a {trend} trend from a layer of fill. It needs wells that "
            f"reach basement, or outcrops: at least {needs}"
        )
    return found


def _require_explicable(values: Array, law: Contrast, outliers: float) -> None:
    low, high = np.quantile(law.sign * values, [0.05, 0.95])
    if low < 0 and high < -low / 4:
        signs = ("positive", "negative")[:: int(law.sign)]
        raise InputError(
            f"the anomaly is {signs[1]}, and a {signs[0]} contrast cannot explain that sign. The "
            "contrast is the fill's density less the basement's. Check it, and the regional field"
        )
    largest, limit = np.quantile(law.sign * values, 0.995 - outliers), law.greatest_anomaly()
    if largest > limit:
        raise InputError(
            f"the anomaly reaches {law.sign * largest:,.1f} mGal, which is too large for this "
            f"contrast: a fill of any depth gives at most {law.sign * limit:,.1f}. Check the "
            "contrast, and the regional field"
        )


def _doubts(
    attempt: Attempt,
    anomaly: Array,
    placed: Placed,
    law: Contrast,
    wells: pd.DataFrame,
    metres: float,
) -> list[str]:
    state, found, points = attempt.state, [], placed.site.points
    # What is not explained is in σ too. Differences between neighbours show the noise alone.
    neighbours = KDTree(np.column_stack(points)).query(np.column_stack(points), 2)[1].T
    scaled = state.residuals[: anomaly.size] * np.sqrt(placed.weights)
    noise = min(state.sigma, np.median(np.abs(np.subtract(*scaled[neighbours]))))
    own, next_door = (scaled * ~state.rejected)[neighbours]
    agreeing = own @ next_door > max(0.5, 4 / own.size**0.5) * (own @ own)
    wrong = -law.sign * anomaly > 4 * noise / np.sqrt(placed.weights) + 0.01 * np.ptp(anomaly)
    if wrong.sum() > 0.01 * wrong.size + state.rejected.sum():
        found.append(
            f"At {wrong.sum():,} stations the anomaly has the opposite sign to the contrast, by up "
            f"to {np.abs(anomaly[wrong]).max():.3g} mGal, which no depth explains. Take out a "
            "regional field, or ask for a trend."
        )
    elif agreeing and state.sigma > 0.01 * np.ptp(anomaly) * placed.weights.mean() ** 0.5:
        found.append(
            "Neighbouring residuals agree, so part of the anomaly is not explained. It may be too "
            "large or too steep for this contrast, or hold a regional field. The errors are then "
            "too small."
        )
    depths = state.stage.unknowns.basis.apply(state.coefficients[: state.stage.bounded], points)
    deepest, width = depths.max(), metres * max(np.ptp(axis) for axis in points)
    if deepest > width or abs(law(np.array([deepest]))[0]) < 0.03 * abs(law.surface):
        found.append(
            f"The depth reaches {deepest:,.0f} m, where the anomaly hardly depends on it. The "
            "anomaly may be too large for this contrast."
        )
    misses = (wells["fitted"] - wells["depth"]).clip(upper=np.where(wells["reached"], np.inf, 0))
    if (far := misses.abs() > 4 * wells["error"]).any():
        places = [
            f"{', '.join(f'{row[n]:.10g}' for n in placed.rows.frame.names)} ({miss:+,.0f} m)"
            for (_, row), miss in zip(wells[far].iterrows(), misses[far], strict=True)
        ]
        found.append(
            f"The depth misses wells or outcrops by over 4 times their errors, at the "
            f"{some('place', places, 3)}. Check them, and the contrast."
        )
    return found
