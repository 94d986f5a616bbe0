"""A basement with its errors: as a section under its anomaly, or as maps."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from smooth.plot.maps import dots, even_levels, fill, map_axes, mark_stations, rising_levels
from smooth.plot.views import view_of

if TYPE_CHECKING:
    from smooth.gravity._basement.result import Basement

_NODES = 400


def draw(figure: Figure, found: "Basement") -> None:
    (section if found.fit.frame.dimensions == 1 else maps)(figure, found)


def section(figure: Figure, found: "Basement") -> None:
    figure.set_size_inches(9, 7)
    top, middle, bottom = figure.subplots(3, 1, sharex=True, height_ratios=(2, 0.8, 3))
    fit, wells = found.fit, found.wells
    order = np.argsort(fit.coordinates[0])
    order = order[np.isfinite(fit.residuals[order])]
    x, kept = fit.coordinates[0][order], fit.used[order]
    for axes, values in ((top, fit.values[order]), (middle, fit.residuals[order])):
        axes.plot(x[kept], values[kept], ".", color="black", markersize=4, label="observed")
    if not kept.all():
        top.plot(x[~kept], fit.values[order][~kept], "x", color="red", label="rejected")
    top.plot(x, found.fitted[order], color="C0", label=f"model, misfit {found.misfit:.2g} mGal")
    for term in found.terms.values():
        top.plot(x, term.contribution[order], "--", color="C1", label=term.name)
    top.set_ylabel("anomaly (mGal)")
    middle.axhline(0, color="C0", linewidth=0.8)
    middle.set_ylabel("residual")
    along = np.linspace(min([x[0], *wells["x"]]), max([x[-1], *wells["x"]]), 2 * _NODES)
    floor, band = found.elevation(along), 1.96 * found.stderr(along)
    ground = floor + found.predict(along)
    bottom.fill_between(along, floor, ground, color="#f1e3b8", linewidth=0, label="fill")
    upper = np.minimum(floor + band, ground)
    bottom.fill_between(
        along, floor - band, upper, color="C0", alpha=0.35, lw=0, label="95% interval"
    )
    bottom.plot(along, ground, color="0.3", linewidth=0.8)
    bottom.plot(along, floor, color="C0", label="basement")
    for reached, own in wells.groupby("reached"):
        head = found.elevation(own["x"]) + found.predict(own["x"])
        bottom.vlines(own["x"], head - own["depth"], head, color="black", linewidth=1)
        name = "well or outcrop" if reached else "well that ends in fill"
        bottom.plot(own["x"], head - own["depth"], "ko" if reached else "kv", ms=5, label=name)
    bottom.set(xlabel="x (m)" if fit.frame.crs is None else "x", ylabel="height (m)")
    bottom.ticklabel_format(useOffset=False, scilimits=(-4, 8))
    for axes in (top, bottom):
        axes.legend(
            loc="lower left", bbox_to_anchor=(0, 1), ncols=5, frameon=False, borderaxespad=0
        )


def maps(figure: Figure, found: "Basement") -> None:
    fit, view = found.fit, view_of(found.fit, _NODES)
    panels = map_axes(figure, view.x, view.y, view.geographic, 4)
    depth, error = found.predict(view.nodes), found.stderr(view.nodes)
    levels = even_levels(depth)
    fill(panels[0], (view.x, view.y, depth), levels[levels >= 0], "YlGnBu")
    fill(panels[1], (view.x, view.y, error), rising_levels(error), "YlOrRd")
    panels[0].set_title("depth to basement (m)", fontsize=11)
    panels[1].set_title(f"standard error (m)\n{mark_stations(panels[1], view, fit)}", fontsize=11)
    for reached, own in found.wells.groupby("reached"):
        places = view.place(tuple(own[name].to_numpy() for name in fit.frame.names))
        panels[0].plot(*places, "o" if reached else "v", color="white", mec="black", markersize=5)
        panels[0].set_title("depth to basement (m)\n○ well or outcrop, ▽ ends in fill", fontsize=11)
    places = view.place(tuple(axis[fit.used] for axis in fit.coordinates))
    dots(panels[2], places, fit.values[fit.used])
    dots(panels[3], places, fit.residuals[fit.used], 3 * found.misfit)
    panels[2].set_title("anomaly (mGal)", fontsize=11)
    panels[3].set_title(f"residual (mGal), misfit {found.misfit:.2g}", fontsize=11)
    for axes in panels:
        view.finish(axes)
