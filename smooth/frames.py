"""The user's coordinates, and the plane or line on which the fit is made."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from smooth.arrays import Array, Bounds, Points, as_floats, bounds_of
from smooth.errors import InputError
from smooth.lengths import METRES_PER_DEGREE, Length

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

# At this distance from its centre, the projection stretches lengths by a third.
WIDEST_DEGREES = 60.0


@dataclass(frozen=True)
class Frame:
    """Coordinates that are fitted as they are."""

    dimensions: int
    crs: "CRS | None" = None

    @property
    def names(self) -> tuple[str, ...]:
        return ("x", "y")[: self.dimensions]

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
        return as_floats(axis, name)

    def labels(self, axis: Array) -> Any:
        """Undo `numbers`."""
        return axis

    def project(self, points: Points) -> Points:
        return points

    def unwrap(self, points: Points) -> Points:
        """Return the points as they lie on a map of the survey."""
        return points

    def read_region(self, region: Any) -> Bounds:
        """Read (west, east, south, north), or (start, end) for a curve."""
        edges = self.numbers(region, "region")
        form = "(west, east, south, north)" if self.dimensions == 2 else "(start, end)"
        if edges.shape != (2 * self.dimensions,) or not np.isfinite(edges).all():
            raise InputError(f"region must be {form}, not {region!r}")
        if (edges[::2] >= edges[1::2]).any():
            raise InputError(f"region must be {form}, each pair rising, not {region!r}")
        return tuple((low, high) for low, high in edges.reshape(-1, 2).tolist())

    def project_bounds(self, bounds: Bounds) -> Bounds:
        return bounds

    def distance(self, given: Any, name: str, allow_zero: bool = False) -> float:
        """Return a spacing or margin in the units of the fit."""
        length = Length.parse(given, name, allow_zero)
        if length.unit == "degrees":
            raise InputError(f"{name} {given!r} is an angle, but the coordinates are not degrees")
        if length.unit and self.crs is not None:
            return length.size / self.crs.axis_info[0].unit_conversion_factor
        return length.size

    def steps(self, given: Any, name: str) -> tuple[float, ...]:
        """Return a spacing in the user's units, for each axis."""
        return (self.distance(given, name),) * self.dimensions

    def north(self, points: Points) -> tuple[Array | float, Array | float]:
        """Return where a unit step north, or along the user's y, goes in the plane of the fit."""
        return 0.0, 1.0

    def walk(self, start: Array, end: Array, shares: Array) -> tuple[Points, float]:
        """Return points at these shares of the shortest way between two, and its length."""
        return tuple(start[:, None] + np.outer(end - start, shares)), float(np.hypot(*end - start))


@dataclass(frozen=True, kw_only=True)
class TimeFrame(Frame):
    """Datetimes, fitted as seconds since `origin`."""

    origin: np.datetime64

    @property
    def names(self) -> tuple[str, ...]:
        return ("time",)

    def numbers(self, axis: Any, name: str) -> Array:
        times = as_times(axis)
        if times is None and np.asarray(axis).dtype.kind == "U":
            with suppress(ValueError):
                times = np.asarray(axis, "datetime64")
        if times is None:
            raise InputError(f"{name} must be datetimes, or text such as '2021-06-07T12:00'")
        return np.asarray((times - self.origin) / np.timedelta64(1, "s"))

    def labels(self, axis: Array) -> Any:
        return self.origin + np.round(axis * 1e6).astype("timedelta64[us]")

    def distance(self, given: Any, name: str, allow_zero: bool = False) -> float:
        if isinstance(given, str | timedelta | np.timedelta64):
            import pandas as pd

            try:
                text = isinstance(given, str) and not given.strip()[-1:].isalpha()
                given = float(str(given)) if text else pd.Timedelta(given).total_seconds()
            except ValueError:
                raise InputError(
                    f"on a time axis, {name} must be seconds, or a fixed time such as '30min', "
                    f"not {given!r}"
                ) from None
        return super().distance(given, name, allow_zero)


