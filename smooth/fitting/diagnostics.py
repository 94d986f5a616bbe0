"""The warnings that a fit or an inversion carries."""

from typing import TYPE_CHECKING

import numpy as np

from smooth.engine.selection.diagnosis import harmful_copies, noise_resolved
from smooth.engine.selection.refinement import Outcome
from smooth.fitting.observations import Observations
from smooth.utils.arrays import Indices, Mask
from smooth.utils.text import count_rows

if TYPE_CHECKING:
    from smooth.engine.driver import Estimation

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
