"""Results that have a value at every place, and their grids and profiles."""

import warnings
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, TypeAlias, Unpack

import numpy as np
from numpy.typing import ArrayLike

from smooth.bases.adapted import AdaptedSurface
from smooth.errors import FitWarning, InputError
from smooth.fitting.base import Result, TableColumns
from smooth.fitting.protocol import FitLike
from smooth.geometry import grids, nodes
from smooth.geometry.crs import GeographicFrame, TimeFrame, transformer
from smooth.geometry.crs.geodesy import axis_unit
from smooth.geometry.raster import Raster
from smooth.utils.arrays import Array, Mask, Points, bounds_of
from smooth.utils.provenance import described, record
from smooth.utils.types import Coordinates, FilePath, Interval, MapOptions, Region

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from smooth.plot.charts import Chart

Registration: TypeAlias = Literal["node", "pixel"]
Layers: TypeAlias = dict[str, Array]


class Layer(NamedTuple):
    """How a dataset describes one of its variables."""

    long_name: str
    states_range: bool = True  # a grid gives its lowest and highest value, as `actual_range`


_DERIVATIVES = {
    "slope": Layer("first derivative"),
    "slope_x": Layer("derivative along x, or eastward"),
    "slope_y": Layer("derivative along y, or northward"),
    "horizontal_gradient": Layer("size of the gradient"),
    "curvature": Layer("sum of the second derivatives"),
}


