"""A fitted surface on triangles."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from smooth.geometry.meshes.triangles import Mesh
from smooth.utils.arrays import Array, Points


@dataclass(frozen=True, eq=False)
class DelaunaySurface:
    mesh: Mesh
    coefficients: Array
    covariance: Array  # for each corner, at its vertex and along its side, in units of σ²
    rounded: bool = False  # the facets are bent so that the slopes of neighbours meet

    @cached_property
    def spacing(self) -> tuple[float, ...]:
        return (self.mesh.typical_side(),) * 2

    def value(self, points: Points, derivative: tuple[int, ...] = ()) -> Array:
        """A first derivative is the triangle's own. Planes have no second, so that is taken
        from the slopes averaged round each vertex."""
        places, values = self.mesh.locate(points), self.coefficients
        axes = [axis for axis, order in enumerate(derivative) for _ in range(order)]
        if self.rounded and not axes:
            return self.mesh.kernels.interpolate(values, places) + self.mesh.kernels.bulge(
                self._vertex_slopes, places
            )
        if len(axes) == 1 and not self.rounded:
            return np.append(self.mesh.slopes(values, axes[0]), np.nan)[places.triangles]
        for axis in axes:
            first = values is self.coefficients
            values = (self._vertex_slopes if first else self.mesh.kernels.vertex_slopes(values))[
                axis
            ]
        return self.mesh.kernels.interpolate(values, places)

    def variance(self, points: Points) -> Array:
        return self.mesh.kernels.variance(self.covariance, self.mesh.locate(points))

    @cached_property
    def _vertex_slopes(self) -> Array:
        return self.mesh.kernels.vertex_slopes(self.coefficients)
