"""The DEMs of a terrain correction: where stations lie on each, and the windows that they need."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smooth.errors import InputError
from smooth.geometry.crs import GeographicFrame, transformer
from smooth.geometry.crs.geodesy import to_degrees
from smooth.terrain.ground import grid_source, plausible
from smooth.utils.arrays import Array, Bounds, Points
from smooth.utils.machine import require_memory

Heights = NDArray[np.float32]
_PROBE = 5000.0  # metres, over which the map from cells to the ground is measured
_POLAR = 85.0
_MOST_SAMPLES = 3  # each way, of a finer DEM within one cell
_ROWS_AT_ONCE = 500_000
_BYTES_PER_CELL = 24


class Relief:
    """One DEM. Cell (i, j) covers u from i to i + 1 and v from j to j + 1, about its node."""

    def __init__(self, grid: Any, crs: Any, holes_as_sea: bool = False) -> None:
        """`crs` serves if the grid states none."""
        self.source, self.holes_as_sea = grid_source(grid, crs), holes_as_sea
        self.crs, axes = self.source.frame.crs, self.source.axes
        self.shape = np.array([axis.size for axis in axes])
        self._steps = np.array([np.ptp(axis) for axis in axes]) / (self.shape - 1)
        self._corner = np.array([axis[0] for axis in axes]) - self._steps / 2
        for axis, step in zip(axes, self._steps, strict=True):
            if np.abs(axis - axis[0] - step * np.arange(axis.size)).max() > 0.05 * step:
                raise InputError("its nodes are not evenly spaced. `smooth dem` resamples it")
        self.geographic = isinstance(self.source.frame, GeographicFrame)
        middle = self.shape[:, None] / 2
        self.cell = float(np.sqrt(np.abs(np.linalg.det(self.maps(middle)[0, :, :2]))))
        if not 0.01 < self.cell < np.inf:
            raise InputError(
                f"its cells are {self.cell:.3g} m wide. If it is in degrees, give its crs"
            )

    def cells(self, points: Points, crs: Any) -> Array:
        """Return u and v as rows."""
        x, y = transformer(crs, self.crs)(points)
        if self.geographic:
            middle = self._corner[0] + self._steps[0] * self.shape[0] / 2
            x = (np.where(np.isfinite(x), x, np.nan) - middle + 180) % 360 - 180 + middle
        return (np.array([x, y]) - self._corner[:, None]) / self._steps[:, None]

    def points(self, u: Array, v: Array) -> Points:
        return self._corner[0] + self._steps[0] * u, self._corner[1] + self._steps[1] * v

    def maps(self, cells: Array) -> Array:
        """Return, for each place, how a step (du, dv) in cells turns into metres east and north.

        The five coefficients of each are those of du, dv, du², du dv and dv².
        """
        scales = np.zeros((cells.shape[1], 2, 5))
        if self.crs is None or self.crs.geodetic_crs is None:
            unit = 1 if self.crs is None else self.crs.axis_info[0].unit_conversion_factor
            scales[:, :, :2] = np.diag(self._steps * unit)
            return scales
        crs = self.crs
        geodesics: Any = crs.get_geod()
        start = to_degrees(self.points(*cells), self.crs)
        if self.geographic and np.abs(start[1]).max() > _POLAR:
            raise InputError(
                f"beyond {_POLAR:g}° of latitude, it needs a projection. "
                "The command `smooth dem` can make one"
            )
        metres = 111_195 if self.geographic else self.crs.axis_info[0].unit_conversion_factor
        du, dv = _PROBE / metres / self._steps

        def offset(i: int, j: int) -> Array:
            end = to_degrees(self.points(cells[0] + i * du, cells[1] + j * dv), crs)
            heading, _, length = geodesics.inv(*start, *end)
            return (length * np.array([np.sin(np.radians(heading)), np.cos(np.radians(heading))])).T

        east, west, north, south = offset(1, 0), offset(-1, 0), offset(0, 1), offset(0, -1)
        mixed = offset(1, 1) + offset(-1, -1) - east - west - north - south
        terms = [(east - west) / du, (north - south) / dv, (east + west) / du**2]
        return np.stack([*terms, mixed / (du * dv), (north + south) / dv**2], axis=2) / 2

    def footprint(self, other: "Relief") -> Array:
        """Return the least u and v that a DEM covers here, and then the most."""
        wraps = other.geographic and other.shape[0] * other._steps[0] > 359.99
        if other is self and not wraps:
            return np.array([(0, 0), self.shape], float)
        lines = np.meshgrid(*(np.linspace(0, count, 65) for count in other.shape))
        cells = self.cells(other.points(lines[0].ravel(), lines[1].ravel()), other.crs)
        # A far larger DEM may not project sensibly, and is simply tried everywhere.
        if wraps or not np.isfinite(cells).all() or other.extent > 4 * self.extent:
            return np.array([(-np.inf,) * 2, (np.inf,) * 2])
        return np.array([cells.min(axis=1), cells.max(axis=1)])

    @property
    def extent(self) -> float:
        return float(self.cell * self.shape.max())


@dataclass(frozen=True, eq=False)
class Window:
    relief: Relief
    first: Any  # u and v of its corner
    ground: Heights

    def points(self, rows: Any, columns: Any) -> Points:
        return self.relief.points(self.first[0] + columns + 0.5, self.first[1] + rows + 0.5)

    def over(self, bounds: Bounds, crs: Any) -> tuple[slice, slice]:
        """Return the rows and the columns that cover a rectangle in the stations' coordinates."""
        box = np.meshgrid(*(np.linspace(low, high, 17) for low, high in bounds))
        cells = self.relief.cells((box[0].ravel(), box[1].ravel()), crs) - self.first[:, None]
        if not np.isfinite(cells).all():
            raise InputError("polygons must be in the stations' coordinates")
        ends = np.array([cells.min(axis=1) - 2, cells.max(axis=1) + 2])[:, ::-1]
        low, high = ends.clip(0, self.ground.shape).astype(int).tolist()
        return slice(low[0], high[0]), slice(low[1], high[1])


