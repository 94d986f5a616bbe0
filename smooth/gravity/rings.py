"""The sums of a terrain correction. Each DEM serves a ring about a station, finest first."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from smooth import _core
from smooth.arrays import Array, Indices, Mask, Points
from smooth.gravity.corrections import EARTH_RADIUS
from smooth.gravity.relief import Heights, Relief, Window, window
from smooth.gravity.water import Water

BORDERS = (20.0, 500.0)  # between the zones
_FINE_REACH = 24  # cells of the next coarser DEM, to which a DEM serves in full detail
_LEAST_REACH = 40.0
_FURTHEST = 2e6  # from the coarsest DEM, for a station that finer ones may still cover
_TILE_CELLS = 4000
_STATIONS_AT_ONCE = 10_000


class Units(Protocol):
    @property
    def count(self) -> int: ...

    def labels(self, window: Window) -> NDArray[np.int32]:
        """Return the number of each cell's unit, or `count` if it is in none."""


class Shares:
    """The sums of the ground with the sea on it, split by the unit that each part lies in."""

    def __init__(self, stations: int, units: int) -> None:
        self.shape, self.on_land = (stations, units + 1), np.zeros(units + 1, bool)
        self._rows: list[Indices] = []
        self._parts: list[Any] = []

    def add(self, rows: Indices, *arrays: Any) -> None:
        from scipy import sparse

        values, columns, starts = arrays
        self._rows.append(rows)
        own = values, columns, starts.astype(np.int32)
        self._parts.append(sparse.csr_array(own, (rows.size, self.shape[1])))

    def matrix(self) -> Any:
        from scipy import sparse

        if not self._rows:
            return sparse.csr_array(self.shape)
        rows, stacked = np.concatenate(self._rows), sparse.vstack(self._parts, "csr")
        self._parts.clear()
        if rows.size == self.shape[0] == np.unique(rows).size:
            return stacked[np.argsort(rows)]
        places = rows.astype(np.int32), np.arange(rows.size, dtype=np.int32)
        return sparse.csr_array((np.ones(rows.size), places), (self.shape[0], rows.size)) @ stacked


@dataclass(frozen=True, eq=False)
class Sums:
    """All but `ground` are by zone and station. The corrections are over Gρ."""

    rock: Array
    sea: Array
    lakes: Array
    gaps: Array  # the distance to the nearest missing height, or infinity
    ground: Array  # the DEM's height at each station
    shares: Shares | None

    def lack(self, rows: Indices, inner: Array, outer: float) -> None:
        starts = np.maximum(inner, np.array([0, *BORDERS])[:, None])
        ends = np.minimum([*BORDERS, outer], outer)[:, None]
        self.gaps[:, rows] = np.minimum(self.gaps[:, rows], np.where(starts < ends, starts, np.inf))


