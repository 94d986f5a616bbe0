"""A fit in words: its warnings and its summary."""

from typing import TYPE_CHECKING

import numpy as np

from smooth.engine.diagnosis import noise_resolved
from smooth.engine.refinement import Outcome
from smooth.frames import GeographicFrame, TimeFrame

if TYPE_CHECKING:
    from smooth.result import Fit

_ON_BOUND = {
    ("ω₁", "lower"): "the slope penalty has next to no effect",
    ("ω₂", "lower"): "the curvature penalty has next to no effect",
    ("ω₁", "upper"): "the fit is as level as the search allows",
    ("ω₂", "upper"): "the fit is as straight as the search allows",
}


def fit_warnings(outcome: Outcome, missing: int, outside: int) -> tuple[str, ...]:
    search, found = outcome.search, []
    if missing:
        found.append(f"Left out {_rows(missing)} with a missing value.")
    if outside:
        found.append(f"Left out {_rows(outside)} outside the region or the domain.")
    if search.best.exact:
        found.append("The noise is not resolved: the fit reproduces the values to rounding.")
    elif not noise_resolved(search):
        found.append(
            "The noise is not resolved: the fit passes through the data, so σ is no estimate of "
            "their error. Repeated measurements, or wider knots, would resolve it."
        )
    for name, side in search.bounded().items():
        found.append(f"The optimum of {name} lies on its {side} bound: {_ON_BOUND[name, side]}.")
    if not search.converged:
        found.append("The search for ω ran out of steps before ABIC had settled.")
    if outcome.limit:
        found.append(outcome.limit)
    if search.criterion.solver.approximate:
        found.append("ABIC is approximate: iccg estimates it, and the standard errors too.")
    return tuple(found)


def summary(fit: "Fit") -> str:
    unit = {GeographicFrame: " m", TimeFrame: " s"}.get(type(fit.frame), "")
    spacing = " × ".join(dict.fromkeys(f"{step:,.5g}" for step in fit.knot_spacing))
    lines = {
        "knots": f"{spacing}{unit} apart" + (", chosen by ABIC" if fit.trials else ""),
        "coefficients": f"{fit.n_coefficients:,}, with {fit.edf:,.1f} effective degrees of freedom",
        "omega": f"ω₁ = {fit.omega[0]:.4g}, ω₂ = {fit.omega[1]:.4g}",
        "ABIC": f"{fit.abic:,.2f}" + (" (approximate)" if fit.approximate else ""),
        "sigma": f"{fit.sigma:.4g}" + ("" if fit.noise_resolved else " (not resolved)"),
        "solver": fit.solver,
    }
    rows = list(lines.items())
    for name, term in fit.terms.items():
        pairs = zip(np.atleast_1d(term.value), np.atleast_1d(term.stderr), strict=True)
        rows.append((name, ", ".join(f"{value:.6g} ± {error:.3g}" for value, error in pairs)))
    kind = "curve" if fit.frame.dimensions == 1 else "surface"
    width = max(len(name) for name, _ in rows)
    text = [f"Spline {kind} through {fit.n_data:,} points"]
    return "\n".join(text + [f"  {name:<{width}}  {value}" for name, value in rows])


def _rows(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"
