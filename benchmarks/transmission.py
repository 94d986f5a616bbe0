"""Seismograms of waves that rise through layers, by Haskell's propagator and none of smooth."""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d

INTERVAL, SECONDS = 0.002, 20.0
# Cover, lava, tuff and basement: the tuff's top is a fall in impedance.
VELOCITIES, DENSITIES = np.array([1100, 2000, 1500, 3200.0]), np.array([1700, 2300, 1600, 2600.0])


def response(
    frequencies: np.ndarray, thickness: np.ndarray, velocity: np.ndarray, density: np.ndarray
) -> np.ndarray:
    """Return the free surface's displacement, for a unit wave that rises in the half-space."""
    motion, stress = np.ones(frequencies.size, complex), np.zeros(frequencies.size, complex)
    impedance = velocity * density
    for height, speed, own in zip(thickness, velocity, impedance, strict=False):
        phase = 2 * np.pi * frequencies * height / speed
        motion, stress = (
            motion * np.cos(phase) + stress * np.sin(phase) / own,
            stress * np.cos(phase) - motion * np.sin(phase) * own,
        )
    return 2 / (motion + stress / (1j * impedance[-1]))


@dataclass
class Line:
    distance: np.ndarray
    surfaces: np.ndarray  # the heights of the ground, and of each interface

    @property
    def times(self) -> np.ndarray:
        """Each interface's two-way time from the ground."""
        return 2 * np.cumsum(-np.diff(self.surfaces, axis=0) / VELOCITIES[:-1, None], axis=0)

    @property
    def polarities(self) -> np.ndarray:
        return np.sign(np.diff(VELOCITIES * DENSITIES))

    def shot(self, peak: float, noise: float = 0.2, seed: int = 0) -> np.ndarray:
        """A Ricker wavelet of this peak frequency, and its fading coda, arrive after about 2 s.

        `noise` is white, and relative to the signal some 5 s after the first arrival.
        """
        random, count = np.random.default_rng(seed), int(SECONDS / INTERVAL)
        times, frequencies = INTERVAL * np.arange(2 * count), fft.rfftfreq(2 * count, INTERVAL)
        coda = random.normal(size=times.size) * np.exp(-times / 5) * (times < SECONDS)
        coda[0] = 25
        ricker = (frequencies / peak) ** 2 * np.exp(-((frequencies / peak) ** 2))
        source = fft.rfft(coda) * ricker * np.exp(1j * random.uniform(0, 2 * np.pi))
        thickness = -np.diff(self.surfaces, axis=0)
        delays = 1.2 + self.distance * random.uniform(0, 1 / 15_000)
        delays += (self.surfaces[-1] - self.surfaces[-1].min()) / VELOCITIES[-1]
        spectra = [response(frequencies, own, VELOCITIES, DENSITIES) for own in thickness.T]
        traces = fft.irfft(spectra * source * np.exp(-2j * np.pi * np.outer(delays, frequencies)))
        traces = traces[:, :count] * random.lognormal(0, 0.3, (delays.size, 1))
        level = traces[:, int(6 / INTERVAL) : int(9 / INTERVAL)].std()
        return traces + random.normal(0, noise * level, traces.shape)


def line(count: int = 221, seed: int = 0, level: bool = False) -> Line:
    """Stations 47 m apart, on 300 m of relief, over three dipping interfaces.

    With `level`, the first is everywhere 0.6 s below the ground.
    """
    random, share = np.random.default_rng(seed), np.linspace(0, 1, count)
    rough = gaussian_filter1d(random.normal(size=count), 5)
    ground = 60 + 280 * np.sin(np.pi * share / 2) ** 2 + 12 * rough / rough.std()
    first = ground - 330 if level else -170 - 40 * share
    second = -690 + 120 * share
    return Line(
        47.0 * np.arange(count), np.array([ground, first, second, second - 330 - 280 * share])
    )


def picked(times: np.ndarray, traces: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Return the time and the value of each trace's largest swing within 0.15 s of its own time."""
    near = np.where(np.abs(times - expected[:, None]) <= 0.15, np.nan_to_num(traces), 0)
    best = np.abs(near).argmax(axis=1)
    return np.array([times[best], near[np.arange(best.size), best]])
