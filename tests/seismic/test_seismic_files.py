"""SEG-Y, miniSEED and SAC, in and out. ObsPy writes the SEG-Y that segyio reads, and back."""

import gzip
import pickle
from functools import cache
from pathlib import Path

import numpy as np
import obspy
import pandas as pd
import pytest
import segyio
import transmission
from commands import refusal, run, summary
from obspy.io.segy.segy import SEGYTraceHeader
from pyproj import Geod

from smooth import FitWarning, InputError, seismic

LINE = transmission.line(12)
NAMES = [f"X{k}" for k in range(1, 13)]
GEOMETRY = pd.DataFrame({"station": NAMES, "distance": LINE.distance, "height": LINE.surfaces[0]})
pytestmark = pytest.mark.usefixtures("folder")


@cache
def samples(shot):
    return LINE.shot(5, seed=shot)[:, :6000].astype(np.float32)


def stream(shot=0, channel="DPZ"):
    start = obspy.UTCDateTime(2008, 11, 5, 1, 7 * shot)
    stats = {"delta": 0.002, "starttime": start, "channel": channel}
    pairs = zip(samples(shot), NAMES, strict=True)
    return obspy.Stream([obspy.Trace(own.copy(), stats | {"station": n}) for own, n in pairs])


def write_segy(path, shots=(0,), order=">", encoding=5):
    traces = obspy.Stream()
    for shot in shots:
        for k, trace in enumerate(stream(shot)):
            header = SEGYTraceHeader()
            header.original_field_record_number = 100 + shot
            header.trace_number_within_the_original_field_record = k + 1
            header.group_coordinate_x = round(100 * (5e5 + 0.6 * LINE.distance[k]))
            header.group_coordinate_y = round(100 * (3e6 + 0.8 * LINE.distance[k]))
            header.receiver_group_elevation = round(1000 * LINE.surfaces[0, k])
            header.scalar_to_be_applied_to_all_coordinates = -100
            header.scalar_to_be_applied_to_all_elevations_and_depths = -1000
            trace.stats.segy = {"trace_header": header}
            traces += trace
    traces.write(path, "SEGY", data_encoding=encoding, byteorder=order)


def check(gathers, shots):
    assert len(gathers) == len(shots)
    for own, shot in zip(gathers, shots, strict=True):
        np.testing.assert_allclose(own.traces, samples(shot), rtol=1e-5)
        assert own.interval == pytest.approx(0.002)
        assert own.distance == pytest.approx(LINE.distance, abs=0.6)
        assert own.height == pytest.approx(LINE.surfaces[0], abs=1e-3)


@pytest.mark.parametrize(("order", "encoding"), [(">", 1), (">", 5), ("<", 5)])
def test_segy_gives_its_shots_and_their_geometry(order, encoding):
    write_segy("a.sgy", (0, 1), order, encoding)
    Path("a.gz").write_bytes(gzip.compress(Path("a.sgy").read_bytes()))
    check(seismic.read("a.sgy"), (0, 1))
    check(seismic.read("a.gz"), (0, 1))


