"""A fitted surface on triangles."""

from dataclasses import dataclass

import numpy as np

from smooth.geometry.meshes.triangles import Mesh
from smooth.utils.arrays import Array, Points


@dataclass(frozen=True, eq=False)
class DelaunaySurface:
    mesh: Mesh
    coefficients: Array
    covariance: Array  # for each corner, at its vertex and along its side, in units of σ²

    @property
    def spacing(self) -> tuple[float, ...]:
        return (self.mesh.typical_side(),) * 2

    def value(self, points: Points, derivative: tuple[int, ...] = ()) -> Array:
        """A first derivative is the triangle's own. Planes have no second, so that is taken
        from the slopes averaged round each vertex."""
        places, values = self.mesh.locate(points), self.coefficients
        axes = [axis for axis, order in enumerate(derivative) for _ in range(order)]
        if len(axes) == 1:
            return np.append(self._slopes(values, axes[0]), np.nan)[places.triangles]
        for axis in axes:
            values = self._averaged(self._slopes(values, axis))
        return self.mesh.kernels.interpolate(values, places)

    def variance(self, points: Points) -> Array:
        return self.mesh.kernels.variance(self.covariance, self.mesh.locate(points))

    def _slopes(self, values: Array, axis: int) -> Array:
        corners = values[self.mesh.triangles]
        return (self.mesh.gradients()[..., axis] * (corners - corners[:, :1])).sum(axis=1)

    def _averaged(self, by_triangle: Array) -> Array:
        corners, areas = self.mesh.triangles.ravel(), self.mesh.areas()
        sums = np.bincount(corners, np.repeat(areas * by_triangle, 3))
        return sums / np.bincount(corners, np.repeat(areas, 3))
