"""The frame that suits a set of coordinates."""

from typing import TYPE_CHECKING, Any

import numpy as np

from smooth.errors import InputError
from smooth.geometry.crs.counts import count_frame
from smooth.geometry.crs.geodesy import read_crs
from smooth.geometry.crs.geographic import frame_about, frame_over
from smooth.geometry.crs.ground import on_ground
from smooth.geometry.crs.plain import Frame
from smooth.geometry.crs.times import TimeFrame, as_times
from smooth.utils.arrays import Points

if TYPE_CHECKING:
    from pyproj import CRS


def choose_frame(axes: list[Any], crs: Any, true_metres: bool = False) -> Frame:
    """Return the frame that suits these coordinates.

    With `true_metres`, lengths and angles in the frame's plane are those on the ground.
    """
    if len(axes) == 1:
        if crs is not None:
            raise InputError("`crs` applies to (x, y) coordinates, not to a curve")
        times = as_times(axes[0])
        if times is None:
            return count_frame(axes[0]) or Frame(1)
        known = times[~np.isnat(times)]
        return TimeFrame(1, origin=np.datetime64(known.min() if known.size else 0, "s"))
    system = _angular(crs)
    if system is None and not (true_metres and crs is not None):
        return _plane(crs)
    points = _plane(crs).read(axes)[0]
    return on_ground(_plane(crs), points) if system is None else frame_about(points, system)


def frame_for_map(points: Points, crs: Any) -> Frame:
    """Return a frame that is never projected, and so may be as wide as the globe."""
    system = _angular(crs)
    return _plane(crs) if system is None else frame_over(points, system)


def frame_for_nodes(crs: Any) -> Frame:
    """Return a frame that only names the axes of a grid, and their system."""
    return frame_for_map((np.zeros(1), np.zeros(1)), crs)


def _plane(crs: Any) -> Frame:
    return Frame(2, None if crs is None else read_crs(crs))


def _angular(crs: Any) -> "CRS | None":
    """Return the system, if it is one of longitude and latitude."""
    if crs is None or not (system := read_crs(crs)).is_geographic:
        return None
    if not system.axis_info[0].unit_name.lower().startswith("degree"):
        raise InputError(f"crs {crs!r} measures angles in {system.axis_info[0].unit_name}")
    return system
