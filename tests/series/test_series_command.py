"""`smooth series`, and the files that it reads."""

import json
from pathlib import Path

import gravimeter
import numpy as np
import pandas as pd
import pytest
from commands import run
from numpy.testing import assert_allclose, assert_array_equal

import smooth
from smooth.io.columns.times import find_time, read_times
from smooth.io.instruments.records import read_record
from smooth.series.records import find_channels

pytestmark = pytest.mark.usefixtures("folder")
TSOFT = """[TSF-file] v01.0
[UNDETVAL] 9999.999
[TIMEFORMAT] DATETIME
[INCREMENT] 60
[CHANNELS]
  Site:SG:Gravity
  Site:SG:Pressure
[UNITS]
  nm/s^2
  hPa
[COMMENT]
 a note [in brackets]
[DATA]
2021 06 30 23 59 30   1.5 1000.0
2021 07 01 00 00 30   9999.999 1001.0
"""


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (TSOFT, {}),
        (TSOFT.replace("DATETIME", "DATETIMEFRAC").replace(" 30  ", " 30 000"), {}),
        ("2021 6 30 23 59 30 1.5 1000\n2021 7 1 0 0 30 NaN 1001\n", {}),
        ("2021-06-30 23:59:30 1.5 1000\n2021-07-01 00:00:30 NaN 1001\n", {}),
        (
            "time,pressure (hPa),g\n"
            "2021-07-01T08:59:30+09:00,1000,1.5\n2021-07-01T00:00:30Z,1001,\n",
            {},
        ),
        ("Date;Time;g;Baro\n2021/06/30;23:59:30;1,5;1000\n2021/07/01;00:00:30;;1001\n", {}),
        (
            "g,year,month,day,hour,min,sec,press\n"
            "1.5,2021,6,30,23,59,30,1000\n,2021,7,1,0,0,30,1001\n",
            {},
        ),
        (
            "when,g,hPa\n01.07.2021 08:59:30,1.5,1000\n01.07.2021 09:00:30,,1001\n",
            {"form": "%d.%m.%Y %H:%M:%S", "zone": "Asia/Tokyo"},
        ),
        (
            "/ CG-6\n/ Column Headers:\n/ Year\n/ Month\n/ DayOfMonth\n/ Hour\n/ Minute\n/ Second\n"
            "/ MilliSec\n/ Gravity(mGals)\n/ Pressure\n/ \n"
            "2021 6 30 23 59 30 0 1.5 1000\n2021 7 1 0 0 30 0 NaN 1001\n",
            {},
        ),
    ],
)
def test_every_form_gives_the_same_record(text, flags):
    Path("file").write_text(text)
    table = read_record(Path("file"))
    clock = find_time(table, None)
    times = read_times(table, clock, flags.get("form"), flags.get("zone"))
    assert_array_equal(
        times, np.array(["2021-06-30T23:59:30", "2021-07-01T00:00:30"], "datetime64")
    )
    channels = [table.numbers(k) for k in find_channels(table, None, None, clock)]
    assert_array_equal(channels, [[1.5, np.nan], [1000, 1001]])


@pytest.fixture
def record(folder):
    whole, rows = gravimeter.record(), slice(0, 12_000, 5)
    table = {"time": whole.times, "gravity": whole.values, "pressure": whole.pressure}
    table = pd.DataFrame(table)[rows].assign(**{"=1+1": np.random.default_rng(0).normal(size=2400)})
    table.loc[500, "gravity"] += 1
    table.to_csv("r.csv", index=False)
    Path("restarts.txt").write_text("\n".join(map(str, whole.restarts[:3])))
    return table, whole.restarts[:3]


