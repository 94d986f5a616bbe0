"""A density map in tiles. A few pilots find the knots and the weights, which all then use."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from smooth.bases.spline.basis import Spline
from smooth.bases.spline.candidates import MOST_UNKNOWNS_PER_POINT, SplineCandidates, budget_warning
from smooth.bases.spline.mosaic import Pane
from smooth.engine.pooling import common_level, common_value, common_weights, nearest
from smooth.errors import InputError
from smooth.fitting.placement import PlacedRows
from smooth.geometry.lattice import Lattice, longer_side
from smooth.gravity._density.coverage import NO_LAND
from smooth.gravity._density.model import MEAN_PRIOR, USUAL
from smooth.gravity._density.mosaic import Mosaic
from smooth.gravity._density.solution import Shared
from smooth.gravity._density.tile import Task, solve_tile
from smooth.gravity._density.tiling import Tile, Tiling
from smooth.gravity._terrain.rings import Rings
from smooth.utils.arrays import Indices
from smooth.utils.checkpoints import Arrays, Checkpoints
from smooth.utils.cluster import Workers, silent

_PILOTS = 9, 16  # the fewest and the most, for a third of the tiles


@dataclass(frozen=True, eq=False)
class TiledSurvey:
    placed: PlacedRows
    rings: Rings
    kinds: Any
    tiling: Tiling
    workers: Workers

    def solve(self, basis: Spline, shared: Shared) -> Mosaic:
        candidates, pilots = (
            SplineCandidates(basis, self.placed.site, shared.weights),
            self._pilots(),
        )
        lattices, limit = self._lattices(candidates, basis.max_coefficients, pilots)
        pilots, reports = self._piloted(pilots, lattices, shared)
        level = common_level(reports, self.kinds.size / sum(pilot.rows.size for pilot in pilots))
        weights, sigma = common_weights(reports, level)
        shares = [pilot.in_core.mean() for pilot in pilots]
        means = np.column_stack([np.add(nearest(reports, level, "last"), (USUAL, 0)), shares])
        mean = common_value(means, MEAN_PRIOR, MEAN_PRIOR)
        shared = replace(shared, weights={**weights, **shared.weights}, sigma=sigma, mean=mean)

        layout = candidates.layout(lattices[int(2 * level)])
        tiles = self.tiling.tiles(layout[0].resolution)
        panes = [self._pane(tile, *layout) for tile in tiles]
        parts = list(self._solved("tiles", tiles, [[pane] for pane in panes], shared))
        notes = [limit] if limit and 2 * level >= len(lattices) - 2 else []
        return Mosaic(self.placed, shared, tiles, panes, parts, notes)

    def _pilots(self) -> list[Tile]:
        """Return tiles spread over the survey, each as likely as it has stations on land."""
        tiles = self.tiling.tiles()
        on_land, most = self.kinds == "land", np.clip(len(tiles) // 3, *_PILOTS)
        counts = np.array([np.count_nonzero(on_land[tile.rows[tile.in_core]]) for tile in tiles])
        counts = counts if counts.any() else counts + 1
        marks = (np.arange(most) + 0.5) / most * counts.sum()
        return [tiles[k] for k in np.unique(np.searchsorted(counts.cumsum(), marks))]

    def _lattices(
        self, candidates: SplineCandidates, budget: int, pilots: list[Tile]
    ) -> tuple[list[Lattice], str | None]:
        """Return the lattices that a fit of the whole would try, half a level apart, and what to
        say if the last is chosen."""
        if candidates.fixed:
            return [candidates.layout()[0]], None
        tile, lattices, level = max(pilots, key=lambda pilot: pilot.rows.size), list[Lattice](), 0.0
        while lattice := candidates.lattice_at(level):
            size = np.prod(np.add(self._pane(tile, lattice, None).lattice.cells, 3))
            if lattices and size > min(budget, MOST_UNKNOWNS_PER_POINT[2] * tile.rows.size):
                return lattices, budget_warning(budget) if size > budget else None
            # Of those with a few cells to a tile, only the last is worth a trial.
            coarse = level % 1 == 0 and lattice.resolution > longer_side(tile.bounds()) / 4
            lattices, level = [lattice] if coarse else [*lattices, lattice], level + 0.5
        return lattices, candidates.limit

    def _pane(self, tile: Tile, lattice: Lattice, islands: Indices | None) -> Pane:
        return Pane.over(lattice, islands, tile.bounds(), self.placed.site.margin)

    def _piloted(
        self, tiles: list[Tile], lattices: list[Lattice], shared: Shared
    ) -> tuple[list[Tile], list[Arrays]]:
        """Return those that have land, and their reports."""
        panes = [[self._pane(tile, lattice, None) for lattice in lattices] for tile in tiles]
        parts = list(self._solved("pilot tiles", tiles, panes, shared))
        if not any(parts):
            raise InputError(NO_LAND)
        return list(compress(tiles, parts)), list(filter(None, parts))

    def _solved(
        self, name: str, tiles: list[Tile], panes: list[list[Pane]], shared: Shared
    ) -> Iterator[Arrays]:
        rings, placed = self.rings, self.placed
        free_air, weights = placed.values, placed.weights
        columns: Any = rings.heights, rings.grounded, self.kinds, free_air, weights
        more = np.ceil(rings.sharp / placed.site.frame.metres / tiles[0].whole.sides()).astype(int)

        def task(tile: Tile, tile_panes: list[Pane]) -> Task:
            points = tuple(axis[tile.rows] for axis in rings.points)
            return Task(tile, more, tile_panes, points, *(column[tile.rows] for column in columns))

        bare = replace(rings.at(slice(0)), progress=silent, checkpoints=Checkpoints())
        job = bare, shared, rings.checkpoints
        rings.progress(f"{name}: 0 of {len(tiles):,} are done")
        for done, part in enumerate(self.workers.map(solve_tile, job, map(task, tiles, panes)), 1):
            rings.progress(f"{name}: {done:,} of {len(tiles):,} are done")
            yield part
