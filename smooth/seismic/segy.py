"""SEG-Y, through segyio."""

import json
import tempfile
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from smooth.errors import InputError
from smooth.io.files.atomic import replacing
from smooth.io.files.sources import Source
from smooth.io.instruments.waveforms import Trace
from smooth.seismic.gather import Gather
from smooth.utils.arrays import Array
from smooth.utils.extras import needed
from smooth.version import VERSION

if TYPE_CHECKING:
    import xarray as xr

_FORMATS = (1, 2, 3, 5, 6, 8, 9, 10, 11, 12, 16)  # of samples, that segyio reads
_DEAD, _AUXILIARY = (2, 3), range(4, 11)  # trace identification codes
_COMPONENTS = {12: "Z", 13: "Y", 14: "X", 15: "Z", 16: "T", 17: "R"}
_SHORT = 32_767
_MEASUREMENT_SYSTEMS = {1: "metres", 2: "feet"}


@dataclass(frozen=True, eq=False)
class SegyTrace(Trace):
    """Its lengths are as the file has them, since their unit may depend on a `crs`."""

    unit: str = ""  # "metres" or "feet", if the file says
    lengths: bool = False  # the header says that x and y are not angles


def segy_order(head: bytes) -> str | None:
    """Return the byte order of SEG-Y, as the code of its samples' format shows it, or None."""
    codes = {
        "big": int.from_bytes(head[3224:3226]),
        "little": int.from_bytes(head[3224:3226][::-1]),
    }
    return next((order for order, code in codes.items() if code in _FORMATS), None)


def read_segy(source: Source, order: str) -> list[Trace]:
    segyio = needed("segyio")
    with tempfile.TemporaryDirectory() as folder:
        path = source.path
        if source.held is not None:
            (path := Path(folder, "unpacked.sgy")).write_bytes(source.held)
        try:
            with segyio.open(path, ignore_geometry=True, endian=order) as file:
                return _traces(file, segyio, source)
        except (RuntimeError, OSError, IndexError) as error:
            raise InputError(
                f"cannot read {source.path} as SEG-Y: it is cut short, or its traces differ in "
                f"length ({error})"
            ) from None


def _traces(file: Any, segyio: Any, source: Source) -> list[Trace]:
    def field(name: str, scalar: str | None = None) -> Any:
        values = file.attributes(getattr(segyio.TraceField, name))[:].astype(float)
        factor = field(scalar) if scalar else np.zeros(1)
        return values * np.maximum(factor, 1) / np.maximum(-factor, 1)

    usual = file.bin[segyio.BinField.Interval] % 2**16
    intervals = field("TRACE_SAMPLE_INTERVAL") % 2**16
    if not (intervals := np.where(intervals > 0, intervals, usual) / 1e6).all():
        raise InputError(f"{source.path} states no sampling interval")
    unit = _MEASUREMENT_SYSTEMS.get(file.bin[segyio.BinField.MeasurementSystem], "")
    units, kinds = field("CoordinateUnits"), field("TraceIdentificationCode")
    scale = np.where(units == 2, 1 / 3600, 1)
    x, y = (scale * field(name, "SourceGroupScalar") for name in ("GroupX", "GroupY"))
    x, y = (np.where(units == 4, _unpacked(axis), axis) for axis in (x, y))
    heights = field("ReceiverGroupElevation", "ElevationScalar")
    shots, numbers = field("FieldRecord"), field("TraceNumber")
    shots = shots if np.ptp(shots) else field("EnergySourcePoint")
    shots = shots if np.unique(shots).size < shots.size else 0 * shots
    channels = np.array([_COMPONENTS.get(kind, "Z") for kind in kinds])
    starts = field("DelayRecordingTime", "ScalarTraceHeader") / 1000
    samples = file.trace.raw[:].astype(float).reshape(shots.size, -1)
    samples[np.isin(kinds, _DEAD)] = np.nan
    traces: list[Trace] = []
    for shot, channel in dict.fromkeys(zip(shots, channels, strict=True)):
        rows = np.flatnonzero((shots == shot) & (channels == channel) & ~np.isin(kinds, _AUXILIARY))
        names = numbers[rows] if np.unique(numbers[rows]).size == rows.size else None
        label = Path(source.name).stem + f" {shot:.0f}" * bool(np.ptp(shots))
        for place, k in enumerate(rows):
            station = f"{place + 1 if names is None else names[place]:.0f}"
            where = {"x": x[k], "y": y[k], "height": heights[k], "degrees": units[k] in (2, 3, 4)}
            record = samples[k], intervals[k], starts[k], station, label, channel, str(source.path)
            traces.append(
                SegyTrace(*record, dated=False, unit=unit, lengths=units[k] == 1, **where)
            )
    return traces


