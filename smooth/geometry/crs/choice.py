"""The frame that suits a set of coordinates."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from smooth.errors import InputError
from smooth.geometry.crs.geographic import frame_about, frame_over
from smooth.geometry.crs.plain import Frame
from smooth.geometry.crs.times import TimeFrame, as_times
from smooth.utils.arrays import Points

if TYPE_CHECKING:
    from pyproj import CRS


def read_crs(crs: Any) -> "CRS":
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        return CRS.from_user_input(crs)
    except CRSError:
        raise InputError(f"the crs {crs!r} is not known; give one such as 'EPSG:4326'") from None


def choose_frame(axes: list[Any], crs: Any) -> Frame:
    """Return the frame that suits these coordinates."""
    if len(axes) == 1:
        if crs is not None:
            raise InputError("`crs` applies to (x, y) coordinates, not to a curve")
        times = as_times(axes[0])
        if times is None:
            return Frame(1)
        known = times[~np.isnat(times)]
        return TimeFrame(1, origin=np.datetime64(known.min() if known.size else 0, "s"))
    system = _angular(crs)
    return _plane(crs) if system is None else frame_about(Frame(2).read(axes)[0], system)


def frame_for_map(points: Points, crs: Any) -> Frame:
    """Return a frame that is never projected, and so may be as wide as the globe."""
    system = _angular(crs)
    return _plane(crs) if system is None else frame_over(points, system)


def frame_for_nodes(crs: Any) -> Frame:
    """Return a frame that only names the axes of a grid, and their system."""
    return frame_for_map((np.zeros(1), np.zeros(1)), crs)


def transformer(source: Any, target: Any) -> Callable[[Points], Points]:
    """Return a function that takes (x, y) from one system to another, if both are known."""
    if source is None or target is None or read_crs(source) == read_crs(target):
        return lambda points: points
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        move = Transformer.from_crs(source, target, always_xy=True).transform
    except ProjError:
        names = " to ".join(repr(read_crs(crs).name) for crs in (source, target))
        raise InputError(f"no way is known from the crs {names}") from None
    return lambda points: move(points[0], points[1])


def _plane(crs: Any) -> Frame:
    return Frame(2, None if crs is None else read_crs(crs))


def _angular(crs: Any) -> "CRS | None":
    """Return the system, if it is one of longitude and latitude."""
    if crs is None or not (system := read_crs(crs)).is_geographic:
        return None
    if not system.axis_info[0].unit_name.lower().startswith("degree"):
        raise InputError(f"crs {crs!r} measures angles in {system.axis_info[0].unit_name}")
    return system
