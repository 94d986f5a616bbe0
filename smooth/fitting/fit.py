"""The front door: from the user's arrays to a `Fit`."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from smooth.bases.choice import Basis, candidates_for, read_basis
from smooth.engine.driver import Update, solve
from smooth.engine.noise.model import NoiseModel
from smooth.engine.penalties.penalty import omega_of
from smooth.engine.problem import Problem
from smooth.engine.selection.landscape import Landscape
from smooth.engine.solution import Solution
from smooth.errors import InputError
from smooth.fitting.arguments import read_omega, require_share
from smooth.fitting.builder import Estimate, build_fit
from smooth.fitting.diagnostics import announce, fit_warnings, left_out, stray_warnings
from smooth.fitting.observations import Observations, observe, require_spread
from smooth.fitting.placement import PlacedRows
from smooth.fitting.result import Fit
from smooth.solvers.choice import require_known
from smooth.terms.events import Jumps
from smooth.terms.nonlinear import NonlinearParameters
from smooth.terms.offsets import Offsets
from smooth.terms.protocol import Rows, Term
from smooth.terms.state import TermState
from smooth.terms.term_set import TermSet
from smooth.utils.arrays import Mask
from smooth.utils.machine import serial_blas
from smooth.utils.masks import take
from smooth.utils.provenance import described


def fit(
    coordinates: Any,
    values: Any,
    basis: Basis | None = None,
    terms: Sequence[Term] = (),
    weights: Any = None,
    omega: Sequence[float | None] | None = None,
    outliers: float = 0.0,
    solver: str = "auto",
    crs: Any = None,
    *,
    noise: str | float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Fit:
    """Fit a smooth curve or surface f, and any explanatory terms h, by minimising

        Σ wᵢ [dᵢ − f(xᵢ) − Σⱼ hⱼ(xᵢ)]²  +  ω₁ ∫ |∇f|²  +  ω₂ ∫ |∇∇f|².

    coordinates
        (x, y) for a surface. One array, of numbers or datetimes, for a curve.
    values
        The measurements. A row with NaN in any input is left out and counted.
    basis
        The form of f. The default is `Spline()`, whose knot spacing ABIC picks.
        `Delaunay()` suits very uneven surveys, and takes faults.
    terms
        Explanatory terms, such as `Linear("density", topography)`, `Offsets` or `Tides`.
    weights
        1 / variance of each row, up to a common factor. A row of weight 0 is left out.
    omega
        (ω₁, ω₂), in the units of the coordinates. ABIC picks each one that is None.
    outliers
        The largest share of rows to reject, up to 0.05. Clean data seldom loses any.
    solver
        "auto", "banded", "sparse", "iccg", "cholmod", "dense" or "qr".
    crs
        The coordinate system, as pyproj takes it. With "EPSG:4326", x is longitude and y is
        latitude, and the fit is made in a local projection, in metres.
    noise
        On a curve, "ar1" takes neighbouring rows' noise as correlated, and lets ABIC pick how
        much. A number from 0 to 1 fixes that correlation.
    progress
        Called with a line of text at each step.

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
        rows = observe(coordinates, values, weights, crs)
        noise_model = NoiseModel(correlation=_read_noise(noise, rows), outliers=outliers)
        terms = _read_terms(terms)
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
            require_spread(tuple(take(axis, usable) for axis in rows.coordinates))
        return [
            TermState(term, Rows(rows.coordinates, usable.copy(), rows.frame)) for term in terms
        ]

    weighted = rows.weighted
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
