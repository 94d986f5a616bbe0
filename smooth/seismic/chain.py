"""The whole chain, from shots to a pseudo-reflection profile."""

import warnings
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from smooth.errors import FitWarning, InputError
from smooth.seismic import stacking, steps
from smooth.seismic.gather import Gather, as_shots, faults, unpadded
from smooth.seismic.picking import timed
from smooth.seismic.result import Profile
from smooth.seismic.windows import choose_window
from smooth.utils.provenance import described
from smooth.utils.text import some
from smooth.utils.types import Progress

_COHERENT = 1.2  # times the power of the plain mix
_FEWEST = 10  # live stations, below which the incident wave holds much of their own structure


def profile(
    gathers: Gather | Sequence[Gather],
    *,
    mix: int = 3,
    align: bool | None = None,
    band: Sequence[float] = (2.0, 8.0),
    delay: float = 3.0,
    window: float | Sequence[float] | Literal["auto"] = 5.0,
    lag: float | None = None,
    gate: float | None = 0.3,
    prewhitening: float = 0.001,
    datum: float | None = None,
    static_velocity: float = 1100.0,
    velocities: ArrayLike = (1100.0, 2000.0),
    levels: ArrayLike | None = None,
    line: str | int | None = None,
    exclude: str | int | Sequence[str | int] = (),
    progress: Progress | None = None,
) -> Profile:
    """Make a pseudo-reflection section from the vertical records of distant shots.

    Each shot is filtered, mixed, windowed, autocorrelated and deconvolved. The shots are then
    corrected to a datum and stacked. The defaults are those of Tsutsui et al. (2011).

    Parameters
    ----------
    gathers : Gather or list of Gather
        The shots, as `read` returns them.
    mix : int, default 3
        The number of neighbouring traces to average. It is odd, and 1 mixes none.
    align : bool, optional
        Whether to line the traces up on their first arrivals to mix them. By default a shot is
        aligned if its traces would otherwise partly cancel.
    band : (float, float), default (2, 8)
        The frequencies to keep, in Hz.
    delay : float, default 3
        The time from the first arrival to the window's start, in seconds.
    window : float, list of float or "auto", default 5
        The window's length, in seconds. `choose_window` picks among several, and "auto" stands for
        5, 10, 15 and 20.
    lag : float, optional
        The section's length, in seconds. By default what `choose_window` picks, or half the window.
    gate : float or None, default 0.3
        The gate of the gain control, in seconds. None or 0 leaves the gain alone.
    prewhitening : float, default 0.001
        The share of the incident wave's peak spectrum below which the deconvolution fades out.
    datum : float, optional
        The height that time counts from, in metres. By default a round one above the stations.
    static_velocity : float, default 1100
        The velocity between the datum and the ground, in m/s.
    velocities : array_like, default (1100, 2000)
        The velocities for the conversion to depth, in m/s, from the top down.
    levels : array_like, optional
        The heights at which they change, in metres. For two velocities it is sea level by default.
    line : str or int, optional
        The line to show, if there are several. The stations of all lines give the incident waves.
    exclude : str or list, optional
        Stations to take as dead.
    progress : callable, optional
        Called with a line of text for each shot.

    Returns
    -------
    Profile
        The section, in time and in depth.

    Examples
    --------
    >>> import numpy as np
    >>> from smooth import seismic
    >>> traces = np.random.default_rng(0).normal(size=(12, 500))
    >>> shot = seismic.Gather(traces, 0.02, 100 * np.arange(12), arrival=0.5, shot="A")
    >>> result = seismic.profile(shot, mix=1, lag=2)
    >>> result.section.traces.shape
    (12, 101)
    """
    stacking.one_interval(shots := as_shots(gathers))
    column, notes = stacking.Column.of(velocities, levels), list[str]()
    line = _one_line(shots, line)
    shots, traces = _live(shots, np.atleast_1d(np.array(exclude, str)), notes)
    if datum is None:
        datum = _round_up(traces["height"][traces["line"] == line])
    shots = [_mixed(steps.bandpass(gather, band), mix, align, notes) for gather in shots]
    choice = None
    if np.size(window) != 1 or isinstance(window, str):
        trials: dict[str, Any] = {} if np.array_equal(window, "auto") else {"windows": window}
        choice = choose_window(shots, delay=delay, gate=gate, **trials)
        window, lag = choice.window, choice.lag if lag is None else lag
    length, parts, waves = np.ravel(window).item(), [], {}
    for shot in shots:
        if progress:
            progress(f"shot {shot.shot}")
        gather = steps.cut(shot, delay, length)
        gather = steps.autocorrelate(steps.gain_control(gather, gate) if gate else gather, None)
        lag = length / 2 if lag is None else lag
        count, wave = steps.lag_count(gather, lag), steps.incident_wave(gather)
        gather = steps.bandpass(steps.deconvolve(gather, wave, prewhitening), band)
        waves[shot.shot] = pd.Series(wave[:count], gather.times[:count])
        if (shown := gather.line == line).any():
            gather = gather.holding(gather.traces[:, :count]).select(shown)
            parts.append(stacking.static_correction(gather, datum, static_velocity))
    if all(part.dead.all() for part in parts):
        raise InputError(f"no trace of line {line} is live")
    if length * min(band) < 3:
        notes.append(
            f"The window holds under three periods of {min(band):g} Hz, so the section rings."
        )
    section = stacking.stack(parts)
    section = section.holding(section.traces / np.nanmax(np.abs(section.traces)))
    choices = {
        "mix": mix,
        "align": align,
        "band": band,
        "delay": delay,
        "window": length,
        "lag": lag,
    }
    choices["gate"] = gate
    choices |= {"prewhitening": prewhitening, "datum": datum, "static_velocity": static_velocity}
    choices |= {"velocities": column.velocities, "levels": column.levels, "line": line}
    settings = {name: described(item) for name, item in choices.items()}
    for message in notes:
        warnings.warn(message, FitWarning, stacklevel=2)
    incident = pd.DataFrame(waves).rename_axis("lag")
    return Profile(section, incident, traces, choice, tuple(notes), settings, column)


