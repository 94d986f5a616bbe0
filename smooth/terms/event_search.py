"""The search for steps, and for relaxations after them, in the channels of one record.

A step at x raises every row from x on. It is judged against the record's own noise, which may be
coloured, heavy-tailed and uneven, whatever noise the fit itself assumes.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from itertools import count

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import fdtri

from smooth.engine.noise import screening
from smooth.engine.noise.channel import Channel
from smooth.terms.events_in_channel import ONSET_ROWS, ChannelEvents
from smooth.terms.relaxation import Decay
from smooth.utils.arrays import Array, Mask

SHORTEST = 3  # rows between two steps, or a step and an end. Fewer are outliers.
MOST_JUMPS = 200
_CANDIDATES, _MOST_PASSES, _MOST_MOVES, _MOST_CHANGES = 16, 12, 8, 40
# A step that is not yet fitted makes the noise look larger, and so looks smaller than it is.
_TRIAL_SHARE = 0.55
# What is far weaker than the strongest candidate may be that one's relaxation, and so must wait.
_PEER_SHARE = 0.2
_UNCHANGED = 0.003  # of the misfit
_EARLY_SHARE = 0.35  # of the least gain, that tells what is early or sudden from nothing
_CERTAIN = 3.0  # times the least gain. A lesser step may be a part of a noisy spell.
_LONGEST_BURST, _LONGEST_SPELL, _FURTHEST_MOVE = 12, 60, 300  # rows


class EventSearch:
    """`stated` steps are always fitted. Gains are falls of the misfit, summed over the channels."""

    def __init__(
        self, channels: Sequence[Channel], stated: Array, false_alarm: float, relax: bool = True
    ) -> None:
        self._channels = [ChannelEvents(channel) for channel in channels]
        self._stated, self._places, self._relax = stated, stated, relax
        self._x = reduce(np.union1d, (channel.x for channel in channels), np.zeros(0))
        # By Bonferroni's rule, noise passes these anywhere with the chance of a false alarm.
        freedom = max(min(c.x.size - len(c.columns) for c in channels) - stated.size - 4, 1)
        self._least, self._least_alone = (
            parts * float(fdtri(parts, freedom, 1 - max(false_alarm / self._x.size, 1e-16)))
            for parts in (len(channels), 1)
        )
        self._dropped: Counter[float] = Counter()
        self._gradual: list[tuple[int, int]] = []  # runs of rows, over which the level slides
        self._not_bursts: set[float] = set()
        self._not_relaxing: set[tuple[int, float]] = set()

    @property
    def found(self) -> Array:
        return np.setdiff1d(self._places, self._stated)

    @property
    def decays(self) -> list[list[Decay]]:
        """The relaxations of each channel."""
        return [sorted(channel.decays) for channel in self._channels]

    @property
    def strays(self) -> list[Mask]:
        """The rows of each channel that lie far from their neighbours."""
        return [channel.noise.strays for channel in self._channels]

    def serves(self, channels: Sequence[Channel]) -> bool:
        """Say whether other estimates of the same channels differ too little to search again."""
        pairs = zip(self._channels, channels, strict=True)
        return all(events.noise.serves(channel, _UNCHANGED) for events, channel in pairs)

    def run(self, channels: Sequence[Channel] = ()) -> None:
        """Search, or with other estimates of the same `channels`, go on from the last search."""
        for events, channel in zip(self._channels, channels, strict=False):
            events.noise.channel = replace(channel, floor=events.noise.channel.floor)
        self._dropped.clear()
        if channels:
            self._solve(learn=True)
        else:
            # Many steps can hide each other, so the plainest ones come first.
            for channel in (events.noise.channel for events in self._channels):
                self._take(screening.steps(channel.x, channel.values, channel.weights))
            # A noisy spell can pass for many steps, and a large step for a noisy spell. So only
            # the certain steps are taken before the spells are known.
            self._passes(adapt=False)
            for events in (events for events in self._channels if events.decays):
                events.choose_forms()
            self._tidy(_TRIAL_SHARE * self._least)
        self._passes(adapt=True)
        for events in self._channels:
            events.release()

    def _passes(self, adapt: bool) -> None:
        self._not_relaxing.clear()
        self._not_bursts.clear()
        for number in range(_MOST_PASSES):
            self._solve(learn=number > 0 or not adapt, doubtful=self._doubtful() if adapt else None)
            places, counts = self._places, list(map(len, self.decays))
            revised = self._tidy(self._least * (1 if adapt else _TRIAL_SHARE))
            least = self._least * (_CERTAIN if not adapt else 1 if number else _TRIAL_SHARE)
            settled = counts == list(map(len, self.decays))
            if settled and number < _MOST_PASSES - 1 and self._add(least):
                self._solve()
                self._tidy(min(least, self._least))
            same = counts == list(map(len, self.decays)) and np.array_equal(places, self._places)
            if same and (adapt or not revised):
                return

    def _solve(self, learn: bool = False, doubtful: list[int] | None = None) -> None:
        for channel in self._channels:
            channel.solve(self._places, learn, doubtful)

    def _doubtful(self) -> list[int]:
        plain = [k for k in self._unstated() if self._places[k] not in self._relaxing]
        return [k for k in plain if self._gain(k) < _CERTAIN * self._least]

    def _tidy(self, least: float) -> bool:
        """Revise the steps in hand until none changes, and say whether any has."""
        for change in count():
            moved = change < _MOST_MOVES and self._move()
            if not (moved or self._explain_bursts() or self._prune(least)) and (
                change > _MOST_CHANGES or not self._decay(least / self._least)
            ):
                break
            self._solve()
        return change > 0

    @property
    def _relaxing(self) -> set[float]:
        return {decay.place for channel in self._channels for decay in channel.decays}

    def _near(self, one: float, other: float) -> bool:
        return bool(np.ptp(np.searchsorted(self._x, [one, other])) <= _FURTHEST_MOVE)

    def _unstated(self) -> list[int]:
        return np.flatnonzero(~np.isin(self._places, self._stated)).tolist()

    def _gain(self, number: int) -> float:
        return sum(channel.gain(number) for channel in self._channels)

    def _open(self, x: Array, others: Array) -> Mask:
        """Say where a step would leave enough rows between it and the others, and the ends.

        A channel that has none there takes no part. A stated step may be just one row off.
        """
        allowed, seen = np.ones(x.size, bool), np.zeros(x.size, bool)
        fewest = np.pad(
            np.where(np.isin(others, self._stated), 1, SHORTEST), 1, constant_values=SHORTEST
        )
        after = np.searchsorted(others, x) + 1
        for channel in self._channels:
            rows = np.searchsorted(channel.x, x)
            ends = np.concatenate([[0], np.searchsorted(channel.x, others), [channel.x.size]])
            later, earlier = ends[after] - rows, rows - ends[after - 1]
            enough = (later >= fewest[after]) & (earlier >= fewest[after - 1])
            allowed, seen = allowed & (enough | (later * earlier == 0)), seen | enough
        return allowed & seen

    def _step_gains(self, x: Array, without: int | None = None) -> Array:
        total = np.zeros(x.size)
        for channel in self._channels:
            whole = np.searchsorted(channel.x, x)
            rows = whole.clip(0, channel.x.size - 1)
            column = None if without is None else channel.column(without)
            gains = channel.fit.step_gains(slice(rows[0], rows[-1] + 1), column)[rows - rows[0]]
            own = rows if without is None else channel.row(self._places[without])
            total += gains * (rows == whole) / channel.fit.unrest[own]
        return total

    def _take(self, places: Sequence[float] | Array) -> bool:
        before = self._places.size
        for place in places:
            room = self._places.size - self._stated.size < MOST_JUMPS
            if room and self._open(np.array([place]), self._places)[0]:
                self._places = np.union1d(self._places, [place])
                self._not_relaxing -= {
                    key for key in self._not_relaxing if self._near(key[1], place)
                }
        return self._places.size > before

    def _add(self, least: float) -> bool:
        """Add the likeliest steps, each given those before it."""
        gains = self._step_gains(self._x) * self._open(self._x, self._places)
        for first, last in self._gradual:
            gains[first:last] = 0
        for place in (place for place, times in self._dropped.items() if times > 1):
            row = int(np.searchsorted(self._x, place))
            gains[max(row - SHORTEST, 0) : row + SHORTEST] = 0
        least = max(least, _PEER_SHARE * gains.max())
        peaks = np.flatnonzero((gains == maximum_filter1d(gains, 4 * SHORTEST)) & (gains >= least))
        if not peaks.size:
            return False
        places, chosen = self._x[peaks[np.argsort(-gains[peaks])[:_CANDIDATES]]], []
        trials = [channel.fit.trial(channel.steps(places)) for channel in self._channels]
        for channel, (pulls, _) in zip(self._channels, trials, strict=True):
            pulls /= np.sqrt(channel.fit.unrest[np.searchsorted(channel.x, places)])
        floors = [1e-7 * information.diagonal() for _, information in trials]
        for _ in places:
            gains = np.zeros(places.size)
            for (pulls, left), floor in zip(trials, floors, strict=True):
                gains += pulls**2 / np.where(left.diagonal() > floor, left.diagonal(), np.inf)
            if gains[best := int(gains.argmax())] < least:
                break
            chosen.append(places[best])
            for pulls, left in trials:
                if 0 < left[best, best] < np.inf:
                    shares = left[best] / left[best, best]
                    pulls -= shares * pulls[best]
                    left -= np.outer(shares, left[best])
        return self._take(chosen)

    def _move(self) -> bool:
        """Move steps to their best places between their neighbours, which meanwhile stay."""
        moves: dict[int, float] = {}
        for k in self._unstated():
            place, others = self._places[k], np.delete(self._places, k)
            votes: Counter[float] = Counter()
            for channel in self._channels:
                votes.update(channel.stray_gains(k))
            row, reach = (
                int(np.searchsorted(self._x, place)),
                _FURTHEST_MOVE * (place not in self._relaxing),
            )
            x = self._x[max(row - reach, 0) : row + reach + 1]
            gains = self._step_gains(x, k) - self._gain(k) * (1 + 1e-6) - 0.01
            if max(votes.values(), default=0) > 0:
                x, gains = np.array([*votes]), np.array([*votes.values()])
            gains *= self._open(x, others) & (np.searchsorted(others, x) == k) & (x != place)
            if gains.max() > 0 and k - 1 not in moves:
                moves[k] = float(x[gains.argmax()])
        renamed = {self._places[k]: place for k, place in moves.items()}
        self._places = np.array([renamed.get(place, place) for place in self._places])
        for channel in self._channels:
            channel.decays = [
                d._replace(place=renamed.get(d.place, d.place)) for d in channel.decays
            ]
        return bool(moves)

    def _explain_bursts(self) -> bool:
        """Take as noise any burst that does better than a step, which must then stand beside it."""
        unstated, doubtful, spent = self._unstated(), set(self._doubtful()), list[int]()
        for k in unstated:
            run = [] if k in spent else self._cancelling(k, unstated, doubtful)
            spent += run
            for channel in self._channels if run else ():
                rows = [channel.row(place) for place in self._places[run]]
                levels = np.cumsum(channel.fit.coefficients[[*map(channel.column, run[:-1])]])
                channel.add_burst(rows[0], np.repeat(levels, np.diff(rows)))
        self._drop(spent)
        changed = bool(spent)
        for k in () if spent else unstated:
            if (place := float(self._places[k])) in self._not_bursts | self._relaxing:
                continue
            if self._gain(k) < _TRIAL_SHARE * self._least:  # it will go in any case
                continue
            self._not_bursts.add(place)
            if self._slides(k):
                self._drop([k])
                return True
            gains, sizes = np.stack([channel.burst_trials(k) for channel in self._channels], axis=1)
            if gains.sum(axis=0)[best := int(gains.sum(axis=0).argmax())] > self._gain(k) + 2:
                for channel, size in zip(self._channels, sizes[:, best], strict=True):
                    first, shape = channel.bursts_at(place)[best]
                    channel.add_burst(first, size * shape)
                changed = True
        return changed

    def _slides(self, number: int) -> bool:
        """Say whether the level begins to move before a step, which leaves none that is sudden."""
        gains = np.sum([channel.onset_trials(number) for channel in self._channels], axis=0)
        _, early, sudden = gains[best := int(gains[:, 0].argmax())]
        if early < _EARLY_SHARE * self._least or sudden >= _EARLY_SHARE * self._least:
            return False
        row, reach = int(np.searchsorted(self._x, self._places[number])), 2 * ONSET_ROWS[best]
        self._gradual.append((max(row - reach, 0), row + reach))
        return True

    def _cancelling(self, first: int, unstated: list[int], doubtful: set[int]) -> list[int]:
        """Return any run of steps from this one on, after which the level is back where it was.

        Such a run is a burst if it is very short, or if it is short and its steps are doubtful.
        """
        rows = np.searchsorted(self._x, self._places)
        for last in range(first + 1, self._places.size):
            run, length = list(range(first, last + 1)), rows[last] - rows[first]
            if last not in unstated or length > _LONGEST_SPELL:
                break
            left = 0.0
            for channel in self._channels:
                span, fit = slice(channel.column(first), channel.column(last + 1)), channel.fit
                left += fit.coefficients[span].sum() ** 2 / fit.covariance[span, span].sum()
            slight = length <= _LONGEST_BURST or set(run) <= doubtful
            if slight and left < _TRIAL_SHARE * self._least:
                return run
        return []

    def _prune(self, least: float) -> bool:
        """Drop the steps that gain too little. Of two weak neighbours, only the weaker goes."""
        gains = np.full(self._places.size + 2, np.inf)
        doubtful, rows = self._doubtful(), np.searchsorted(self._x, self._places)
        for k in self._unstated():
            gains[k + 1] = np.inf if self._places[k] in self._relaxing else self._gain(k)
            # So near an end, the record cannot show whether the level would have returned.
            outer = min(rows[k], self._x.size - rows[k]) < min(_LONGEST_SPELL, self._x.size / 30)
            sliding = any(first <= rows[k] < last for first, last in self._gradual)
            if ((outer or sliding) and k in doubtful) or not self._stands(k):
                gains[k + 1] = 0
        weak = (gains[1:-1] < np.minimum(gains[:-2], least)) & (gains[1:-1] <= gains[2:])
        self._drop(np.flatnonzero(weak).tolist())
        return bool(weak.any())

    def _stands(self, number: int) -> bool:
        """Say whether most rows on each side are at their level, as those of a spike are not."""
        place, ends = self._places[number], np.concatenate([[-np.inf], self._places, [np.inf]])
        for channel in self._channels:
            first, row, last = map(channel.row, (ends[number], place, ends[number + 2]))
            for side in (channel.noise.strays[first:row], channel.noise.strays[row:last]):
                if 0 < side.size < 2 * _LONGEST_BURST and side.size - side.sum() <= side.size / 2:
                    return False
        return True

    def _drop(self, numbers: list[int]) -> None:
        self._dropped.update(self._places[numbers].tolist())
        self._places = np.delete(self._places, numbers)

    def _decay(self, share: float) -> bool:
        """Give each channel's events relaxations, revise those, and only then try a second on any.

        Otherwise one event's relaxation would stretch itself to cover the next one's.
        """
        changed, least = False, share * self._least_alone
        order = sorted(range(self._places.size), key=self._gain, reverse=True)
        for number, channel in enumerate(self._channels if self._relax else ()):
            places, taken = self._places[order].tolist(), {d.place for d in channel.decays}
            changed |= (
                any(self._add_decay(number, p, least) for p in places if p not in taken)
                or channel.revise_decays(0.7 * least)
                or any(self._add_decay(number, p, self._least_alone) for p in places if p in taken)
            )
        return changed

    def _add_decay(self, number: int, place: float, least: float) -> bool:
        channel = self._channels[number]
        row = channel.row(place)
        if (number, place) not in self._not_relaxing and 0 < row < channel.x.size - _LONGEST_BURST:
            rows = slice(max(row - _LONGEST_SPELL, 0), row + _FURTHEST_MOVE)
            rivals = channel.fit.step_gains(rows) * self._open(channel.x[rows], self._places)
            if channel.add_decay(place, least, float(rivals.max())):
                return True
        self._not_relaxing.add((number, place))
        return False


def searchable(channel: Channel) -> bool:
    """Say whether a channel has rows enough for a step, and values that vary."""
    return channel.x.size >= 2 * SHORTEST + len(channel.columns) and bool(np.ptp(channel.values))


def supported(x: Array, places: Array, stated: Array) -> Array:
    """Keep the steps that have enough of the rows at `x` on either side."""
    taken, known, kept = [0, x.size], np.searchsorted(x, stated), []
    for place, row in zip(places, np.searchsorted(x, places), strict=True):
        if np.abs(np.subtract(taken, row)).min() >= SHORTEST and row not in known:
            taken.append(row)
            kept.append(place)
    return np.array(kept, float)
