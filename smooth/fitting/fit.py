"""The front door: from the user's arrays to a `Fit`."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, is_dataclass, replace
from functools import partial
from numbers import Real
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from smooth.bases.choice import Basis, candidates_for, read_basis
from smooth.engine.driver import Update, solve
from smooth.engine.noise.model import NoiseModel
from smooth.engine.penalties.penalty import omega_of
from smooth.engine.problem import Problem
from smooth.engine.selection.landscape import Landscape
from smooth.engine.solution import Solution
from smooth.errors import InputError
from smooth.fitting.arguments import Omega, read_omega, require_share
from smooth.fitting.builder import Estimate, build_fit
from smooth.fitting.diagnostics import announce, fit_warnings, left_out, stray_warnings
from smooth.fitting.observations import Observations, observe, require_spread
from smooth.fitting.placement import PlacedRows
from smooth.fitting.result import Fit
from smooth.geometry.crs import split_axes
from smooth.geometry.domains.site import Site
from smooth.geometry.labelled import stated_unit
from smooth.geometry.quantities import symbol_of
from smooth.solvers.choice import require_known
from smooth.terms.events import Jumps
from smooth.terms.nonlinear import NonlinearParameters
from smooth.terms.offsets import Offsets
from smooth.terms.protocol import Rows, Term
from smooth.terms.state import TermState
from smooth.terms.term_set import TermSet
from smooth.utils.arrays import Mask
from smooth.utils.dimensions import by_dimensions, like
from smooth.utils.machine import serial_blas
from smooth.utils.masks import take
from smooth.utils.provenance import described
from smooth.utils.types import (
    Coordinates,
    CRSLike,
    Progress,
)


def fit(
    coordinates: Coordinates,
    values: ArrayLike,
    basis: Basis | None = None,
    terms: Sequence[Term] = (),
    weights: ArrayLike | None = None,
    omega: Omega = None,
    outliers: float = 0.0,
    solver: str = "auto",
    crs: "CRSLike | None" = None,
    *,
    noise: Literal["white", "ar1"] | float | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit a smooth curve or surface, and any explanatory terms, to scattered measurements.

    The smooth part f and the terms h minimise

        Σ wᵢ [dᵢ − f(xᵢ) − Σⱼ hⱼ(xᵢ)]²  +  ω₁ ∫ |∇f|²  +  ω₂ ∫ |∇∇f|².

    The weights ω and the knots are those that make the data most probable, by Akaike's Bayesian
    information criterion (ABIC), so there is nothing to tune.

    Parameters
    ----------
    coordinates : array_like or tuple of array_like
        (x, y) for a surface. One array, of numbers or of datetimes, for a curve.
    values : array_like
        The measurements, in any unit. A row with NaN in any input is left out and counted.
    basis : Spline or Delaunay, optional
        The form of f. The default is `Spline()`. `Delaunay()` suits very uneven surveys, and takes
        faults.
    terms : sequence of Term, optional
        Explanatory terms, such as `Linear("density", topography)`, `Offsets` or `Tides`.
    weights : array_like, optional
        Each row's 1 / variance, up to a common factor. A row of weight 0 is left out.
    omega : tuple of (float or None), optional
        The weights (ω₁, ω₂) of the penalties on slope and curvature, in the units of the
        coordinates. Each one that is None, as both are by default, is chosen from the data.
    outliers : float, default 0
        The largest share of the rows that may be rejected as gross errors, up to 0.05.
        Clean data seldom loses any.
    solver : str, default "auto"
        One of "auto", "banded", "sparse", "iccg", "cholmod", "dense" or "qr".
    crs : str, int or pyproj.CRS, optional
        The coordinate system. With "EPSG:4326", x is longitude and y is latitude, and the work is
        done in a local projection, in metres.
    noise : str or float, optional
        On a curve, "ar1" takes the noise of neighbouring rows as correlated, and estimates how
        much. A number from 0 to below 1 fixes that correlation. By default the noise is "white".
    progress : callable, optional
        It is called with a line of text at each step.

    Returns
    -------
    Fit
        The curve or surface with its standard errors, the terms' estimates, and diagnostics.

    Raises
    ------
    InputError
        If the data or the settings cannot give a fit. The message names the cause.

    Warns
    -----
    FitWarning
        For each doubt about a fit that stands. They are kept in `Fit.warnings`.

    Examples
    --------
    >>> import numpy as np, smooth
    >>> x = np.linspace(0, 6, 200)
    >>> noisy = np.sin(x) + np.random.default_rng(0).normal(0, 0.1, x.size)
    >>> curve = smooth.fit(x, noisy)
    >>> round(curve.sigma, 1), round(float(curve.predict(np.pi / 2)), 1)
    (0.1, 1.0)
    """
    basis = read_basis(basis)
    require_share(outliers)
    require_known(solver)
    fixed = read_omega(omega)
    with serial_blas():
        values, coordinates = by_dimensions(values, tuple(split_axes(coordinates)))
        model = values if hasattr(values, "dims") else coordinates[0]
        rows = observe(coordinates, values, weights, crs, basis)
        noise_model = NoiseModel(correlation=_read_noise(noise, rows), outliers=outliers)
        terms = [_laid_out(term, model) for term in _read_terms(terms)]
        basis = _bridging(basis, rows, terms)
        placed, term_set = _place(rows, terms, basis)
        bases = partial(candidates_for, basis, placed.site, progress)
        problem = Problem(term_set.data(), bases, noise=noise_model, penalties=fixed)
        nonlinear = NonlinearParameters(term_set) if term_set.parameters.size else None
        updates = [*filter(None, [nonlinear]), *_jump_searches(term_set)]
        solution = solve(problem, solver, progress, updates)
        settings = {
            "basis": described(basis),
            "terms": [described(term) for term in terms],
            "weighted": weights is not None,
            "omega": described(omega_of(fixed)),
            "outliers": float(outliers),
            "solver": solver,
            "crs": rows.frame.crs and rows.frame.crs.srs,
            "noise": described(noise),
        }
        units = {
            "value_unit": stated_unit(values),
            "unit": None if crs else stated_unit(coordinates[0]),
        }
        settings |= {name: symbol_of(unit) for name, unit in units.items() if unit}
        result = _conclude(placed, term_set, nonlinear, solution, settings, basis.margin)
    announce(result.warnings)
    return result


