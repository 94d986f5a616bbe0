"""Maps of an aeromagnetic survey: its levels, and the rock's magnetisation."""

from typing import Protocol

import numpy as np
from matplotlib.figure import Figure

from smooth.fitting.figures import SurveyMaps
from smooth.fitting.result import Fit
from smooth.utils.arrays import Array
from smooth.utils.types import Coordinates


class MappedColumns(Protocol):
    """What the figure needs of a `MagnetizationMap`."""

    @property
    def fit(self) -> Fit: ...
    @property
    def mean(self) -> float: ...
    @property
    def mean_stderr(self) -> float: ...
    def relative_stderr(self, coordinates: Coordinates) -> Array: ...


def draw_magnetization(figure: Figure, columns: MappedColumns) -> None:
    """Draw the magnetisation, its error, the anomaly and the residuals."""
    fit = columns.fit
    survey = SurveyMaps(figure, fit, 4)
    nodes, panels = survey.view.nodes, survey.panels
    readings = tuple(axis[fit.used] for axis in fit.coordinates)
    # Over flat ground the mean is not known, and its error would hide all else.
    relative = columns.mean_stderr > float(np.median(columns.relative_stderr(readings)))
    errors_at = columns.relative_stderr if relative else fit.stderr
    low, high = np.percentile(fit.predict(readings), (0.2, 99.8))
    pad = max(2 * float(np.median(errors_at(readings))) - (high - low) / 2, 0)
    survey.cells(panels[0], fit.predict(nodes), (low - pad, high + pad), "viridis")
    errors = errors_at(nodes)
    survey.cells(panels[1], errors, tuple(np.nanpercentile(errors, (0, 97))), "YlOrRd")
    survey.dots(panels[2], fit.values)
    survey.dots(panels[3], fit.residuals, 3 * fit.misfit)
    caption = survey.stations(panels[1], "readings")
    survey.finish(
        f"magnetisation (A/m)\nmean {columns.mean:.3g} ± {columns.mean_stderr:.2g}",
        f"standard error{', apart from the mean' * relative} (A/m)\n{caption}",
        "anomaly (nT)",
        f"residual (nT), misfit {fit.misfit:.3g}",
    )


def draw_mean(figure: Figure, fit: Fit, effect: Array, mean: float, stderr: float) -> None:
    """Draw the anomaly and its parts. `effect` is the terrain's anomaly at 1 A/m."""
    survey = SurveyMaps(figure, fit, 4)
    panels = survey.panels
    survey.dots(panels[0], fit.values)
    survey.dots(panels[1], mean * effect)
    survey.contours(panels[2], fit.predict(survey.view.nodes))
    survey.dots(panels[3], fit.residuals, 3 * np.std(fit.residuals[fit.used]))
    survey.finish(
        "anomaly (nT)",
        f"the terrain's, at {mean:.4g} ± {stderr:.2g} A/m",
        "the smooth rest (nT)",
        f"residual (nT), noise σ = {fit.sigma:.3g}",
    )


def draw_levelling(figure: Figure, fit: Fit, n_lines: int) -> None:
    """Draw the levelled anomaly, and each line in the colour of its level."""
    survey = SurveyMaps(figure, fit, 2)
    levels = fit.terms["lines"].contribution
    survey.contours(survey.panels[0], fit.predict(survey.view.nodes))
    survey.dots(survey.panels[1], levels, np.percentile(np.abs(levels[fit.used]), 99))
    survey.finish("levelled anomaly (nT)", f"levels of {n_lines:,} lines (nT)")
