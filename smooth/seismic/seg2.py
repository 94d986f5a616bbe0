"""SEG-2, the format of engineering seismographs, through ObsPy."""

import io
import math
import re
import struct
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.io.files.sources import Source
from smooth.io.instruments.waveforms import Trace
from smooth.seismic.records import ShotTrace, note_left_out, station_names
from smooth.utils.extras import needed
from smooth.utils.machine import require_memory

_BLOCK = 32  # bytes in the fixed part of the file's descriptor, and of a trace's
_TRACE_MARK = 0x4422
_SAMPLE_BYTES = {1: 2, 2: 4, 3: 2.5, 4: 4, 5: 8}
_UNITS = {
    **dict.fromkeys(("", "NONE"), ("", 1.0)),
    **dict.fromkeys(("METER", "METRE", "M"), ("metres", 1.0)),
    **dict.fromkeys(("CENTIMETER", "CENTIMETRE", "CM"), ("metres", 0.01)),
    **dict.fromkeys(("FEET", "FOOT", "FT"), ("feet", 1.0)),
    **dict.fromkeys(("INCHE", "INCH"), ("feet", 1 / 12)),
}  # without any final S
_HORIZONTAL = {"SH": "T", "SV": "R"}  # geophones, by the start of their RECEIVER


def seg2_order(head: bytes) -> str | None:
    """Return the byte order of SEG-2, as its mark and its revision show it, or None."""
    if re.match(rb"\x55\x3a[\0-\x02]\0", head):
        return "<"
    return ">" if re.match(rb"\x3a\x55\0[\0-\x02]", head) else None


def read_seg2(source: Source, order: str, notes: list[str]) -> list[Trace]:
    stream = _stream(source, order)
    kinds = [own.stats.seg2.get("TRACE_TYPE", "").upper() for own in stream]
    others = [
        "" if kind in ("", "DEAD") or kind.startswith("SEIS") else f"type {kind[:30]}"
        for kind in kinds
    ]
    note_left_out(source, others, notes)
    kept = [
        (own, kind, number)
        for number, (own, kind, other) in enumerate(zip(stream, kinds, others, strict=True), 1)
        if not other
    ]
    shots = [own.stats.seg2.get("SHOT_SEQUENCE_NUMBER", "") for own, _, _ in kept]
    if len(set(shots)) == 1:
        shots = [" ".join(own.stats.seg2.get("SOURCE_LOCATION", "").split()) for own, _, _ in kept]
    if len(set(shots)) in (1, len(shots)) or "" in shots:
        shots = [""] * len(shots)
    groups: dict[tuple[str, str], list[Any]] = {}
    for shot, entry in zip(shots, kept, strict=True):
        groups.setdefault((shot, _channel(entry[0].stats.seg2)), []).append(entry)
    traces: list[Trace] = []
    for (shot, channel), group in groups.items():
        label = f"{Path(source.name).stem} {shot}".strip()
        stated = [own.stats.seg2.get("CHANNEL_NUMBER", "") for own, _, _ in group]
        names = station_names([int(text) if text.isdigit() else math.nan for text in stated])
        for station, (own, kind, number) in zip(names, group, strict=True):
            fields = _fields(own, f"{source.path}, trace {number}")
            if kind == "DEAD":
                fields["samples"] *= np.nan
            named: dict[str, Any] = {"station": station, "shot": label, "channel": channel}
            traces.append(ShotTrace(**fields, **named, file=str(source.path), dated=False))
    if unknown := {own.stats.seg2.get("UNITS", "") for own, _, _ in kept if not _unit(own)}:
        notes.append(f"{source.path} has the unknown UNITS {min(unknown)[:30]!r}: it was ignored.")
    return traces


def _stream(source: Source, order: str) -> Any:
    obspy, content = needed("obspy"), source.content()
    first = _check_blocks(content, order, source)
    # ObsPy fails on dates in forms that it does not know, and a shot needs none.
    head = content[:first].replace(b"ACQUISITION_DATE", b"ACQUISITION_DAY_")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that it ignores DELAY, which is applied here
        try:
            return obspy.read(io.BytesIO(head + content[first:]), "SEG2", check_compression=False)
        except Exception as error:  # ObsPy raises plain ones
            cause = f"it is damaged ({str(error).strip()[:100]})"
            if isinstance(error, KeyError | AttributeError) and "SAMPLE_INTERVAL" in str(error):
                cause = "a trace states no SAMPLE_INTERVAL"
            raise InputError(f"cannot read {source.path} as SEG-2: {cause}") from None


