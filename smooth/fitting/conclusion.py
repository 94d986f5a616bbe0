"""From the solution of a fit to its `Fit`."""

from dataclasses import replace

import numpy as np

from smooth.bases.adapted import AdaptedSurface
from smooth.bases.choice import Basis
from smooth.bases.spline.basis import Spline
from smooth.engine.selection.landscape import Landscape
from smooth.engine.solution import Solution
from smooth.fitting.adaptation import Adaptation
from smooth.fitting.adapting import Outcome
from smooth.fitting.builder import Estimate, build_fit
from smooth.fitting.diagnostics import fit_warnings, left_out, stray_warnings
from smooth.fitting.flicker import flicker_of
from smooth.fitting.preparation import Prepared
from smooth.fitting.result import Fit
from smooth.terms.line_levels import NAME
from smooth.terms.nonlinear import NonlinearParameters
from smooth.terms.periods import period_warnings
from smooth.terms.protocol import TermEstimate
from smooth.terms.relaxation import Relaxation
from smooth.terms.tides.factors import TideEstimate, tide_doubts
from smooth.utils.arrays import stretched

_SLIGHT_LEVELS = 0.05  # of σ
_STRAY_LEVEL = 15.0  # times the median. A line so far off says nothing of the others


def conclude(
    survey: Prepared,
    nonlinear: NonlinearParameters | None,
    solution: Solution,
    outcome: Outcome | None,
    settings: dict[str, object],
    basis: Basis,
) -> Fit:
    placed, determined, notes = survey.placed, np.zeros(0, bool), []
    if nonlinear:
        solution = replace(solution, posterior=nonlinear.posterior(solution))
        determined, notes = nonlinear.determined, nonlinear.warnings()
    estimates = survey.terms.estimates(solution.posterior, solution.weights, determined)
    for state in survey.terms.states:
        if isinstance(state.term, Relaxation) and not state.width:
            del estimates[state.name]
    notes += period_warnings([state.term for state in survey.terms.states], survey.terms.rows)
    for term in estimates.values():
        notes += tide_doubts(term) if isinstance(term, TideEstimate) else []
    estimate, line_error = Estimate.of(solution), 0.0
    if survey.lines is not None:
        notes += survey.lines.warnings()
        line_error = _line_error(estimates[NAME], len(survey.lines.bad), estimate.sigma)
        if not (line_error or survey.lines.bad or survey.lines.labels):
            del estimates[NAME]
        estimate = replace(
            estimate, on_bound={k: v for k, v in estimate.on_bound.items() if NAME not in k}
        )
    cost = 0.0
    if outcome is not None:
        surface, cost = outcome.surface, outcome.adapted.fields.cost
        if nonlinear:  # whose parameters add to the errors
            surface = surface.around(estimate.surface)
        surface = replace(surface, line_variance=(line_error / (estimate.sigma or 1)) ** 2)
        estimate = replace(estimate, surface=surface, abic=estimate.abic + cost)
        if isinstance(basis, Spline) and basis.max_coefficients == Spline().max_coefficients:
            solution = replace(solution, limit=None)  # the summary says so
    doubts = fit_warnings(solution, notes, adaptive=outcome is not None)
    warnings = [*left_out(placed), *stray_warnings(placed), *doubts]
    result = build_fit(placed, estimate, estimates, warnings, settings, basis.margin)
    if outcome is not None or survey.lines is not None or not result.used.all():
        result = _with_all_residuals(result, survey)
    if outcome is not None:
        result = replace(result, adaptation=_adaptation(result, survey, outcome, line_error))
    system, solver = solution.search.system, solution.search.criterion.solver
    landscape = Landscape(
        system.centred.data, system.basis.maker, solver.name, solution.weights, cost
    )
    return replace(result, landscape=landscape, flicker=flicker_of(solution))


def _line_error(levels: TermEstimate, free: int, sigma: float) -> float:
    """Return the deviation of a sound line's level, or 0 if it is lost beside the noise."""
    sound = np.atleast_1d(levels.value)[: np.size(levels.value) - free]
    if not (sound.size and levels.alpha) or sound.std() < _SLIGHT_LEVELS * sigma:
        return 0.0
    squares = sound**2 + np.atleast_1d(levels.stderr)[: sound.size] ** 2
    usual = squares < _STRAY_LEVEL**2 * np.median(squares)
    return float(sigma / np.sqrt(levels.alpha) * np.sqrt(squares[usual].mean() / squares.mean()))


def _with_all_residuals(fit: Fit, survey: Prepared) -> Fit:
    """A row that took no part has a residual too, wherever the fit reaches."""
    residuals = fit.values - fit.surface.value(survey.placed.rows.points)
    residuals -= sum(term.contribution for term in fit.terms.values())
    leverages = np.where(fit.used, fit.leverages, np.where(np.isnan(residuals), np.nan, 0))
    return replace(fit, residuals=residuals, leverages=leverages)


def _adaptation(fit: Fit, survey: Prepared, outcome: Outcome, line_error: float) -> Adaptation:
    surface, stiffness = fit.surface, outcome.adapted.fields.stiffness
    assert isinstance(surface, AdaptedSurface)
    points = tuple(axis[:: axis.size // 20_000 + 1] for axis in survey.placed.site.points)
    in_plane, elongation, azimuth = stretched(points, surface.stretch), 1.0, None
    softest, stiffest = np.quantile(stiffness.scale(in_plane), (0.05, 0.95))
    quiet, noisy = fit.sigma * np.sqrt(np.quantile(surface.noise(points), (0.05, 0.95)))
    if surface.stretch is not None:
        _, sizes, axes = np.linalg.svd(surface.stretch)
        elongation, azimuth = sizes[0] / sizes[1], float(np.degrees(np.arctan2(*axes[1])) % 180)
    return Adaptation(
        basis="spline" if surface.mesh is None else "delaunay",
        chosen_by=outcome.adapted.contest,
        roughness=float(np.sqrt(stiffest / softest)),
        noise=(float(quiet), float(noisy)),
        elongation=float(elongation),
        azimuth=azimuth,
        follows_strike=stiffness.strike is not None,
        n_lines=0 if survey.lines is None else survey.lines.count,
        line_error=line_error,
        error_factor=float(np.sqrt(np.median(surface.calibration.at(in_plane)))),
        limited=outcome.adapted.limited,
        copies=survey.copies,
    )
