"""Longitude and latitude."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from smooth.errors import InputError
from smooth.geometry.crs.plain import Frame
from smooth.geometry.units import METRES_PER_DEGREE, Length
from smooth.utils.arrays import Array, Bounds, Points, bounds_of

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

# At this distance from its centre, the projection stretches lengths by a third.
WIDEST_DEGREES = 60.0


@dataclass(frozen=True, kw_only=True)
class GeographicFrame(Frame):
    """Longitude and latitude, fitted in a stereographic projection about the survey.

    The projection keeps angles, so the penalties treat all directions alike.
    """

    crs: "CRS"
    centre: tuple[float, float]
    span: float  # the survey's longer side, in degrees
    # Only for a survey round a pole: its middle longitude, and its outermost latitude.
    rim: tuple[float, float] | None = None

    reprojects = True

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

    def unproject(self, points: Points) -> Points:
        return self.unwrap(self._transformer.transform(points[0], points[1], direction="INVERSE"))

    def unwrap(self, points: Points) -> Points:
        return turned(points[0], (self.rim or self.centre)[0]), points[1]

    def extent(self, points: Points, pads: tuple[float, ...]) -> Bounds:
        across, (south, north) = super().extent(points, pads)
        if self.rim is None:
            return across, (south, north)
        cap = (south, 90.0) if self.centre[1] > 0 else (-90.0, north)
        return (self.rim[0] - 180, self.rim[0] + 180), cap

    def read_region(self, region: Any) -> Bounds:
        edges = self.numbers(region, "region")
        if edges.shape == (4,) and 180 < edges[0] - edges[1] < 360:  # such as 170 to -170
            edges[:2] += (0, 360) if edges[1] <= 0 else (-360, 0)
            region = tuple(edges.tolist())
        bounds = super().read_region(region)
        if max(map(abs, bounds[1])) > 90 or bounds[0][1] - bounds[0][0] > 360:
            raise InputError(f"`region` must be in degrees, as the coordinates are, not {region!r}")
        return bounds

    def project_bounds(self, bounds: Bounds) -> Bounds:
        return project_bounds(self, bounds)

    def length(self, value: Any, name: str, allow_zero: bool = False) -> Length:
        """Read a bare number as degrees if the survey is wider than that, and else as metres."""
        length = Length.parse(value, name, allow_zero)
        unit = length.unit or ("degrees" if length.size < self.span else "metres")
        return Length(length.size, unit)

    def distance(self, value: Any, name: str, allow_zero: bool = False) -> float:
        length = self.length(value, name, allow_zero)
        return length.size * (METRES_PER_DEGREE if length.unit == "degrees" else 1)

    def steps(self, value: Any, name: str) -> tuple[float, ...]:
        length = self.length(value, name)
        if length.unit == "degrees":
            return length.size, length.size
        northward = length.size / METRES_PER_DEGREE
        if self.rim is None:
            return northward / max(float(np.cos(np.radians(self.centre[1]))), 0.01), northward
        # The nodes close the circle, and are nowhere further apart than was asked.
        return 180 / math.ceil(180 * math.cos(math.radians(self.rim[1])) / northward), northward

    def unit_steps(self, points: Points) -> tuple[Points, Points]:
        here, metre = self.project(points), np.ones_like(points[0])
        ahead = self.project(self._geodesics.fwd(points[0], points[1], 0 * metre, metre)[:2])
        x, y = ahead[0] - here[0], ahead[1] - here[1]
        return (y, -x), (x, y)

    def walk(self, start: Array, end: Array, shares: Array) -> tuple[Points, float]:
        heading, _, length = self._geodesics.inv(start[0], start[1], end[0], end[1])
        longitude, latitude, headings = (np.full(shares.size, k) for k in (*start, heading))
        along = self._geodesics.fwd(longitude, latitude, headings, length * shares)
        return self.unwrap(along[:2]), float(length)

    @property
    def _geodesics(self) -> Any:
        return self.crs.get_geod()


def project_bounds(frame: Frame, bounds: Bounds) -> Bounds:
    """Return a rectangle in the plane of the fit that holds one in the user's coordinates."""
    lines = np.meshgrid(*(np.linspace(low, high, 129) for low, high in bounds))
    projected = bounds_of(frame.project(tuple(line.ravel() for line in lines)))
    pad = 2e-4 * max(high - low for low, high in projected)  # edges bulge between samples
    return tuple((low - pad, high + pad) for low, high in projected)


