"""SEG-Y, through segyio."""

import json
import tempfile
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from smooth.errors import InputError
from smooth.io.files.atomic import replacing
from smooth.io.files.sources import Source
from smooth.io.instruments.waveforms import Trace
from smooth.seismic.gather import Gather
from smooth.seismic.records import ShotTrace, note_left_out, station_names
from smooth.utils.arrays import Array
from smooth.utils.extras import needed
from smooth.utils.machine import require_memory
from smooth.version import VERSION

if TYPE_CHECKING:
    import xarray as xr

_FORMATS = (1, 2, 3, 5, 6, 8, 9, 10, 11, 12, 16)  # of samples, that segyio reads
# Trace identification codes:
_DEAD, _PRESSURE, _INTERPOLATED = (2, 3), 11, 16_384  # The last is added to a trace's own code.
_AUXILIARY = {
    4: "time break",
    5: "uphole",
    6: "sweep",
    7: "timing",
    8: "water break",
    **dict.fromkeys((9, 10), "gun signature"),
    **dict.fromkeys(range(18, 22), "vibrator"),
    22: "velocities",
}
_OTHER_DATA = range(23, 42)  # in revision 2: depths, and electric, magnetic and other sensors
_COMPONENTS = {12: "Z", 13: "Y", 14: "X", 15: "Z", 16: "T", 17: "R"}
_SHORT = 32_767
_MEASUREMENT_SYSTEMS = {1: "metres", 2: "feet"}


def segy_order(head: bytes) -> str | None:
    """Return the byte order of SEG-Y, as the code of its samples' format shows it, or None."""
    codes = {
        "big": int.from_bytes(head[3224:3226]),
        "little": int.from_bytes(head[3224:3226][::-1]),
    }
    return next((order for order, code in codes.items() if code in _FORMATS), None)


def read_segy(source: Source, order: str, notes: list[str]) -> list[Trace]:
    segyio = needed("segyio")
    with tempfile.TemporaryDirectory() as folder:
        path = source.path
        if source.held is not None:
            (path := Path(folder, "unpacked.sgy")).write_bytes(source.held)
        try:
            with segyio.open(path, ignore_geometry=True, endian=order) as file:
                return _traces(file, segyio, source, notes)
        except (RuntimeError, OSError, IndexError) as error:
            raise InputError(
                f"cannot read {source.path} as SEG-Y: it is cut short, or its traces differ in "
                f"length ({error})"
            ) from None


def _traces(file: Any, segyio: Any, source: Source, notes: list[str]) -> list[Trace]:
    size = file.tracecount * (20.0 * len(file.samples) + 1000)
    require_memory(size, f"reading {source.path}", "Split it into fewer shots")
    codes = file.attributes(segyio.TraceField.TraceIdentificationCode)[:]
    codes = np.where(codes > _INTERPOLATED, codes - _INTERPOLATED, codes)
    note_left_out(source, others := _not_seismic(codes, source.head[3500] == 2), notes)
    kinds = codes[seismic := np.array(others) == ""]

    def field(name: str, scalar: str | None = None) -> Any:
        values = file.attributes(getattr(segyio.TraceField, name))[:][seismic].astype(float)
        factor = field(scalar) if scalar else np.zeros(1)
        return values * np.maximum(factor, 1) / np.maximum(-factor, 1)

    usual = file.bin[segyio.BinField.Interval] % 2**16
    intervals = field("TRACE_SAMPLE_INTERVAL") % 2**16
    if not (intervals := np.where(intervals > 0, intervals, usual) / 1e6).all():
        raise InputError(f"{source.path} states no sampling interval")
    unit = _MEASUREMENT_SYSTEMS.get(file.bin[segyio.BinField.MeasurementSystem], "")
    units = field("CoordinateUnits")
    scale = np.where(units == 2, 1 / 3600, 1)
    names = ("GroupX", "GroupY", "SourceX", "SourceY")
    axes = np.array([scale * field(name, "SourceGroupScalar") for name in names])
    axes[2:] = axes[2:] if axes[2:].any() else np.nan  # never entered
    x, y, source_x, source_y = np.where(units == 4, _unpacked(axes), axes)
    heights = field("ReceiverGroupElevation", "ElevationScalar")
    shots, numbers = field("FieldRecord"), field("TraceNumber")
    shots = shots if np.ptp(shots) else field("EnergySourcePoint")
    shots = shots if np.unique(shots).size < shots.size else 0 * shots
    channels = np.array([_COMPONENTS.get(kind, "Z") for kind in kinds])
    if np.isin(kinds, (12, 15)).any():  # Hydrophones then stand beside the vertical sensors.
        channels[kinds == _PRESSURE] = "H"
    starts = field("DelayRecordingTime", "ScalarTraceHeader") / 1000
    samples = file.trace.raw[:].reshape(seismic.size, -1)[seismic].astype(float)
    samples[np.isin(kinds, _DEAD)] = np.nan
    traces: list[Trace] = []
    for shot, channel in dict.fromkeys(zip(shots, channels, strict=True)):
        rows = np.flatnonzero((shots == shot) & (channels == channel))
        label = Path(source.name).stem + f" {shot:.0f}" * bool(np.ptp(shots))
        for station, k in zip(station_names(numbers[rows]), rows, strict=True):
            where = {"x": x[k], "y": y[k], "height": heights[k], "degrees": units[k] in (2, 3, 4)}
            where |= {"source_x": source_x[k], "source_y": source_y[k]}
            record = samples[k], intervals[k], starts[k], station, label, channel, str(source.path)
            traces.append(
                ShotTrace(*record, dated=False, unit=unit, lengths=units[k] == 1, **where)
            )
    return traces


def _not_seismic(codes: Any, revision_2: bool) -> list[str]:
    """Return what each trace is, or "" if it is seismic.

    Before revision 2 the codes past 22 were free, like the negative ones. Such traces are left out
    only if others in the file are marked as seismic.
    """
    marked = np.isin(codes, (1, _PRESSURE, *_COMPONENTS)).any()
    kinds = {code: f"code {code} ({name})" for code, name in _AUXILIARY.items()}
    for code in np.unique(codes).tolist():
        if (code in _OTHER_DATA and (revision_2 or marked)) or (code < 0 and marked):
            kinds[code] = f"code {code}"
    return [kinds.get(code, "") for code in codes.tolist()]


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
