"""The files of observatories and of survey magnetometers."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import refusal, summary
from numpy.testing import assert_allclose

from smooth import InputError, magnetics

pytestmark = pytest.mark.usefixtures("folder")
MINUTES = np.arange(30)
X, Y, Z = 21_000 + 5.0 * MINUTES, 500.0 + 0 * MINUTES, 44_000.0 + 0 * MINUTES
F, NONE = np.sqrt(X**2 + Y**2 + Z**2), 88_888.0 + 0 * MINUTES


def iaga(**elements):
    fields = {"Format": "IAGA-2002", "Station Name": "Made up", "Reported": "".join(elements)}
    head = "".join(f" {key:<23}{value:<45}|\n" for key, value in fields.items())
    head += f" {'# 1 comment, with 2 numbers':<68}|\nDATE       TIME         DOY     "
    head += "      ".join(f"ABC{letter}" for letter in elements) + "   |\n"
    return head + "".join(
        f"2024-05-01 10:{k:02}:00.000 122   "
        + "".join(f"{e[k]:10.2f}" for e in elements.values())
        + "\n"
        for k in MINUTES
    )


OBSERVATORIES = {
    "F": (iaga(X=X, Y=Y, Z=Z, F=F + 7), F + 7),
    "no F": (iaga(X=X, Y=Y, Z=Z, F=NONE), F),
    "HDZG": (iaga(H=np.hypot(X, Y), D=82 + 0 * X, Z=Z, G=0.1 + 0 * X), F),
    "HEZF": (iaga(H=X, E=Y, Z=Z, F=NONE + 11_111), F),
    "F alone": (iaga(X=NONE, Y=NONE, Z=NONE, F=np.where(MINUTES == 20, 99_999, F)), F),
}


@pytest.mark.parametrize("name", OBSERVATORIES)
def test_an_observatorys_total_field_is_in_utc_whatever_the_readings_zone(name):
    text, field = OBSERVATORIES[name]
    Path("b.min").write_text(text)
    Path("m.csv").write_text("time,x,y,field\n2024-05-01 19:04,0,0,5e4\n2024-05-01 19:20,9,0,5e4\n")
    flags = "--timezone Asia/Tokyo --no-igrf --base-level 48800 --constant-height 12 --bridge 5min"
    told = summary(f"magnetics reduce m.csv --base b.min {flags} -o o.csv")
    table = pd.read_csv("o.csv")
    assert_allclose(table.diurnal, field[[4, 20]] - 48_800, 0, 0.01)
    assert (table.height.tolist(), len(told["gaps"])) == ([12, 12], name == "F alone")
    assert "--constant-height" in refusal("magnetics reduce m.csv --no-igrf")


def test_variations_about_a_baseline_give_no_total_field_and_a_series_takes_any_element():
    Path("b.min").write_text(iaga(X=X - 21_000, Y=0 * Y, Z=0 * Z, F=NONE))
    readings = {"time": ["2024-05-01 10:04"], "x": [0], "y": [0], "height": [0], "field": [5e4]}
    with pytest.raises(InputError, match="only variations"):
        magnetics.reduce(magnetics.read_flight(readings, base="b.min"), igrf=False)
    assert summary("series b.min --value x")["n_data"] == 30


@pytest.mark.parametrize("seed", range(3))
def test_spikes_in_the_base_are_mended_and_a_storm_is_not(seed):
    random, times = np.random.default_rng(seed), np.arange(3000.0)
    storm = 80 * np.tanh((times - 1500) / 60) + 30 * np.sin((times - 2000) / 8) * (times > 2000)
    field = 48_000 + storm + random.normal(0, 0.1, times.size).cumsum()
    readings = {"time": times, "x": times, "y": times, "height": times, "field": 0 * times + 5e4}

    def reduced(base):
        return magnetics.reduce(
            readings, base={"time": times, "field": base}, base_level=48_000, igrf=False
        )

    assert reduced(field).warnings == ()
    spiky = field.copy()
    spiky[[0, 100, 700, 701, 702, 703, 2500]] += [30, -5, 40, 45, 42, 38, 400]
    result = reduced(spiky)
    assert_allclose(result.readings.diurnal, field - 48_000, 0, 0.8)
    assert "across 7 of the base values" in result.warnings[0]
    assert "step +300" in reduced(field + 300.4 * (times > 1000)).warnings[0]


def test_heights_of_zero_between_real_ones_are_missing_and_one_height_is_no_record():
    times = np.arange(100.0)
    readings = {"time": times, "x": times, "y": times, "field": 5e4 + times}
    result = magnetics.reduce(readings | {"height": 300.0 * (times % 10 == 0)}, igrf=False)
    assert_allclose(result.readings.height, 300)
    with pytest.raises(InputError, match="constant_height"):
        magnetics.reduce(readings | {"height": np.where(times, np.nan, 300)}, igrf=False)


ROVER = """/Gem Systems GSM-19WV 1234567 v7.0 6 V 2019 M ewv6fl.v7o
/ID 1 file 01survey.wmv 30VIII21
/UTC-07
/X Y elevation nT sq cor-nT sat time picket-x picket-y n*[kHz ip op]
line  000017
057.3500000 -127.2000000  001499  56700.00 99  000000.00 08 235958.0  4.00  39.00
057.3500100 -127.2000000  001499  56701.00 99  000000.00 08 235959.0 * * 21.4 3.1 -0.4
line  000018
057.3500200 -127.2000000  001500  41234.00 00  000000.00 08 000000.0 * *
057.3500300 -127.2000000  001500  56703.00 99  000000.00 08 000001.0 * *
"""
BASE = "Gem Systems GSM-19 7654321 v6.0 24 X 2003\n"
BASE += "ID 1 file 02survey.b   30 VIII 21\ndatum  54000.00\n\n"
BASE += "23:59:57.0  57100.00 99\n00:00:00.0  57103.00 99\n00:00:03.0  57106.00 99\n"


def test_a_gem_rover_and_its_base_share_a_clock_across_midnight():
    Path("r.txt").write_text(ROVER)
    Path("b.txt").write_text(BASE)
    table = magnetics.reduce(
        magnetics.read_flight("r.txt", base="b.txt"), base_level=57_100
    ).readings
    assert table.time.tolist() == list(pd.date_range("2021-08-31 06:59:58", periods=4, freq="s"))
    assert_allclose(table[["longitude", "latitude"]].iloc[0], [-127.2, 57.35])
    assert_allclose(table.field - table.diurnal, [56_699, 56_699, np.nan, 56_699])
    assert table.line.tolist() == ["17", "17", "18", "18"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ROVER.replace("235959", "236159"), "line 7: column 'time'"),
        (ROVER.replace("30VIII", "31 IX "), "line 2: 31 IX 21 is not a date"),
        (ROVER + "/time nT sq\n101010.0 5e4 99\n", "change at line 11"),
        (ROVER[:-25], "line 10"),
        (iaga(X=X, Y=Y, Z=Z, F=F).replace("DATE", "DAY"), "lacks the line"),
    ],
    ids=range(5),
)
def test_a_damaged_file_names_its_fault(text, cause):
    assert cause in refusal("magnetics reduce -", text)


@pytest.mark.parametrize("quote", ["'", '"', ""])
@pytest.mark.parametrize(
    "fields", ["Mag, MagValid", "Mag1Data, Mag1Valid, MagAverage, MagAverageValid"]
)
def test_a_magarrow_has_a_height_on_every_tenth_row(quote, fields):
    text = f"Counter,Date,Time,Latitude,Longitude,{fields},LocationSource,"
    text += " Altitude,HeightOverEllipsoid,GgaSentence,EventCode\n"
    for k in range(35):
        values = "47000,1," * ("Average" in fields) + f"{48_000 + k},{int(k != 7)}"
        fix = f"G,{300 + k / 10},40.0,{quote}$GNGGA,100000.00,4500.0,N,1,M,,*0A{quote},,,"
        text += f"{k},2024/05/01,10:00:{k / 10:06.3f},45.0,{10 + k / 1e5},{values},"
        text += f"{'I,,,,' if k % 10 else fix}\n"
    Path("m.csv").write_text(text)
    assert summary("magnetics reduce m.csv -o o.csv")["status"] == {"ok": 34, "no reading": 1}
    table = pd.read_csv("o.csv")
    assert_allclose(table.height, 300 + np.arange(35) / 10)
    assert table.field[34] == 48_034
