"""The top of the magnetised rock under a survey."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.geometry import grids
from smooth.geometry.crs import Frame, transformer
from smooth.magnetics.flight import Flight
from smooth.terrain.ground import grid_source, nearest_heights, plausible, sampler
from smooth.utils.arrays import Array, Points

Corner = tuple[float, ...] | None
_DRAPE_NODES = 400  # along the longer side


@dataclass(frozen=True, eq=False)
class Ground:
    """All lengths but the heights are in the plane of the fit."""

    heights: Callable[[Points], Array]  # NaN where it has none
    resolution: float
    clearance: float  # the readings' median, in metres
    corner: Corner = None  # of some cell, if the DEM has square ones in that plane

    @classmethod
    def of(cls, topography: Any, clearance: Any, flight: Flight, notes: list[str]) -> "Ground":
        require_one_ground(topography, clearance)
        placed = flight.placed
        frame, points = placed.rows.frame, placed.site.points
        if topography is None:
            return _draped(points, flight.heights[placed.usable], float(clearance), frame.metres)
        sample = sampler(topography, frame)

        def heights(at: Points) -> Array:
            with np.errstate(invalid="ignore"):  # beyond a projection's reach
                return plausible(sample(frame.unproject(at)))

        rise = flight.heights[placed.usable] - heights(points)
        if (absent := np.isnan(rise)).mean() > 0.5:
            raise InputError(
                f"the topography has no height under {absent.sum():,} of {absent.size:,} readings. "
                "Check its extent and its crs. Where the sea has no depths, give it a height of 0"
            )
        if absent.any():
            notes.append(
                f"The DEM has no height under {absent.sum():,} readings. The nearest served."
            )
        usual = max(float(np.nanmedian(rise)), 1.0)
        if hasattr(topography, "coords"):
            resolution, corner = _cells_of(topography, frame, flight.middle)
            return cls(heights, resolution, usual, corner)
        return cls(heights, usual / frame.metres / 4 if callable(topography) else np.inf, usual)


def require_one_ground(topography: Any, clearance: Any) -> None:
    if (topography is None) == (clearance is None):
        raise InputError(
            "give the ground as a topography (a DEM, or one height), or else as the clearance at "
            "which the survey was flown: one of the two"
        )
    if clearance is not None and not (isinstance(clearance, Real) and 0 < float(clearance) < 1e6):
        raise InputError(f"the clearance is a positive number of metres, not {clearance!r}")


def crs_beside(topography: Any, crs: Any) -> Any:
    """Readings that state no crs are in the DEM's."""
    if crs is None and hasattr(topography, "coords"):
        return grids.crs_of(grid_source(topography, None).layer)
    return crs


def _cells_of(grid: Any, frame: Frame, middle: Points) -> tuple[float, Corner]:
    """Return the side of the DEM's cells in the middle of the survey, and a corner to keep to."""
    source = grid_source(grid, frame.crs)
    steps = [np.ptp(axis) / (axis.size - 1) for axis in source.axes]
    x, y = transformer(frame.crs, source.frame.crs)(frame.unproject(middle))
    cell = x + steps[0] * np.array([0, 1, 0]), y + steps[1] * np.array([0, 0, 1])
    x, y = frame.project(transformer(source.frame.crs, frame.crs)(cell))
    side = float(np.hypot(x[1:] - x[0], y[1:] - y[0]).min())
    elsewhere = frame.reprojects or source.frame.crs != frame.crs
    if elsewhere or not np.isclose(*steps):
        return side, None
    return side, tuple(axis[0] - step / 2 for axis, step in zip(source.axes, steps, strict=True))


def _draped(points: Points, heights: Array, clearance: float, metres: float) -> Ground:
    """Return a smooth surface, that far below the aircraft."""
    from scipy.ndimage import gaussian_filter, map_coordinates

    step = max(clearance / metres / 2, max(np.ptp(axis) for axis in points) / _DRAPE_NODES)
    low = np.array([axis.min() - step for axis in points])
    bins = np.rint((np.array(points) - low[:, None]) / step).astype(int)
    counts, sums = np.zeros((2, *(bins.max(axis=1) + 2)))
    np.add.at(counts, tuple(bins), 1)
    np.add.at(sums, tuple(bins), heights)
    flown, unflown = np.nonzero(counts), np.nonzero(counts == 0)
    sums[flown] /= counts[flown]
    sums[unflown] = nearest_heights(flown, sums[flown], unflown)  # type: ignore[arg-type]
    surface = gaussian_filter(sums, 4, mode="nearest") - clearance

    def ground(at: Points) -> Array:
        places = (np.array(at) - low[:, None]) / step
        return map_coordinates(surface, places, order=1, mode="nearest")

    return Ground(ground, step, clearance)
