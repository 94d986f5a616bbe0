"""Seismic files to a gather for each shot."""

import warnings
from collections.abc import Sequence
from os import PathLike
from typing import Any, Unpack

import numpy as np
import pandas as pd

from smooth.errors import FitWarning, InputError
from smooth.io.files.sources import open_source
from smooth.io.instruments.waveforms import Trace, read_waveforms, waveform_format
from smooth.io.tables.reading import TableLike
from smooth.io.tables.table import Reading, ReadingOptions
from smooth.seismic.gather import Gather
from smooth.seismic.seg2 import read_seg2, seg2_order
from smooth.seismic.segy import read_segy, segy_order
from smooth.seismic.spreads import arrivals, placed, source_distance
from smooth.seismic.stacking import require_one_rate
from smooth.utils.machine import require_memory
from smooth.utils.text import some
from smooth.utils.types import CRSLike, FilePath, Length

_FASTEST = 10_000  # m/s


def read(
    paths: FilePath | Sequence[FilePath],
    geometry: TableLike | None = None,
    *,
    spacing: Length | None = None,
    picks: TableLike | None = None,
    channel: str | None = None,
    crs: "CRSLike | None" = None,
    **options: Unpack[ReadingOptions],
) -> list[Gather]:
    """Read SEG-Y, SEG-2, miniSEED and SAC files, and return a gather for each shot in them.

    Parameters
    ----------
    paths : str, path-like or list of paths
        The records. Each file's content decides its format.
    geometry : str, path-like, pandas.DataFrame or dict, optional
        The stations' places, to use instead of those in the headers. It has the columns `station`,
        `distance` or x and y, `height`, and optionally `line`.
    spacing : float or str, optional
        Instead of a geometry, the distance between traces on level ground, in metres or as "50m".
    picks : str, path-like, pandas.DataFrame or dict, optional
        First arrivals, with the columns `station`, `time` in seconds, and for several shots `shot`.
    channel : str, optional
        The channel to use, if there are several. By default the vertical one.
    crs : str, int or pyproj.CRS, optional
        The coordinate system of the stations' x and y. It gives the unit if a header has none.
    **options
        How the tables are laid out, as for `smooth.read_table`.

    Returns
    -------
    list of Gather
        The shots, with their traces in order along each line.
    """
    files = [paths] if isinstance(paths, str | PathLike) else list(paths)
    reading, notes = Reading.of(options), list[str]()
    traces = _vertical([trace for path in files for trace in _traces(path, notes)], channel)
    labels = [
        trace.station if trace.dated else f"{trace.station} of {trace.shot}" for trace in traces
    ]
    interval = require_one_rate([trace.interval for trace in traces], labels, "station")
    shots = _shots(traces)
    merged = [_merged(name, group, interval) for name, group in shots.items()]
    rows = pd.concat([table for _, _, table in merged], ignore_index=True)
    headers = rows.copy()
    rows = placed(rows, geometry, spacing, crs, reading, notes)
    if picks is not None:
        rows["arrival"] = arrivals(rows, picks, reading, notes)
    gathers = []
    for name, (samples, start, _) in zip(shots, merged, strict=True):
        stations = rows[rows["shot"] == name].sort_values(["line", "distance"], kind="stable")
        if len(stations):
            named: dict[str, Any] = {
                n: stations[n] for n in ("distance", "height", "arrival", "station", "line")
            }
            if geometry is None and spacing is None:
                named["source"] = source_distance(headers.loc[stations.index], stations["distance"])
            gathers.append(
                Gather(samples[stations["row"]], interval, shot=name, start=start, **named)
            )
    moved = headers.groupby("station")[["x", "y"]].nunique().max(axis=1) > 1
    if moved.mean() > 0.5 and not (geometry is None and spacing is None):
        notes.append(
            f"The headers move {some('station', moved.index[moved], 4)} between shots, but each "
            "was given one place. If the spread was moved, give no geometry table and no spacing."
        )
    if (twice := rows.duplicated(["shot", "line", "distance"])).any():
        notes.append(
            f"Within one shot, {some('station', rows['station'][twice].unique(), 5)} repeat the "
            "position of another, and will be stacked with it. Are they other components or shots?"
        )
    step = (
        rows.groupby(["shot", "line"])["distance"].apply(lambda x: x.sort_values().diff()).median()
    )
    if step > _FASTEST * (seconds := max(np.ptp(gather.times) for gather in gathers)) / 10:
        notes.append(
            f"Stations {step:,.0f} m apart do not suit records of {seconds:.3g} s. If those "
            "positions are wrong, give a geometry table or a spacing."
        )
    for message in notes:
        warnings.warn(message, FitWarning, stacklevel=2)
    return gathers


