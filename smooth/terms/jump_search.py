"""The search for jumps at unknown times, as a part of a fit."""

from dataclasses import replace
from typing import cast

import numpy as np

from smooth.engine.driver import Driver, Update
from smooth.engine.model.data import Data
from smooth.engine.noise.channel import Channel
from smooth.terms.event_search import EventSearch, searchable, supported
from smooth.terms.events import Jumps
from smooth.terms.nonlinear import NonlinearParameters
from smooth.terms.relaxation import Decay, Relaxation
from smooth.terms.state import TermState
from smooth.terms.term_set import TermSet
from smooth.utils.arrays import Array

_MOST_REPEATS = 3


class JumpSearch(Update):
    """Changes the jumps that one term has found, and any relaxations, which another term holds."""

    discrete = True

    def __init__(
        self, terms: TermSet, number: int, relaxing: int | None, nonlinear: NonlinearParameters
    ) -> None:
        self._terms, self._number, self._relaxing = terms, number, relaxing
        self._nonlinear = nonlinear
        term = cast(Jumps, terms.states[number].term)
        self._term, self._stated, self._places = term, term.given(terms.rows), np.zeros(0)
        self._decays: list[Decay] = []
        self._search: EventSearch | None = None
        self._repeats = 0

    def first_guess(self, driver: Driver) -> None:
        driver.progress("looking for jumps")
        channel = self._channel(driver)
        if not searchable(channel):
            return
        relax = self._relaxing is not None
        self._search = EventSearch([channel], self._stated, self._term.false_alarm, relax)
        self._repeats = _MOST_REPEATS * bool(channel.held or self._terms.parameters.size)
        self._search.run()
        self._take_up(driver, self._search, channel)

    def revise(self, driver: Driver) -> bool:
        """Search again if the search leans on the fit's estimates, which have since improved."""
        if self._search is None or not self._repeats:
            return False
        driver.progress("looking for jumps")
        if self._search.serves([channel := self._channel(driver)]):
            return False
        self._search.run([channel])
        changed = self._take_up(driver, self._search, channel)
        self._repeats = (self._repeats - 1) * changed
        return changed

    def after_rejection(self, driver: Driver) -> Data:
        """Drop the jumps that the rejection of rows has left too few to stand on."""
        return self._with_jumps(self._supported(driver, self._places))

    def _channel(self, driver: Driver) -> Channel:
        terms, search = self._terms, driver.search
        shares = terms.coefficients(search.system, search.best.coefficients)
        own = [k for k in (self._number, self._relaxing) if k is not None]
        channel = Channel.of(
            driver.method.data, driver.shares(), [terms.states[k].name for k in own]
        )
        slopes = [
            state.derivatives(shares[k], state.parameters)[:, terms.rows.used][:, channel.order]
            for k, state in enumerate(terms.states)
            if state.parameters.size and k not in own
        ]
        return replace(channel, columns=np.vstack([channel.columns, *slopes]))

    def _take_up(self, driver: Driver, search: EventSearch, channel: Channel) -> bool:
        """Fit what the search has found, and say whether that is new."""
        (decays,), terms = search.decays, self._terms
        same = [decay[:2] for decay in decays] == [decay[:2] for decay in self._decays]
        if same and np.array_equal(search.found, self._places):
            return False
        # Rows beside a jump that was not yet fitted may have been taken for outliers.
        rejected = driver.noise.rejected.copy()
        rejected[channel.order] &= search.strays[0]
        driver.noise.restart(rejected)
        if self._relaxing is not None and not same:
            term = cast(Relaxation, terms.states[self._relaxing].term)
            terms.states[self._relaxing] = TermState(replace(term, found=(*decays,)), terms.rows)
            self._decays = decays
        driver.refit(self._with_jumps(self._supported(driver, search.found)))
        if not same:
            self._nonlinear.revise(driver)
        return True

    def _with_jumps(self, places: Array) -> Data:
        if not np.array_equal(places, self._places):
            self._places, term = places, replace(self._term, found=tuple(places))
            self._terms.states[self._number] = TermState(term, self._terms.rows)
        return self._terms.data()

    def _supported(self, driver: Driver, places: Array) -> Array:
        rows = self._terms.rows
        return supported(np.sort(rows.x[rows.used][~driver.noise.rejected]), places, self._stated)
