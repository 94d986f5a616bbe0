"""From a survey's readings to its levelled anomaly."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from smooth.bases.choice import read_basis
from smooth.bases.delaunay.basis import Delaunay
from smooth.bases.spline.basis import Spline
from smooth.errors import InputError
from smooth.fitting import fit as fitting
from smooth.fitting.diagnostics import announce
from smooth.fitting.observations import Observations, observe
from smooth.fitting.placement import PlacedRows
from smooth.geometry.crs import split_axes
from smooth.geometry.labelled import in_unit
from smooth.geometry.quantities import Quantity
from smooth.magnetics._levelling.neighbours import tie_to_neighbours
from smooth.magnetics._levelling.result import Levelling
from smooth.magnetics._levelling.ties import tie_lines
from smooth.magnetics._levelling.tracks import Crossings, Tracks
from smooth.magnetics.flight import number_lines
from smooth.terms.protocol import TermEstimate
from smooth.utils.arrays import Array, same_length
from smooth.utils.dimensions import like
from smooth.utils.machine import serial_blas
from smooth.utils.text import some
from smooth.utils.types import Coordinates, CRSLike, Progress

_FEWEST_SPARE = 3  # crossings, beyond those that fix the levels
_WORSE = 1.05  # times the median miss, beyond which levelling has done harm


def level(
    coordinates: Coordinates,
    anomaly: ArrayLike,
    lines: ArrayLike,
    *,
    basis: Spline | Delaunay | None = None,
    weights: ArrayLike | None = None,
    outliers: float = 0.0,
    alpha: float | None = None,
    drift: bool = True,
    crs: "CRSLike | None" = None,
    progress: Progress | None = None,
) -> Levelling:
    """Level a survey, by giving each line the level and the drift that its crossings ask for.

    A crossing counts less on a steep gradient, at unequal heights, or far from what the others
    say. Levels and drifts are drawn toward 0 by as much as ABIC chooses, so that a level survey
    stays as it is. Lines that cross no other are tied to their neighbours by a smooth surface.

    Parameters
    ----------
    coordinates : tuple of array_like
        The (x, y) of each reading. With a third array, of heights, a crossing counts less where
        the two lines flew at unequal ones.
    anomaly : array_like
        The total-field anomaly, in nT.
    lines : array_like
        The name or number of each reading's flight line.
    basis : Spline or Delaunay, optional
        The form of the levelled surface. By default it is a spline with knots chosen from the data.
    weights : array_like, optional
        Each reading's 1 / variance, up to a common factor.
    outliers : float, default 0
        The largest share of the readings that this surface may reject, up to 0.05.
    alpha : float, optional
        The weight of the penalty that draws the levels toward 0. By default it is chosen from the
        data.
    drift : bool, default True
        Let each line's level change steadily along it, if the crossings show that it does.
    crs : str, int or pyproj.CRS, optional
        The coordinate system. Give "EPSG:4326" for longitude and latitude.
    progress : callable, optional
        It is called with a line of text at each step.

    Returns
    -------
    Levelling
        The levels and drifts with their errors, the misses at crossings, the levelled readings
        and their surface.

    Raises
    ------
    InputError
        If there are fewer than two lines.

    Examples
    --------
    >>> import numpy as np
    >>> from smooth import Spline, magnetics
    >>> x, line = np.tile(np.linspace(0, 5000, 50), 9), np.repeat(np.arange(9), 50)
    >>> anomaly = 40 * np.sin(x / 1500) + np.random.default_rng(0).normal(0, 1, x.size)
    >>> anomaly[line == 4] += 18
    >>> levelling = magnetics.level((x, 200 * line), anomaly, line, basis=Spline(cells=6))
    >>> levelling.lines["level"].round().tolist()[3:6]
    [-2.0, 16.0, -2.0]
    """
    if alpha is not None and not 0 <= alpha < np.inf:
        raise InputError(f"`alpha` is a weight from 0 upward, not {alpha!r}")
    heights: Any = np.nan
    if isinstance(coordinates, tuple | list) and len(coordinates) == 3:
        coordinates, heights = coordinates[:2], like(list(coordinates)[2], anomaly)
    anomaly, report = in_unit(Quantity.MAGNETIC_FIELD, anomaly, "the anomaly"), progress or str
    numbers, labels = number_lines(like(lines, anomaly), np.size(anomaly))
    if len(labels) < 2:
        raise InputError(f"levelling needs two or more lines, and found {len(labels)}")
    area = Spline() if basis is None else read_basis(basis)
    rows = observe(tuple(split_axes(coordinates, 2)), anomaly, weights, crs, area)
    heights = same_length(anomaly=rows.values, height=heights)[1]
    placed = PlacedRows.of(replace(rows, complete=rows.complete & (numbers >= 0)), area)

    report("finding the crossings")
    tracks = Tracks.of(np.flatnonzero(placed.usable), numbers[placed.usable], *placed.site.points)
    crossings, values = tracks.crossings(), rows.values[tracks.rows]
    trust = np.ones(values.size) if rows.weights is None else rows.weights[tracks.rows]
    report(f"levelling {len(labels):,} lines at {crossings.steps.shape[1]:,} crossings")
    with serial_blas():
        ties = tie_lines(crossings, len(labels), values, trust, heights[tracks.rows], alpha, drift)
    groups = np.unique(ties.groups[tracks.lines]).size
    ties, loose = tie_to_neighbours(ties, tracks, values, trust, placed.site.gap, alpha)
    counts = np.bincount(tracks.lines, None, len(labels))
    ties = ties.centred(counts > 0)
    corrections = np.append(ties.levels, np.nan)[numbers]
    drifted = pd.Series(ties.corrections(tracks) - ties.levels[tracks.lines], tracks.rows)
    # A row that took no part has the drift of the one before it on its line.
    by_line = drifted.reindex(range(numbers.size)).groupby(numbers)
    corrections += by_line.ffill().fillna(by_line.bfill()).to_numpy()

    levelled = (rows.values - corrections).reshape(np.shape(anomaly))
    axes = tuple(like(axis, anomaly) for axis in split_axes(coordinates, 2))
    fit = fitting.fit(
        axes,
        levelled,
        basis,
        (),
        like(weights, anomaly),
        outliers=outliers,
        adaptive=False,
        crs=crs,
        progress=progress,
    )
    columns = {"line": labels, "level": ties.levels, "stderr": ties.errors}
    columns["n_readings"] = np.bincount(numbers[fit.used], None, len(labels))
    columns |= {"drift": ties.drifts, "drift_stderr": ties.drift_errors}
    table = pd.DataFrame(columns).assign(
        n_crossings=np.bincount(crossings.lines.ravel(), None, len(labels))
    )
    table.loc[counts == 0, measures := ["level", "stderr", "drift", "drift_stderr"]] = np.nan
    table.attrs["units"] = dict.fromkeys(measures, "nT")
    met = _crossing_table(crossings, rows, labels, corrections)
    announce(notes := _warnings(table[counts > 0], table["line"][loose], met, groups))
    term = TermEstimate(
        "lines",
        ties.levels,
        table["stderr"].to_numpy(),
        corrections,
        labels=tuple(labels),
        alpha=ties.alpha,
    )
    settings = {**fit.settings, "value_unit": "nT", "alpha": alpha, "drift": bool(drift)}
    fit = replace(
        fit,
        values=rows.values,
        terms={"lines": term},
        settings=settings,
        warnings=(*fit.warnings, *notes),
    )
    return Levelling(fit, table, corrections, met)


def _crossing_table(
    crossings: Crossings, rows: Observations, labels: list[Any], corrections: Array
) -> pd.DataFrame:
    order, names = crossings.tracks.rows, pd.Index(labels)
    place = crossings.between(crossings.tracks.places)[0]
    columns: dict[str, Any] = dict(
        zip(rows.frame.names, rows.frame.unproject((place.real, place.imag)), strict=True)
    )
    columns |= {"line": names[crossings.lines[0]], "other": names[crossings.lines[1]]}
    for when, values in (("before", rows.values), ("after", rows.values - corrections)):
        columns[when] = -np.diff(crossings.between(values[order]), axis=0)[0]
    table = pd.DataFrame(columns)
    table.attrs["units"] = {"before": "nT", "after": "nT"}
    return table


def _warnings(
    lines: pd.DataFrame, loose: "pd.Series[Any]", crossings: pd.DataFrame, groups: int
) -> list[str]:
    messages = []
    if groups > len(lines) / 2 and not len(loose):
        messages.append(
            "Few of the lines cross another, so their levels come from their neighbours. Geology "
            "that runs along the whole of a line cannot be told from its level, and is removed too."
        )
    elif len(crossings) - (len(lines) - groups) < _FEWEST_SPARE:
        messages.append(
            "Next to no crossing is checked by another, so the misses after levelling are small "
            "whatever the truth, and the errors may be too. More ties are needed."
        )
    if len(loose):
        messages.append(
            f"No chain of crossings ties {some('line', loose, 5)} to the main part of the survey, "
            "so they were not levelled to it."
        )
    before, after = (crossings[when].abs().median() for when in ("before", "after"))
    unhelped = (crossings["after"] ** 2).sum() > (crossings["before"] ** 2).sum() / 2
    if len(crossings) >= 20 and after > _WORSE * before + 0.01 and unhelped:
        messages.append(
            f"Levelling raised the median miss at crossings from {before:.3g} to {after:.3g} nT. "
            "The lines may be level already, or their positions wrong."
        )
    return messages
