"""What `magnetization_map` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from smooth.bases.cells import cell_numbers
from smooth.fitting.application_result import ApplicationResult
from smooth.fitting.base import TableColumns
from smooth.fitting.result import Fit
from smooth.fitting.sampling import Layer, Layers
from smooth.fitting.summary import fit_rows, misfit_row
from smooth.geometry.directions import Directions
from smooth.geometry.lattice import Lattice
from smooth.magnetics._levelling.result import levels_text
from smooth.utils.arrays import Array, Points
from smooth.utils.provenance import record
from smooth.utils.text import SummaryRows
from smooth.utils.types import Coordinates

if TYPE_CHECKING:
    from smooth.plot.charts import Chart


@dataclass(frozen=True, eq=False, repr=False)
class MagnetizationMap(ApplicationResult):
    """The magnetisation of upright columns of rock, in A/m. Beyond the columns it is NaN.

    `grid` and `profile` give the magnetisation as ``value``, with its ``stderr`` and
    ``relative_stderr``, and the mean ``residual`` in nT of the readings over each column. `table`
    gives each reading's ``anomaly``, ``fitted`` anomaly, any terms, ``residual`` and ``outlier``
    flag, and the ``magnetization`` and its ``stderr`` under it. `plot` maps the magnetisation,
    and also has the panel "error".

    Attributes
    ----------
    fit : Fit
        The magnetisation as a surface. Its values and residuals are anomalies in nT, and it has no
        leverages.
    height : ndarray
        Each input row's height, in metres.
    mean, mean_stderr : float
        The mean magnetisation of the columns under the readings and its standard error, in A/m.
        Only relief reveals the mean, so over flat ground its error is most of every column's.
    n_rows : int
        The number of rows that were solved for, after crowded readings were averaged.
    converged : bool
        Whether the map and its outliers had stopped changing at the end.
    directions : Directions
        The inclination and declination of the main field and of the magnetisation, in degrees.
    """

    fit: Fit
    height: Array
    mean: float
    mean_stderr: float
    lattice: Lattice
    flown: Array
    relative_errors: Array
    n_rows: int
    converged: bool
    directions: Directions

    _LAYERS: ClassVar[Mapping[str, Layer]] = {
        "value": Layer("magnetisation (A/m)"),
        "stderr": Layer("standard error of the magnetisation"),
        "relative_stderr": Layer("standard error of its departure from the mean"),
        "residual": Layer("mean residual of the readings over the column (nT)"),
    }
    _UNITS: ClassVar[Mapping[str, str | None]] = {"": "nT"} | dict.fromkeys(
        ("value", "magnetization", "stderr", "relative_stderr"), "A/m"
    )

    @property
    def cell(self) -> tuple[float, ...]:
        """A column's sides along x and y, in metres."""
        return tuple(side * self.fit.frame.metres for side in self.lattice.spacing)

    def predict(self, coordinates: Coordinates) -> Array:
        """Return the magnetisation of the column at each place.

        Parameters
        ----------
        coordinates : (array_like, array_like)
            The (x, y) of the places, in the coordinates of the data.

        Returns
        -------
        ndarray
            The magnetisation, in A/m.
        """
        return self.fit.predict(coordinates)

    def stderr(self, coordinates: Coordinates) -> Array:
        """Return the standard error of the magnetisation.

        Parameters
        ----------
        coordinates : (array_like, array_like)
            The (x, y) of the places, in the coordinates of the data.

        Returns
        -------
        ndarray
            The error in A/m, which includes that of `mean`.
        """
        return self.fit.stderr(coordinates)

    def relative_stderr(self, coordinates: Coordinates) -> Array:
        """Return the standard error of the magnetisation's departure from `mean`.

        Parameters
        ----------
        coordinates : (array_like, array_like)
            The (x, y) of the places, in the coordinates of the data.

        Returns
        -------
        ndarray
            The error in A/m. Use it to judge contrasts within the map.
        """
        return self._at(coordinates, self.relative_errors)

    def _layers(self, coordinates: Coordinates) -> Layers:
        columns = cell_numbers(self.lattice, self.fit.frame.project(self._readings()))
        sums = np.bincount(columns, self.residuals[self.used], self.flown.size)
        counts = np.bincount(columns, minlength=self.flown.size)
        return super()._layers(coordinates) | {
            "relative_stderr": self.relative_stderr(coordinates),
            "residual": self._at(coordinates, sums / np.where(counts > 0, counts, np.nan)),
        }

    def _cell_centres(self) -> list[Array]:
        """On longitude and latitude, nodes and centres coincide only in the middle of the map."""
        x, y = self.lattice.centres()
        across = self.fit.frame.unproject((x[[0, -1]], np.full(2, y.mean())))[0]
        up = self.fit.frame.unproject((np.full(2, x.mean()), y[[0, -1]]))[1]
        return [np.linspace(min(across), max(across), x.size), np.linspace(up[0], up[1], y.size)]

    def _record(self, **sampling: object) -> dict[str, str]:
        return record(self.settings)

    def _columns(self) -> TableColumns:
        places = self.fit.coordinates
        return self._inversion_columns(
            magnetization=self.predict(places), stderr=self.stderr(places)
        )

    def _title(self) -> str:
        return f"Magnetisation in A/m, from {self.n_data:,} readings"

    def _summary_rows(self) -> SummaryRows:
        sides = " × ".join(dict.fromkeys(f"{side:,.4g}" for side in self.cell))
        under = self.predict(self._readings())
        rows = [
            ("columns", f"{self.lattice.cells[0]} × {self.lattice.cells[1]} of {sides} m"),
            ("field", str(self.directions)),
            ("mean", f"{self.mean:.4g} ± {self.mean_stderr:.2g}"),
            ("range", f"{under.min():.3g} to {under.max():.3g} under the readings"),
            misfit_row(self.misfit, "nT", self.converged),
        ]
        if self.n_rows < self.n_data + self.n_outliers:
            rows.append(("averaged", f"to {self.n_rows:,} means, each within half a column"))
        if lines := self.terms.get("lines"):
            rows.append(("lines", levels_text(lines.value)))
        return rows + fit_rows(self.fit, without=("knots", "solver", "lines"))

    def _chart(self, names: Any) -> "Chart":
        from smooth.magnetics.figures import magnetization_chart

        return magnetization_chart(self, names)

    def _readings(self) -> Points:
        return tuple(axis[self.used] for axis in self.fit.coordinates)

    def _at(self, coordinates: Coordinates, values: Array) -> Array:
        """Return, of one value for each column, that at each place."""
        points, shape = self.fit.frame.read(coordinates)
        numbers = cell_numbers(self.lattice, self.fit.frame.project(points))
        return np.append(values, np.nan)[numbers].reshape(shape)[()]
