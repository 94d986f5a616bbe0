"""A fit sampled on a grid, on a profile, or at its own rows."""

import warnings
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from smooth.errors import FitWarning, InputError
from smooth.geometry import grids, nodes
from smooth.geometry.crs import transformer
from smooth.geometry.raster import Raster
from smooth.utils.arrays import Array, Points, bounds_of
from smooth.utils.provenance import described, record

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from smooth.engine.selection.landscape import Landscape
    from smooth.fitting.result import Fit

_LONG_NAMES = {
    "value": "fitted value",
    "stderr": "standard error",
    "slope": "first derivative",
    "slope_x": "derivative along x, or eastward",
    "slope_y": "derivative along y, or northward",
    "horizontal_gradient": "size of the gradient",
    "curvature": "sum of the second derivatives",
}


def errors_at(fit: "Fit", points: Points) -> Array:
    """Return the smooth part's standard errors, at points in the coordinates of the fit."""
    return fit.sigma * np.sqrt(np.maximum(fit.surface.variance(points), 0))


def grid(
    fit: "Fit", spacing: Any, region: Any, derivatives: bool, registration: str
) -> "xr.Dataset":
    if fit.frame.dimensions == 2:
        return raster(fit, spacing, region, derivatives, registration).dataset()
    axes, asked = _nodes(fit, spacing, region, registration)
    layers = _on_nodes(fit, axes[0], derivatives)
    return grids.dataset(fit.frame, axes, layers, _LONG_NAMES, _provenance(fit, grid=asked))


def raster(fit: "Fit", spacing: Any, region: Any, derivatives: bool, registration: str) -> Raster:
    axes, asked = _nodes(fit, spacing, region, registration)
    layers = _on_nodes(fit, tuple(np.meshgrid(*axes, sparse=True)), derivatives)
    return _raster(fit, axes, layers, fit.frame.crs, asked)


def raster_like(fit: "Fit", model: "xr.DataArray", derivatives: bool) -> Raster:
    """Sample a surface on the nodes of another grid, which may be in another system."""
    if fit.frame.dimensions != 2:
        raise InputError("the fit is a curve, so it has no values on a grid's nodes")
    crs, axes = grids.crs_of(model) or fit.frame.crs, grids.axes_of(model)
    nodes.require_sensible(bounds_of(tuple(axes)), tuple(np.diff(axis).mean() for axis in axes))
    layers = _on_nodes(fit, transformer(crs, fit.frame.crs)(tuple(np.meshgrid(*axes))), derivatives)
    return _raster(
        fit, axes, layers, crs, {"registration": "pixel" if grids.is_pixel(model) else "node"}
    )


def _nodes(
    fit: "Fit", spacing: Any, region: Any, registration: str
) -> tuple[list[Any], dict[str, Any]]:
    """Return the axes, and the settings that made them."""
    frame, pixel = fit.frame, nodes.is_pixel(registration)
    bounds = fit.extent if region is None else frame.read_region(region)
    if spacing is None:
        steps = nodes.default_steps(frame, bounds, min(fit.knot_spacing))
    else:
        steps = frame.steps(spacing, "spacing")
    exact = region is not None or fit.region is not None
    if exact and spacing is None:
        steps = nodes.dividing(bounds, steps)
    axes = [frame.labels(axis) for axis in nodes.lay_out(frame, bounds, steps, exact, pixel)]
    return axes, {
        "spacing": described(spacing),
        "region": described(region),
        "registration": registration,
    }


def _on_nodes(fit: "Fit", coordinates: Any, derivatives: bool) -> dict[str, Array]:
    layers = layers_at(fit, coordinates, derivatives)
    if np.isnan(layers["value"]).all():
        warnings.warn("No node of the grid lies in the fit's domain.", FitWarning, stacklevel=4)
    return layers


