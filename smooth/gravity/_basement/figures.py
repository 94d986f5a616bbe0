"""A basement with its errors: as a section under its anomaly, or as maps."""

from typing import Any, Protocol

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from smooth.fitting.charts import SurveyMap
from smooth.fitting.result import Fit
from smooth.plot.charts import Chart, Layer, Marks, faded
from smooth.utils.arrays import Array
from smooth.utils.types import Coordinates

_NODES = 400


class DepthModel(Protocol):
    """What the figures need of a `Basement`."""

    @property
    def fit(self) -> Fit: ...
    @property
    def wells(self) -> pd.DataFrame: ...
    def predict(self, coordinates: Coordinates) -> Array: ...
    def stderr(self, coordinates: Coordinates) -> Array: ...
    def elevation(self, coordinates: Coordinates) -> Array: ...


def draw_section(figure: Figure, basement: DepthModel) -> None:
    """Draw the anomaly and its residuals above a section through the basin."""
    figure.set_size_inches(9, 7)
    top, middle, bottom = figure.subplots(3, 1, sharex=True, height_ratios=(2, 0.8, 3))
    fit, wells = basement.fit, basement.wells
    order = np.argsort(fit.coordinates[0])
    order = order[np.isfinite(fit.residuals[order])]
    x, kept = fit.coordinates[0][order], fit.used[order]
    for axes, values in ((top, fit.values[order]), (middle, fit.residuals[order])):
        axes.plot(x[kept], values[kept], ".", color="black", markersize=4, label="observed")
    if not kept.all():
        top.plot(x[~kept], fit.values[order][~kept], "x", color="red", label="rejected")
    top.plot(x, fit.fitted[order], color="C0", label=f"model, misfit {fit.misfit:.2g} mGal")
    for term in fit.terms.values():
        top.plot(x, term.contribution[order], "--", color="C1", label=term.name)
    top.set_ylabel("anomaly (mGal)")
    middle.axhline(0, color="C0", linewidth=0.8)
    middle.set_ylabel("residual (mGal)")
    along = np.linspace(min([x[0], *wells["x"]]), max([x[-1], *wells["x"]]), 2 * _NODES)
    floor, band = basement.elevation(along), 1.96 * basement.stderr(along)
    ground = floor + basement.predict(along)
    bottom.fill_between(along, floor, ground, color="#f1e3b8", linewidth=0, label="fill")
    upper = np.minimum(floor + band, ground)
    bottom.fill_between(
        along, floor - band, upper, color="C0", alpha=0.35, lw=0, label="95% interval"
    )
    bottom.plot(along, ground, color="0.3", linewidth=0.8)
    bottom.plot(along, floor, color="C0", label="basement")
    for reached, group in wells.groupby("reached"):
        head = basement.elevation(group["x"]) + basement.predict(group["x"])
        bottom.vlines(group["x"], head - group["depth"], head, color="black", linewidth=1)
        name = "well or outcrop" if reached else "well that ends in fill"
        bottom.plot(group["x"], head - group["depth"], "ko" if reached else "kv", ms=5, label=name)
    bottom.set(xlabel="distance (m)" if fit.frame.crs is None else "x", ylabel="height (m)")
    bottom.ticklabel_format(useOffset=False, scilimits=(-4, 8))
    for axes in (top, bottom):
        axes.legend(
            loc="lower left", bbox_to_anchor=(0, 1), ncols=5, frameon=False, borderaxespad=0
        )


def depth_chart(basement: DepthModel, names: Any) -> Chart:
    """Return the depth with the wells, and its error."""
    survey = SurveyMap(basement.fit, "anomaly", "mGal", nodes=_NODES)
    depth, error = basement.predict(survey.nodes), basement.stderr(survey.nodes)
    layers = {
        "value": faded("depth to basement", "m", depth, error, "depth"),
        "error": Layer("standard error", "m", error, "error"),
    }
    marks = [
        Marks(
            "well or outcrop" if reached else "well that ends in fill",
            tuple(group[name].to_numpy() for name in basement.fit.frame.names),
            "o" if reached else "v",
        )
        for reached, group in basement.wells.groupby("reached")
    ]
    return survey.chart(layers, names, *marks)
