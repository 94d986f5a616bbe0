"""A map of the magnetisation, from the anomaly over it."""

from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from smooth.bases.cells import CellBlock, cell_numbers
from smooth.engine.driver import solve
from smooth.engine.model.basis import OneBasis
from smooth.engine.model.data import Data
from smooth.engine.noise.model import NoiseModel
from smooth.engine.penalties.penalty import omega_of
from smooth.engine.problem import Problem
from smooth.engine.selection.diagnosis import signal_left
from smooth.engine.solution import Solution
from smooth.errors import InputError
from smooth.fitting.arguments import Omega, read_least_noise, read_omega, require_share
from smooth.fitting.builder import Estimate, build_fit
from smooth.fitting.diagnostics import announce, inversion_warnings
from smooth.fitting.trend import Trend, trend_columns, trend_term
from smooth.geometry.directions import survey_directions, true_north
from smooth.geometry.lattice import Lattice, cells_across
from smooth.magnetics._map.model import LINES, Groups, map_model
from smooth.magnetics._map.result import MagnetizationMap
from smooth.magnetics.columns import Columns, aligned, anomaly_of
from smooth.magnetics.flight import Flight
from smooth.magnetics.ground import Ground, crs_beside
from smooth.terms.protocol import TermEstimate
from smooth.utils.arrays import Array, sparse_rows
from smooth.utils.machine import require_memory, serial_blas
from smooth.utils.provenance import described
from smooth.utils.types import (
    Coordinates,
    CRSLike,
    Date,
    Length,
    Progress,
    Region,
    Topography,
)

_MARGIN = 4  # columns beyond the readings. With fewer, the errors near the edge are too small
_ROUND = np.outer(10.0 ** np.arange(-2, 6), (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8)).ravel()
_BYTES_PER_PAIR = 70  # of unknowns
_LEAST_NOISE = 1e-4  # of the anomaly's spread: the forward model is no better


