"""What `density` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smooth.fitting import summary as report
from smooth.fitting.result import Fit
from smooth.geometry import grids
from smooth.gravity._density.solution import Estimates
from smooth.gravity._density.units import Cells, Polygons
from smooth.utils.arrays import Array, Mask
from smooth.utils.provenance import record
from smooth.utils.text import summary_text

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_LONG_NAMES = {
    "value": "density (kg/m3)",
    "stderr": "standard error of the density",
    "resolved": "1 where the density is resolved, and 0 where it is not",
    "bouguer": "smooth variable-density Bouguer anomaly (mGal)",
}
_MOST_LISTED = 30


@dataclass(frozen=True, eq=False, repr=False)
class Density:
    """Densities are in kg/m³.

    fit
        The smooth Bouguer anomaly, with `sigma`, `abic`, `residuals`, `outliers` and `warnings`.
    units
        A row for each cell or polygon with land, then for any "outside" and "sea floor", and last
        for the "mean": its `unit`, `density`, `stderr`, whether that is `resolved`, and its
        `n_stations`. A cell also has the coordinates of its centre.
    alpha
        The weights that ABIC chose for a map: on "neighbours", and on the "spread" about the mean.
    """

    fit: Fit
    units: pd.DataFrame
    alpha: Mapping[str, float]
    converged: bool
    layout: Cells | Polygons | None

    @property
    def mean(self) -> float:
        """The one density of a uniform fit, and otherwise that about which the units vary."""
        return float(self.units["density"].iloc[-1])

    @property
    def mean_stderr(self) -> float:
        return float(self.units["stderr"].iloc[-1])

    @property
    def bouguer_anomaly(self) -> Array:
        """Each input row's free-air anomaly, less the water and the rock at these densities."""
        return self.fit.values - self.fit.terms["density"].contribution

    def predict(self, coordinates: Any) -> Array:
        """Return the density of the unit at each place, and NaN where there is none."""
        return self._at(coordinates, "density")

    def stderr(self, coordinates: Any) -> Array:
        return self._at(coordinates, "stderr")

    def resolved(self, coordinates: Any) -> Mask:
        return self._at(coordinates, "resolved") == 1

    def grid(self, spacing: Any = None) -> "xr.Dataset":
        """Return the density as `value`, with `stderr`, `resolved` and the smooth `bouguer`.

        By default a map has its own cells, with pixel registration.
        """
        frame, pixel = self.fit.frame, isinstance(self.layout, Cells) and spacing is None
        if isinstance(self.layout, Cells) and pixel:
            axes = self.layout.axes
        else:
            model = self.fit.grid(spacing)
            axes = [model[name].to_numpy() for name in frame.names]
        at = tuple(np.meshgrid(*axes))
        layers = {"value": self.predict(at), "stderr": self.stderr(at)}
        layers |= {"resolved": self._at(at, "resolved"), "bouguer": self.fit.predict(at)}
        return grids.dataset(frame, axes, layers, _LONG_NAMES, record(self.fit.settings), pixel)

    def table(self) -> pd.DataFrame:
        """Return each input row's anomalies, its residual from the smooth one, and its density."""
        fit, at = self.fit, self.fit.coordinates
        columns: dict[str, Any] = dict(zip(fit.frame.names, at, strict=True))
        columns |= {"free_air": fit.values, "bouguer_anomaly": self.bouguer_anomaly}
        columns |= {"smooth": fit.predict(at), "residual": fit.residuals, "outlier": fit.outliers}
        found = pd.DataFrame(columns | {"density": self.predict(at), "stderr": self.stderr(at)})
        found.attrs.update(record(fit.settings).items())
        return found

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Draw the density, hatched where it is not resolved, its error, and the anomaly."""
        from smooth.gravity._density import figures
        from smooth.plot.figures import drawing

        with drawing(path, record(self.fit.settings)) as figure:
            figures.draw(figure, self)
        return figure

    def summary(self) -> tuple[str, list[tuple[str, str]]]:
        rows, named = [], self.units[self.units["unit"] != ""]
        if isinstance(self.layout, Cells):
            cells = self.units[self.units["unit"] == ""]
            own, sides = cells[cells["resolved"]], self.fit.frame.metres * self.layout.sides()
            size = f"{sides[0]:,.0f} × {sides[1]:,.0f} m"
            rows.append(("cells", f"{len(cells):,} of {size}, of which {len(own):,} are resolved"))
            if len(own):
                ends = f"{own['density'].min():,.0f} to {own['density'].max():,.0f}"
                rows.append(
                    ("resolved", f"{ends}, with a median error of {own['stderr'].median():.0f}")
                )
            rows.append(
                ("alpha", ", ".join(f"{a:.4g} on {name}" for name, a in self.alpha.items()))
            )
        for _, unit in named.iloc[-_MOST_LISTED:].iterrows():
            text = f"{unit['density']:,.0f} ± {unit['stderr']:,.0f}"
            rows.append((unit["unit"], text + ", not resolved" * (not unit["resolved"])))
        if len(named) > _MOST_LISTED:
            rows.insert(0, ("units", f"{len(named):,}, of which these are the last"))
        title = f"Density in kg/m³, from {self.fit.n_data:,} stations"
        if tiles := self.fit.settings.get("tiles"):
            rows.append(("tiles", f"{tiles:,}"))
        return title, rows + report.outline(self.fit, ["density", *["ABIC"] * bool(tiles)])[1]

    def __repr__(self) -> str:
        return summary_text(*self.summary(), self.fit.warnings)

    def _at(self, coordinates: Any, name: str) -> Array:
        points, shape = self.fit.frame.read(coordinates)
        values = self.units[name].to_numpy(float)
        if self.layout is None:
            return np.full(shape, values[-1])[()]
        known, numbers = np.full(self.layout.count + 1, np.nan), self.units.index.to_numpy()
        known[numbers[numbers >= 0]] = values[numbers >= 0]
        return known[self.layout.at(points)].reshape(shape)[()]


def unit_table(
    units: Cells | Polygons | None, own: Estimates, limit: float, fit: Fit
) -> pd.DataFrame:
    """The index is each unit's number, and negative for the rows after them."""
    names, count = [*own.others, "mean"], own.numbers.size
    labels = [units.names[k] for k in own.numbers] if isinstance(units, Polygons) else [""] * count
    columns = {"unit": labels + names, "density": own.value, "stderr": own.error}
    found = pd.DataFrame(columns, np.append(own.numbers, np.arange(-len(names), 0)))
    found["resolved"] = own.error <= limit
    found["n_stations"] = np.where(found.index == -1, fit.n_data, 0)
    if units is None:
        return found
    homes, numbered = units.at(tuple(axis[fit.used] for axis in fit.coordinates)), found.index >= 0
    found.loc[numbered, "n_stations"] = np.bincount(homes, None, units.count)[own.numbers]
    if isinstance(units, Cells) and own.relief is not None:
        for k, axis in enumerate(units.centres(own.numbers)):
            found.insert(k, units.frame.names[k], pd.Series(axis, own.numbers))
        # A station's relief has to show through all that its neighbours cannot predict of it.
        noise = fit.sigma / np.sqrt(max(1 - fit.edf / fit.n_data, 1e-6))
        found.loc[numbered, "resolved"] &= own.relief * limit >= noise
    return found
