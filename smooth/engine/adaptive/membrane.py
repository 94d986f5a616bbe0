"""Newton's method for a field of log variances or log weights, under a membrane prior.

The field u costs τ ∫ |∇u|² in ABIC, and τ is chosen by its own evidence. The data enter by their
gradient g and their curvature h at each coefficient, in units of ABIC / 2.
"""

from dataclasses import dataclass
from functools import lru_cache
from threading import get_ident

import numpy as np

from smooth import _core
from smooth.engine.model.fields import Field
from smooth.solvers import compiled
from smooth.utils.arrays import Array

# A field must lower ABIC by this much, or else the fit stays uniform.
EVIDENCE = 10.0
_TENSIONS = 4.0 ** np.arange(-1, 5)
# Under a slacker membrane, a field fits the accidents of a real survey. One that the data know
# little of can only afford a few deep pits, which is what a lone peak needs.
_LEAST_TENSIONS, _MUCH_KNOWN = (0.1, 0.5), 300.0


@dataclass(frozen=True, eq=False)
class Step:
    """Where one step would take a field."""

    field: Field  # its mean is 0, with each place weighted by what the data say of it
    tension: float
    evidence: float  # by how much ABIC favours a field over none
    gain: float  # by how much this step is expected to lower ABIC
    cost: float  # what the field as it stands, and its freedom, add to ABIC
    spread: float  # the deviation of the field, among the places that the data know


def newton_step(
    field: Field, gradient: Array, curvature: Array, tension: float | None, reach: float = 1.0
) -> Step:
    """With no `tension` so far, a wide range is tried, and otherwise only those near it.

    No coefficient moves by more than `reach`.
    """
    membrane = _membrane(field.coefficients.shape, get_ident())
    present, h = field.coefficients.ravel(), np.maximum(curvature.ravel(), 1e-12)
    pull = h * present - gradient.ravel()
    flat = float(np.log(h.sum()) + membrane.log_determinant)
    unexplained = pull.sum() ** 2 / h.sum()

    def trial(tau: float) -> tuple[float, float, float, Array]:
        best, log_determinant = membrane.solve(h, tau, pull)
        freedom = log_determinant - (present.size - 1) * np.log(tau) - flat
        return float(pull @ best - unexplained - freedom), tau, freedom, best

    least = np.clip(_LEAST_TENSIONS[1] * h.sum() / _MUCH_KNOWN, *_LEAST_TENSIONS)
    tensions = _TENSIONS if tension is None else tension * np.array([0.6, 1, 1 / 0.6])
    slackest, *stiffer = np.unique(np.maximum(tensions, least))
    evidence, tau, freedom, best = trial(slackest)
    for found in map(trial, stiffer):
        if found[0] > evidence:
            evidence, tau, freedom, best = found
        elif evidence > EVIDENCE:  # the peak is past
            break
    step = best - present
    step -= h @ step / h.sum()
    gain = float(h @ step**2 + tau * membrane.energy(step))
    moved = present + step.clip(-reach, reach)
    moved -= h @ moved / h.sum()
    cost = tau * membrane.energy(present) + freedom
    return Step(
        Field(field.lattice, moved.reshape(field.coefficients.shape)),
        float(tau),
        evidence,
        gain,
        cost,
        float(np.sqrt(h @ moved**2 / h.sum())),
    )


@lru_cache(maxsize=2)
def _membrane(shape: tuple[int, ...], _thread: int) -> "_Membrane":
    """Ordering the unknowns costs more than a solve. Threads cannot share a factor."""
    return _Membrane(shape)


class _Membrane:
    """The sum of the squared differences between neighbours on a full lattice."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._shape = shape
        rows, columns = (1, *shape)[-2:]
        numbers = np.arange(rows * columns)
        y, x = np.divmod(numbers, columns)
        present = np.column_stack([y > 0, x > 0, x >= 0])
        pattern = _core.Pattern(
            np.append(0, np.cumsum(present.sum(axis=1))),
            np.column_stack([numbers - columns, numbers - 1, numbers])[present],
        )
        degrees = 1.0 * (y > 0) + (y < rows - 1) + (x > 0) + (x < columns - 1)
        self._matrix = np.column_stack([-np.ones((numbers.size, 2)), degrees])[present]
        self._diagonal = pattern.starts[1:] - 1
        kernel = compiled.Sparse.kernel if min(rows, columns) > 30 else compiled.Banded.kernel
        self._cholesky = kernel(pattern, np.column_stack([x, y]).astype(float))
        waves = [2 - 2 * np.cos(np.pi * np.arange(count) / count) for count in (rows, columns)]
        # With one unknown struck out. Each eigenvalue is the sum of one for each axis.
        self.log_determinant = np.log(np.add.outer(*waves).ravel()[1:]).sum() - np.log(numbers.size)

    def solve(self, diagonal: Array, tension: float, vector: Array) -> tuple[Array, float]:
        values = tension * self._matrix
        values[self._diagonal] += diagonal
        if not self._cholesky.factor(values):
            return np.zeros(vector.size), np.inf
        return self._cholesky.solve(vector[None])[0], self._cholesky.log_determinant()

    def energy(self, coefficients: Array) -> float:
        grid = coefficients.reshape(self._shape)
        return float(sum((np.diff(grid, axis=k) ** 2).sum() for k in range(grid.ndim)))
