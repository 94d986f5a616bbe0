"""What `basement` returns."""

from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smooth.fitting import summary as report
from smooth.fitting.inversion_result import Inverted
from smooth.gravity._basement.ground import Ground
from smooth.utils.arrays import Array
from smooth.utils.provenance import record

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Basement(Inverted):
    """The depth to basement, in metres below the ground. Beyond its rectangle it is NaN."""

    ground: Ground
    wells: pd.DataFrame  # those that took part, and the outcrops, each with its `fitted` depth
    converged: bool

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
        at = self.fit.coordinates
        return self._rows(
            depth=self.predict(at), stderr=self.stderr(at), elevation=self.elevation(at)
        )

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Draw a profile's anomaly above its section, or maps of the depth, error and residuals."""
        from smooth.gravity._basement import figures
        from smooth.plot.figures import drawing

        with drawing(path, record(self.fit.settings)) as figure:
            figures.draw(figure, self)
        return figure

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

    def _named(self, found: "xr.Dataset", at: tuple[Array, ...]) -> "xr.Dataset":
        found["value"].data = np.maximum(found["value"].data, 0)
        found["value"].attrs.update(long_name="depth to basement", units="m")
        found["elevation"] = found["value"].copy(data=self.elevation(at))
        found["elevation"].attrs = {"long_name": "height of the basement", "units": "m"}
        return found
