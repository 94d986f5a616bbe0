"""From a record and the user's choices to the arguments of a fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from smooth.errors import InputError
from smooth.fitting.table_rows import column_names, read_offsets
from smooth.geometry.quantities import symbol_of
from smooth.io.columns.counted_dates import PHRASES, read_time_axis
from smooth.io.columns.finding import find_column
from smooth.io.columns.rows import checked_weights, require_values
from smooth.io.instruments.header import Record
from smooth.io.tables.table import Table
from smooth.series.choices import Choices, NoiseName
from smooth.series.clock import Clock, record_zone
from smooth.series.records import find_channels, read_pressure
from smooth.terms.events import Jumps, TiltDecay
from smooth.terms.linear import Linear
from smooth.terms.pressure import Pressure
from smooth.terms.protocol import Term, listed
from smooth.terms.relaxation import Relaxation
from smooth.terms.tides.term import Tides, read_position
from smooth.terms.waves import Harmonics
from smooth.utils.arrays import Array

_SEASONS, _SHORTEST_SEASONAL = ("1yr", "0.5yr"), np.timedelta64(540, "D")


@dataclass(frozen=True, eq=False)
class Posed:
    """One column of a record, ready to be fitted."""

    table: Table
    clock: Clock
    times: Any
    values: Array
    weights: Array | None
    terms: list[Term]
    noise: NoiseName
    unit: str | None
    columns: dict[str, str]
    notes: list[str]


def pose(record: Record, choices: Choices, value: str | None, sigma: str | None) -> Posed:
    table, notes = record.table, list(record.table.notes)
    dating, times, count = read_time_axis(
        table, choices.time, choices.time_format, choices.timezone, not choices.in_plain_numbers
    )
    if count and choices.time_format is None:
        notes.append(f"Took {table.names[dating[0]]!r} as {PHRASES[count]}.")
    names = column_names(choices.terms)
    extras = [find_column(table, name, "terms") for name in names]
    labels = [find_column(table, name, "offsets") for name in column_names(choices.offsets)]
    if sigma and choices.weight:
        raise InputError("give `weight` or `sigma`, and not both")
    spread = find_column(table, sigma, "sigma") if sigma and sigma != "none" else None
    weighting = [find_column(table, choices.weight, "weight")] if choices.weight else []
    taken = dating + extras + weighting + labels + [spread] * (spread is not None)
    measured, air = _channels(record, value, choices, [k for k in taken if k is not None])
    if not (sigma or weighting):
        spread = record.sigmas.get(measured)
    values = table.measured(measured)
    require_values(table, measured)
    columns = {"time": ", ".join(table.names[k] for k in dating), "value": table.names[measured]}

    zone, zone_notes = record_zone(table, dating, choices.timezone)
    notes += zone_notes
    usable = ~pd.isna(times) & np.isfinite(values)
    clock = Clock(
        times, usable, choices.time_unit, None if count else choices.time_format, zone, count
    )
    tilt = _tilt_terms(clock, choices, notes)
    terms = _tide_terms(record, measured, clock, choices, bool(tilt), notes)
    lags = [clock.span(lag, "pressure_lags") for lag in listed(choices.pressure_lags)]
    if air is not None:
        columns["pressure"] = table.names[air]
        terms.append(Pressure(read_pressure(table, air), lags))
    elif lags:
        raise InputError("`pressure_lags` needs a pressure. Name its column with `pressure`")
    terms += _cycles(record, times[usable], clock, choices)
    terms += _events(record, times[usable], clock, choices, notes)
    terms += tilt
    terms += [Linear(name, table.measured(k)) for name, k in zip(names, extras, strict=True)]
    terms += [read_offsets(table, column) for column in labels]

    weights = checked_weights(table, table.numbers(weighting[0])) if weighting else None
    if spread is not None:
        columns["sigma"], weights = table.names[spread], _from_sigmas(table, spread)
    tidal = choices.knot_spacing is None and any(isinstance(term, Tides) for term in terms)
    noise = choices.noise or ("flicker" if record.geodetic else "auto" if tidal else "white")
    unit = symbol_of(table.stated_unit(measured))
    return Posed(table, clock, times, values, weights, terms, noise, unit, columns, notes)


def _channels(
    record: Record, value: str | None, choices: Choices, taken: Sequence[int]
) -> tuple[int, int | None]:
    """Return the columns of the values and of any pressure."""
    names, pressure = record.table.names, choices.pressure
    if value is None and len(record.values) > 1:
        raise InputError(
            f"{record.table.path} has {', '.join(names[k] for k in record.values)}. Name one with "
            "`value`, or fit them all with smooth.fit_components"
        )
    known = record.aliases.get(value.lower()) if value else next(iter(record.values), None)
    value = value if known is None else names[known]
    measured = None if value is None else find_column(record.table, value, "value")
    if pressure is None and record.values:
        pressure = False if record.pressure in (None, measured) else names[record.pressure or 0]
    return find_channels(record.table, value, pressure, taken)


def _from_sigmas(table: Table, column: int) -> Array:
    """Return weights whose median is 1, so that σ stays the noise of a usual row."""
    sigmas = table.measured(column)
    if (wrong := sigmas <= 0).any():
        table.refuse(column, wrong, "is no standard deviation. If it is missing, give `missing`")
    require_values(table, column)
    return (np.nanmedian(sigmas) / sigmas) ** 2


def _tilt_terms(clock: Clock, choices: Choices, notes: list[str]) -> list[Term]:
    starts = clock.read(listed(choices.restarts), "restarts")
    if choices.restart_after:
        starts = np.append(starts, resumed := clock.after_gaps(choices.restart_after))
        count = max(len(resumed) - 1, 0)
        notes.append(f"Took the first row, and {count:,} after gaps, as restarts.")
    return [TiltDecay(starts, hour=clock.hour)] if starts.size else []


def _tide_terms(
    record: Record, measured: int, clock: Clock, choices: Choices, has_tilt: bool, notes: list[str]
) -> list[Term]:
    wanted, position = choices.tides, record.position
    if choices.position is not None:
        position = read_position(choices.position)
    if not clock.has_unit and (has_tilt or wanted):
        raise InputError("the times are plain numbers. For tides or tilt, give their `time_unit`")
    if not clock.dated and choices.position is not None:
        raise InputError("a `position` needs dates, and the times are numbers. Give `time_format`")
    if not clock.dated:
        effect = "phases count from 0" if clock.has_unit else "tides need `time_unit`"
        notes.append(
            f"The times are plain numbers, so {effect}. If they are dates, give `time_format`, "
            "which may be 'mjd' or 'year'."
        )
    if measured in record.tide_corrected:
        notes.append(
            f"The meter has already corrected {record.table.names[measured]!r} for the tide, so "
            "any tides that are fitted are only what that correction has missed."
        )
        position = None if choices.position is None else position
    open_question = wanted is None and clock.has_unit and not record.geodetic
    if open_question and not (wanted := clock.resolves_tides()):
        notes.append("The record is too short or too sparse for tides, so none are fitted.")
    if not wanted:
        return []
    if position and choices.position is None:
        notes.append("Took the position {:g}/{:g}/{:g} from the file.".format(*position))
    unit = record.table.stated_unit(measured) if position else None
    kind: dict[str, Any] = {"component": choices.component, "azimuth": choices.azimuth}
    return [Tides(hour=clock.hour, position=position, unit=unit, **kind)]


def _cycles(record: Record, times: Any, clock: Clock, choices: Choices) -> list[Term]:
    """Positions get their seasons, unless the user has named the periods."""
    if choices.periods is False:
        return []
    periods = tuple(clock.span(period, "periods") for period in listed(choices.periods))
    if record.geodetic and not periods and np.ptp(times) >= _SHORTEST_SEASONAL:
        periods = _SEASONS
    return [Harmonics(periods)] if periods else []


def _events(
    record: Record, times: Any, clock: Clock, choices: Choices, notes: list[str]
) -> list[Term]:
    steps = clock.read(listed(choices.jumps), "jumps")
    starts = clock.read(listed(choices.relaxations), "relaxations")
    terms: list[Term] = [Relaxation(starts, form=choices.relaxation_form)] if starts.size else []
    if record.relaxations and not starts.size:
        places, forms, constants = zip(*record.relaxations, strict=True)
        terms = [Relaxation(np.array(places), form=forms, time_constant=constants)]
    if record.jumps:  # a file may list steps that its rows do not span, or two in one gap
        ordered, marked = np.sort(times), np.array(record.jumps)
        rows, firsts = np.unique(np.searchsorted(ordered, marked), return_index=True)
        fresh = ~np.isin(rows, [0, ordered.size, *np.searchsorted(ordered, steps)])
        steps = np.append(steps, marked[firsts[fresh]])
        notes.append(f"Fitted a jump at each of {fresh.sum():,} times that the file marks.")
    if steps.size or listed(choices.jumps) or choices.find_jumps:
        terms.insert(0, Jumps(steps, find=choices.find_jumps))
    return terms
