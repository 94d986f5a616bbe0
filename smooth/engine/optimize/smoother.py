"""A system at fixed weights, applied to other vectors than its data."""

import numpy as np

from smooth.engine.selection.abic import Criterion
from smooth.errors import SingularError
from smooth.utils.arrays import Array


class Smoother:
    """With P = W − WZA⁻¹ZᵀW, a further column v would lower S by (vᵀPd)² / vᵀPv.

    It uses the criterion's solver, and is spoilt once that factors again.
    """

    def __init__(self, criterion: Criterion, weights: Array) -> None:
        self.system, self._solver = criterion.system, criterion.solver
        if not self._solver.factor(np.append(1.0, weights)):
            raise SingularError("the equations are singular to working precision at these weights")
        self.coefficients = self._solver.minimise()[0]
        self.residuals = self.system.residuals(self.coefficients)
        self.pull = self.system.centred.data.weigh(self.residuals)  # Pd
        self.squares = float(self.pull @ self.residuals)
        self.squares += self.system.roughness(self.coefficients, weights)
        self.variance = self.squares / self.system.freedom

    def leave(self, vectors: Array) -> Array:
        """Return Pv for each row v: what a fit to it leaves, weighted."""
        system, data = self.system, self.system.centred.data
        vectors = vectors - vectors.mean(axis=1, keepdims=True)
        weighted = data.weigh(vectors)
        smooth = system.basis.assemble(data.points, None, list(weighted))[1]
        solved = self._solver.solve(np.hstack([smooth, system.centred.columns.project(weighted)]))
        size = smooth.shape[1]
        vectors -= system.centred.columns.combine(solved[:, size:])
        return data.weigh(vectors - [system.basis.apply(row[:size], data.points) for row in solved])
