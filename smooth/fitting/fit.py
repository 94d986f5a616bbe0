"""The front door: from the user's arrays to a `Fit`."""

from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from functools import partial
from numbers import Real
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from smooth.bases.choice import Automatic, Basis, candidates_for, read_basis
from smooth.engine.adaptive.driver import STEPS
from smooth.engine.driver import Update, solve
from smooth.engine.noise.model import NoiseModel
from smooth.engine.penalties.penalty import Weights, omega_of
from smooth.engine.problem import Problem
from smooth.errors import InputError
from smooth.fitting.adapting import Job, solve_adaptively
from smooth.fitting.arguments import Omega, read_omega, require_share
from smooth.fitting.conclusion import conclude
from smooth.fitting.diagnostics import announce
from smooth.fitting.forecast import foretell
from smooth.fitting.observations import Observations, observe
from smooth.fitting.preparation import prepare
from smooth.fitting.result import Fit
from smooth.geometry.crs import split_axes
from smooth.geometry.labelled import stated_unit
from smooth.geometry.quantities import symbol_of
from smooth.solvers.choice import require_known
from smooth.terms.events import Jumps
from smooth.terms.nonlinear import NonlinearParameters
from smooth.terms.offsets import Offsets
from smooth.terms.protocol import Term
from smooth.terms.relaxation import Relaxation, free_name
from smooth.terms.state import TermState
from smooth.terms.term_set import TermSet
from smooth.terms.tides import Tides
from smooth.terms.tides.choice import GroupChoice
from smooth.utils.dimensions import by_dimensions, like
from smooth.utils.machine import serial_blas
from smooth.utils.progress import Steps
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
    adaptive: bool | None = None,
    lines: ArrayLike | Literal[False] | None = None,
    noise: Literal["white", "ar1", "flicker", "auto"] | float | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit a smooth curve or surface, and any explanatory terms, to scattered measurements.

    The smooth part f and the terms h minimise

        Σ wᵢ [dᵢ − f(xᵢ) − Σⱼ hⱼ(xᵢ)]²  +  ω₁ ∫ |∇f|²  +  ω₂ ∫ |∇∇f|².

    The weights ω and the knots are those that make the data most probable, by Akaike's Bayesian
    information criterion (ABIC), so there is nothing to tune. Where the data show that one
    smoothness, one level of noise or one direction will not do, those vary from place to place.

    Parameters
    ----------
    coordinates : array_like or tuple of array_like
        (x, y) for a surface. One array, of numbers or of datetimes, for a curve.
    values : array_like
        The measurements, in any unit. A row with NaN in any input is left out and counted.
    basis : Spline or Delaunay, optional
        The form of f. By default the fit takes a `Spline`, or triangles if those are better, as on
        very uneven surveys. `Delaunay()` asks for triangles, and takes faults.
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
    adaptive : bool, optional
        Whether the smoothness, the noise and the direction may vary. By default they may, unless
        the call fixes `omega` or the resolution of the basis. False gives the uniform model.
    lines : array_like or False, optional
        The label of each row's flight line or ship's track. An error that a line's readings share
        is then kept out of the surface. An adaptive fit finds lines from the order and the places
        of the rows, unless this is False.
    noise : str or float, optional
        On a curve, "ar1" takes the noise of neighbouring rows as correlated, and estimates how
        much. A number from 0 to below 1 fixes that correlation. "flicker" estimates white noise
        plus noise with a long memory, as in GNSS positions. "auto" takes flicker noise if the
        record shows it. By default the noise is "white".
    progress : callable, optional
        It is called with a line of text at each step. A fit that may take minutes says so first,
        to `progress` if there is one, and otherwise in a warning.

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
    basis = Automatic() if basis is None else read_basis(basis)
    require_share(outliers)
    require_known(solver)
    fixed = read_omega(omega)
    with serial_blas():
        values, coordinates = by_dimensions(values, tuple(split_axes(coordinates)))
        model = values if hasattr(values, "dims") else coordinates[0]
        rows = observe(coordinates, values, weights, crs, basis)
        noise_model = replace(_read_noise(noise, rows), outliers=outliers)
        terms = [_laid_out(term, model) for term in _read_terms(terms)]
        basis = _bridging(basis, rows, terms)
        if noise_model.flicker != "never":
            if adaptive:
                raise InputError("flicker noise adapts to the record itself. Leave `adaptive` out")
            adaptive = False
        adaptive = _read_adaptive(adaptive, basis, fixed)
        survey = prepare(rows, terms, basis, adaptive, like(lines, model))
        placed, term_set = survey.placed, survey.terms
        foretell(basis, placed.site, fixed, adaptive and survey.lines is not None, progress)
        bases = partial(candidates_for, basis, placed.site, progress)
        nonlinear, updates = _updates(term_set)
        problem = Problem(term_set.data(), bases, noise=noise_model, penalties=fixed)
        outcome = None
        if adaptive:
            steps = Steps(progress, *STEPS)
            job = Job(problem, basis, placed.site, term_set, updates, solver, steps, survey.groups)
            outcome = solve_adaptively(job)
        solution = (
            outcome.adapted.solution if outcome else solve(problem, solver, progress, updates)
        )
        settings = {
            "basis": described(basis),
            "adaptive": adaptive,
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
        result = conclude(survey, nonlinear, solution, outcome, settings, basis)
    announce(result.warnings)
    return result


def _read_adaptive(adaptive: object, basis: Basis, fixed: Weights) -> bool:
    if adaptive is None:
        return not (fixed or basis.fixes_resolution)
    if not isinstance(adaptive, bool | np.bool_):
        raise InputError(f"`adaptive` must be True, False or None, not {adaptive!r}")
    return bool(adaptive)


def _read_noise(noise: Any, rows: Observations) -> NoiseModel:
    name = noise.lower() if isinstance(noise, str) else None
    if noise is None or name == "white":
        return NoiseModel()
    if not (
        name in ("ar1", "flicker", "auto") or (isinstance(noise, Real) and 0 <= float(noise) < 1)
    ):
        raise InputError(
            f"noise must be 'white', 'ar1', 'flicker', 'auto', or from 0 to below 1, not {noise!r}"
        )
    if rows.frame.dimensions != 1:
        raise InputError("correlated noise needs a curve, and the coordinates are (x, y)")
    if name in ("flicker", "auto"):
        return NoiseModel(flicker="always" if name == "flicker" else "if evident")
    return NoiseModel(correlation=None if name else float(noise))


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


def _updates(terms: TermSet) -> tuple[NonlinearParameters | None, list[Update]]:
    """Return what estimates the terms' parameters, finds their jumps and chooses their tides."""
    searching = [
        (number, state.term)
        for number, state in enumerate(terms.states)
        if isinstance(state.term, Jumps) and state.term.searches
    ]
    choices: list[Update] = [
        GroupChoice(terms, number)
        for number, term in enumerate(state.term for state in terms.states)
        if isinstance(term, Tides) and term.position is not None and term.groups is None
    ]
    if not (searching or terms.parameters.size):
        return None, choices
    nonlinear = NonlinearParameters(terms)
    updates: list[Update] = [nonlinear]
    for number, term in searching:
        from smooth.terms.jump_search import JumpSearch  # it needs scipy.ndimage

        relaxing = None
        if term.relax and len(updates) == 1:
            relaxing, name = len(terms.states), free_name(state.name for state in terms.states)
            terms.states.append(TermState(Relaxation((), name), terms.rows))
        updates.append(JumpSearch(terms, number, relaxing, nonlinear))
    return nonlinear, updates + choices
