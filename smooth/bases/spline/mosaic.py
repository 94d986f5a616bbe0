"""A spline too large for one solve, as overlapping windows of one lattice."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from smooth.bases.spline.block import SplineBlock
from smooth.engine.penalties.penalty import SLOPE, Weights
from smooth.geometry.domains import active_cells as domain
from smooth.geometry.lattice import Lattice
from smooth.utils.arrays import Array, Bounds, Indices, Mask, Points


@dataclass(frozen=True, eq=False)
class Pane:
    """Its domain is `active`. With none, it is what lies within `margin` of its own points."""

    whole: Lattice
    first: tuple[int, int]  # its corner cell, along x and y
    lattice: Lattice
    margin: float
    active: Mask | None

    @classmethod
    def over(cls, whole: Lattice, islands: Indices | None, bounds: Bounds, margin: float) -> "Pane":
        wide = np.transpose(bounds) + np.array([[-margin], [margin]])
        places = np.floor((wide - whole.origin) / whole.spacing) + np.array([[-1], [2]])
        (west, south), (east, north) = places.clip(0, whole.cells).astype(int).tolist()
        origin = np.add(whole.origin, np.multiply((west, south), whole.spacing)).tolist()
        lattice = Lattice(tuple(origin), whole.spacing, (east - west, north - south))
        active = None if islands is None else islands[south:north, west:east] > 0
        return cls(whole, (west, south), lattice, margin, active)

    def block(self, points: Points, weights: Weights) -> SplineBlock:
        """An island with none of these points has no level, and is left out."""
        occupied, active = self.lattice.occupied(points), self.active
        if active is None:
            active = domain.around_data(self.lattice, occupied, self.margin)
        islands = domain.islands(active | occupied, weights.get(SLOPE) == 0)
        return SplineBlock(self.lattice, domain.inhabited(islands, occupied), weights)

    def cells(self, active: Mask) -> tuple[Indices, Indices]:
        """Return the rows and the columns, in the whole lattice, of some of its cells."""
        rows, columns = np.nonzero(active)
        return rows + self.first[1], columns + self.first[0]

    def knots(self, active: Mask) -> tuple[Indices, tuple[Array, Array]]:
        """Return the numbers in the whole lattice of the knots of those cells, and their places."""
        rows, columns = self.cells(domain.knot_islands(active.astype(int)) > 0)
        (west, south), (dx, dy) = self.whole.origin, self.whole.spacing
        places = west + dx * (columns - 1.0), south + dy * (rows - 1.0)
        return rows * (self.whole.cells[0] + 3) + columns, places


@dataclass(frozen=True, eq=False)
class PaneCandidates:
    """The panes are half a level apart."""

    panes: list[Pane]
    points: Points
    weights: Weights

    fixed, limit, warnings = False, None, ()

    def chosen(self) -> list[Callable[[], SplineBlock]]:
        return [partial(self.panes[-1].block, self.points, self.weights)]

    def at(self, level: float) -> tuple[SplineBlock, float] | None:
        if 2 * level >= len(self.panes):
            return None
        return self.panes[int(2 * level)].block(self.points, self.weights), level
