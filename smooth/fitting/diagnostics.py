"""The warnings that a fit or an inversion carries."""

import warnings
from collections.abc import Iterable, Sequence

import numpy as np

from smooth.engine.penalties.penalty import CURVATURE, SLOPE
from smooth.engine.selection.diagnosis import harmful_copies, noise_resolved
from smooth.engine.solution import Solution
from smooth.errors import FitWarning
from smooth.fitting.builder import Estimate
from smooth.fitting.placement import PlacedRows
from smooth.utils.text import count_rows

_ON_BOUND = {
    (SLOPE, "lower"): "The data need next to no penalty on the slope, which is harmless",
    (CURVATURE, "lower"): "The data need next to no penalty on the curvature, which is harmless",
    (SLOPE, "upper"): "The data show next to no slope, so the fit is level",
    (CURVATURE, "upper"): "The data show next to no curvature, so the fit is straight",
}


def announce(messages: Iterable[str]) -> None:
    """Warn the caller of the public function that calls this."""
    for message in messages:
        warnings.warn(message, FitWarning, stacklevel=3)


def left_out(placed: PlacedRows) -> list[str]:
    causes = {
        "with a missing value": placed.missing,
        "outside the region or the domain": placed.outside,
    }
    return [f"Left out {count_rows(count)} {cause}." for cause, count in causes.items() if count]


def stray_warnings(placed: PlacedRows) -> list[str]:
    """Say if some rows look misplaced."""
    if not (strays := placed.site.strays()).size:
        return []
    place = ", ".join(f"{axis[placed.usable][strays[0]]:.10g}" for axis in placed.rows.coordinates)
    return [
        f"Found {count_rows(strays.size)} far from all the others, the first at ({place}). "
        "Check the coordinates, or give a region."
    ]


def fit_warnings(
    solution: Solution, of_terms: Sequence[str] = (), adaptive: bool = False
) -> list[str]:
    """Say what is doubtful about the solution of a linear problem."""
    search, messages = solution.search, list(solution.basis_warnings)
    system = search.system
    if search.best.exact:
        messages.append("The noise is not resolved: the fit reproduces the values to rounding.")
    elif not noise_resolved(search):
        messages.append(
            "The noise is not resolved: the fit passes through the data, so σ is no estimate of "
            "their error. Repeated measurements, or fewer coefficients, would resolve it."
        )
    elif not adaptive and (copies := harmful_copies(search)):
        messages.append(
            f"Found {count_rows(copies)} that exactly repeat another. They look like measurements "
            "with no noise, and so make σ too small and the fit too rough. Drop them first."
        )
    level = search.bounded().get(SLOPE) == "upper" and search.best.edf < system.pins.size + 0.1
    if level and not system.centred.columns.width:
        messages.append(
            "ABIC finds no signal above the noise. Check the values, and any dummy ones."
        )
    for name, side in search.bounded().items():
        if effect := _ON_BOUND.get((name, side)):  # a term that is shrunk away is no surprise
            if adaptive and side == "lower":  # nor is one of two penalties that is not needed
                continue
            if solution.spectrum:  # nor a straight drift, where the noise takes all that wanders
                continue
            messages.append(f"{effect}: the weight {name} lies on its {side} bound.")
    if not search.converged:
        messages.append("The search for ω ran out of steps before ABIC had settled.")
    if solution.limit:
        messages.append(solution.limit)
    if search.criterion.solver.approximate:
        messages.append("ABIC is approximate: iccg estimates it, and the standard errors too.")

    if solution.excess_outliers:
        messages.append(_cap_warning(solution.most_outliers, solution.excess_outliers))
    elif not solution.converged:
        messages.append(
            "The outliers, jumps or nonlinear parameters were still changing at the end."
        )
    messages += of_terms
    if solution.looks_correlated:
        messages.append(
            "The noise is strongly correlated from row to row, so ABIC smooths too little and the "
            "errors are too small. Allow for it with `noise='ar1'` or `noise='flicker'`."
        )
    return messages


def inversion_warnings(placed: PlacedRows, estimate: Estimate, *notes: str | None) -> list[str]:
    """Say what an inversion left out and what is doubtful about it, and then add any `notes`."""
    messages = left_out(placed)
    if not estimate.converged:
        messages.append(
            "The inversion did not converge: the model or its outliers were still changing at the "
            "end, so neither it nor its errors can be trusted."
        )
    if estimate.excess_outliers:
        messages.append(
            _cap_warning(int(np.count_nonzero(estimate.rejected)), estimate.excess_outliers)
        )
    if not estimate.noise_resolved:
        messages.append("The noise is not resolved: the model passes through the data.")
    return [*messages, *filter(None, notes)]


def _cap_warning(most: int, excess: int) -> str:
    return (
        f"Outlier rejection reached its cap of {count_rows(most)}, and left {excess:,} more "
        "that look like outliers. They still pull on the fit."
    )
