"""Simulated daily positions of a GNSS station, in millimetres, whose every part is known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import fftconvolve, lfilter

from smooth.utils.arrays import Array

RATE = 12.0  # mm a year
KINDS = ("flicker", "seasonal", "heavy tails", "random walk")


def power_law(random: np.random.Generator, count: int, index: float) -> Array:
    """Return noise whose power falls as frequency to the −index, by Hosking's differences."""
    lags = np.arange(1, 2 * count)
    response = np.cumprod(np.append(1, (lags - 1 + index / 2) / lags))
    return fftconvolve(random.normal(size=2 * count), response)[count : 2 * count]


def noise(random: np.random.Generator, days: pd.DatetimeIndex, kind: str) -> Array:
    """Each kind has 1 mm of white noise and about 4 mm/yr^¼ of flicker, and adds its own."""
    white = (
        random.standard_t(3, days.size) if kind == "heavy tails" else random.normal(size=days.size)
    )
    flicker = random.uniform(0.6, 1.2) * power_law(random, days.size, 1)
    if kind == "seasonal":  # louder summers, and snow on the antenna
        snow = lfilter([0.53], [1, -0.85], random.normal(0, 2.5, days.size))
        white *= 1.5 - 0.5 * np.cos(2 * np.pi * days.day_of_year.to_numpy() / 365.25)
        white += snow * np.isin(days.month, (12, 1, 2))
    if kind == "heavy tails":
        white += lfilter([0.5], [1, -0.7], random.standard_t(3, days.size))
    if kind == "random walk":
        flicker += 0.1 * power_law(random, days.size, 2)
    return white + flicker


@dataclass(frozen=True, eq=False)
class Station:
    table: pd.DataFrame  # a date and an east
    jumps: pd.DatetimeIndex


def station(seed: int, kind: str, jumps: int = 0, years: int = 10) -> Station:
    """The jumps are of 3 to 12 mm, and at least 100 days apart. One day in twenty is missing."""
    random = np.random.default_rng([seed, KINDS.index(kind)])
    days = pd.date_range("2010-01-01 12:00", periods=round(365.25 * years))
    time, phases = np.arange(days.size) / 365.25, random.random(2)
    east = RATE * time + noise(random, days, kind)
    east += np.cos(2 * np.pi * (np.outer(time, [1, 2]) + phases)) @ [2, 0.7]
    starts = 150 * random.choice(np.arange(1, days.size // 150), jumps, replace=False)
    starts = np.sort(starts + random.integers(0, 50, jumps))
    for start in starts:
        east[start:] += random.choice([-1, 1]) * random.uniform(3, 12)
    kept = random.random(days.size) > 0.05
    return Station(pd.DataFrame({"date": days, "east": east})[kept], days[starts])