def _unpacked(packed: Any) -> Any:
    """Return the degrees of angles that are written as DDDMMSS.ss."""
    size = np.abs(packed)
    return np.sign(packed) * (size // 10_000 + size // 100 % 100 / 60 + size % 100 / 3600)


def write_segy(
    path: Path,
    section: Gather,
    depth: "xr.DataArray | None",
    live: Array,
    settings: Mapping[str, Any],
) -> None:
    """Write the section in time, or else its conversion to `depth`.

    In depth, a millimetre stands for a microsecond, and the datum is the first sample's height.
    `live` has the distance of each trace that went into the stack, which gives the fold.
    """
    from scipy.signal import resample_poly

    segyio = needed("segyio")
    traces, step, start, datum = (
        section.traces,
        1e6 * section.interval,
        section.start,
        settings["datum"],
    )
    axis = "two-way time from the datum"
    if depth is not None:
        heights = depth["height"].to_numpy()
        traces, step, start = depth.to_numpy(), 1000 * (heights[0] - heights[1]), 0.0
        datum, axis = heights[0], "depth below the datum, with the sample interval in mm"
    finer = int(np.ceil(step / _SHORT))
    traces = resample_poly(np.nan_to_num(traces), finer, 1, axis=1).astype(np.float32)
    if traces.shape[1] > _SHORT or abs(start) > _SHORT / 1000 or step < 0.5:
        raise InputError(f"SEG-Y cannot hold {traces.shape[1]:,} samples from {start:g} s")
    step = round(step / finer)
    # The delay is in milliseconds, with a divisor.
    divisor = next((n for n in (1, 10, 100, 1000) if abs(1000 * start * n % 1 - 0.5) > 0.499), 1)
    divisor = divisor if abs(start) * 1000 * divisor <= _SHORT else 1
    spec = segyio.spec()
    spec.format, spec.tracecount, spec.samples = 5, len(traces), np.arange(traces.shape[1])
    lines = [f"Pseudo-reflection profile, by smooth {VERSION}", f"Samples: {axis}"]
    lines += [f"Datum: {datum:.10g} m above sea level (bytes 53-56)"]
    lines += ["Distance along the line: bytes 81-84 and 181-184. Ground: bytes 41-44"]
    lines += ["A rise in impedance with depth is positive"]
    lines += textwrap.wrap(json.dumps(dict(settings)), 76)[:33]
    text = dict(enumerate(lines, 1)) | {39: "SEG Y REV1", 40: "END TEXTUAL HEADER"}
    across, up = (100 if np.abs(a).max() < 2e7 else 1 for a in (section.distance, section.height))
    middles = (section.distance[1:] + section.distance[:-1]) / 2
    fold = np.bincount(np.searchsorted(middles, live), None, len(traces))
    with replacing(path) as draft, segyio.create(draft, spec) as file:
        file.text[0] = segyio.tools.create_text_header(text)
        file.bin.update(hdt=step, dto=step, mfeet=1, tsort=4, ntrpr=1, nart=0, rev=1, trflag=1)
        for k, (distance, height, dead) in enumerate(
            zip(section.distance, section.height, section.dead, strict=True)
        ):
            header = dict.fromkeys(("tracl", "tracr", "tracf", "cdp"), k + 1)
            header |= dict.fromkeys(("sx", "gx", "cdpx"), round(across * distance))
            header |= {"gelev": round(up * height), "gdel": round(up * datum), "counit": 1}
            header |= {"scalco": -across, "scalel": -up, "trid": 1 + int(dead), "fldr": 1}
            header |= {"ns": traces.shape[1], "dt": step, "nhs": fold[k]}
            header |= {"delrt": round(1000 * start * divisor), "sctrh": -divisor * (divisor > 1)}
            file.header[k] = {getattr(segyio.su, name): int(n) for name, n in header.items()}
            file.trace[k] = traces[k]
