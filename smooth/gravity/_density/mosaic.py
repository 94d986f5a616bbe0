"""The solved tiles of a density map, joined into one result."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from smooth.bases.spline.mosaic import Pane
from smooth.bases.spline.surface import SplineSurface
from smooth.engine.pooling import blended, common_value
from smooth.fitting.builder import Estimate
from smooth.fitting.placement import PlacedRows
from smooth.gravity._density.model import MEAN_PRIOR, OUTSIDE, SEA_FLOOR, UNIT_ERROR
from smooth.gravity._density.solution import Densities, Outcome, Shared
from smooth.gravity._density.tiling import FEWEST_STATIONS, Tile
from smooth.utils.arrays import Array
from smooth.utils.checkpoints import Arrays

_SEAM, _SEAMED = 0.5, 0.01  # standard errors between tiles, and the share of cells that may pass it


class Mosaic:
    """Each station has the residual and the verdict of the tile in whose core it lies."""

    def __init__(
        self,
        placed: PlacedRows,
        shared: Shared,
        tiles: list[Tile],
        panes: list[Pane],
        parts: list[Arrays],
        notes: list[str],
    ) -> None:
        self._placed, self._shared, self._notes = placed, shared, notes
        self._solved = list(zip(tiles, panes, parts, strict=True))
        self._rows = np.full((3, placed.site.count), np.nan)
        for tile, _, part in self._solved:
            self._rows[:, tile.rows[tile.in_core]] = part["rows"][:, tile.in_core]
        if alone := np.count_nonzero(np.isnan(self._rows[0])):
            notes.append(
                f"Left out {alone:,} stations in tiles that have fewer than {FEWEST_STATIONS}. "
                "Give a larger tile or overlap."
            )
        residuals, leverages = self._rows[:2, kept := self._rows[2] == 0]
        self._edf, squares = float(leverages.sum()), placed.weights[kept] @ residuals**2
        self._noisy = any(part["noise_resolved"] for *_, part in self._solved)
        self._sigma = (
            float(np.sqrt(squares / (kept.sum() - self._edf))) if self._noisy else shared.sigma
        )

    def solution(self, notes: list[str], settings: Mapping[str, Any]) -> Outcome:
        residuals, leverages, verdicts = self._rows
        surface, densities = self._surface(), self._estimates()
        estimate = Estimate(
            surface=surface,
            weights=self._shared.weights,
            abic=np.nan,
            sigma=self._sigma,
            edf=self._edf,
            n_coefficients=surface.coefficients.size,
            n_data=int(np.count_nonzero(verdicts == 0)),
            residuals=residuals,
            leverages=leverages,
            used=verdicts == 0,
            rejected=verdicts == 1,
            excess_outliers=sum(int(part["excess"]) for *_, part in self._solved),
            noise_resolved=self._noisy,
            converged=all(part["converged"] for *_, part in self._solved),
        )
        settings = {**settings, "tiles": len(self._solved)}
        return Outcome.of(self._placed, estimate, densities, [*notes, *self._notes], settings)

    def _surface(self) -> SplineSurface:
        lattice, site = self._solved[0][1].whole, self._placed.site
        active, numbers, shares = np.zeros(lattice.shape, bool), [], []
        for tile, pane, part in self._solved:
            active[pane.cells(part["active"])] = True
            knots, places = pane.knots(part["active"])
            numbers.append(knots)
            shares.append(tile.shares(site.frame.unproject(places)))
        rows = blended(numbers, shares, [part["knots"] for *_, part in self._solved])[1]
        return SplineSurface(lattice, active, site.outline, rows[:, 0].copy(), rows[:, 1:].copy())

    def _estimates(self) -> Densities:
        numbers, shares, rows, plain = [], [], [], dict[str, list[Any]]()
        for tile, _, part in self._solved:
            value, count = part["value"], part["numbers"].size
            error = part["error"] * self._sigma / part["sigma"]
            numbers.append(part["numbers"])
            shares.append(tile.shares(tile.whole.centres(part["numbers"])))
            rows.append(
                np.column_stack([value[:count], value[:count] ** 2, error[:count], part["relief"]])
            )
            # Within the map, a tile's outside is only its neighbours.
            on_edge = (tile.window() == [(0, 0), tile.whole.shape[::-1]]).any()
            for k, name in enumerate([*map(str, part["others"]), "mean"], count):
                if name != OUTSIDE or on_edge:
                    plain.setdefault(name, []).append(
                        (value[k], part["error"][k], tile.in_core.mean())
                    )
        known, means = blended(numbers, shares, rows)
        value, squares, error, relief = means.T
        self._judge_seams(np.sqrt(np.maximum(squares - value**2, 0)) / error)
        others, mean = [name for name in (OUTSIDE, SEA_FLOOR) if name in plain], self._shared.mean
        loose = mean[0], float(np.hypot(UNIT_ERROR, mean[1]))
        rest = [common_value(np.array(plain[name]), loose, loose) for name in others]
        rest.append(common_value(np.array(plain["mean"]), mean, MEAN_PRIOR))
        value, error = np.hstack([[value, error], np.transpose(rest)])
        return Densities(known, others, value, error, relief)

    def _judge_seams(self, spreads: Array) -> None:
        if (count := np.count_nonzero(spreads > _SEAM)) > _SEAMED * spreads.size:
            self._notes.append(
                f"The tiles disagree on {count:,} cells, by more than their standard errors. "
                "Give a wider overlap."
            )