def test_the_command_gives_the_librarys_numbers_a_table_that_adds_up_and_a_figure(record):
    table, restarts = record
    flags = "--restart restarts.txt --jump 2024-03-08T03:18 --term =1+1 --outliers 0.05"
    summary = json.loads(run(f"series r.csv {flags} -o t.csv --plot f.svg --json").stdout)
    terms = [smooth.Tides(), smooth.Pressure(table.pressure), smooth.Jumps("2024-03-08T03:18")]
    terms += [smooth.TiltDecay(restarts), smooth.Linear("=1+1", table["=1+1"])]
    fit = smooth.fit(table.time, table.gravity, terms=terms, outliers=0.05)
    assert summary["n_outliers"] == fit.n_outliers
    assert_allclose(summary["terms"]["tilt"]["value"], fit.terms["tilt"].value, 1e-4)
    assert summary["terms"]["tides"]["amplitude"] == pytest.approx(
        fit.terms["tides"].amplitude, 1e-4
    )
    written, parts = (
        pd.read_csv("t.csv"),
        ["drift", "tides", "pressure", "jumps", "tilt", "'=1+1", "residual"],
    )
    assert_allclose(written[parts].sum(axis=1), table.gravity, 0, 1e-9)
    assert_array_equal(pd.to_datetime(written.time).dt.tz_localize(None), table.time)
    assert written.outlier[100] == 1
    assert "(f) tilt" in Path("f.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("names", [[" a", "b", "c"], [1, 2, 10]])
def test_stations_get_levels_and_a_corrected_gravity_is_no_pressure(names):
    stations = np.arange(300) // 10 % 3
    values = np.arange(300) / 100 + stations + np.random.default_rng(0).normal(0, 0.01, 300)
    table = {
        "time": np.arange(300),
        "g_baro_corrected": values,
        "station": np.take(names, stations),
    }
    pd.DataFrame(table).to_csv("r.csv", index=False)
    terms = json.loads(run("series r.csv --offsets station --json").stdout)["terms"]
    assert list(terms) == ["station"]
    assert terms["station"]["labels"] == [str(name).strip() for name in names]
    assert_allclose(terms["station"]["value"], [0, 1, 2], 0, 0.01)


def test_gaps_serve_as_restarts_on_plain_hours():
    hours = np.arange(0, 12, 1 / 60)
    hours = hours[hours % 2 < 1.5]
    values = -np.exp(-3 * (hours % 2)) + np.random.default_rng(0).normal(0, 0.01, hours.size)
    np.savetxt("h.txt", np.column_stack([hours, values]))
    result = run("series h.txt --time-unit h --restart-after 0.2 --json")
    assert_allclose(json.loads(result.stdout)["terms"]["tilt"]["value"], [1, 3, 1], 0.05)
    assert "too short or too sparse for tides" in result.stderr


@pytest.mark.usefixtures("record")
@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        (None, "--jump 2030-01-01", "none lies from 2030-01-01"),
        (None, "--jump yesterday", "--jump: 'yesterday' is not a time"),
        (None, "--timezone Mars/Olympus", "is not known"),
        (None, "--outliers 5", "a share from 0 to 0.05"),
        (None, "--pressure none --pressure-lag 1h", "needs a pressure"),
        (None, "-o r.csv", "different files"),
        (None, "-o t.nc", "should end in one of .csv"),
        (
            "time,g\n01/02/2021 10:00,1\n",
            "",
            "line 2: '01/02/2021 10:00' is not a time with the year",
        ),
        ("2021 2 27 0 0 0 1\n2021 2 30 0 0 0 1\n", "", "line 2: 2021 2 30 0 0 0 is not"),
        ("t,g,hPa\n" + "1,1,990\n2,1,991\n" * 20 + "3,1,-999\n", "", "line 42: a pressure of -999"),
        ("a,b,c\n1,2,3\n", "", "Name them with --time"),
        ("1 2\n2 3\n", "--tides", "--time-unit"),
        (TSOFT.replace("[DATA]", ""), "", "no [DATA]"),
        (TSOFT.replace("  Site:SG:Pressure\n", ""), "", "lists 1 channels"),
    ],
)
def test_a_mistake_exits_with_2_and_names_its_cause(text, flags, cause):
    if text:
        Path("r.csv").write_text(text)
    result = run(f"series r.csv {flags}")
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr
