"""What an adjusted survey's user should look into."""

from dataclasses import replace

import numpy as np
import pandas as pd

from smooth.gravity._survey.calibration import MOST_GAIN, Adjustment, doubted
from smooth.gravity._survey.loops import Occupations, Run, straight_drift
from smooth.gravity._survey.screening import SMALLEST_BLUNDER
from smooth.utils.arrays import Array, Mask
from smooth.utils.text import some

_GROSS_RESIDUAL, _GROSS_SCATTER, _GROSS_RATE = 0.05, 0.1, 3.0  # mGal, mGal and mGal a day
_USUAL_CLOSURE, _USUAL_RATE = 0.03, 0.01  # mGal, and mGal an hour
_UNUSUAL_GAIN = 0.0025
_DEVIATIONS = 3.5


def at(rows: pd.DataFrame) -> str:
    return some(
        "station", [f"{r.station} at {r.time:%Y-%m-%d %H:%M}" for r in rows.itertuples()], 5
    )


def scale_warnings(
    occupations: Occupations, runs: list[Run], adjusted: Adjustment, sigma: float, meters: pd.Index
) -> list[str]:
    """Point out scales that are not credible, and meters that disagree where no base decides."""
    names = [f"meter {name}" if name else "the meter" for name in meters]
    messages = [
        f"The bases ask that the readings of {name} be multiplied by {factor:.4f}. That is too far "
        "from 1 for a calibration, so it was not done. Check the bases' values, and whether the "
        "readings are in counter units, which need `dial_table`."
        for name, factor in zip(names, adjusted.refused, strict=True)
        if np.isfinite(factor)
    ]
    messages += [
        f"The bases give {name} a scale factor of {factor:.4f}, which is unusually far from 1. "
        "Check their values."
        for name, factor in zip(names, adjusted.factors, strict=True)
        if abs(factor - 1) > _UNUSUAL_GAIN
    ]
    if messages or (held := np.flatnonzero(~adjusted.solved)).size < 2:
        return messages
    gravity, compared = adjusted.solution.gravity, ~adjusted.solved
    first = held[abs(occupations.scale_columns(gravity)).sum(axis=0)[held].argmax()]
    compared[first] = False
    scaled = doubted(occupations).scaled(adjusted.factors)
    trial = straight_drift(scaled, runs, sigma, occupations.scale_columns(gravity, compared))
    errors = sigma * np.sqrt(trial.gain_variances)
    return [
        f"The scale of {names[k]} is {1 + trial.gains[k]:.5f} ± {errors[k]:.5f} times that of "
        f"{names[first]}, and the bases do not show which is right. Give each its `scale`, or "
        "add a base of very different gravity."
        for k in np.flatnonzero((errors > 0) & (np.abs(trial.gains) > _DEVIATIONS * errors))
    ]


def base_warnings(
    occupations: Occupations, runs: list[Run], adjusted: Adjustment, sigma: float, names: pd.Index
) -> tuple[list[str], Array]:
    """Check each base against the others, and return how far their discord may move a station."""
    doubt, bases = np.zeros(names.size), np.flatnonzero(~occupations.unknown)
    scaled, solution = doubted(occupations).scaled(adjusted.factors), adjusted.solution
    if bases.size < 2:
        return [], doubt
    scales = occupations.scale_columns(solution.gravity, adjusted.solved)
    # A base's adjusted value takes part of its miss, and its variance says how large a part.
    trial = straight_drift(scaled, runs, sigma, scales)
    prior = scaled.base_errors[bases] ** 2
    checked = np.maximum(1 - sigma**2 * trial.variances[bases] / prior, 1e-12)
    misses = (occupations.bases - trial.gravity)[bases] / checked
    scores = np.where(checked > 1e-6, np.abs(misses) * np.sqrt(checked / prior), 0)
    worst = scores.argmax()
    if scores[worst] > _DEVIATIONS and abs(misses[worst]) > SMALLEST_BLUNDER:
        suspects = bases[scores > 0.95 * scores[worst]]
        for base in suspects[:4]:  # where the stations would lie without it
            others = occupations.bases.copy()
            others[base] = np.nan
            rest = straight_drift(replace(scaled, bases=others), runs, sigma, scales)
            doubt = np.maximum(doubt, np.abs(rest.gravity - solution.gravity))
        fault = (
            f"The value of base {names[suspects[0]]} is {misses[worst]:+.3f} mGal from what the "
            "readings and the other bases give."
            if suspects.size == 1
            else f"The readings disagree with {some('base', names[suspects])}, by "
            f"{np.abs(misses[scores > 0.95 * scores[worst]]).min():.3f} mGal or more, and no scale "
            "factor that they fix explains it."
        )
        return [
            f"{fault} The errors allow for that. Check the values and the readings' unit, or "
            "give `scale`."
        ], doubt
    return _open_ties(occupations, runs, adjusted, sigma, names)