def magnetization_map(
    coordinates: Coordinates,
    anomaly: ArrayLike,
    topography: "Topography | None" = None,
    inclination: float | None = None,
    declination: float | None = None,
    *,
    date: Date | None = None,
    magnetization_inclination: float | None = None,
    magnetization_declination: float | None = None,
    clearance: float | None = None,
    cell: Length | None = None,
    region: Region | None = None,
    bottom: float = -5000.0,
    extend: Length = 10_000.0,
    max_columns: int = 4000,
    lines: ArrayLike | None = None,
    trend: Trend = "constant",
    average: bool = True,
    weights: ArrayLike | None = None,
    noise: float | None = None,
    outliers: float = 0.0,
    omega: Omega = None,
    crs: "CRSLike | None" = None,
    progress: Progress | None = None,
) -> MagnetizationMap:
    """Find a map of the magnetisation of upright columns of rock, from the anomaly over them.

    Parameters
    ----------
    coordinates : tuple of array_like
        (x, y, height) of each reading, with the height in metres above sea level.
    anomaly : array_like
        The total-field anomaly, in nT.
    topography : xarray grid, callable or float, optional
        The height of the columns' tops, in metres.
    inclination, declination : float, optional
        The direction of the main field in degrees: downward, and east of true north.
    date : str or datetime, optional
        In place of that direction, the date on which the IGRF gives it.
    magnetization_inclination, magnetization_declination : float, optional
        The direction of the magnetisation in degrees, if it is not the main field's.
    clearance : float, optional
        In place of a `topography`, how far above the ground the survey was flown, in metres.
    cell : float or str, optional
        A column's side, such as "500m". By default it is as narrow as the readings can resolve.
    region : sequence of float, optional
        (west, east, south, north) of the columns. By default they reach past the readings.
    bottom : float, default -5000
        The height of the columns' bottom, in metres.
    extend : float or str, default 10000
        How far the outer columns are stretched outward, in metres.
    max_columns : int, default 4000
        The most columns that a `cell` chosen from the data may make.
    lines : array_like, optional
        Each reading's flight line, to find a level for each line in the same solve.
    trend : {"constant", "linear"} or None, default "constant"
        A regional field to find as well.
    average : bool, default True
        Take readings that crowd within half a column as their mean.
    weights : array_like, optional
        Each row's 1 / variance, up to a common factor. A row of weight 0 is left out.
    noise : float, optional
        The least noise to believe, in nT.
    outliers : float, default 0
        The largest share of the rows that may be rejected as gross errors, up to 0.05.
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
    MagnetizationMap
        Each column's magnetisation in A/m, with its standard error.

    Examples
    --------
    >>> from smooth import magnetics
    >>> x, y = np.mgrid[0:2000:100.0, 0:2000:100.0].reshape(2, -1)
    >>> places, block = (x, y, np.full(x.size, 200.0)), [800, 1200, 800, 1200, -5000, 0]
    >>> anomaly = magnetics.prism_anomaly(places, [block], 2.0, 60, 0)
    >>> rock = magnetics.magnetization_map(places, anomaly, 0, 60, 0, cell=400)
    >>> round(float(rock.predict((1000, 1000))), 1)
    2.0
    """
    fixed, report = read_omega(omega), progress or (lambda _: None)
    require_share(outliers)
    flight = Flight.of(coordinates, anomaly, weights, lines, region, crs_beside(topography, crs))
    frame, notes = flight.placed.rows.frame, list[str]()
    field, rock = (inclination, declination), (magnetization_inclination, magnetization_declination)
    directions = survey_directions(field, rock, date, frame, flight.middle)
    ground = Ground.of(topography, clearance, flight, notes)
    lattice = _lattice(flight, ground, cell, max_columns)
    size = int(np.prod(lattice.cells))
    remedy = "Use wider columns, or a smaller region"
    require_memory(_BYTES_PER_PAIR * float(size) ** 2, f"a map of {size:,} columns", remedy)
    columns = Columns.of(lattice, ground, bottom, extend, frame)
    flight = flight.above(columns.top_at(flight.places), notes)
    placed, places = flight.placed, flight.places
    points, values = placed.site.points, placed.values
    numbers, levels, labels = None, sparse.csr_array((values.size, 0)), []
    if flight.lines is not None:
        present, numbers = np.unique(flight.lines[placed.usable], return_inverse=True)
        levels = sparse_rows(np.ones((values.size, 1)), numbers, present.size)
        labels = [flight.labels[k] for k in present]
    regional = trend_columns(trend, points, points)
    groups = Groups.of(points, numbers, placed.weights, lattice.resolution / 2 * bool(average))
    width, count = size + len(labels) + regional.shape[1], groups.weights.size
    what = f"{count:,} readings over {size:,} columns"
    require_memory((8 * count + _BYTES_PER_PAIR * width) * width, what, remedy)
    least = read_least_noise(noise, max(_LEAST_NOISE * values.std(), 1e-6), "nT")
    least *= np.sqrt(placed.weights.mean())
    centres = tuple(groups.means @ axis for axis in points)
    settings = directions.described() | {"cell": lattice.resolution * frame.metres}
    stated: dict[str, object] = {
        "region": region,
        "bottom": bottom,
        "extend": extend,
        "clearance": clearance,
    }
    stated |= {"trend": trend, "lines": len(labels), "average": average, "noise": noise}
    stated |= {"outliers": outliers, "omega": omega_of(fixed), "crs": frame.crs and frame.crs.srs}
    settings |= {name: described(item) for name, item in stated.items()}
    with serial_blas():
        report(f"the effect of {size:,} columns on {values.size:,} readings")
        kernel = columns.kernel(directions.coupling(true_north(frame, flight.middle)))
        rows = groups.design(
            kernel, places, size, sparse.hstack([levels, sparse.csr_array(regional)], "csr")
        )
        problem = Problem(
            Data(centres, groups.means @ values, groups.weights),
            bases=partial(OneBasis, partial(CellBlock, lattice)),
            forward=partial(map_model, rows, len(labels)),
            noise=NoiseModel(outliers=outliers, least_sigma=least),
            penalties=fixed,
        )
        solution = solve(problem, progress=report)
        estimate, errors = Estimate.of(solution, leverages=False), np.sqrt(solution.variances())
        agree, cuts = signal_left(solution.search), [size, size + len(labels)]
        magnetization, offsets, slopes = np.split(solution.posterior.coefficients, cuts)
        terms = trend_term(placed, regional, slopes, errors[cuts[1] :])
        if labels:
            parts = offsets, errors[slice(*cuts)], placed.spread(np.asarray(levels @ offsets))
            alpha = solution.weights[LINES]
            terms["lines"] = TermEstimate("lines", *parts, labels=tuple(labels), alpha=alpha)
        if count < values.size:
            report("the residual of each reading")
            residuals = values - anomaly_of(kernel, places, magnetization)
            residuals -= levels @ offsets + regional @ slopes
            estimate = _of_each_reading(estimate, residuals, groups)
            # Independent noise would have shrunk in the means.
            agree |= estimate.sigma**2 > 2.25 * np.mean(
                (placed.weights * residuals**2)[estimate.used]
            )
        notes += _doubts(agree, columns, lattice.resolution * frame.metres / ground.clearance)
        fit = build_fit(
            placed, estimate, terms, inversion_warnings(placed, estimate, *notes), settings
        )
        flown = _under_lines(lattice, points)
        mean, error, relative = _about_mean(solution, flown / flown.sum())
    result = MagnetizationMap(
        fit,
        flight.heights,
        mean,
        error,
        lattice,
        flown,
        relative,
        count,
        solution.converged,
        directions,
    )
    announce(fit.warnings)
    return result