def _check_blocks(content: bytes, order: str, source: Source) -> int:
    """Check the counts, which ObsPy trusts, and return where the first trace begins."""

    def refuse(cause: str) -> InputError:
        return InputError(f"cannot read {source.path} as SEG-2: {cause}")

    if len(content) < _BLOCK:
        raise refuse("it is cut short in its header")
    room, count = struct.unpack_from(order + "HH", content, 4)
    if not count:
        raise refuse("it holds no traces")
    if 4 * count > room:
        raise refuse(f"its header counts {count:,} traces, and has pointers for {room // 4:,}")
    if (end := _BLOCK + room) > len(content):
        raise refuse("it is cut short in its header")
    pointers, total = struct.unpack_from(f"{order}{count}L", content, _BLOCK), 0
    for start, number in sorted(zip(pointers, range(1, count + 1), strict=True)):
        if start + _BLOCK > len(content):
            raise refuse(f"it is cut short before trace {number:,} of {count:,}")
        mark, length, _, samples, code = struct.unpack_from(order + "HHLLB", content, start)
        if start < end or mark != _TRACE_MARK or length < _BLOCK:
            raise refuse(f"it is damaged: no trace {number:,} begins where the header says")
        if code not in _SAMPLE_BYTES:
            raise refuse(f"trace {number:,} has the sample format {code}, and not one of 1 to 5")
        if (end := start + length + int(samples * _SAMPLE_BYTES[code])) > len(content):
            raise refuse(f"it is cut short within the {samples:,} samples of trace {number:,}")
        total += samples
    # ObsPy copies the file's own strings to every trace.
    size = 3 * len(content) + 16 * total + count * (5000 + 20 * (pointers[0] - room))
    require_memory(size, f"reading {source.path}", "Split it into fewer traces")
    return min(pointers)


def _channel(strings: Mapping[str, Any]) -> str:
    if (direction := strings.get("REGISTRATION_DIRECTION", "").upper()) in ("X", "Y", "Z"):
        return direction
    receiver = strings.get("RECEIVER", "").upper()
    return _HORIZONTAL.get(receiver[:2], "X") if "HORIZONTAL" in receiver else "Z"


def _unit(recorded: Any) -> tuple[str, float] | None:
    return _UNITS.get(recorded.stats.seg2.get("UNITS", "").upper().removesuffix("S"))


def _fields(recorded: Any, place: str) -> dict[str, Any]:
    """Return a trace's samples, its times and its positions."""
    strings, (unit, scale) = recorded.stats.seg2, _unit(recorded) or ("", 1.0)

    def numbers(keyword: str, default: float) -> list[float]:
        try:
            values = [float(word) for word in strings.get(keyword, "").split()]
        except ValueError:
            values = [math.nan]
        if not np.isfinite(values).all():
            if keyword.endswith("LOCATION"):  # which a geometry table can replace
                return [math.nan]
            raise InputError(f"{place}: {keyword} is {strings[keyword][:30]!r}, and not a number")
        return values or [default]

    if (interval := numbers("SAMPLE_INTERVAL", 0)[0]) <= 0:
        raise InputError(f"{place}: SAMPLE_INTERVAL is {interval:g}, and must be positive")
    if recorded.data.size < 2:
        raise InputError(f"{place} has fewer than two samples")
    x, y, height = scale * np.array([*numbers("RECEIVER_LOCATION", math.nan), 0, 0][:3])
    source_x, source_y = scale * np.array([*numbers("SOURCE_LOCATION", math.nan), 0][:2])
    with np.errstate(all="ignore"):  # The gather takes what is not finite for no sample.
        samples = recorded.data.astype(float) * (numbers("DESCALING_FACTOR", 1)[0] or 1)
    timing = {"samples": samples, "interval": interval, "start": numbers("DELAY", 0)[0]}
    where = {"x": x, "y": y, "height": height, "source_x": source_x, "source_y": source_y}
    return timing | where | {"unit": unit}
