"""All the terms of one fit, as they stand while it is being made."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from smooth.engine.model.data import Data
from smooth.engine.model.system import System
from smooth.engine.posterior import Posterior
from smooth.terms.protocol import Rows, TermEstimate
from smooth.terms.state import TermState
from smooth.utils.arrays import Array, Mask, Points
from smooth.utils.masks import take


@dataclass(eq=False)
class TermSet:
    """`readings` holds the rows that can take part, which are `rows.used`, with no terms."""

    states: list[TermState]
    rows: Rows
    readings: Data

    @property
    def parameters(self) -> Array:
        """Every term's nonlinear parameters."""
        return np.concatenate([np.zeros(0), *(state.parameters for state in self.states)])

    def move_to(self, points: Points) -> None:
        """Put the readings at other places in the plane of the fit, such as stretched ones."""
        self.readings = replace(self.readings, points=points)

    def shared_out(self, parameters: Array) -> list[Array]:
        """Split an array with an entry for each nonlinear parameter into each term's share."""
        ends = accumulate(state.parameters.size for state in self.states)
        return np.split(parameters, list(ends))[:-1]

    def data(self, parameters: Array | None = None) -> Data:
        """Return the readings with the terms' columns, at these parameters or the present ones."""
        parameters = self.parameters if parameters is None else parameters
        values, blocks = self.readings.values, []
        for state, share in zip(self.states, self.shared_out(parameters), strict=True):
            if isinstance(offset := state.offset(share), np.ndarray):
                values = values - take(offset, self.rows.used)
            blocks.append(state.block(share, self.rows.used))
        return replace(
            self.readings, values=values, terms=tuple(blocks), hyperparameters=parameters.size
        )

    def coefficients(self, system: System, coefficients: Array) -> list[Array]:
        """Return each term's share of a system's coefficients."""
        return system.of_terms(coefficients)[: len(self.states)]

    def estimates(
        self, posterior: Posterior, weights: Mapping[str, float], determined: Mask
    ) -> dict[str, TermEstimate]:
        """Return each term's estimate.

        The posterior's last block has a column for each nonlinear parameter that is `determined`.
        """
        places = np.full(determined.size, -1)  # of each nonlinear parameter among the columns
        if determined.any():
            places[determined] = np.arange(posterior.term_values.size)[posterior.term_spans[-1]]
        estimates, shares = {}, self.shared_out(places)
        for state, share, span in zip(self.states, shares, posterior.term_spans, strict=False):
            unknowns = np.append(np.arange(span.start, span.stop), share[share >= 0]).astype(int)
            covariance = posterior.sigma**2 * posterior.term_covariance[np.ix_(unknowns, unknowns)]
            values, alpha = posterior.term_values[span], weights.get(state.penalty_name)
            estimates[state.name] = state.estimate(values, covariance, share >= 0, alpha)
        return estimates
