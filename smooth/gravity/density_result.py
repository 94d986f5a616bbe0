"""What `density` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smooth import grids, report
from smooth.arrays import Array, Indices, Mask
from smooth.engine.rounds import Attempt
from smooth.gravity.density_model import Rock
from smooth.gravity.rock_units import Cells, Polygons
from smooth.inverted import Placed
from smooth.provenance import record
from smooth.result import Fit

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
        from smooth.plot import draw_density

        return draw_density(self, path)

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
        return title, rows + report.outline(replace(self.fit, terms={}))[1]

    def __repr__(self) -> str:
        return report.text(*self.summary(), self.fit.warnings)

    def _at(self, coordinates: Any, name: str) -> Array:
        points, shape = self.fit.frame.read(coordinates)
        values = self.units[name].to_numpy(float)
        if self.layout is None:
            return np.full(shape, values[-1])[()]
        known, numbers = np.full(self.layout.count + 1, np.nan), self.units.index.to_numpy()
        known[numbers[numbers >= 0]] = values[numbers >= 0]
        return known[self.layout.at(points)].reshape(shape)[()]


def unit_table(
    units: Cells | Polygons | None,
    rock: Rock,
    value: Array,
    error: Array,
    limit: float,
    placed: Placed,
    attempt: Attempt,
    effect: Array,
) -> pd.DataFrame:
    """The index is each unit's number, and negative for the rows after them."""
    names = [*rock.others, "mean"]
    own = [units.names[k] if isinstance(units, Polygons) else "" for k in rock.numbers]
    columns = {"unit": own + names, "density": value, "stderr": error, "resolved": error <= limit}
    found = pd.DataFrame(columns, np.append(rock.numbers, np.arange(-len(names), 0)))
    kept = ~attempt.state.rejected
    found["n_stations"] = np.where(found.index == -1, kept.sum(), 0)
    if units is None:
        return found
    homes = units.at(tuple(axis[placed.usable][kept] for axis in placed.rows.coordinates))
    numbered = found.index >= 0
    found.loc[numbered, "n_stations"] = np.bincount(homes, None, units.count)[rock.numbers]
    if isinstance(units, Cells):
        for k, (name, axis) in enumerate(zip(units.frame.names, units.centres(), strict=True)):
            found.insert(k, name, pd.Series(axis))
        places = np.column_stack(rock.points)[kept] / units.sides()
        relief = _relief(
            units, homes, places - places.mean(axis=0), effect[kept], placed.weights[kept]
        )
        # A station's relief has to show through all that its neighbours cannot predict of it.
        noise = attempt.state.sigma / np.sqrt(max(1 - attempt.best.edf / kept.sum(), 1e-6))
        found.loc[numbered, "resolved"] &= relief[rock.numbers] * limit >= noise
    return found


def _relief(cells: Cells, homes: Indices, places: Array, effect: Array, weights: Array) -> Array:
    """Return, for each cell and its neighbours, the root of the sum of squares of what a plane
    leaves of their stations' terrain effect.

    Where the density hardly varies, the penalty gives flat ground a small error too. This is what
    the ground itself has to say.
    """
    from scipy.ndimage import convolve

    columns = np.column_stack([np.ones(homes.size), places, effect - effect.mean()])
    sums = np.zeros((cells.count + 1, 4, 4))
    np.add.at(sums, homes, weights[:, None, None] * columns[:, :, None] * columns[:, None, :])
    sums = convolve(sums[:-1].reshape(*cells.shape, 16), np.ones((3, 3, 1)), mode="constant")
    sums = sums.reshape(-1, 4, 4)
    sums = sums - sums[:, :, :1] * sums[:, :1, :] / np.maximum(sums[:, :1, :1], 1e-300)
    tilts = np.linalg.solve(sums[:, 1:3, 1:3] + 1e-6 * weights.mean() * np.eye(2), sums[:, 1:3, 3:])
    return np.sqrt(np.maximum(sums[:, 3, 3] - (sums[:, 3:, 1:3] @ tilts).ravel(), 0))
