"""From the best weights to the estimates, their errors, and each row's diagnostics."""

from dataclasses import dataclass

import numpy as np

from smooth.arrays import Array
from smooth.engine.abic import Evaluation, abic_of
from smooth.engine.blocks import Surface
from smooth.engine.system import System
from smooth.solvers.base import entry_rows


@dataclass(frozen=True, eq=False)
class Posterior:
    """Variances are in units of σ²."""

    surface: Surface
    term_values: Array
    term_variances: Array
    residuals: Array
    leverages: Array
    sigma: float
    abic: float


def posterior(system: System, best: Evaluation) -> Posterior:
    centred, basis, equations = system.centred, system.basis, system.equations
    data, size, entries = centred.data, basis.pattern.size, basis.pattern.columns.size
    coefficients, terms = np.split(best.coefficients, [size])
    residuals = system.residuals(best.coefficients)

    # S again, as a sum of squares: the search's difference of sums is poor for quiet data.
    penalty = equations.pattern.combine(equations.matrices, np.append(0.0, best.weights))
    roughness = best.coefficients @ equations.pattern.multiply(penalty, best.coefficients)
    squares = float(data.weigh(residuals) @ residuals) + max(float(roughness), 0)
    del penalty

    border = np.zeros((terms.size, size + terms.size))
    border[np.tri(*border.shape, size, dtype=bool)] = best.inverse[entries:]
    cross, among = border[:, :size], border[:, size:] + np.tril(border[:, size:], -1).T
    covariance, means = best.inverse[:entries], centred.column_means
    if terms.size:
        # Undo the centring: each coefficient of the surface loses means · terms.
        shift = means @ cross
        covariance = covariance - shift[entry_rows(basis.pattern)] - shift[basis.pattern.columns]
        covariance += means @ among @ means
    surface = basis.surface(coefficients + (centred.level - means @ terms), covariance)

    inner = basis.surface(coefficients, best.inverse[:entries]) if terms.size else surface
    variances = inner.variance(data.points)
    for column, row, mixed in zip(centred.columns, cross, among @ centred.columns, strict=True):
        variances += column * (2 * basis.apply(row, data.points) + mixed)
    return Posterior(
        surface,
        terms,
        among.diagonal().copy(),
        residuals,
        leverages=np.clip(data.weigh(variances), 0, 1),
        sigma=float(np.sqrt(squares / system.freedom)),
        abic=abic_of(system, squares, best.log_determinants),
    )
