"""What `smooth.fit` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from smooth.engine.model.blocks import Surface
from smooth.engine.selection.landscape import Landscape
from smooth.engine.selection.refinement import Trial
from smooth.errors import InputError
from smooth.fitting import sampling
from smooth.fitting import summary as report
from smooth.geometry.crs import Frame
from smooth.terms.protocol import TermEstimate
from smooth.utils.arrays import Array, Bounds, Indices, Mask, Points, as_floats
from smooth.utils.text import summary_text

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Triangles:
    """A Delaunay fit's mesh, in the user's coordinates. A fault has a vertex for each side."""

    x: Array
    y: Array
    triangles: Indices  # rows of three vertices, anticlockwise
    edges: Indices  # rows of two vertices, along the boundary and both sides of each fault


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit:
    """A fitted curve or surface, with its terms and diagnostics.

    The methods take coordinates as `fit` did, and answer for the smooth part alone, without
    the terms. Outside the domain they give NaN.
    """

    abic: float
    omega: tuple[float, float]
    sigma: float  # the standard deviation of a row of weight 1
    edf: float  # effective degrees of freedom: the sum of the leverages
    n_coefficients: int  # of the smooth part
    n_data: int  # rows that took part
    n_missing: int
    n_outside: int
    correlation: float = 0.0  # of the noise of neighbouring rows
    outliers_capped: bool = False  # more rows looked like outliers than could be rejected
    terms: Mapping[str, TermEstimate]
    solver: str
    approximate: bool  # ABIC and the errors are the iterative solver's estimates
    iterations: int  # of its longest solve; 0 for a direct solver
    noise_resolved: bool
    on_bound: Mapping[str, str]  # "ω₁", "ω₂" or "α of NAME" to "lower" or "upper"
    warnings: tuple[str, ...]
    trials: tuple[Trial, ...]  # the knot spacings that ABIC chose among
    settings: Mapping[str, Any] = field(default_factory=dict)  # as every output records them

    # One entry for each input row.
    coordinates: Points
    values: Array
    used: Mask
    residuals: Array  # value − smooth part − terms
    leverages: Array
    rejected: Mask | None = None

    # The engine's, and no part of the public interface.
    frame: Frame
    region: Bounds | None
    margin: Any  # as the user gave it
    surface: Surface
    landscape: Landscape | None = None  # a saved fit has none

    @property
    def knot_spacing(self) -> tuple[float, ...]:
        """Between knots along each axis. On a mesh, the median side of a triangle."""
        return self.surface.spacing

    @property
    def mesh(self) -> Triangles | None:
        """The triangles of a Delaunay fit, and None for a spline."""
        mesh = self.surface.mesh
        if mesh is None:
            return None
        x, y = self.frame.unproject(tuple((mesh.vertices + mesh.origin).T))
        return Triangles(x, y, mesh.triangles.copy(), mesh.sides()[mesh.kernels.twins.ravel() < 0])

    @property
    def outliers(self) -> Mask:
        """The rows that were rejected."""
        return np.zeros(self.values.size, bool) if self.rejected is None else self.rejected

    @property
    def n_outliers(self) -> int:
        return int(np.count_nonzero(self.outliers))

    @property
    def loo_residuals(self) -> Array:
        """Each row's residual from a fit without it, at the same ω. NaN if it alone fixes one."""
        return self.residuals / np.where(self.leverages < 1 - 1e-10, 1 - self.leverages, np.nan)

    @property
    def extent(self) -> Bounds:
        """The user's region, or else the bounds of the rows that took part, and their margin."""
        if self.region:
            return self.region
        rows = self.used | self.outliers
        pads = (0.0,) * self.frame.dimensions
        if self.margin is not None and self.frame.distance(self.margin, "margin", allow_zero=True):
            pads = self.frame.steps(self.margin, "margin")
        return self.frame.extent(tuple(axis[rows] for axis in self.coordinates), pads)

    def predict(self, coordinates: Any) -> Array:
        """Return the smooth part."""
        points, shape = self.frame.read(coordinates)
        return self.surface.value(self.frame.project(points)).reshape(shape)[()]

    def stderr(self, coordinates: Any) -> Array:
        """Return the standard error of `predict`. A new measurement has `sigma` on top of it."""
        points, shape = self.frame.read(coordinates)
        return sampling.errors_at(self, self.frame.project(points)).reshape(shape)[()]

    def slope(self, coordinates: Any) -> Any:
        """Return df/dx on a curve, and (∂f/∂x, ∂f/∂y) on a surface.

        On longitude and latitude these are eastward and northward, per metre.
        """
        points, shape = self.frame.read(coordinates)
        projected = self.frame.project(points)
        if self.frame.dimensions == 1:
            return self.surface.value(projected, (1,)).reshape(shape)[()]
        fx, fy = (self.surface.value(projected, order) for order in ((1, 0), (0, 1)))
        nx, ny = self.frame.north(points)
        return (fx * ny - fy * nx).reshape(shape)[()], (fx * nx + fy * ny).reshape(shape)[()]

    def horizontal_gradient(self, coordinates: Any) -> Array:
        """Return |∇f|, the size of the slope."""
        slope = self.slope(coordinates)
        return np.hypot(*slope) if self.frame.dimensions == 2 else np.abs(slope)

    def curvature(self, coordinates: Any) -> Array:
        """Return d²f/dx² on a curve, and the Laplacian ∂²f/∂x² + ∂²f/∂y² on a surface."""
        points, shape = self.frame.read(coordinates)
        projected, (nx, ny) = self.frame.project(points), self.frame.north(points)
        orders = [(2,)] if self.frame.dimensions == 1 else [(2, 0), (0, 2)]
        total = np.sum([self.surface.value(projected, order) for order in orders], axis=0)
        return (total * (nx**2 + ny**2)).reshape(shape)[()]

    def grid(
        self,
        spacing: Any = None,
        region: Any = None,
        *,
        derivatives: bool = False,
        registration: str = "node",
    ) -> "xr.Dataset":
        """Return `value` and `stderr` at regular nodes, in the user's coordinates.

        spacing
            A number, or text such as "500m", "2km" or "30s". On longitude and latitude, a bare
            number is degrees if the survey is wider than that many, and metres if not.
        region
            (west, east, south, north), which is kept exactly: the spacing gives way if it does
            not divide it. By default, the data's bounds rounded out to the spacing.
        derivatives
            Add the slope, horizontal gradient and curvature.
        registration
            "node" puts nodes on the region's edges, and "pixel" at the centres of its cells.
        """
        return sampling.grid(self, spacing, region, derivatives, registration)

    def profile(
        self, start: Any, end: Any, size: int = 201, *, derivatives: bool = False
    ) -> "xr.Dataset":
        """Return `value` and `stderr` at `size` points, by their distance from (x, y) `start`."""
        return sampling.profile(self, start, end, size, derivatives)

    def table(self, *, smooth_name: str = "smooth") -> "pd.DataFrame":
        """Return each input row's value, and the smooth part, terms and residual that sum to it."""
        return sampling.table(self, smooth_name)

    def abic_at(self, omega: Sequence[float]) -> float:
        """Return ABIC at another (ω₁, ω₂), with the same knots and hyperparameter count."""
        return float(sampling.landscape(self).values([self._weights(omega)])[0])

    def abic_gradient(self, omega: Sequence[float] | None = None) -> Array:
        """Return the derivatives of ABIC by log ω₁ and log ω₂, by default at the fit's own."""
        weights = self._weights(self.omega if omega is None else omega)
        return sampling.landscape(self).gradient(weights)

    def abic_grid(self, decades: float = 2.0, size: int = 13) -> "xr.DataArray":
        """Return ABIC at size × size weights, up to `decades` each side of the fit's own."""
        return sampling.abic_grid(self, decades, size)

    def plot(self, path: str | PathLike[str] | None = None, *, label: str = "value") -> "Figure":
        """Draw the fit with its errors, and write the figure to `path` if one is given."""
        from smooth.plot import draw_fit

        return draw_fit(self, path, label)

    def plot_parts(
        self,
        path: str | PathLike[str] | None = None,
        *,
        label: str = "value",
        smooth_name: str = "smooth part",
    ) -> "Figure":
        """Draw a curve's data, smooth part, terms and residuals, one above the other."""
        from smooth.plot import draw_parts

        if self.frame.dimensions != 1:
            raise InputError("the parts of a curve can be stacked. For a surface, use plot()")
        return draw_parts(self, path, label, smooth_name)

    def plot_abic(
        self, path: str | PathLike[str] | None = None, *, decades: float = 2.0, size: int = 13
    ) -> "Figure":
        """Draw `abic_grid`. That takes about size² factorisations."""
        from smooth.plot import draw_abic

        return draw_abic(self, path, decades, size)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the fit, with its errors, terms and rows, for `smooth.load`."""
        from smooth.fitting.storage import save

        save(self, path)

    def _repr_html_(self) -> str:
        return report.page(self)

    def __repr__(self) -> str:
        return summary_text(*report.outline(self), self.warnings)

    def _weights(self, omega: Sequence[float]) -> Array:
        weights = as_floats(omega, "omega")
        sound = weights.shape == (2,) and np.isfinite(weights).all()
        if not sound or (np.sign(weights) != np.sign(self.omega)).any():
            raise InputError(
                f"omega must be two positive numbers, or zero where the fit's is: found {omega!r}"
            )
        return weights
