"""A map's cells in overlapping tiles."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.gravity._density.units import Cells
from smooth.utils.arrays import Array, Bounds, Indices, Mask, Points, bounds_of

FEWEST_STATIONS = 10
_OVERLAP_CELLS, _OVERLAP_SPACINGS = 12, 12
_OVERLAP_KNOTS = 4  # at the least, so that each knot that counts has stations all round it
_FADE = 1 / 3  # of the overlap, on each side of a border
_LEAST_SHARE = 1e-9  # which serves where no other tile has a value


@dataclass(frozen=True, eq=False)
class Tile:
    """Its `core` is the first cell along x and y, and then the end. Cores do not overlap."""

    whole: Cells
    core: Indices
    overlap: Indices  # cells along x and y, from which it also takes stations
    rows: Indices  # those stations
    in_core: Mask  # which of them are in the core

    def window(self, more: Any = 0) -> Indices:
        reach = self.overlap + more
        return (self.core + np.array([-reach, reach])).clip(0, self.whole.shape[::-1])

    def cells(self, more: Any = 0) -> Cells:
        spans = zip(self.whole.edges, self.window(more).T, strict=True)
        return Cells(self.whole.frame, [edges[low : high + 1] for edges, (low, high) in spans])

    def numbers(self, local: Indices, more: Any) -> Indices:
        """Return the map's numbers of some of `cells(more)`."""
        (west, south), (east, _) = self.window(more)
        rows, columns = np.divmod(local, east - west)
        return (rows + south) * self.whole.shape[1] + columns + west

    def bounds(self) -> Bounds:
        """Return those of its window, in the plane of the fit."""
        x, y = np.meshgrid(*(np.linspace(edges[0], edges[-1], 17) for edges in self.cells().edges))
        return bounds_of(self.whole.frame.project((x.ravel(), y.ravel())))

    def shares(self, points: Points) -> Array:
        """Return its say at some places. That fades across each border with another tile."""
        low, high = self.core[:, :, None]
        places, ends = self.whole.places(points), np.array(self.whole.shape[::-1])[:, None]
        depths = np.where([low > 0, high < ends], [places - low, high - places], np.inf)
        rise = (0.5 + depths / (2 * _FADE * self.overlap[:, None])).clip(0, 1)
        return np.maximum((rise**2 * (3 - 2 * rise)).prod(axis=(0, 1)), _LEAST_SHARE)


@dataclass(frozen=True, eq=False)
class Tiling:
    """`size` and `overlap` are as the user gave them."""

    cells: Cells
    stations: Points
    spacing: float  # of the stations, in the plane of the fit
    size: Any
    overlap: Any

    def tiles(self, knot_spacing: float = 0.0) -> list[Tile]:
        """Return those with enough stations."""
        counts, sides = np.array(self.cells.shape[::-1]), self.cells.sides()
        if (across := self.cells.frame.distance(self.size, "tile") / sides).min() < 3.9:
            raise InputError(
                f"a tile of {self.size} is {across.min():.1f} cells wide, and needs 4 or more"
            )
        reach = np.maximum(_OVERLAP_CELLS, _OVERLAP_SPACINGS * self.spacing / sides)
        if self.overlap is not None:
            reach = self.cells.frame.distance(self.overlap, "overlap") / sides
        reach = np.maximum(reach, _OVERLAP_KNOTS * knot_spacing / sides)
        reach = np.ceil(np.minimum(reach - 1e-6, counts)).astype(int).clip(min=1)
        parts = zip(counts, np.ceil(counts / across - 0.05).astype(int).clip(min=1), strict=True)
        cuts = [np.linspace(0, count, pieces + 1).round().astype(int) for count, pieces in parts]
        if not (tiles := list(self._cut(cuts, reach))):
            raise InputError(
                f"no tile of {self.size} has {FEWEST_STATIONS} stations. Give a larger one"
            )
        return tiles

    def _cut(self, cuts: list[Indices], reach: Indices) -> Iterator[Tile]:
        places = zip(self.cells.places(self.stations), cuts, strict=True)
        x, y = (np.floor(axis).clip(0, ends[-1] - 1) for axis, ends in places)
        for south, north in pairwise(cuts[1]):
            strip = np.flatnonzero((y >= south - reach[1]) & (y < north + reach[1]))
            u, within = x[strip], (y[strip] >= south) & (y[strip] < north)
            for west, east in pairwise(cuts[0]):
                near = (u >= west - reach[0]) & (u < east + reach[0])
                if np.count_nonzero(near) >= FEWEST_STATIONS:
                    core = np.array([(west, south), (east, north)])
                    in_core = within & (u >= west) & (u < east)
                    yield Tile(self.cells, core, reach, strip[near], in_core[near])