def _read_noise(noise: Any, rows: Observations) -> float | None:
    """Return the correlation, or None if ABIC is to pick it."""
    if noise is None or (isinstance(noise, str) and noise == "white"):
        return 0.0
    chosen = isinstance(noise, str) and noise.lower() == "ar1"
    if not (chosen or (isinstance(noise, Real) and 0 <= float(noise) < 1)):
        raise InputError(f"noise must be 'white', 'ar1', or from 0 to below 1, not {noise!r}")
    if rows.frame.dimensions != 1:
        raise InputError("correlated noise needs a curve, and the coordinates are (x, y)")
    return None if chosen else float(noise)


def _read_terms(terms: Any) -> list[Term]:
    given = [terms] if isinstance(terms, Term) else list(terms or ())
    for number, term in enumerate(given):
        if isinstance(term, type) or not isinstance(term, Term):
            kind = f"the class {term.__name__}" if isinstance(term, type) else type(term).__name__
            raise InputError(
                "terms must be a list of smooth.Linear and the like, each with a name and a "
                f"design(rows), not of {kind}"
            )
        if term.name in [other.name for other in given[:number]]:
            raise InputError(f"two terms are named {term.name!r}")
    return given


def _laid_out(term: Term, model: Any) -> Term:
    """Give a term's DataArrays the order of dimensions that the values have."""
    if not (hasattr(model, "dims") and is_dataclass(term)):
        return term
    arrays = {field.name: getattr(term, field.name) for field in fields(term) if field.init}
    arrays = {name: like(array, model) for name, array in arrays.items() if hasattr(array, "dims")}
    return replace(term, **arrays) if arrays else term


def _bridging(basis: Basis, rows: Observations, terms: Sequence[Term]) -> Basis:
    """Keep a curve in one piece if it has levels, which the level of an island would confound."""
    levels = any(isinstance(term, Jumps | Offsets) for term in terms)
    if levels and rows.frame.dimensions == 1 and isinstance(basis.domain, str):
        return replace(basis, domain="all")
    return basis


def _place(rows: Observations, terms: list[Term], basis: Basis) -> tuple[PlacedRows, TermSet]:
    """Settle which rows can take part, and give each term its design for those."""

    def designed(usable: Mask) -> list[TermState]:
        if terms or rows.points is not rows.coordinates:  # else the placing checks the same
            near = usable & inside if (usable & inside).any() else usable
            require_spread(tuple(take(axis, near) for axis in rows.coordinates))
        return [
            TermState(term, Rows(rows.coordinates, usable.copy(), rows.frame)) for term in terms
        ]

    weighted, inside = rows.weighted, np.ones(rows.values.size, bool)
    if basis.region is not None or not isinstance(basis.domain, str):
        inside = Site(rows.points, rows.frame, basis.region, basis.domain, None).covered
    states = designed(weighted)
    for state in states:
        missing = state.missing()
        if missing[weighted].all():
            raise InputError(f"too few points: term {state.name!r} has no value in any usable row")
        rows = replace(rows, complete=rows.complete & ~missing)
    placed = PlacedRows.of(rows, basis)
    if not np.array_equal(placed.usable, weighted):
        states = designed(placed.usable)
    for state in states:
        state.drop_unmet(placed.usable)
    return placed, TermSet(states, Rows(rows.coordinates, placed.usable, rows.frame), placed.data())


def _jump_searches(terms: TermSet) -> Iterator[Update]:
    for number, state in enumerate(terms.states):
        if isinstance(state.term, Jumps) and state.term.searches:
            from smooth.terms.jump_search import JumpSearch  # it needs scipy.ndimage

            yield JumpSearch(terms, number, state.term)


def _conclude(
    placed: PlacedRows,
    terms: TermSet,
    nonlinear: NonlinearParameters | None,
    solution: Solution,
    settings: dict[str, object],
    margin: object,
) -> Fit:
    determined, term_warnings = np.zeros(0, bool), []
    if nonlinear:
        solution = replace(solution, posterior=nonlinear.posterior(solution))
        determined, term_warnings = nonlinear.determined, nonlinear.warnings()
    estimates = terms.estimates(solution.posterior, solution.weights, determined)
    warnings = [*left_out(placed), *stray_warnings(placed), *fit_warnings(solution, term_warnings)]
    result = build_fit(placed, Estimate.of(solution), estimates, warnings, settings, margin)
    if (
        not result.used.all()
    ):  # a row that took no part has a residual too, wherever the fit reaches
        residuals = result.values - result.surface.value(placed.rows.points)
        residuals -= sum(estimate.contribution for estimate in estimates.values())
        leverages = np.where(
            result.used, result.leverages, np.where(np.isnan(residuals), np.nan, 0)
        )
        result = replace(result, residuals=residuals, leverages=leverages)
    system, solver = solution.search.system, solution.search.criterion.solver
    landscape = Landscape(system.centred.data, system.basis.maker, solver.name, solution.weights)
    return replace(result, landscape=landscape)
