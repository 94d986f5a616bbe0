"""What `density` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from smooth.fitting.application_result import ApplicationResult
from smooth.fitting.base import TableColumns
from smooth.fitting.result import Fit
from smooth.fitting.sampling import Layer, Layers
from smooth.fitting.summary import fit_rows
from smooth.gravity._density.solution import Densities
from smooth.gravity._density.units import Cells, Polygons
from smooth.utils.arrays import Array, Mask
from smooth.utils.provenance import record
from smooth.utils.text import SummaryRows
from smooth.utils.types import Coordinates

if TYPE_CHECKING:
    from smooth.plot.charts import Chart

_MOST_LISTED = 30


@dataclass(frozen=True, eq=False, repr=False)
class Density(ApplicationResult):
    """The density of the terrain in kg/m³: one value, or one for each cell or polygon.

    `grid` and `profile` give the density as ``value``, with its ``stderr``, whether it is
    ``resolved``, and the smooth ``bouguer`` anomaly in mGal. `table` gives each station's
    ``free_air`` and ``bouguer_anomaly``, the ``smooth`` anomaly, the ``residual`` and ``outlier``
    flag, and the ``density`` and its ``stderr`` there. `plot` draws the density, hatched where it
    is not resolved, its error, the anomaly and the residuals.

    Attributes
    ----------
    fit : Fit
        The smooth Bouguer anomaly, in mGal.
    units : pandas.DataFrame
        A row for each cell or polygon with land, then for any "outside" and "sea floor", and last
        for the "mean". The columns are the ``unit``'s name, its ``density`` and ``stderr``, whether
        that is ``resolved``, and ``n_stations``. A cell also has the coordinates of its centre.
    alpha : mapping of str to float
        For a map, the weights of the penalties on differences between "neighbours" and on the
        "spread" about the mean, as chosen from the data.
    converged : bool
        Whether the densities and the outliers had stopped changing at the end.
    """

    fit: Fit
    units: pd.DataFrame
    alpha: Mapping[str, float]
    converged: bool
    layout: Cells | Polygons | None

    _LAYERS: ClassVar[Mapping[str, Layer]] = {
        "value": Layer("density (kg/m3)"),
        "stderr": Layer("standard error of the density"),
        "resolved": Layer("1 where the density is resolved, and 0 where it is not"),
        "bouguer": Layer("smooth variable-density Bouguer anomaly (mGal)"),
    }
    _UNITS: ClassVar[Mapping[str, str | None]] = {"": "mGal", "resolved": None} | dict.fromkeys(
        ("value", "density", "stderr"), "kg/m3"
    )

    @property
    def mean(self) -> float:
        """The density about which the units vary, or the only one of a uniform fit, in kg/m³."""
        return float(self.units["density"].iloc[-1])

    @property
    def mean_stderr(self) -> float:
        """The standard error of `mean`, in kg/m³."""
        return float(self.units["stderr"].iloc[-1])

    @property
    def bouguer_anomaly(self) -> Array:
        """Each input row's free-air anomaly, less the pull of the water and the rock, in mGal."""
        return self.fit.values - self.fit.terms["density"].contribution

    def predict(self, coordinates: Coordinates) -> Array:
        """Return the density of the cell or polygon at each place.

        Parameters
        ----------
        coordinates : (array_like, array_like)
            The (x, y) of the places, in the coordinates of the data.

        Returns
        -------
        ndarray
            The density in kg/m³, and NaN where there is no unit.
        """
        return self._at(coordinates, "density")

    def stderr(self, coordinates: Coordinates) -> Array:
        """Return the standard error of the density.

        Parameters
        ----------
        coordinates : (array_like, array_like)
            The (x, y) of the places, in the coordinates of the data.

        Returns
        -------
        ndarray
            The error in kg/m³, and NaN where there is no unit.
        """
        return self._at(coordinates, "stderr")

    def resolved(self, coordinates: Coordinates) -> Mask:
        """Say where the data determine the density.

        Parameters
        ----------
        coordinates : (array_like, array_like)
            The (x, y) of the places, in the coordinates of the data.

        Returns
        -------
        ndarray of bool
            True where the error is within the `limit` given to `density`. A map's cell also needs
            enough relief under its stations to show its density.
        """
        return self._at(coordinates, "resolved") == 1

    def _layers(self, coordinates: Coordinates) -> Layers:
        return {
            "value": self.predict(coordinates),
            "stderr": self.stderr(coordinates),
            "resolved": self._at(coordinates, "resolved"),
            "bouguer": self.fit.predict(coordinates),
        }

    def _cell_centres(self) -> list[Array] | None:
        return self.layout.axes if isinstance(self.layout, Cells) else None

    def _record(self, **sampling: object) -> dict[str, str]:
        return record(self.settings)

    def _columns(self) -> TableColumns:
        stations = self.fit.coordinates
        parts = {"free_air": self.fit.values, "bouguer_anomaly": self.bouguer_anomaly}
        parts["smooth"] = self.fit.predict(stations)
        return self._row_columns(
            parts, density=self.predict(stations), stderr=self.stderr(stations)
        )

    def _title(self) -> str:
        return f"Density in kg/m³, from {self.n_data:,} stations"

    def _summary_rows(self) -> SummaryRows:
        rows = self._map_rows(self.layout) if isinstance(self.layout, Cells) else []
        named = self.units[self.units["unit"] != ""]
        for _, unit in named.iloc[-_MOST_LISTED:].iterrows():
            text = f"{unit['density']:,.0f} ± {unit['stderr']:,.0f}"
            rows.append((unit["unit"], text + ", not resolved" * (not unit["resolved"])))
        if len(named) > _MOST_LISTED:
            rows.insert(0, ("units", f"{len(named):,}, of which these are the last"))
        if tiles := self.settings.get("tiles"):
            return [*rows, ("tiles", f"{tiles:,}"), *fit_rows(self.fit, ("density", "ABIC"))]
        return rows + fit_rows(self.fit, ("density",))

    def _map_rows(self, layout: Cells) -> SummaryRows:
        cells = self.units[self.units["unit"] == ""]
        resolved, sides = cells[cells["resolved"]], self.fit.frame.metres * layout.sides()
        size = f"{sides[0]:,.0f} × {sides[1]:,.0f} m"
        rows = [("cells", f"{len(cells):,} of {size}, of which {len(resolved):,} are resolved")]
        if len(resolved):
            ends = f"{resolved['density'].min():,.0f} to {resolved['density'].max():,.0f}"
            error = resolved["stderr"].median()
            rows.append(("resolved", f"{ends}, with a median error of {error:.0f}"))
        weights = (f"{weight:.4g} on {name}" for name, weight in self.alpha.items())
        return [*rows, ("alpha", ", ".join(weights))]

    def _chart(self, names: Any) -> "Chart":
        from smooth.gravity._density.figures import bouguer_chart, density_chart

        if self.layout is None:
            return bouguer_chart(self.fit, self.mean, self.mean_stderr, names, self.fit._mapped)
        return density_chart(self.fit, self._layers, names)

    def _at(self, coordinates: Coordinates, name: str) -> Array:
        """Return a column of `units` at each place."""
        points, shape = self.fit.frame.read(coordinates)
        values = self.units[name].to_numpy(float)
        if self.layout is None:
            return np.full(shape, values[-1])[()]
        known, numbers = np.full(self.layout.count + 1, np.nan), self.units.index.to_numpy()
        known[numbers[numbers >= 0]] = values[numbers >= 0]
        return known[self.layout.at(points)].reshape(shape)[()]


