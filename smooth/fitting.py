"""The front door: from the user's arrays to a `Fit`."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from smooth.arrays import Array, Mask
from smooth.bases.delaunay import Delaunay
from smooth.bases.site import Site
from smooth.bases.spline import Spline
from smooth.bases.spline_candidates import SplineCandidates
from smooth.engine.blocks import Candidates, ColumnBlock, Data
from smooth.engine.diagnosis import noise_resolved
from smooth.engine.landscape import Landscape
from smooth.engine.posterior import posterior
from smooth.engine.refinement import refine
from smooth.engine.system import Centred
from smooth.errors import FitWarning, InputError
from smooth.machine import serial_blas
from smooth.observations import Observations, observe, require_spread
from smooth.report import row_warnings, search_warnings
from smooth.result import Fit
from smooth.solvers.choice import require_known
from smooth.terms.linear import Linear, TermEstimate, estimate


def fit(
    coordinates: Any,
    values: Any,
    basis: Spline | Delaunay | None = None,
    terms: Sequence[Linear] = (),
    weights: Any = None,
    omega: Sequence[float | None] | None = None,
    outliers: float = 0.0,
    solver: str = "auto",
    crs: Any = None,
    *,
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
        Explanatory terms, such as `Linear("density", topography)`.
    weights
        1 / variance of each row, up to a common factor. A row of weight 0 is left out.
    omega
        (ω₁, ω₂), in the units of the coordinates. ABIC picks each one that is None.
    outliers
        The largest share of rows to reject. This version rejects none, and takes only 0.
    solver
        "auto", "banded", "sparse", "iccg", "cholmod", "dense" or "qr".
    crs
        The coordinate system, as pyproj takes it. With "EPSG:4326", x is longitude and y is
        latitude, and the fit is made in a local projection, in metres.
    progress
        Called with a line of text at each step.

    >>> import numpy as np, smooth
    >>> x = np.linspace(0, 6, 200)
    >>> noisy = np.sin(x) + np.random.default_rng(0).normal(0, 0.1, x.size)
    >>> curve = smooth.fit(x, noisy)
    >>> round(curve.sigma, 1), round(float(curve.predict(np.pi / 2)), 1)
    (0.1, 1.0)
    """
    basis = Spline() if basis is None else basis
    if not isinstance(basis, Spline | Delaunay):
        raise InputError(
            "basis must be smooth.Spline(...) or smooth.Delaunay(...), "
            f"not {type(basis).__name__}. The coordinates go together, as in fit((x, y), values)"
        )
    if outliers != 0:
        raise InputError("this version does not reject outliers, so outliers must be 0")
    require_known(solver)
    fixed = _read_omega(omega)
    terms = [terms] if isinstance(terms, Linear) else terms or ()
    with serial_blas():
        rows = observe(coordinates, values, weights, terms, crs)
        result = _fit(rows, basis, fixed, solver, progress or (lambda _: None))
    for message in result.warnings:
        warnings.warn(message, FitWarning, stacklevel=2)
    return result


def _read_omega(omega: Any) -> tuple[float | None, ...]:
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


def _fit(
    rows: Observations,
    basis: Spline | Delaunay,
    omega: tuple[float | None, ...],
    solver: str,
    progress: Callable[[str], None],
) -> Fit:
    used = rows.complete.copy() if rows.weights is None else rows.complete & (rows.weights > 0)
    require_spread(tuple(_take(axis, used) for axis in rows.coordinates))
    points = tuple(_take(axis, used) for axis in rows.points)
    site = Site(points, rows.frame, basis.region, basis.domain, basis.margin)
    outside = int(np.count_nonzero(~site.covered))
    if outside == site.covered.size:
        raise InputError(f"all {outside:,} points lie outside the region or the domain")
    if outside:
        used[used] = site.covered
    data = Data(
        site.points,
        _take(rows.values, used),
        None if rows.weights is None else _take(rows.weights, used),
        tuple(ColumnBlock(name, _take(columns, used)) for name, columns in rows.columns.items()),
    )
    if outside or rows.points is not rows.coordinates:
        require_spread(data.points)
    candidates = _candidates(basis, site, omega, progress)
    outcome = refine(Centred.of(data), candidates, solver, progress)
    search = outcome.search
    system, best = search.system, search.best
    solved = posterior(system, best)

    estimates: dict[str, TermEstimate] = {}
    start = 0
    for name, columns in rows.columns.items():
        span = slice(start, start := start + len(columns))
        variances = solved.sigma**2 * solved.term_variances[span]
        estimates[name] = estimate(name, columns, solved.term_values[span], variances)
    residuals, leverages = solved.residuals, solved.leverages
    if not used.all():
        residuals = rows.values - solved.surface.value(rows.points)
        residuals -= sum(term.contribution for term in estimates.values())
        leverages = np.where(np.isnan(residuals), np.nan, 0.0)
        leverages[used] = solved.leverages
    return Fit(
        abic=solved.abic,
        omega=(float(best.weights[0]), float(best.weights[1])),
        sigma=solved.sigma,
        edf=best.edf,
        n_coefficients=system.basis.pattern.size,
        n_data=data.values.size,
        n_missing=int(np.count_nonzero(~rows.complete)),
        n_outside=outside,
        solver=search.criterion.solver.name,
        approximate=search.criterion.solver.approximate,
        terms=estimates,
        warnings=(
            *row_warnings(rows, used, outside, site.strays()),
            *candidates.warnings,
            *search_warnings(outcome),
        ),
        residuals=residuals,
        leverages=leverages,
        used=used,
        trials=outcome.trials,
        noise_resolved=noise_resolved(search),
        on_bound=search.bounded(),
        iterations=search.criterion.solver.iterations,
        frame=rows.frame,
        coordinates=rows.coordinates,
        values=rows.values,
        region=site.region,
        margin=basis.margin,
        surface=solved.surface,
        landscape=Landscape(data, system.basis.maker, search.criterion.solver.name),
    )


def _candidates(
    basis: Spline | Delaunay,
    site: Site,
    omega: tuple[float | None, ...],
    progress: Callable[[str], None],
) -> Candidates:
    if isinstance(basis, Spline):
        return SplineCandidates(basis, site, omega)
    progress("triangulating")
    from smooth.bases.delaunay_candidates import DelaunayCandidates

    return DelaunayCandidates(basis, site, omega)


def _take(array: Array, used: Mask) -> Array:
    return array if used.all() else array[..., used]
