"""A level for each flight line, found together with the anomaly's surface."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from smooth.bases.delaunay.basis import Delaunay
from smooth.bases.spline.basis import Spline
from smooth.errors import InputError
from smooth.fitting import fit as fitting
from smooth.fitting.application_result import ApplicationResult
from smooth.fitting.base import TableColumns
from smooth.fitting.result import Fit
from smooth.fitting.sampling import Layers
from smooth.fitting.summary import fit_rows
from smooth.geometry.crs import split_axes
from smooth.geometry.labelled import in_unit
from smooth.geometry.quantities import Quantity
from smooth.magnetics.flight import number_lines
from smooth.terms.offsets import Offsets
from smooth.utils.arrays import Array
from smooth.utils.dimensions import like
from smooth.utils.text import SummaryRows
from smooth.utils.types import Coordinates, CRSLike, Progress

if TYPE_CHECKING:
    from smooth.plot.charts import Chart


@dataclass(frozen=True, eq=False, repr=False)
class Levelling(ApplicationResult):
    """A survey's anomaly as one smooth surface plus a level for each flight line, in nT.

    `grid` and `profile` give the levelled surface. `table` gives each reading's levelled
    ``anomaly``, the ``level`` that was taken from it, its ``residual`` and its ``outlier`` flag.
    `plot` maps the surface, and also has the panels "error" and "levels".

    Attributes
    ----------
    fit : Fit
        The levelled surface.
    lines : pandas.DataFrame
        Each ``line``'s label, its ``level``, which is to be subtracted, its ``stderr`` and its
        ``n_readings``. The levels sum to 0, so each error is that of a line's departure from the
        mean of all.
    levels : ndarray
        The level of each input row's line, and NaN if that line took no part.
    """

    fit: Fit
    lines: pd.DataFrame
    levels: Array

    _UNITS: ClassVar[Mapping[str, str | None]] = {"": "nT"}

    @property
    def levelled(self) -> Array:
        """Each input row's anomaly less its line's level, in nT."""
        return self.fit.values - self.levels

    def _derivatives(self, coordinates: Coordinates) -> Layers:
        return self.fit._derivatives(coordinates)

    def _columns(self) -> TableColumns:
        return self._row_columns({"anomaly": self.levelled, "level": self.levels})

    def _title(self) -> str:
        return f"Levelling of {self.n_data:,} readings"

    def _summary_rows(self) -> SummaryRows:
        error = f", and a median error of {self.lines['stderr'].median():.2g}"
        return [
            ("lines", levels_text(self.lines["level"]) + error),
            *fit_rows(self.fit, ("lines",)),
        ]

    def _chart(self, names: Any) -> "Chart":
        from smooth.magnetics.figures import levelling_chart

        return levelling_chart(self.fit, len(self.lines), names)


def level(
    coordinates: Coordinates,
    anomaly: ArrayLike,
    lines: ArrayLike,
    *,
    basis: Spline | Delaunay | None = None,
    weights: ArrayLike | None = None,
    outliers: float = 0.0,
    alpha: float | None = None,
    crs: "CRSLike | None" = None,
    progress: Progress | None = None,
) -> Levelling:
    """Level a survey, by fitting one smooth surface together with a constant for each line.

    The lines need not cross, since the surface ties each to its neighbours.

    Parameters
    ----------
    coordinates : tuple of array_like
        The (x, y) of each reading. A third array, of heights, is ignored.
    anomaly : array_like
        The total-field anomaly, in nT.
    lines : array_like
        The name or number of each reading's flight line.
    basis : Spline or Delaunay, optional
        The form of the surface. By default it is a spline, whose knots are chosen from the data.
    weights : array_like, optional
        Each reading's 1 / variance, up to a common factor.
    outliers : float, default 0
        The largest share of the readings that may be rejected, up to 0.05.
    alpha : float, optional
        The weight of the penalty that draws the levels toward 0. By default it is chosen from the
        data.
    crs : str, int or pyproj.CRS, optional
        The coordinate system. Give "EPSG:4326" for longitude and latitude.
    progress : callable, optional
        It is called with a line of text at each step.

    Returns
    -------
    Levelling
        The levels with their errors, the levelled readings and their surface.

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
    if isinstance(coordinates, tuple | list) and len(coordinates) == 3:
        coordinates = coordinates[:2]
    anomaly = in_unit(Quantity.MAGNETIC_FIELD, anomaly, "the anomaly")
    numbers, labels = number_lines(like(lines, anomaly), np.size(anomaly))
    if len(labels) < 2:
        raise InputError(f"levelling needs two or more lines, and found {len(labels)}")
    terms = [Offsets("lines", lines, shrink=True, alpha=alpha)]
    fit = fitting.fit(
        tuple(split_axes(coordinates, 2)),
        anomaly,
        basis,
        terms,
        weights,
        outliers=outliers,
        adaptive=False,
        crs=crs,
        progress=progress,
    )
    term, counts = fit.terms["lines"], np.bincount(numbers[fit.used], None, len(labels))
    # The data cannot tell a level that all lines share from the surface. Its variance is
    # therefore the prior's, and is taken out of each line's error.
    shared = fit.sigma**2 / (term.alpha * np.count_nonzero(counts)) if term.alpha else 0
    errors = np.sqrt(np.maximum(term.stderr**2 - shared, 0))
    levels, errors = (np.where(counts > 0, part, np.nan) for part in (term.value, errors))
    table = pd.DataFrame({"line": labels, "level": levels, "stderr": errors, "n_readings": counts})
    table.attrs["units"] = dict.fromkeys(("level", "stderr"), "nT")
    fit = replace(fit, settings={**fit.settings, "value_unit": "nT"})
    return Levelling(fit, table, np.append(levels, np.nan)[numbers])


def levels_text(levels: ArrayLike) -> str:
    """Count the lines that have a level, and give the range of their levels."""
    levels = np.asarray(levels, float)
    count = np.isfinite(levels).sum()
    return f"{count:,}, with levels from {np.nanmin(levels):.3g} to {np.nanmax(levels):.3g} nT"
