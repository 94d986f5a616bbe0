"""SEG-2, written here byte by byte as its standard has it, and traces that are not seismic."""

import gzip
import struct
from pathlib import Path

import numpy as np
import obspy
import pytest
import segyio
from commands import refusal, summary

from smooth import FitWarning, InputError, seismic
from smooth.errors import TooLargeError

pytestmark = pytest.mark.usefixtures("folder")
SAMPLES = np.random.default_rng(0).integers(-999, 999, (12, 400))
TYPES = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}


def seg2(order="<", code=4, head=None, each=None, samples=SAMPLES, **common):
    """`common` has the strings of all traces, and `each` those of some, by their positions."""

    def strings(values):
        texts = [f"{key} {value}\0".encode() for key, value in values.items() if value is not None]
        block = b"".join(struct.pack(order + "H", len(own) + 2) + own for own in texts) + b"\0\0"
        return block + bytes(-len(block) % 4)

    blocks = []
    for k, row in enumerate(samples):
        usual = {"CHANNEL_NUMBER": k + 1, "RECEIVER_LOCATION": 10 + 5 * k, "SAMPLE_INTERVAL": 0.001}
        text = strings(usual | common | (each or {}).get(k, {}))
        data = row.astype(order + TYPES[code]).tobytes()
        fixed = struct.pack(order + "HHLLB19x", 0x4422, 32 + len(text), len(data), row.size, code)
        blocks.append(fixed + text + data)
    count, text = len(blocks), strings(head or {})
    starts = 32 + 4 * count + len(text) + np.cumsum([0, *map(len, blocks[:-1])])
    fixed = struct.pack(order + "4H6B18x", 0x3A55, 1, 4 * count, count, 1, 0, 0, 1, 10, 0)
    return fixed + struct.pack(f"{order}{count}L", *starts) + text + b"".join(blocks)


def read(content, **options):
    Path("shot.dat").write_bytes(content)
    return seismic.read("shot.dat", **options)


@pytest.mark.parametrize(("order", "code"), [("<", 1), (">", 2), ("<", 4), (">", 5)])
def test_seg2_gives_its_samples_times_and_positions(order, code):
    strings = {"DELAY": -0.02, "DESCALING_FACTOR": "2.5E-001", "SOURCE_LOCATION": -4}
    content = seg2(
        order, code, {"ACQUISITION_DATE": "2020-03-05", "ACQUISITION_TIME": 1}, **strings
    )
    (shot,) = read(gzip.compress(content) if code == 1 else content)
    assert shot.traces.tolist() == (SAMPLES / 4).tolist()
    assert (shot.shot, shot.start, shot.interval, shot.source) == ("shot", -0.02, 0.001, -4)
    assert shot.distance == pytest.approx(10 + 5 * np.arange(12))


@pytest.mark.parametrize(("unit", "metres"), [("FEET", 0.3048), ("INCHES", 0.0254), ("NONE", 1)])
def test_seg2_positions_are_converted_to_metres(unit, metres):
    each = {k: {"RECEIVER_LOCATION": f"{100 + 3 * k} {200 + 4 * k} {k}"} for k in range(12)}
    (shot,) = read(seg2(head={"UNITS": unit}, each=each, SOURCE_LOCATION="94 192 0"))
    assert shot.distance == pytest.approx(5 * metres * np.arange(12))
    assert shot.height == pytest.approx(metres * np.arange(12))
    assert shot.source == pytest.approx(-10 * metres)


def test_seg2s_auxiliary_dead_and_horizontal_traces_are_not_used():
    each = {0: {"TRACE_TYPE": "UPHOLE", "SAMPLE_INTERVAL": 0.5}, 1: {"TRACE_TYPE": "TEST_DATA"}}
    each |= {2: {"TRACE_TYPE": "DEAD"}, 11: {"RECEIVER": "SH_HORIZONTAL_GEOPHONE 1"}}
    with pytest.warns(FitWarning, match="Left out 2 traces.*1 of type UPHOLE"):
        (shot,) = read(seg2(each=each, TRACE_TYPE="SEISMIC_DATA"))
    assert shot.station.tolist() == [str(k) for k in range(3, 12)]
    assert shot.station[shot.dead].tolist() == ["3"]


def test_each_trace_keeps_its_own_delay():
    (shot,) = read(seg2(each={3: {"DELAY": 0.01}}))
    assert shot.traces[3, 10:].tolist() == SAMPLES[3].tolist()


