"""A synthetic national survey with a known field: an island arc in a 2,000 km square.

Half of the stations are spread evenly over eight elliptical islands, which fill about a seventh
of the square. The other half crowd into 400 local surveys. Metres and mGal.
"""

from pathlib import Path

import numpy as np

from smooth.utils.arrays import Array

SIDE = 2e6
REGION = (0, SIDE, 0, SIDE)
COUNT = 520_000
NOISE = 0.5
_SURVEYS, _SURVEY_RADIUS = 400, 3000.0
_CENTRES_KM = np.array(
    [[1680, 1460, 1120, 740, 800, 500, 240, 40], [1720, 1200, 860, 780, 620, 540, 200, 40]]
)
_HALF_AXES_KM = np.array(
    [[270, 320, 340, 200, 120, 160, 60, 24], [144, 104, 124, 60, 52, 90, 16, 16]]
)
_HEADINGS = np.radians([25, 75, 20, 15, 20, 80, 50, 0])


def truth(points: Array) -> Array:
    """Return the field: 96 plane waves of 30 to 1,500 km, with a red spectrum."""
    lengths = np.geomspace(30e3, 1500e3, 96)
    headings, phases = np.random.default_rng(1).uniform(0, 2 * np.pi, (96, 2)).T
    wavenumbers = 2 * np.pi / lengths * [np.cos(headings), np.sin(headings)]
    amplitudes = 12 * (lengths / lengths[-1]) ** 0.9
    chunks = np.array_split(points.T, points.shape[1] // 5000 + 1)
    return np.concatenate([np.sin(chunk @ wavenumbers + phases) @ amplitudes for chunk in chunks])


def survey(count: int = COUNT, seed: int = 0) -> Array:
    """Return the rows x, y and the noisy value."""
    random, areas = np.random.default_rng(seed), _HALF_AXES_KM.prod(axis=0)
    island = random.choice(areas.size, count, p=areas / areas.sum())
    reach, turn = np.sqrt(random.random(count)), 2 * np.pi * random.random(count)
    along, across = reach * _HALF_AXES_KM[:, island] * [np.cos(turn), np.sin(turn)]
    cos, sin = np.cos(_HEADINGS[island]), np.sin(_HEADINGS[island])
    points = 1000 * (
        _CENTRES_KM[:, island] + [along * cos - across * sin, along * sin + across * cos]
    )
    crowded = count // 2
    bases = points[:, random.integers(count - min(_SURVEYS, crowded), count, crowded)]
    points[:, :crowded] = bases + random.normal(0, _SURVEY_RADIUS, (2, crowded))
    return np.vstack([points, truth(points) + random.normal(0, NOISE, count)])


def check_points() -> Array:
    """Return 50,000 new places, spread evenly over the islands, at which errors are measured."""
    return survey(100_000, seed=7)[:2, 50_000:]


def write_csv(table: Array, path: Path) -> None:
    np.savetxt(path, table.T, "%.3f", ",", header="x,y,gravity", comments="")
