"""A fitted spline."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from smooth import _core
from smooth.geometry.lattice import Lattice
from smooth.utils.arrays import Array, Mask, Points

if TYPE_CHECKING:
    from smooth.geometry.domains.polygons import Outline


@dataclass(frozen=True, eq=False)
class SplineSurface:
    lattice: Lattice
    active: Mask
    outline: "Outline | None"
    coefficients: Array
    covariance: Array  # a stencil for each coefficient, in units of σ²

    mesh = None

    @property
    def spacing(self) -> tuple[float, ...]:
        return self.lattice.spacing

    def value(self, points: Points, derivative: tuple[int, ...] = ()) -> Array:
        return self._clip(self._kernels.evaluate(self.coefficients, points, *derivative), points)

    def variance(self, points: Points) -> Array:
        return self._clip(self._kernels.variance(self.covariance, points), points)

    def _clip(self, values: Array, points: Points) -> Array:
        if self.outline is not None:
            values[~self.outline.contains(points)] = np.nan
        return values

    @cached_property
    def _kernels(self) -> _core.SplineKernels:
        return _core.SplineKernels(self.lattice, self.active)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_kernels"}
