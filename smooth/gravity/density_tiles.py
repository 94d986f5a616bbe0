"""A density map in tiles. A few pilots find the knots and the weights, which all then use."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from smooth.arrays import Array, Mask
from smooth.bases.spline import Spline
from smooth.bases.spline_candidates import SplineCandidates
from smooth.bases.spline_mosaic import Pane
from smooth.checkpoints import Arrays, Checkpoints
from smooth.cluster import Workers, silent
from smooth.engine.pooling import common_precision, common_value
from smooth.errors import InputError
from smooth.gravity.density_model import MEAN_PRIOR
from smooth.gravity.density_mosaic import Mosaic
from smooth.gravity.density_tile import Task, Terms, solve_tile
from smooth.gravity.rings import Rings
from smooth.gravity.rock_coverage import NO_LAND, coverage
from smooth.gravity.tiling import Tile
from smooth.inverted import Placed

_PILOTS = 16


@dataclass(frozen=True, eq=False)
class TiledSurvey:
    placed: Placed
    rings: Rings
    kinds: Any
    tiles: list[Tile]
    workers: Workers

    def solve(self, basis: Spline, omega: tuple[Any, ...], gaps: str, outliers: float) -> Mosaic:
        site = self.placed.site
        knots = Spline(max_coefficients=basis.max_coefficients)
        if (candidates := SplineCandidates(basis, site, omega)).fixed:
            knots = self._spaced(knots, candidates.layout()[0].resolution)
        terms, spacing, notes = self._piloted(Terms(gaps, outliers, knots, omega))
        if not candidates.fixed:
            candidates = SplineCandidates(self._spaced(basis, spacing), site, omega)
        lattice, islands = candidates.layout()
        active, margin = islands > 0, site.margin + lattice.resolution
        panes = [Pane.over(lattice, active, tile.bounds(margin)) for tile in self.tiles]
        parts = list(self._solved("tile", self.tiles, panes, terms))
        return Mosaic(self.placed, self.rings, terms, self.tiles, panes, parts, notes)

    def _piloted(self, terms: Terms) -> tuple[Terms, float, list[str]]:
        tiles = _pilots(self.tiles, self.kinds == "land")
        parts = list(self._solved("pilot tile", tiles, [None] * len(tiles), terms))
        sound = [
            (tile, part)
            for tile, part in zip(tiles, parts, strict=True)
            if "spread" in part.get("penalties", ())
        ]
        if not sound:
            self._refuse(tiles, parts, terms.gaps)
        squares = freedom = 0.0
        rows, means = dict[str, list[Array]](), []
        for tile, part in sound:
            own = np.nansum((1 - part["rows"][1]) * (1 - part["rows"][2]))
            squares, freedom = squares + own * part["sigma"] ** 2, freedom + own
            for name, row in zip(part["penalties"], part["evidence"], strict=True):
                rows.setdefault(str(name), []).append(row)
            means.append((part["value"][-1], part["error"][-1], tile.own.mean()))
        variance = float(squares / freedom)
        fixed = dict(zip(("ω₁", "ω₂"), terms.omega, strict=True))
        weights = {
            name: variance * common_precision(np.array(own))
            if fixed.get(name) is None
            else fixed[name]
            for name, own in rows.items()
        }
        omega = weights.pop("ω₁"), weights.pop("ω₂")
        mean = common_value(np.array(means), MEAN_PRIOR, MEAN_PRIOR)
        spacing = float(np.quantile([part["spacing"] for _, part in sound], 0.25))
        notes = sorted({str(part["limit"]) for _, part in sound} - {""})
        terms = replace(terms, omega=omega, alpha=weights, sigma=variance**0.5, mean=mean)
        return terms, spacing, notes

    def _solved(
        self, name: str, tiles: list[Tile], panes: list[Any], terms: Terms
    ) -> Iterator[Arrays]:
        rings, placed = self.rings, self.placed
        free_air, weights = placed.rows.values[placed.usable], placed.weights
        columns: Any = rings.heights, rings.grounded, self.kinds, free_air, weights
        more = np.ceil(rings.sharp / placed.site.frame.metres / tiles[0].whole.sides()).astype(int)

        def task(tile: Tile, pane: Pane | None) -> Task:
            points = tuple(axis[tile.rows] for axis in rings.points)
            return Task(tile, more, pane, points, *(own[tile.rows] for own in columns))

        none = np.zeros(0)
        bare = replace(
            rings,
            points=(),
            heights=none,
            grounded=none > 0,
            progress=silent,
            checkpoints=Checkpoints(),
        )
        shared = bare, terms, rings.checkpoints
        rings.progress(f"{name} 1 of {len(tiles):,}")
        for done, part in enumerate(
            self.workers.map(solve_tile, shared, map(task, tiles, panes)), 1
        ):
            rings.progress(f"{done:,} of {len(tiles):,} {name}s are done")
            yield part

    def _spaced(self, basis: Spline, spacing: float) -> Spline:
        frame = self.placed.site.frame
        return replace(
            basis, spacing=spacing if frame.crs is None else f"{frame.metres * spacing!r}m"
        )

    def _refuse(self, tiles: list[Tile], parts: list[Arrays], gaps: str) -> None:
        rings = self.rings
        for tile, part in zip(tiles, parts, strict=True):
            rise = rings.heights[tile.rows] - part["ground"]
            coverage(part["gap"], rise, rings.grounded[tile.rows], gaps, rings.radius, [])
        raise InputError(NO_LAND)


def _pilots(tiles: list[Tile], on_land: Mask) -> list[Tile]:
    """Return tiles spread over the survey, each as likely as it has stations on land."""
    counts = np.array([np.count_nonzero(on_land[tile.rows[tile.own]]) for tile in tiles])
    counts = counts if counts.any() else counts + 1
    marks = (np.arange(_PILOTS) + 0.5) / _PILOTS * counts.sum()
    return [tiles[k] for k in np.unique(np.searchsorted(counts.cumsum(), marks))]
