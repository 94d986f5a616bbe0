"""A small survey of hills and sea, for the jobs that can be split."""

from functools import cache

import numpy as np
import xarray as xr

from smooth import gravity

SIDE, RADIUS = 32_000, 3000
AXIS = np.arange(-RADIUS - 875, SIDE + RADIUS + 1000, 250.0)


def ground(x, y):
    hills = 350 + 200 * np.sin(x / 500) * np.cos(y / 650) + 100 * np.sin((x + 2 * y) / 1100)
    return hills - 900 * np.clip((y - 24_000) / 5000, 0, 1)


def dem():
    return xr.DataArray(ground(*np.meshgrid(AXIS, AXIS)), {"y": AXIS, "x": AXIS})


@cache
def survey(count=2500):
    """Return the stations, their kinds, their free-air anomaly, and the density about each."""
    random = np.random.default_rng(0)
    x, y = random.uniform(0, SIDE, (2, count))
    places = x, y, np.maximum(ground(x, y), 0)
    kinds = np.where(places[2] > 0, "land", "sea surface")
    own = gravity.terrain_correction(places, dem(), kind=kinds, convention="whole", radius=RADIUS)
    rock = 2400 + 200 * np.sin(x / 5000) * np.sin(y / 6000)
    sea = own.TW5 + own.TWF
    pull = rock / 1000 * (own.TL2 + own.TL5 + own.TLF + sea) + (1.03 - 2.4) * sea
    deep = 4 * np.sin(x / 4000) + y / 2000
    return places, kinds, deep - pull.to_numpy() + random.normal(0, 0.15, count), rock


def mapped(rows=slice(None), **settings):
    places, kinds, free_air, _ = survey()
    settings = {"dems": dem(), "cell": 1000, "radius": RADIUS, "outliers": 0} | settings
    return gravity.density(np.array(places)[:, rows], free_air[rows], kind=kinds[rows], **settings)
