"""The estimation of the terms' nonlinear parameters, within a fit."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from smooth.engine.driver import Driver, Update
from smooth.engine.model.data import ColumnBlock, Data
from smooth.engine.model.system import Centred, System, assemble
from smooth.engine.optimize.smoother import Smoother
from smooth.engine.optimize.variable_projection import Descent, descend
from smooth.engine.posterior import LinearPosterior, Posterior
from smooth.engine.selection.abic import Criterion
from smooth.engine.solution import Solution
from smooth.errors import SingularError
from smooth.solvers.choice import make_solver
from smooth.terms.term_set import TermSet
from smooth.utils.arrays import Array, Mask
from smooth.utils.masks import take

_SLIGHT, _NEAR = 0.2, 20.0  # in ABIC
# Steps through many rows are dear, so they end within a tenth of a standard error.
_MANY_ROWS, _SLACK = 20_000, 30.0


class NonlinearParameters(Update):
    """Moves the parameters of all the terms together, at fixed weights."""

    def __init__(self, terms: TermSet) -> None:
        self._terms, self._gains_in_a_row = terms, 0
        self._descent = Descent(np.zeros(0), 0.0, True, np.zeros(0, bool), np.zeros(0, bool))

    @property
    def determined(self) -> Mask:
        """The parameters that the data fix, and which therefore have a standard error."""
        return self._descent.determined

    def first_guess(self, driver: Driver) -> None:
        """Begin each term from the best of its starts."""
        if not self._terms.parameters.size:  # the search for jumps may yet bring some
            return
        with driver.lightened() as lighten:
            for state in self._terms.states:
                misfits = []
                for start in state.starts if len(state.starts) > 1 else ():
                    state.parameters = start
                    solved = self._solved_at(driver, lighten, self._terms.parameters)
                    misfits.append(np.inf if solved is None else solved.squares)
                state.parameters = state.starts[np.argmin(misfits or [0])]
            self._descend(driver, lighten)
        driver.refit(self._terms.data())

    def revise(self, driver: Driver) -> bool:
        if not self._terms.parameters.size:
            return False
        before, whole = self._terms.parameters, driver.method.data
        with driver.lightened() as lighten:
            gain, light = self._descend(driver, lighten), lighten(whole) is not whole
        if light and gain < _SLIGHT:
            self._take(before)
            return False
        self._gains_in_a_row = self._gains_in_a_row + 1 if gain < _NEAR else 0
        if (
            light and self._gains_in_a_row == 3
        ):  # the terms that were held trade with the parameters
            gain += self._descend(driver, lambda data: data)
        driver.refit(self._terms.data())
        return gain > 0.01

    def _take(self, parameters: Array) -> None:
        for state, share in zip(
            self._terms.states, self._terms.shared_out(parameters), strict=True
        ):
            state.parameters = share

    def _descend(self, driver: Driver, lighten: Callable[[Data], Data]) -> float:
        """Move the parameters, and return the gain in ABIC."""
        driver.progress("nonlinear parameters")
        terms, kept = self._terms, ~driver.noise.rejected
        self._descent = descend(
            partial(self._solved_at, driver, lighten),
            lambda at, solved: self._derivatives(at, solved.system, solved.coefficients, kept),
            terms.parameters,
            np.concatenate([state.lower for state in terms.states]),
            np.concatenate([state.upper for state in terms.states]),
            _SLACK if terms.readings.values.size > _MANY_ROWS else 1.0,
        )
        self._take(self._descent.parameters)
        return self._descent.gain

    def posterior(self, solution: Solution) -> Posterior:
        """Add a column for each parameter, so that every standard error allows for its own."""
        search, plain, determined = solution.search, solution.posterior, self.determined
        if not determined.any():
            return plain
        system, best, data = search.system, search.best, search.system.centred.data
        slopes = self._derivatives(
            self._terms.parameters, system, best.coefficients, ~plain.rejected
        )
        data = replace(data, terms=(*data.terms, ColumnBlock("", slopes[determined])))
        try:
            wider = assemble(Centred.of(data), system.basis)
            criterion = Criterion(wider, make_solver(search.criterion.solver.name, wider.equations))
            evaluation = criterion.evaluate(best.weights)
        except SingularError:
            evaluation = None
        if evaluation is None:
            determined[:] = False
            return plain
        if criterion.solver.approximate:
            evaluation = criterion.sharpened(evaluation)
        first = system.basis.pattern.size + wider.centred.columns.spans[-1].start
        coefficients = np.insert(best.coefficients, first, np.zeros(determined.sum()))
        widened = LinearPosterior(
            wider, replace(evaluation, coefficients=coefficients), plain.rejected
        )
        widened.abic = plain.abic  # which counts the parameters as hyperparameters
        return widened

    def warnings(self) -> list[str]:
        """Say if the parameters have not settled, and name those with no standard error."""
        descent, messages = self._descent, []
        if not descent.converged:
            messages.append(
                "The nonlinear parameters had not settled. Try another start, or bounds."
            )
        names = [
            f"{state.labels[state.width + k] if state.labels else k + 1} of term {state.name!r}"
            for state in self._terms.states
            for k in range(state.parameters.size)
        ]
        for k in np.flatnonzero(~descent.determined):
            cause = "lies on its bound" if descent.bounded[k] else "is not fixed by the data"
            messages.append(
                f"Parameter {names[k]} {cause}, and so has no standard error. The term is not "
                "resolved, and may have traded its size with the smooth part."
            )
        return messages

    def _solved_at(
        self, driver: Driver, lighten: Callable[[Data], Data], parameters: Array
    ) -> Smoother | None:
        data = driver.noise.kept(lighten(self._terms.data(parameters)))
        arrays = [data.values, *(t.columns.data if t.is_sparse else t.columns for t in data.terms)]
        if not all(np.abs(array).max(initial=0) < 1e150 for array in arrays):
            return None
        try:
            system = assemble(Centred.of(data), driver.search.system.basis)
            criterion = Criterion(system, make_solver("auto", system.equations))
            return Smoother(criterion, driver.search.best.weights)
        except SingularError:
            return None

    def _derivatives(
        self, parameters: Array, system: System, coefficients: Array, kept: Mask
    ) -> Array:
        """Return how the fit of the `kept` rows changes with each parameter."""
        terms = self._terms
        shares = zip(
            terms.coefficients(system, coefficients), terms.shared_out(parameters), strict=True
        )
        rows = [
            state.derivatives(*share) for state, share in zip(terms.states, shares, strict=True)
        ]
        return take(take(np.vstack(rows), terms.rows.used), kept)
