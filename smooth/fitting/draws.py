"""What a fit's equations say of its errors, beyond the standard error at each place."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from smooth.bases.adapted import AdaptedSurface
from smooth.bases.delaunay.surface import DelaunaySurface
from smooth.bases.spline.surface import SplineSurface
from smooth.engine.model.data import Data
from smooth.engine.precision import Precision
from smooth.errors import FitWarning
from smooth.fitting.protocol import FitLike
from smooth.utils.arrays import Array, Points, stretched
from smooth.utils.masks import spread


def solved_surface(fit: FitLike) -> SplineSurface | DelaunaySurface:
    """Return the surface whose coefficients the fit's equations are for."""
    inner = fit.surface.inner if isinstance(fit.surface, AdaptedSurface) else fit.surface
    return cast(SplineSurface | DelaunaySurface, inner)


def error_fields(
    fit: FitLike, precision: Precision, points: Points, count: int, random: np.random.Generator
) -> Iterator[Array]:
    """Yield draws from the posterior, less the fit, at points in the user's coordinates.

    They are NaN where only an adaptive fit's coarse, outer surface reaches.
    """
    surface, scale = solved_surface(fit), np.asarray(fit.sigma)
    points = fit.frame.project(points)
    if isinstance(fit.surface, AdaptedSurface):
        points = stretched(points, fit.surface.stretch)
        scale = scale * np.sqrt(fit.surface.calibration.at(points))
    if isinstance(surface, DelaunaySurface):  # `stderr` too is that of the flat facets
        kernels, places = surface.mesh.kernels, surface.mesh.locate(points)
        for errors in precision.draws(count, random):
            yield scale * kernels.interpolate(errors, places)
        return
    for errors in precision.draws(count, random):
        yield scale * replace(surface, coefficients=errors).value(points)


def loo_errors(fit: FitLike, leverages: Array, equations: Data | Precision | None) -> Array:
    """Return the deviation of each used row about a fit that leaves it out, and NaN elsewhere."""
    points = fit.frame.project(tuple(axis[fit.used] for axis in fit.coordinates))
    variances, surface = np.ones(fit.n_data), fit.surface
    if equations is None and fit.settings.get("weights") is not None:
        message = "This saved fit does not keep the rows' weights, so they are taken as equal."
        warnings.warn(message, FitWarning, stacklevel=4)
    if equations is not None and equations.weights is not None:
        variances /= equations.weights
    if isinstance(surface, AdaptedSurface):
        points = stretched(points, surface.stretch)
        if equations is None and surface.noise_field is not None:
            variances *= np.exp(surface.noise_field.at(points))
        # Otherwise it is that of whole lines that are left out, and not of single rows.
        variances *= surface.calibration.at(points) if surface.calibration.of_noise else 1
    slack = np.maximum(1 - leverages[fit.used], 1e-10)
    return spread(fit.sigma * np.sqrt(variances / slack), fit.used)
