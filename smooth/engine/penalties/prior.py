"""log det′ D, where D = Σ ωₖDₖ, and its derivatives.

det′ strikes out one unknown, a pin, for each direction that D leaves free. A spring κ on each
pin does the same without changing the pattern, since det(D + springs) = det′ D · Π κ. So one
ordering serves both D and the normal equations.
"""

from dataclasses import dataclass

import numpy as np

from smooth.engine.model.system import System
from smooth.solvers.base import DiagonalShift, Solver, diagonal_entries
from smooth.utils.arrays import Array

# Below this size an inversion costs too little to be worth saving.
_INFERRED_SIZE = 3000


@dataclass(frozen=True, eq=False)
class PriorTerms:
    log_determinant: float
    traces: Array  # ωₖ tr(D⁻¹Dₖ), the derivatives by log ωₖ
    quadratic: Array  # F D⁻¹ Fᵀ, for the forces F
    # D⁻¹ on the pattern, if it was asked for, and the weights at which it was found.
    inverse: tuple[Array, Array] | None = None


@dataclass(frozen=True)
class _Sample:
    """With two penalties, log det′ D = rank · log ω₂ + g(t), where t = log(ω₁ / ω₂)."""

    t: float
    g: float
    slope: float


class Prior:
    def __init__(self, system: System, solver: Solver) -> None:
        self._system, self._solver = system, system.prior or solver
        pattern, (_, *penalties) = self._solver.equations.pattern, self._solver.equations.matrices
        pinned = diagonal_entries(pattern)[system.pins]
        self._diagonals = np.array([matrix[pinned] for matrix in penalties])
        self._rank = pattern.size - system.pins.size
        self._by_ratio: dict[bytes, float] = {}
        self._samples: list[_Sample] = []
        self.keeps_inverse = False

    def log_determinant(self, weights: Array) -> float | None:
        """Return log det′ D. Weights in a ratio that was seen before cost no factorisation."""
        if self._rank == 0:
            return 0.0
        if not np.array_equal(self._lifted(weights), weights):
            terms = self.evaluate(weights, np.zeros((weights.size, self._system.size)))
            return None if terms is None else terms.log_determinant
        size = weights.max()
        with np.errstate(divide="ignore"):
            ratio = (np.round(np.log(weights / size), 12) + 0.0).tobytes()
        if ratio not in self._by_ratio:
            value = self._factor(weights)
            if value is None:
                return None
            self._by_ratio[ratio] = value - self._rank * np.log(size)
        return float(self._by_ratio[ratio] + self._rank * np.log(size))

    def evaluate(self, weights: Array, forces: Array) -> PriorTerms | None:
        lifted = self._lifted(weights)
        value = self._factor(lifted)
        if value is None:
            return None
        quadratic = self._solver.quadratic(forces)
        inverse = self._solver.invert() if self.keeps_inverse else None
        traces = self._traces(lifted, value, inverse)
        raised = lifted > weights
        value += float(traces[raised] @ np.log(weights[raised] / lifted[raised]))
        return PriorTerms(value, traces, quadratic, None if inverse is None else (inverse, lifted))

    def _traces(self, weights: Array, value: float, inverse: Array | None) -> Array:
        """Return the traces, from the factor in hand. They always sum to the rank."""
        if np.count_nonzero(weights) < 2:
            return np.where(weights > 0, float(self._rank), 0.0)
        pattern, (_, *penalties) = self._solver.equations.pattern, self._solver.equations.matrices
        paired = weights.size == 2 and inverse is None
        if paired:
            t, g = np.log(weights[0] / weights[1]), value - self._rank * np.log(weights[1])
            slope = self._inferred_slope(t, g)
            if slope is not None:
                return np.array([slope, self._rank - slope])
        inverse = self._solver.invert() if inverse is None else inverse
        traces = weights * [pattern.trace(inverse, matrix) for matrix in penalties]
        if paired and pattern.size > _INFERRED_SIZE and not self._solver.approximate:
            self._samples.append(_Sample(t, g, traces[0]))
        return traces

    def _inferred_slope(self, t: float, g: float) -> float | None:
        """Return g′(t) from the rise of g since a nearby sample, which saves an inversion.

        g′ = Σ pᵢ and g″ = Σ pᵢ(1 − pᵢ) with each pᵢ in (0, 1), so g′ grows like exp(κt), where
        κ lies in (0, 1) and changes slowly. The same holds for rank − g′, as t falls.
        """
        if not self._samples:
            return None
        near = min(self._samples, key=lambda sample: abs(sample.t - t))
        run, rise, slope = t - near.t, g - near.g, near.slope
        mirrored = slope > self._rank / 2
        if mirrored:
            run, rise, slope = -run, rise - self._rank * run, self._rank - slope
        # The error is about slope · run² / 50. Keep it under a tenth of the slope's own noise.
        if slope <= 0 or run**2 * np.sqrt(slope) > 5:
            return None
        growths = run * np.linspace(1e-6, 1, 200)
        if abs(run) > 1e-5:
            growths.sort()
            slope *= np.exp(np.interp(rise / run / slope, np.expm1(growths) / growths, growths))
        return self._rank - slope if mirrored else slope

    def _lifted(self, weights: Array) -> Array:
        """Raise a weight that rounding would lose; log det′ is then continued along its tangent.

        It is convex in log ω and by then nearly straight, so ABIC can only err upward.
        """
        units, lifted = self._system.units, weights.copy()
        names = [penalty.name for penalty in self._system.penalties]
        for k, penalty in enumerate(self._system.penalties):
            if penalty.lost_in and weights[k] > 0:
                other, share = names.index(penalty.lost_in[0]), penalty.lost_in[1]
                lifted[k] = max(weights[k], share * weights[other] / units[other] * units[k])
        return lifted

    def _factor(self, weights: Array) -> float | None:
        stiffness = weights @ self._diagonals
        stiffness[stiffness == 0] = 1.0
        if not self._solver.factor(
            np.append(0.0, weights), DiagonalShift(self._system.pins, stiffness)
        ):
            return None
        springs = float(np.log(stiffness).sum())
        return self._solver.log_determinant() - springs + self._system.basis.pin_correction