def window(reliefs: Sequence[Relief], target: Relief, wanted: Array) -> Window | None:
    """Return heights on one DEM's cells, each from the first of `reliefs` that has it.

    `wanted` is the least u and v, and then the most.
    """
    prints = np.array([target.footprint(other) for other in reliefs])
    spans = np.stack([np.maximum(prints[:, 0], wanted[0]), np.minimum(prints[:, 1], wanted[1])], 1)
    spans = np.stack([np.floor(spans[:, 0] + 1e-6), np.ceil(spans[:, 1] - 1e-6)], 1)
    present = (spans[:, 0] < spans[:, 1]).all(axis=1)
    if not present.any():
        return None
    first, last = spans[present, 0].min(axis=0), spans[present, 1].max(axis=0)
    what = f"a window of {(last - first)[0]:,.0f} × {(last - first)[1]:,.0f} cells of a DEM"
    require_memory(
        _BYTES_PER_CELL * (last - first).prod(), what, "Add a coarser DEM for the far zone"
    )
    cut = Window(
        target, first.astype(int), np.full((last - first).astype(int)[::-1], np.nan, np.float32)
    )
    for number in np.flatnonzero(present).tolist():
        low, high = spans[number].astype(int)
        if reliefs[number] is target:
            _copy(cut, np.maximum(low, 0), np.minimum(high, target.shape))
        if reliefs[number] is not target or np.isinf(prints[number]).any():
            _fill(cut, reliefs[number], low - cut.first, high - cut.first)
    for number in np.flatnonzero(present).tolist():
        if reliefs[number].holes_as_sea:
            _flood(cut, reliefs[number])
    return cut


def _flood(cut: Window, other: Relief) -> None:
    """Put at sea level the cells that lie within a DEM, and for which no DEM has a height."""
    step = 1 + _ROWS_AT_ONCE // cut.ground.shape[1]
    for start in range(0, len(cut.ground), step):
        rows, columns = np.nonzero(np.isnan(cut.ground[start : start + step]))
        if rows.size:
            cells = other.cells(cut.points(start + rows, columns), cut.relief.crs)
            inside = (
                np.abs(cells - other.shape[:, None] / 2) < other.shape[:, None] / 2 - 0.499
            ).all(axis=0)
            cut.ground[start + rows[inside], columns[inside]] = 0


def _copy(cut: Window, low: Any, high: Any) -> None:
    if (low < high).all():
        (west, south), (east, north) = low - cut.first, high - cut.first
        part = cut.ground[south:north, west:east]
        heights = cut.relief.source.cut(slice(low[1], high[1]), slice(low[0], high[0]))
        np.copyto(part, plausible(heights), "unsafe", np.isnan(part))


def _fill(cut: Window, other: Relief, low: Any, high: Any) -> None:
    target, move = cut.relief, transformer(cut.relief.crs, other.crs)
    count = int(np.clip(round(target.cell / other.cell), 1, _MOST_SAMPLES))
    shifts, step = (np.arange(count) + 0.5) / count - 0.5, 1 + _ROWS_AT_ONCE // (high[0] - low[0])
    for start in range(low[1], high[1], step):
        part = cut.ground[start : min(start + step, high[1]), low[0] : high[0]]
        rows, columns = np.nonzero(np.isnan(part))
        if rows.size:
            places = (
                cut.points(start + rows + j, low[0] + columns + i) for j in shifts for i in shifts
            )
            with np.errstate(invalid="ignore"):  # nodes beyond a projection's reach are infinite
                heights = [plausible(other.source.heights(move(place))) for place in places]
            part[rows, columns] = np.mean(heights, axis=0)
