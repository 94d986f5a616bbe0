"""Maps of an aeromagnetic survey: its levels, and the rock's magnetisation."""

from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from smooth.fitting.charts import SurveyMap
from smooth.fitting.result import Fit
from smooth.plot.charts import Chart, Layer, faded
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


def magnetization_chart(columns: MappedColumns, names: Any) -> Chart:
    fit = columns.fit
    survey = SurveyMap(fit, "anomaly", "nT", "readings")
    readings = tuple(axis[fit.used] for axis in fit.coordinates)
    # Over flat ground the mean is not known, and its error would hide all else.
    relative = columns.mean_stderr > float(np.median(columns.relative_stderr(readings)))
    errors_at = columns.relative_stderr if relative else fit.stderr
    low, high = np.percentile(fit.predict(readings), (0.2, 99.8))
    pad = max(2 * float(np.median(errors_at(readings))) - (high - low) / 2, 0)
    errors, note = (
        errors_at(survey.nodes),
        f"mean {columns.mean:.3g} ± {columns.mean_stderr:.2g} A/m",
    )
    value = faded("magnetisation", "A/m", fit.predict(survey.nodes), errors, "cells", note)
    layers = {
        "value": replace(value, limits=(low - pad, high + pad)),
        "error": Layer(
            "standard error" + ", apart from the mean" * relative, "A/m", errors, "error"
        ),
    }
    return survey.chart(layers, names)


def mean_chart(fit: Fit, terrain: Array, mean: float, stderr: float, names: Any) -> Chart:
    """`terrain` is its anomaly at each reading."""
    survey = SurveyMap(fit, "anomaly", "nT", "readings")
    note = f"terrain magnetised at {mean:.4g} ± {stderr:.2g} A/m"
    layers = survey.surface("anomaly, less the terrain's", fit._mapped(survey.nodes), note)
    layers["terrain"] = survey.dots("the terrain's anomaly", terrain, note=note)
    return survey.chart(layers, names)


def levelling_chart(fit: Fit, n_lines: int, names: Any) -> Chart:
    survey, levels = SurveyMap(fit, "anomaly", "nT", "readings"), fit.terms["lines"].contribution
    layers = survey.surface("levelled anomaly", fit._mapped(survey.nodes), f"{n_lines:,} lines")
    most = float(np.nanmax(np.abs(levels)))
    layers["levels"] = survey.dots(
        "level of each line", levels, kind="residual", limits=(-most, most), linear=True
    )
    return survey.chart(layers, names)