def _open_ties(
    occupations: Occupations, runs: list[Run], adjusted: Adjustment, sigma: float, names: pd.Index
) -> tuple[list[str], Array]:
    """Find runs from one base to another whose drift may really be an error of scale."""
    solution, factors, messages = adjusted.solution, adjusted.factors.copy(), list[str]()
    for run in runs:
        ends, meter = [run.returns[0], run.returns[-1]], occupations.meters[run.members[0]]
        stations = occupations.stations[ends]
        if adjusted.solved[meter] or np.ptp(stations) == 0 or occupations.unknown[stations].any():
            continue
        closure, hours = np.diff(solution.drift[ends])[0], np.ptp(occupations.hours[ends])
        if abs(closure) <= _USUAL_CLOSURE + _USUAL_RATE * hours:
            continue
        rise = np.diff(occupations.bases[stations])[0]
        remedy = "Check their values."
        if abs(closure) < MOST_GAIN * abs(rise):
            factors[meter] = rise / (rise + closure)
            remedy = (
                f"A scale factor of {factors[meter]:.5f} would explain it too, and the errors "
                "allow for that. Give `scale`, or read a station twice to tell the two apart."
            )
        messages.append(
            f"The readings miss the difference between {some('base', names[stations])} by "
            f"{closure:+.3f} mGal, which was taken as drift over {hours:.1f} hours. {remedy}"
        )
    if (factors == adjusted.factors).all():
        return messages[:2], np.zeros(names.size)
    other = straight_drift(occupations.scaled(factors), runs, sigma)
    return messages[:2], np.abs(other.gravity - solution.gravity)


def loop_warnings(
    visits: pd.DataFrame, runs: list[Run], loops: pd.DataFrame, at_base: Mask
) -> list[str]:
    messages = []
    tied = at_base | visits["station"].duplicated(keep=False).to_numpy()
    open_ended: list[int] = []
    for run in (run for run in runs if run.knots[1:]):
        ends = [*run.knots, *run.members[tied[run.members]]]
        open_ended += [k for k in run.members if not min(ends) <= k <= max(ends)]
    if open_ended:
        messages.append(
            f"No loop closes round {at(visits.iloc[open_ended])}, so the drift is carried on "
            "to there."
        )
    if level := [k for run in runs if len(run.knots) == 1 for k in run.members[1:]]:
        messages.append(
            f"No station is repeated, so no drift is taken from {at(visits.iloc[level])}, and the "
            "errors do not allow for any."
        )
    if len(gross := visits[visits["residual"].abs() > _GROSS_RESIDUAL]):
        worst = gross.sort_values("residual", key=abs, ascending=False)
        messages.append(
            f"Residuals reach {worst['residual'].abs().max():.3f} mGal, at {at(worst)}. Look for a "
            "tare, a misread dial or a wrong name."
        )
    if len(gross := visits[visits["scatter"] > _GROSS_SCATTER]):
        messages.append(
            f"Readings scatter by over {_GROSS_SCATTER} mGal at {at(gross)}. Is each at that "
            "station?"
        )
    if len(
        fast := loops[(loops["drift_rate"].abs() > _GROSS_RATE) & (loops["closure"].abs() > 0.1)]
    ):
        messages.append(
            f"The loop from {fast['start'].iloc[0]:%Y-%m-%d %H:%M} closes by "
            f"{fast['closure'].iloc[0]:.3f} mGal, which is too much for drift. Check the bases' "
            "values, "
            "the scale factor, and for a tare."
        )
    return messages
