"""The rows that may decide a fit's projection: not a lost fix far from the region or the domain."""

from typing import Any

import numpy as np

from smooth.geometry.crs import Frame, GeographicFrame, choose_frame, frame_for_nodes, read_crs
from smooth.geometry.crs.geographic import turned
from smooth.utils.arrays import Mask, Points

_DEGREES_BEYOND = 2.0, 10.0  # the least and the most


def frame_near(
    axes: list[Any], crs: Any, region: Any, domain: Any = "data", true_metres: bool = False
) -> Frame:
    """Return the frame that suits the coordinates in and around the region and the domain."""
    if len(axes) == 2 and crs is not None and (true_metres or read_crs(crs).is_geographic):
        points = Frame(2, read_crs(crs)).read(axes)[0]
        if (near := near_area(points, crs, region, domain)).any():
            axes = [axis[near] for axis in points]
    return choose_frame(axes, crs, true_metres)


def near_area(points: Points, crs: Any, region: Any, domain: Any) -> Mask:
    """Mark the points within the region's and the domain's bounds, or as far again beyond them."""
    near, boxes = np.ones(points[0].size, bool), []
    if crs is None or (region is None and isinstance(domain, str)):
        return near
    frame = frame_for_nodes(crs)
    angular = isinstance(frame, GeographicFrame)
    if region is not None:
        boxes.append(frame.read_region(region))
    if not isinstance(domain, str):
        from smooth.geometry.domains.polygons import read_domain

        shape = read_domain(domain, points if angular else None)
        boxes += [] if shape.is_empty else [(shape.bounds[::2], shape.bounds[1::2])]
    for box in boxes:
        (x, y), sides = np.mean(box, axis=1), np.ptp(box, axis=1)
        reach = sides / 2 + (np.clip(sides.max(), *_DEGREES_BEYOND) if angular else sides.max())
        east = turned(points[0], x) if angular else points[0]
        near &= (np.abs(east - x) <= reach[0]) & (np.abs(points[1] - y) <= reach[1])
    return near
