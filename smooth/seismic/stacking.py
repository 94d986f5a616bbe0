"""From each shot's pseudo-reflections to one section, in time and in depth."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from smooth.errors import InputError
from smooth.seismic.gather import Gather, as_shots, positive, ratio
from smooth.utils.arrays import Array, as_floats
from smooth.utils.machine import require_memory
from smooth.utils.text import some

if TYPE_CHECKING:
    import xarray as xr


def static_correction(gather: Gather, datum: float, velocity: float = 1100.0) -> Gather:
    """Refer the traces to a level datum, by delaying each by its two-way time from there.

    Parameters
    ----------
    gather : Gather
        One shot's pseudo-reflections.
    datum : float
        The datum's height, in metres. Under a station above it, the times begin before 0.
    velocity : float, default 1100
        The velocity between the datum and the ground, in m/s.

    Returns
    -------
    Gather
        The shifted traces. Its `surface` is the time that now stands for the ground.
    """
    if not (isinstance(datum, Real) and np.isfinite(float(datum))):
        raise InputError(f"the datum is a height in metres, not {datum!r}")
    surface = 2 * (datum - gather.height) / speeds(velocity, "the static velocity")[0]
    shifts = (surface - gather.surface + gather.start) / gather.interval
    first, last = min(int(np.floor(shifts.min())), 0), int(np.ceil(shifts.max()))
    count = last - first + gather.traces.shape[1]
    require_memory(40.0 * count * shifts.size, "the section", "Check the datum and the heights")
    moved = _sampled(gather.traces, first + np.arange(count) - shifts[:, None])
    return gather.holding(moved, start=first * gather.interval, surface=surface)


def stack(gathers: Sequence[Gather]) -> Gather:
    """Average the live traces at each place, over the shots.

    Stations that lie within a tenth of the usual spacing count as one place.

    Parameters
    ----------
    gathers : list of Gather
        The shots, corrected to one datum and sampled at one rate.

    Returns
    -------
    Gather
        A trace for each place, in order along each line.
    """
    interval, start = (
        one_interval(gathers := as_shots(gathers)),
        min(gather.start for gather in gathers),
    )
    names = ("line", "distance", "height", "station", "surface")
    rows = {name: np.concatenate([getattr(gather, name) for gather in gathers]) for name in names}
    steps = np.concatenate([np.diff(np.unique(gather.distance)) for gather in gathers])
    order = np.lexsort((rows["distance"], rows["line"]))
    apart = np.diff(rows["distance"][order]) > (np.median(steps) / 10 if steps.size else 0)
    apart |= rows["line"][order][1:] != rows["line"][order][:-1]
    numbers = np.append(0, apart.cumsum())[np.argsort(order)]
    first = np.unique(numbers, return_index=True)[1]
    offsets = [round((gather.start - start) / interval) for gather in gathers]
    size = max(at + gather.traces.shape[1] for at, gather in zip(offsets, gathers, strict=True))
    sums, counts = np.zeros((2, first.size, size))
    homes = np.split(numbers, np.cumsum([len(gather.traces) for gather in gathers]))
    for gather, at, home in zip(gathers, offsets, homes, strict=False):
        span = slice(at, at + gather.traces.shape[1])
        np.add.at(sums[:, span], home, np.nan_to_num(gather.traces))
        np.add.at(counts[:, span], home, np.isfinite(gather.traces))
    kept: dict[str, Any] = {name: gather[first] for name, gather in rows.items()}
    return Gather(ratio(sums, counts), interval, start=start, shot="", **kept)


def one_interval(gathers: Sequence[Gather]) -> float:
    return require_one_rate(
        [gather.interval for gather in gathers],
        [gather.shot or k + 1 for k, gather in enumerate(gathers)],
        "shot",
    )


def require_one_rate(intervals: Any, labels: Any, noun: str) -> float:
    rates = np.array([f"{1 / interval:.6g}" for interval in intervals])
    if np.unique(rates).size > 1:
        parts = [
            f"{rate} Hz at {some(noun, np.asarray(labels)[rates == rate], 3)}"
            for rate in np.unique(rates)[:4]
        ]
        raise InputError(f"the sampling rates are mixed: {'; '.join(parts)}. Resample them to one")
    return float(intervals[0])


@dataclass(frozen=True, eq=False)
class Column:
    """Velocities from the top down, which change at the heights `levels`."""

    velocities: Array
    levels: Array

    @classmethod
    def of(cls, velocities: Any, levels: Any) -> "Column":
        checked = speeds(velocities, "the velocities")
        usual = np.zeros(min(checked.size - 1, 1))
        heights = usual if levels is None else as_floats(levels, "the levels").ravel()
        falling = np.isfinite(heights).all() and (np.diff(heights) < 0).all()
        if heights.size != checked.size - 1 or not falling:
            raise InputError(
                f"the levels are the heights at which the velocities change, from the top down: "
                f"{checked.size - 1} for these, and not {heights.tolist()}"
            )
        return cls(checked, heights)

    def two_way(self, top: Any, bottom: Any) -> Array:
        """Return the time between two heights, which is negative if the second is the higher."""
        edges = np.r_[np.inf, self.levels, -np.inf]
        layers = zip(edges[1:], edges[:-1], self.velocities, strict=True)
        parts = [(np.clip(top, *ends) - np.clip(bottom, *ends)) / speed for *ends, speed in layers]
        return 2 * np.sum(parts, axis=0)


def to_depth(
    gather: Gather,
    velocities: ArrayLike = (1100.0, 2000.0),
    levels: ArrayLike | None = None,
    step: float | None = None,
) -> "xr.DataArray":
    """Convert a section from two-way time to height above sea level.

    Parameters
    ----------
    gather : Gather
        The section in time.
    velocities : array_like, default (1100, 2000)
        The velocities for the conversion to depth, in m/s, from the top down.
    levels : array_like, optional
        The heights at which they change, in metres. For two velocities it is sea level by default.
    step : float, optional
        The distance between heights, in metres. By default about one sample in the slowest layer.

    Returns
    -------
    xarray.DataArray
        The amplitude by `distance` and `height`. It is NaN above the ground.
    """
    import xarray as xr

    column = Column.of(velocities, levels)
    finest = column.velocities.min() * gather.interval / 2
    step = float(f"{finest:.1g}") if step is None else positive(step, "the depth's step")
    reach = column.velocities.max() * (gather.times[-1] - gather.surface) / 2
    top, bottom = np.ceil(gather.height.max() / step), (gather.height - reach).min() // step
    require_memory(60.0 * (top - bottom) * reach.size, "the section", "Use a longer step")
    heights = step * np.arange(top, bottom - 1, -1)
    times = gather.surface[:, None] + column.two_way(gather.height[:, None], heights)
    amplitudes = _sampled(gather.traces, (times - gather.start) / gather.interval)
    size = heights.size - np.isfinite(amplitudes[:, ::-1]).any(axis=0).argmax()
    axes = {"distance": gather.distance, "height": heights[:size]}
    return xr.DataArray(amplitudes[:, :size], axes, name="amplitude")


def speeds(velocities: Any, name: str) -> Array:
    checked = as_floats(velocities, name).ravel()
    if not (checked.size and (checked >= 20).all() and (checked < 20_000).all()):
        raise InputError(f"{name} must be in m/s, such as 1100, and found {checked.tolist()}")
    return checked


def _sampled(traces: Array, places: Array) -> Array:
    """Interpolate each trace at its own row of `places`, which count samples."""
    sampled = np.full(places.shape, np.nan)
    for trace, at, row in zip(traces, places, sampled, strict=True):
        if (known := np.flatnonzero(np.isfinite(trace))).size:
            inside = (at > known[0] - 1e-6) & (at < known[-1] + 1e-6)
            samples = np.nan_to_num(trace[known[0] : known[-1] + 1])
            row[inside] = ndimage.map_coordinates(samples, [at[inside] - known[0]], mode="mirror")
    return sampled
