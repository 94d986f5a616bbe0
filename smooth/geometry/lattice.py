"""A rectangle divided into equal cells."""

import math
from dataclasses import dataclass

import numpy as np

from smooth import _core
from smooth.utils.arrays import Array, Bounds, Mask, Points


@dataclass(frozen=True)
class Lattice:
    """Tuples run x first. Arrays over the cells have the shape (y, x), or (x,) on a curve."""

    origin: tuple[float, ...]
    spacing: tuple[float, ...]
    cells: tuple[int, ...]

    @classmethod
    def dividing(cls, bounds: Bounds, cells: tuple[int, ...]) -> "Lattice":
        spacing = tuple((high - low) / n for (low, high), n in zip(bounds, cells, strict=True))
        return cls(tuple(low for low, _ in bounds), spacing, cells)

    @classmethod
    def covering(cls, bounds: Bounds, spacing: float) -> "Lattice":
        """Return square cells that reach equally far past both ends of each axis."""
        cells = cells_across(bounds, spacing)
        origin = (
            low - (n * spacing - (high - low)) / 2
            for (low, high), n in zip(bounds, cells, strict=True)
        )
        return cls(tuple(origin), (spacing,) * len(bounds), cells)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.cells[::-1]

    @property
    def resolution(self) -> float:
        """The side of a square with the area of a cell."""
        return math.prod(self.spacing) ** (1 / len(self.cells))

    def centres(self) -> list[Array]:
        axes = zip(self.origin, self.spacing, self.cells, strict=True)
        return [origin + spacing * (np.arange(count) + 0.5) for origin, spacing, count in axes]

    def occupied(self, points: Points) -> Mask:
        return _core.occupied_cells(self, points).reshape(self.shape)


def cells_across(bounds: Bounds, spacing: float) -> tuple[int, ...]:
    return tuple(
        max(1, math.ceil(min((high - low) / spacing, 1e18) - 1e-6)) for low, high in bounds
    )


def longer_side(bounds: Bounds) -> float:
    return max(high - low for low, high in bounds)