def test_segys_horizontal_components_and_unset_positions_are_left_out():
    write_segy("a.sgy", (0, 1))
    with segyio.open("a.sgy", "r+", ignore_geometry=True) as file:
        for k in range(24):
            file.header[k] = {segyio.su.fldr: 1, segyio.su.trid: 12 + k // 12}
        file.header[23] = {segyio.su.gx: 0, segyio.su.gy: 0}
    check(seismic.read("a.sgy"), (0,))
    with pytest.warns(FitWarning, match="no position.*station 12"):
        assert seismic.read("a.sgy", channel="y")[0].traces == pytest.approx(samples(1)[:11])


def test_miniseed_is_sorted_into_shots_by_time_and_placed_by_a_table():
    (stream(1) + stream(0)[::-1] + stream(0, "DPN")).write("a.mseed", "MSEED")
    GEOMETRY[::-1].to_csv("stations.csv", index=False)
    check(seismic.read("a.mseed", "stations.csv"), (0, 1))
    check(seismic.read("a.mseed", GEOMETRY.drop(columns="station"), channel="DPN"), (0,))
    with pytest.raises(InputError, match="headers give no positions"):
        seismic.read("a.mseed")
    with pytest.warns(FitWarning, match="Left out 2 traces.*station X12"):
        seismic.read("a.mseed", GEOMETRY[:-1])


def test_sac_gives_its_positions_and_its_picks():
    ones = np.ones(12)
    x, y, _ = Geod(ellps="WGS84").fwd(10.7 * ones, 31.6 * ones, 20 * ones, LINE.distance)
    for k, trace in enumerate(stream()):
        trace.stats.sac = {"stlo": x[k], "stla": y[k], "stel": LINE.surfaces[0, k], "a": 1.5}
        trace.write(f"{k}.sac", "SAC", byteorder=k % 2)
    check(found := seismic.read(sorted(Path().glob("*.sac"))), (0,))
    assert found[0].arrival == pytest.approx(1.5)


def test_a_late_start_keeps_its_time_and_a_gap_makes_a_trace_dead():
    own = stream()
    start = own[0].stats.starttime
    own[0].trim(start + 0.5)
    own += own[5].slice(start + 6)
    own[5].trim(None, start + 5)
    own.write("a.mseed", "MSEED")
    picks = {"station": NAMES, "time": np.linspace(1.7, 1.9, 12)}
    gathers = seismic.read("a.mseed", GEOMETRY, picks=picks)
    assert gathers[0].traces[0, 250:] == pytest.approx(samples(0)[0, 250:])
    found = seismic.profile(gathers).traces
    assert found.query("status != 'live'")[["station", "status"]].values.tolist() == [
        ["X6", "a gap"]
    ]
    assert found.arrival.to_numpy() == pytest.approx(picks["time"])


def test_bad_files_are_refused():
    own = stream()
    own[3].stats.delta = 0.004
    own.write("a.mseed", "MSEED")
    assert "250 Hz at station X4" in refusal("seismic profile a.mseed --spacing 47")
    write_segy("a.sgy")
    assert "Nyquist" in refusal("seismic profile a.sgy --band 2/250")
    assert "shorter than the window" in refusal("seismic profile a.sgy --window 10 -o out.sgy")
    Path("b.sgy").write_bytes(Path("a.sgy").read_bytes()[:-100])
    assert "cut short" in refusal("seismic profile b.sgy")
    Path("c.mseed").write_bytes(pickle.dumps(own))
    assert "is not SEG-Y, miniSEED" in refusal("seismic profile c.mseed")
    assert not Path("out.sgy").exists()


def test_the_command_writes_the_librarys_section_as_segy():
    write_segy("a.sgy", (0, 1))
    pd.DataFrame({"x": LINE.distance, "anomaly": -12 - np.sin(LINE.distance / 300)}).to_csv(
        "gravity.csv", index=False
    )
    assert run("basement gravity.csv --contrast -400 --noise 0.1 -o basin.csv").exit_code == 0
    outputs = "-o t.sgy --depth z.sgy --table traces.csv --plot s.png --basement basin.csv"
    told = summary(f"seismic profile a.sgy --exclude 3 --datum 200 {outputs}")
    assert (told["n_data"], len(told["dead"]), told["shots"]) == (22, 2, ["a 100", "a 101"])
    expected = seismic.profile(seismic.read("a.sgy"), exclude=[3], datum=200)
    for name, values, step in (("t", expected.section.traces, 2e-3), ("z", expected.depth, 1e-3)):
        found = obspy.read(f"{name}.sgy", "SEGY", unpack_trace_headers=True)
        np.testing.assert_allclose([own.data for own in found], np.nan_to_num(values), atol=1e-6)
        headers = [own.stats.segy.trace_header for own in found]
        assert found[0].stats.delta == step
        assert [own.group_coordinate_x / 100 for own in headers] == pytest.approx(LINE.distance)
        assert [own.trace_identification_code for own in headers[:4]] == [1, 1, 2, 1]
    back = seismic.read("t.sgy")[0]
    assert back.times == pytest.approx(expected.section.times)
    assert len(pd.read_csv("traces.csv")) == 24
    assert Path("s.png").exists()


def test_all_lines_give_the_incident_wave_and_one_is_shown():
    stream().write("a.mseed", "MSEED")
    gathers = seismic.read("a.mseed", GEOMETRY.assign(line=["NS"] * 7 + ["EW"] * 5))
    first, second = (seismic.profile(gathers, line=name) for name in ("NS", "EW"))
    assert second.section.station.tolist() == NAMES[7:]
    assert first.incident.equals(second.incident)
    with pytest.raises(InputError, match="lines EW, NS"):
        seismic.profile(gathers)
