"""The choice of the tidal groups that a record's noise lets it tell apart."""

from dataclasses import replace
from typing import cast

import numpy as np

from smooth.engine.driver import Driver, Update
from smooth.terms.state import TermState
from smooth.terms.term_set import TermSet
from smooth.terms.tides.factors import TideEstimate, elastic_scale
from smooth.terms.tides.term import Tides

_MAIN = ("M2", "K1", "S2", "O1")
# Oceans change a factor by some percent, so one with a larger error than this says nothing.
_WIDEST_ERROR = 0.2


class GroupChoice(Update):
    """Joins each group whose factor the record cannot fix to its neighbour, once.

    A long-period group with no neighbour could only confuse the drift. That tide is then taken as
    an elastic Earth's.
    """

    discrete = True

    def __init__(self, terms: TermSet, number: int) -> None:
        self._terms, self._number, self._chosen = terms, number, False

    def first_guess(self, driver: Driver) -> None:
        """The errors mean nothing until the drift has its knots."""

    def revise(self, driver: Driver) -> bool:
        if self._chosen:
            return False
        self._chosen, terms, posterior = True, self._terms, driver.method.posterior()
        state, span = terms.states[self._number], posterior.term_spans[self._number]
        covariance = posterior.sigma**2 * posterior.term_covariance[span, span]
        estimate = state.estimate(posterior.term_values[span], covariance, np.zeros(0, bool), None)
        tides = cast(TideEstimate, estimate)
        theory, amplitudes, errors = tides.theory, tides.amplitude, tides.amplitude_stderr
        largest = max(theory.keys() & _MAIN or theory, key=theory.__getitem__)
        widest = _WIDEST_ERROR * amplitudes[largest] / theory[largest]
        kept = [name for name in theory if name in _MAIN or errors[name] < widest * theory[name]]
        slow = 0.0 if {"MF", "MM"} & {*kept} else elastic_scale(tides, largest)
        if not kept or (len(kept) == len(theory) and not slow):
            return False
        term = replace(cast(Tides, state.term), groups=kept, long_period=slow)
        terms.states[self._number] = TermState(term, terms.rows)
        driver.refit(terms.data())
        return True