def _traces(path: FilePath, notes: list[str]) -> list[Trace]:
    source = open_source(path)
    if order := seg2_order(source.head):
        return read_seg2(source, order, notes)
    if format := waveform_format(source.head):
        return read_waveforms(source, format)
    if order := segy_order(source.head):
        return read_segy(source, order, notes)
    later = " It is miniSEED 3: convert it to version 2." * source.head.startswith(b"MS\x03")
    raise InputError(
        f"{source.path} is not SEG-Y, miniSEED, SEG-2 or binary SAC.{later}".rstrip(".")
    )


def _vertical(traces: list[Trace], channel: str | None) -> list[Trace]:
    channels = sorted({trace.channel for trace in traces})
    wanted = (channel or "").upper()
    kept = [code for code in channels if wanted in (code.upper(), code.upper().rpartition(".")[2])]
    if channel is None:
        kept = [code for code in channels if code.upper().endswith(("Z", "U", "UD", "V"))]
        kept = kept or channels * (
            len(channels) == 1 and not channels[0].endswith(tuple("NE12XYRT"))
        )
    if not (chosen := [trace for trace in traces if trace.channel in kept]):
        listed = f", among the {some('channel', channels)}. Name one" if channels else ""
        raise InputError(f"the files hold no {channel or 'vertical'} trace{listed}")
    return chosen


def _shots(traces: list[Trace]) -> dict[str, list[Trace]]:
    """Group traces into shots: field records, or an event's traces that overlap in time."""
    groups: dict[Any, list[Trace]] = {}
    for trace in traces:
        if not trace.dated:
            groups.setdefault((trace.file, trace.shot), []).append(trace)
    last, end = None, -np.inf
    for trace in sorted(
        (dated for dated in traces if dated.dated), key=lambda dated: (dated.shot, dated.start)
    ):
        if last is None or trace.shot != last[0] or trace.start > end + 2 * trace.interval:
            last, end = (trace.shot, trace.start), trace.end
        groups.setdefault(last, []).append(trace)
        end = max(end, trace.end)
    shots: dict[str, list[Trace]] = {}
    for k, group in enumerate(groups.values(), 1):
        name = group[0].shot or str(k)
        shots[f"{name} ({k})" if name in shots else name] = group
    return shots


def _merged(shot: str, traces: list[Trace], interval: float) -> tuple[Any, float, pd.DataFrame]:
    """Return a row of samples for each station, the time of the first, and their headers."""
    first = min(trace.start for trace in traces)
    count = round((max(trace.end for trace in traces) - first) / interval) + 2
    heads = {trace.station: trace for trace in traces}
    remedy = "Cut the records to the time round each shot"
    require_memory(80.0 * count * len(heads), f"shot {shot}", remedy)
    samples, rows = (
        np.full((len(heads), count), np.nan),
        dict(zip(heads, range(len(heads)), strict=True)),
    )
    for trace in traces:
        at = round((trace.start - first) / interval)
        part = samples[rows[trace.station], at : at + trace.samples.size]
        if (np.isfinite(part) & (part != trace.samples)).sum() > 1:
            raise InputError(
                f"station {trace.station!r} has two different records at one time, in shot {shot}. "
                "Choose a channel, or give each station and each shot its own name or time"
            )
        part[:] = trace.samples
    origin = first if traces[0].dated else 0.0
    names = ("station", "x", "y", "height", "degrees", "arrival")
    table = pd.DataFrame(
        {name: [getattr(trace, name) for trace in heads.values()] for name in names}
    )
    # SAC's heights are in metres by definition.
    table["unit"] = [getattr(trace, "unit", "metres") for trace in heads.values()]
    table["lengths"] = [getattr(trace, "lengths", False) for trace in heads.values()]
    for name in ("source_x", "source_y"):
        table[name] = [getattr(trace, name, np.nan) for trace in heads.values()]
    table = table.assign(shot=shot, row=range(len(table)), arrival=table["arrival"] - origin)
    return samples[:, : count - int(np.isnan(samples[:, -1]).all())], first - origin, table
