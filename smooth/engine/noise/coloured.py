"""The estimate of a record's noise: its spectrum, how it changes with time, and its heavy tails."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from smooth import _core
from smooth.engine.adaptive.fields import field_step, kept_field
from smooth.engine.noise import screening
from smooth.engine.noise.channel import Channel
from smooth.engine.noise.regression import Regression
from smooth.engine.noise.spectrum import SLOWNESS, Bands, Spectrum, moved
from smooth.engine.noise.whitening import Whitening
from smooth.geometry.lattice import Lattice
from smooth.utils.arrays import Array, Mask

_MOST_STEPS, _MOST_ROUNDS = 20, 6
_STRAY = 3.7  # deviations, beyond which a row counts for no more than an ordinary one
_ROWS_IN_A_CELL, _MOST_CELLS, _WIDEST_FIELD = 12, 2000, 8.0
# Beyond this many entries in the columns, they cost more than they say about the noise.
_AMPLE = 600_000


class ColouredNoise:
    """The noise of one channel, as it stands. With `drifts`, it includes a smooth drift."""

    def __init__(
        self, channel: Channel, drifts: bool = True, spectrum: Spectrum | None = None
    ) -> None:
        self.channel, self._drifts = channel, drifts
        x = channel.x
        self.spectrum = spectrum or Spectrum.spanning(x)
        self._bands = Bands(self.spectrum, x.size, drifts)
        cells = np.clip(x.size // _ROWS_IN_A_CELL, 1, _MOST_CELLS)
        self._lattice = Lattice.covering(((x[0], x[-1]),), float(np.ptp(x) / cells))
        self._factors = self.spectrum.factors(x)
        self._tensions: list[float | None] = [None, None]
        self._excess = np.zeros(x.size)  # the variance that a stray row has beyond the white noise
        self._excess[screening.spikes(x, channel.values, channel.weights)] = (
            100 * np.ptp(channel.values) ** 2
        )
        self._bursts, self._walk, self._guessed = np.zeros(x.size), 0.0, False
        self.scores = np.zeros(x.size)  # each row's miss from the others, in its own deviations

    @property
    def strays(self) -> Mask:
        """The rows that the heavy tails account for."""
        return self._excess > 0

    def white(self, spectrum: Spectrum | None = None) -> Array:
        """Return the variance of each row's white noise, were it no stray."""
        level = np.exp((spectrum or self.spectrum).logs[0])
        return np.maximum(level * self._factors[0], self.channel.floor) / self.channel.weights

    def kalman(self, spectrum: Spectrum | None = None) -> _core.Kalman:
        spectrum, x = spectrum or self.spectrum, self.channel.x
        white = self.white(spectrum) + self._excess + self._bursts
        if self._walk:  # a process far slower than the record is long
            variance = self._walk * SLOWNESS / 2 / self._factors[1].mean()
            times = np.append(spectrum.time_constants, SLOWNESS * np.ptp(x) / spectrum.step)
            logs = np.insert(spectrum.logs, -1, np.log(variance))
            spectrum = replace(spectrum, time_constants=times, logs=logs)
        return spectrum.kalman(x, white, self._factors[1], self._drifts)

    @property
    def variance(self) -> float:
        """That of all the noise in a usual row, times the row's weight."""
        white, *processes, _ = np.exp(self.spectrum.logs)
        return float(white + sum(processes) * np.median(self.channel.weights))

    def learn_within(self, columns: Array, freedom: float) -> Regression:
        """Fit the spectrum beside a drift of at most so many degrees of freedom."""
        fit = self.learn(columns)
        if (excess := self._bands.freedom(self.spectrum.logs)[-1] / freedom) <= 1:
            return fit
        roughest = self.spectrum.logs[-1] - 4 * np.log(excess)  # its power falls as f⁻⁴
        self.spectrum = moved(replace(self.spectrum, roughest=roughest), 0.0, self.channel.floor)
        return self.learn(columns)

    def serves(self, channel: Channel, share: float = 0.01) -> bool:
        """Say whether another estimate of the channel's terms adds under a share to the misfit."""
        if channel.columns.shape != self.channel.columns.shape:
            return False
        change = Regression(self.kalman(), channel.values - self.channel.values, channel.columns)
        return change.misfit < 10 + share * channel.x.size

    def whitening(self, kept: Mask) -> Whitening:
        """Return W for some of the data's rows, with no drift or strays, in units of `variance`."""
        rows, scale = kept[self.channel.order], self.variance
        x, white, activity = (a[rows] for a in (self.channel.x, self.white(), self._factors[1]))
        order = (np.cumsum(kept) - 1)[self.channel.order[rows]]
        return Whitening(self.spectrum.kalman(x, white / scale, activity / scale, False), order)

    def learn(self, columns: Array) -> Regression:
        """Fit the spectrum, beside these columns, and return their regression under it."""
        values = self.channel.values
        if self._guessed:
            residuals = Regression(self.kalman(), values, columns).residuals
        else:
            residuals = Regression(self._guess(values), values, columns).residuals
        before = [self.spectrum] * self._guessed
        self._guess(residuals)
        self._guessed = True
        return self._fitted([*before, self.spectrum], residuals, columns)

    def adapt(self, fit: Regression, columns: Array, doubtful: Sequence[int] = ()) -> Regression:
        """Find the strays, and let the noise change with time if the record shows that it does.

        What the `doubtful` columns explain may itself be a spell of noise, and so counts as one.
        """
        few = columns if columns.size <= _AMPLE else columns[:2]
        residuals = fit.residuals
        spells = residuals + fit.coefficients[[*doubtful]] @ columns[[*doubtful]]
        sure = np.delete(columns, [*doubtful], axis=0) if few is columns else few
        fit = fit if few is columns else Regression(fit.kalman, residuals, few)
        for _ in range(_MOST_ROUNDS):
            changed = self._find_strays(fit)
            if changed or doubtful:
                fit = Regression(self.kalman() if changed else fit.kalman, spells, sure)
            gain = self._vary(fit)
            fit = self._fitted([self.spectrum], residuals, few, 2 * bool(gain or changed), False)
            if gain < 3 + 1e-4 * residuals.size and changed <= 0.1 * self.strays.sum():
                break
        return Regression(fit.kalman, self.channel.values, columns)

    def beside_walk(self, variance: float, columns: Array) -> tuple[Regression, float]:
        """Fit the spectrum again beside a random walk that gains this variance over the record.

        Return the regression, and its deviance with the spectrum's prior.
        """
        self._walk = variance
        fit = self._fitted([self.spectrum], self.channel.values, columns, 4 * bool(variance))
        return fit, fit.deviance + self.spectrum.prior()[0]

    def add_burst(self, first: int, sizes: Array) -> None:
        """Take what some rows share, from the `first` on, as noise of that size."""
        rows = slice(max(first, 0), min(first + sizes.size, self._bursts.size))
        sizes = sizes[rows.start - first : rows.stop - first]
        self._bursts[rows] += sizes**2 * np.count_nonzero(sizes**2 > 0.1 * np.max(sizes**2))

    def _guess(self, residuals: Array) -> _core.Kalman:
        channel, sound = self.channel, ~self.strays
        rises = np.diff(np.interp(np.arange(sound.size), np.flatnonzero(sound), residuals[sound]))
        rises -= np.median(rises)
        bound = 6 * max(np.quantile(np.abs(rises), 0.9), np.sqrt(channel.floor))
        guess = self._bands.guess(self.spectrum, rises.clip(-bound, bound), 1e-9 * bound**2)
        white = guess.logs[0] - np.log(np.mean(self._factors[0] / channel.weights))
        shift = np.append(white - guess.logs[0], np.zeros(guess.logs.size - 1))
        self.spectrum = moved(guess, shift, channel.floor)
        return self.kalman()

    def _fitted(
        self,
        starts: list[Spectrum],
        residuals: Array,
        columns: Array,
        steps: int = _MOST_STEPS,
        whole: bool = True,
    ) -> Regression:
        """Go from the best of some spectra to the most likely. `whole` regresses the values."""
        few = columns if columns.size <= _AMPLE else columns[:2]

        def trial(spectrum: Spectrum) -> tuple[float, Spectrum, Regression]:
            fit = Regression(self.kalman(spectrum), residuals, few)
            return fit.deviance + spectrum.prior()[0], spectrum, fit

        cost, self.spectrum, fit = min(map(trial, starts), key=lambda tried: tried[0])
        enough = 0.05 + 1e-5 * residuals.size
        for _ in range(steps):
            white = self.white()
            parts = np.r_[: self.spectrum.time_constants.size, -1]
            seen, expected = (np.append(white @ s.white, s.parts[parts]) for s in fit.shocks())
            step, before = self._bands.step(self.spectrum, seen, expected), cost
            if (seen - expected - self.spectrum.prior()[1]) @ step < enough:
                break
            for share in (1, 0.3, 0.08):
                tried = trial(moved(self.spectrum, share * step, self.channel.floor))
                if tried[0] < cost:
                    cost, self.spectrum, fit = tried
                    break
            if before - cost < enough:
                break
        return Regression(fit.kalman, self.channel.values, columns) if whole else fit

    def _find_strays(self, fit: Regression) -> int:
        """Return how many rows have become strays, or have ceased to be."""
        misses, variances = fit.left_out()
        usual = np.maximum(variances - self._excess - self._bursts, self.white())
        scores, before = misses**2 / usual, self.strays
        self.scores = np.sqrt(scores)
        # A stray makes its neighbours miss too, so of new ones that touch, only the worst counts.
        rivals = np.pad(np.where(before, 0, scores), 1)
        worst = before | (scores >= np.maximum(rivals[:-2], rivals[2:]))
        strays = (scores > _STRAY**2) & worst
        if strays.mean() > 0.3:
            strays &= scores > np.quantile(scores, 0.7)
        self._excess = np.where(strays, misses**2, 0)
        return int(np.count_nonzero(strays != before))

    def _vary(self, fit: Regression) -> float:
        """Take a step in each of the two fields, and return the gain that it promises."""
        seen, expected = fit.shocks()
        # A stray counts as a row just at the limit, so that a noisy season is no run of strays.
        white = self.white()
        sound = self._excess + self._bursts < white
        squares = (
            (np.where(sound, white * seen.white, 4.0), np.where(sound, white * expected.white, 1)),
            (seen.slow, expected.slow),
        )
        fields, gain = [self.spectrum.white_field, self.spectrum.slow_field], 0.0
        for k, (present, (some, usual)) in enumerate(zip(tuple(fields), squares, strict=True)):
            step = field_step(
                present, self._lattice, (self.channel.x,), some, usual, -1, self._tensions[k], 1.5
            )
            fields[k], self._tensions[k] = kept_field(step, _WIDEST_FIELD)
            gain += step.gain if step and fields[k] else 10.0 * (present is not None)
        self.spectrum = replace(self.spectrum, white_field=fields[0], slow_field=fields[1])
        self._factors = self.spectrum.factors(self.channel.x)
        return gain
