"""A shot's traces, and their stations."""

from dataclasses import KW_ONLY, dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.utils.arrays import Array, Mask, as_floats
from smooth.utils.text import some

_FAINT = 1e-6  # of the median trace's amplitude


@dataclass(frozen=True, eq=False, repr=False)
class Gather:
    """`traces` has a row for each station, with `interval` seconds between samples.

    NaN stands where there is no sample, and so all along a dead trace. The other arrays have an
    entry for each station, or are given as one for all.

    distance, height
        Along the line, and above sea level, in metres.
    arrival
        The time of the first arrival, or NaN to have it picked.
    station, line
        Labels. Traces are mixed and stacked within their own line.
    start
        The time of the first sample.
    surface
        The time that stands for the ground, once a static correction has moved it.
    """

    traces: Array
    interval: float
    distance: Any
    height: Any = 0.0
    _: KW_ONLY
    arrival: Any = np.nan
    station: Any = None
    line: Any = ""
    shot: str = ""
    start: float = 0.0
    surface: Any = 0.0

    def __post_init__(self) -> None:
        traces = as_floats(self.traces, "traces")
        if traces.ndim != 2 or not len(traces) or traces.shape[1] < 2:
            raise InputError(
                f"traces need a row for each station, and have the shape {traces.shape}"
            )
        traces[np.isinf(traces)] = np.nan
        checked = {"traces": traces, "interval": positive(self.interval, "the sampling interval")}
        for name in ("station", "line", "distance", "height", "arrival", "surface"):
            entries = getattr(self, name)
            entries = (
                1 + np.arange(len(traces)) if entries is None and name == "station" else entries
            )
            entries = (
                np.asarray(entries, str)
                if name in ("station", "line")
                else as_floats(entries, name)
            )
            if entries.size not in (1, len(traces)):
                raise InputError(f"{name} has {entries.size:,} entries, for {len(traces):,} traces")
            checked[name] = np.resize(entries, len(traces))
        for name, entries in checked.items():
            object.__setattr__(self, name, entries)
        if (lost := ~np.isfinite(self.distance + self.height)).any():
            raise InputError(f"no distance or no height is known for {self.named(lost)}")

    @property
    def times(self) -> Array:
        return self.start + self.interval * np.arange(self.traces.shape[1])

    @property
    def dead(self) -> Mask:
        return np.asarray(np.isnan(self.traces).all(axis=1))

    def holding(self, traces: Array, **changes: Any) -> "Gather":
        return replace(self, traces=traces, **changes)

    def select(self, rows: Any) -> "Gather":
        names = ("traces", "distance", "height", "arrival", "station", "line", "surface")
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    def named(self, rows: Mask) -> str:
        return some("station", self.station[rows], 6) + f" of shot {self.shot}" * bool(self.shot)

    def __repr__(self) -> str:
        count, samples = self.traces.shape
        return f"Gather({self.shot!r}: {count:,} traces of {samples:,} × {self.interval:g} s)"


def as_shots(gathers: Any) -> list[Gather]:
    shots = list(gathers) if isinstance(gathers, list | tuple) else [gathers]
    if not shots or not all(isinstance(shot, Gather) for shot in shots):
        raise InputError("give one Gather for each shot, as `smooth.seismic.read` returns them")
    return shots


def faults(gather: Gather) -> Any:
    """Return why each trace is dead: "no samples", "a gap", "flat" or "faint". It is "" if live."""
    known, sizes = np.isfinite(unpadded(gather.traces)), amplitudes(gather.traces)
    runs = np.count_nonzero(np.diff(known, prepend=False) & known, axis=1)
    flat = np.fmax.reduce(gather.traces, axis=1) == np.fmin.reduce(gather.traces, axis=1)
    usual = np.median(sizes[sound]) if (sound := (runs == 1) & ~flat).any() else 0
    causes = [runs == 0, runs > 1, flat, sizes < _FAINT * usual]
    return np.select(causes, ["no samples", "a gap", "flat", "faint"], "")


def unpadded(traces: Array) -> Array:
    """Return NaN for a long run of zeros after a trace's start, with which programs fill gaps."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    zero, width = traces == 0, max(traces.shape[1] // 20, 20) | 1
    filled = maximum_filter1d(minimum_filter1d(zero, width, axis=1), width, axis=1)
    filled &= ~np.logical_and.accumulate(zero | np.isnan(traces), axis=1)
    return np.where(filled & (zero.mean(axis=1, keepdims=True) < 0.7), np.nan, traces)


def centred(traces: Array) -> Array:
    """Return the traces less their means, with 0 for NaN."""
    counts = np.isfinite(traces).sum(axis=1, keepdims=True)
    return np.nan_to_num(traces - np.nansum(traces, axis=1, keepdims=True) / counts.clip(1))


def amplitudes(traces: Array) -> Array:
    return np.sqrt((centred(traces) ** 2).sum(axis=1) / np.isfinite(traces).sum(axis=1).clip(1))


def ratio(top: Any, bottom: Any) -> Array:
    """Divide, with NaN where the divisor is not positive."""
    return top / np.where(bottom > 0, bottom, np.nan)


def positive(number: Any, name: str) -> float:
    if not (isinstance(number, Real) and 0 < float(number) < np.inf):
        raise InputError(f"{name} must be a positive number, not {number!r}")
    return float(number)
