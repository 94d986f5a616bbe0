"""Coordinates that are fitted as they are, and the forms in which users pass them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from smooth.errors import InputError
from smooth.geometry.crs.geodesy import read_crs, unit_factor
from smooth.geometry.labelled import split_axes, stated_unit
from smooth.geometry.quantities import symbol_of
from smooth.geometry.units import Length
from smooth.utils.arrays import Array, Bounds, Points, as_floats, bounds_of, same_length

if TYPE_CHECKING:
    from pyproj import CRS


@dataclass(frozen=True)
class Frame:
    """The link between the user's coordinates and the plane or line on which a fit is made.

    Here the two are the same. Subclasses project longitude and latitude, or count seconds.
    """

    dimensions: int
    crs: "CRS | None" = None

    reprojects: ClassVar[bool] = False  # so that what is straight for the user is curved in the fit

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
        """Return one of the user's axes as floats, in the unit of the crs."""
        numbers = as_floats(axis, name)
        if self.crs is not None and (unit := stated_unit(axis)):
            numbers *= unit_factor(unit, self.crs, name)
        return numbers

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

    def unit_steps(self, points: Points) -> tuple[Points, Points]:
        """Return where a unit step along x, or east, and one along y go in the plane of the fit."""
        return tuple(np.eye(2)[:, 0]), tuple(np.eye(2)[:, 1])

    def walk(self, start: Array, end: Array, shares: Array) -> tuple[Points, float]:
        """Return points at these shares of the shortest path from start to end, and its length."""
        return tuple(start[:, None] + np.outer(end - start, shares)), float(np.hypot(*end - start))


def read_place(axes: tuple[Any, Any, Any], crs: Any) -> list[Array]:
    """Return (x, y, height) as flat arrays of one length, with x and y in `crs` or metres."""
    require_metres(axes[:2], crs)
    frame = Frame(2, None if crs is None else read_crs(crs))
    return same_length(x=frame.numbers(axes[0], "x"), y=frame.numbers(axes[1], "y"), height=axes[2])


def require_metres(axes: Any, crs: Any) -> None:
    """Refuse coordinates that have no crs, and say that they are not metres."""
    for axis in axes if crs is None else ():
        if (unit := stated_unit(axis)) and symbol_of(unit) != "m":
            raise InputError(f"the coordinates are in {unit!r}. Give their `crs`, or give metres")
