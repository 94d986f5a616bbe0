"""Polygons and lines in the forms that users have them."""

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError

from smooth.errors import InputError
from smooth.geometry.crs import Frame, GeographicFrame
from smooth.geometry.domains.longitudes import continuous
from smooth.geometry.labelled import named_axes
from smooth.utils.arrays import Array


def geometries(shapes: Any, kind: Callable[[Array], Any], rule: str) -> list[Any]:
    """Read an (n, 2) array, a shapely or GeoJSON geometry, or a list of them.

    `kind` makes a geometry of an array, and `rule` begins the message if the input is refused.
    """
    try:
        parts = _flattened(shapes, kind)
        if not np.isfinite(shapely.get_coordinates(parts)).all():
            raise ValueError("a vertex is not finite")
    except (TypeError, ValueError, LookupError, AttributeError, ShapelyError) as error:
        raise InputError(f"{rule}: {error}") from None
    return list(shapely.force_2d(parts))


def projected(shape: Any, frame: Frame, name: str) -> Any:
    """Return a shape in the plane of the fit, where edges straight in degrees are curved."""
    if not frame.reprojects:
        return shape
    if isinstance(frame, GeographicFrame) and shape.geom_type == "LineString":
        shape = continuous(shape)
    west, south, east, north = shape.bounds
    shape = shapely.transform(
        shape.segmentize(max(east - west, north - south) / 256),
        lambda vertices: np.column_stack(frame.project(tuple(vertices.T))),
    )
    if not np.isfinite(shape.bounds).all():
        raise InputError(f"{name} must be in the coordinates of the points")
    return shape


def _flattened(shapes: Any, kind: Callable[[Array], Any]) -> list[Any]:
    if isinstance(shapes, shapely.Geometry):
        return [shapes]
    shapes = getattr(shapes, "__geo_interface__", shapes)
    if isinstance(shapes, dict):
        if "features" in shapes:
            return _flattened(shapes["features"], kind)
        return [shapely.geometry.shape(shapes.get("geometry", shapes))]
    if hasattr(shapes, "columns") and (axes := named_axes(shapes, 2)):
        shapes = np.column_stack(axes)
    if hasattr(shapes, "to_numpy"):
        shapes = shapes.to_numpy()
    if len(shapes) == 0:
        return []
    if isinstance(shapes[0], str):
        raise TypeError("found text")
    if np.ndim(shapes[0]) != 1 or np.size(shapes[0]) == 0:
        return [geometry for shape in shapes for geometry in _flattened(shape, kind)]
    vertices: Array = np.ma.filled(np.ma.asarray(shapes, float), np.nan)
    if vertices.ndim != 2 or vertices.shape[1] not in (2, 3):
        raise ValueError(f"found the shape {vertices.shape}. Use numpy.column_stack([x, y])")
    if not np.isfinite(vertices).all():
        raise ValueError("a vertex is not finite")
    return [kind(vertices)]