def _raster(
    fit: "Fit", axes: list[Any], layers: dict[str, Array], crs: Any, asked: dict[str, Any]
) -> Raster:
    names = {name: {"long_name": _LONG_NAMES[name]} for name in layers}
    pixel = asked["registration"] == "pixel"
    return Raster(axes[0], axes[1], layers, crs, pixel, _provenance(fit, grid=asked), names)


def profile(fit: "Fit", start: Any, end: Any, size: int, derivatives: bool) -> "xr.Dataset":
    import xarray as xr

    frame = fit.frame
    if frame.dimensions != 2:
        raise InputError("a profile crosses a surface. For a curve, use grid()")
    ends = [frame.numbers(point, "a profile's end") for point in (start, end)]
    if not all(point.shape == (2,) and np.isfinite(point).all() for point in ends):
        raise InputError(f"start and end must each be (x, y), not {start!r} and {end!r}")
    if not isinstance(size, Integral) or size < 2:
        raise InputError(f"a profile's size must be 2 or more points, not {size!r}")
    shares = np.linspace(0, 1, size)
    points, length = frame.walk(ends[0], ends[1], shares)
    variables = {
        name: ("distance", layer, {"long_name": _LONG_NAMES[name]})
        for name, layer in layers_at(fit, points, derivatives).items()
    }
    along = {name: ("distance", axis) for name, axis in zip(frame.names, points, strict=True)}
    return xr.Dataset(variables, {"distance": shares * length, **along}, _provenance(fit))


def table(fit: "Fit", smooth_name: str) -> "pd.DataFrame":
    import pandas as pd

    frame, points = fit.frame, fit.frame.project(fit.coordinates)
    columns = dict(zip(frame.names, map(frame.labels, fit.coordinates), strict=True))
    columns |= {"value": fit.values, smooth_name: fit.surface.value(points)}
    columns["stderr"] = errors_at(fit, points)
    last = {"residual": fit.residuals, "outlier": fit.outliers}
    for name, term in fit.terms.items():
        columns[f"{name} term" if name in columns or name in last else name] = term.contribution
    found = pd.DataFrame(columns | last)
    found.attrs.update(record(fit.settings).items())
    return found


def landscape(fit: "Fit") -> "Landscape":
    if fit.landscape is None:
        raise InputError(
            "a saved fit does not keep the equations that ABIC at other ω needs, nor does a "
            "streamed or a tiled one"
        )
    return fit.landscape


def abic_grid(fit: "Fit", decades: float, size: int) -> "xr.DataArray":
    import xarray as xr

    if 0 in fit.omega or not np.isfinite(fit.abic):
        raise InputError("ABIC can be mapped only for values that vary, and with both ω positive")
    if not (0 < decades <= 30 and isinstance(size, Integral) and size >= 3):
        raise InputError("decades must be from 0 to 30, and size a whole number from 3")
    slope, curvature = np.outer(fit.omega, np.logspace(-decades, decades, size))
    values = landscape(fit).values(np.array([a, b]) for b in curvature for a in slope)
    coordinates = [("omega_2", curvature), ("omega_1", slope)]
    return xr.DataArray(values.reshape(size, size), coordinates, name="abic")


def layers_at(fit: "Fit", coordinates: Any, derivatives: bool) -> dict[str, Array]:
    layers = {"value": fit.predict(coordinates), "stderr": fit.stderr(coordinates)}
    if derivatives:
        slope = fit.slope(coordinates)
        if fit.frame.dimensions == 1:
            layers["slope"] = slope
        else:
            layers.update(slope_x=slope[0], slope_y=slope[1], horizontal_gradient=np.hypot(*slope))
        layers["curvature"] = fit.curvature(coordinates)
    return layers


def _provenance(fit: "Fit", **more: Any) -> dict[str, Any]:
    return {
        **record({**fit.settings, **more}),
        "abic": fit.abic,
        "omega": np.array(fit.omega),
        "sigma": fit.sigma,
        "knot_spacing": np.array(fit.knot_spacing),
        "solver": fit.solver,
    }
