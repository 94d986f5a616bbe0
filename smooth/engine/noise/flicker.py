"""Flicker noise within a fit: whether a record has it, and how fine a drift it leaves room for."""

import numpy as np

from smooth.engine.model.data import Data
from smooth.engine.noise.channel import Channel
from smooth.engine.noise.coloured import ColouredNoise
from smooth.engine.noise.spectrum import Spectrum
from smooth.utils.arrays import Array

_EVIDENCE, _ROWS_TESTED = 30.0, 45_000  # the first is in ABIC
_WIDEST_TERM = 200
# Flicker noise links every coefficient to every other, and each costs a pass over the rows.
_FEWEST, _MOST, _ENTRIES = 300, 700, 2e7
_USED_SHARE = 0.5  # of those, that the drift can use with knots to spare. The noise takes the rest.


def most_coefficients(rows: int) -> int:
    """Return how many coefficients a drift may have beside flicker noise."""
    return int(np.clip(_ENTRIES / rows, _FEWEST, _MOST))


def estimate(channel: Channel) -> ColouredNoise:
    noise = ColouredNoise(channel)
    freedom = _USED_SHARE * most_coefficients(channel.x.size)
    noise.adapt(noise.learn_within(channel.columns, freedom), channel.columns)
    return noise


def is_evident(data: Data, shares: list[Array]) -> bool:
    """Say whether flicker noise explains a record better than a rough drift in white noise does.

    Such a drift is a random walk plus the integral of one, as its two penalties have it. Every
    term is fitted anew under each noise, on the middle of the record. `shares` are their guesses.
    """
    (x,), rows = data.points, np.zeros(data.values.size, bool)
    first = max(x.size - _ROWS_TESTED, 0) // 2
    rows[np.argsort(x, kind="stable")[first : first + _ROWS_TESTED]] = True
    part = Channel.of(data.subset(rows), [share[rows] for share in shares], widest=_WIDEST_TERM)
    if part.x.size < 4 * len(part.columns) or not np.ptp(part.x):
        return False
    coloured, white = ColouredNoise(part), ColouredNoise(part, spectrum=Spectrum.walking(part.x))
    for noise in (coloured, white):
        noise.learn(part.columns)
    freedom = _USED_SHARE * most_coefficients(x.size) * part.x.size / x.size
    flickering = coloured.learn_within(part.columns, freedom)
    return white.learn(part.columns).deviance - flickering.deviance > _EVIDENCE
