"""Coloured noise, as white noise plus AR(1) processes whose time constants rise by a fixed ratio.

Equal variances make flicker noise, whose power falls as 1 / frequency. Other ones make any spectrum
between white noise and a random walk. A drift, whose slope is a random walk, takes what is steeper.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from smooth import _core
from smooth.engine.model.fields import Field
from smooth.engine.noise.correlation import usual_step
from smooth.utils.arrays import Array

_RATIO, _MOST_PROCESSES = 4.0, 12
# The log variances of neighbouring processes differ as Student's t, of this scale and freedom.
# A record says little of its slowest ones, and so those follow the last that it does fix.
_SCALE, _FREEDOM = 0.4, 2.0
SLOWNESS = 30.0  # the time constant that stands for a random walk, in lengths of the record
_BANDS = 36  # of frequency


@dataclass(frozen=True, eq=False)
class Spectrum:
    """`logs` holds the log variances of the white noise, of each process, and of the drift.

    The two fields hold the log of a factor for the white noise, and for the processes' shocks.
    """

    step: float  # the usual one between rows, which is the unit of `time_constants`
    time_constants: Array
    logs: Array
    white_field: Field | None = None
    slow_field: Field | None = None
    roughest: float = np.inf  # the most that the drift's log may be

    @classmethod
    def spanning(cls, x: Array) -> "Spectrum":
        """Return processes from one step up to the length of the record."""
        step = usual_step(x)
        length = max(np.ptp(x) / step, _RATIO)
        count = int(min(np.ceil(np.log(length) / np.log(_RATIO)) + 1, _MOST_PROCESSES))
        ratio = max(_RATIO, length ** (1 / (count - 1)))
        return cls(step, float(ratio) ** np.arange(count, dtype=np.float64), np.zeros(count + 2))

    @classmethod
    def walking(cls, x: Array) -> "Spectrum":
        """Return one process, which is a random walk."""
        step = usual_step(x)
        return cls(step, np.array([SLOWNESS * np.ptp(x) / step]), np.zeros(3))

    def factors(self, x: Array) -> tuple[Array, Array]:
        """Return the two fields' factors at each place."""
        white, slow = (
            np.ones(x.size) if field is None else np.exp(field.at((x,)))
            for field in (self.white_field, self.slow_field)
        )
        return white, slow

    def kalman(self, x: Array, white: Array, activity: Array, drifts: bool) -> _core.Kalman:
        """`white` is each row's whole variance, and `activity` its factor for the shocks."""
        *variances, bend = np.exp(self.logs[1:])
        steps = (x - x[0]) / self.step
        return _core.Kalman(
            steps, white, activity, self.time_constants, np.array(variances), bend * drifts
        )

    def prior(self) -> tuple[float, Array, Array]:
        """Return what the logs' prior adds to the deviance, with its gradient and curvature."""
        differences = np.diff(np.eye(self.logs.size)[1:-1], axis=0)
        rises, spread = differences @ self.logs, _FREEDOM * _SCALE**2
        firmness = 2 * (_FREEDOM + 1) / (spread + rises**2)
        cost = (_FREEDOM + 1) * float(np.log1p(rises**2 / spread).sum())
        return cost, firmness * rises @ differences, differences.T * firmness @ differences


class Bands:
    """A record's frequencies, in bands of equal ratio, as though its rows were evenly spaced.

    Whittle's likelihood in them is only approximate, but costs nothing. It gives the exact
    likelihood its first guess and its curvature.
    """

    def __init__(self, spectrum: Spectrum, count: int, drifts: bool) -> None:
        self._count, last = count, max((count - 1) // 2, 1)
        self._edges = np.unique(np.rint(np.geomspace(1, last + 1, _BANDS)).astype(int))
        self._sizes = 2.0 * np.diff(self._edges)
        self._time_constants, self._drifts = spectrum.time_constants, drifts

    @cached_property
    def _shapes(self) -> Array:
        """The power of each part in each band, for a variance of 1."""
        middles = np.sqrt(self._edges[:-1] * (self._edges[1:] - 1.0))
        rises = (2 * np.sin(np.pi * middles / max(self._count - 1, 2))) ** 2
        kept = np.exp(-1 / self._time_constants)[:, None]
        processes = (1 - kept**2) / ((1 - kept) ** 2 + kept * rises)
        return np.vstack([np.ones(rises.size), processes, self._drifts / rises**2]) * rises

    def curvature(self, logs: Array) -> Array:
        """Return the expected second derivatives of the deviance, by the logs."""
        powers = np.exp(logs)[:, None] * self._shapes
        shares = powers / powers.sum(axis=0)
        return shares * self._sizes @ shares.T

    def freedom(self, logs: Array) -> Array:
        """Return how many of the record's degrees of freedom each part takes."""
        powers = np.exp(logs)[:, None] * self._shapes
        return powers / powers.sum(axis=0) @ self._sizes

    def guess(self, spectrum: Spectrum, rises: Array, floor: float) -> Spectrum:
        """Return the spectrum that best fits the differences between one row and the next."""
        periodogram = np.abs(np.fft.rfft(rises)) ** 2 / rises.size
        totals = np.append(0, np.cumsum(periodogram[: self._edges[-1]][::-1]))[::-1]
        ends = totals[np.minimum(self._edges, totals.size - 1)]
        seen = np.maximum(-np.diff(ends) / np.diff(self._edges), floor * self._shapes[0])
        # Each part begins as strong as it could be alone.
        with np.errstate(divide="ignore"):
            alone = np.quantile(np.minimum(seen / self._shapes, 1e300), 0.2, axis=1)
        alone[1:-1] = np.median(alone[1:-1])
        spectrum = replace(spectrum, logs=np.log(alone if self._drifts else [*alone[:-1], floor]))
        for _ in range(25):
            powers = np.exp(spectrum.logs)[:, None] * self._shapes
            shares = powers / powers.sum(axis=0) * self._sizes
            step = self.step(spectrum, shares @ (seen / powers.sum(axis=0)), shares.sum(axis=1))
            spectrum = moved(spectrum, 0.7 * step, floor)
        return spectrum

    def step(self, spectrum: Spectrum, seen: Array, expected: Array) -> Array:
        """Return a step of Fisher's scoring in the logs, from each part's squares."""
        _, gradient, firmness = spectrum.prior()
        ratios = (seen + 1e-9) / (expected + 1e-9)
        pull = expected * np.where(ratios > 1, np.log(ratios), ratios - 1) - gradient
        # A part that is nearly absent has no curvature to hold its step, so its pull does.
        hold = np.diag(np.abs(pull) / 3 + 1e-3)
        if spectrum.logs[-1] >= spectrum.roughest and pull[-1] > 0:
            pull[-1], hold[-1, -1] = 0, 1e12
        return np.linalg.solve(self.curvature(spectrum.logs) + firmness + hold, pull).clip(-3, 3)


def moved(spectrum: Spectrum, step: Array | float, floor: float) -> Spectrum:
    """Return the spectrum after a step. Its white variance keeps above a floor, and its digits."""
    logs = spectrum.logs + step
    logs[0] = max(logs[0], np.log(floor), logs[1:-1].max() - 25)
    logs[1:-1] = np.maximum(logs[1:-1], logs[0] - 25)
    logs[-1] = min(max(logs[-1], logs[0] - 70), spectrum.roughest)
    return replace(spectrum, logs=logs)
