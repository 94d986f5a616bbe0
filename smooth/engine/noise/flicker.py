"""Flicker noise within a fit: whether a record has it, and how fine a drift it leaves room for."""

from dataclasses import replace

import numpy as np

from smooth.engine.noise.channel import Channel
from smooth.engine.noise.coloured import ColouredNoise
from smooth.engine.noise.spectrum import Spectrum

_EVIDENCE, _ROWS_TESTED = 30.0, 50_000  # in ABIC
# Flicker noise links every coefficient to every other, and each costs a pass over the rows.
_FEWEST, _MOST, _ENTRIES = 300, 700, 2e7


def most_coefficients(rows: int) -> int:
    """Return how many coefficients a drift may have beside flicker noise."""
    return int(np.clip(_ENTRIES / rows, _FEWEST, _MOST))


def estimate(channel: Channel) -> ColouredNoise:
    noise = ColouredNoise(channel)
    noise.adapt(noise.learn(channel.columns), channel.columns)
    return noise


def is_evident(channel: Channel) -> bool:
    """Say whether flicker noise explains a record better than a rough drift in white noise does.

    Such a drift is a random walk plus the integral of one, as its two penalties have it.
    """
    first = max(channel.x.size - _ROWS_TESTED, 0) // 2
    rows = slice(first, first + _ROWS_TESTED)
    arrays = {name: getattr(channel, name)[..., rows] for name in ("x", "values", "weights")}
    part = replace(channel, columns=channel.columns[:, rows], **arrays)
    if part.x.size < 10 * len(part.columns) or not np.ptp(part.x):
        return False
    coloured, white = ColouredNoise(part), ColouredNoise(part, spectrum=Spectrum.walking(part.x))
    gain = white.learn(part.columns).deviance - coloured.learn(part.columns).deviance
    needed = coloured.drift_freedom() * channel.x.size / part.x.size
    return gain > _EVIDENCE and needed < 1.5 * most_coefficients(channel.x.size)
