"""What `basement` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from smooth.fitting.application_result import ApplicationResult
from smooth.fitting.base import TableColumns
from smooth.fitting.result import Fit
from smooth.fitting.sampling import Layer, Layers
from smooth.fitting.summary import fit_rows, misfit_row
from smooth.gravity._basement.ground import Ground
from smooth.utils.arrays import Array
from smooth.utils.text import SummaryRows
from smooth.utils.types import Coordinates

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from smooth.plot.charts import Chart


@dataclass(frozen=True, eq=False, repr=False)
class Basement(ApplicationResult):
    """The depth to basement, in metres below the ground. Outside the model it is NaN.

    `grid` and `profile` give the depth as ``value``, with its ``stderr`` and the basement's
    ``elevation``. `table` gives each station's ``anomaly``, ``fitted`` anomaly, any ``trend``,
    ``residual`` and ``outlier`` flag, and the ``depth``, ``stderr`` and ``elevation`` under it.
    `plot` draws a profile's anomaly above its section, or a map of the depth, which also has the
    panel "error".

    Attributes
    ----------
    fit : Fit
        The depth as a smooth curve or surface. Its values and residuals are anomalies in mGal, and
        it has no leverages.
    wells : pandas.DataFrame
        The wells and outcrops that took part, each with its ``fitted`` depth.
    converged : bool
        Whether the depths had stopped changing when the inversion ended.
    """

    fit: Fit
    ground: Ground
    wells: pd.DataFrame
    converged: bool

    _LAYERS: ClassVar[Mapping[str, Layer]] = {
        "value": Layer("depth to basement"),
        "stderr": Layer("standard error"),
        "elevation": Layer("height of the basement", states_range=False),
    }
    _UNITS: ClassVar[Mapping[str, str | None]] = {"": "mGal"} | dict.fromkeys(
        ("value", "depth", "stderr", "elevation"), "m"
    )

    def predict(self, coordinates: Coordinates) -> Array:
        """Return the depth to basement.

        Parameters
        ----------
        coordinates : array_like or (array_like, array_like)
            The places: (x, y) on a map, or x on a curve, in the coordinates of the data.

        Returns
        -------
        ndarray
            The depth in metres below the ground, which is never negative.
        """
        return np.maximum(self.fit.predict(coordinates), 0)

    def stderr(self, coordinates: Coordinates) -> Array:
        """Return the standard error of the depth.

        Parameters
        ----------
        coordinates : array_like or (array_like, array_like)
            The places: (x, y) on a map, or x on a curve, in the coordinates of the data.

        Returns
        -------
        ndarray
            The error in metres. It takes the density contrast as exactly known.
        """
        return self.fit.stderr(coordinates)

    def elevation(self, coordinates: Coordinates) -> Array:
        """Return the height of the basement.

        Parameters
        ----------
        coordinates : array_like or (array_like, array_like)
            The places: (x, y) on a map, or x on a curve, in the coordinates of the data.

        Returns
        -------
        ndarray
            The ground's height less the depth, in metres.
        """
        points, shape = self.fit.frame.read(coordinates)
        top = self.ground.at(self.fit.frame.project(points)).reshape(shape)
        return top - self.predict(coordinates)

    def _layers(self, coordinates: Coordinates) -> Layers:
        return {
            "value": self.predict(coordinates),
            "stderr": self.stderr(coordinates),
            "elevation": self.elevation(coordinates),
        }

    def _columns(self) -> TableColumns:
        under = self._layers(self.fit.coordinates)
        return self._inversion_columns(depth=under.pop("value"), **under)

    def _title(self) -> str:
        return f"Basement under {self.n_data:,} stations"

    def _summary_rows(self) -> SummaryRows:
        stations = tuple(axis[self.used] for axis in self.fit.coordinates)
        depths, errors = self.predict(stations), self.stderr(stations)
        deepest = f"{depths.max():,.0f} ± {errors[depths.argmax()]:,.0f}"
        rows = [("depth", f"{depths.min():,.0f} to {deepest} m under the stations")]
        rows.append(misfit_row(self.misfit, "mGal", self.converged))
        if len(self.wells):
            rows.append(("wells", f"{len(self.wells):,}, with any outcrops"))
        return rows + fit_rows(self.fit)

    def _chart(self, names: Any) -> "Chart":
        from smooth.gravity._basement.figures import depth_chart

        return depth_chart(self, names)

    def _draw(self, figure: "Figure") -> None:
        from smooth.gravity._basement.figures import draw_section

        draw_section(figure, self)
