"""The terrain's magnetisation, as that which leaves the smoothest anomaly."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smooth.errors import FitWarning, InputError
from smooth.fitting import fit as fitting
from smooth.fitting import summary as report
from smooth.fitting.result import Fit
from smooth.geometry.lattice import Lattice
from smooth.magnetics.columns import Columns, aligned, anomaly_of
from smooth.magnetics.directions import Directions, survey_directions, true_north
from smooth.magnetics.flight import Flight
from smooth.magnetics.ground import Ground, crs_beside
from smooth.magnetics.levelling import levels_text
from smooth.terms.linear import Linear
from smooth.terms.offsets import Offsets
from smooth.terms.protocol import Term
from smooth.utils.arrays import Array
from smooth.utils.provenance import described, record
from smooth.utils.text import summary_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class MeanMagnetization:
    """`value` and `stderr` are in A/m.

    fit
        The smooth anomaly that the terrain leaves, with `sigma`, `residuals` and `warnings`.
    effect
        The terrain's anomaly at 1 A/m, at each input row.
    regression, correlation
        The slope of a straight line through the anomaly against `effect`, and their correlation.
        Deeper sources that happen to follow the relief bias this slope.
    """

    value: float
    stderr: float
    regression: float
    correlation: float
    fit: Fit
    effect: Array
    directions: Directions

    def table(self) -> pd.DataFrame:
        """Return each input row's anomaly, the `terrain`'s part, and the `corrected` rest."""
        fit = self.fit
        columns: dict[str, Any] = dict(zip(fit.frame.names, fit.coordinates, strict=True))
        columns |= {"anomaly": fit.values, "terrain": self.value * self.effect}
        columns["corrected"] = fit.values - sum(term.contribution for term in fit.terms.values())
        found = pd.DataFrame(columns | {"residual": fit.residuals, "outlier": fit.outliers})
        found.attrs.update(record(fit.settings).items())
        return found

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Draw the anomaly, the terrain's part, the smooth rest and the residuals."""
        from smooth.magnetics import figures
        from smooth.plot.figures import drawing

        with drawing(path, record(self.fit.settings)) as figure:
            figures.mean(figure, self)
        return figure

    def summary(self) -> tuple[str, list[tuple[str, str]]]:
        plain = f"{self.regression:.3g}, with a correlation of {self.correlation:.3f}"
        rows = [("mean", f"{self.value:.4g} ± {self.stderr:.2g}"), ("plain regression", plain)]
        rows.append(("field", str(self.directions)))
        if lines := self.fit.terms.get("lines"):
            rows.append(("lines", levels_text(lines.value)))
        rows += report.outline(self.fit, without=tuple(self.fit.terms))[1]
        return f"Magnetisation of the terrain in A/m, from {self.fit.n_data:,} readings", rows

    def __repr__(self) -> str:
        return summary_text(*self.summary(), self.fit.warnings)


def mean_magnetization(
    coordinates: Any,
    anomaly: Any,
    topography: Any,
    inclination: float | None = None,
    declination: float | None = None,
    *,
    date: Any = None,
    magnetization_inclination: float | None = None,
    magnetization_declination: float | None = None,
    bottom: float = -5000.0,
    extend: Any = 10_000.0,
    lines: Any = None,
    basis: Any = None,
    weights: Any = None,
    outliers: float = 0.0,
    crs: Any = None,
    progress: Callable[[str], None] | None = None,
) -> MeanMagnetization:
    """Fit the anomaly in nT as the terrain's at one magnetisation, plus a smooth surface.

    The arguments are those of `magnetization_map`, and `basis` that of `smooth.fit`.
    """
    basis, crs = fitting.read_basis(basis), crs_beside(topography, crs)
    if not (hasattr(topography, "coords") or callable(topography)):
        raise InputError("the terrain's magnetisation shows only through its relief. Give a DEM")
    flight = Flight.of(coordinates, anomaly, weights, lines, basis.region, crs)
    frame, notes = flight.placed.rows.frame, list[str]()
    field, own = (inclination, declination), (magnetization_inclination, magnetization_declination)
    directions = survey_directions(field, own, date, frame, flight.middle)
    ground, site = Ground.of(topography, None, flight, notes), flight.placed.site
    cells = aligned(site.given or site.spread, ground.resolution, ground.corner)
    whole = Lattice(cells.origin, tuple(np.multiply(cells.cells, cells.spacing)), (1, 1))
    columns = Columns.of(whole, ground, bottom, extend, frame)
    if np.ptp(columns.tops) == 0:
        raise InputError("the topography is flat, and so says nothing of its magnetisation")
    flight = flight.above(columns.top_at(flight.places), notes)
    placed, rows = flight.placed, flight.placed.rows
    kernel = columns.kernel(directions.coupling(true_north(frame, flight.middle)))
    effect = placed.spread(anomaly_of(kernel, flight.places, np.ones(1)))
    terms: list[Term] = [
        Linear("magnetization", np.where(rows.complete, np.nan_to_num(effect), np.nan))
    ]
    terms += [] if lines is None else [Offsets("lines", lines, shrink=True)]
    buried = np.isnan(effect) & rows.complete
    given = np.where(buried, 0, 1 if rows.weights is None else rows.weights)
    fit = fitting.fit(
        rows.coordinates,
        rows.values,
        basis,
        terms,
        given,
        outliers=outliers,
        crs=crs,
        progress=progress,
    )
    term = fit.terms["magnetization"]
    value, error = float(term.value), float(term.stderr)
    if error > abs(value) / 3:
        notes.append("The magnetisation is not resolved: it is too weak, or the ground too flat.")
    for message in notes:
        warnings.warn(message, FitWarning, stacklevel=2)
    settings = directions.described() | {"bottom": float(bottom), "extend": described(extend)}
    fit = replace(fit, warnings=(*fit.warnings, *notes), settings={**fit.settings, **settings})
    spread = np.cov(effect[fit.used], fit.values[fit.used], aweights=given[fit.used])
    correlation = spread[0, 1] / np.sqrt(spread[0, 0] * spread[1, 1] or np.inf)
    regression = spread[0, 1] / spread[0, 0]
    return MeanMagnetization(
        value, error, float(regression), float(correlation), fit, effect, directions
    )