def test_one_file_may_hold_several_shots():
    each = {k: {"SOURCE_LOCATION": 70 * (k // 6), "CHANNEL_NUMBER": 1 + k % 6} for k in range(12)}
    assert [(own.source, len(own.traces)) for own in read(seg2(each=each))] == [(0, 6), (70, 6)]


def test_the_command_stacks_a_file_for_each_shot_of_a_moving_spread():
    samples = SAMPLES * np.where(np.arange(400) < 50, 0.01, 1)
    Path("1.dat").write_bytes(seg2(samples=samples))
    moved = {k: {"RECEIVER_LOCATION": 40 + 5 * k} for k in range(12)}
    Path("2.sg2").write_bytes(seg2(samples=samples, each=moved))
    told = summary("seismic profile 1.dat 2.sg2 --band 30/200 --delay 0 --window 0.2 --gate 0")
    assert (told["shots"], told["n_data"], told["n_stations"]) == (["1", "2"], 24, 18)
    with pytest.warns(FitWarning, match="The headers move stations"):
        seismic.read(["1.dat", "2.sg2"], spacing=5)


def test_a_real_seg2_file_matches_its_instruments_own_export():
    stem = Path(obspy.__file__).parent / "io/seg2/tests/data/20180307_031245000.0"
    if not Path(f"{stem}.seg2").exists():
        pytest.skip("ObsPy is installed without its test data")
    (shot,) = seismic.read(f"{stem}.seg2")
    assert shot.traces[0] == pytest.approx(np.loadtxt(f"{stem}.DAT.gz"), rel=1e-5, abs=1e-6)
    assert (shot.start, shot.distance[0], shot.source) == (-0.01, 1004, 1000)


def patched(at, new):
    content = seg2()
    return content[:at] + new + content[at + len(new) :]


FIRST = 32 + 4 * 12 + 4  # where the first trace begins
BAD = {
    "cut short in its header": seg2()[:20],
    "cut short before trace 1 of 12": seg2()[: FIRST + 5],
    "cut short within the 400 samples of trace 12": seg2()[:-4],
    "holds no traces": patched(6, b"\0\0"),
    "counts 65,535 traces": patched(6, b"\xff\xff"),
    "4,294,967,295 samples of trace 1": patched(FIRST + 8, b"\xff" * 4),
    "no trace 2 begins": patched(36, struct.pack("<L", FIRST)),
    "sample format 9": patched(FIRST + 12, b"\x09"),
    "states no SAMPLE_INTERVAL": seg2(SAMPLE_INTERVAL=None),
    "SAMPLE_INTERVAL is 0": seg2(SAMPLE_INTERVAL=0),
    "DELAY is 'nan'": seg2(DELAY="nan"),
    "no seismic trace, only 12 of type RADAR_DATA": seg2(TRACE_TYPE="RADAR_DATA"),
    "headers give no positions": seg2(RECEIVER_LOCATION=None),
    "GB of memory": seg2(each={3: {"DELAY": 1e9}}),
}


@pytest.mark.parametrize("cause", BAD)
def test_bad_seg2_is_refused(cause):
    Path("shot.dat").write_bytes(BAD[cause])
    assert cause in refusal("seismic profile shot.dat")


def test_records_too_large_for_memory_are_refused(monkeypatch):
    segy([1] * 12)
    monkeypatch.setenv("SMOOTH_MEMORY_GB", "0.0001")
    for reader in (lambda: read(seg2(code=1)), lambda: seismic.read("a.sgy")):
        with pytest.raises(TooLargeError, match="reading"):
            reader()


def segy(codes):
    spec = segyio.spec()
    spec.format, spec.tracecount, spec.samples = 5, len(codes), np.arange(400)
    with segyio.create("a.sgy", spec) as file:
        for k, code in enumerate(codes):
            header = {"trid": code, "tracf": k + 1, "gx": 5 * k, "sx": -20, "dt": 1000}
            file.header[k] = {getattr(segyio.su, name): n for name, n in header.items()}
            file.trace[k] = SAMPLES[k].astype(np.float32)


@pytest.mark.parametrize(
    ("others", "said"),
    [
        ([18, 19, 20, 21], r"4 traces.*1 of code 18 \(vibrator\)"),
        ([4, 6, 6, 22], r"4 traces.*2 of code 6 \(sweep\)"),
        ([-1, 27, 41, 16_384 + 21], "4 traces.*code 27"),
    ],
)
def test_segy_traces_that_are_not_seismic_are_left_out_and_counted(others, said):
    segy(others + [1] * 7 + [0])
    with pytest.warns(FitWarning, match=f"Left out {said}"):
        (shot,) = seismic.read("a.sgy")
    assert shot.traces.tolist() == SAMPLES[4:].tolist()
    assert (shot.station[0], shot.distance[0], shot.source) == ("5", 20, -20)


def test_a_makers_own_code_on_every_trace_is_seismic_and_a_vibrators_is_not():
    segy([30] * 12)
    assert len(seismic.read("a.sgy")[0].traces) == 12
    segy([21] * 12)
    with pytest.raises(InputError, match="no seismic trace, only 12 of code 21"):
        seismic.read("a.sgy")


def test_hydrophones_beside_vertical_sensors_are_another_channel():
    segy([11, 12] * 6)
    assert seismic.read("a.sgy")[0].traces.tolist() == SAMPLES[1::2].tolist()
    assert seismic.read("a.sgy", channel="H")[0].traces.tolist() == SAMPLES[::2].tolist()
