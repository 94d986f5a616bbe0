"""The work on one tile of a density map, wherever it runs."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from smooth.bases.spline.mosaic import Pane, PaneCandidates
from smooth.engine.pooling import Pilot
from smooth.engine.selection.diagnosis import noise_resolved
from smooth.engine.selection.early_stopping import Inversion
from smooth.fitting.placement import smooth_surface
from smooth.gravity._density.effects import Effects
from smooth.gravity._density.model import MEAN_PRIOR, DensityStage, Rock
from smooth.gravity._density.solution import Estimates, measurements, relief
from smooth.gravity._density.tiling import Tile
from smooth.gravity._density.units import Cells
from smooth.gravity._terrain.rings import Rings
from smooth.utils.arrays import Array, Mask, Points
from smooth.utils.checkpoints import Arrays, Checkpoints
from smooth.utils.cluster import silent


@dataclass(frozen=True)
class Terms:
    """What all tiles share. Pilots have no `sigma`, and find their own of what is not set."""

    outliers: float
    omega: tuple[Any, ...]
    alpha: Mapping[str, float] = field(default_factory=dict)
    sigma: float = 0.0
    mean: tuple[float, float] = MEAN_PRIOR


@dataclass(frozen=True, eq=False)
class Task:
    """A tile's stations. A pilot chooses among its `panes`, and any other has one."""

    tile: Tile
    more: Any  # cells beyond the stations that have a density of their own
    panes: list[Pane]
    coordinates: Points
    heights: Array
    grounded: Mask
    kinds: Any
    free_air: Array
    weights: Array


def solve_tile(shared: tuple[Rings, Terms, Checkpoints], task: Task) -> Arrays:
    """Return a tile's solution, or a pilot's report, which is empty if it has no land."""
    rings, terms, kept = shared
    cells = task.tile.cells(task.more)
    own = {"points": task.coordinates, "heights": task.heights, "grounded": task.grounded}
    rings = replace(rings, units=cells, **own)  # type: ignore[arg-type]
    if kept.folder is not None:
        kept = rings.mark(kept).after(terms, task.tile.window(task.more), task.tile.whole.shape)
        kept = kept.after(*cells.edges, *cells.frame.project(task.coordinates))
        kept = kept.after(task.kinds.astype(str), task.free_air, task.weights)
        for pane in task.panes:
            kept = kept.after(pane.lattice, pane.margin, pane.active)
    return kept.made(partial(_solved, rings, terms, cells, task))


def _solved(rings: Rings, terms: Terms, cells: Cells, task: Task) -> Arrays:
    effects, frame = Effects.of_rings(rings, task.kinds)[0], cells.frame
    points = frame.project(task.coordinates)
    rock = Rock.of(points, effects, cells, rings.sharp / frame.metres)
    rock = replace(rock, alpha=terms.alpha, mean=terms.mean)
    measured = measurements(rock, effects, task.free_air, task.weights, terms.sigma)
    model = measured, partial(DensityStage, rock), terms.outliers, silent
    if not terms.sigma:
        candidates = PaneCandidates(task.panes, points, terms.omega)
        return dict(Pilot(*model).report(candidates) if rock.numbers.size else {})
    attempt = Inversion(*model).solve_on(task.panes[0].block(points, terms.omega))[0]
    state, count = attempt.state, task.weights.size
    seen = relief(cells, rock, task.coordinates, task.weights * ~state.rejected)
    surface: Any = smooth_surface(attempt)
    return {
        **vars(Estimates.of(rock, attempt, seen)),
        **{name: getattr(state, name) for name in ("sigma", "converged", "excess")},
        "numbers": task.tile.numbers(rock.numbers, task.more),
        "noise_resolved": noise_resolved(attempt),
        "active": surface.active,
        "knots": np.column_stack([surface.coefficients, surface.covariance]),
        "rows": np.array([state.residuals[:count], attempt.leverages[:count], state.rejected]),
    }
