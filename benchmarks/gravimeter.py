"""A synthetic gravimeter record whose every part is known. Hours, mGal and hPa."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

import smooth
from smooth.utils.arrays import Array

START = np.datetime64("2024-03-01T00:00:00")
NOISE = 0.002
ADMITTANCE = -3.5e-4
NODAL_DOUBT = 0.003  # of the short formulas for the nodal corrections, which omit the perigee
TILT = (0.03, 0.9, 0.7)
JUMPS = {171.3: 0.02, 333.5: -0.008, 590.0: 0.05}
# Each wave's period, and its amplitude.
TIDES = {
    "M2": (12.4206012, 0.06),
    "K1": (23.9344696, 0.045),
    "S2": (12.0, 0.027),
    "O1": (25.8193417, 0.035),
    "N2": (12.6583482, 0.011),
}


def nodal(name: str) -> tuple[float, float]:
    """Return Doodson's nodal factor and angle, in radians, for the middle of the month."""
    node = np.radians(125.045 - 19.3414 * 24.205) * np.arange(4)
    lunar = [1.0004, -0.0373, 0.0002, 0], [0, -2.14, 0, 0]
    sizes, angles = {
        "K1": ([1.0060, 0.1150, -0.0088, 0.0006], [0, -8.86, 0.68, -0.07]),
        "O1": ([1.0089, 0.1871, -0.0147, 0.0014], [0, 10.80, -1.34, 0.19]),
        "S2": ([1, 0.0022, 0, 0], [0, 0.13, 0, 0]),
    }.get(name, lunar)
    return np.cos(node) @ sizes, np.radians(np.sin(node) @ angles)


def at(hours: Array) -> Array:
    return START + np.rint(60 * np.asarray(hours)).astype("timedelta64[m]")


@dataclass(frozen=True, eq=False)
class Record:
    times: Array
    values: Array
    pressure: Array
    restarts: Array
    drift: Array
    lags: dict[str, float]  # of each tide at the start, in turns

    def terms(self, jumps: smooth.Jumps) -> list[smooth.Term]:
        return [
            smooth.Tides(),
            smooth.Pressure(self.pressure),
            jumps,
            smooth.TiltDecay(self.restarts),
        ]


def record(seed: int = 0, jumps: dict[float, float] = JUMPS, correlation: float = 0.0) -> Record:
    """Return 30 days of one-minute samples, with twelve restarts."""
    random, minutes = np.random.default_rng(seed), np.arange(30 * 1440)
    hours = minutes / 60
    drift = 5000 + 0.01 * hours - 4e-6 * hours**2 + 0.03 * np.sin(hours / 70)
    pressure = 1005 + lfilter([1], [1, -1.98, 0.98001], random.normal(0, 7e-4, hours.size))
    restarts = 3500 * np.arange(12) + random.integers(0, 2000, 12)
    latest = np.searchsorted(restarts, minutes, "right") - 1
    since, (a, b, c) = np.abs(minutes - restarts[latest]) / 60, TILT
    values = (
        drift
        + ADMITTANCE * (pressure - pressure.mean())
        - a * np.exp(-b * since**c) * (latest >= 0)
    )
    lags = {name: random.random() for name in TIDES}
    for name, (period, amplitude) in TIDES.items():
        factor, turn = nodal(name)
        values += factor * amplitude * np.cos(2 * np.pi * (hours / period - lags[name]) + turn)
    for hour, size in jumps.items():
        values += size * (minutes >= round(60 * hour))
    noise = random.normal(0, NOISE * np.sqrt(1 - correlation**2), hours.size)
    values += lfilter([1], [1, -correlation], noise)
    return Record(at(hours), values, pressure, at(restarts / 60), drift, lags)


def misses(fit: smooth.Fit) -> Array:
    """Return how far each estimated parameter lies from the truth, in its standard errors."""
    tides, truths = fit.terms["tides"], [ADMITTANCE, list(JUMPS.values()), TILT]
    terms = [fit.terms[name] for name in ("pressure", "jumps", "tilt")]
    found = [
        (term.value - np.array(truth)) / term.stderr
        for term, truth in zip(terms, truths, strict=True)
    ]
    for name, (_, amplitude) in TIDES.items():
        found.append(
            (tides.amplitude[name] - amplitude)
            / np.hypot(tides.amplitude_stderr[name], NODAL_DOUBT * amplitude)
        )
    return np.hstack(found)
