"""The plane of a map: the survey's own coordinates, or a projection if it surrounds a pole."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from smooth.geometry.crs import Frame, GeographicFrame
from smooth.geometry.crs.geographic import turned
from smooth.utils.arrays import Array, Bounds, Points


@dataclass(frozen=True, eq=False)
class View:
    """`x` and `y` are the axes of the map's nodes, and `finish` adds any graticule."""

    x: Array
    y: Array
    nodes: Points  # the nodes in the user's coordinates
    place: Callable[[Points], Points]  # from the user's coordinates to the map
    geographic: bool = False
    finish: Callable[[Axes], None] = lambda _: None


def view_of(frame: Frame, extent: Bounds, count: int, pad: float) -> View:
    """Return `count` × `count` nodes over the extent, widened by the share `pad` on each side."""
    x, y = (np.linspace(a - pad * (b - a), b + pad * (b - a), count) for a, b in extent)
    if not isinstance(frame, GeographicFrame):
        return View(x, y, (x[None, :], y[:, None]), frame.unwrap)
    y = np.linspace(max(y[0], -90), min(y[-1], 90), count)
    if frame.rim is not None and np.ptp(x) >= 360:
        return _polar(1 if frame.centre[1] > 0 else -1, float(np.abs(y).min()), count)
    return View(x, y, (x[None, :], y[:, None]), lambda at: (turned(at[0], x.mean()), at[1]), True)


def _polar(sign: int, rim: float, count: int) -> View:
    """Keep distances from the pole true. Greenwich points down in the north, up in the south."""

    def place(points: Points) -> Points:
        angle, radius = np.radians(points[0]), 90 - sign * points[1]
        return radius * np.sin(angle), -sign * radius * np.cos(angle)

    def graticule(axes: Axes) -> None:
        circle, ends = np.linspace(0, 360, 181), sign * np.array([90, rim])
        ticks = np.asarray(MaxNLocator(4).tick_values(rim, 90))
        lines = [(circle, np.full(181, sign * tick)) for tick in ticks if rim < tick < 90]
        for longitudes, latitudes in lines:
            name = f"{abs(latitudes[0]):g}°{'N' if sign > 0 else 'S'}"
            x, y = (along[7] for along in place((longitudes, latitudes)))
            axes.text(x, y, name, size=8)
        for longitude in range(-150, 181, 30):
            lines.append((np.full(2, float(longitude)), ends))
            x, y = (1.07 * along[1] for along in place(lines[-1]))
            axes.text(x, y, f"{longitude}°", ha="center", va="center", size=8)
        for line in lines:
            axes.plot(*place(line), color="0.3", linewidth=0.4)
        axes.set_axis_off()

    axis = np.linspace(-1.13, 1.13, count) * (90 - rim)
    across, up = np.meshgrid(axis, axis)
    latitude = np.where(np.hypot(across, up) <= 90 - rim, 90 - np.hypot(across, up), np.nan)
    nodes = np.degrees(np.arctan2(across, -sign * up)), sign * latitude
    return View(axis, axis, nodes, place, finish=graticule)
