"""A shot's traces, and their stations."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smooth.errors import InputError
from smooth.utils.arrays import Array, Indices, Mask, as_floats
from smooth.utils.encodings import printable
from smooth.utils.text import some

_FAINT = 1e-6  # of the median trace's amplitude
_BREAK = 4  # usual spacings, across which traces are not neighbours


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Gather:
    """One shot's traces, and the stations that recorded them.

    Each quantity of the stations may be given as one value for all, and becomes an array.

    Parameters
    ----------
    traces : array_like
        A row of samples for each station. NaN stands for no sample, and fills a dead trace.
    interval : float
        The time between samples, in seconds.
    distance : array_like
        Each station's distance along its line, in metres.
    height : array_like, default 0
        Each station's height above sea level, in metres.
    arrival : array_like, optional
        The time of each first arrival, in seconds. Where it is NaN, it will be picked.
    station : array_like of str, optional
        The stations' names. By default their numbers, from 1.
    line : array_like of str, optional
        The line that each station is on. Traces are mixed and stacked within their own line.
    shot : str, optional
        The shot's name.
    start : float, default 0
        The time of the first sample, in seconds.
    surface : array_like, default 0
        The time that stands for the ground, once a static correction has moved it, in seconds.
    arrival_error : array_like, optional
        The standard error of each first arrival, in seconds. `pick` states it for its own picks.
    source : float, optional
        The shot's own distance along the line, in metres.
    """

    traces: Array
    interval: float
    distance: Array
    height: Array
    arrival: Array
    station: NDArray[np.str_]
    line: NDArray[np.str_]
    shot: str
    start: float
    surface: Array
    arrival_error: Array
    source: float

    def __init__(
        self,
        traces: ArrayLike,
        interval: float,
        distance: ArrayLike,
        height: ArrayLike = 0.0,
        *,
        arrival: ArrayLike = np.nan,
        station: ArrayLike | None = None,
        line: ArrayLike = "",
        shot: str = "",
        start: float = 0.0,
        surface: ArrayLike = 0.0,
        arrival_error: ArrayLike = np.nan,
        source: float = np.nan,
    ) -> None:
        samples = as_floats(traces, "traces")
        if samples.ndim != 2 or not len(samples) or samples.shape[1] < 2:
            raise InputError(
                f"traces need a row for each station, and have the shape {samples.shape}"
            )
        samples[np.isinf(samples)] = np.nan
        count, interval = len(samples), positive(interval, "the sampling interval")
        checked = {"traces": samples, "interval": interval, "shot": shot, "start": start}
        if not isinstance(source, Real):
            raise InputError(f"the source is one distance in metres, and not {source!r}")
        checked["source"] = float(source)
        labels = {"station": 1 + np.arange(count) if station is None else station, "line": line}
        numbers = {"distance": distance, "height": height, "arrival": arrival, "surface": surface}
        numbers["arrival_error"] = arrival_error
        for name, stated in (labels | numbers).items():
            entries = np.asarray(stated, str) if name in labels else as_floats(stated, name)
            if entries.size not in (1, count):
                raise InputError(f"{name} has {entries.size:,} entries, for {count:,} traces")
            checked[name] = np.resize(entries, count)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if (lost := ~np.isfinite(self.distance + self.height)).any():
            raise InputError(f"no distance or no height is known for {self.named(lost)}")

    @property
    def times(self) -> Array:
        """The time of each sample, in seconds."""
        return self.start + self.interval * np.arange(self.traces.shape[1])

    @property
    def dead(self) -> Mask:
        """Whether each trace is without any sample."""
        return np.asarray(np.isnan(self.traces).all(axis=1))

    def holding(self, traces: ArrayLike, **changes: ArrayLike) -> "Gather":
        """Return a gather of the same stations that holds other traces.

        Parameters
        ----------
        traces : array_like
            A row of samples for each station.
        **changes
            Other fields to replace, such as `start`.

        Returns
        -------
        Gather
            The new gather.
        """
        fields: dict[str, Any] = {"traces": traces, **changes}
        if "arrival" in changes:
            fields.setdefault("arrival_error", np.nan)
        return replace(self, **fields)

    def select(self, rows: ArrayLike | slice) -> "Gather":
        """Return some of the stations.

        Parameters
        ----------
        rows : array_like or slice
            A mask of the stations to keep, or their positions from 0.

        Returns
        -------
        Gather
            Those stations and their traces.
        """
        names = ("traces", "distance", "height", "arrival", "station", "line", "surface")
        kept = {name: getattr(self, name)[rows] for name in (*names, "arrival_error")}
        return replace(self, **kept)

    def named(self, rows: Mask) -> str:
        """Name some of the stations, for a message.

        Parameters
        ----------
        rows : numpy.ndarray of bool
            A mask of the stations.

        Returns
        -------
        str
            Such as "stations 3 and 4 of shot A".
        """
        return some("station", self.station[rows], 6) + f" of shot {self.shot}" * bool(self.shot)

    def __repr__(self) -> str:
        count, samples = self.traces.shape
        size = f"{count:,} traces of {samples:,} × {self.interval:g} s"
        return printable(f"Gather({self.shot!r}: {size})")


def as_shots(gathers: Any) -> list[Gather]:
    shots = list(gathers) if isinstance(gathers, list | tuple) else [gathers]
    if not shots or not all(isinstance(shot, Gather) for shot in shots):
        raise InputError("give one Gather for each shot, as `smooth.seismic.read` returns them")
    return shots


def runs(gather: Gather) -> Iterator[Indices]:
    """Yield the rows of each unbroken stretch of a line, in their order along it."""
    for line in np.unique(gather.line):
        rows = np.flatnonzero(gather.line == line)
        rows = rows[np.argsort(gather.distance[rows], kind="stable")]
        steps = np.diff(gather.distance[rows])
        usual = np.median(steps[steps > 0]) if steps.any() else 0
        yield from np.split(rows, 1 + np.flatnonzero(steps > _BREAK * usual))


def faults(gather: Gather) -> Any:
    """Return why each trace is dead: "no samples", "a gap", "flat" or "faint". It is "" if live."""
    known, sizes = np.isfinite(unpadded(gather.traces)), amplitudes(gather.traces)
    parts = np.count_nonzero(np.diff(known, prepend=False) & known, axis=1)
    flat = np.fmax.reduce(gather.traces, axis=1) == np.fmin.reduce(gather.traces, axis=1)
    usual = np.median(sizes[sound]) if (sound := (parts == 1) & ~flat).any() else 0
    causes = [parts == 0, parts > 1, flat, sizes < _FAINT * usual]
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
