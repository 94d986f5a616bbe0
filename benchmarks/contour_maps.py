"""Terrain that is known everywhere, and the contours that a map of it would show."""

from dataclasses import dataclass

import contourpy
import numpy as np
import xarray as xr
from holdout_sets import FOLDER
from scipy.ndimage import zoom

from smooth.utils.arrays import Array


@dataclass(frozen=True)
class Terrain:
    x: Array
    y: Array
    heights: Array

    @property
    def region(self) -> tuple[float, ...]:
        return self.x[0], self.x[-1], self.y[0], self.y[-1]

    def contours(self, interval: float) -> tuple[list[Array], list[float]]:
        """Return the lines at each multiple of the interval, and their heights."""
        tracer = contourpy.contour_generator(self.x, self.y, np.ma.masked_invalid(self.heights))
        low, high = np.nanmin(self.heights) // interval + 1, np.nanmax(self.heights) / interval
        found = [(line, z) for z in interval * np.arange(low, high) for line in tracer.lines(z)]
        return [line for line, _ in found], [z for _, z in found]

    def overshoots(self, heights: Array, interval: float) -> int:
        """Count the nodes that are not between the two contours that the terrain there is."""
        steps, own = self.heights / interval, heights / interval
        below, above = np.ceil(steps) - 1, np.floor(steps) + 1
        return int(np.count_nonzero((own < below - 1e-5) | (own > above + 1e-5)))

    def finer(self, factor: int) -> "Terrain":
        """Resample by cubic splines, with the gaps at sea level."""
        heights = np.maximum(zoom(np.nan_to_num(self.heights), factor), 0)
        x, y = (np.linspace(axis[0], axis[-1], axis.size * factor) for axis in (self.x, self.y))
        return Terrain(x, y, heights)


def kilauea() -> Terrain:
    """Return the volcano on 30 m nodes, in whole metres. USGS, by way of GMT."""
    with xr.open_dataset(FOLDER / "dem" / "Kilauea.utm.nc") as grid:
        return Terrain(grid.x.to_numpy(), grid.y.to_numpy(), grid.z.to_numpy().astype(float))
