"""What `magnetization_map` returns."""

from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smooth.bases.cells import cell_numbers
from smooth.fitting import summary as report
from smooth.fitting.inversion_result import Inverted
from smooth.geometry import grids
from smooth.geometry.lattice import Lattice
from smooth.magnetics.directions import Directions
from smooth.magnetics.levelling import levels_text
from smooth.utils.arrays import Array
from smooth.utils.provenance import record

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_LONG_NAMES = {
    "value": "magnetisation (A/m)",
    "stderr": "standard error of the magnetisation",
    "relative_stderr": "standard error of its departure from the mean",
    "residual": "mean residual of the readings over the column (nT)",
}


@dataclass(frozen=True, eq=False, repr=False)
class MagnetizationMap(Inverted):
    """The magnetisation of each column, in A/m. Beyond the columns' lattice it is NaN.

    `mean` is that of the columns under the readings. It is known only through the relief, so over
    flat ground its error is most of every column's. `relative_stderr` leaves it out.
    """

    height: Array  # of each input row
    mean: float
    mean_stderr: float
    lattice: Lattice
    flown: Array
    relative_errors: Array
    n_rows: int  # of the least squares, after any averaging
    converged: bool
    directions: Directions

    @property
    def cell(self) -> tuple[float, ...]:
        """A column's sides, in metres."""
        return tuple(side * self.fit.frame.metres for side in self.lattice.spacing)

    def predict(self, coordinates: Any) -> Array:
        return self.fit.predict(coordinates)

    def stderr(self, coordinates: Any) -> Array:
        return self.fit.stderr(coordinates)

    def relative_stderr(self, coordinates: Any) -> Array:
        """Return the standard error of the magnetisation less `mean`."""
        return self._at(coordinates, self.relative_errors)

    def grid(self, spacing: Any = None) -> "xr.Dataset":
        """Return `value`, `stderr`, `relative_stderr`, and the mean `residual` over each column.

        By default the grid's cells are the columns, with pixel registration.
        """
        fit, frame = self.fit, self.fit.frame
        if spacing is None:
            axes = self._axes()
        else:
            model = fit.grid(spacing)
            axes = [model[name].to_numpy() for name in frame.names]
        at = tuple(np.meshgrid(*axes))
        homes = cell_numbers(
            self.lattice, frame.project(tuple(a[fit.used] for a in fit.coordinates))
        )
        sums, counts = (
            np.bincount(homes, own, self.flown.size) for own in (fit.residuals[fit.used], None)
        )
        layers = {"value": self.predict(at), "stderr": self.stderr(at)}
        layers["relative_stderr"] = self.relative_stderr(at)
        layers["residual"] = self._at(at, sums / np.where(counts > 0, counts, np.nan))
        made = record(fit.settings)
        return grids.dataset(frame, axes, layers, _LONG_NAMES, made, pixel=spacing is None)

    def table(self) -> pd.DataFrame:
        """Return each input row's anomaly and its fit, and the magnetisation under it."""
        at = self.fit.coordinates
        return self._rows(magnetization=self.predict(at), stderr=self.stderr(at))

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Draw the magnetisation, its error, the anomaly and the residuals."""
        from smooth.magnetics import figures
        from smooth.plot.figures import drawing

        with drawing(path, record(self.fit.settings)) as figure:
            figures.magnetization(figure, self)
        return figure

    def summary(self) -> tuple[str, list[tuple[str, str]]]:
        sides = " × ".join(dict.fromkeys(f"{side:,.4g}" for side in self.cell))
        own = self.predict(tuple(axis[self.fit.used] for axis in self.fit.coordinates))
        rows = [
            ("columns", f"{self.lattice.cells[0]} × {self.lattice.cells[1]} of {sides} m"),
            ("field", str(self.directions)),
            ("mean", f"{self.mean:.4g} ± {self.mean_stderr:.2g}"),
            ("range", f"{own.min():.3g} to {own.max():.3g} under the readings"),
            ("misfit", f"{self.misfit:.3g} nT" + ", not converged" * (not self.converged)),
        ]
        if self.n_rows < self.n_data + self.n_outliers:
            rows.append(("averaged", f"to {self.n_rows:,} means, each within half a column"))
        if lines := self.terms.get("lines"):
            rows.append(("lines", levels_text(lines.value)))
        rows += report.outline(self.fit, without=("knots", "solver", "lines"))[1]
        return f"Magnetisation in A/m, from {self.n_data:,} readings", rows

    def _axes(self) -> list[Array]:
        """On longitude and latitude, the nodes meet the columns' centres in the middle."""
        x, y = self.lattice.centres()
        across = self.fit.frame.unproject((x[[0, -1]], np.full(2, y.mean())))[0]
        up = self.fit.frame.unproject((np.full(2, x.mean()), y[[0, -1]]))[1]
        return [np.linspace(across[0], across[1], x.size), np.linspace(up[0], up[1], y.size)]

    def _at(self, coordinates: Any, values: Array) -> Array:
        points, shape = self.fit.frame.read(coordinates)
        numbers = cell_numbers(self.lattice, self.fit.frame.project(points))
        return np.append(values, np.nan)[numbers].reshape(shape)[()]
