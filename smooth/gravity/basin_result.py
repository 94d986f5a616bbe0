"""What `basement` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smooth import report
from smooth.arrays import Array, Mask
from smooth.gravity.basin_ground import Ground
from smooth.provenance import record
from smooth.result import Fit
from smooth.terms.protocol import TermEstimate

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Basement:
    """The depth to basement, in metres below the ground. Beyond the spline's rectangle it is NaN.

    It also answers for `abic`, `omega`, `sigma`, `edf`, `n_coefficients`, `n_data`, `n_outliers`,
    `knot_spacing`, `terms`, `warnings`, `residuals` and `outliers`, as a `Fit` does.
    """

    fit: (
        Fit  # whose smooth part is the depth, and whose values are the anomaly. It has no leverages
    )
    ground: Ground
    wells: pd.DataFrame  # those that took part, and the outcrops, each with its `fitted` depth
    converged: bool

    abic = property(lambda self: self.fit.abic)
    omega = property(lambda self: self.fit.omega)
    sigma = property(lambda self: self.fit.sigma)
    edf = property(lambda self: self.fit.edf)
    n_coefficients = property(lambda self: self.fit.n_coefficients)
    n_data = property(lambda self: self.fit.n_data)
    n_outliers = property(lambda self: self.fit.n_outliers)
    knot_spacing = property(lambda self: self.fit.knot_spacing)
    warnings = property(lambda self: self.fit.warnings)

    @property
    def terms(self) -> Mapping[str, TermEstimate]:
        return self.fit.terms

    @property
    def residuals(self) -> Array:
        return self.fit.residuals

    @property
    def outliers(self) -> Mask:
        return self.fit.outliers

    @property
    def fitted(self) -> Array:
        """The model's anomaly at each input row, with any trend."""
        return self.fit.values - self.fit.residuals

    @property
    def misfit(self) -> float:
        """The root mean square of the residuals of the rows that took part, in mGal."""
        return float(np.sqrt(np.mean(self.residuals[self.fit.used] ** 2)))

    def predict(self, coordinates: Any) -> Array:
        """Return the depth."""
        return np.maximum(self.fit.predict(coordinates), 0)

    def stderr(self, coordinates: Any) -> Array:
        """Return the depth's standard error, for a contrast that is right."""
        return self.fit.stderr(coordinates)

    def elevation(self, coordinates: Any) -> Array:
        """Return the height of the basement: the ground's, less the depth."""
        points, shape = self.fit.frame.read(coordinates)
        top = self.ground.at(self.fit.frame.project(points)).reshape(shape)
        return top - self.predict(coordinates)

    def grid(
        self, spacing: Any = None, region: Any = None, *, registration: str = "node"
    ) -> "xr.Dataset":
        """Return the depth as `value`, with its `stderr` and the basement's `elevation`."""
        found = self.fit.grid(spacing, region, registration=registration)
        axes = np.meshgrid(*(found[name].to_numpy() for name in self.fit.frame.names))
        return self._named(found, tuple(axes))

    def profile(self, start: Any, end: Any, size: int = 201) -> "xr.Dataset":
        """Return the same across a map, by the distance from (x, y) `start`."""
        found = self.fit.profile(start, end, size)
        return self._named(found, tuple(found[name].to_numpy() for name in self.fit.frame.names))

    def table(self) -> pd.DataFrame:
        """Return each input row's anomaly and its fit, and the depth under it."""
        fit, at = self.fit, self.fit.coordinates
        columns: dict[str, Any] = dict(zip(fit.frame.names, at, strict=True))
        columns |= {"anomaly": fit.values, "fitted": self.fitted}
        columns |= {name: term.contribution for name, term in fit.terms.items()}
        columns |= {"residual": fit.residuals, "outlier": fit.outliers, "depth": self.predict(at)}
        found = pd.DataFrame(columns | {"stderr": self.stderr(at), "elevation": self.elevation(at)})
        found.attrs.update(record(fit.settings).items())
        return found

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Draw a profile's anomaly above its section, or maps of the depth, error and residuals."""
        from smooth.plot import draw_basement

        return draw_basement(self, path)

    def summary(self) -> tuple[str, list[tuple[str, str]]]:
        at = tuple(axis[self.fit.used] for axis in self.fit.coordinates)
        depths, errors = self.predict(at), self.stderr(at)
        deepest = f"{depths.max():,.0f} ± {errors[depths.argmax()]:,.0f}"
        rows = [("depth", f"{depths.min():,.0f} to {deepest} m under the stations")]
        rows.append(
            ("misfit", f"{self.misfit:.3g} mGal" + ", not converged" * (not self.converged))
        )
        if len(self.wells):
            rows.append(("wells", f"{len(self.wells):,}, with any outcrops"))
        return f"Basement under {self.n_data:,} stations", rows + report.outline(self.fit)[1]

    def __repr__(self) -> str:
        return report.text(*self.summary(), self.warnings)

    def _named(self, found: "xr.Dataset", at: tuple[Array, ...]) -> "xr.Dataset":
        found["value"].data = np.maximum(found["value"].data, 0)
        found["value"].attrs.update(long_name="depth to basement", units="m")
        found["elevation"] = found["value"].copy(data=self.elevation(at))
        found["elevation"].attrs = {"long_name": "height of the basement", "units": "m"}
        return found
