"""What an inversion is given: its data, and a forward model that need not be linear."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from smooth import _core
from smooth.engine.model.designs import RowDesign
from smooth.engine.model.unknowns import Unknowns
from smooth.utils.arrays import Array, Mask, Points


@dataclass(frozen=True, eq=False)
class Measurements:
    """The readings, whose noise is σ² / weight, and after them any facts with known errors."""

    points: Points
    values: Array
    weights: Array
    facts: Array = field(default_factory=lambda: np.zeros(0))
    errors: Array = field(default_factory=lambda: np.zeros(0))
    at_least: Mask = field(default_factory=lambda: np.zeros(0, bool))  # facts that are only bounds
    least_noise: float = 0.0  # below which σ is not believed

    @cached_property
    def targets(self) -> Array:
        return np.append(self.values, self.facts)


class Stage(Protocol):
    """A forward model on one basis. Its rows are the readings, and then the facts."""

    unknowns: Unknowns
    pattern: _core.Pattern
    positions: Array
    start: Array
    bounded: int  # so many of the first unknowns cannot be negative, with a full pattern
    whole: Any  # a linear model's own LinearOperator, if `design` leaves some of it out

    def predict(self, coefficients: Array, /) -> Array: ...

    def design(self, coefficients: Array) -> RowDesign:
        """Return the Jacobian."""

    def reach(self, coefficients: Array, step: Array) -> float:
        """Return the largest share of a step that is worth a trial."""


@dataclass(frozen=True, eq=False)
class State:
    stage: Stage
    coefficients: Array
    residuals: Array
    rejected: Mask
    sigma: float
    abic: float = np.inf
    excess: int = 0  # rows that looked like outliers, and for which the cap had no room
    converged: bool = False
