"""What `smooth.fit` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from smooth.bases.adapted import AdaptedSurface
from smooth.engine.model.basis import Surface
from smooth.engine.precision import Precision
from smooth.engine.selection.landscape import Landscape
from smooth.engine.selection.refinement import Trial
from smooth.errors import InputError
from smooth.fitting.adaptation import Adaptation, adaptation_rows
from smooth.fitting.base import TableColumns
from smooth.fitting.draws import loo_errors
from smooth.fitting.flicker import Flicker
from smooth.fitting.sampling import Layers, SpatialResult, errors_at, mapped
from smooth.fitting.summary import fit_rows
from smooth.geometry.crs import Frame
from smooth.terms.protocol import TermEstimate
from smooth.utils.arrays import Array, Bounds, Indices, Mask, Points, as_floats
from smooth.utils.provenance import Settings
from smooth.utils.text import SummaryRows
from smooth.utils.types import Coordinates, FilePath, Interval, MapOptions

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from smooth.plot.charts import Chart


@dataclass(frozen=True, eq=False)
class Triangles:
    """The mesh of a Delaunay fit.

    Attributes
    ----------
    x, y : ndarray
        The vertices, in the coordinates of the data. Along a fault, each side has its own.
    triangles : ndarray of int, shape (n, 3)
        The numbers of each triangle's vertices, anticlockwise.
    edges : ndarray of int, shape (m, 2)
        The numbers of the two vertices of each side that lies on the boundary or on a fault.
    """

    x: Array
    y: Array
    triangles: Indices
    edges: Indices


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(SpatialResult):
    """A fitted curve or surface, with its terms and diagnostics.

    Each value is the sum of a smooth part, any terms, and a residual. `predict`, `grid` and the
    like take coordinates as `smooth.fit` did, and give the smooth part alone. Outside the domain
    they give NaN.

    Attributes
    ----------
    abic : float
        Akaike's Bayesian information criterion, which the fit minimises to choose how smooth to
        be. Of two fits to the same data, the one with the lower ABIC is the better.
    omega : (float, float)
        The weights (ω₁, ω₂) of the penalties on slope and on curvature. Larger is smoother.
    sigma : float
        The standard deviation of the noise in a row of weight 1, in the values' unit. Where the
        noise varies, this is a typical value, and `noise` gives that of each place.
    edf : float
        The effective degrees of freedom: how many parameters the data determine, terms included.
    n_coefficients : int
        The number of coefficients in the smooth part.
    n_data, n_missing, n_outside : int
        The numbers of rows that took part, that lacked a value, and that lay outside the domain.
    correlation : float
        The correlation of the noise from one row to the next. It is 0 unless `noise` was given.
    outliers_capped : bool
        Whether more rows looked like outliers than could be rejected.
    terms : mapping of str to TermEstimate
        The estimate of each term, by name.
    solver : str
        The solver that was used.
    approximate : bool
        Whether ABIC and the errors are an iterative solver's estimates.
    iterations : int
        The number of steps in an iterative solver's longest solve, and 0 for a direct solver.
    noise_resolved : bool
        False if the fit passes through the data, so that `sigma` says nothing of their noise.
    on_bound : mapping of str to str
        Each weight ("ω₁", "ω₂" or "α of NAME") that ended on the "lower" or "upper" bound of its
        search.
    warnings : tuple of str
        What should be known about the fit. Each was also issued as a `FitWarning`.
    trials : tuple
        The ``n_coefficients`` and a rough ``abic`` of each resolution that was tried.
    settings : mapping
        The arguments of the fit, as every output records them.
    adaptation : Adaptation or None
        What an adaptive fit has chosen. A uniform one has None.
    flicker : Flicker or None
        The parts of the noise, if it was fitted as "flicker".
    coordinates : tuple of ndarray
        Each input row's position, with an array for each axis. Times are seconds from the start.
    values, residuals : ndarray
        Each input row's value, and that less the smooth part and the terms.
    used : ndarray of bool
        Whether each input row took part. An outlier did not, but keeps its residual.
    leverages : ndarray
        How much each row's fitted value moves with its own value, from 0 to 1.

    Examples
    --------
    >>> import numpy as np, smooth
    >>> random = np.random.default_rng(0)
    >>> x = random.uniform(0, 10, 500)
    >>> fit = smooth.fit(x, np.sin(x) + random.normal(0, 0.1, 500))
    >>> print(f"{fit.predict(np.pi / 2):.1f} ± {fit.stderr(np.pi / 2):.2f}, noise {fit.sigma:.1f}")
    1.0 ± 0.02, noise 0.1
    >>> list(fit.table())
    ['x', 'value', 'smooth', 'stderr', 'residual', 'outlier']
    """

    abic: float
    omega: tuple[float, float]
    sigma: float
    edf: float
    n_coefficients: int
    n_data: int
    n_missing: int
    n_outside: int
    correlation: float = 0.0
    outliers_capped: bool = False
    terms: Mapping[str, TermEstimate]
    solver: str
    approximate: bool
    iterations: int
    noise_resolved: bool
    on_bound: Mapping[str, str]
    warnings: tuple[str, ...]
    trials: tuple[Trial, ...]
    settings: Settings = field(default_factory=dict)
    adaptation: Adaptation | None = None
    flicker: Flicker | None = None

    # One entry for each input row.
    coordinates: Points
    values: Array
    used: Mask
    residuals: Array
    leverages: Array
    rejected: Mask | None = None

    # These serve the methods, and are no part of the public interface.
    frame: Frame
    region: Bounds | None
    margin: Interval | None  # as the user gave it
    surface: Surface
    landscape: Landscape | None = None  # a saved fit has none
    saved_precision: Precision | None = None  # which it has instead, from version 4

    @property
    def knot_spacing(self) -> tuple[float, ...]:
        """The distance between knots along each axis, or on a mesh the median side of a triangle.

        It is in the coordinates' unit: in metres on longitude and latitude, and seconds on times.
        """
        return self.surface.spacing

    @property
    def mesh(self) -> Triangles | None:
        """The triangles of a Delaunay fit, and None for a spline."""
        mesh = self.surface.mesh
        if mesh is None:
            return None
        x, y = self.frame.unproject(tuple((mesh.vertices + mesh.origin).T))
        return Triangles(x, y, mesh.triangles.copy(), mesh.outer_sides())

    @property
    def outliers(self) -> Mask:
        """Whether each input row was rejected as an outlier."""
        return np.zeros(self.values.size, bool) if self.rejected is None else self.rejected

    @property
    def n_outliers(self) -> int:
        """The number of rows that were rejected as outliers."""
        return int(np.count_nonzero(self.outliers))

    @property
    def fitted(self) -> Array:
        """The sum of the smooth part and the terms, at each input row that has a residual."""
        return self.values - self.residuals

    @property
    def loo_residuals(self) -> Array:
        """Each row's residual from a fit that leaves it out, at the same ω.

        It is NaN for a row that alone determines some parameter.
        """
        residuals = self.residuals
        if isinstance(self.surface, AdaptedSurface):  # the leverages are those of flat facets
            rounding = self.surface.rounding(self.frame.project(self.coordinates))
            residuals = residuals + np.where(self.used, rounding, 0)
        return residuals / np.where(self.leverages < 1 - 1e-10, 1 - self.leverages, np.nan)

    @property
    def extent(self) -> Bounds:
        """The lowest and highest coordinate on each axis of the default grid, before rounding.

        That is the region if one was given, and otherwise the rows' bounds plus any given margin.
        """
        if self.region:
            return self.region
        rows = self.used | self.outliers
        pads = (0.0,) * self.frame.dimensions
        if self.margin is not None and self.frame.distance(self.margin, "margin", allow_zero=True):
            pads = self.frame.steps(self.margin, "margin")
        return self.frame.extent(tuple(axis[rows] for axis in self.coordinates), pads)

    def predict(self, coordinates: Coordinates) -> Array:
        """Evaluate the smooth part.

        Parameters
        ----------
        coordinates : array_like or (array_like, array_like)
            The places: (x, y) on a map, or x on a curve, in the coordinates of the data.

        Returns
        -------
        ndarray
            The smooth part in the values' unit, with the shape of the coordinates.
        """
        points, shape = self.frame.read(coordinates)
        return self.surface.value(self.frame.project(points)).reshape(shape)[()]

    def stderr(self, coordinates: Coordinates) -> Array:
        """Return the standard error of `predict`.

        Parameters
        ----------
        coordinates : array_like or (array_like, array_like)
            The places: (x, y) on a map, or x on a curve, in the coordinates of the data.

        Returns
        -------
        ndarray
            The error in the values' unit. A new measurement also has the noise, `sigma`.
        """
        points, shape = self.frame.read(coordinates)
        return errors_at(self, self.frame.project(points)).reshape(shape)[()]

    def noise(self, coordinates: Coordinates) -> Array:
        """Return the standard deviation of the noise in a measurement of weight 1.

        A new measurement differs from `predict` by about ``hypot(stderr, noise)``. On a survey of
        lines, the noise includes the error that a new line's readings would share.

        Parameters
        ----------
        coordinates : array_like or tuple of array_like
            The places, as for `predict`.

        Returns
        -------
        ndarray
            The deviation at each place, in the values' unit. For a uniform fit it is `sigma`.
        """
        points, shape = self.frame.read(coordinates)
        variances = np.where(np.isnan(sum(points)), np.nan, 1.0)
        if isinstance(self.surface, AdaptedSurface):
            variances *= self.surface.noise(self.frame.project(points))
        return (self.sigma * np.sqrt(variances)).reshape(shape)[()]

    def slope(self, coordinates: Coordinates) -> Array | tuple[Array, Array]:
        """Return the first derivatives of the smooth part.

        Parameters
        ----------
        coordinates : array_like or (array_like, array_like)
            The places: (x, y) on a map, or x on a curve, in the coordinates of the data.

        Returns
        -------
        ndarray or (ndarray, ndarray)
            On a curve df/dx, and on a surface (∂f/∂x, ∂f/∂y). On longitude and latitude these are
            eastward and northward, per metre. On times the slope is per second.
        """
        points, shape = self.frame.read(coordinates)
        projected = self.frame.project(points)
        if self.frame.dimensions == 1:
            return self.surface.value(projected, (1,)).reshape(shape)[()]
        fx, fy = (self.surface.value(projected, order) for order in ((1, 0), (0, 1)))
        along_x, along_y = (fx * dx + fy * dy for dx, dy in self.frame.unit_steps(points))
        return along_x.reshape(shape)[()], along_y.reshape(shape)[()]

    def horizontal_gradient(self, coordinates: Coordinates) -> Array:
        """Return the size of the smooth part's slope.

        Parameters
        ----------
        coordinates : array_like or (array_like, array_like)
            The places: (x, y) on a map, or x on a curve, in the coordinates of the data.

        Returns
        -------
        ndarray
            The length of the gradient, in the unit of `slope`.
        """
        slope = self.slope(coordinates)
        return np.hypot(*slope) if isinstance(slope, tuple) else np.abs(slope)

    def curvature(self, coordinates: Coordinates) -> Array:
        """Return the sum of the smooth part's second derivatives.

        Parameters
        ----------
        coordinates : array_like or (array_like, array_like)
            The places: (x, y) on a map, or x on a curve, in the coordinates of the data.

        Returns
        -------
        ndarray
            On a curve d²f/dx², and on a surface the Laplacian ∂²f/∂x² + ∂²f/∂y². Lengths are in
            the same unit as for `slope`.
        """
        points, shape = self.frame.read(coordinates)
        projected, (nx, ny) = self.frame.project(points), self.frame.unit_steps(points)[1]
        orders = [(2,)] if self.frame.dimensions == 1 else [(2, 0), (0, 2)]
        total = np.sum([self.surface.value(projected, order) for order in orders], axis=0)
        return (total * (nx**2 + ny**2)).reshape(shape)[()]

    def table(self, *, smooth_name: str = "smooth") -> "pd.DataFrame":
        """Return each input row's value, and the smooth part, terms and residual that sum to it.

        Parameters
        ----------
        smooth_name : str, default "smooth"
            The name of the smooth part's column, such as "trend" or "drift".

        Returns
        -------
        pandas.DataFrame
            The coordinates, ``value``, the smooth part and its ``stderr``, a column for each
            term, ``residual`` and ``outlier``. Its ``attrs`` record the version and the settings.
        """
        return self._as_table(self._columns(smooth_name))

    def abic_at(self, omega: Sequence[float]) -> float:
        """Return ABIC at other weights of the penalties, on the same knots.

        Parameters
        ----------
        omega : (float, float)
            The weights (ω₁, ω₂). Each is positive, or zero if the fit's own is.

        Returns
        -------
        float
            ABIC, counting as many hyperparameters as `abic` does.

        Raises
        ------
        InputError
            If the fit was loaded, streamed or tiled, and so no longer has its equations.
        """
        return float(self._landscape().values([self._weights(omega)])[0])

    def abic_gradient(self, omega: Sequence[float] | None = None) -> Array:
        """Return the derivatives of ABIC by the logarithms of the penalties' weights.

        Parameters
        ----------
        omega : (float, float), optional
            The weights (ω₁, ω₂) at which to take them. By default, the fit's own.

        Returns
        -------
        ndarray
            The derivatives by ln ω₁ and ln ω₂. At a minimum, both are near zero.
        """
        weights = self._weights(self.omega if omega is None else omega)
        return self._landscape().gradient(weights)

    def abic_grid(self, decades: float = 2.0, size: int = 13) -> "xr.DataArray":
        """Evaluate ABIC about the fit's weights, to show how well the data determine them.

        Parameters
        ----------
        decades : float, default 2
            How many powers of ten to go each side of the fit's own ω₁ and ω₂.
        size : int, default 13
            The number of values of each weight. Each pair costs one solution of the equations.

        Returns
        -------
        xarray.DataArray
            ABIC, by ``omega_2`` and ``omega_1``.
        """
        import xarray as xr

        if 0 in self.omega or not np.isfinite(self.abic):
            raise InputError(
                "ABIC can be mapped only for values that vary, and with both ω positive"
            )
        if not (0 < decades <= 30 and isinstance(size, Integral) and size >= 3):
            raise InputError("`decades` must be from 0 to 30, and `size` a whole number from 3")
        slope, curvature = np.outer(self.omega, np.logspace(-decades, decades, size))
        values = self._landscape().values(np.array([a, b]) for b in curvature for a in slope)
        coordinates = [("omega_2", curvature), ("omega_1", slope)]
        return xr.DataArray(values.reshape(size, size), coordinates, name="abic")

    def plot(
        self,
        path: FilePath | None = None,
        *,
        label: str | None = None,
        names: Sequence[object] | None = None,
        ax: "Axes | None" = None,
        **options: Unpack[MapOptions],
    ) -> "Figure":
        """Draw a surface as a map, or a curve over its data with its 95% interval.

        Parameters
        ----------
        path : str or path-like, optional
            A PNG, PDF, SVG, EPS, JPEG or TIFF file to write, or for a map, an HTML page that pans
            and zooms. Without it, the figure is left open in pyplot.
        label : str, optional
            The name and the unit of the values. By default, those of their column.
        names : sequence, optional
            A name for each input row, which the HTML page shows.
        ax : matplotlib.axes.Axes, optional
            Axes of your own, on which to draw one panel.
        **options
            How a map looks, as for `smooth.plot.draw_map`. `panels` may name "value",
            "error", "residual" and "data".

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from smooth.fitting.curve_figures import draw_curve

        curve = partial(draw_curve, fit=self, label=label, ax=ax)
        return self._plot(path, lambda: self._chart(names, label), curve, ax, options)

    def plot_diagnostics(self, path: FilePath | None = None) -> "Figure":
        """Draw each row's residual from a fit that leaves it out, to test the model and its errors.

        The first panel shows where those residuals lie: clusters mean detail that was missed. The
        second sets their quantiles against a normal distribution's, and the third their spread
        against the error that the fit states. In both, a sound fit follows the line.

        Parameters
        ----------
        path : str or path-like, optional
            An image file to write. Without it, the figure is left open in pyplot.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.

        Raises
        ------
        InputError
            If the rows have no leverages, as in a stream or with correlated noise.
        """
        from smooth.fitting.residual_figure import draw_diagnostics

        misses = np.where(self.used, self.loo_residuals, np.nan)
        if np.isfinite(misses).sum() < 3 or not self.sigma > 0:
            raise InputError(
                "this fit has no leave-one-out residuals: it was streamed, its noise is "
                "correlated, or it passes through every row"
            )
        stated = self._loo_errors()
        return self._figure(path, lambda figure: draw_diagnostics(figure, self, misses, stated))

    def plot_parts(
        self,
        path: FilePath | None = None,
        *,
        label: str | None = None,
        smooth_name: str = "smooth part",
    ) -> "Figure":
        """Draw a curve's data, smooth part, terms and residuals, one above the other.

        Parameters
        ----------
        path : str or path-like, optional
            An image file to write. Without it, the figure is left open in pyplot.
        label : str, optional
            The name and the unit of the values. By default, those of their column.
        smooth_name : str, default "smooth part"
            The title of the smooth part's panel, such as "trend" or "drift".

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from smooth.fitting.curve_figures import draw_parts

        if self.frame.dimensions != 1:
            raise InputError("the parts of a curve can be stacked. For a surface, use plot()")
        return self._figure(path, lambda figure: draw_parts(figure, self, label, smooth_name))

    def plot_abic(
        self, path: FilePath | None = None, *, decades: float = 2.0, size: int = 13
    ) -> "Figure":
        """Draw `abic_grid` as contours, with a cross at the fit's own weights.

        Parameters
        ----------
        path : str or path-like, optional
            An image file to write. Without it, the figure is left open in pyplot.
        decades : float, default 2
            How many powers of ten to go each side of the fit's own ω₁ and ω₂.
        size : int, default 13
            The number of values of each weight. Each pair costs one solution of the equations.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from smooth.plot.abic import draw

        return self._figure(
            path, lambda figure: draw(figure, self.abic_grid(decades, size), self.omega)
        )

    def save(self, path: FilePath) -> None:
        """Write the fit, with its errors, terms and input rows, for `smooth.load` to open.

        Parameters
        ----------
        path : str or path-like
            The file to write. By custom its name ends in ".smooth".
        """
        from smooth.fitting.saved_format import save

        save(self, self._precision(), path)

    @property
    def _fit(self) -> "Fit":
        return self

    def _layers(self, coordinates: Coordinates) -> Layers:
        return {"value": self.predict(coordinates), "stderr": self.stderr(coordinates)}

    def _mapped(self, coordinates: Coordinates) -> Mask | None:
        return mapped(self, coordinates)

    def _derivatives(self, coordinates: Coordinates) -> Layers:
        slope, curvature = self.slope(coordinates), self.curvature(coordinates)
        if not isinstance(slope, tuple):
            return {"slope": slope, "curvature": curvature}
        slopes = {"slope_x": slope[0], "slope_y": slope[1], "horizontal_gradient": np.hypot(*slope)}
        return slopes | {"curvature": curvature}

    def _columns(self, smooth_name: str = "smooth") -> TableColumns:
        points = self.frame.project(self.coordinates)
        parts = {"value": self.values, smooth_name: self.surface.value(points)}
        parts["stderr"] = errors_at(self, points)
        for name, term in self.terms.items():
            taken = name in (*self.frame.names, *parts, "residual", "outlier")
            parts[f"{name} term" if taken else name] = term.contribution
        return self._row_columns(parts)

    def _title(self) -> str:
        basis = "Delaunay" if self.surface.mesh else "Spline"
        shape = "curve" if self.frame.dimensions == 1 else "surface"
        return f"{basis} {shape} through {self.n_data:,} points"

    def _summary_rows(self) -> SummaryRows:
        if self.settings.get("streamed"):
            return [*fit_rows(self), ("smoothness", "the same everywhere, as in every stream")]
        return fit_rows(self) + (adaptation_rows(self.adaptation) if self.adaptation else [])

    def _chart(self, names: Any, label: str | None = None) -> "Chart":
        from smooth.fitting.charts import surface_chart

        return surface_chart(self, label, names, self._mapped)

    def _loo_errors(self) -> Array:
        """Return the deviation that the fit states for each of `loo_residuals`."""
        equations = self.landscape.data if self.landscape else self.saved_precision
        return loo_errors(self, self.leverages, equations)

    def _precision(self) -> Precision | None:
        """A curve has no use for one, and streams, tiles and inversions keep none."""
        if self.landscape is None or self.frame.dimensions == 1:
            return self.saved_precision
        return self.landscape.precision()

    def _landscape(self) -> Landscape:
        if self.landscape is None:
            raise InputError(
                "a saved fit does not keep the equations that ABIC at other ω needs, nor does a "
                "streamed or a tiled one"
            )
        return self.landscape

    def _weights(self, omega: Sequence[float]) -> Array:
        weights = as_floats(omega, "omega")
        sound = weights.shape == (2,) and np.isfinite(weights).all()
        if not sound or (np.sign(weights) != np.sign(self.omega)).any():
            raise InputError(
                f"`omega` must be two positive numbers, or zero where the fit's is: found {omega!r}"
            )
        return weights
