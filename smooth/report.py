"""A fit in words: its warnings and its summary."""

from typing import TYPE_CHECKING

import numpy as np

from smooth.arrays import Indices, Mask
from smooth.engine.diagnosis import harmful_copies, noise_resolved
from smooth.engine.refinement import Outcome
from smooth.frames import GeographicFrame, TimeFrame
from smooth.observations import Observations

if TYPE_CHECKING:
    from smooth.result import Fit

_ON_BOUND = {
    ("ω₁", "lower"): "the slope penalty has next to no effect",
    ("ω₂", "lower"): "the curvature penalty has next to no effect",
    ("ω₁", "upper"): "the fit is as level as the search allows",
    ("ω₂", "upper"): "the fit is as straight as the search allows",
}


def row_warnings(rows: Observations, used: Mask, outside: int, strays: Indices) -> list[str]:
    """Say which rows were left out, and which look misplaced. `strays` counts among the used."""
    found = []
    if not rows.complete.all():
        found.append(f"Left out {_rows(np.count_nonzero(~rows.complete))} with a missing value.")
    if outside:
        found.append(f"Left out {_rows(outside)} outside the region or the domain.")
    if strays.size:
        place = ", ".join(f"{axis[used][strays[0]]:.10g}" for axis in rows.coordinates)
        found.append(
            f"Found {_rows(strays.size)} far from all the others, the first at ({place}). "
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
            f"Found {_rows(copies)} that exactly repeat another. They look like measurements "
            "with no noise, and so make σ too small and the fit too rough. Drop them first."
        )
    if search.bounded().get("ω₁") == "upper" and search.best.edf < system.pins.size + 0.1:
        found.append("ABIC finds no signal above the noise. Check the values, and any dummy ones.")
    for name, side in search.bounded().items():
        found.append(f"The optimum of {name} lies on its {side} bound: {_ON_BOUND[name, side]}.")
    if not search.converged:
        found.append("The search for ω ran out of steps before ABIC had settled.")
    if outcome.limit:
        found.append(outcome.limit)
    if search.criterion.solver.approximate:
        found.append("ABIC is approximate: iccg estimates it, and the standard errors too.")
    return found


def summary(fit: "Fit") -> str:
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
    rows = list(lines.items())
    for name, term in fit.terms.items():
        pairs = zip(np.atleast_1d(term.value), np.atleast_1d(term.stderr), strict=True)
        rows.append((name, ", ".join(f"{value:.6g} ± {error:.3g}" for value, error in pairs)))
    kind = "curve" if fit.frame.dimensions == 1 else "surface"
    width = max(len(name) for name, _ in rows)
    text = [f"{'Delaunay' if mesh else 'Spline'} {kind} through {fit.n_data:,} points"]
    return "\n".join(text + [f"  {name:<{width}}  {value}" for name, value in rows])


def _rows(count: int | np.intp) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"