def unit_table(
    units: Cells | Polygons | None, estimates: Densities, limit: float, fit: Fit
) -> pd.DataFrame:
    """Return `Density.units`. Its index is each unit's number, and negative in the last rows."""
    names, count = [*estimates.others, "mean"], estimates.numbers.size
    labels = (
        [units.names[k] for k in estimates.numbers] if isinstance(units, Polygons) else [""] * count
    )
    columns = {"unit": labels + names, "density": estimates.value, "stderr": estimates.error}
    table = pd.DataFrame(columns, np.append(estimates.numbers, np.arange(-len(names), 0)))
    table["resolved"] = estimates.error <= limit
    table["n_stations"] = np.where(table.index == -1, fit.n_data, 0)
    table.attrs["units"] = dict.fromkeys(("density", "stderr"), "kg/m3")
    if units is None:
        return table
    homes, numbered = units.at(tuple(axis[fit.used] for axis in fit.coordinates)), table.index >= 0
    table.loc[numbered, "n_stations"] = np.bincount(homes, None, units.count)[estimates.numbers]
    if isinstance(units, Cells) and estimates.relief is not None:
        for k, axis in enumerate(units.centres(estimates.numbers)):
            table.insert(k, units.frame.names[k], pd.Series(axis, estimates.numbers))
        table.attrs["units"] |= fit._units_of(units.frame.names)
        # The relief's pull must exceed the error in predicting a station from its neighbours.
        noise = fit.sigma / np.sqrt(max(1 - fit.edf / fit.n_data, 1e-6))
        table.loc[numbered, "resolved"] &= estimates.relief * limit >= noise
    return table