class SpatialResult(Result):
    """A result that can be evaluated anywhere along a curve or on a map.

    A subclass describes its layers in `_LAYERS` and evaluates them in `_layers`.
    """

    _LAYERS: ClassVar[Mapping[str, Layer]] = {
        "value": Layer("fitted value"),
        "stderr": Layer("standard error"),
    }
    # The units of layers and columns. That of the data, under "", serves for any other.
    _UNITS: ClassVar[Mapping[str, str | None]] = {}

    def grid(
        self,
        spacing: Interval | None = None,
        region: Region | None = None,
        *,
        derivatives: bool = False,
        registration: Registration | None = None,
    ) -> "xr.Dataset":
        """Evaluate the result at regular nodes, in the coordinates of the data.

        Parameters
        ----------
        spacing : float, str or timedelta, optional
            The distance between nodes: a number, or text such as "500m", "2km" or "30s". On
            longitude and latitude, a bare number is degrees if the survey is wider than that
            many, and otherwise metres. By default it is a round number, no more than about half
            the knot spacing. With neither `spacing` nor `region`, a map of density or of
            magnetisation is given on its own cells.
        region : sequence, optional
            (west, east, south, north), or (start, end) on a curve. It is kept exactly, and the
            spacing is adjusted to divide it. By default, the data's bounds are rounded outward to
            the spacing.
        derivatives : bool, default False
            Add ``slope_x``, ``slope_y``, ``horizontal_gradient`` and ``curvature``, or on a curve
            ``slope`` and ``curvature``. Depths, densities and maps of magnetisation have none.
        registration : {"node", "pixel"}, optional
            "node" puts nodes on the region's edges, and "pixel" at the centres of its cells. The
            default is "node", except for a map on its own cells.

        Returns
        -------
        xarray.Dataset
            The estimate as ``value``, its standard error as ``stderr``, and any other layers that
            the result's class lists. Nodes outside the domain are NaN.

        Raises
        ------
        TooLargeError
            If the grid would not fit in memory.

        Examples
        --------
        >>> import numpy as np, smooth
        >>> x, y = np.random.default_rng(0).uniform(0, 1000, (2, 200))
        >>> fit = smooth.fit((x, y), x + 2 * y, smooth.Spline(cells=4))
        >>> grid = fit.grid(250, (0, 1000, 0, 500))
        >>> dict(grid.sizes)
        {'y': 3, 'x': 5}
        >>> round(grid["value"].sel(x=500, y=250).item())
        1000
        """
        frame = self._fit.frame
        axes, layout = self._lay_out(spacing, region, registration)
        layers = self._on_nodes(np.meshgrid(*axes, sparse=True), derivatives)
        long_names = {name: self._layer(name).long_name for name in layers}
        pixel = layout["registration"] == "pixel" and frame.dimensions == 2
        dataset = grids.dataset(frame, axes, layers, long_names, self._record(grid=layout), pixel)
        for name in layers:
            dataset[name].attrs.update(self._description(name))
            if not self._layer(name).states_range:
                dataset[name].attrs.pop("actual_range", None)
        for name, unit in self._units_of(() if frame.crs else frame.names).items():
            dataset[name].attrs["units"] = unit
        return dataset

    def profile(
        self, start: ArrayLike, end: ArrayLike, size: int = 201, *, derivatives: bool = False
    ) -> "xr.Dataset":
        """Evaluate a map along a straight line, or on longitude and latitude along a geodesic.

        Parameters
        ----------
        start, end : (float, float)
            The (x, y) of the two ends, in the coordinates of the data.
        size : int, default 201
            The number of evenly spaced points, both ends included.
        derivatives : bool, default False
            Add the same derivatives as `grid` does.

        Returns
        -------
        xarray.Dataset
            The layers of `grid` and each point's coordinates, by ``distance`` from `start`. That
            is in the coordinates' unit, or in metres on longitude and latitude.

        Examples
        --------
        >>> import numpy as np, smooth
        >>> x, y = np.random.default_rng(0).uniform(0, 1000, (2, 200))
        >>> fit = smooth.fit((x, y), x + 2 * y, smooth.Spline(cells=4))
        >>> profile = fit.profile((100, 100), (400, 500), size=3)
        >>> profile["distance"].values.tolist(), profile["value"].values.round().tolist()
        ([0.0, 250.0, 500.0], [300.0, 850.0, 1400.0])
        """
        import xarray as xr

        frame = self._fit.frame
        if frame.dimensions != 2:
            raise InputError("a profile crosses a surface. For a curve, use grid()")
        ends = [frame.numbers(point, "a profile's end") for point in (start, end)]
        if not all(point.shape == (2,) and np.isfinite(point).all() for point in ends):
            raise InputError(f"`start` and `end` must each be (x, y), not {start!r} and {end!r}")
        if not isinstance(size, Integral) or size < 2:
            raise InputError(f"a profile's `size` must be 2 or more points, not {size!r}")
        shares = np.linspace(0, 1, size)
        points, length = frame.walk(ends[0], ends[1], shares)
        variables = {
            name: ("distance", layer, self._description(name))
            for name, layer in layers_at(self, points, derivatives).items()
        }
        along = {name: ("distance", axis) for name, axis in zip(frame.names, points, strict=True)}
        return xr.Dataset(variables, {"distance": shares * length, **along}, self._record())

    def plot(
        self,
        path: FilePath | None = None,
        *,
        names: Sequence[object] | None = None,
        ax: "Axes | None" = None,
        **options: Unpack[MapOptions],
    ) -> "Figure":
        """Draw the result as a map, which fades where the data fix little, or as a section.

        Parameters
        ----------
        path : str or path-like, optional
            A PNG, PDF, SVG, EPS, JPEG or TIFF file to write, or for a map, an HTML page that pans
            and zooms. Without it, the figure is left open in pyplot.
        names : sequence, optional
            A name for each input row, which the HTML page shows.
        ax : matplotlib.axes.Axes, optional
            Axes of your own, on which to draw one panel.
        **options
            How a map looks, as for `smooth.plot.draw_map`. `panels` may name "value",
            "residual", "data", and those that the result's class lists.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        if ax is not None and self._fit.frame.dimensions == 1:
            raise InputError("this figure has several panels, so it cannot be drawn on one `ax`")
        return self._plot(path, lambda: self._chart(names), self._draw, ax, options)

    def _plot(
        self,
        path: FilePath | None,
        chart: Callable[[], "Chart"],
        curve: Callable[["Figure"], None],
        ax: "Axes | None",
        options: MapOptions,
    ) -> "Figure":
        from smooth.plot.figures import drawing
        from smooth.plot.maps import draw_chart
        from smooth.plot.style import MapStyle

        style = MapStyle.of(options, curve=self._fit.frame.dimensions == 1)
        if self._fit.frame.dimensions == 2:
            return draw_chart(chart(), path, style, ax)
        with drawing(path, record(self.settings), style, ax) as figure:
            curve(figure)
            if style.title:
                (ax or figure.axes[0]).set_title(style.title, loc="left", pad=22, parse_math=False)
        return figure

    @abstractmethod
    def _chart(self, names: Any) -> "Chart":
        """Return what the result's map shows. Import `smooth.plot` no sooner."""

    def _draw(self, figure: "Figure") -> None:
        from smooth.fitting.curve_figures import draw_curve

        draw_curve(figure, self._fit, None)

    @property
    @abstractmethod
    def _fit(self) -> FitLike:
        """The fit that holds the result's rows, coordinates and domain."""

    @abstractmethod
    def _layers(self, coordinates: Coordinates) -> Layers:
        """Evaluate each of `_LAYERS`."""

    def _derivatives(self, coordinates: Coordinates) -> Layers:
        """Evaluate the derivatives of the layer `value`, if the result has them."""
        raise InputError(f"`derivatives` cannot be given for a {type(self).__name__}")

    def _mapped(self, coordinates: Coordinates) -> Mask | None:
        """Say which places a map shows, if it ends before the values do."""
        return None

    def _cell_centres(self) -> list[Array] | None:
        """Return the axes of the default grid, if the result is made of rectangular cells."""
        return None

    def _record(self, **sampling: object) -> dict[str, Any]:
        """Return the attributes of a grid or a profile, which say how it was made."""
        fit = self._fit
        return {
            **record({**fit.settings, **sampling}),
            "abic": fit.abic,
            "omega": np.array(fit.omega),
            "sigma": fit.sigma,
            "knot_spacing": np.array(fit.knot_spacing),
            "solver": fit.solver,
        }

    def _row_columns(self, parts: TableColumns, **last: Array) -> TableColumns:
        """Return each row's place, these `parts`, its residual and outlier flag, and the `last`."""
        fit = self._fit
        places = dict(zip(fit.frame.names, map(fit.frame.labels, fit.coordinates), strict=True))
        return {**places, **parts, "residual": fit.residuals, "outlier": fit.outliers, **last}

    def _unit_of(self, name: str) -> str | None:
        fit, frame = self._fit, self._fit.frame
        if name in frame.names:
            return axis_unit(frame.crs) if frame.crs else fit.settings.get("unit")
        unit = self._UNITS.get(name, self._UNITS.get("", fit.settings.get("value_unit")))
        if name not in _DERIVATIVES:
            return unit
        along = "m" if isinstance(frame, GeographicFrame) else self._unit_of(frame.names[0])
        along = "s" if isinstance(frame, TimeFrame) else along
        if not (unit and along):
            return None
        unit, along = (text if text.isidentifier() else f"({text})" for text in (unit, along))
        return f"{unit}/{along}{'2' * (name == 'curvature')}"

    def _description(self, name: str) -> dict[str, str]:
        unit = self._unit_of(name)
        return {"long_name": self._layer(name).long_name} | ({"units": unit} if unit else {})

    def _layer(self, name: str) -> Layer:
        return self._LAYERS.get(name) or _DERIVATIVES[name]

    def _lay_out(
        self, spacing: Interval | None, region: Region | None, registration: str | None
    ) -> tuple[list[Array], dict[str, Any]]:
        """Return the axes of a grid, and the settings that made them."""
        fit, frame = self._fit, self._fit.frame
        layout = {"spacing": described(spacing), "region": described(region)}
        pixel = registration is not None and nodes.is_pixel(registration)
        may_be_cells = spacing is None and region is None and registration != "node"
        if may_be_cells and (centres := self._cell_centres()):
            return centres, layout | {"registration": "pixel"}
        bounds = fit.extent if region is None else frame.read_region(region)
        exact = region is not None or fit.region is not None
        if spacing is None:
            steps = nodes.default_steps(frame, bounds, min(fit.knot_spacing))
            steps = nodes.dividing(bounds, steps) if exact else steps
        else:
            steps = frame.steps(spacing, "spacing")
        axes = [frame.labels(axis) for axis in nodes.lay_out(frame, bounds, steps, exact, pixel)]
        return axes, layout | {"registration": registration or "node"}

    def _on_nodes(self, coordinates: Coordinates, derivatives: bool, whole: bool = False) -> Layers:
        layers = layers_at(self, coordinates, derivatives)
        if not whole and (shown := self._mapped(coordinates)) is not None:
            layers = {name: np.where(shown, layer, np.nan) for name, layer in layers.items()}
        if all(np.isnan(layer).all() for layer in layers.values()):
            warnings.warn("No node of the grid lies in the fit's domain.", FitWarning, stacklevel=3)
        return layers

    def _as_raster(
        self, axes: list[Array], layers: Layers, crs: object, layout: dict[str, Any]
    ) -> Raster:
        descriptions = {name: self._description(name) for name in layers}
        pixel, attributes = layout["registration"] == "pixel", self._record(grid=layout)
        unit = None if crs else self._unit_of("x")
        return Raster(axes[0], axes[1], layers, crs, pixel, attributes, descriptions, unit)


