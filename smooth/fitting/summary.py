"""A fit in words: its warnings and its summary."""

from collections.abc import Collection, Sequence
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from smooth.engine.selection.diagnosis import harmful_copies, noise_resolved
from smooth.engine.selection.refinement import Outcome
from smooth.fitting.observations import Observations
from smooth.geometry.crs import GeographicFrame, TimeFrame
from smooth.utils.arrays import Indices, Mask
from smooth.utils.text import count_rows, summary_text

if TYPE_CHECKING:
    from smooth.fitting.estimation import Estimation
    from smooth.fitting.result import Fit

_MOST_LINES = 20  # for one term
_ON_BOUND = {
    ("ω₁", "lower"): "the slope penalty has next to no effect",
    ("ω₂", "lower"): "the curvature penalty has next to no effect",
    ("ω₁", "upper"): "the fit is as level as the search allows",
    ("ω₂", "upper"): "the fit is as straight as the search allows",
}


def left_out(missing: int, outside: int) -> list[str]:
    causes = (missing, "with a missing value"), (outside, "outside the region or the domain")
    return [f"Left out {count_rows(count)} {cause}." for count, cause in causes if count]


def row_warnings(rows: Observations, used: Mask, outside: int, strays: Indices) -> list[str]:
    """Say which rows were left out, and which look misplaced. `strays` counts among the used."""
    found = left_out(int(np.count_nonzero(~rows.complete)), outside)
    if strays.size:
        place = ", ".join(f"{axis[used][strays[0]]:.10g}" for axis in rows.coordinates)
        found.append(
            f"Found {count_rows(strays.size)} far from all the others, the first at ({place}). "
            "Check the coordinates, or give a region."
        )
    return found


def search_warnings(outcome: Outcome) -> list[str]:
    search, found = outcome.search, []
    system = search.system
    if search.best.exact:
        found.append("The noise is not resolved: the fit reproduces the values to rounding.")
    elif not noise_resolved(search):
        found.append(
            "The noise is not resolved: the fit passes through the data, so σ is no estimate of "
            "their error. Repeated measurements, or fewer coefficients, would resolve it."
        )
    elif copies := harmful_copies(search):
        found.append(
            f"Found {count_rows(copies)} that exactly repeat another. They look like measurements "
            "with no noise, and so make σ too small and the fit too rough. Drop them first."
        )
    level = search.bounded().get("ω₁") == "upper" and search.best.edf < system.pins.size + 0.1
    if level and not system.centred.columns.width:
        found.append("ABIC finds no signal above the noise. Check the values, and any dummy ones.")
    for name, side in search.bounded().items():
        if effect := _ON_BOUND.get((name, side)):  # a term that is shrunk away is no surprise
            found.append(f"The optimum of {name} lies on its {side} bound: {effect}.")
    if not search.converged:
        found.append("The search for ω ran out of steps before ABIC had settled.")
    if outcome.limit:
        found.append(outcome.limit)
    if search.criterion.solver.approximate:
        found.append("ABIC is approximate: iccg estimates it, and the standard errors too.")
    return found


def cap_warning(most: int, excess: int) -> str:
    return (
        f"Outlier rejection reached its cap of {count_rows(most)}, and left {excess:,} more "
        "that look like outliers. They still pull on the fit."
    )


def estimation_warnings(estimation: "Estimation", correlated: bool) -> list[str]:
    found, problem, descent = [], estimation.problem, estimation.descent
    if excess := estimation.rejection.jury.excess:
        found.append(cap_warning(estimation.rejection.jury.most, excess))
    elif not estimation.settled:
        found.append("The outliers, jumps or nonlinear parameters were still changing at the end.")
    if descent is not None:
        if not descent.converged:
            found.append("The nonlinear parameters had not settled. Try another start, or bounds.")
        names = [
            f"{term.labels[term.width + k] if term.labels else k + 1} of term {term.name!r}"
            for term in problem.terms
            for k in range(term.parameters.size)
        ]
        for k in np.flatnonzero(~descent.determined):
            cause = "lies on its bound" if descent.bounded[k] else "is not fixed by the data"
            found.append(
                f"Parameter {names[k]} {cause}, and so has no standard error. The term is not "
                "resolved, and may have traded its size with the smooth part."
            )
    if correlated:
        found.append(
            "The noise is strongly correlated from row to row, so ABIC smooths too little and the "
            "errors are too small. Allow for it with noise='ar1' (--noise ar1)."
        )
    return found


def summary(fit: "Fit", more: Sequence[tuple[str, str]] = ()) -> str:
    title, rows = outline(fit)
    return summary_text(title, [*rows, *more])


def page(fit: "Fit") -> str:
    """Return the summary as HTML, for a notebook."""
    title, rows = outline(fit)
    rows += [("note", text) for text in fit.warnings]
    style = 'style="text-align: left; vertical-align: top"'
    cells = "".join(
        f"<tr><th {style}>{escape(name)}</th><td {style}>{escape(text)}</td></tr>"
        for name, text in rows
    )
    # The classes keep MathJax from reading a $ in a name as the start of a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{title}</b></p>'
        f"<table>{cells}</table></div>"
    )


def outline(fit: "Fit", without: Collection[str] = ()) -> tuple[str, list[tuple[str, str]]]:
    unit = {GeographicFrame: " m", TimeFrame: " s"}.get(type(fit.frame), "")
    spacing = " × ".join(
        dict.fromkeys(f"{step:,.0f}" if step > 1e4 else f"{step:,.5g}" for step in fit.knot_spacing)
    )
    if mesh := fit.surface.mesh:
        lines = {"triangles": f"{len(mesh.triangles):,}, with a median side of {spacing}{unit}"}
    else:
        lines = {"knots": f"{spacing}{unit} apart" + (", chosen by ABIC" if fit.trials else "")}
    lines |= {
        "coefficients": f"{fit.n_coefficients:,}, with {fit.edf:,.1f} effective degrees of freedom",
        "omega": f"ω₁ = {fit.omega[0]:.4g}, ω₂ = {fit.omega[1]:.4g}",
        "ABIC": f"{fit.abic:,.2f}" + (" (approximate)" if fit.approximate else ""),
        "sigma": f"{fit.sigma:.4g}" + ("" if fit.noise_resolved else " (not resolved)"),
        "solver": fit.solver,
    }
    rows = [row for row in lines.items() if row[0] not in without]
    if fit.correlation:
        rows.append(("noise", f"AR(1), with a correlation of {fit.correlation:.4f}"))
    if fit.n_outliers:
        rows.append(("outliers", f"{count_rows(fit.n_outliers)} rejected"))
    for name, term in fit.terms.items():
        if name in without:
            continue
        texts = term.lines()
        if len(texts) > _MOST_LINES:
            texts[_MOST_LINES - 1 :] = ["and so on"]
        texts += [] if term.alpha is None else [f"α = {term.alpha:.4g}"]
        rows += [("" if k else name, text) for k, text in enumerate(texts)]
    kind = "curve" if fit.frame.dimensions == 1 else "surface"
    return f"{'Delaunay' if mesh else 'Spline'} {kind} through {fit.n_data:,} points", rows
