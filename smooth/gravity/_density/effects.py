"""What the rock of each unit, and the water, add to each station's gravity."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from smooth.gravity._terrain.rings import Rings
from smooth.gravity.anomalies import LAKE_DENSITY, SEA_DENSITY, reduce
from smooth.gravity.corrections import MGAL, G, shell_attraction
from smooth.utils.arrays import Array, Mask, as_floats
from smooth.utils.cluster import Workers

_ROWS_AT_ONCE = 5000


@dataclass(frozen=True, eq=False)
class Effects:
    """Those of rock are in mGal for 1 kg/m³."""

    rock: Array  # all of it, with the sea's floor
    sea_floor: Array  # the rock that the sea has in its place, and so negative
    water: Array  # in mGal
    units: Any = None  # sparse: the rock above sea level by unit, with the outside last
    on_land: Mask | None = None  # the units that hold any

    @classmethod
    def of_table(cls, height: Array, kinds: Any, terrain: Any, depth: Any) -> "Effects":
        """From the columns of a terrain correction, or with none, from a flat Earth's."""
        if terrain is not None and "Tl" in terrain and "Tw" in terrain:
            cap = reduce(0, height, 0)["BGC"].to_numpy()
            land, sea = (as_floats(terrain[name], name) for name in ("Tl", "Tw"))
            return cls(-(cap + land / 2 + sea) / 1000, -sea / 1000, sea * SEA_DENSITY / 1000)
        reduced = reduce(0, height, 0, 0, terrain=terrain, kind=kinds, depth=depth)
        water = (reduced["free_air"] - reduced["bouguer_anomaly"]).to_numpy()
        return cls(
            (reduced["bouguer_anomaly"] - reduced["B20"]).to_numpy() / 2000, 0 * water, water
        )

    @classmethod
    def of_rings(
        cls, rings: Rings, kinds: Any, workers: Workers | None = None
    ) -> tuple["Effects", Array, Array]:
        """Also return the distance from each station to a gap in the DEMs, and the DEM's height."""
        h = rings.heights
        sums, scale = rings.sums(np.arange(h.size), 0 * h, workers), -G * MGAL
        sea, lakes = (scale * zones.sum(axis=0) for zones in (sums.sea, sums.lakes))
        shell = shell_attraction(np.minimum(h, 0))  # which normal gravity below sea level lacks
        effects = cls(
            scale * sums.rock.sum(axis=0) + shell,
            shell * (kinds == "sea floor") - sea,
            SEA_DENSITY * sea + LAKE_DENSITY * lakes,
        )
        if sums.shares is not None:
            units = sums.shares.matrix()
            units.data *= scale
            effects = replace(effects, units=units, on_land=sums.shares.on_land[:-1])
        return effects, sums.gaps.min(axis=0), sums.ground

    def rows(self, kept: Mask) -> "Effects":
        if kept.all():
            return self
        units = None if self.units is None else self.units[kept]
        return Effects(self.rock[kept], self.sea_floor[kept], self.water[kept], units, self.on_land)


def near_part(effects: Any, stations: Array, cells: Array, radius: float) -> Any:
    """Return a sparse stand-in, in which each station meets only the cells within `radius`.

    What the others add is shared among those, so that a uniform density has its whole effect.
    """
    parts = []
    for start in range(0, len(stations), _ROWS_AT_ONCE):
        part = effects[start : start + _ROWS_AT_ONCE].tocoo()
        x, y = (stations[start:, k].take(part.row) - cells[:, k].take(part.col) for k in (0, 1))
        squares = x * x + y * y
        near, size = squares < radius**2, part.shape[0]
        rows, share = part.row[near], (2 - 2 * np.sqrt(squares[near]) / radius).clip(max=1)
        share = share**2 * (3 - 2 * share)
        pulls = part.data[near] * share
        left = np.bincount(part.row, part.data, size) - np.bincount(rows, pulls, size)
        pulls += left[rows] * share / np.bincount(rows, share, size)[rows]
        parts.append(sparse.csr_array((pulls, (rows, part.col[near])), part.shape))
    return sparse.vstack(parts, "csr")
