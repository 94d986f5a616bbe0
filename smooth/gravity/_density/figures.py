"""A density map with its error, and the Bouguer anomaly that goes with it."""

from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

from smooth.fitting.figures import SurveyMaps
from smooth.fitting.result import Fit
from smooth.fitting.sampling import Layers
from smooth.utils.arrays import Array, Points


def draw_maps(figure: Figure, fit: Fit, layers_at: Callable[[Points], Layers]) -> None:
    """Draw the layers of a `Density`, and the residuals of its `fit`."""
    survey = SurveyMaps(figure, fit, 4)
    view, panels = survey.view, survey.panels
    layers = layers_at(view.nodes)
    density, error = layers["value"], layers["stderr"]
    unresolved = np.isfinite(density) & (layers["resolved"] != 1)
    trusted = density[~unresolved] if np.isfinite(density[~unresolved]).any() else density
    # Differences within the errors must not fill the colour scale.
    typical_error = float(np.nanmedian(error)) if np.isfinite(error).any() else 1
    survey.cells(panels[0], density, _colour_limits(trusted, typical_error), "cividis")
    survey.cells(panels[1], error, _colour_limits(error, 1), "YlOrRd")
    if unresolved.any():
        veil = [(1, 1, 1, 0.55)]
        panels[0].contourf(view.x, view.y, unresolved, [0.5, 1.5], colors=veil, hatches=["////"])
    survey.contours(panels[2], layers["bouguer"])
    survey.dots(panels[3], fit.residuals, 3 * np.std(fit.residuals[fit.used]))
    survey.finish(
        "density (kg/m³)" + "\nhatched where it is not resolved" * bool(unresolved.any()),
        "standard error (kg/m³)",
        f"variable-density Bouguer anomaly (mGal)\n{survey.stations(panels[2])}",
        f"residual (mGal)\nnoise σ = {fit.sigma:.3g}",
    )


def _colour_limits(layer: Array, least: float) -> tuple[float, float]:
    """Span nearly all of a layer, and at least `least` each side of its middle, but not below 0."""
    low, high = np.nanpercentile(layer, (0.5, 99.5)) if np.isfinite(layer).any() else (0, 1)
    pad = max(least - (high - low) / 2, 0)
    return max(low - pad, 0), high + pad
