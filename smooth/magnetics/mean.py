"""The terrain's magnetisation, as that which leaves the smoothest anomaly."""

import datetime
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from smooth.bases.choice import read_basis
from smooth.bases.delaunay.basis import Delaunay
from smooth.bases.spline.basis import Spline
from smooth.errors import FitWarning, InputError
from smooth.fitting import fit as fitting
from smooth.fitting.application_result import ApplicationResult
from smooth.fitting.base import TableColumns
from smooth.fitting.result import Fit
from smooth.fitting.sampling import Layers
from smooth.fitting.summary import fit_rows
from smooth.geometry.directions import Directions, survey_directions, true_north
from smooth.geometry.lattice import Lattice
from smooth.magnetics._levelling.result import levels_text
from smooth.magnetics.columns import Columns, aligned, anomaly_of
from smooth.magnetics.flight import Flight
from smooth.magnetics.ground import Ground, crs_beside
from smooth.terms.linear import Linear
from smooth.terms.offsets import Offsets
from smooth.terms.protocol import Term
from smooth.utils.arrays import Array
from smooth.utils.dimensions import like
from smooth.utils.provenance import described
from smooth.utils.text import SummaryRows
from smooth.utils.types import Coordinates, CRSLike, Length, Progress

if TYPE_CHECKING:
    import xarray as xr

    from smooth.plot.charts import Chart


@dataclass(frozen=True, eq=False, repr=False)
class MeanMagnetization(ApplicationResult):
    """One magnetisation for the whole terrain, and the smooth anomaly that it leaves.

    `grid` and `profile` give that smooth anomaly, in nT. `table` gives each reading's ``anomaly``,
    the ``terrain``'s part of it, the anomaly ``corrected`` for that and for any lines' levels, the
    ``residual`` and the ``outlier`` flag. `plot` maps the smooth anomaly, and also has the panels
    "error" and "terrain".

    Attributes
    ----------
    value, stderr : float
        The magnetisation and its standard error, in A/m.
    regression : float
        For comparison, the slope in A/m of a straight line through the anomaly against `effect`.
        Deeper sources that happen to follow the relief bias it.
    correlation : float
        The correlation of the anomaly with `effect`.
    fit : Fit
        The smooth anomaly that the terrain leaves, in nT.
    effect : ndarray
        The terrain's anomaly in nT at each input row, for a magnetisation of 1 A/m.
    directions : Directions
        The inclination and declination of the main field and of the magnetisation, in degrees.
    """

    value: float
    stderr: float
    regression: float
    correlation: float
    fit: Fit
    effect: Array
    directions: Directions

    _UNITS: ClassVar[Mapping[str, str | None]] = {"": "nT"}

    def _derivatives(self, coordinates: Coordinates) -> Layers:
        return self.fit._derivatives(coordinates)

    def _columns(self) -> TableColumns:
        anomaly = self.fit.values
        corrected = anomaly - sum(term.contribution for term in self.terms.values())
        terrain = self.value * self.effect
        return self._row_columns({"anomaly": anomaly, "terrain": terrain, "corrected": corrected})

    def _title(self) -> str:
        return f"Magnetisation of the terrain in A/m, from {self.n_data:,} readings"

    def _summary_rows(self) -> SummaryRows:
        plain = f"{self.regression:.3g}, with a correlation of {self.correlation:.3f}"
        rows = [("mean", f"{self.value:.4g} ± {self.stderr:.2g}"), ("plain regression", plain)]
        rows.append(("field", str(self.directions)))
        if lines := self.terms.get("lines"):
            rows.append(("lines", levels_text(lines.value)))
        return rows + fit_rows(self.fit, without=self.terms)

    def _chart(self, names: Any) -> "Chart":
        from smooth.magnetics.figures import mean_chart

        return mean_chart(self.fit, self.value * self.effect, self.value, self.stderr, names)


