"""A projection that distorts the ground, undone for the models that need true metres."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from smooth.geometry.crs.geodesy import from_degrees, globe_of, ground_steps, to_degrees
from smooth.geometry.crs.geographic import GeographicFrame, project_bounds
from smooth.geometry.crs.plain import Frame
from smooth.geometry.units import Length
from smooth.utils.arrays import Array, Bounds, Points, bounds_of

if TYPE_CHECKING:
    from pyproj import CRS

# Up to this share, a projection's lengths pass for true ones. UTM keeps within it.
_DISTORTION = 0.005


@dataclass(frozen=True, kw_only=True)
class GroundFrame(Frame):
    """Projected coordinates, fitted in true metres in a stereographic projection about `centre`.

    The plane's y runs along the user's there, and its x to the right of that as seen from above,
    even if the user's runs to the left.
    """

    crs: "CRS"
    centre: tuple[float, float]  # in the user's coordinates

    reprojects = True

    @property
    def metres(self) -> float:
        return 1.0

    @cached_property
    def _globe(self) -> GeographicFrame:
        x, y = to_degrees(tuple(np.array(self.centre)[:, None]), self.crs)
        return GeographicFrame(2, crs=self.crs, centre=(float(x[0]), float(y[0])), span=0)

    @cached_property
    def _steps(self) -> Array:
        """Where a unit step in x and in y goes, as complex numbers in the unturned projection."""
        places = tuple(np.add(self.centre, [(0, 0), (1, 0), (0, 1)]).T)
        x, y = self._globe.project(to_degrees(places, self.crs))
        return (x + 1j * y)[1:] - (x + 1j * y)[0]

    @property
    def _turn(self) -> complex:
        return complex(1j * abs(self._steps[1]) / self._steps[1])

    def project(self, points: Points) -> Points:
        return _turned(self._globe.project(to_degrees(points, self.crs)), self._turn)

    def unproject(self, points: Points) -> Points:
        return from_degrees(self._globe.unproject(_turned(points, 1 / self._turn)), self.crs)

    def project_bounds(self, bounds: Bounds) -> Bounds:
        return project_bounds(self, bounds)

    def distance(self, value: Any, name: str, allow_zero: bool = False) -> float:
        """A bare number is in the user's unit, and a length with a unit is on the ground."""
        length = self._length(value, name, allow_zero)
        return length.size * (1 if length.unit else float(np.sqrt(np.abs(self._steps).prod())))

    def steps(self, value: Any, name: str) -> tuple[float, ...]:
        length = self._length(value, name)
        return tuple((length.size / np.abs(self._steps) ** bool(length.unit)).tolist())

    def unit_steps(self, points: Points) -> tuple[Points, Points]:
        here = np.array(self.project(points))
        along_x = self.project((points[0] + 1, points[1])) - here
        return tuple(along_x), tuple(self.project((points[0], points[1] + 1)) - here)

    def _length(self, value: Any, name: str, allow_zero: bool = False) -> Length:
        super().distance(value, name, allow_zero)  # which refuses an angle
        return Length.parse(value, name, allow_zero)


def on_ground(frame: Frame, points: Points) -> Frame:
    """Return a frame in whose plane lengths and angles are the ground's, round these points."""
    crs, known = frame.crs, np.isfinite(points[0] + points[-1])
    if crs is None or not crs.is_projected or globe_of(crs) is None or not known.any():
        return frame
    box = np.array(bounds_of(tuple(axis[known] for axis in points)))
    places = tuple(axis.ravel() for axis in np.meshgrid(*np.linspace(box[:, 0], box[:, 1], 3).T))
    steps = ground_steps(places, crs) / frame.metres
    if not np.isfinite(steps).all():
        return frame
    stretch = np.abs(np.linalg.svd(steps, compute_uv=False) - 1).max()
    if stretch <= _DISTORTION and (np.linalg.det(steps) > 0).all():
        return frame
    return GroundFrame(2, crs=crs, centre=tuple(box.mean(axis=1).tolist()))


def _turned(points: Points, turn: complex) -> Points:
    (x, y), cos, sin = points, turn.real, turn.imag
    with np.errstate(invalid="ignore"):  # beyond a projection's reach
        return cos * x - sin * y, sin * x + cos * y
