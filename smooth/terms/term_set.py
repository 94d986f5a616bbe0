"""The rows and the terms of one fit, as they stand while it is being made."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate

import numpy as np

from smooth.engine.model.blocks import ColumnBlock, Data
from smooth.engine.model.system import System
from smooth.engine.noise.correlation import usual_step, whitening
from smooth.fitting.observations import Observations
from smooth.terms.state import TermState
from smooth.utils.arrays import Array, Mask


def take(array: Array, rows: Mask) -> Array:
    return array if rows.all() else array[..., rows]


@dataclass(eq=False)
class Problem:
    """Masks span every input row."""

    rows: Observations
    usable: Mask
    terms: list[TermState]
    correlation: float = 0.0  # ρ of the noise
    chooses_correlation: bool = False
    rejected: Mask = field(init=False)

    def __post_init__(self) -> None:
        self.rejected = np.zeros(self.usable.size, bool)

    @property
    def kept(self) -> Mask:
        return self.usable & ~self.rejected

    @cached_property
    def step(self) -> float:
        return usual_step(take(self.rows.points[0], self.usable))

    @property
    def parameters(self) -> Array:
        """Every term's nonlinear ones."""
        return np.concatenate([np.zeros(0), *(term.parameters for term in self.terms)])

    def shared_out(self, parameters: Array) -> list[Array]:
        ends = accumulate(term.parameters.size for term in self.terms)
        return np.split(parameters, list(ends))[:-1]

    def data(
        self,
        rows: Mask | None = None,
        parameters: Array | None = None,
        more: Sequence[ColumnBlock] = (),
    ) -> Data:
        """Return the rows that are kept, or else others, whose noise then counts as white."""
        own, observed = self.kept if rows is None else rows, self.rows
        parameters = self.parameters if parameters is None else parameters
        values, blocks = observed.values, []
        for term, share in zip(self.terms, self.shared_out(parameters), strict=True):
            offset = term.offset(share)
            values = values - offset if np.ndim(offset) else values
            blocks.append(term.block(share, own))
        points = tuple(take(axis, own) for axis in observed.points)
        weights = None if observed.weights is None else take(observed.weights, own)
        root = None
        if self.correlation and rows is None:
            root = whitening(points[0], weights, self.correlation, self.step)
        chosen = parameters.size + self.chooses_correlation
        return Data(points, take(values, own), weights, (*blocks, *more), root, chosen)

    def coefficients(self, system: System, coefficients: Array) -> list[Array]:
        """Return each term's share of a system's coefficients."""
        own = coefficients[system.basis.pattern.size :]
        return [own[span] for span in system.centred.columns.spans[: len(self.terms)]]

    def derivatives(self, parameters: Array, system: System, coefficients: Array) -> Array:
        """Return how the kept rows' fit changes with each nonlinear parameter."""
        shares = zip(
            self.coefficients(system, coefficients), self.shared_out(parameters), strict=True
        )
        rows = [term.derivatives(*share) for term, share in zip(self.terms, shares, strict=True)]
        return take(np.vstack(rows), self.kept)