def mean_magnetization(
    coordinates: Coordinates,
    anomaly: ArrayLike,
    topography: "xr.DataArray | xr.Dataset | Callable[[Array, Array], ArrayLike]",
    inclination: float | None = None,
    declination: float | None = None,
    *,
    date: str | datetime.date | np.datetime64 | None = None,
    magnetization_inclination: float | None = None,
    magnetization_declination: float | None = None,
    bottom: float = -5000.0,
    extend: Length = 10_000.0,
    lines: ArrayLike | None = None,
    basis: Spline | Delaunay | None = None,
    weights: ArrayLike | None = None,
    outliers: float = 0.0,
    crs: "CRSLike | None" = None,
    progress: Progress | None = None,
) -> MeanMagnetization:
    """Find the terrain's magnetisation, as the one that leaves the smoothest anomaly.

    The anomaly is fitted as that of the terrain at one magnetisation, plus a smooth surface that
    takes up deeper sources.

    Parameters
    ----------
    coordinates : (array_like, array_like, array_like)
        The (x, y, height) of each reading, with the height in metres above sea level.
    anomaly : array_like
        The total-field anomaly, in nT.
    topography : xarray.DataArray, xarray.Dataset or callable
        The ground's height in metres, as a grid or a function of (x, y).
    inclination, declination : float, optional
        The main field's direction, in degrees below the horizontal and east of north.
    date : str or datetime, optional
        The survey's date. The IGRF then gives the direction, for which it needs a `crs`.
    magnetization_inclination, magnetization_declination : float, optional
        The magnetisation's direction in degrees, if it is not the field's.
    bottom : float, default -5000
        The height of the bottom of the magnetised rock, in metres.
    extend : float or str, default 10000
        How far the terrain is continued beyond the survey: metres, or text such as "10km".
    lines : array_like, optional
        Each reading's flight line. A level for each line is then fitted too.
    basis : Spline or Delaunay, optional
        The form of the surface. By default it is a spline, whose knots are chosen from the data.
    weights : array_like, optional
        Each reading's 1 / variance, up to a common factor.
    outliers : float, default 0
        The largest share of the readings that may be rejected, up to 0.05.
    crs : str, int or pyproj.CRS, optional
        The coordinate system. Give "EPSG:4326" for longitude and latitude.
    progress : callable, optional
        It is called with a line of text at each step.

    Returns
    -------
    MeanMagnetization
        The magnetisation in A/m with its error, and the smooth anomaly that it leaves.

    Raises
    ------
    InputError
        If the ground is flat, since the magnetisation shows only through relief.

    Examples
    --------
    >>> import numpy as np, xarray as xr
    >>> from smooth import Spline, magnetics
    >>> random, axis = np.random.default_rng(0), np.arange(50.0, 2000, 100)
    >>> east, north = np.meshgrid(axis, axis)
    >>> ground = 100 * np.sin(east / 200) * np.cos(north / 250)
    >>> sides = [east - 50, east + 50, north - 50, north + 50, 0 * east - 500, ground]
    >>> places = (*random.uniform(200, 1800, (2, 200)), np.full(200, 250.0))
    >>> anomaly = magnetics.prism_anomaly(places, np.stack(sides, axis=-1), 3.0, 45, -5)
    >>> dem = xr.DataArray(ground, {"y": axis, "x": axis})
    >>> mean = magnetics.mean_magnetization(places, anomaly, dem, 45, -5, basis=Spline(cells=6))
    >>> round(mean.value)
    3
    """
    basis, crs = read_basis(basis), crs_beside(topography, crs)
    if not (hasattr(topography, "coords") or callable(topography)):
        raise InputError("the terrain's magnetisation shows only through its relief. Give a DEM")
    flight = Flight.of(coordinates, anomaly, weights, lines, basis.region, crs)
    frame, notes = flight.placed.rows.frame, list[str]()
    field = inclination, declination
    magnetization = magnetization_inclination, magnetization_declination
    directions = survey_directions(field, magnetization, date, frame, flight.middle)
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
    terms += [] if lines is None else [Offsets("lines", like(lines, anomaly), shrink=True)]
    buried = np.isnan(effect) & rows.complete
    row_weights = np.where(buried, 0, 1 if rows.weights is None else rows.weights)
    fit = fitting.fit(
        rows.coordinates,
        rows.values,
        basis,
        terms,
        row_weights,
        outliers=outliers,
        adaptive=False,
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
    settings["value_unit"] = "nT"
    fit = replace(fit, warnings=(*fit.warnings, *notes), settings={**fit.settings, **settings})
    spread = np.cov(effect[fit.used], fit.values[fit.used], aweights=row_weights[fit.used])
    correlation = spread[0, 1] / np.sqrt(spread[0, 0] * spread[1, 1] or np.inf)
    regression = spread[0, 1] / spread[0, 0]
    return MeanMagnetization(
        value, error, float(regression), float(correlation), fit, effect, directions
    )
