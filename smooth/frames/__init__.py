"""The user's coordinates, and the plane or line on which the fit is made."""

from smooth.frames.choice import choose_frame, frame_for_map, frame_for_nodes, read_crs, transformer
from smooth.frames.geographic import GeographicFrame
from smooth.frames.plain import Frame, split_axes
from smooth.frames.times import TimeFrame

__all__ = [
    "Frame",
    "GeographicFrame",
    "TimeFrame",
    "choose_frame",
    "frame_for_map",
    "frame_for_nodes",
    "read_crs",
    "split_axes",
    "transformer",
]
