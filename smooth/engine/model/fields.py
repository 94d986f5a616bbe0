"""A quantity that varies smoothly from place to place, such as the log of the noise's variance."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from smooth import _core
from smooth.geometry.lattice import Lattice
from smooth.utils.arrays import Array, Points


@dataclass(frozen=True, eq=False)
class Field:
    """A cubic B-spline on a whole lattice. Beyond its edges it keeps their values."""

    lattice: Lattice
    coefficients: Array  # by rows, with three more along each axis than there are cells

    @classmethod
    def zero(cls, lattice: Lattice) -> "Field":
        return cls(lattice, np.zeros(np.add(lattice.shape, 3)))

    def at(self, points: Points) -> Array:
        return self._kernels.evaluate(self.coefficients.ravel(), self._within(points))

    def gather(self, points: Points, *amounts: Array) -> Array:
        """Share amounts at points out among the coefficients, which is the transpose of `at`."""
        sums = self._kernels.gather(self._within(points), amounts)
        return sums.reshape(len(amounts), *self.coefficients.shape)

    def on(self, lattice: Lattice) -> "Field":
        """Return nearly the same field on another lattice."""
        if lattice == self.lattice:
            return self
        knots = np.meshgrid(*knots_of(lattice))
        return Field(
            lattice, self.at(tuple(axis.ravel() for axis in knots)).reshape(knots[0].shape)
        )

    def _within(self, points: Points) -> Points:
        lattice = self.lattice
        axes = zip(points, lattice.origin, lattice.spacing, lattice.cells, strict=True)
        return tuple(axis.clip(low, low + step * count) for axis, low, step, count in axes)

    @cached_property
    def _kernels(self) -> _core.SplineKernels:
        return _core.SplineKernels(self.lattice, np.ones(self.lattice.shape, bool))

    def __getstate__(self) -> dict[str, Any]:
        return {"lattice": self.lattice, "coefficients": self.coefficients}


def knots_of(lattice: Lattice) -> list[Array]:
    """Return the places, along each axis, at which the B-splines peak."""
    axes = zip(lattice.origin, lattice.spacing, lattice.cells, strict=True)
    return [low + step * np.arange(-1, count + 2) for low, step, count in axes]