def frame_about(points: Points, crs: "CRS") -> GeographicFrame:
    """Return a projection centred on the points, and refuse a survey too wide for one."""
    known = np.isfinite(points[0]) & np.isfinite(points[1])
    if not known.any():
        raise InputError("too few points: no row has both a longitude and a latitude")
    longitude, latitude = points[0][known], points[1][known]
    _require_degrees(longitude, latitude, crs)
    directions = _direction(longitude, latitude)
    mean = directions.mean(axis=1)
    centre = np.degrees(np.arctan2(mean[1:], [mean[0], np.hypot(mean[0], mean[1])]))
    # Keep to the user's range of longitudes: 0 to 360, or -180 to 180.
    centre[0] += 360 * np.round((longitude.max() - centre[0]) / 360)
    box = np.array(bounds_of((turned(longitude, centre[0]), latitude)))
    rim = None
    if np.ptp(box[0]) < 180:
        centre = box.mean(axis=1) - (360 * (box[0, 1] > 360), 0)  # as from 359 to 1
    else:  # the survey rings a pole
        rim = 180.0 * bool(longitude.max() > 180), float(box[1, int(centre[1] < 0)])
        centre[0] += 360 * np.round((longitude.mean() - centre[0]) / 360)
    if (_direction(*centre) @ directions).min() < np.cos(np.radians(WIDEST_DEGREES)):
        far = (mean @ directions).argmin()
        raise InputError(
            f"the points lie more than {WIDEST_DEGREES:g}° from their centre, which is too wide "
            f"for one projection. Check the furthest, ({longitude[far]:g}, {latitude[far]:g}), "
            "or fit them in parts"
        )
    span = np.ptp(box, axis=1).max()
    return GeographicFrame(2, crs=crs, centre=tuple(centre.tolist()), span=float(span), rim=rim)


def frame_over(points: Points, crs: "CRS") -> GeographicFrame:
    """Return a frame about the middle of the points, across the date line if that is shorter."""
    longitude, latitude = points
    _require_degrees(longitude, latitude, crs)
    for other in (longitude % 360, (longitude + 180) % 360 - 180):
        if np.ptp(other) < 180 < np.ptp(longitude) and np.unique(longitude).size > 2:
            longitude = other
    box = np.array(bounds_of((longitude, latitude)))
    centre = tuple(box.mean(axis=1).tolist())
    return GeographicFrame(2, crs=crs, centre=centre, span=float(np.ptp(box, axis=1).max()))


def turned(longitude: Array, middle: float) -> Array:
    """Return longitudes within 180° of `middle`."""
    return longitude - 360 * np.round((longitude - middle) / 360)


def _require_degrees(longitude: Array, latitude: Array, crs: "CRS") -> None:
    for name, axis, limit in (("latitude", latitude, 90), ("longitude", longitude, 360)):
        if np.abs(axis).max() > limit:
            raise InputError(
                f"{name} {axis[np.abs(axis).argmax()]:g} is beyond ±{limit}°. With crs "
                f"{crs.name!r}, x is longitude and y is latitude, in decimal degrees"
            )


def _direction(longitude: Array, latitude: Array) -> Array:
    east, north = np.radians(longitude), np.radians(latitude)
    return np.array([np.cos(east), np.sin(east), np.tan(north)]) * np.cos(north)
