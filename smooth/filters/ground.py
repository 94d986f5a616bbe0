"""A grid's nodes, and even ones in true metres on which to transform it."""

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import ndimage

from smooth.errors import FitWarning, InputError
from smooth.filters.filling import Filling
from smooth.geometry import cf, grids
from smooth.geometry.crs import Frame, choose_frame
from smooth.geometry.crs.geographic import WIDEST_DEGREES
from smooth.geometry.quantities import Quantity
from smooth.geometry.raster import require_shape
from smooth.geometry.units import METRES_PER_DEGREE
from smooth.utils.arrays import Array, Mask, Points

if TYPE_CHECKING:
    import xarray as xr

_EVEN = 0.005  # the share by which steps may differ and still pass for equal, as in UTM
_UNEVEN = 0.01  # of a step, by which a node may be out of place
_DIAMETER = METRES_PER_DEGREE * 360 / np.pi
_NOTABLE_STRETCH = 1.03
_RIM = 6  # nodes that interpolation sees beyond the grid


class Ground:
    """The nodes of an upright layer, of which some are `known`, where they need no resampling.

    Attributes
    ----------
    known, steps
        Which of the even nodes have values, and their spacing in metres along x and y.
    east, north
        Where a metre along each axis of the user's grid goes, at each of the user's nodes.
    stretch
        The metres of the plane in one on the ground.
    """

    east: tuple[Array | float, Array | float] = (1.0, 0.0)
    north: tuple[Array | float, Array | float] = (0.0, 1.0)
    stretch: Array | float = 1.0

    def __init__(self, frame: Frame, middle: Points, known: Mask, steps: tuple[float, float]):
        self.frame, self.middle, self.known, self.steps = frame, middle, known, steps

    @property
    def width(self) -> float:
        """The longer side, in metres."""
        return float(np.max(np.multiply(self.steps, self.known.shape[::-1])))

    def evenly(self, values: Array) -> Array:
        """Take values from the user's nodes to the even ones."""
        return values

    def back(self, values: Array) -> Array:
        """Undo `evenly`."""
        return values


class _Resampled(Ground):
    """Splines of the fifth degree carry the values there and back."""

    def __init__(self, frame: Frame, middle: Points, known: Mask, axes: Points, unit: float):
        nodes = tuple(axis.ravel() for axis in np.meshgrid(*axes))
        x, y = (unit * axis.reshape(known.shape) for axis in frame.project(nodes))
        sides = [np.hypot(np.diff(x, axis=k), np.diff(y, axis=k)) for k in (1, 0)]
        dx, dy = (float(np.quantile(side, 0.3)) for side in sides)
        if np.ptp(axes[0]) > 90 and frame.crs and frame.crs.is_geographic:  # its axes turn
            dx = dy = min(dx, dy)
        columns, rows = (x - x[known].min()) / dx + _RIM, (y - y[known].min()) / dy + _RIM
        shape = int(rows[known].max()) + 2 + _RIM, int(columns[known].max()) + 2 + _RIM
        require_shape("the grid, once projected,", shape[1], shape[0], layers=8)
        self._even_places, self._user_known = np.array([rows[known], columns[known]]), known

        j, i = np.indices(shape).reshape(2, -1) - _RIM
        plane = (x[known].min() + dx * i) / unit, (y[known].min() + dy * j) / unit
        across, up = frame.unproject(plane)
        self._period = 0  # in columns, if the longitudes close the circle
        if frame.crs and frame.crs.is_geographic:
            period = round(360 / np.diff(axes[0]).mean())
            self._period = period * (period <= axes[0].size)
            across = across - 360 * np.round((across - axes[0][[0, -1]].mean()) / 360)
        places = np.array([_counted(axes[1], up), _counted(axes[0], across)]) + _RIM
        inside = ndimage.map_coordinates(self._padded(known), places, order=0).reshape(shape)
        self._user_places = places[:, inside.ravel()]
        # Only the nearest nodes beyond the edge matter here, and a trend must run on through them.
        self._filling = Filling(self._padded(known), (dx, dy), reach=10)
        super().__init__(frame, middle, inside, (dx, dy))
        if frame.reprojects:
            self.stretch = 1 + (x**2 + y**2) / _DIAMETER**2
            self.east, self.north = (
                (along[0], along[1])
                for step in frame.unit_steps(nodes)
                for along in [self.stretch * (step / np.hypot(*step)).reshape(2, *known.shape)]
            )
            if (widest := float(np.max(self.stretch[known]))) > _NOTABLE_STRETCH:
                warnings.warn(
                    f"The grid is so wide that a flat Earth is a rough model of it: at its edge, "
                    f"heights and wavelengths are out by {widest - 1:.0%}.",
                    FitWarning,
                    stacklevel=6,
                )

    def evenly(self, values: Array) -> Array:
        even, level = np.zeros(self.known.shape), values[self._user_known].mean()
        filled = self._filling(self._padded(values - level))
        even[self.known] = level + _at(filled, self._user_places)
        return even

    def back(self, values: Array) -> Array:
        result = np.full(self._user_known.shape, np.nan)
        result[self._user_known] = _at(values, self._even_places)
        return result

    def _padded(self, values: Any) -> Any:
        if not self._period:
            return np.pad(values, _RIM)
        columns = np.arange(-_RIM, values.shape[1] + _RIM) % self._period
        return np.pad(values[:, columns], ((_RIM, _RIM), (0, 0)))


