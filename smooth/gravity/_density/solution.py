"""One solve for densities: that of a whole survey, or of a tile."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from smooth.engine.model.blocks import Surface
from smooth.engine.model.forward import Measurements
from smooth.engine.optimize.gauss_newton import Attempt
from smooth.fitting.placement import Placed, variances
from smooth.fitting.result import Fit
from smooth.gravity._density.effects import Effects
from smooth.gravity._density.model import USUAL, Rock
from smooth.gravity._density.units import Cells
from smooth.terms.protocol import TermEstimate
from smooth.utils.arrays import Array, Indices, Points

_LEAST_NOISE = 1e-3  # mGal


@dataclass(frozen=True, eq=False)
class Estimates:
    """`value` and `error` are of the units with these `numbers`, the `others`, and the mean."""

    numbers: Indices
    others: list[str]
    value: Array
    error: Array
    relief: Array | None = None  # under the stations of each of a map's cells

    @classmethod
    def of(cls, rock: Rock, attempt: Attempt, relief: Array | None) -> "Estimates":
        state, inverse = attempt.state, attempt.best.inverse
        first = state.stage.unknowns.basis.pattern.size
        own, spreads = state.coefficients[first:], variances(attempt)[first:]
        shared = state.sigma**2 * inverse[-own.size :]  # the mean's row of the pattern is whole
        value = USUAL + own[-1] + np.append(own[:-1], 0)
        error = np.sqrt(spreads[-1] + np.append((spreads + 2 * shared)[:-1], 0))
        return cls(rock.numbers, rock.others, value, error, relief)

    def term(self, placed: Placed, surface: Surface, residuals: Array) -> dict[str, TermEstimate]:
        """Return the mean density, with the pull of all the rock and water as its contribution."""
        effect = placed.rows.values[placed.usable] - surface.value(placed.site.points) - residuals
        own = TermEstimate("density", self.value[-1], self.error[-1], placed.spread(effect))
        return {own.name: own}


class Solution(NamedTuple):
    fit: Fit
    estimates: Estimates
    alpha: Mapping[str, float]
    converged: bool


def measurements(
    rock: Rock,
    effects: Effects,
    free_air: Array,
    weights: Array,
    least_noise: float = 0.0,
) -> Measurements:
    values, errors = free_air - effects.water - USUAL * effects.rock, rock.prior_errors
    facts = np.append(np.zeros(errors.size - 1), rock.mean[0] - USUAL)
    least = max(least_noise, _LEAST_NOISE * np.sqrt(weights.mean()))
    return Measurements(rock.points, values, weights, facts, errors, errors < 0, least)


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