@dataclass(frozen=True, eq=False)
class Rings:
    reliefs: list[Relief]  # the finest first
    water: Water
    crs: object
    points: Points
    heights: Array
    grounded: Mask  # the ground passes through these stations
    radius: float
    curvature: bool
    triangles: bool
    progress: Callable[[str], None]
    zoned: bool = True  # or else all counts in the first zone
    units: Units | None = None
    sharp: float = 0.0  # the distance within which their borders are followed closely

    def sums(self, rows: Indices, reference: Array) -> Sums:
        """Compare the ground with a level at each station's `reference` height."""
        count = self.heights.size
        rock, sea, lakes = np.zeros((3, 3, count))
        shares = None if self.units is None else Shares(count, self.units.count)
        found = Sums(rock, sea, lakes, np.full((3, count), np.inf), np.full(count, np.nan), shares)
        inner = np.zeros(count)
        for number, relief in enumerate(self.reliefs):
            outer, coarser = self.radius, self.reliefs[number + 1 :]
            if coarser:
                outer = min(outer, max(_FINE_REACH * coarser[0].cell, _LEAST_REACH))
            cells = relief.cells(tuple(axis[rows] for axis in self.points), self.crs)
            beyond = np.maximum(-cells, cells - relief.shape[:, None]).max(axis=0) * relief.cell
            serves = (inner[rows] < outer) & (beyond < (outer if coarser else _FURTHEST))
            own, cells = rows[serves], cells[:, serves]
            for tile in _tiles(cells, max(_TILE_CELLS, 2 * outer / relief.cell)):
                at = own[tile]
                self._add(found, relief, at, cells[:, tile], reference[at], inner[at], outer)
            inner[own] = outer
        found.lack(rows, inner[rows], self.radius)
        return found

    def _add(
        self,
        found: Sums,
        relief: Relief,
        rows: Indices,
        cells: Array,
        reference: Array,
        inner: Array,
        outer: float,
    ) -> None:
        maps, cut = relief.maps(cells), None
        if np.isfinite(maps).all():
            reach = outer * np.linalg.norm(np.linalg.inv(maps[:, :, :2]), axis=2).T
            reach = reach * (1 + 15 * outer / EARTH_RADIUS) + 2  # the most that meridians bend it
            wanted = np.array([(cells - reach).min(axis=1), (cells + reach).max(axis=1)])
            cut = window(self.reliefs, relief, wanted)
        if cut is None:
            found.lack(rows, inner, outer)
            return
        levels = (
            self.heights[rows],
            reference,
            inner,
            np.full(rows.size, outer),
            self.grounded[rows],
        )
        stations = np.column_stack([*(cells - cut.first[:, None]), *levels, maps.reshape(-1, 10)])
        sea, lakes = self.water.surfaces(cut)
        walk = partial(self._walk, cut, stations, rows)
        bare = walk(cut.ground, found.shares if sea is None else None)
        found.rock[:, rows] += bare[:3]
        found.gaps[:, rows] = np.minimum(found.gaps[:, rows], bare[3:6])
        found.ground[rows] = np.where(inner == 0, bare[6], found.ground[rows])
        for total, surface, shares in ((found.sea, sea, found.shares), (found.lakes, lakes, None)):
            if surface is not None:  # water's correction is what it changes in the ground's
                total[:, rows] += walk(surface, shares)[:3] - bare[:3]

    def _walk(
        self, cut: Window, stations: Array, rows: Indices, surface: Heights, shares: Shares | None
    ) -> Array:
        pyramid, relief, parts = _core.Pyramid(cut.ground, surface), cut.relief, []
        # Following the zones' borders is most of the work on a coarse DEM.
        borders = BORDERS if self.zoned else (2 * self.radius, 3 * self.radius)
        settings = borders, self.curvature / (2 * EARTH_RADIUS), self.triangles
        if shares and self.units:
            labels = self.units.labels(cut)
            shares.on_land[labels[surface == cut.ground]] = True
        for start in range(0, len(stations), _STATIONS_AT_ONCE):
            self.progress(f"cells of {relief.cell:,.0f} m: station {start:,} of {len(stations):,}")
            own = slice(start, start + _STATIONS_AT_ONCE)
            if shares:
                units = labels, shares.shape[1], self.sharp
                sums, *arrays = pyramid.shares(stations[own], *settings, *units)
                shares.add(rows[own], *arrays)
            else:
                sums = pyramid.corrections(stations[own], *settings)
            parts.append(sums)
        return np.vstack(parts).T


def _tiles(cells: Array, side: float) -> Iterator[Indices]:
    """Group stations that can share a window, each group in an order that keeps the cache warm."""
    if cells.size:
        across, up = (cells - cells.min(axis=1, keepdims=True)) // side
        tiles, order = (
            up * (across.max() + 1) + across,
            _core.hilbert_order(cells.T).astype(np.intp),
        )
        order = order[np.argsort(tiles[order], kind="stable")]
        yield from np.split(order, np.flatnonzero(np.diff(tiles[order])) + 1)