def _mixed(shot: Gather, count: int, align: bool | None, notes: list[str]) -> Gather:
    mixed = steps.mix(shot, count, bool(align))
    if align is None and count > 1 and (plain := np.nanmean(mixed.traces**2)) < 1 / _COHERENT:
        aligned = steps.mix(shot, count, True)
        if np.nanmean(aligned.traces**2) > _COHERENT * plain:
            notes.append(
                f"Neighbouring traces of shot {shot.shot} would partly cancel, so they were lined "
                "up on their first arrivals to be mixed."
            )
            return aligned
    return mixed


def _one_line(shots: list[Gather], line: Any) -> str:
    lines = np.unique(np.concatenate([shot.line for shot in shots])).tolist()
    if line is None and len(lines) == 1:
        return lines[0]
    if line is None or str(line) not in lines:
        where = f"are on {some('line', lines)}" if any(lines) else "name no line"
        raise InputError(f"choose the line to show: the stations {where}")
    return str(line)


def _live(shots: list[Gather], exclude: Any, notes: list[str]) -> tuple[list[Gather], pd.DataFrame]:
    """Return the shots that have live traces, with their picks, and a row for every trace."""
    if (
        unknown := np.setdiff1d(exclude, np.concatenate([gather.station for gather in shots]))
    ).size:
        raise InputError(f"cannot exclude {some('station', unknown)}: no trace has such a name")
    kept, tables, names = [], [], [gather.shot for gather in shots]
    for k, shot in enumerate(shots):
        status = np.where(np.isin(shot.station, exclude), "excluded", faults(shot))
        name = shot.shot if shot.shot and names.count(shot.shot) == 1 else f"{shot.shot} {k + 1}"
        traces = np.where(status[:, None] == "", unpadded(shot.traces), np.nan)
        shot = timed(shot.holding(traces, shot=name.strip()))
        for cause in np.setdiff1d(status, ["", "excluded"]):
            notes.append(f"Left out as dead ({cause}): {shot.named(status == cause)}.")
        if (guessed := shot.arrival_error >= np.ptp(shot.times)).any():
            notes.append(
                f"No first arrival is clear at {shot.named(guessed)}, so the time of other "
                "stations, or else of the record's start, was taken. Picks can be given instead."
            )
        if 0 < (live := np.count_nonzero(~shot.dead)) < _FEWEST:
            notes.append(
                f"Shot {shot.shot} has few live stations ({live}), so its incident wave takes much "
                "of their reflections with it."
            )
        kept += [shot] * bool(live)
        columns = ("shot", "station", "line", "distance", "height", "arrival")
        table = pd.DataFrame({column: getattr(shot, column) for column in columns})
        status = np.where(status == "", "live", status)
        tables.append(table.assign(status=status, arrival_error=shot.arrival_error))
    if not kept:
        raise InputError("every trace is dead: flat, broken by a gap, or with no samples")
    return kept, pd.concat(tables, ignore_index=True)


def _round_up(heights: Any) -> float:
    step = 10 ** np.floor(np.log10(np.ptp(heights))) if np.ptp(heights) else 1e-3
    return float(np.round(np.ceil(heights.max() / step - 1e-9) * step, 6)) + 0.0  # not −0
