"""The top of a basin's fill, and how far above it each station stands."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.geometry.crs import Frame
from smooth.geometry.lattice import Lattice, cells_across, longer_side
from smooth.terrain.ground import nearest_heights, sampler
from smooth.utils.arrays import Array, Bounds, Points

_CELLS = {1: 2000, 2: 256}  # along the longer side
_BURIED = 10.0  # metres


@dataclass(frozen=True, eq=False)
class Ground:
    lattice: Lattice
    heights: Array  # at the corners of its cells
    clearances: Array
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, topography: Any, heights: Array | None, points: Points, bounds: Bounds, frame: Frame
    ) -> "Ground":
        """With no topography the stations stand on the ground, and so they do with no heights."""
        cells = cells_across(bounds, longer_side(bounds) / _CELLS[len(points)])
        lattice, standing = Lattice.dividing(bounds, cells), np.zeros(points[0].size)
        axes = [np.linspace(*ends, count + 1) for ends, count in zip(bounds, cells, strict=True)]
        nodes = tuple(axis.ravel() for axis in np.meshgrid(*axes))
        if topography is None:
            level = np.zeros(nodes[0].size) if heights is None else _through(points, heights, nodes)
            return cls(lattice, level, standing)
        sample = sampler(topography, frame)
        level, feet = (sample(frame.unproject(at)) for at in (nodes, points))
        if not (known := np.isfinite(feet)).all():
            place = ", ".join(f"{axis[~known][0]:.10g}" for axis in frame.unproject(points))
            raise InputError(
                f"the topography has no height at {np.sum(~known):,} of the stations, first at "
                f"({place}). Check its extent and its crs"
            )
        if not (known := np.isfinite(level)).all():  # in the margin, or in holes
            places = tuple(np.append(a[known], b) for a, b in zip(nodes, points, strict=True))
            gaps = tuple(axis[~known] for axis in nodes)
            level[~known] = nearest_heights(places, np.append(level[known], feet), gaps)
        rise, notes = standing if heights is None else heights - feet, []
        if (buried := rise < -_BURIED).any():
            notes.append(
                f"{buried.sum():,} stations lie over {_BURIED:g} m below the topography, by up to "
                f"{-rise.min():,.0f} m. They were taken as on it."
            )
        return cls(lattice, level, np.maximum(rise, 0), tuple(notes))

    def at(self, points: Points) -> Array:
        from scipy.ndimage import map_coordinates

        lattice = self.lattice
        places = [
            (p - o) / s for p, o, s in zip(points, lattice.origin, lattice.spacing, strict=True)
        ]
        heights = self.heights.reshape(np.add(lattice.shape, 1))
        return map_coordinates(heights, np.nan_to_num(places[::-1]), order=1, mode="nearest")


def _through(points: Points, heights: Array, nodes: Points) -> Array:
    """Return the planes between the stations, and beyond them the nearest height."""
    if len(points) == 1 or np.ptp(heights) == 0:
        order = np.argsort(points[0])
        return np.interp(nodes[0], points[0][order], heights[order])
    from scipy.interpolate import LinearNDInterpolator

    planes = LinearNDInterpolator(np.column_stack(points), heights)(np.column_stack(nodes))
    beyond = np.isnan(planes)
    planes[beyond] = nearest_heights(points, heights, tuple(axis[beyond] for axis in nodes))
    return planes
