"""The work on one tile of a density map, wherever it runs."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from smooth.bases.spline.mosaic import Pane, PaneCandidates
from smooth.bases.spline.surface import SplineSurface
from smooth.engine.driver import solve
from smooth.engine.model.basis import OneBasis
from smooth.engine.pooling import pilot_report
from smooth.fitting.builder import Estimate
from smooth.gravity._density.effects import Effects
from smooth.gravity._density.model import Rock
from smooth.gravity._density.solution import Densities, Shared, density_problem, relief
from smooth.gravity._density.tiling import Tile
from smooth.gravity._density.units import Cells
from smooth.gravity._terrain.rings import Rings
from smooth.utils.arrays import Array, Mask, Points
from smooth.utils.checkpoints import Arrays, Checkpoints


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


def solve_tile(job: tuple[Rings, Shared, Checkpoints], task: Task) -> Arrays:
    """Return a tile's solution, or a pilot's report, which is empty if it has no land."""
    rings, shared, kept = job
    cells = task.tile.cells(task.more)
    stations = {"points": task.coordinates, "heights": task.heights, "grounded": task.grounded}
    rings = replace(rings, units=cells, **stations)  # type: ignore[arg-type]
    if kept.folder is not None:
        kept = rings.mark(kept).after(shared, task.tile.window(task.more), task.tile.whole.shape)
        kept = kept.after(*cells.edges, *cells.frame.project(task.coordinates))
        kept = kept.after(task.kinds.astype(str), task.free_air, task.weights)
        for pane in task.panes:
            kept = kept.after(pane.lattice, pane.margin, pane.active)
    return kept.made(partial(_solved, rings, shared, cells, task))


def _solved(rings: Rings, shared: Shared, cells: Cells, task: Task) -> Arrays:
    effects, frame = Effects.of_rings(rings, task.kinds)[0], cells.frame
    points = frame.project(task.coordinates)
    rock = Rock.of(points, effects, cells, rings.sharp / frame.metres)
    rock = replace(rock, mean=shared.mean)
    pose = partial(density_problem, rock, effects, task.free_air, task.weights, shared=shared)
    if not shared.sigma:
        bases = partial(PaneCandidates, task.panes, points)
        return dict(pilot_report(pose(bases)) if rock.numbers.size else {})
    solution = solve(pose(partial(OneBasis, partial(task.panes[0].block, points))))
    estimate = Estimate.of(solution)
    seen = relief(cells, rock, task.coordinates, task.weights * estimate.used)
    surface = estimate.surface
    assert isinstance(surface, SplineSurface)
    return {
        **vars(Densities.of(rock, solution, seen)),
        "numbers": task.tile.numbers(rock.numbers, task.more),
        "sigma": estimate.sigma,
        "converged": estimate.converged,
        "excess": estimate.excess_outliers,
        "noise_resolved": estimate.noise_resolved,
        "active": surface.active,
        "knots": np.column_stack([surface.coefficients, surface.covariance]),
        "rows": np.array([estimate.residuals, estimate.leverages, estimate.rejected]),
    }
