"""The solved tiles of a density map, joined into one result."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from smooth.bases.spline.mosaic import Pane
from smooth.bases.spline.surface import SplineSurface
from smooth.engine.pooling import blended, common_value
from smooth.fitting.placement import Placed, solution_warnings
from smooth.fitting.result import Fit
from smooth.gravity._density.model import MEAN_PRIOR, OUTSIDE, SEA_FLOOR, UNIT_ERROR
from smooth.gravity._density.solution import Estimates, Solution
from smooth.gravity._density.tile import Terms
from smooth.gravity._density.tiling import FEWEST_STATIONS, Tile
from smooth.utils.arrays import Array
from smooth.utils.checkpoints import Arrays

_SEAM, _SEAMED = 0.5, 0.01  # standard errors between tiles, and the share of cells that may pass it


class Mosaic:
    """Each station has the residual and the verdict of the tile in whose core it lies."""

    def __init__(
        self,
        placed: Placed,
        terms: Terms,
        tiles: list[Tile],
        panes: list[Pane],
        parts: list[Arrays],
        notes: list[str],
    ) -> None:
        self._placed, self._terms, self._notes = placed, terms, notes
        self._solved = list(zip(tiles, panes, parts, strict=True))
        self._rows = np.full((3, placed.site.count), np.nan)
        for tile, _, part in self._solved:
            self._rows[:, tile.rows[tile.own]] = part["rows"][:, tile.own]
        if alone := np.count_nonzero(np.isnan(self._rows[0])):
            notes.append(
                f"Left out {alone:,} stations in tiles that have fewer than {FEWEST_STATIONS}. "
                "Give a larger tile or overlap."
            )
        residuals, leverages = self._rows[:2, kept := self._rows[2] == 0]
        self._edf, squares = float(leverages.sum()), placed.weights[kept] @ residuals**2
        self._noisy = any(part["noise_resolved"] for *_, part in self._solved)
        self._sigma = (
            float(np.sqrt(squares / (kept.sum() - self._edf))) if self._noisy else terms.sigma
        )

    def solution(self, notes: list[str], settings: Mapping[str, Any]) -> Solution:
        placed, (residuals, leverages, verdicts) = self._placed, self._rows
        surface, estimates = self._surface(), self._estimates()
        rejected = placed.spread(verdicts == 1, False)
        converged = all(part["converged"] for *_, part in self._solved)
        excess = sum(int(part["excess"]) for *_, part in self._solved)
        found = solution_warnings(placed, converged, int(rejected.sum()), excess, self._noisy)
        fit = Fit(
            **placed.fields({**settings, "tiles": len(self._solved)}),
            abic=np.nan,
            omega=self._terms.omega,
            sigma=self._sigma,
            edf=self._edf,
            n_coefficients=surface.coefficients.size,
            n_data=int(np.count_nonzero(verdicts == 0)),
            outliers_capped=excess > 0,
            terms=estimates.term(placed, surface, residuals),
            solver="sparse",
            noise_resolved=self._noisy,
            on_bound={},
            warnings=(*found, *notes, *self._notes),
            trials=(),
            used=placed.spread(verdicts == 0, False),
            residuals=placed.spread(residuals),
            leverages=placed.spread(leverages),
            rejected=rejected,
            surface=surface,
        )
        return Solution(fit, estimates, self._terms.alpha, converged)

    def _surface(self) -> SplineSurface:
        lattice, site = self._solved[0][1].whole, self._placed.site
        active, numbers, shares = np.zeros(lattice.shape, bool), [], []
        for tile, pane, part in self._solved:
            active[pane.cells(part["active"])] = True
            own, places = pane.knots(part["active"])
            numbers.append(own)
            shares.append(tile.shares(site.frame.unproject(places)))
        rows = blended(numbers, shares, [part["knots"] for *_, part in self._solved])[1]
        return SplineSurface(lattice, active, site.outline, rows[:, 0].copy(), rows[:, 1:].copy())

    def _estimates(self) -> Estimates:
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
                    plain.setdefault(name, []).append((value[k], part["error"][k], tile.own.mean()))
        known, found = blended(numbers, shares, rows)
        value, squares, error, relief = found.T
        self._judge_seams(np.sqrt(np.maximum(squares - value**2, 0)) / error)
        others, mean = [name for name in (OUTSIDE, SEA_FLOOR) if name in plain], self._terms.mean
        loose = mean[0], float(np.hypot(UNIT_ERROR, mean[1]))
        rest = [common_value(np.array(plain[name]), loose, loose) for name in others]
        rest.append(common_value(np.array(plain["mean"]), mean, MEAN_PRIOR))
        value, error = np.hstack([[value, error], np.transpose(rest)])
        return Estimates(known, others, value, error, relief)

    def _judge_seams(self, spreads: Array) -> None:
        if (count := np.count_nonzero(spreads > _SEAM)) > _SEAMED * spreads.size:
            self._notes.append(
                f"The tiles disagree on {count:,} cells, by more than their standard errors. "
                "Give a wider overlap."
            )
