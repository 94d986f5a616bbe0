"""The frame that suits a set of coordinates."""

from typing import TYPE_CHECKING, Any

import numpy as np

from smooth.errors import InputError
from smooth.frames.geographic import frame_about
from smooth.frames.plain import Frame
from smooth.frames.times import TimeFrame, as_times

if TYPE_CHECKING:
    from pyproj import CRS


def read_crs(crs: Any) -> "CRS":
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        return CRS.from_user_input(crs)
    except CRSError:
        raise InputError(f"crs {crs!r} is not known; give one such as 'EPSG:4326'") from None


def choose_frame(axes: list[Any], crs: Any) -> Frame:
    """Return the frame that suits these coordinates."""
    if len(axes) == 1:
        if crs is not None:
            raise InputError("crs applies to (x, y) coordinates, not to a curve")
        times = as_times(axes[0])
        if times is None:
            return Frame(1)
        known = times[~np.isnat(times)]
        return TimeFrame(1, origin=np.datetime64(known.min() if known.size else 0, "s"))
    if crs is None:
        return Frame(2)
    system = read_crs(crs)
    if not system.is_geographic:
        return Frame(2, system)
    if not system.axis_info[0].unit_name.lower().startswith("degree"):
        raise InputError(f"crs {crs!r} measures angles in {system.axis_info[0].unit_name}")
    return frame_about(Frame(2).read(axes)[0], system)
