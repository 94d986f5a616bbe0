"""What a basin's contrast cannot explain: seen before the inversion, or after it."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from smooth.errors import InputError
from smooth.fitting.placement import PlacedRows
from smooth.gravity._basement.contrasts import Contrast
from smooth.gravity._basement.result import Basement
from smooth.utils.arrays import Array
from smooth.utils.text import some

_STEEP = 1.2  # the slope of a wall


def require_explicable(values: Array, law: Contrast, outliers: float) -> None:
    low, high = np.quantile(law.sign * values, [0.05, 0.95])
    if low < 0 and high < -low / 4:
        signs = ("positive", "negative")[:: int(law.sign)]
        raise InputError(
            f"the anomaly is {signs[1]}, and a {signs[0]} contrast cannot explain that sign. The "
            "contrast is the fill's density less the basement's. Check it, and the regional field"
        )
    largest, limit = np.quantile(law.sign * values, 0.995 - outliers), law.greatest_anomaly()
    if largest > limit:
        raise InputError(
            f"the anomaly reaches {law.sign * largest:,.1f} mGal, which is too large for this "
            f"contrast: a fill of any depth gives at most {law.sign * limit:,.1f}. Check the "
            "contrast, and the regional field"
        )


def doubts(result: Basement, placed: PlacedRows, law: Contrast) -> list[str]:
    return [*_of_residuals(result, placed, law), *_of_depths(result, law), *_of_wells(result)]


def _of_residuals(result: Basement, placed: PlacedRows, law: Contrast) -> Iterator[str]:
    fit, kept = result.fit, result.fit.used[placed.usable]
    anomaly = (fit.values - sum(term.contribution for term in fit.terms.values()))[fit.used]
    scales = np.sqrt(placed.weights[kept] / placed.weights.mean())
    points, residuals = np.column_stack(placed.site.points)[kept], fit.residuals[fit.used] * scales
    here, nearest = residuals[KDTree(points).query(points, 2)[1].T]
    # What is not explained is in σ too. Differences between neighbours show the noise alone.
    misfit, noise = np.sqrt(np.mean(here**2)), np.median(np.abs(here - nearest))
    wrong = -law.sign * anomaly > 4 * min(misfit, noise) / scales + 0.01 * np.ptp(anomaly)
    if wrong.sum() > 0.01 * wrong.size + 1:
        yield (
            f"At {wrong.sum():,} stations the anomaly has the opposite sign to the contrast, by up "
            f"to {np.abs(anomaly[wrong]).max():.3g} mGal, which no depth explains. Take out a "
            "regional field, or ask for a trend."
        )
    elif misfit <= max(0.01 * np.ptp(anomaly), 1e-3 * np.abs(anomaly).max()):
        return
    elif here @ nearest > max(0.5, 4 / here.size**0.5) * (here @ here):
        yield (
            "Neighbouring residuals agree, so part of the anomaly is not explained. It may be too "
            "large or too steep for this contrast, or hold a regional field. The errors are then "
            "too small."
        )
    elif misfit > 2.5 * noise:
        yield (
            "Some residuals are far larger than the rest. They are gross errors (`outliers`), or "
            "lie at edges that are too sharp for a smooth depth, whose errors are then too small."
        )


def _of_depths(result: Basement, law: Contrast) -> Iterator[str]:
    fit = result.fit
    at = tuple(axis[fit.used] for axis in fit.coordinates)
    deepest, metres = result.predict(at).max(), fit.frame.metres
    width = metres * max(np.ptp(axis) for axis in fit.frame.project(at))
    if deepest > width or abs(law(np.array([deepest]))[0]) < 0.03 * abs(law.surface):
        yield (
            f"The depth reaches {deepest:,.0f} m, where the anomaly hardly depends on it. The "
            "anomaly may be too large for this contrast."
        )
    elif (slope := fit.horizontal_gradient(at).max() / metres) > _STEEP:
        yield (
            f"The basement dips at up to {np.degrees(np.arctan(slope)):.0f}°. At the foot of such "
            "a wall, a smooth depth may overshoot by far more than its error."
        )


def _of_wells(result: Basement) -> Iterator[str]:
    """Judge each well against what gravity and the other wells would give without it."""
    wells, names = result.wells, result.fit.frame.names
    if wells.empty:
        return
    errors, misses = wells["error"].to_numpy(), (wells["fitted"] - wells["depth"]).to_numpy()
    misses = np.where(wells["reached"], misses, misses.clip(max=0))
    slack = 1 - (result.stderr(tuple(wells[name].to_numpy() for name in names)) / errors) ** 2
    slack = np.where(wells["fitted"] > 0, slack.clip(1e-6), 1)
    far = np.flatnonzero(np.abs(misses) > 3.5 * errors * np.sqrt(slack))
    if far.size:
        places = [", ".join(f"{wells[name].iloc[k]:.10g}" for name in names) for k in far]
        yield (
            f"Gravity disagrees with the wells or outcrops at {some('place', places, 3)}, by over "
            "3.5 times the errors. Check them, and the contrast."
        )
