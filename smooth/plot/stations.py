"""Values at stations, as dots on a map."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from smooth.errors import InputError
from smooth.geometry.crs import GeographicFrame, frame_for_map
from smooth.plot.maps import map_axes
from smooth.utils.arrays import Points


def draw(figure: Figure, points: Points, crs: Any, layers: Mapping[str, Any]) -> None:
    placed = np.isfinite(points[0] + points[1])
    if not placed.any():
        raise InputError("no station has a position, so there is no map")
    frame = frame_for_map(tuple(axis[placed] for axis in points), crs)
    x, y = frame.unwrap(tuple(axis[placed] for axis in points))
    pad = 0.04 * max(np.ptp(x), np.ptp(y)) or 0.01
    ends = [np.array([axis.min() - pad, axis.max() + pad]) for axis in (x, y)]
    panels = map_axes(figure, ends[0], ends[1], isinstance(frame, GeographicFrame), len(layers))
    size = float(np.clip(12_000 / x.size, 1, 50))
    for axes, (title, layer) in zip(panels, layers.items(), strict=True):
        values = np.asarray(layer, float)[placed]
        known = np.isfinite(values)
        if known.any():
            low, high = np.percentile(values[known], (0.5, 99.5))
            dots = axes.scatter(
                x[known],
                y[known],
                size,
                values[known],
                vmin=low,
                vmax=high,
                linewidths=0,
                rasterized=True,
            )
            figure.colorbar(dots, ax=axes, extend="both", format="{x:.13g}")
        axes.scatter(x[~known], y[~known], size, "0.4", marker="x", linewidths=0.6, rasterized=True)
        axes.set_title(
            title + f"\n{(~known).sum():,} with no value (×)" * (not known.all()), fontsize=11
        )
