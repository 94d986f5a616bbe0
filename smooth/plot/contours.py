"""Contours that leave the colours visible, with a few labels that do not collide."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke

from smooth.errors import InputError
from smooth.plot.axes import number
from smooth.plot.charts import Chart, Layer
from smooth.plot.views import View
from smooth.utils.arrays import Array

HALO = [withStroke(linewidth=1.6, foreground=(1, 1, 1, 0.85))]
_MOST_LEVELS = 500
# As shares of the map's longer side: the mean gap between contours, the shortest that is drawn by
# default, the shortest that is labelled, and the least gap between labels.
_GAP, _SHORTEST, _LABELLED, _APART = 0.035, 0.025, 0.1, 0.12


def draw_contours(axes: Axes, chart: Chart, layer: Layer, ends: Array, step: float | None) -> None:
    """With no `step`, choose a round one at which the contours do not crowd, between the `ends`."""
    view = chart.view
    values = (
        layer.values if layer.doubt is None else np.where(layer.doubt < 0.7, layer.values, np.nan)
    )
    if not np.isfinite(values).any():
        return
    low, high = np.nanmin(values), np.nanmax(values)
    if high - low <= 1e-9 * abs(high):
        return
    side = max(np.ptp(view.x), view.aspect * np.ptp(view.y))
    if automatic := step is None:
        step = _interval(view, values, side, float(ends[1] - ends[0]))
        low, high = max(low, ends[0] - step), min(high, ends[1] + step)
    assert step is not None
    if (high - low) / step > _MOST_LEVELS:
        raise InputError(
            f"a `contour_interval` of {step:g} gives over {_MOST_LEVELS} contours, since the map "
            f"runs from {low:.6g} to {high:.6g}"
        )
    levels = step * np.arange(np.floor(low / step) + 1, np.ceil(high / step))
    if layer.kind == "residual" and automatic and levels.size > 2 and layer.unit != "degree":
        # Zero would wander through all the quiet ground, though that of a tilt angle marks edges.
        levels = levels[levels != 0]
    if not levels.size:
        return
    traced = axes.contour(view.x, view.y, values, levels)
    lines = [
        (a, b) for a, parts in zip(levels, traced.allsegs, strict=True) for b in parts if len(b) > 1
    ]
    traced.remove()
    scaled = [line * (1, view.aspect) / side for _, line in lines]
    lengths = np.array([np.hypot(*np.diff(line, axis=0).T).sum() for line in scaled])
    drawn = [
        line
        for (_, line), length in zip(lines, lengths, strict=True)
        if length > _SHORTEST * automatic
    ]
    contours = LineCollection(drawn, colors="0.1", linewidths=0.35, alpha=0.6, gid="contours")
    axes.add_collection(contours, autolim=False)
    taken: list[Array] = []
    # All the contours of a step run along its fault, where a label would belong to none of them.
    edges = np.empty((0, 2, 2)) if chart.edges is None else chart.edges
    steps = np.linspace(edges[:, 0], edges[:, 1], 8).reshape(-1, 2) * (1, view.aspect) / side
    corners = np.array([view.x[[0, -1]], view.aspect * view.y[[0, -1]]]).T / side
    for k in np.argsort(-lengths)[:150]:
        for place, angle in _straights(scaled[k], lengths[k]):
            within = (place > corners[0] + 0.03).all() and (place < corners[1] - 0.03).all()
            within = within and not (np.hypot(*(steps - place).T) < 0.02).any()
            if within and all(np.hypot(*(place - other)) > _APART for other in taken):
                taken.append(place)
                _label(axes, place * side / (1, view.aspect), angle, lines[k][0])
                break


def _interval(view: View, values: Array, side: float, span: float) -> float:
    slopes = np.hypot(*np.gradient(values, view.aspect * view.y, view.x))
    usual = np.nanmean(slopes) if np.isfinite(slopes).any() else 0
    wanted = np.clip(usual * _GAP * side, span / 18, span / 4)
    steps = 10.0 ** np.floor(np.log10(wanted)) * np.array([1, 2, 5, 10])
    return float(steps[abs(np.log(steps / wanted)).argmin()])


def _straights(line: Array, length: float) -> list[tuple[Array, float]]:
    """Return places along a line at which a label would lie well, the straightest first."""
    if length < _LABELLED:
        return []
    along, reach = np.append(0, np.cumsum(np.hypot(*np.diff(line, axis=0).T))), 0.018
    middles = np.linspace(reach, length - reach, 24)
    start, places, end = (
        np.column_stack([np.interp(middles + shift, along, axis) for axis in line.T])
        for shift in (-reach, 0, reach)
    )
    dx, dy = (end - start).T
    angles, straightness = (np.degrees(np.arctan2(dy, dx)) + 90) % 180 - 90, np.hypot(dx, dy)
    order = np.argsort(-straightness)
    return [(places[k], angles[k]) for k in order if straightness[k] > 1.5 * reach]


def _label(axes: Axes, place: Array, angle: float, level: float) -> None:
    text = axes.text(place[0], place[1], number(level), size=6.5, ha="center", va="center")
    text.set(rotation=angle, rotation_mode="anchor", path_effects=HALO, zorder=4, gid="contour")
