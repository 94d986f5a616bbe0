"""From a finished estimation to a `Fit`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from smooth.engine.driver import Estimation
from smooth.engine.model.blocks import ColumnBlock
from smooth.engine.model.system import Centred, assemble
from smooth.engine.posterior import Posterior
from smooth.engine.selection.abic import Criterion
from smooth.engine.selection.diagnosis import noise_resolved
from smooth.engine.selection.landscape import Landscape
from smooth.engine.selection.refinement import Outcome
from smooth.errors import SingularError
from smooth.fitting import diagnostics
from smooth.fitting.result import Fit
from smooth.geometry.domains.site import Site
from smooth.solvers.choice import make_solver
from smooth.terms.protocol import TermEstimate


def conclude(
    estimation: Estimation, outcome: Outcome, site: Site, notes: Sequence[str], margin: Any
) -> Fit:
    problem, search = estimation.problem, outcome.search
    rows, system, best, solver = problem.rows, search.system, search.best, search.criterion.solver
    plain = Posterior(system, best)
    solved, edf = _linearised(estimation) or (plain, best.edf)
    estimates, used = _estimates(estimation, solved), problem.kept
    residuals, leverages = solved.residuals, solved.leverages()
    if not used.all():
        residuals = rows.values - solved.surface.value(rows.points)
        residuals -= sum(term.contribution for term in estimates.values())
        leverages, own = np.where(np.isnan(residuals), np.nan, 0.0), leverages
        leverages[used] = own
    outside = int(np.count_nonzero(~site.covered))
    alphas = tuple(best.weights[2:].tolist())
    return Fit(
        **searched(outcome, solved, site),
        abic=plain.abic,
        edf=edf,
        n_missing=int(np.count_nonzero(~rows.complete)),
        n_outside=outside,
        correlation=problem.correlation,
        outliers_capped=estimation.rejection.jury.excess > 0,
        terms=estimates,
        warnings=(
            *diagnostics.row_warnings(rows, problem.usable, outside, site.strays()),
            *notes,
            *diagnostics.search_warnings(outcome),
            *diagnostics.estimation_warnings(estimation, estimation.looks_correlated(plain)),
        ),
        residuals=residuals,
        leverages=leverages,
        used=used,
        rejected=problem.rejected,
        coordinates=rows.coordinates,
        values=rows.values,
        margin=margin,
        landscape=Landscape(system.centred.data, system.basis.maker, solver.name, alphas),
    )


def searched(outcome: Outcome, solved: Posterior, site: Site) -> dict[str, Any]:
    """Return the fields of a `Fit` that do not depend on how its rows were held."""
    search = outcome.search
    system, weights, solver = search.system, search.best.weights, search.criterion.solver
    return {
        "omega": (float(weights[0]), float(weights[1])),
        "sigma": solved.sigma,
        "n_coefficients": system.basis.pattern.size,
        "n_data": system.centred.count,
        "solver": solver.name,
        "approximate": solver.approximate,
        "iterations": solver.iterations,
        "trials": outcome.trials,
        "noise_resolved": noise_resolved(search),
        "on_bound": search.bounded(),
        "frame": site.frame,
        "region": site.region,
        "surface": solved.surface,
    }


def _linearised(estimation: Estimation) -> tuple[Posterior, float] | None:
    """Add a column for each nonlinear parameter, so that every error allows for its own."""
    problem, search, descent = estimation.problem, estimation.search, estimation.descent
    if descent is None or not descent.determined.any():
        return None
    system, best = search.system, search.best
    slopes = problem.derivatives(problem.parameters, system, best.coefficients)[descent.determined]
    try:
        wider = assemble(Centred.of(problem.data(more=[ColumnBlock("", slopes)])), system.basis)
        criterion = Criterion(wider, make_solver(search.criterion.solver.name, wider.equations))
        evaluation = criterion.evaluate(best.weights)
    except SingularError:
        evaluation = None
    if evaluation is None:
        descent.determined[:] = False
        return None
    if criterion.solver.approximate:
        evaluation = criterion.sharpened(evaluation)
    first = system.basis.pattern.size + wider.centred.columns.spans[-1].start
    coefficients = np.insert(best.coefficients, first, np.zeros(len(slopes)))
    return Posterior(wider, replace(evaluation, coefficients=coefficients)), evaluation.edf


def _estimates(estimation: Estimation, solved: Posterior) -> dict[str, TermEstimate]:
    problem, descent, columns = (
        estimation.problem,
        estimation.descent,
        solved.system.centred.columns,
    )
    determined = np.zeros(0, bool) if descent is None else descent.determined
    places = np.full(determined.size, -1)  # of each nonlinear parameter among the columns
    if determined.any():
        places[determined] = np.arange(columns.width)[columns.spans[-1]]
    alphas, estimates = iter(estimation.search.best.weights[2:].tolist()), {}
    blocks = zip(solved.system.centred.data.terms, columns.spans, strict=True)
    for term, own, (block, span) in zip(
        problem.terms, problem.shared_out(places), blocks, strict=False
    ):
        unknowns = np.append(np.arange(span.start, span.stop), own[own >= 0]).astype(int)
        covariance = solved.sigma**2 * solved.term_covariance[np.ix_(unknowns, unknowns)]
        alpha = next(alphas) if block.penalties else None
        estimates[term.name] = term.estimate(solved.term_values[span], covariance, own >= 0, alpha)
    return estimates
