"""The International Geomagnetic Reference Field, from ppigrf."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from smooth.errors import InputError
from smooth.geometry.crs import TimeFrame
from smooth.geometry.crs.geographic import turned
from smooth.geometry.labelled import in_unit
from smooth.geometry.quantities import Quantity
from smooth.utils.arrays import Array, as_floats
from smooth.utils.dimensions import by_dimensions

EARTHLY = 15_000, 150_000  # nT, between which the total field lies everywhere
_FIRST, _LAST = 1900, 2030  # of IGRF-14, whose coefficients are linear between every fifth year
_EPOCH = TimeFrame(1, origin=np.datetime64(0, "s"))
# Degrees, degrees and metres between nodes. Interpolation then errs by less than 0.05 nT.
_STEPS = np.array([0.05, 0.05, 2000.0])
_PLACES_AT_ONCE = 10_000


@dataclass(frozen=True, eq=False)
class MainField:
    """The Earth's main magnetic field at some places and times, as `igrf` returns it.

    Attributes
    ----------
    intensity : numpy.ndarray
        The total field, in nT.
    inclination : numpy.ndarray
        Its angle below the horizontal, in degrees.
    declination : numpy.ndarray
        Its angle east of true north, in degrees.
    """

    intensity: Array
    inclination: Array
    declination: Array


def igrf(
    longitude: ArrayLike, latitude: ArrayLike, height: ArrayLike, time: ArrayLike | date
) -> MainField:
    """Return the International Geomagnetic Reference Field (IGRF-14) at each place and time.

    Parameters
    ----------
    longitude, latitude : array_like
        The places, in decimal degrees.
    height : array_like
        Their heights, in metres.
    time : array_like of datetime or str
        One date for all places or one for each, from 1900 to 2030.

    Returns
    -------
    MainField
        The intensity, inclination and declination. They are NaN where an input is missing.

    Examples
    --------
    >>> field = igrf(130.66, 31.59, 0, "2007-11-01")  # Sakurajima
    >>> print(f"{field.intensity:.0f} nT, {field.inclination:.1f}°, {field.declination:.1f}°")
    46545 nT, 45.4°, -6.2°
    """
    longitude, latitude, height = by_dimensions(longitude, latitude, height)
    named = {
        "longitude": in_unit(Quantity.ANGLE, longitude, "the longitude"),
        "latitude": in_unit(Quantity.ANGLE, latitude, "the latitude"),
        "height": in_unit(Quantity.LENGTH, height, "the height"),
    }
    inputs = [as_floats(values, name) for name, values in named.items()]
    inputs.append(_EPOCH.numbers(time, "the IGRF's time"))
    try:
        arrays = np.broadcast_arrays(*inputs)
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in inputs)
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
    components = np.empty(places.shape)
    for k in np.unique(before):
        within = before == k
        first, last = _at_epochs(places[:, within], pd.to_datetime(epochs[k : k + 2], unit="s"))
        share = (seconds[within] - epochs[k]) / (epochs[k + 1] - epochs[k])
        components[:, within] = first + share * (last - first)
    return components


def _at_epochs(places: Array, dates: pd.DatetimeIndex) -> Array:
    """Evaluate the field on a lattice and interpolate, where that is less work than each place."""
    low = places.min(axis=1)
    counts = np.ptp(places, axis=1) // _STEPS + 2
    if counts.prod() > places.shape[1] / 2 or np.abs(places[1]).max() > 89:
        return _exact(places, dates)
    from scipy.ndimage import map_coordinates

    shape = counts.astype(int).tolist()
    nodes = low[:, None] + _STEPS[:, None] * np.indices(shape).reshape(3, -1)
    between = (places - low[:, None]) / _STEPS[:, None]
    layers = _exact(nodes, dates).reshape(-1, *shape)
    return np.reshape([map_coordinates(layer, between, order=1) for layer in layers], (2, 3, -1))


def _exact(places: Array, dates: pd.DatetimeIndex) -> Array:
    """Return east, north and up, for each date."""
    import ppigrf

    parts = np.array_split(places, 1 + places.shape[1] // _PLACES_AT_ONCE, axis=1)
    near_pole = 90 - 1e-9  # at which east is still defined
    days = list(dates.to_pydatetime())
    components = [
        ppigrf.igrf(x, y.clip(-near_pole, near_pole), z / 1000, days) for x, y, z in parts
    ]
    return np.concatenate(components, axis=2).swapaxes(0, 1)
