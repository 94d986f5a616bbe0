"""A levelled survey."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from smooth.fitting.application_result import ApplicationResult
from smooth.fitting.base import TableColumns
from smooth.fitting.result import Fit
from smooth.fitting.sampling import Layers
from smooth.fitting.summary import fit_rows
from smooth.utils.arrays import Array
from smooth.utils.text import SummaryRows
from smooth.utils.types import Coordinates

if TYPE_CHECKING:
    from smooth.plot.charts import Chart


@dataclass(frozen=True, eq=False, repr=False)
class Levelling(ApplicationResult):
    """A survey's anomaly as one smooth surface plus a level and a drift for each line, in nT.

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
        mean of all. The level holds at the line's middle. Its ``drift``, with ``drift_stderr``, is
        the change from its first reading to its last, and ``n_crossings`` counts its crossings.
    levels : ndarray
        What is subtracted from each input row: its line's level, and the drift up to there. It is
        NaN if that line took no part.
    crossings : pandas.DataFrame
        Each place where a ``line`` crosses an ``other``, and the miss there, which is the first's
        anomaly less the other's, ``before`` and ``after`` levelling.
    """

    fit: Fit
    lines: pd.DataFrame
    levels: Array
    crossings: pd.DataFrame

    _UNITS: ClassVar[Mapping[str, str | None]] = {"": "nT"}

    @property
    def levelled(self) -> Array:
        """Each input row's anomaly less its line's level, in nT."""
        return self.fit.values - self.levels

    @property
    def misses(self) -> dict[str, dict[str, float]]:
        """The "median" size of the misses at crossings, and their "rms", "before" and "after"."""
        sizes = {when: self.crossings[when].abs() for when in ("before", "after")}
        return {
            when: {"median": float(size.median()), "rms": float((size**2).mean() ** 0.5)}
            for when, size in sizes.items()
            if len(size)
        }

    def _derivatives(self, coordinates: Coordinates) -> Layers:
        return self.fit._derivatives(coordinates)

    def _columns(self) -> TableColumns:
        return self._row_columns({"anomaly": self.levelled, "level": self.levels})

    def _title(self) -> str:
        return f"Levelling of {self.n_data:,} readings"

    def _summary_rows(self) -> SummaryRows:
        error = f", and a median error of {self.lines['stderr'].median():.2g}"
        rows = [("lines", levels_text(self.lines["level"]) + error)]
        if (drifts := self.lines["drift"].abs()).any():
            rows.append(
                (
                    "drifts",
                    f"up to {drifts.max():.3g} nT along a line, "
                    f"with a median of {drifts.median():.2g}",
                )
            )
        rows.append(("crossings", f"{len(self.crossings):,}"))
        rows += [
            (f"misses {when}", f"median {size['median']:.3g} nT, RMS {size['rms']:.3g} nT")
            for when, size in self.misses.items()
        ]
        return [*rows, *fit_rows(self.fit, ("lines",))]

    def _chart(self, names: Any) -> "Chart":
        from smooth.magnetics.figures import levelling_chart

        return levelling_chart(self.fit, len(self.lines), names)


def levels_text(levels: ArrayLike) -> str:
    """Count the lines that have a level, and give the range of their levels."""
    levels = np.asarray(levels, float)
    count = np.isfinite(levels).sum()
    return f"{count:,}, with levels from {np.nanmin(levels):.3g} to {np.nanmax(levels):.3g} nT"
