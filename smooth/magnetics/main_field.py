"""The International Geomagnetic Reference Field, from ppigrf."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.geometry.crs import TimeFrame
from smooth.geometry.crs.geographic import turned
from smooth.utils.arrays import Array, as_floats

EARTHLY = 15_000, 150_000  # nT, between which the total field lies everywhere
_FIRST, _LAST = 1900, 2030  # of IGRF-14, whose coefficients are linear between every fifth year
_EPOCH = TimeFrame(1, origin=np.datetime64(0, "s"))
# Degrees, degrees and metres between nodes. Interpolation then errs by less than 0.05 nT.
_STEPS = np.array([0.05, 0.05, 2000.0])
_PLACES_AT_ONCE = 10_000


@dataclass(frozen=True, eq=False)
class MainField:
    intensity: Array  # nT
    inclination: Array  # degrees, positive down
    declination: Array  # degrees, positive east


def igrf(longitude: Any, latitude: Any, height: Any, time: Any) -> MainField:
    """Return the main field at each place, with its height in metres, at its own time.

    >>> found = igrf(130.66, 31.59, 0, "2007-11-01")  # Sakurajima
    >>> print(f"{found.intensity:.0f} nT, {found.inclination:.1f}°, {found.declination:.1f}°")
    46545 nT, 45.4°, -6.2°
    """
    named = {"longitude": longitude, "latitude": latitude, "height": height}
    given = [as_floats(own, name) for name, own in named.items()]
    given.append(_EPOCH.numbers(time, "the IGRF's time"))
    try:
        arrays = np.broadcast_arrays(*given)
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in given)
        raise InputError(f"the places and the times differ in shape: {shapes}") from None
    known, parts = np.isfinite(sum(arrays)), np.full((3, *arrays[0].shape), np.nan)
    if known.any():
        *places, seconds = (array[known] for array in arrays)
        parts[:, known] = _components(np.array(places), seconds)
    east, north, up = parts
    level = np.hypot(east, north)
    angles = np.degrees([np.arctan2(-up, level), np.arctan2(east, north)])
    return MainField(np.hypot(level, up), angles[0], angles[1])


def _components(places: Array, seconds: Array) -> Array:
    epochs = np.arange(_FIRST, _LAST + 1, 5).astype(str).astype("datetime64[s]").astype(float)
    if (beyond := (seconds < epochs[0]) | (seconds > epochs[-1])).any():
        day = str(_EPOCH.labels(seconds[beyond][0]))[:10]
        raise InputError(f"the IGRF runs from {_FIRST} to {_LAST}, and found the date {day}")
    if (beyond := (np.abs(places[:2].T) > (360, 90)).any(axis=1)).any():
        x, y = places[:2, beyond.argmax()]
        raise InputError(f"({x:.10g}, {y:.10g}) is no longitude and latitude. Check the crs")
    places[0] = turned(places[0], places[0, 0])
    before = np.searchsorted(epochs, seconds, "right").clip(1, epochs.size - 1) - 1
    found = np.empty(places.shape)
    for k in np.unique(before):
        own = before == k
        first, last = _at_epochs(places[:, own], pd.to_datetime(epochs[k : k + 2], unit="s"))
        share = (seconds[own] - epochs[k]) / (epochs[k + 1] - epochs[k])
        found[:, own] = first + share * (last - first)
    return found


def _at_epochs(places: Array, dates: pd.DatetimeIndex) -> Array:
    """A survey has far more readings than the field has detail, so interpolate if that is less."""
    low = places.min(axis=1)
    counts = np.ptp(places, axis=1) // _STEPS + 2
    if counts.prod() > places.shape[1] / 2 or np.abs(places[1]).max() > 89:
        return _exact(places, dates)
    from scipy.ndimage import map_coordinates

    shape = counts.astype(int).tolist()
    nodes = low[:, None] + _STEPS[:, None] * np.indices(shape).reshape(3, -1)
    between = (places - low[:, None]) / _STEPS[:, None]
    layers = _exact(nodes, dates).reshape(-1, *shape)
    return np.reshape([map_coordinates(own, between, order=1) for own in layers], (2, 3, -1))


def _exact(places: Array, dates: pd.DatetimeIndex) -> Array:
    """Return east, north and up, for each date."""
    import ppigrf

    parts = np.array_split(places, 1 + places.shape[1] // _PLACES_AT_ONCE, axis=1)
    near_pole = 90 - 1e-9  # at which east is still defined
    days = list(dates.to_pydatetime())
    found = [ppigrf.igrf(x, y.clip(-near_pole, near_pole), z / 1000, days) for x, y, z in parts]
    return np.concatenate(found, axis=2).swapaxes(0, 1)
