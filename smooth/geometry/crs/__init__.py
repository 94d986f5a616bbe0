"""The user's coordinates, and the plane or line on which the fit is made."""

from smooth.geometry.crs.choice import choose_frame, frame_for_map, frame_for_nodes
from smooth.geometry.crs.geodesy import read_crs, transformer
from smooth.geometry.crs.geographic import GeographicFrame
from smooth.geometry.crs.plain import Frame
from smooth.geometry.crs.times import TimeFrame
from smooth.geometry.labelled import split_axes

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
