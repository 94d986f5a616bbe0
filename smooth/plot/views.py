"""The plane of a map: the survey's own coordinates, or a projection near a pole."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from smooth.geometry.crs import Frame, GeographicFrame
from smooth.geometry.crs.geodesy import globe_of, ground_steps
from smooth.geometry.crs.geographic import turned
from smooth.geometry.quantities import Quantity, find_unit
from smooth.geometry.units import METRES_PER_DEGREE
from smooth.utils.arrays import Array, Bounds, Points

# A map that lies beyond this latitude, and spans this much longitude, is drawn about the pole.
_POLAR_LATITUDE, _POLAR_SPAN = 50.0, 120.0
_WIDEST_SCALED = 40.0  # degrees, over which no one scale holds


@dataclass(frozen=True, eq=False)
class View:
    """`x` and `y` are the even axes of the map's nodes."""

    x: Array
    y: Array
    nodes: Points  # the same, in the user's coordinates
    place: Callable[[Points], Points]  # from the user's coordinates to the map
    crs: Any = None
    kind: Literal["plain", "lengths", "degrees", "north", "south"] = "plain"
    metres: float = 1.0  # in a unit of the coordinates, if they are lengths
    ground: float | None = None  # true metres in a unit of x, in the middle of the map
    rim: float = 0.0  # the latitude at which a polar map ends

    @property
    def aspect(self) -> float:
        """The length of a unit of y, over that of x."""
        latitude = self.y.mean() if self.kind == "degrees" and np.ptp(self.y) < 120 else 0
        return float(1 / np.cos(np.radians(latitude)))

    @property
    def edges(self) -> tuple[float, float, float, float]:
        """West, east, south and north of the cells round the nodes."""
        dx, dy = ((axis[1] - axis[0]) / 2 for axis in (self.x, self.y))
        return self.x[0] - dx, self.x[-1] + dx, self.y[0] - dy, self.y[-1] + dy

    @property
    def node_tallness(self) -> float:
        return float(self.aspect * (self.y[1] - self.y[0]) / (self.x[1] - self.x[0]))


def view_of(frame: Frame, extent: Bounds, count: int, pad: float, unit: str | None = None) -> View:
    """Return `count` nodes along the longer side of the extent, widened by the share `pad`.

    `unit` is that of coordinates which have no crs.
    """
    ends = np.array([(a - pad * (b - a), b + pad * (b - a)) for a, b in extent])
    sides = np.ptp(ends, axis=1)
    if isinstance(frame, GeographicFrame):
        ends[1] = ends[1].clip(-90, 90)
        sides[0] *= np.cos(np.radians(ends[1].mean()))
    counts = np.maximum(count * sides / sides.max(), count / 4).astype(int)
    x, y = (np.linspace(a, b, n) for (a, b), n in zip(ends, counts, strict=True))
    return view_on(frame, x, y, unit, count)


def view_on(frame: Frame, x: Array, y: Array, unit: str | None, count: int) -> View:
    """Return the view on these even nodes, or near a pole on `count` × `count` of its own."""
    nodes, middle = (x[None, :], y[:, None]), (x.mean(keepdims=True), y.mean(keepdims=True))
    if isinstance(frame, GeographicFrame):
        ringing = frame.rim is not None and np.ptp(x) >= 360 and y[0] * y[-1] > 0
        polar = np.ptp(x) >= _POLAR_SPAN and max(y[0], -y[-1]) >= _POLAR_LATITUDE
        if ringing or polar:
            return _polar(frame, 1 if y.mean() > 0 else -1, float(np.abs(y).min()), count)
        parallel = METRES_PER_DEGREE * float(np.cos(np.radians(y.mean())))
        ground = parallel if max(np.ptp(x), np.ptp(y)) < _WIDEST_SCALED else None
        return View(
            x,
            y,
            nodes,
            lambda at: (turned(at[0], x.mean()), at[1]),
            frame.crs,
            "degrees",
            1,
            ground,
        )
    if frame.crs is not None:
        metres = ground = float(frame.crs.axis_info[0].unit_conversion_factor)
        if frame.crs.is_projected and globe_of(frame.crs) is not None:
            ground = float(np.hypot(*ground_steps(middle, frame.crs)[0, :, 0]))
        return View(
            x, y, nodes, tuple, frame.crs, "lengths", metres, ground if ground > 0 else None
        )
    stated = find_unit(unit)
    if stated and stated.quantity is Quantity.LENGTH:
        return View(x, y, nodes, tuple, None, "lengths", stated.size, stated.size)
    # Coordinates with no unit count as metres, unless they are small enough to be anything.
    if not unit and max(abs(x).max(), abs(y).max()) > 400:
        return View(x, y, nodes, tuple, None, "lengths", 1.0, 1.0)
    return View(x, y, nodes, tuple)


def _polar(frame: Frame, sign: int, rim: float, count: int) -> View:
    """Keep distances from the pole true. Greenwich points down in the north, up in the south."""

    def place(points: Points) -> Points:
        angle, radius = np.radians(points[0]), 90 - sign * points[1]
        return radius * np.sin(angle), -sign * radius * np.cos(angle)

    axis = np.linspace(-1.15, 1.15, count) * (90 - rim)
    across, up = np.meshgrid(axis, axis)
    latitude = np.where(np.hypot(across, up) <= 90 - rim, 90 - np.hypot(across, up), np.nan)
    nodes = np.degrees(np.arctan2(across, -sign * up)), sign * latitude
    kind: Any = "north" if sign > 0 else "south"
    return View(axis, axis, nodes, place, frame.crs, kind, 1, METRES_PER_DEGREE, sign * rim)
