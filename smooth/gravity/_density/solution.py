"""One solve for densities: that of a whole survey, or of a tile."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from smooth.engine.model.basis import Candidates
from smooth.engine.model.constraints import Constraints
from smooth.engine.model.data import Data
from smooth.engine.noise.model import NoiseModel
from smooth.engine.penalties.penalty import Weights
from smooth.engine.problem import Problem
from smooth.engine.solution import Solution
from smooth.fitting.builder import Estimate, build_fit
from smooth.fitting.diagnostics import inversion_warnings
from smooth.fitting.placement import PlacedRows
from smooth.fitting.result import Fit
from smooth.gravity._density.effects import Effects
from smooth.gravity._density.model import MEAN_PRIOR, USUAL, DensityModel, Rock
from smooth.gravity._density.units import Cells
from smooth.terms.protocol import TermEstimate
from smooth.utils.arrays import Array, Indices, Points

_LEAST_NOISE = 1e-3  # mGal


@dataclass(frozen=True, eq=False)
class Densities:
    """`value` and `error` are of the units with these `numbers`, the `others`, and the mean."""

    numbers: Indices
    others: list[str]
    value: Array
    error: Array
    relief: Array | None = None  # under the stations of each of a map's cells

    @classmethod
    def of(cls, rock: Rock, solution: Solution, relief: Array | None) -> "Densities":
        posterior, first = solution.posterior, solution.search.system.basis.pattern.size
        departures, spreads = posterior.coefficients[first:], solution.variances()[first:]
        # The mean is the last unknown, and its row of the pattern is whole.
        shared = posterior.sigma**2 * solution.search.best.inverse[-departures.size :]
        value = USUAL + departures[-1] + np.append(departures[:-1], 0)
        error = np.sqrt(spreads[-1] + np.append((spreads + 2 * shared)[:-1], 0))
        return cls(rock.numbers, rock.others, value, error, relief)


@dataclass(frozen=True)
class Shared:
    """What every solve of one survey shares. Without a `sigma`, each finds its own."""

    outliers: float
    weights: Weights
    sigma: float = 0.0
    mean: tuple[float, float] = MEAN_PRIOR


class Outcome(NamedTuple):
    """A whole survey's solution, whether it was found at once or in tiles."""

    fit: Fit
    densities: Densities
    weights: Weights
    converged: bool

    @classmethod
    def of(
        cls,
        placed: PlacedRows,
        estimate: Estimate,
        densities: Densities,
        notes: list[str],
        settings: Mapping[str, Any],
    ) -> "Outcome":
        """The fit's one term is the mean density, with the pull of all the rock and water."""
        effect = placed.values - estimate.surface.value(placed.site.points) - estimate.residuals
        term = TermEstimate(
            "density", densities.value[-1], densities.error[-1], placed.spread(effect)
        )
        warnings = inversion_warnings(placed, estimate, *notes)
        fit = build_fit(placed, estimate, {term.name: term}, warnings, settings)
        return cls(fit, densities, estimate.weights, estimate.converged)


def density_problem(
    rock: Rock,
    effects: Effects,
    free_air: Array,
    weights: Array,
    bases: Callable[[Weights], Candidates],
    shared: Shared,
) -> Problem:
    """Return the problem, whose data are the Bouguer anomaly at the usual density."""
    errors, least = rock.prior_errors, _LEAST_NOISE * np.sqrt(weights.mean())
    return Problem(
        Data(rock.points, free_air - effects.water - USUAL * effects.rock, weights),
        bases,
        forward=partial(DensityModel, rock),
        noise=NoiseModel(outliers=shared.outliers, least_sigma=max(shared.sigma, least)),
        penalties=shared.weights,
        constraints=Constraints(np.append(np.zeros(errors.size - 1), rock.mean[0] - USUAL), errors),
    )


def relief(cells: Cells, rock: Rock, coordinates: Points, weights: Array) -> Array:
    """Return, for each cell with its neighbours, the root of the sum of squares of what a plane
    leaves of their stations' terrain effect.

    Where the density hardly varies, the penalty gives flat ground a small error too. This is what
    the ground itself has to say. A rejected station has a weight of 0.
    """
    from scipy.ndimage import convolve

    columns = np.column_stack([np.column_stack(rock.points) / cells.sides(), rock.plain[:, -1]])
    columns = np.column_stack([np.ones(weights.size), columns - columns.mean(axis=0)])
    sums = np.zeros((cells.count + 1, 4, 4))
    products = weights[:, None, None] * columns[:, :, None] * columns[:, None, :]
    np.add.at(sums, cells.at(coordinates), products)
    sums = convolve(sums[:-1].reshape(*cells.shape, 16), np.ones((3, 3, 1)), mode="constant")
    sums = sums.reshape(-1, 4, 4)[rock.numbers]
    sums = sums - sums[:, :, :1] * sums[:, :1, :] / np.maximum(sums[:, :1, :1], 1e-300)
    tilts = np.linalg.solve(sums[:, 1:3, 1:3] + 1e-6 * weights.mean() * np.eye(2), sums[:, 1:3, 3:])
    return np.sqrt(np.maximum(sums[:, 3, 3] - (sums[:, 3:, 1:3] @ tilts).ravel(), 0))
