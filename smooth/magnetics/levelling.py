"""A level for each flight line, found together with the anomaly's surface."""

from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smooth.bases.delaunay.basis import Delaunay
from smooth.bases.spline.basis import Spline
from smooth.errors import InputError
from smooth.fitting import fit as fitting
from smooth.fitting import summary as report
from smooth.fitting.result import Fit
from smooth.geometry.crs import split_axes
from smooth.magnetics.flight import number_lines
from smooth.terms.offsets import Offsets
from smooth.utils.arrays import Array
from smooth.utils.provenance import record
from smooth.utils.text import summary_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Levelling:
    """`fit` is the levelled surface, which grids as any other does.

    `lines` has each `line`'s `level`, which is to be subtracted, its `stderr`, and `n_readings`.
    The levels sum to 0, and their errors are those of their departures from their true mean.
    """

    fit: Fit
    lines: pd.DataFrame
    levels: Array  # of each input row. It is NaN on a line that took no part

    @property
    def levelled(self) -> Array:
        """Each input row's anomaly, less its line's level."""
        return self.fit.values - self.levels

    def table(self) -> pd.DataFrame:
        """Return each input row's levelled `anomaly`, beside the `level` that was taken from it."""
        fit = self.fit
        columns: dict[str, Any] = dict(zip(fit.frame.names, fit.coordinates, strict=True))
        columns |= {"anomaly": self.levelled, "level": self.levels}
        found = pd.DataFrame(columns | {"residual": fit.residuals, "outlier": fit.outliers})
        found.attrs.update(record(fit.settings).items())
        return found

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Draw the levelled anomaly, and each line in the colour of its level."""
        from smooth.magnetics import figures
        from smooth.plot.figures import drawing

        with drawing(path, record(self.fit.settings)) as figure:
            figures.levelling(figure, self)
        return figure

    def summary(self) -> tuple[str, list[tuple[str, str]]]:
        error = f", and a median error of {self.lines['stderr'].median():.2g}"
        rows = [("lines", levels_text(self.lines["level"]) + error)]
        rows += report.outline(self.fit, without=("lines",))[1]
        return f"Levelling of {self.fit.n_data:,} readings", rows

    def __repr__(self) -> str:
        return summary_text(*self.summary(), self.fit.warnings)


def level(
    coordinates: Any,
    anomaly: Any,
    lines: Any,
    *,
    basis: Spline | Delaunay | None = None,
    weights: Any = None,
    outliers: float = 0.0,
    alpha: float | None = None,
    crs: Any = None,
    progress: Callable[[str], None] | None = None,
) -> Levelling:
    """Fit one smooth surface to the anomaly at (x, y), and a level in nT to each of the `lines`.

    The levels are drawn toward 0 by a penalty, whose weight `alpha` ABIC picks by default. The
    other arguments are those of `smooth.fit`.
    """
    if isinstance(coordinates, tuple | list) and len(coordinates) == 3:
        coordinates = coordinates[:2]
    numbers, labels = number_lines(lines, np.size(anomaly))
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
        crs=crs,
        progress=progress,
    )
    term, counts = fit.terms["lines"], np.bincount(numbers[fit.used], None, len(labels))
    # The surface would take up any level that all lines share, so that keeps its prior's variance.
    shared = fit.sigma**2 / (term.alpha * np.count_nonzero(counts)) if term.alpha else 0
    own = np.sqrt(np.maximum(term.stderr**2 - shared, 0))
    levels, own = (np.where(counts > 0, part, np.nan) for part in (term.value, own))
    found = {"line": labels, "level": levels, "stderr": own, "n_readings": counts}
    return Levelling(fit, pd.DataFrame(found), np.append(levels, np.nan)[numbers])


def levels_text(levels: Any) -> str:
    own = np.asarray(levels, float)
    count = np.isfinite(own).sum()
    return f"{count:,}, with levels from {np.nanmin(own):.3g} to {np.nanmax(own):.3g} nT"
