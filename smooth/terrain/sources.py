"""What a DEM is merged from. Each source answers in its own coordinates."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from smooth import _core
from smooth.errors import InputError
from smooth.fitting.observations import require_spread
from smooth.geometry import cf, grids
from smooth.geometry.crs import Frame, GeographicFrame, frame_for_map
from smooth.geometry.crs.geodesy import height_unit
from smooth.geometry.quantities import Quantity, symbol_of
from smooth.geometry.units import METRES_PER_DEGREE
from smooth.io.tables.missing import dummies, dummy_text
from smooth.terrain.contours import Contours
from smooth.terrain.layers import counts_downward, height_layer, height_unit_of, returned_unit
from smooth.terrain.sheet import Sheet
from smooth.utils.arrays import Array, Bounds, Indices, Points, bounds_of
from smooth.utils.machine import require_memory

if TYPE_CHECKING:
    import xarray as xr

_BYTES_PER_POINT = 400


class Source(Protocol):
    frame: Frame
    bounds: Bounds
    spacing: float  # at which a grid shows its detail, in its own units
    unit: str | None  # of what it returns: "m" for any length, and None if it states none
    axis_unit: str | None  # if it has no crs

    def open(self, warn: Callable[[str], None]) -> Callable[[Points], Array]:
        """Do the costly part, and return a function that gives heights, or NaN."""


class ContourSource:
    def __init__(self, contours: Contours) -> None:
        self._rows, self._starts = contours.flattened()
        self.unit, size = returned_unit(contours.unit or height_unit(contours.crs))
        self._rows = self._rows * (1, 1, size)
        count, points = len(self._rows), tuple(self._rows[:, :2].T)
        require_spread(points, least=3)
        require_memory(count * _BYTES_PER_POINT, f"{count:,} points", "Give them in parts")
        self.frame = frame_for_map(points, contours.crs)
        self.bounds = bounds_of(self.frame.unwrap(points))
        self.spacing = float(np.sqrt(np.ptp(self.bounds, axis=1).prod() / count) / 2)
        self.axis_unit, self._gap = symbol_of(contours.axis_unit), np.inf
        if contours.max_gap is not None:
            self._gap = self.frame.distance(contours.max_gap, "max_gap")
        # Scaling the axes, unlike a projection, keeps the edges of a map sheet straight.
        self._scales = np.ones(2)
        if isinstance(self.frame, GeographicFrame):
            self._scales = METRES_PER_DEGREE * np.cos(np.radians([self.frame.centre[1], 0]))

    def open(self, warn: Callable[[str], None]) -> Callable[[Points], Array]:
        rows, starts = self._rows, self._starts
        sheet = Sheet.of(self._scaled((rows[:, 0], rows[:, 1])), rows[:, 2], starts, self._gap)
        mesh = sheet.mesh
        if not len(mesh.triangles):
            raise InputError("every triangle spans more than max_gap, so nothing is left")
        levels = np.unique(rows[starts[np.diff(starts, append=len(rows)) > 1], 2])
        heights, rises = _core.shape_relief(mesh.kernels, sheet.heights, sheet.segments, levels)

        def places(vertices: Indices) -> str:
            x, y = (mesh.vertices[vertices[0]] + mesh.origin) / self._scales
            count = f"{vertices.size:,} places, the first" if vertices.size > 1 else "one place,"
            return f"{count} at ({x:.9g}, {y:.9g})"

        if np.ptp(heights) == 0:
            warn(f"every height is {heights[0]:g}. Are they under another name?")
        if levels.size > 1:
            beyond = (
                np.abs(heights - heights.clip(levels[0], levels[-1])) > 3 * np.diff(levels).max()
            )
            if 0 < beyond.sum() <= 3:  # many are soundings, or the like
                warn(f"a spot lies far beyond the levels in {places(np.flatnonzero(beyond))}.")
        if sheet.conflicts.size:
            warn(f"contours or points of different heights meet in {places(sheet.conflicts)}.")
        if (moved := np.flatnonzero(heights != sheet.heights)).size:
            warn(
                f"a spot height is not between those of the contours round it in {places(moved)}. "
                "It was moved to the nearer of them."
            )
        return lambda at: _core.terrain_heights(
            mesh.kernels, heights, rises, mesh.locate(self._scaled(at))
        )

    def _scaled(self, points: Points) -> Points:
        return tuple(a * k for a, k in zip(self.frame.unwrap(points), self._scales, strict=True))


class GridSource:
    """Bilinear between the nodes, and with no value next to one that has none."""

    def __init__(self, grid: "xr.DataArray | xr.Dataset") -> None:
        self.layer = layer = height_layer(grid)
        self.axes, self.pixel = grids.axes_of(layer), grids.is_pixel(layer)
        self.unit, size = returned_unit(height_unit_of(layer))
        self._factor = -size if counts_downward(layer) else size
        stated = None if grids.crs_of(layer) else cf.unit_of(layer[layer.dims[1]], Quantity.LENGTH)
        self.axis_unit = symbol_of(stated)
        self.bounds = bounds_of(tuple(self.axes))
        self.spacing = float(min(np.ptp(axis) / (axis.size - 1) for axis in self.axes))
        self.frame = frame_for_map(tuple(np.array(self.bounds)), grids.crs_of(layer))

    def open(self, warn: Callable[[str], None]) -> Callable[[Points], Array]:
        return self.heights

    def cut(self, rows: slice, columns: slice) -> Array:
        """Return the heights of some of its own nodes."""
        stored = np.asarray(self.layer[rows, columns])
        return stored if self._factor == 1 else self._factor * _codes_refused(stored).astype(float)

    def heights(self, points: Points) -> Array:
        places = np.array(
            [_place(*pair) for pair in zip(self.frame.unwrap(points), self.axes, strict=True)]
        )
        heights, inside = np.full(points[0].size, np.nan), np.isfinite(places).all(axis=0)
        if not inside.any():
            return heights
        places = places[:, inside]
        (west, south), (east, north) = low, high = np.floor(places), np.ceil(places)
        (u, v), first, last = (
            places - low,
            low.min(axis=1).astype(int),
            high.max(axis=1).astype(int),
        )
        part = self.layer[first[1] : last[1] + 1, first[0] : last[0] + 1]
        what = f"a window of {part.shape[1]:,} × {part.shape[0]:,} nodes of a grid"
        require_memory(2.0 * part.nbytes, what, "Use a coarser grid, or a smaller region")
        window = _codes_refused(np.asarray(part))

        def across(row: Array) -> Array:
            j = row.astype(int) - first[1]
            left, right = (window[j, i.astype(int) - first[0]].astype(float) for i in (west, east))
            return left + u * (right - left)

        below = across(south)
        heights[inside] = below + v * (across(north) - below)
        return self._factor * heights


def _place(coordinates: Array, axis: Array) -> Array:
    """Return fractional node numbers: whole within rounding of a node, or in half a cell beyond
    the ends, so that tiles leave no seam. Further out they are NaN.
    """
    padded = np.concatenate([[2 * axis[0] - axis[1]], axis, [2 * axis[-1] - axis[-2]]])
    places = np.interp(coordinates, padded, np.arange(-1.0, axis.size + 1))
    places = np.where(np.abs(places - np.rint(places)) < 1e-4, np.rint(places), places)
    return np.where(np.abs(places - (held := places.clip(0, axis.size - 1))) < 0.5001, held, np.nan)


def _codes_refused(stored: Any) -> Any:
    """Look before a conversion or an interpolation has disguised them."""
    ends = np.array([np.fmin.reduce(stored, None), np.fmax.reduce(stored, None)], float)
    if np.abs(ends).max() >= 9999 and (coded := dummies(stored) & (np.abs(stored) >= 9999)).any():
        raise InputError(dummy_text("a DEM", stored[coded][0]).removesuffix("."))
    return stored
