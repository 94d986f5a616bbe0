"""The free weights as logs of pure numbers, and the bounds that keep the factorisation sound."""

import numpy as np

from smooth.engine.model.system import System
from smooth.utils.arrays import Array, Mask


class WeightBounds:
    def __init__(self, system: System) -> None:
        self._free = system.free
        self._units = system.units[self._free]
        self._fixed = np.array([penalty.weight or 0.0 for penalty in system.penalties], float)
        penalties = [system.penalties[k] for k in self._free]
        self._lower = np.log([penalty.lower for penalty in penalties])
        self._upper = np.log([penalty.upper for penalty in penalties])
        one_point = system.size / system.centred.count
        self.cold = np.log([penalty.start * one_point for penalty in penalties])

    def logs(self, weights: Array) -> Array:
        return np.log(weights[self._free] / self._units)

    def weights(self, logs: Array) -> Array:
        """Return all the weights, with the free ones moved inside their bounds."""
        weights = self._fixed.copy()
        weights[self._free] = np.exp(np.clip(logs, self._lower, self._upper)) * self._units
        return weights

    def holding(self, logs: Array, gradient: Array) -> Mask:
        """Say which weights lie on a bound that stops ABIC from falling."""
        return np.where(gradient > 0, logs - self._lower, self._upper - logs) < 1e-6

    def step(self, logs: Array, gradient: Array, hessian: Array, reach: float) -> Array:
        """Minimise gᵀx + xᵀHx / 2 within the bounds and `reach`, by the active-set method."""
        low, high = np.clip(self._lower - logs, -reach, 0), np.clip(self._upper - logs, 0, reach)
        step, loose = np.zeros(logs.size), np.ones(logs.size, bool)
        for _ in range(8 * logs.size):
            move = np.zeros(logs.size)
            pull = -(gradient + hessian @ step)[loose]
            move[loose] = np.linalg.solve(hessian[np.ix_(loose, loose)], pull)
            room = np.where(move > 0, high, low) - step
            shares = np.divide(room, move, out=np.ones(logs.size), where=abs(move) > abs(room))
            step += shares.min() * move
            if shares.min() < 1:
                loose[shares.argmin()] = False
                continue
            outward = np.where(step - low < high - step, 1, -1) * (gradient + hessian @ step)
            if not (outward[~loose] < 0).any():
                break
            loose[np.where(loose, 0, outward).argmin()] = True
        return step
