"""The free weights as logs of pure numbers, and the bounds that keep the factorisation sound."""

import numpy as np

from smooth.arrays import Array, Mask
from smooth.engine.system import System


class WeightBounds:
    """The bounds are normals · logs ≤ limits."""

    def __init__(self, system: System) -> None:
        self._free = system.free
        self._units = system.units[self._free]
        self._fixed = np.array([penalty.weight or 0.0 for penalty in system.penalties], float)
        one_point = system.size / system.centred.values.size
        self.cold = np.log([system.penalties[k].start * one_point for k in self._free])
        axes = dict(zip(self._free, np.eye(self._free.size), strict=True))
        rows, ratios = [], []
        for k, axis in axes.items():
            penalty = system.penalties[k]
            rows += [(-axis, -np.log(penalty.lower)), (axis, np.log(penalty.upper))]
            if penalty.least_share and k + 1 in axes:
                ratios.append((axes[k + 1] - axis, -np.log(penalty.least_share)))
        rows += ratios
        self._normals = np.array([normal for normal, _ in rows]).reshape(len(rows), len(axes))
        self._limits = np.array([limit for _, limit in rows])

    def logs(self, weights: Array) -> Array:
        return np.log(weights[self._free] / self._units)

    def weights(self, logs: Array) -> Array:
        weights = self._fixed.copy()
        weights[self._free] = np.exp(logs) * self._units
        return weights

    def inside(self, logs: Array) -> Array:
        """Move a start inside each bound in turn, by the first weight that it names."""
        logs = logs.copy()
        for normal, limit in zip(self._normals, self._limits, strict=True):
            first = np.flatnonzero(normal)[0]
            logs[first] -= normal[first] * max(normal @ logs - limit, 0)
        return logs

    def holding(self, logs: Array, gradient: Array) -> Mask:
        """Say which weights lie on a bound that stops ABIC from falling."""
        touching = self._normals[self._limits - self._normals @ logs < 1e-6]
        return np.asarray((touching * gradient < 0).any(axis=0))

    def step(self, logs: Array, gradient: Array, hessian: Array, reach: float) -> Array:
        """Return Newton's step within the bounds, with no log moving further than `reach`."""
        identity = np.eye(logs.size)
        room = np.maximum(self._limits - self._normals @ logs, 0)
        normals = np.vstack([self._normals, identity, -identity])
        slack = np.append(room, np.full(2 * logs.size, reach))
        return _constrained_step(gradient, hessian, normals, slack)


def _constrained_step(gradient: Array, hessian: Array, normals: Array, slack: Array) -> Array:
    """Minimise gᵀx + xᵀHx / 2 subject to normals · x ≤ slack, by the active-set method.

    H is positive definite and no slack is negative, so that x = 0 is allowed.
    """
    size = gradient.size
    step = np.zeros(size)
    active: list[int] = []
    for _ in range(4 * len(normals)):
        held = normals[active]
        matrix, pull = np.zeros((size + len(active),) * 2), np.zeros(size + len(active))
        matrix[:size, :size], matrix[size:, :size], matrix[:size, size:] = hessian, held, held.T
        pull[:size] = -gradient - hessian @ step
        solution = np.linalg.solve(matrix, pull)
        move, multipliers = solution[:size], solution[size:]
        rates, room = normals @ move, np.maximum(slack - normals @ step, 0)
        blocking = np.flatnonzero(rates > room + 1e-9 * (1 + np.abs(move).max()))
        if blocking.size and len(active) < size:
            first = blocking[np.argmin(room[blocking] / rates[blocking])]
            step += move * room[first] / rates[first]
            active.append(int(first))
            continue
        step += move
        if not active or multipliers.min() >= 0:
            break
        del active[int(multipliers.argmin())]
    return step
