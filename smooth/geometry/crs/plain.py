"""Coordinates that are fitted as they are, and the forms in which users pass them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from smooth.errors import InputError
from smooth.geometry.units import Length
from smooth.utils.arrays import Array, Bounds, Points, as_floats, bounds_of

if TYPE_CHECKING:
    from pyproj import CRS


@dataclass(frozen=True)
class Frame:
    """The link between the user's coordinates and the plane or line on which a fit is made.

    Here the two are the same. Subclasses project longitude and latitude, or count seconds.
    """

    dimensions: int
    crs: "CRS | None" = None

    @property
    def names(self) -> tuple[str, ...]:
        return ("x", "y")[: self.dimensions]

    @property
    def metres(self) -> float:
        """The metres in one unit of the fit's plane."""
        plane = self.crs is not None and not self.crs.is_geographic
        return self.crs.axis_info[0].unit_conversion_factor if self.crs and plane else 1.0

    def read(self, coordinates: Any) -> tuple[Points, tuple[int, ...]]:
        """Return flat copies of the axes, and the shape that they share."""
        axes = split_axes(coordinates, self.dimensions)
        arrays = [self.numbers(axis, name) for axis, name in zip(axes, self.names, strict=True)]
        try:
            shape = np.broadcast_shapes(*(array.shape for array in arrays))
        except ValueError:
            shapes = " and ".join(str(array.shape) for array in arrays)
            raise InputError(f"the coordinates differ in length: {shapes}") from None
        full = (a if a.shape == shape else np.broadcast_to(a, shape) for a in arrays)
        return tuple(array.ravel() for array in full), shape

    def numbers(self, axis: Any, name: str) -> Array:
        """Return one of the user's axes as floats."""
        return as_floats(axis, name)

    def labels(self, axis: Array) -> Any:
        """Undo `numbers`: return an axis in the form that the user gave, such as datetimes."""
        return axis

    def project(self, points: Points) -> Points:
        """Take points from the user's coordinates to the plane of the fit."""
        return points

    def unproject(self, points: Points) -> Points:
        return points

    def unwrap(self, points: Points) -> Points:
        """Return the points as a map shows them, with no jump in longitude within the survey."""
        return points

    def extent(self, points: Points, pads: tuple[float, ...]) -> Bounds:
        """Return the bounds of a map of these points."""
        spans = zip(bounds_of(self.unwrap(points)), pads, strict=True)
        return tuple((low - pad, high + pad) for (low, high), pad in spans)

    def read_region(self, region: Any) -> Bounds:
        """Read (west, east, south, north), or (start, end) for a curve."""
        edges = self.numbers(region, "region")
        form = "(west, east, south, north)" if self.dimensions == 2 else "(start, end)"
        if edges.shape != (2 * self.dimensions,) or not np.isfinite(edges).all():
            raise InputError(f"`region` must be {form}, not {region!r}")
        if (edges[::2] >= edges[1::2]).any():
            raise InputError(f"`region` must be {form}, each pair rising, not {region!r}")
        return tuple((low, high) for low, high in edges.reshape(-1, 2).tolist())

    def project_bounds(self, bounds: Bounds) -> Bounds:
        return bounds

    def distance(self, value: Any, name: str, allow_zero: bool = False) -> float:
        """Return a spacing or margin in the units of the fit."""
        length = Length.parse(value, name, allow_zero)
        if length.unit == "degrees":
            raise InputError(f"{name} {value!r} is an angle, but the coordinates are not degrees")
        if length.unit and self.crs is not None:
            return length.size / self.crs.axis_info[0].unit_conversion_factor
        return length.size

    def steps(self, value: Any, name: str) -> tuple[float, ...]:
        """Return a spacing in the user's units, for each axis."""
        return (self.distance(value, name),) * self.dimensions

    def north(self, points: Points) -> tuple[Array | float, Array | float]:
        """Return where a unit step north, or along the user's y, goes in the plane of the fit."""
        return 0.0, 1.0

    def walk(self, start: Array, end: Array, shares: Array) -> tuple[Points, float]:
        """Return points at these shares of the shortest path from start to end, and its length."""
        return tuple(start[:, None] + np.outer(end - start, shares)), float(np.hypot(*end - start))


def split_axes(coordinates: Any, dimensions: int | None = None) -> list[Any]:
    """Separate (x, y), a table of two columns, or one array."""
    axes: list[Any]
    if isinstance(coordinates, tuple | list):
        nested = len(coordinates) > 0 and np.ndim(coordinates[0]) > 0
        # Two pairs could be (x, y) or two points. A list of tuples is points.
        pairs = nested and all(np.size(row) == 2 for row in coordinates)
        listed = pairs and isinstance(coordinates, list) and isinstance(coordinates[0], tuple)
        if listed or (pairs and len(coordinates) > 2):
            axes = list(zip(*coordinates, strict=True))
        else:
            axes = list(coordinates) if nested or dimensions == 2 else [coordinates]
    elif np.ndim(coordinates) == 2 and dimensions != 1 and 2 in np.shape(coordinates):
        table = np.asanyarray(coordinates)
        axes = list(table.T if table.shape[1] == 2 else table)
    else:
        axes = [coordinates]
    if len(axes) not in ((dimensions,) if dimensions else (1, 2)):
        forms = {1: "one array", 2: "(x, y)", None: "(x, y), or one array for a curve"}
        raise InputError(f"coordinates must be {forms[dimensions]}; found {len(axes)} of them")
    return axes
