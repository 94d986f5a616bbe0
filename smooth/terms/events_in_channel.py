"""One channel's share of the search for events: its noise, its relaxations and its bursts."""

from collections.abc import Sequence

import numpy as np

from smooth import _core
from smooth.engine.noise.channel import Channel
from smooth.engine.noise.coloured import ColouredNoise
from smooth.engine.noise.regression import Regression
from smooth.terms.relaxation import FORMS, Decay, time_constant_range
from smooth.utils.arrays import Array

_BURST_ROWS = (2, 5, 14)  # over which a burst dies away
ONSET_ROWS = (3, 9, 27)
_RETURNED = 0.2  # of a burst's height
_LOG_FAVOUR = 4.0  # in the misfit, since afterslip is the commonest relaxation
_TRIED_AT_ONCE = 8
_MOST_DECAYS = 2  # after one event
_NEAR, _APART = 40, 300  # rows


class ChannelEvents:
    """The regression has the channel's columns, then the steps, and then the relaxations."""

    def __init__(self, channel: Channel) -> None:
        self.noise = ColouredNoise(channel)
        self.decays: list[Decay] = []
        self._kalman: _core.Kalman | None = None  # while the noise stands
        self.fit: Regression

    @property
    def x(self) -> Array:
        return self.noise.channel.x

    def row(self, place: float) -> int:
        return int(np.searchsorted(self.x, place))

    def steps(self, places: Sequence[float] | Array) -> Array:
        return (self.x >= np.asarray(places)[:, None]).astype(float)

    def column(self, number: int) -> int:
        """Return the place of a step among the columns."""
        return len(self.noise.channel.columns) + number

    def solve(self, places: Array, learn: bool = False, doubtful: list[int] | None = None) -> None:
        """Fit these steps. `learn` fits the noise's spectrum too.

        Given the numbers of the `doubtful` steps, it also finds the strays and the noisy spells.
        """
        self._places = places
        self.decays = [decay for decay in self.decays if decay.place in places]
        shapes = [part(self.x) for decay in self.decays for part in (decay.shape, decay.slope)]
        columns = np.vstack([self.noise.channel.columns, self.steps(places), *shapes])
        kalman = None if learn else self._kalman
        self.release()
        if learn:
            self.fit = self.noise.learn(columns)
        else:
            self.fit = Regression(kalman or self.noise.kalman(), self.noise.channel.values, columns)
        if doubtful is not None:
            self.fit = self.noise.adapt(self.fit, columns, [*map(self.column, doubtful)])
        self._kalman = self.fit.kalman

    def release(self) -> None:
        """Let go of the regression, which on a long record takes much memory."""
        vars(self).pop("fit", None)
        self._kalman = None

    def add_burst(self, first: int, sizes: Array) -> None:
        self.noise.add_burst(first, sizes)
        self._kalman = None

    def gain(self, number: int) -> float:
        """Return by how much a step lowers the misfit, in the noise of its neighbourhood."""
        unrest = self.fit.unrest[self.row(self._places[number])]
        return self.fit.significance([self.column(number)]) / float(unrest)

    def bursts_at(self, place: float) -> list[tuple[int, Array]]:
        """Return what might pass for a step here: a level that soon returns, before or after."""
        row, bursts = self.row(place), []
        for length in _BURST_ROWS:
            for shape in (np.exp(-np.arange(8 * length) / length), np.ones(length)):
                bursts += [(row, shape), (row - shape.size, shape[::-1])]
        return bursts

    def burst_trials(self, number: int) -> tuple[Array, Array]:
        """Return by how much each burst would lower the misfit in place of a step, and its size."""
        bursts = np.array([self._padded(*burst) for burst in self.bursts_at(self._places[number])])
        pulls, information = self.fit.trial(bursts, self.column(number))
        returns = np.maximum(bursts[:, 0], bursts[:, -1]) < _RETURNED  # within the record
        sizes = returns * pulls / information.diagonal()
        return sizes * pulls / self.fit.unrest[self.row(self._places[number])], sizes

    def onset_trials(self, number: int) -> Array:
        """Let a step begin before its place and end after it, over each of `ONSET_ROWS`.

        Return three gains for each: of all that, of the early part, and of what stays sudden.
        """
        row, columns = self.row(self._places[number]), [self.steps([self._places[number]])[0]]
        for length in ONSET_ROWS:
            shape = np.exp(-(np.arange(8 * length) + 0.5) / length)
            columns += [self._padded(row - shape.size, shape[::-1]), self._padded(row, shape)]
        pulls, information = self.fit.trial(np.array(columns), self.column(number))
        gains = np.zeros((len(ONSET_ROWS), 3))
        for k, three in enumerate([0, 1 + 2 * k, 2 + 2 * k] for k in range(len(ONSET_ROWS))):
            if np.isfinite(block := information[np.ix_(three, three)]).all():
                covariance = np.linalg.pinv(block)
                sizes, sudden = covariance @ pulls[three], np.array([1, -1, 1])
                early = sizes[1] ** 2 / covariance[1, 1] * (sizes[0] * sizes[1] > 0)
                left = (sudden @ sizes) ** 2 / (sudden @ covariance @ sudden)
                gains[k] = sizes @ pulls[three], early, left
        return gains

    def stray_gains(self, number: int) -> dict[float, float]:
        """Return what a step would gain, in rows, by moving over the strays that lie beside it."""
        row, size = self.row(self._places[number]), self.fit.coefficients[self.column(number)]
        strays, gains = self.noise.strays, {}
        for way, first in ((1, row), (-1, row - 1)) if 0 < row < strays.size else ():
            rows = np.arange(first, np.clip(first + way * _NEAR, 0, strays.size - 1), way)
            rows = rows[np.logical_and.accumulate(strays[rows])]
            if rows.size:
                misses = self.fit.left_out()[0][rows]
                fitting = np.abs(misses + way * size) < np.abs(misses) / 3
                totals = np.cumsum(np.where(fitting, 1.0, -0.1))
                gains[float(self.x[rows[totals.argmax()] + (way > 0)])] = float(totals.max())
        return gains

    def add_decay(self, place: float, least: float, rival: float) -> bool:
        """Give an event the likeliest relaxation, if that lowers the misfit by at least this.

        It must also do better than the `rival`, which is the gain of the best further step nearby.
        """
        if sum(decay.place == place for decay in self.decays) >= _MOST_DECAYS:
            return False
        trials, least = [], max(least * float(self.fit.unrest[self.row(place)]), rival)
        for form in FORMS:
            quickest, slowest = self._range(Decay(place, form, 1))
            count = int(np.log(slowest / quickest) / np.log(4)) + 1
            trials += [Decay(place, form, quickest * 2 * 4**k) for k in range(count)]
        gains = self._decay_gains(trials)
        if gains.max() < 0.7 * least:
            return False
        # The two forms are compared with each one's time constant free to move.
        scores: dict[Decay, float] = {}
        for form in FORMS:
            best = trials[np.argmax(gains * [decay.form == form for decay in trials])]
            close = [self._slowed(best, change) for change in np.log(2) * np.linspace(-1, 1, 5)]
            scores |= dict(zip(close, self._decay_gains(close), strict=True))
        best = max(scores, key=lambda decay: scores[decay] + _LOG_FAVOUR * (decay.form == "log"))
        if scores[best] < least:
            return False
        self.decays.append(best)
        # Slow relaxations after two close events look alike, so both begin again as quick ones.
        for k, decay in enumerate(self.decays):
            gap = min((abs(decay.place - d.place) or np.inf) for d in self.decays)
            if abs(decay.place - place) <= gap < 4 * decay.time_constant:
                self.decays[k] = self._slowed(decay, np.log(gap / 4 / decay.time_constant))
        return True

    def choose_forms(self) -> None:
        """Choose a lone relaxation's form again, now that it no longer swells the noise."""
        rows, places = np.searchsorted(self.x, self._places), [d.place for d in self.decays]
        lone = self._places[(abs(rows[:, None] - rows) < _APART).sum(axis=1) == 1]
        for decay in [d for d in self.decays if d.place in lone and places.count(d.place) == 1]:
            self.decays.remove(decay)
            self.solve(self._places)
            self.add_decay(decay.place, 0.0, 0.0)
        self.solve(self._places)

    def revise_decays(self, least: float) -> bool:
        """Drop the weakest relaxation if it gains less than this, or move the time constants."""
        firsts = [self.column(self._places.size) + 2 * k for k in range(len(self.decays))]
        gains = [self.fit.significance([first, first + 1]) for first in firsts]
        if min(gains, default=np.inf) < least:
            del self.decays[int(np.argmin(gains))]
            return True
        before, sizes = list(self.decays), self.fit.coefficients
        for k, first in enumerate(firsts):
            if self.fit.significance([first + 1]) > 0.5:
                change = np.clip(sizes[first + 1] / sizes[first], -0.7, 0.7)
                self.decays[k] = self._slowed(self.decays[k], change)
        return self.decays != before

    def _decay_gains(self, decays: list[Decay]) -> Array:
        """Try a few at a time, since each is as long as the record."""
        batches = (decays[k : k + _TRIED_AT_ONCE] for k in range(0, len(decays), _TRIED_AT_ONCE))
        trials = (self.fit.trial(np.array([d.shape(self.x) for d in batch])) for batch in batches)
        return np.concatenate([pulls**2 / information.diagonal() for pulls, information in trials])

    def _range(self, decay: Decay) -> tuple[float, float]:
        return time_constant_range(decay.form, self.noise.spectrum.step, self.x[-1] - decay.place)

    def _slowed(self, decay: Decay, change: float) -> Decay:
        time = np.clip(decay.time_constant * np.exp(change), *self._range(decay))
        return decay._replace(time_constant=float(time))

    def _padded(self, first: int, shape: Array) -> Array:
        column, start = np.zeros(self.x.size), max(first, 0)
        column[start : first + shape.size] = shape[start - first : self.x.size - first]
        return column
