"""A density map with its error, and the Bouguer anomaly that goes with it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from smooth.fitting.charts import SurveyMap
from smooth.fitting.result import Fit
from smooth.fitting.sampling import Layers
from smooth.plot.charts import Chart, Layer
from smooth.utils.arrays import Array, Points


def density_chart(fit: Fit, layers_at: Callable[[Points], Layers], names: Any) -> Chart:
    """Return the layers of a `Density`, and the residuals of its `fit`."""
    survey = SurveyMap(fit, "free-air anomaly", "mGal")
    layers = layers_at(survey.nodes)
    density, error = layers["value"], layers["stderr"]
    unresolved = np.isfinite(density) & (layers["resolved"] != 1)
    trusted = density[~unresolved] if np.isfinite(density[~unresolved]).any() else density
    # Differences within the errors must not fill the colour scale.
    typical_error = float(np.nanmedian(error)) if np.isfinite(error).any() else 1
    limits = _colour_limits(trusted, typical_error)
    note = "faded where the data do not resolve it" * bool(unresolved.any())
    anomaly = np.where(survey.near_stations(), layers["bouguer"], np.nan)
    panels = {
        "value": Layer("rock density", "kg/m3", density, "cells", limits, note, 1.0 * unresolved),
        "error": Layer("standard error", "kg/m3", error, "error"),
        "bouguer": Layer("variable-density Bouguer anomaly", "mGal", anomaly),
    }
    return survey.chart(panels, names)


def bouguer_chart(fit: Fit, density: float, error: float, names: Any, shown: Any) -> Chart:
    """Return the anomaly at one density. `shown` says which places a map shows."""
    survey = SurveyMap(fit, "free-air anomaly", "mGal")
    note = f"density {density:,.0f} ± {error:,.0f} kg/m³"
    return survey.chart(survey.surface("Bouguer anomaly", shown(survey.nodes), note), names)


def _colour_limits(layer: Array, least: float) -> tuple[float, float]:
    """Span nearly all of a layer, and at least `least` each side of its middle, but not below 0."""
    low, high = np.nanpercentile(layer, (0.5, 99.5)) if np.isfinite(layer).any() else (0, 1)
    pad = max(least - (high - low) / 2, 0)
    return max(low - pad, 0), high + pad
