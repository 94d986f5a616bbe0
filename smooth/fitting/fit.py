"""The front door: from the user's arrays to a `Fit`."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from smooth.bases.delaunay.basis import Delaunay
from smooth.bases.spline.basis import Spline
from smooth.bases.spline.candidates import SplineCandidates
from smooth.engine.driver import Estimation
from smooth.engine.model.blocks import Candidates
from smooth.errors import FitWarning, InputError
from smooth.fitting.builder import conclude
from smooth.fitting.observations import Observations, observe, require_spread
from smooth.fitting.result import Fit
from smooth.geometry.domains.site import Site
from smooth.solvers.choice import require_known
from smooth.terms.events import Jumps
from smooth.terms.offsets import Offsets
from smooth.terms.protocol import Rows, Term
from smooth.terms.state import TermState
from smooth.terms.term_set import Problem, take
from smooth.utils.arrays import Mask
from smooth.utils.machine import serial_blas
from smooth.utils.provenance import described

MOST_OUTLIERS = 0.05


def fit(
    coordinates: Any,
    values: Any,
    basis: Spline | Delaunay | None = None,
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
    fixed, report = read_omega(omega), progress or (lambda _: None)
    with serial_blas():
        rows = observe(coordinates, values, weights, crs)
        correlation = _read_noise(noise, rows)
        terms = _read_terms(terms)
        basis = _bridging(basis, rows, terms)
        problem, site = _pose(rows, terms, basis)
        problem.correlation, problem.chooses_correlation = correlation or 0.0, correlation is None
        candidates = candidates_for(basis, site, fixed, report)
        estimation = Estimation(problem, outliers, report)
        outcome = estimation.run(candidates, solver)
        result = conclude(estimation, outcome, site, candidates.warnings, basis.margin)
    settings = {
        "basis": described(basis),
        "terms": [described(term) for term in terms],
        "weighted": weights is not None,
        "omega": described(fixed),
        "outliers": float(outliers),
        "solver": solver,
        "crs": rows.frame.crs and rows.frame.crs.srs,
        "noise": described(noise),
    }
    result = replace(result, settings=settings)
    for message in result.warnings:
        warnings.warn(message, FitWarning, stacklevel=2)
    return result


def read_basis(basis: Any) -> Spline | Delaunay:
    if basis is not None and not isinstance(basis, Spline | Delaunay):
        raise InputError(
            "basis must be smooth.Spline(...) or smooth.Delaunay(...), "
            f"not {type(basis).__name__}. The coordinates go together, as in fit((x, y), values)"
        )
    return Spline() if basis is None else basis


def require_share(outliers: Any) -> None:
    if not (isinstance(outliers, Real) and 0 <= float(outliers) <= MOST_OUTLIERS):
        raise InputError(f"outliers must be a share from 0 to {MOST_OUTLIERS}, not {outliers!r}")


def read_omega(omega: Any) -> tuple[float | None, ...]:
    if omega is None:
        return None, None
    try:
        fixed = tuple(None if weight is None else float(weight) for weight in omega)
    except (TypeError, ValueError):
        fixed = ()
    if len(fixed) != 2 or not all(weight is None or 0 <= weight < np.inf for weight in fixed):
        raise InputError(
            f"omega must be (ω₁, ω₂), each None or finite and not negative; found {omega!r}"
        )
    return fixed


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
            found = f"the class {term.__name__}" if isinstance(term, type) else type(term).__name__
            raise InputError(
                "terms must be a list of smooth.Linear and the like, each with a name and a "
                f"design(rows), not of {found}"
            )
        if term.name in [other.name for other in given[:number]]:
            raise InputError(f"two terms are named {term.name!r}")
    return given


def _bridging(
    basis: Spline | Delaunay, rows: Observations, terms: Sequence[Term]
) -> Spline | Delaunay:
    """Keep a curve in one piece if it has levels, which the level of an island would confound."""
    levels = any(isinstance(term, Jumps | Offsets) for term in terms)
    if levels and rows.frame.dimensions == 1 and isinstance(basis.domain, str):
        return replace(basis, domain="all")
    return basis


def _pose(rows: Observations, terms: list[Term], basis: Spline | Delaunay) -> tuple[Problem, Site]:
    """Settle which rows can take part, and give each term its design for those."""

    def designed(used: Mask) -> list[TermState]:
        require_spread(tuple(take(axis, used) for axis in rows.coordinates))
        return [TermState(term, Rows(rows.coordinates, used.copy(), rows.frame)) for term in terms]

    used = rows.complete.copy() if rows.weights is None else rows.complete & (rows.weights > 0)
    states, count = designed(used), np.count_nonzero(used)
    for state in states:
        missing = state.missing()
        if missing[used].all():
            raise InputError(f"too few points: term {state.name!r} has no value in any usable row")
        rows = replace(rows, complete=rows.complete & ~missing)
    used &= rows.complete
    if np.count_nonzero(used) < count:
        require_spread(tuple(take(axis, used) for axis in rows.coordinates))
    points = tuple(take(axis, used) for axis in rows.points)
    site = Site(points, rows.frame, basis.region, basis.domain, basis.margin)
    if not site.covered.any():
        raise InputError(f"all {site.covered.size:,} points lie outside the region or the domain")
    if not site.covered.all():
        used[used] = site.covered
    if np.count_nonzero(used) < count:
        states = designed(used)
    if rows.points is not rows.coordinates:
        require_spread(site.points)
    for state in states:
        state.drop_unmet(used)
    return Problem(rows, used, states), site


def candidates_for(
    basis: Spline | Delaunay,
    site: Site,
    omega: tuple[float | None, ...],
    progress: Callable[[str], None],
) -> Candidates:
    if isinstance(basis, Spline):
        return SplineCandidates(basis, site, omega)
    progress("triangulating")
    from smooth.bases.delaunay.candidates import DelaunayCandidates

    return DelaunayCandidates(basis, site, omega)
