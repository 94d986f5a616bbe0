"""The values of a flight's records, without their dropouts."""

from dataclasses import replace
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.geometry.crs import read_crs
from smooth.geometry.crs.geographic import turned
from smooth.geometry.main_field import EARTHLY
from smooth.magnetics._reduction.records import Record, Sheet, Timing
from smooth.utils.arrays import Array
from smooth.utils.text import some

_STORM = 5000  # nT: a base that moves further has lost its lock
_SPIKE = 10_000  # nT from its neighbours, which no rock gives an aircraft
_SAME_BASE = 10  # nT
# A spike in the base record stands out by so many nT, and so many of the usual steps near it.
_LEAST_SPIKE, _SPIKE_STEPS = 2.0, 12
_LEAST_STEP, _STEP_STEPS = 5.0, 25  # likewise, of a step that lasts


def positions(
    track: Sheet, crs: Any, igrf: bool, notes: list[str]
) -> tuple[tuple[str, ...], Any, Array]:
    """Longitudes come back without jumps, so that they can be interpolated and averaged."""
    plane = "x" in track and ("longitude" not in track or (crs and read_crs(crs).is_projected))
    names = ("x", "y", "height") if plane else ("longitude", "latitude", "height")
    places = np.array([track.numbers(name) for name in names])
    # With no fix, a receiver writes zeros or a code.
    far = np.hypot(*places[:2]) > (1e5 if plane else 1)
    lost = (places[:2] == 0).all(axis=0) & (far.any() and not np.nansum(np.abs(places[:2, ~far])))
    lost |= (np.abs(places[2]) == 9999) | (places[2] < -11_500) | (places[2] > 60_000)
    zero = places[2] == 0
    if zero.mean() > 0.4 and np.count_nonzero(np.abs(np.diff(places[2])[np.diff(zero)]) > 20) > 4:
        notes.append(f"Took {zero.sum():,} heights of 0, between others far from it, as missing.")
        places[2, zero] = np.nan
    if np.isfinite(places[2]).sum() == 1 < np.isfinite(places[0]).sum() - 1:
        raise InputError("only one row has a height. Give a `constant_height` for all")
    if lost.any():
        notes.append(f"Took {lost.sum():,} of the positions, at (0, 0) or with a code, as no fix.")
        places[:, lost] = np.nan
    if plane and igrf and crs is None:
        raise InputError("the IGRF needs to know where x and y are. Give their `crs`")
    if not plane and (known := np.isfinite(places[0])).any():
        if crs is not None and not read_crs(crs).is_geographic:
            raise InputError(f"the crs {crs!r} is projected, and the positions are degrees")
        places[0], crs = turned(places[0], places[0, known][0]), crs or "EPSG:4326"
    return names, crs, places


def between_fixes(times: Array, places: Array, bridge: float, timing: Timing) -> Array:
    """Fill in a position or a height that the logger writes on only some of its rows."""
    places = places.copy()
    for values in places:
        known = np.isfinite(times + values)
        if known.all() or np.unique(times[known]).size < 2:
            continue
        fixes = Record.of("GPS", times, [values], np.inf, timing)
        filled = fixes.at(times, bridge)[0][0]
        # The rows before the first fix and after the last lie within one step of it.
        for end, inner in ((0, 1), (-1, -2)):
            share = (times - fixes.times[end]) / (fixes.times[end] - fixes.times[inner])
            beyond = (share > 0) & (share < 1) & (known.mean() < 0.6)
            rise = fixes.values[0, end] - fixes.values[0, inner]
            filled[beyond] = fixes.values[0, end] + share[beyond] * rise
        values[~known] = filled[~known]
    return places


def total_field(sheet: Sheet, name: str, notes: list[str]) -> Array:
    from scipy.ndimage import median_filter

    values = sheet.numbers(name)
    sound = (values > EARTHLY[0]) & (values < EARTHLY[1]) & (np.abs(values - 99_999.5) > 0.5)
    if not sound.any():
        typical = "none" if np.isnan(values).all() else f"about {np.nanmedian(values):.6g}"
        raise InputError(f"{name} must be a total field in nT, such as 46000, and found {typical}")
    sound[sound] = np.abs(values[sound] - median_filter(values[sound], 21, mode="mirror")) < _SPIKE
    if count := np.count_nonzero(~sound & np.isfinite(values)):
        notes.append(
            f"Took {count:,} of the values of {name} as dropouts: no rock could give them."
        )
    return np.where(sound, values, np.nan)


def base_station(
    sheet: Sheet, level: float | None, timing: Timing, notes: list[str]
) -> tuple[Record, float]:
    """Return the record and its level. It may be a variometer's, and so near 0."""
    values = sheet.numbers("field")
    if np.isfinite(values).any() and (lost := np.abs(values - np.nanmedian(values)) > _STORM).any():
        notes.append(
            f"Took {lost.sum():,} of the base values as dropouts, {_STORM:,} nT from the rest."
        )
        values[lost] = np.nan
    station = Record.of("base", timing.seconds(sheet), [values], _SAME_BASE, timing)
    station = _despiked(station, timing, notes)
    _note_steps(station, timing, notes)
    middle = float(np.median(station.values))
    if EARTHLY[0] < 1000 * middle < EARTHLY[1] and 0 < np.ptp(station.values) < 0.3:
        raise InputError(f"the base record lies near {middle:.5g}, as if in µT. Give it in nT")
    if level is not None and abs(level - middle) > 1000:
        raise InputError(
            f"the base level is {level:,.6g} nT, but the record lies near {middle:,.0f}"
        )
    return station, middle if level is None else float(level)


def _despiked(station: Record, timing: Timing, notes: list[str]) -> Record:
    """Interpolate across values that leap away from their neighbours and back, as no storm does."""
    from scipy.ndimage import median_filter

    values = station.values[0]
    if values.size < 5:
        return station
    steps = median_filter(np.abs(np.diff(values, prepend=values[1])), 61, mode="mirror")
    spikes = np.zeros(values.size, bool)
    for width in (5, 15):
        misses = np.abs(values - median_filter(values, width, mode="mirror"))
        spikes |= misses > np.maximum(_LEAST_SPIKE, _SPIKE_STEPS * steps)
    if not spikes.any() or spikes.mean() > 0.4:
        return station
    mended = np.interp(station.times, station.times[~spikes], values[~spikes])
    worst = np.abs(values - mended).argmax()
    notes.append(
        f"Interpolated across {spikes.sum():,} of the base values as spikes. The largest is "
        f"{values[worst] - mended[worst]:+,.1f} nT, at {timing.text(station.times[worst])}."
    )
    return replace(station, values=mended[None])


def _note_steps(station: Record, timing: Timing, notes: list[str]) -> None:
    from scipy.ndimage import median_filter

    steps = np.diff(station.values[0])
    usual = median_filter(np.abs(steps), 61, mode="mirror")
    sudden = np.abs(steps) > np.maximum(_LEAST_STEP, _STEP_STEPS * usual)
    sudden &= ~np.isin(station.times[:-1], station.gaps[:, 0])
    if sudden.any():
        told = [
            f"{steps[k]:+,.1f} nT at {timing.text(station.times[k + 1])}"
            for k in np.flatnonzero(sudden)
        ]
        notes.append(
            f"The base record has the {some('step', told, 4)}. If its sensor was moved, disturbed "
            "or changed there, that goes into the anomaly."
        )
