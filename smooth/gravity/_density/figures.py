"""A density map with its error, and the Bouguer anomaly that goes with it."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from smooth.plot import maps
from smooth.plot.views import view_of

if TYPE_CHECKING:
    from smooth.gravity._density.result import Density

_NODES = 700


def draw(figure: Figure, found: "Density") -> None:
    fit = found.fit
    if found.layout is None:
        name = f"Bouguer anomaly (mGal) at {found.mean:,.0f} ± {found.mean_stderr:,.0f} kg/m³"
        return maps.draw(figure, fit, name)
    view = view_of(fit, _NODES)
    x, y = view.x, view.y
    panels = maps.map_axes(figure, x, y, view.geographic, 4)
    value, error = found.predict(view.nodes), found.stderr(view.nodes)
    loose = np.isfinite(value) & ~found.resolved(view.nodes)
    shown = value[~loose] if np.isfinite(value[~loose]).any() else value
    layers = [("cividis", value, shown), ("YlOrRd", error, error)]
    for axes, (colours, layer, scaled) in zip(panels, layers, strict=False):
        low, high = np.nanpercentile(scaled, (0.5, 99.5)) if np.isfinite(scaled).any() else (0, 1)
        # Differences within the errors must not fill the colour scale.
        least = np.nanmedian(error) if layer is value and np.isfinite(error).any() else 1
        pad = max(least - (high - low) / 2, 0)
        ends = max(low - pad, 0), high + pad
        cells = axes.pcolormesh(x, y, layer, cmap=colours, clim=ends, rasterized=True)
        figure.colorbar(cells, ax=axes, extend="both")
    if loose.any():
        panels[0].contourf(x, y, loose, [0.5, 1.5], colors=[(1, 1, 1, 0.55)], hatches=["////"])
    smooth = fit.predict(view.nodes)
    maps.fill(panels[2], (x, y, smooth), maps.even_levels(smooth), "viridis")
    places, left = view.place(tuple(a[fit.used] for a in fit.coordinates)), fit.residuals[fit.used]
    maps.dots(panels[3], places, left, 3 * np.std(left))
    titles = (
        "density (kg/m³)" + "\nhatched where it is not resolved" * bool(loose.any()),
        "standard error (kg/m³)",
        f"variable-density Bouguer anomaly (mGal)\n{maps.mark_stations(panels[2], view, fit)}",
        f"residual (mGal)\nnoise σ = {fit.sigma:.3g}",
    )
    for axes, title in zip(panels, titles, strict=True):
        axes.set_title(title, fontsize=11)
        view.finish(axes)
