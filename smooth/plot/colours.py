"""From a layer's values to colours: the scale, the shading of relief, and the fading."""

from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Colormap, LightSource, LinearSegmentedColormap, ListedColormap
from matplotlib.ticker import MaxNLocator

from smooth.plot.charts import Layer
from smooth.plot.style import MapStyle
from smooth.utils.arrays import Array

FAULT_RED, REJECTED_RED = "#7a1010", "#e4170f"
_ENDS = 0.3, 99.7  # percentiles, so that a few far corners get no colours of their own
_STEPS = 33  # of an equalised scale
_TINT = 0.22  # the share of white in viridis, so that shading and contours show on its dark end
_PALEST = 0.7  # the share of white where the data fix nothing
_LAND = "#6f9e6b", "#b7c78a", "#e8dca4", "#cfa570", "#a88468", "#f2ede8"
_PARTS = {
    "field": ("viridis", 0.05, 1.0),
    "magnetic": ("Spectral_r", 0.0, 1.0),
    "residual": ("RdBu_r", 0.04, 0.96),
    "depth": ("YlGnBu", 0.0, 0.85),
    "cells": ("viridis", 0.0, 1.0),
    "error": ("bone_r", 0.05, 0.7),
}


@dataclass(frozen=True, eq=False)
class Scale:
    """`breaks` are the values at even steps along the colour map."""

    breaks: Array
    cmap: Colormap
    even: bool = True

    def shares(self, values: Array) -> Array:
        return np.interp(values, self.breaks, np.linspace(0, 1, self.breaks.size))

    def ticks(self) -> Array:
        low, high = self.breaks[[0, -1]]
        if self.even:
            ticks = np.asarray(MaxNLocator(10, steps=[1, 2, 5, 10]).tick_values(low, high))
        else:
            marks = np.interp(
                np.linspace(0, 1, 19), np.linspace(0, 1, self.breaks.size), self.breaks
            )
            ticks = np.unique([_roundest(*marks[k : k + 3]) for k in range(0, 18, 2)])
            ticks = ticks[np.append(True, np.diff(self.shares(ticks)) > 0.045)]
        slack = 1e-9 * (high - low)
        return ticks[(ticks >= low - slack) & (ticks <= high + slack)] + 0.0


def scale_of(layer: Layer, style: MapStyle) -> Scale:
    if layer.kind == "classes":
        count = len(layer.classes)
        palette = colormaps["Set2"](np.arange(count) % 8)
        return Scale(np.array([0.5, count + 0.5]), ListedColormap(palette))
    values = layer.values[np.isfinite(layer.values)]
    low, high = _limits(layer, values) if style.color_range is None else style.color_range
    magnetic = (layer.unit or "").startswith("nT") and layer.kind in ("field", "residual")
    cmap = colormaps.get_cmap(style.cmap) if style.cmap else _usual_cmap(layer, magnetic, low, high)
    even = np.linspace(low, high, _STEPS)
    inside = values[(values >= low) & (values <= high)]
    usual = magnetic and style.color_range is None and not layer.linear
    if inside.size and (usual if style.equalize is None else style.equalize):
        centred = layer.kind == "residual" and low == -high
        ranked = np.append(inside, -inside) if centred else inside
        breaks = np.quantile(ranked[:: ranked.size // 200_000 + 1], np.linspace(0, 1, _STEPS))
        breaks[[0, -1]] = low, high
        breaks = (breaks - breaks[::-1]) / 2 if centred else breaks
        return Scale(0.97 * breaks + 0.03 * even, cmap, even=False)  # so that no two coincide
    if layer.kind == "error" and style.color_range is None and high > 3 * low > 0:
        return Scale(np.geomspace(low, high, _STEPS), cmap, even=False)
    return Scale(even, cmap)


def painted(layer: Layer, scale: Scale, style: MapStyle, tallness: float) -> Array:
    """Return red, green, blue and opacity at each node. A step in y is `tallness` steps in x."""
    image = np.array(scale.cmap(np.nan_to_num(scale.shares(layer.values))))
    colours = image[..., :3]
    if style.shading and layer.kind in ("field", "residual", "depth", "terrain"):
        heights = -layer.values if layer.kind == "depth" else layer.values
        if not scale.even:  # weak anomalies then show beside strong ones
            heights = scale.shares(heights) + 0.3 * heights / np.ptp(scale.breaks)
        light = _light(heights, tallness)[..., None] * (1.3 if layer.kind == "terrain" else 1)
        colours += np.where(light > 0, 0.9 * (1 - colours), 0.6 * colours) * light
    if layer.doubt is not None:
        colours += _PALEST * layer.doubt[..., None] * (1 - colours)
    image[~np.isfinite(layer.values)] = 1, 1, 1, 0
    return image.clip(0, 1)


def _limits(layer: Layer, values: Array) -> tuple[float, float]:
    if layer.limits is None and layer.doubt is not None and (layer.doubt < 0.5).mean() > 0.05:
        trusted = layer.values[np.isfinite(layer.values) & (layer.doubt < 0.5)]
        values = trusted if trusted.size else values
    low, high = layer.limits or (np.percentile(values, _ENDS) if values.size else (0, 1))
    if layer.kind == "residual" and layer.limits is None and values.size:
        high = np.percentile(abs(values), 99.5 if layer.on_nodes else 97)
        low = -high
    if high - low <= 1e-9 * abs(high):
        low, high = low - (0.5 * abs(low) or 1), high + (0.5 * abs(high) or 1)
    return float(low), float(high)


def _usual_cmap(layer: Layer, magnetic: bool, low: float, high: float) -> Colormap:
    if layer.kind == "field" and not magnetic:
        return ListedColormap(_TINT + (1 - _TINT) * _part(*_PARTS["field"]))
    if layer.kind != "terrain":
        return ListedColormap(_part(*_PARTS["magnetic" if layer.kind == "field" else layer.kind]))
    wet = int(np.clip(256 * -low / (high - low), 0, 256)) * (low < -0.02 * high)
    land = LinearSegmentedColormap.from_list("land", _LAND)(np.linspace(0, 1, 256 - wet))
    return ListedColormap(np.vstack([_part("Blues_r", 0.15, 0.8, wet), land]))


def _part(name: str, start: float, end: float, count: int = 256) -> Array:
    return np.array(colormaps[name](np.linspace(start, end, count)))


def _light(heights: Array, tallness: float) -> Array:
    """Return the light from the north-west beyond that on level ground, whose colour so stays true.

    The slopes are scaled so that any relief shows.
    """
    north, east = np.nan_to_num(np.gradient(heights))
    north /= tallness
    slopes = np.hypot(north, east)
    floor = 1e-9 * np.nanmax(abs(heights), initial=0)
    steep = max(np.percentile(slopes[slopes > 0], 90), floor) if slopes.any() else 1.0
    sun = LightSource(315, 45).direction
    lit = (2 * steep * sun[2] - east * sun[0] - north * sun[1]) / np.hypot(slopes, 2 * steep)
    return np.asarray(lit - sun[2]).clip(-0.7, 0.3)


def _roundest(low: float, middle: float, high: float) -> float:
    """Return the number with the fewest digits in an interval."""
    top = np.floor(np.log10(max(abs(low), abs(high)))) + 1
    for step in np.outer(10.0 ** np.arange(top, top - 15, -1), (1, 0.5, 0.2)).ravel():
        if low <= (rounded := step * np.rint(middle / step)) <= high:
            return float(rounded)
    return middle