@dataclass(frozen=True, kw_only=True)
class GeographicFrame(Frame):
    """Longitude and latitude, fitted in a stereographic projection about the survey.

    The projection keeps angles, so the penalties treat all directions alike.
    """

    crs: "CRS"
    centre: tuple[float, float]
    span: float  # the survey's longer side, in degrees

    @property
    def names(self) -> tuple[str, ...]:
        return ("longitude", "latitude")

    @cached_property
    def _transformer(self) -> "Transformer":
        from pyproj import Transformer

        ellipsoid = self.crs.ellipsoid
        assert ellipsoid is not None
        return Transformer.from_pipeline(
            f"+proj=stere +lon_0={self.centre[0]!r} +lat_0={self.centre[1]!r} "
            f"+a={ellipsoid.semi_major_metre!r} +b={ellipsoid.semi_minor_metre!r}"
        )

    def project(self, points: Points) -> Points:
        return tuple(np.asarray(axis) for axis in self._transformer.transform(points[0], points[1]))

    def unwrap(self, points: Points) -> Points:
        return points[0] - 360 * np.round((points[0] - self.centre[0]) / 360), points[1]

    def read_region(self, region: Any) -> Bounds:
        bounds = super().read_region(region)
        if max(map(abs, bounds[1])) > 90 or bounds[0][1] - bounds[0][0] > 360:
            raise InputError(f"region must be in degrees, as the coordinates are, not {region!r}")
        return bounds

    def project_bounds(self, bounds: Bounds) -> Bounds:
        lines = np.meshgrid(*(np.linspace(low, high, 129) for low, high in bounds))
        projected = bounds_of(self.project(tuple(line.ravel() for line in lines)))
        pad = 2e-4 * max(high - low for low, high in projected)  # edges bulge between samples
        return tuple((low - pad, high + pad) for low, high in projected)

    def length(self, given: Any, name: str, allow_zero: bool = False) -> Length:
        """Read a bare number as degrees if the survey is wider than that, and else as metres."""
        length = Length.parse(given, name, allow_zero)
        unit = length.unit or ("degrees" if length.size < self.span else "metres")
        return Length(length.size, unit)

    def distance(self, given: Any, name: str, allow_zero: bool = False) -> float:
        length = self.length(given, name, allow_zero)
        return length.size * (METRES_PER_DEGREE if length.unit == "degrees" else 1)

    def steps(self, given: Any, name: str) -> tuple[float, ...]:
        length = self.length(given, name)
        if length.unit == "degrees":
            return length.size, length.size
        northward = length.size / METRES_PER_DEGREE
        return northward / max(float(np.cos(np.radians(self.centre[1]))), 0.01), northward

    def north(self, points: Points) -> tuple[Array | float, Array | float]:
        here, metre = self.project(points), np.ones_like(points[0])
        ahead = self.project(self._geodesics.fwd(points[0], points[1], 0 * metre, metre)[:2])
        return ahead[0] - here[0], ahead[1] - here[1]

    def walk(self, start: Array, end: Array, shares: Array) -> tuple[Points, float]:
        heading, _, length = self._geodesics.inv(start[0], start[1], end[0], end[1])
        longitude, latitude, headings = (np.full(shares.size, k) for k in (*start, heading))
        along = self._geodesics.fwd(longitude, latitude, headings, length * shares)
        return self.unwrap(along[:2]), float(length)

    @property
    def _geodesics(self) -> Any:
        return self.crs.get_geod()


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


def as_times(axis: Any) -> Any:
    """Return datetime64 in UTC, or None if these are not times."""
    array = np.asarray(axis)
    if array.dtype.kind == "O" and array.size and isinstance(array.flat[0], date):
        import pandas as pd

        times = pd.to_datetime(array.ravel(), utc=True).tz_localize(None)
        return times.to_numpy().reshape(array.shape)
    return array if array.dtype.kind == "M" else None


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
    return _frame_about(Frame(2).read(axes)[0], system)


def _frame_about(points: Points, crs: "CRS") -> GeographicFrame:
    known = np.isfinite(points[0]) & np.isfinite(points[1])
    if not known.any():
        raise InputError("too few points: no row has both a longitude and a latitude")
    longitude, latitude = points[0][known], points[1][known]
    for name, axis, limit in (("latitude", latitude, 90), ("longitude", longitude, 360)):
        if np.abs(axis).max() > limit:
            raise InputError(
                f"{name} {axis[np.abs(axis).argmax()]:g} is beyond ±{limit}°. With crs "
                f"{crs.name!r}, x is longitude and y is latitude, in decimal degrees"
            )
    directions = _direction(longitude, latitude)
    mean = directions.mean(axis=1)
    centre = np.degrees(np.arctan2(mean[1:], [mean[0], np.hypot(mean[0], mean[1])]))
    # Keep to the user's range of longitudes: 0 to 360, or -180 to 180.
    centre[0] += 360 * np.round((longitude.max() - centre[0]) / 360)
    box = np.array(bounds_of((longitude - 360 * np.round((longitude - centre[0]) / 360), latitude)))
    if np.ptp(box[0]) < 180:  # or else the survey rings a pole
        centre = box.mean(axis=1)
    if (_direction(*centre) @ directions).min() < np.cos(np.radians(WIDEST_DEGREES)):
        far = (mean @ directions).argmin()
        raise InputError(
            f"the points lie more than {WIDEST_DEGREES:g}° from their centre, which is too wide "
            f"for one projection. Check the furthest, ({longitude[far]:g}, {latitude[far]:g}), "
            "or fit them in parts"
        )
    span = np.ptp(box, axis=1).max()
    return GeographicFrame(2, crs=crs, centre=tuple(centre.tolist()), span=float(span))


def _direction(longitude: Array, latitude: Array) -> Array:
    east, north = np.radians(longitude), np.radians(latitude)
    return np.array([np.cos(east), np.sin(east), np.tan(north)]) * np.cos(north)
