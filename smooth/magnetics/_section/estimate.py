"""Layers under a profile: their magnetisations, and their thicknesses along it."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from smooth import _core
from smooth.engine.penalties.penalty import CURVATURE, SLOPE
from smooth.engine.selection.diagnosis import noise_resolved
from smooth.engine.solution import Solution
from smooth.errors import InputError
from smooth.fitting.arguments import read_least_noise
from smooth.fitting.diagnostics import announce
from smooth.fitting.trend import Trend, trend_columns
from smooth.geometry.crs import Frame
from smooth.geometry.directions import survey_directions
from smooth.magnetics import filters
from smooth.magnetics._section.model import Layering, Samples
from smooth.magnetics._section.profiles import Profile
from smooth.magnetics._section.result import Section
from smooth.magnetics._section.search import Guess, SectionSearch, SectionTrial
from smooth.magnetics.filters import Taper
from smooth.utils.arrays import Array
from smooth.utils.machine import serial_blas
from smooth.utils.provenance import described
from smooth.utils.types import (
    Coordinates,
    CRSLike,
    Date,
    Length,
    Progress,
    Topography,
)

_USUAL_CELLS, _MOST_CELLS = 80, 400  # of a boundary's spline, along the readings
_LEAST_NOISE = 1e-3  # of the anomaly's spread
_USUAL_ANOMALY = 30.0  # nT of spread, for each A/m


def section(
    coordinates: Coordinates,
    anomaly: ArrayLike,
    topography: "Topography | None" = None,
    inclination: float | None = None,
    declination: float | None = None,
    *,
    azimuth: float | None = None,
    line: ArrayLike | None = None,
    width: Length | None = None,
    date: Date | None = None,
    magnetization_inclination: float | None = None,
    magnetization_declination: float | None = None,
    clearance: float | None = None,
    layers: int | None = None,
    magnetization: ArrayLike | None = None,
    magnetization_error: ArrayLike | None = None,
    thickness: ArrayLike | None = None,
    thickness_error: ArrayLike | None = None,
    lowpass: Length | Sequence[Length] | Literal[False] | None = None,
    knot_spacing: Length | None = None,
    trend: Trend = "constant",
    weights: ArrayLike | None = None,
    noise: float | None = None,
    crs: "CRSLike | None" = None,
    progress: Progress | None = None,
) -> Section:
    """Fit layers of uniform magnetisation, with smooth boundaries, to a magnetic profile.

    One profile cannot fix the layers by itself. So the first guess, with its errors, is also what
    is believed of them before the data.

    Parameters
    ----------
    coordinates : tuple of array_like
        (distance, height) in metres, with an `azimuth`. Or (x, y, height).
    anomaly : array_like
        The total-field anomaly, in nT.
    topography : xarray grid, callable, float or tuple, optional
        The height of the ground in metres. With distances, it may be (distance, heights).
    inclination, declination : float, optional
        The direction of the main field in degrees: downward, and east of true north.
    azimuth : float, optional
        The direction in which the distance grows, in degrees clockwise from north.
    line : array_like, optional
        ((x, y), (x, y)) of the section's ends, which takes the readings in a strip along it. With
        none, the readings are the profile.
    width : float or str, optional
        The width of that strip, in metres. By default it is twice the clearance.
    date : str or datetime, optional
        In place of that direction, the date on which the IGRF gives it.
    magnetization_inclination, magnetization_declination : float, optional
        The direction of the magnetisation in degrees, if it is not the main field's.
    clearance : float, optional
        In place of a `topography`, how far above the ground the survey was flown, in metres.
    layers : int, optional
        The number of layers. By default there are three: strong, weak and strong.
    magnetization : array_like, optional
        A first guess of each layer's magnetisation from the top down, in A/m.
    magnetization_error : array_like, optional
        How far that guess may be out, in A/m. By default it is a third of the strongest.
    thickness : array_like, optional
        A first guess of each layer's thickness, in metres. The last layer has none.
    thickness_error : array_like, optional
        How far that guess may be out, in metres. By default it is half of each thickness.
    lowpass : float, str, tuple or False, optional
        The `wavelengths` of `lowpass`, or False for no filter. By default, twice the clearance.
    knot_spacing : float or str, optional
        The distance between the knots of each boundary, in metres.
    trend : {"constant", "linear"} or None, default "constant"
        A regional field to find as well.
    weights : array_like, optional
        Each row's 1 / variance, up to a common factor. A row of weight 0 is left out.
    noise : float, optional
        The least noise to believe, in nT.
    crs : str, int or pyproj.CRS, optional
        The coordinate system. With "EPSG:4326", x is longitude and y is latitude, and the work is
        done in a local projection, in metres.
    progress : callable, optional
        It is called with a line of text at each step.

    Returns
    -------
    Section
        The layers' magnetisations in A/m and their boundaries in metres, with standard errors.
    """
    ground, course = (topography, clearance), (azimuth, line, width)
    profile = Profile.of(coordinates, anomaly, weights, ground, course, crs)
    field, rock = (inclination, declination), (magnetization_inclination, magnetization_declination)
    directions = survey_directions(field, rock, date, profile.frame, profile.middle)
    coupling = directions.along(profile.azimuth)
    if abs(coupling) < 4:
        raise InputError(
            "the field or the magnetisation lies along the strike, and gives no anomaly"
        )
    used, notes = profile.used, profile.notes
    x, z, values = profile.distance[used], profile.height[used], profile.values[used]
    length, rise, spread = float(np.ptp(x)), profile.clearance, float(values.std())
    if spread == 0 or length < 4 * rise:
        cause = "is constant" if spread == 0 else f"covers {length:,.4g} m, from {rise:,.0f} m up"
        raise InputError(f"the profile {cause}, which says nothing of layers")
    scales = float(f"{spread / _USUAL_ANOMALY:.2g}"), float(f"{max(rise, length / 80):.2g}")
    beliefs = (magnetization, magnetization_error), (thickness, thickness_error)
    guess = Guess.of(layers, *beliefs, scales)
    usual = float(f"{max(2 * rise, length / 150):.3g}")
    taper = None if lowpass is False else Taper.of(usual if lowpass is None else lowpass)
    knots = max((rise + guess.thickness[0]) / 2, length / _USUAL_CELLS)
    if knot_spacing is not None:
        knots = Frame(1).distance(knot_spacing, "the knot spacing")
    if not length / _MOST_CELLS <= knots <= length:
        ends = f"{length / _MOST_CELLS:,.4g} to {length:,.0f} m"
        raise InputError(f"the knot spacing must be from {ends}, and would be {knots:,.4g}")
    least = read_least_noise(noise, _LEAST_NOISE * spread, "nT") * np.sqrt(
        profile.weights[used].mean()
    )
    with serial_blas():
        samples = Samples.of(profile, taper)
        if samples.at.size < 3 * guess.magnetization.size:
            raise InputError(
                f"only {samples.at.size} independent values are left of the profile, which is too "
                f"few for {guess.magnetization.size} layers. Use fewer, or a shorter low-pass"
            )
        layering = Layering(profile, samples, coupling, guess.thickness, knots)
        regional = samples.filter @ trend_columns(trend, (x,), (samples.x,))
        search = SectionSearch(layering, guess, regional, least, progress or (lambda _: None))
        trial, outer = search.run()
        solution, posterior = trial.solution, trial.solution.posterior
        plain = posterior.coefficients[trial.model.split :]
        fitted = np.full(used.size, np.nan)
        fitted[used] = trial.model.buried(posterior.coefficients, x, z)
        fitted[used] += plain[0] * _core.boundary_anomaly(x, z, *layering.surface, coupling)
        fitted[used] += trend_columns(trend, (x,), (x,)) @ plain[1:]
        root = _root(trial, outer.slopes @ np.linalg.cholesky(outer.covariance))
    filtered, residuals = (
        np.where(used, series, np.nan) for series in (profile.values, profile.values - fitted)
    )
    if taper is not None:
        filtered, residuals = (
            filters.lowpass(profile.distance, series, (taper.passed, taper.stopped))
            for series in (filtered, residuals)
        )
    converged = solution.converged and outer.converged
    notes += _doubts(solution, converged, outer.mode)
    stated: dict[str, object] = {
        "azimuth": profile.azimuth,
        "line": line,
        "width": width,
        "clearance": clearance,
    }
    stated |= {"guess": guess, "lowpass": taper, "trend": trend, "noise": noise}
    settings = directions.described() | {name: described(item) for name, item in stated.items()}
    announce(notes)
    return Section(
        sigma=posterior.sigma,
        abic=posterior.abic + 2 * outer.mode.size,
        edf=posterior.edf,
        omega=(solution.weights[SLOPE], solution.weights[CURVATURE]),
        converged=converged,
        warnings=tuple(notes),
        settings=settings,
        filtered=filtered,
        fitted=fitted,
        residuals=residuals,
        profile=profile,
        directions=directions,
        guess=guess,
        taper=taper,
        layering=layering,
        estimates=trial.outputs(),
        root=root,
    )


def _root(trial: SectionTrial, outer: Array) -> Array:
    """Return R such that RRᵀ is the covariance of the outputs. `outer` is the hyperparameters'."""
    posterior = trial.solution.posterior
    inverse = np.zeros((posterior.coefficients.size,) * 2)
    inverse[np.tril_indices_from(inverse)] = trial.solution.search.best.inverse
    scale = np.sqrt(inverse.diagonal())
    values, vectors = np.linalg.eigh(inverse / np.outer(scale, scale))
    inner = posterior.sigma * scale[:, None] * vectors * np.sqrt(np.maximum(values, 0))
    return np.hstack([trial.output_slopes() @ inner, outer])


def _doubts(solution: Solution, converged: bool, standard: Array) -> list[str]:
    messages = []
    if not converged:
        messages.append("The search did not converge. Try another first guess, or fewer layers.")
    if not noise_resolved(solution.search):
        messages.append("The noise is not resolved: the model passes through the filtered profile.")
    if np.abs(standard).max() > 2.5:
        messages.append(
            "The layers ended far from the first guess, beyond its errors. Try other guesses: "
            "another order of strong and weak may fit as well."
        )
    left = solution.posterior.rows(leverages=False)[0]
    if left[1:] @ left[:-1] > max(0.4, 3 / np.sqrt(left.size)) * (left @ left):
        messages.append(
            "Neighbouring residuals agree, so they hold signal that these layers cannot give. "
            "Check the directions and the azimuth, or try another guess or a linear trend."
        )
    return messages