def ground_of(layer: "xr.DataArray", known: Mask) -> Ground:
    axes, crs = tuple(grids.axes_of(layer)), grids.crs_of(layer)
    picks = [np.unique(np.linspace(0, axis.size - 1, 9).astype(int)) for axis in axes]
    sample = np.meshgrid(axes[0][picks[0]], axes[1][picks[1]])
    try:
        frame = choose_frame(list(sample), crs, true_metres=True)
    except InputError as error:
        if "too wide" not in str(error):
            raise
        raise InputError(
            f"the grid reaches more than {WIDEST_DEGREES:g}° from its centre, and these filters "
            "take the Earth as flat. Cut out the part that you need"
        ) from None
    unit = frame.metres if crs else _unstated_metres(layer, axes)
    x, y = frame.project(tuple(axis.ravel() for axis in sample))
    middle, places = (np.array([x.mean()]), np.array([y.mean()])), unit * (x + 1j * y)
    places = places.reshape(sample[0].shape)
    along = np.diff(places, axis=1) / np.diff(picks[0])
    up = np.diff(places, axis=0) / np.diff(picks[1])[:, None] / 1j
    dx, dy = float(np.abs(along).mean()), float(np.abs(up).mean())
    square = max(np.abs(along / dx - 1).max(), np.abs(up / dy - 1).max()) < _EVEN
    if square and all(_is_even(axis) for axis in axes):
        return Ground(frame, middle, known, (dx, dy))
    return _Resampled(frame, middle, known, axes, unit)


def _unstated_metres(layer: "xr.DataArray", axes: Points) -> float:
    stated = any(cf.unit_of(layer[name], Quantity.LENGTH) for name in layer.dims)
    small = abs(axes[0]).max() <= 360 and abs(axes[1]).max() <= 90
    if small and not stated and np.diff(axes[0]).mean() < 0.5:
        warnings.warn(
            "The grid states no coordinate system, so its axes were taken as metres. If they are "
            "longitude and latitude, give `crs='EPSG:4326'`, in Python as the grid's attribute.",
            FitWarning,
            stacklevel=6,
        )
    return cf.metres_of(layer)


def _is_even(axis: Array) -> bool:
    even, step = np.linspace(axis[0], axis[-1], axis.size, retstep=True)
    return bool(abs(axis - even).max() <= _UNEVEN * step)


def _counted(axis: Array, places: Array) -> Array:
    """Return where places lie along an axis, in nodes from its first."""
    ends = axis[[0, -1]] + 2 * _RIM * (axis[[0, -1]] - axis[[1, -2]])
    numbers = [-2 * _RIM, *range(axis.size), axis.size - 1 + 2 * _RIM]
    return np.interp(np.nan_to_num(places, nan=np.inf), [ends[0], *axis, ends[1]], numbers)


def _at(values: Array, places: Array) -> Array:
    return ndimage.map_coordinates(values, places, order=5, mode="mirror")
