"""A spline too large for one solve, as overlapping windows of one lattice."""

from dataclasses import dataclass

import numpy as np

from smooth.arrays import Array, Bounds, Indices, Mask, Points
from smooth.bases import domain
from smooth.bases.lattice import Lattice
from smooth.bases.spline_block import SplineBlock


@dataclass(frozen=True, eq=False)
class Pane:
    whole: Lattice
    first: tuple[int, int]  # its corner cell, along x and y
    active: Mask

    @classmethod
    def over(cls, whole: Lattice, active: Mask, bounds: Bounds) -> "Pane":
        places = (np.transpose(bounds) - whole.origin) / whole.spacing
        (west, south), (east, north) = (
            (np.floor(places) + np.array([[0], [1]])).clip(0, whole.cells).astype(int).tolist()
        )
        return cls(whole, (west, south), active[south:north, west:east].copy())

    @property
    def lattice(self) -> Lattice:
        origin = np.add(self.whole.origin, np.multiply(self.first, self.whole.spacing))
        return Lattice(tuple(origin.tolist()), self.whole.spacing, self.active.shape[::-1])

    def block(self, points: Points, weights: tuple[float, ...]) -> tuple[SplineBlock, Mask]:
        """Also return its cells. An island with none of these points has no level, and is left."""
        occupied = self.lattice.occupied(points)
        islands = domain.islands(self.active | occupied, weights[0] == 0)
        islands = np.where(np.isin(islands, islands[occupied]), islands, 0)
        return SplineBlock(self.lattice, islands, weights), islands > 0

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
