"""Traces as their files hold them. ObsPy reads miniSEED and SAC."""

import re
import warnings
from dataclasses import dataclass
from math import nan
from typing import Any

import numpy as np

from smooth.errors import FitWarning, InputError
from smooth.io.files.sources import Source
from smooth.utils.extras import needed

_SAC_VERSIONS = [number.to_bytes(4, order) for number in (6, 7) for order in ("big", "little")]


@dataclass(frozen=True, eq=False)
class Trace:
    samples: Any
    interval: float
    start: float  # in seconds: from 1970 if it is `dated`, and else from the shot
    station: str
    shot: str = ""
    channel: str = ""
    file: str = ""  # of SEG-Y, in which a shot cannot span files
    dated: bool = True
    x: float = nan
    y: float = nan
    height: float = nan
    degrees: bool = False  # x and y are
    arrival: float = nan  # counted as `start` is

    @property
    def end(self) -> float:
        return self.start + self.interval * (self.samples.size - 1)


def waveform_format(head: bytes) -> str | None:
    if re.match(rb"[\d \0]{6}[DRQM][ \0]", head):
        return "MSEED"
    return "SAC" if head[304:308] in _SAC_VERSIONS else None


def read_waveforms(source: Source, format: str) -> list[Trace]:
    """Read miniSEED or SAC.

    ObsPy gets an open file and its format, since it would otherwise unpickle files and fetch URLs.
    """
    obspy = needed("obspy")
    with source.open() as file, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            stream = obspy.read(file, format, check_compression=False)
        except Exception as error:  # ObsPy raises plain ones
            cause = str(error).strip().splitlines()[:1]
            raise InputError(
                f"cannot read {source.path}: it is cut short or damaged ({''.join(cause)})"
            ) from None
    for message in dict.fromkeys(str(warning.message) for warning in caught if format == "MSEED"):
        warnings.warn(f"{source.path}: {message}", FitWarning, stacklevel=2)
    return [
        _trace(trace) for trace in stream if trace.stats.npts and trace.data.dtype.kind in "iuf"
    ]


def _trace(recorded: Any) -> Trace:
    stats, sac = recorded.stats, recorded.stats.get("sac", {})
    start = stats.starttime.timestamp
    x, y, height, first = (float(sac.get(name, nan)) for name in ("stlo", "stla", "stel", "a"))
    return Trace(
        recorded.data,
        stats.delta,
        start,
        stats.station.strip(),
        sac.get("kevnm", "").strip(),
        f"{stats.location}.{stats.channel}".lstrip("."),
        x=x,
        y=y,
        height=height,
        degrees=bool(np.isfinite(x)),
        arrival=start + first - float(sac.get("b", 0)),
    )
