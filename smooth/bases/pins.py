"""The unknowns that fix what a slope and a curvature penalty leave free."""

from collections.abc import Sequence

import numpy as np

from smooth.engine.penalties.penalty import CURVATURE, SLOPE, Weights
from smooth.utils.arrays import Array, Indices


def choose_pins(
    positions: Array, islands: Indices, weights: Weights, sides: Sequence[float]
) -> tuple[Indices, float]:
    """Pin each island's level; with no slope penalty, its slopes; with no penalty, all.

    Also return what to add to log det′, so that the flat prior on a slope is on its rise
    across `sides`, wherever the pins are.
    """
    if weights.get(SLOPE) == 0 and weights.get(CURVATURE) == 0:
        return np.arange(len(positions)), 0.0
    order = np.argsort(islands, kind="stable")
    pins, correction = [], 0.0
    for members in np.split(order, np.flatnonzero(np.diff(islands[order])) + 1):
        places = positions[members]
        if weights.get(SLOPE) != 0:
            # A coefficient on the edge hardly touches the surface, and would hold it poorly.
            pins.append(members[[((places - places.mean(axis=0)) ** 2).sum(axis=1).argmin()]])
            continue
        corners, offsets = [0], places - places[0]
        for _ in sides:  # each time, the furthest from the span of those before
            corners.append(int((offsets**2).sum(axis=1).argmax()))
            direction = offsets[corners[-1]] / np.linalg.norm(offsets[corners[-1]])
            offsets = offsets - np.outer(offsets @ direction, direction)
        pins.append(members[corners])
        correction -= 2 * np.linalg.slogdet((places[corners[1:]] - places[0]) / sides)[1]
    return np.concatenate(pins), float(correction)
