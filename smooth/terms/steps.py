"""Steps in a curve at unknown places. A step at x raises every row from x on."""

from functools import cached_property

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import stdtrit

from smooth.engine.optimize.smoother import Smoother
from smooth.utils.arrays import Array

_PROBES, _AT_ONCE = 32, 8
_CANDIDATES = 16
SHORTEST = 3  # rows between two steps, or a step and an end. Fewer are outliers.
_CLIP = 4.0  # deviations: no one row may make a step


class StepScan:
    def __init__(self, smoother: Smoother) -> None:
        self._smoother, self._data = smoother, smoother.system.centred.data
        self._order = np.argsort(self._data.points[0], kind="stable")
        self._x = self._data.points[0][self._order]
        self._open = np.append(False, self._x[1:] > self._x[:-1])
        self._open[:SHORTEST] = self._open[self._x.size - SHORTEST + 1 :] = False

    def threshold(self, false_alarm: float) -> float:
        """Return the size, in standard errors, that noise passes anywhere only this often."""
        candidates = int(self._open.sum()) or 1
        return -float(stdtrit(self._smoother.system.freedom, false_alarm / candidates / 2))

    def propose(self, known: Array, least: float) -> list[float]:
        """Return new steps of at least `least` standard errors, each given those before it."""
        smoother, data = self._smoother, self._data
        bound = _CLIP * np.sqrt(smoother.variance / data.row_weights)
        pull = smoother.pull
        if (np.abs(smoother.residuals) > bound).any():
            pull = smoother.leave(np.clip(smoother.residuals, -bound, bound)[None])[0]
        rough = self._from_each(pull) ** 2 / self._spread() * self._free(known)
        reach = max(SHORTEST, int(self._x.size / smoother.system.basis.pattern.size))
        peaks = np.flatnonzero((rough == maximum_filter1d(rough, 2 * reach + 1)) & (rough > 0))
        places = self._x[peaks[np.argsort(-rough[peaks])[:_CANDIDATES]]]
        if not places.size:
            return []
        steps = (data.points[0] >= places[:, None]).astype(float)
        # What is left of each step, once the other unknowns and the steps taken have had theirs.
        left, pulls, proposed = steps @ smoother.leave(steps).T, steps @ pull, []
        floor = 1e-6 * np.min(data.row_weights)
        for _ in places:
            sizes = pulls**2 / np.where(left.diagonal() > floor, left.diagonal(), np.inf)
            best = int(sizes.argmax())
            if not sizes[best] > least**2 * smoother.variance:
                break
            proposed.append(float(places[best]))
            shares = left[best] / left[best, best]
            pulls, left = pulls - shares * pulls[best], left - np.outer(shares, left[best])
        return proposed

    def settle(self, place: float, size: float, others: Array) -> float:
        """Return where, between the others, a step fits best while all else stays as it is."""
        row, first, last = self._between(place, others)
        pulls, spans, links = self._running_sums
        # The rows between the two places change by `size`: this is δᵀWδ, of their indicator δ.
        later = np.maximum(np.arange(self._x.size), row)
        earlier = np.minimum(np.arange(self._x.size), row)
        inner = spans[earlier] - spans[later] - 2 * links[later - 1] * (later > earlier)
        change = size**2 * inner - 2 * size * (pulls - pulls[row])
        allowed = self._free(others)
        allowed[:first] = allowed[last:] = False
        best = int(np.where(allowed, change, np.inf).argmin())
        better = allowed[best] and change[best] < -1e-6 * self._smoother.variance
        return float(self._x[best]) if better else place

    def is_step(self, place: float, size: float, others: Array) -> bool:
        """Say whether most rows on each side are at their level. Beside a spike they are not."""
        row, first, last = self._between(place, others)
        weights = np.broadcast_to(self._data.row_weights, self._x.shape)
        for side in (slice(max(first, row - 5), row), slice(row, min(last, row + 5))):
            rows = self._order[side]
            noise = np.sqrt(self._smoother.variance / np.median(weights[rows]))
            if np.median(np.abs(self._smoother.residuals[rows])) > max(abs(size) / 4, 2.5 * noise):
                return False
        return True

    def _between(self, place: float, others: Array) -> tuple[int, int, int]:
        """Return a step's first row, and those of the steps or the ends on either side."""
        row, ends = int(np.searchsorted(self._x, place)), np.searchsorted(self._x, others)
        return row, ends[ends < row].max(initial=0), ends[ends > row].min(initial=self._x.size)

    def _from_each(self, vectors: Array) -> Array:
        """Return, in order of position, the sum over each row and all after it."""
        return np.cumsum(vectors[..., self._order[::-1]], axis=-1)[..., ::-1]

    def _free(self, known: Array) -> Array:
        free = self._open.copy()
        for row in np.searchsorted(self._x, known):
            free[max(row - SHORTEST + 1, 0) : row + SHORTEST] = False
        return free

    @cached_property
    def _running_sums(self) -> tuple[Array, Array, Array]:
        """From each row on, the sums of the pull and of W; and W between each row and the next."""
        diagonal, links = self._precision()
        spans = np.cumsum((diagonal + 2 * links)[::-1])[::-1]
        return self._from_each(self._smoother.pull), spans, links

    def _precision(self) -> tuple[Array, Array]:
        """Return W's diagonal, and its entry between each row and the next, in order."""
        whitening, order = self._data.whitening, self._order
        if whitening is None:
            return np.broadcast_to(self._data.row_weights, order.shape)[order], np.zeros(order.size)
        precision = (whitening.T @ whitening).tocsr()
        return precision.diagonal()[order], np.append(precision[order[:-1], order[1:]], 0)

    def _spread(self) -> Array:
        """Estimate how much each place's sum varies under noise alone, to rank them by."""
        random, total = np.random.default_rng(0), np.zeros(self._x.size)
        for _ in range(_PROBES // _AT_ONCE):
            noise = np.empty((_AT_ONCE, total.size))
            noise[:, self._order] = random.normal(size=noise.shape)
            if self._data.whitening is not None:
                noise[:, self._order] = self._reddened(noise[:, self._order])
            else:
                noise /= np.sqrt(self._data.row_weights)
            total += (self._from_each(self._smoother.leave(noise)) ** 2).sum(axis=0)
        return total + 1e-9 * total.mean()

    def _reddened(self, noise: Array) -> Array:
        from scipy.linalg import solve_banded

        whitening, order = self._data.whitening, self._order
        bands = whitening.diagonal()[order], np.append(whitening[order[1:], order[:-1]], 0)
        return solve_banded((1, 0), np.array(bands), noise.T).T
