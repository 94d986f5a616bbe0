"""The sums of a terrain correction. Each DEM serves a ring about a station, finest first."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from smooth import _core
from smooth.gravity._terrain.relief import Heights, Relief, Window, window
from smooth.gravity._terrain.ring_sums import BORDERS, Block, Part, Sums
from smooth.gravity._terrain.water import Water
from smooth.gravity.corrections import EARTH_RADIUS
from smooth.utils.arrays import Array, Indices, Mask, Points
from smooth.utils.checkpoints import Checkpoints
from smooth.utils.cluster import Workers, silent

_SHARES = "sums", "values", "columns", "starts"
_FINE_REACH = 24  # cells of the next coarser DEM, to which a DEM serves in full detail
_LEAST_REACH = 40.0
_FURTHEST = 2e6  # from the coarsest DEM, for a station that finer ones may still cover
_TILE_CELLS = 4000
_STATIONS_AT_ONCE, _MOST_RUNS = 2000, 10  # in a checkpoint, and so many of those for a worker


class Units(Protocol):
    @property
    def count(self) -> int: ...

    def labels(self, window: Window) -> NDArray[np.int32]:
        """Return the number of each cell's unit, or `count` if it is in none."""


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
    checkpoints: Checkpoints = field(default_factory=Checkpoints)

    def at(self, rows: Any) -> "Rings":
        points = tuple(axis[rows] for axis in self.points)
        return replace(
            self, points=points, heights=self.heights[rows], grounded=self.grounded[rows]
        )

    def sums(self, rows: Indices, reference: Array, workers: Workers | None = None) -> Sums:
        """Compare the ground with a level at each station's `reference` height."""
        count, workers = self.heights.size, workers or Workers()
        sums = Sums.empty(count, None if self.units is None else self.units.count)
        # A block has its whole tile's window, so its sums do not depend on how the work is split.
        # Each block reads that window again, so blocks are as large as keeps all workers busy.
        runs = min(-(-rows.size // (2 * workers.count * _STATIONS_AT_ONCE)), _MOST_RUNS)
        size = count if workers.client is None else max(runs, 1) * _STATIONS_AT_ONCE
        shared = self if workers.client is None else replace(self, progress=silent)
        done, blocks = 0, self._blocks(sums, rows, reference, size)
        for part in workers.map(Rings._summed, shared, blocks):
            part.add_to(sums)
            done += part.block.rows.size * (part.block.relief == len(self.reliefs) - 1)
            self.progress(f"terrain: {done:,} of {rows.size:,} stations are done")
        return sums

    def mark(self, kept: Checkpoints) -> Checkpoints:
        """Return checkpoints keyed by all that the sums from sea level depend on, but the units."""
        count = self.heights.size
        kept = kept.after(self.radius, self.curvature, self.triangles, self.zoned, self.sharp)
        for block in self._blocks(Sums.empty(count), np.arange(count), 0 * self.heights, count):
            kept = kept.after(block.rows, block.stations)
            if cut := window(self.reliefs, self.reliefs[block.relief], block.wanted):
                kept = kept.after(cut.first, cut.ground, *self.water.surfaces(cut))
        return kept

    def _blocks(self, sums: Sums, rows: Indices, reference: Array, size: int) -> Iterator[Block]:
        inner = np.zeros(self.heights.size)
        for number, relief in enumerate(self.reliefs):
            outer, coarser = self.radius, self.reliefs[number + 1 :]
            if coarser:
                outer = min(outer, max(_FINE_REACH * coarser[0].cell, _LEAST_REACH))
            cells = relief.cells(tuple(axis[rows] for axis in self.points), self.crs)
            beyond = np.maximum(-cells, cells - relief.shape[:, None]).max(axis=0) * relief.cell
            serves = (inner[rows] < outer) & (beyond < (outer if coarser else _FURTHEST))
            served, cells = rows[serves], cells[:, serves]
            for tile in _tiles(cells, max(_TILE_CELLS, 2 * outer / relief.cell)):
                at, places = served[tile], cells[:, tile]
                if not np.isfinite(maps := relief.maps(places)).all():
                    sums.lack(at, inner[at], outer)
                    continue
                reach = outer * np.linalg.norm(np.linalg.inv(maps[:, :, :2]), axis=2).T
                reach = reach * (1 + 15 * outer / EARTH_RADIUS) + 2  # as meridians may bend it
                wanted = np.array([(places - reach).min(axis=1), (places + reach).max(axis=1)])
                levels = self.heights[at], reference[at], inner[at], np.full(at.size, outer)
                stations = np.column_stack(
                    [*places, *levels, self.grounded[at], maps.reshape(-1, 10)]
                )
                for start in range(0, at.size, size):
                    yield Block(
                        number, wanted, at[start : start + size], stations[start : start + size]
                    )
            inner[served] = outer
        sums.lack(rows, inner[rows], self.radius)

    def _summed(self, block: Block) -> Part:
        part, cut = Part(block), window(self.reliefs, self.reliefs[block.relief], block.wanted)
        if cut is not None:
            sea, lakes = self.water.surfaces(cut)
            walk, split = partial(self._walk, cut, part), self.units is not None
            part.bare = walk(cut.ground, split and sea is None)
            part.sea = None if sea is None else walk(sea, split)
            part.lakes = None if lakes is None else walk(lakes, False)
        return part

    def _walk(self, cut: Window, part: Part, surface: Heights, split: bool) -> Array:
        stations, sums = part.block.stations.copy(), []
        stations[:, :2] -= cut.first
        pyramid = cache(partial(_core.Pyramid, cut.ground, surface))
        # Following the zones' borders is most of the work on a coarse DEM.
        borders = BORDERS if self.zoned else (2 * self.radius, 3 * self.radius)
        settings = borders, self.curvature / (2 * EARTH_RADIUS), self.triangles
        units: Any = ()
        if split and self.units:
            units = self.units.labels(cut), self.units.count + 1, self.sharp
            part.on_land = np.bincount(units[0][surface == cut.ground], None, units[1]) > 0

        def make(batch: Array) -> dict[str, Any]:
            if not units:
                return {"sums": pyramid().corrections(batch, *settings)}
            return dict(zip(_SHARES, pyramid().shares(batch, *settings, *units), strict=True))

        kept = self.checkpoints.after(cut.ground, surface, settings, *units)
        for start in range(0, len(stations), _STATIONS_AT_ONCE):
            self.progress(
                f"cells of {cut.relief.cell:,.0f} m: station {start:,} of {len(stations):,}"
            )
            rows = slice(start, start + _STATIONS_AT_ONCE)
            arrays = kept.after(stations[rows]).made(partial(make, stations[rows]))
            sums.append(arrays["sums"])
            if units:
                part.shares.append((part.block.rows[rows], *(arrays[name] for name in _SHARES[1:])))
        return np.vstack(sums).T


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
