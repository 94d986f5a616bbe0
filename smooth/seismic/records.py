"""What the readers of SEG-Y and SEG-2 share: field records of numbered traces."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import nan

import numpy as np
from numpy.typing import ArrayLike

from smooth.errors import InputError
from smooth.io.files.sources import Source
from smooth.io.instruments.waveforms import Trace


@dataclass(frozen=True, eq=False)
class ShotTrace(Trace):
    """Its lengths are as the file has them, since their unit may depend on a `crs`."""

    unit: str = ""  # "metres" or "feet", if the file says
    lengths: bool = False  # the header says that x and y are not angles
    source_x: float = nan
    source_y: float = nan


def station_names(numbers: ArrayLike) -> list[str]:
    """Name traces by their stated numbers, or by their order if those do not tell them apart."""
    stated = np.asarray(numbers, float)
    distinct = np.unique(stated[np.isfinite(stated)]).size == stated.size
    return [f"{number:.0f}" for number in (stated if distinct else 1 + np.arange(stated.size))]


def note_left_out(source: Source, kinds: Sequence[str], notes: list[str]) -> None:
    """Say how many traces are not seismic. `kinds` says what each is, with "" if it is seismic."""
    counts = Counter(filter(None, kinds))
    listed = ", ".join(f"{count:,} of {kind}" for kind, count in counts.most_common(8))
    listed += ", and others" * (len(counts) > 8)
    if (total := counts.total()) == len(kinds):
        raise InputError(f"{source.path} holds no seismic trace, only {listed}")
    if total:
        traces = "1 trace" if total == 1 else f"{total:,} traces"
        notes.append(f"Left out {traces} of {source.path} as not seismic: {listed}.")
