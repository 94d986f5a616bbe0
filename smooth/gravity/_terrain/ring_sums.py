"""What the rings of a terrain correction add up to, block by block."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from smooth.utils.arrays import Array, Indices, Mask

BORDERS = (20.0, 500.0)  # between the zones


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
        compressed = values, columns, starts.astype(np.int32)
        self._parts.append(sparse.csr_array(compressed, (rows.size, self.shape[1])))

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

    @classmethod
    def empty(cls, stations: int, units: int | None = None) -> "Sums":
        rock, sea, lakes = np.zeros((3, 3, stations))
        shares = None if units is None else Shares(stations, units)
        return cls(rock, sea, lakes, rock + np.inf, np.full(stations, np.nan), shares)

    def lack(self, rows: Indices, inner: Array, outer: float) -> None:
        """Record that these stations have no heights between two distances."""
        starts = np.maximum(inner, np.array([0, *BORDERS])[:, None])
        ends = np.minimum([*BORDERS, outer], outer)[:, None]
        self.gaps[:, rows] = np.minimum(self.gaps[:, rows], np.where(starts < ends, starts, np.inf))


@dataclass(frozen=True, eq=False)
class Block:
    """Stations that share a window of one DEM."""

    relief: int
    wanted: Array  # the least u and v, and then the most
    rows: Indices
    stations: Array  # as the kernel takes them: u, v, height, reference, inner and outer radius, …


@dataclass(eq=False)
class Part:
    """A block's sums over the bare ground, if it has any, and with each kind of water on it."""

    block: Block
    bare: Array | None = None
    sea: Array | None = None
    lakes: Array | None = None
    shares: list[tuple[Any, ...]] = field(default_factory=list)
    on_land: Mask | None = None

    def add_to(self, sums: Sums) -> None:
        rows, bare, (inner, outer) = self.block.rows, self.bare, self.block.stations[:, 4:6].T
        if bare is None:
            sums.lack(rows, inner, outer[0])
            return
        sums.rock[:, rows] += bare[:3]
        sums.gaps[:, rows] = np.minimum(sums.gaps[:, rows], bare[3:6])
        sums.ground[rows] = np.where(inner == 0, bare[6], sums.ground[rows])
        for total, flooded in ((sums.sea, self.sea), (sums.lakes, self.lakes)):
            if flooded is not None:  # water's correction is what it changes in the ground's
                total[:, rows] += flooded[:3] - bare[:3]
        if sums.shares and self.on_land is not None:
            sums.shares.on_land |= self.on_land
            for arrays in self.shares:
                sums.shares.add(*arrays)
