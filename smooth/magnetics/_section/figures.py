"""Magnetised layers under their anomaly, and how each one's shape trades with its contrast."""

from typing import Protocol

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from smooth.magnetics._section.profiles import Profile
from smooth.magnetics.filters import Taper
from smooth.utils.arrays import Array

_WITHIN = 2.448  # the radius, in standard deviations, that holds 95% of a pair of normal errors


class LayeredModel(Protocol):
    """What the figure needs of a `Section`."""

    @property
    def profile(self) -> Profile: ...
    @property
    def taper(self) -> Taper | None: ...
    @property
    def filtered(self) -> Array: ...
    @property
    def fitted(self) -> Array: ...
    @property
    def residuals(self) -> Array: ...
    @property
    def misfit(self) -> float: ...
    @property
    def layers(self) -> pd.DataFrame: ...
    @property
    def covariance(self) -> pd.DataFrame: ...
    @property
    def correlation(self) -> pd.DataFrame: ...
    def boundaries(self) -> pd.DataFrame: ...


def draw_section(figure: Figure, section: LayeredModel) -> None:
    """Draw the anomaly above the layers, and beside them each layer's trade-off."""
    figure.set_layout_engine("constrained")
    figure.set_size_inches(12, 7.5)
    left, right = figure.subfigures(1, 2, squeeze=False, width_ratios=(3.2, 1))[0]
    top, middle, bottom = left.subplots(3, 1, sharex=True, height_ratios=(2, 0.8, 3))
    profile = section.profile
    order = np.flatnonzero(profile.used)[np.argsort(profile.distance[profile.used])]
    x = profile.distance[order]
    top.plot(x, profile.values[order], ".", color="0.6", markersize=3, label="observed")
    if section.taper:
        top.plot(x, section.filtered[order], color="black", linewidth=1.6, label="low-pass")
    top.plot(
        x, section.fitted[order], color="C3", lw=0.9, label=f"model, misfit {section.misfit:.2g}"
    )
    top.set_ylabel("anomaly (nT)")
    middle.plot(x, section.residuals[order], color="black", linewidth=0.8)
    middle.axhline(0, color="C3", linewidth=0.8)
    middle.set_ylabel("residual")
    bottom.plot(x, profile.height[order], ":", color="black", linewidth=0.8)
    _layers(bottom, section)
    bottom.set(xlabel=f"distance (m), toward {profile.azimuth:.0f}°", ylabel="height (m)")
    bottom.ticklabel_format(useOffset=False, scilimits=(-4, 8))
    bottom.set_xlim(x[0], x[-1])
    for axes in (top, bottom):
        axes.legend(
            loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False, borderaxespad=0
        )
    panels = right.subplots(len(section.layers) - 1, 1, squeeze=False)[:, 0]
    for number, axes in enumerate(panels, 1):
        _trade_off(axes, section, number)
    right.suptitle("95% regions", fontsize=11)


def _layers(axes: Axes, section: LayeredModel) -> None:
    table, layers = section.boundaries(), section.layers
    x, names = table["distance"], [f"bottom_{k}" for k in layers.index[:-1]]
    bands = [1.96 * table[f"{name}_stderr"] for name in names]
    lowest = (table[names[-1]] - bands[-1]).min()
    floor = lowest - 0.1 * (table["ground"].max() - lowest)
    edges = [table["ground"], *(table[name] for name in names), floor]
    strengths, errors = layers["magnetization"], layers["magnetization_stderr"]
    for k, (strength, error) in enumerate(zip(strengths, errors, strict=True)):
        colour = colormaps["RdBu_r"](0.5 + 0.27 * strength / strengths.abs().max())
        label = f"{strength:.2f} ± {error:.2f} A/m"
        axes.fill_between(x, edges[k + 1], edges[k], color=colour, linewidth=0, label=label)
    for k, (name, band) in enumerate(zip(names, bands, strict=True)):
        upper, label = np.minimum(table[name] + band, table["ground"]), "95% interval" * (k == 0)
        axes.fill_between(x, table[name] - band, upper, color="k", alpha=0.13, lw=0, label=label)
        axes.plot(x, table[name], color="black", linewidth=1)
    axes.plot(x, table["ground"], color="black", linewidth=1.2)
    axes.set_ylim(bottom=floor)


def _trade_off(axes: Axes, section: LayeredModel, number: int) -> None:
    layers, turn = section.layers, np.linspace(0, 2 * np.pi, 121)
    contrast = abs(np.diff(layers["magnetization"])[number - 1])
    for name, label, colour in (("thickness", "mean", "C0"), ("variation", "variation", "C1")):
        pair = [f"contrast {number}", f"{name} {number}"]
        values, vectors = np.linalg.eigh(section.covariance.loc[pair, pair])
        rim = _WITHIN * vectors * np.sqrt(values.clip(0)) @ [np.cos(turn), np.sin(turn)]
        size, correlation = layers[name][number], section.correlation[pair[0]][pair[1]]
        text = f"{label}, r = {correlation:+.2f}"
        axes.fill(contrast + rim[0], size + rim[1], color=colour, alpha=0.3, label=text)
        axes.plot(contrast, size, "o", color=colour, markersize=4)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), frameon=False, borderaxespad=0)
    axes.set(xlabel="contrast at its foot (A/m)", ylabel=f"thickness of layer {number} (m)")
    axes.set(xlim=(0, None), ylim=(0, None))