def _lattice(flight: Flight, ground: Ground, cell: Any, budget: int) -> Lattice:
    site = flight.placed.site
    if not isinstance(budget, Integral) or budget < 50:
        raise InputError(f"max_columns must be 50 or more, not {budget!r}")

    def lattice(side: float) -> Lattice:
        if site.given is not None:
            return Lattice.dividing(site.given, cells_across(site.given, side * (1 + 1e-3)))
        padded = tuple((low - _MARGIN * side, high + _MARGIN * side) for low, high in site.spread)
        return aligned(padded, side, ground.corner)

    if cell is not None:
        chosen = lattice(site.frame.distance(cell, "cell"))
    else:
        # No detail narrower than the clearance reaches the sensor.
        area = np.ptp(site.spread, axis=1).prod() / site.points[0].size
        least = max(ground.clearance / site.frame.metres / 2, np.sqrt(area) / 2)
        least = min(least, np.ptp(site.given or site.spread, axis=1).min() / 3)
        trials = (lattice(side) for side in _ROUND[np.searchsorted(_ROUND, least) :].tolist())
        chosen = next(trial for trial in trials if np.prod(trial.cells, dtype=float) <= budget)
    if min(chosen.cells) < 3 or chosen.resolution > np.ptp(site.spread, axis=1).max():
        raise InputError(
            f"columns of {chosen.resolution:,.6g} are too wide for the survey, which needs three "
            "each way. Without a crs, coordinates count as metres"
        )
    return chosen


def _of_each_reading(estimate: Estimate, residuals: Array, groups: Groups) -> Estimate:
    """Go from the groups' means back to the readings, each of which has its group's verdict."""
    rejected = estimate.rejected[groups.numbers]
    return replace(
        estimate,
        residuals=residuals,
        leverages=np.full(residuals.size, np.nan),
        used=~rejected,
        rejected=rejected,
        n_data=int(np.count_nonzero(~rejected)),
    )


def _under_lines(lattice: Lattice, points: Any) -> Array:
    """Return 1 for each column that has a reading over it, and 0 for the others."""
    flown = np.zeros(int(np.prod(lattice.cells)))
    flown[cell_numbers(lattice, points)] = 1
    return flown


def _about_mean(solution: Solution, shares: Array) -> tuple[float, float, Array]:
    """Return the mean, its error, and the error of each column's departure from it."""
    coefficients, size = solution.posterior.coefficients, shares.size
    whole = np.pad(shares, (0, coefficients.size - size))
    shared = solution.covariances(whole)[:size]
    variances = solution.variances()[:size] - 2 * shared + shared @ shares
    mean = float(whole @ coefficients)
    return mean, float(np.sqrt(shared @ shares)), np.sqrt(np.maximum(variances, 0))


def _doubts(agree: bool, columns: Columns, width: float) -> list[str]:
    """`agree` is said of neighbouring residuals, and `width` is a column's, in clearances."""
    messages = []
    if columns.filled:
        messages.append(
            "The topography does not cover all the columns. They took the nearest height."
        )
    if agree:
        cause = "Try narrower columns" if width > 1 else "Check the levelling and the ground"
        messages.append(
            "Neighbouring residuals agree, so they hold signal that the columns cannot follow, and "
            f"the errors may be too small. {cause}."
        )
    return messages
