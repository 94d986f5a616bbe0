"""What an adaptive fit chose, as numbers and in plain words."""

from dataclasses import dataclass, field

import numpy as np

from smooth.utils.arrays import Mask
from smooth.utils.text import SummaryRows

_CONTESTS = {
    "ABIC": "by ABIC",
    "prediction": "by how well they predict lines that are left out",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Adaptation:
    """What an adaptive fit has chosen for its survey.

    Attributes
    ----------
    basis : str
        "spline" or "delaunay".
    chosen_by : str or None
        What decided between the two, "ABIC" or "prediction". None if only one was tried.
    roughness : float
        How many times rougher the field is taken to be at the roughest 5% of the stations than at
        the smoothest 5%. It is 1 where the data gave no evidence of a difference.
    noise : tuple of float
        The noise's deviation at the quietest and at the noisiest 5% of the stations.
    elongation : float
        How many times longer the features are along `azimuth` than across it, in the whole survey.
    azimuth : float or None
        In degrees clockwise from north, or from y.
    follows_strike : bool
        Whether the smoothing also follows the local direction of the contours.
    n_lines : int
        The number of flight lines or tracks, or 0 if the rows do not lie along any.
    line_error : float
        The deviation of the level that a line's readings share.
    error_factor : float
        What the standard errors were multiplied by, at a typical station, so that they match how
        well rows that are left out are predicted.
    limited : bool
        Whether finer detail may exist than the size budget could hold.
    copies : numpy.ndarray of bool
        The input rows that were left out as exact copies of another.
    """

    basis: str
    chosen_by: str | None
    roughness: float
    noise: tuple[float, float]
    elongation: float
    azimuth: float | None
    follows_strike: bool
    n_lines: int
    line_error: float
    error_factor: float
    limited: bool
    copies: Mask = field(repr=False)

    def describe(self) -> dict[str, object]:
        """Return the choices as plain numbers and text.

        Returns
        -------
        dict
            The attributes by name, with the number of `copies` in the place of their rows.
        """
        return {**vars(self), "copies": int(np.count_nonzero(self.copies))}


def adaptation_rows(chosen: Adaptation) -> SummaryRows:
    """Say what was chosen, and why."""
    rows, (quiet, noisy) = {}, chosen.noise
    if chosen.chosen_by:
        winner, loser = ("splines", "triangles")[:: 1 if chosen.basis == "spline" else -1]
        rows["basis"] = f"{winner}, chosen over {loser} {_CONTESTS[chosen.chosen_by]}"
    if chosen.limited:
        rows["detail"] = "as fine as the size budget allows; `max_coefficients` raises it"
    rows["smoothness"] = rows["noise level"] = "the same everywhere: the data show no difference"
    if chosen.roughness > 1:
        ratio = _round(chosen.roughness)
        rows["smoothness"] = f"varies: the field is {ratio} times rougher in places than in others"
    if noisy > quiet:
        rows["noise level"] = f"varies from {quiet:.3g} to {noisy:.3g}, as the residuals show"
    directions = ["the smoothing follows the local strike"] * chosen.follows_strike
    if chosen.azimuth is not None:
        ratio, azimuth = _round(chosen.elongation), round(chosen.azimuth) % 180
        directions.insert(0, f"features are {ratio} times longer along the azimuth {azimuth}°")
    if directions:
        rows["direction"] = "; ".join(directions)
    if chosen.line_error:
        rows["lines"] = f"{chosen.n_lines:,}, whose levels scatter by {chosen.line_error:.3g}"
    elif chosen.n_lines:
        rows["lines"] = f"{chosen.n_lines:,}, whose levels agree"
    if abs(chosen.error_factor - 1) > 0.05:
        factor = f"{chosen.error_factor:.2f}"
        rows["errors"] = f"multiplied by {factor}, to match the misses at rows that are left out"
    if count := np.count_nonzero(chosen.copies):
        rows["copies"] = f"{count:,} rows are exact copies of another, and count once"
    return list(rows.items())


def _round(ratio: float) -> str:
    return f"{ratio:.1f}" if ratio < 10 else f"{ratio:,.0f}"