def layers_at(result: SpatialResult, coordinates: Coordinates, derivatives: bool) -> Layers:
    """Evaluate the layers of a result's grid at any places."""
    slopes = result._derivatives(coordinates) if derivatives else {}
    return result._layers(coordinates) | slopes


def raster(
    result: SpatialResult,
    spacing: Interval | None,
    region: Region | None,
    derivatives: bool,
    registration: str,
) -> Raster:
    """Return a map's `grid` in the form that is written to files, without loading xarray."""
    axes, layout = result._lay_out(spacing, region, registration)
    layers = result._on_nodes(np.meshgrid(*axes, sparse=True), derivatives)
    return result._as_raster(axes, layers, result._fit.frame.crs, layout)


def raster_like(result: SpatialResult, model: "xr.DataArray", derivatives: bool) -> Raster:
    """Evaluate a map on the nodes of another grid, which may be in another coordinate system."""
    frame = result._fit.frame
    if frame.dimensions != 2:
        raise InputError("the fit is a curve, so it has no values on a grid's nodes")
    crs, axes = grids.crs_of(model) or frame.crs, grids.axes_of(model)
    nodes.require_sensible(bounds_of(tuple(axes)), tuple(np.diff(axis).mean() for axis in axes))
    layers = result._on_nodes(
        transformer(crs, frame.crs)(tuple(np.meshgrid(*axes))), derivatives, whole=True
    )
    registration = "pixel" if grids.is_pixel(model) else "node"
    return result._as_raster(axes, layers, crs, {"registration": registration})


def errors_at(fit: FitLike, points: Points) -> Array:
    """Return the smooth part's standard errors, at points that are already projected."""
    return fit.sigma * np.sqrt(np.maximum(fit.surface.variance(points), 0))


def mapped(fit: FitLike, coordinates: Coordinates) -> Mask | None:
    """Say which places lie within an even distance of the survey, if the fit has such a rim."""
    if not isinstance(fit.surface, AdaptedSurface) or fit.surface.footprint is None:
        return None
    points, shape = fit.frame.read(coordinates)
    return fit.surface.mapped(fit.frame.project(points)).reshape(shape)
