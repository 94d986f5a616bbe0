"""Maps of an aeromagnetic survey: its reduction, its levels, and the rock's magnetisation."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from smooth.plot import maps
from smooth.plot.views import View, view_of
from smooth.utils.arrays import Array

if TYPE_CHECKING:
    from smooth.fitting.result import Fit
    from smooth.magnetics import Levelling, MagnetizationMap, MeanMagnetization

_NODES = 700


def magnetization(figure: Figure, found: "MagnetizationMap") -> None:
    fit, view = found.fit, view_of(found.fit, _NODES)
    panels = maps.map_axes(figure, view.x, view.y, view.geographic, 4)
    under = tuple(axis[fit.used] for axis in fit.coordinates)
    # Over flat ground the mean is not known, and its error would hide all else.
    loose = found.mean_stderr > float(np.median(found.relative_stderr(under)))
    errors = found.relative_stderr if loose else found.stderr
    low, high = np.percentile(found.predict(under), (0.2, 99.8))
    pad = max(2 * float(np.median(errors(under))) - (high - low) / 2, 0)
    layers = [(found.predict, "viridis", (low - pad, high + pad)), (errors, "YlOrRd", None)]
    for axes, (sample, colours, ends) in zip(panels, layers, strict=False):
        layer = sample(view.nodes)
        ends = ends or tuple(np.nanpercentile(layer, (0, 97)))
        cells = axes.pcolormesh(view.x, view.y, layer, cmap=colours, clim=ends, rasterized=True)
        figure.colorbar(cells, ax=axes, extend="both")
    _readings(panels[2], view, fit, fit.values)
    _readings(panels[3], view, fit, fit.residuals, 3 * found.misfit)
    titles = (
        f"magnetisation (A/m)\nmean {found.mean:.3g} ± {found.mean_stderr:.2g}",
        f"standard error{', apart from the mean' * loose} (A/m)\n{_mark(panels[1], view, fit)}",
        "anomaly (nT)",
        f"residual (nT), misfit {found.misfit:.3g}",
    )
    _finish(panels, view, titles)


def mean(figure: Figure, found: "MeanMagnetization") -> None:
    fit, view = found.fit, view_of(found.fit, _NODES)
    panels = maps.map_axes(figure, view.x, view.y, view.geographic, 4)
    _readings(panels[0], view, fit, fit.values)
    _readings(panels[1], view, fit, found.value * found.effect)
    _surface(panels[2], view, fit)
    _readings(panels[3], view, fit, fit.residuals, 3 * np.std(fit.residuals[fit.used]))
    titles = (
        "anomaly (nT)",
        f"the terrain's, at {found.value:.4g} ± {found.stderr:.2g} A/m",
        "the smooth rest (nT)",
        f"residual (nT), noise σ = {fit.sigma:.3g}",
    )
    _finish(panels, view, titles)


def levelling(figure: Figure, found: "Levelling") -> None:
    fit, view = found.fit, view_of(found.fit, _NODES)
    panels = maps.map_axes(figure, view.x, view.y, view.geographic, 2)
    levels = fit.terms["lines"].contribution
    _surface(panels[0], view, fit)
    _readings(panels[1], view, fit, levels, np.percentile(np.abs(levels[fit.used]), 99))
    _finish(panels, view, ("levelled anomaly (nT)", f"levels of {len(found.lines):,} lines (nT)"))


def _surface(axes: Axes, view: View, fit: "Fit") -> None:
    layer = fit.predict(view.nodes)
    maps.fill(axes, (view.x, view.y, layer), maps.even_levels(layer), "viridis")


def _readings(axes: Axes, view: View, fit: "Fit", values: Array, widest: Any = None) -> None:
    places = view.place(tuple(axis[fit.used] for axis in fit.coordinates))
    maps.dots(axes, places, values[fit.used], widest)


def _mark(axes: Axes, view: View, fit: "Fit") -> str:
    return maps.mark_stations(axes, view, fit).replace("stations", "readings")


def _finish(panels: list[Axes], view: View, titles: tuple[str, ...]) -> None:
    for axes, title in zip(panels, titles, strict=True):
        axes.set_title(title, fontsize=11)
        view.finish(axes)
