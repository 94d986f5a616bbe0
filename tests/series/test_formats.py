"""The files of ETERNA, GGP, IGETS and GNSS stations, and dates that are counted."""

from pathlib import Path

import numpy as np
import pandas as pd
import public_data
import pytest
from commands import refusal, run, summary
from numpy.testing import assert_allclose, assert_array_equal

import smooth
from smooth.io.instruments.records import open_record

pytestmark = pytest.mark.usefixtures("folder")
GGP = """Filename            : XX210600.GGP
Time Delay (sec)    :    8.0000    0.1000 measured
N. Latitude (deg)   :  -32.3814    0.0001 measured
E. Longitude (deg)  :   20.8109    0.0001 measured
Elevation MSL (m)   : 1791.0000    0.1000 measured
Gravity Cal (uGal/V):  -70.0000    0.1000 measured
Pressure Cal (hPa/V):  100.0000    0.1000 nominal
yyyymmdd hhmmss gravity(V) pressure(V)
C***********************************************************
77777777              0.0       0.0
20210630 235900 -1.000000  8.200000
20210701      0 -2.000000  8.210000
99999999
77777777              0.0       0.0
20210701  0 2 099999.9999  8.220000
99999999
"""
ETERNA = """A gravimeter in a mine.
Latitude: 32.3814 S
Longitude: 20.8109 E
C******************************
G-249         2.0000    1.0000     0.000         3
77777777            0.000     0.000
20210630 235900    35.000   820.000
66666666           10.000     0.000
20210701      0    60.000   821.000
99999999
G-249         1.0000    1.0000     0.000         3
77777777        1000.0000     0.000
20210701    200-1000.0000   822.000
99999999
88888888
"""
TENV = "ABCD 21JUL0{0} 2021.4983 5939{1} 2164 4 {2}0.01 -0.0{0} 0.5 0.0 0.001 0.002 0.003 0 0 0\n"
TENV3 = (
    "ABCD 21JUL0{0} 2021.4983 5939{1} 2164 4 20.8 {2} {3} -3583000 -0.0{0} 1791 0.5 0.0 "
    "0.001 0.002 0.003 0.1 0.1 0.1 -32.38 20.81 1791.5\n"
)
POS = (
    " 2021070{0} 120000 5939{1}.5 1 2 3 0.1 0.1 0.1 0 0 0 -32.38 20.81 1791.5 "
    "-0.0{0} 0.01 0.5 0.002 0.001 0.003 0 0 0 final\n"
)
POSITIONS = {
    "tenv": TENV.format(1, 6, "") + TENV.format(2, 7, ""),
    "tenv with a meridian": TENV.format(1, 6, "20.8 ") + TENV.format(2, 7, "20.8 "),
    "tenv3": "site YYMMMDD yyyy.yyyy __MJD week d reflon\n"
    + TENV3.format(1, 6, 900, 0.01)
    + TENV3.format(2, 7, 901, -0.99),
    "pos": "PBO Station Position Time Series. Reference Frame : IGS14\nEnd Field Description\n"
    "*YYYYMMDD HHMMSS JJJJJ.JJJJ X Y Z\n" + POS.format(1, 6) + POS.format(2, 7),
}


def opened(text):
    Path("file").write_bytes(text.encode())
    return open_record(Path("file"))


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize(("text", "last", "height"), [(GGP, np.nan, 1791), (ETERNA, 0, 0)])
def test_volts_offsets_blocks_and_packed_fields_are_read(text, last, height, ending):
    record = opened(text.replace("\n", ending))
    times = ["2021-06-30T23:59", "2021-07-01T00:00", "2021-07-01T00:02"]
    assert_array_equal(record.table.cells[0], np.array(times, "datetime64"))
    assert_allclose(record.table.cells[[1, 2]].T, [[70, 140, last], [820, 821, 822]])
    assert record.position == (20.8109, -32.3814, height)
    assert len(record.jumps) == (text is ETERNA)


@pytest.mark.parametrize("kind", POSITIONS)
def test_every_file_of_positions_gives_the_same_rows(kind):
    cells = opened(POSITIONS[kind]).table.cells
    assert_array_equal(cells[0], np.array(["2021-07-01T12", "2021-07-02T12"], "datetime64"))
    expected = [[0.01, north, 0.5, 0.001, 0.002, 0.003] for north in (-0.01, -0.02)]
    assert_allclose(cells.iloc[:, 1:], expected, 1e-9)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            GGP.replace("20210701      0", "20210732      0"),
            "line 12: 20210732 000000 is not a date",
        ),
        (GGP.replace("  8.210000", ""), "line 12: it has 1 values, where a row needs 2"),
        (GGP.replace("-2.000000", "-2.0000OO"), "line 12: '-2.0000OO"),
        (GGP.replace("99999999\n7", "power cut\n7"), "line 13: 'power cut' is not a row"),
        (POSITIONS["tenv"] * 2 + TENV.format(3, 8, "")[:50], "line 5: it has 9 fields"),
        (
            POSITIONS["tenv"] + TENV.format(3, 8, "").replace("ABCD", "WXYZ"),
            "line 3: the station changes",
        ),
        (POSITIONS["pos"].replace("-0.02", "****"), "line 5: field 16 is '****'"),
        (
            POSITIONS["pos"].replace("20210702", "20211302"),
            "line 5: '20211302 120000' is not a date",
        ),
        ("mjd,g\n59000,1\n59001,2\n59002,2\n2459003,3\n", "line 5: column 'mjd' holds '2459003'"),
    ],
)
def test_a_malformed_file_is_refused_with_its_line(text, cause):
    Path("file").write_text(text)
    assert cause in refusal("series file")


def test_an_igets_file_gives_factors_by_its_own_position_and_calibration():
    times, random = pd.date_range("2021-06-01", periods=400, freq="h"), np.random.default_rng(0)
    air = 820 + random.normal(0, 2, 400)
    gravity = -1e3 * smooth.gravity.tide_correction(times, 20.8109, -32.3814) - 0.3 * air
    gravity += random.normal(0, 0.05, 400)
    rows = zip(times, gravity / -70, air / 100, strict=True)
    body = "".join(f"{time:%Y%m%d %H%M%S}{g:10.6f}{p:10.6f}\n" for time, g, p in rows)
    Path("r.ggp").write_text(GGP[: GGP.index("20210630")] + body + "99999999\n")
    terms = summary("series r.ggp")["terms"]
    assert (terms["tides"]["unit"], terms["tides"]["factor"]["M2"]) == (
        "uGal",
        pytest.approx(1.16, 2e-3),
    )
    assert terms["pressure"]["value"] == pytest.approx(-0.3, 0.02)


def test_the_events_in_a_mom_files_header_become_terms():
    days = np.arange(55000, 55300)
    values = 7 * (days >= 55100) + 4 * np.log1p(np.maximum(days - 55100, 0) / 10)
    header = "sampling period 1.0\noffset 55100.0\noffset 40000\nlog 55100.0 10.0"
    np.savetxt(
        "s.mom", np.c_[days, values + np.random.default_rng(0).normal(0, 0.1, 300)], header=header
    )
    terms = summary("series s.mom")["terms"]
    assert_allclose([terms["jumps"]["value"], terms["relaxation"]["value"]], [[7], [4]], 0.03)
    assert terms["relaxation"]["time_constant"] == [864_000]


@pytest.mark.parametrize(
    ("name", "start", "step", "choices"),
    [
        ("MJD", 58849.5, 1, {}),
        ("decimal_year", 2020 + 0.5 / 366, 1 / 366, {}),
        ("year", 2020 + 0.5 / 366, 1 / 366, {}),
        ("t", 58849.5, 1, {"time_format": "mjd", "jumps": 58900}),
    ],
)
def test_counted_dates_are_dates(name, start, step, choices):
    table = {name: start + step * np.arange(200), "value": np.sin(np.arange(200)), "other": 0}
    result = smooth.fit_series(table, **choices)
    assert_array_equal(result.table().time, pd.date_range("2020-01-01 12:00", periods=200))
    predicted = smooth.predict_at(result.fit, table, time_format=choices.get("time_format"))
    assert_allclose(predicted.value, result.table().drift)


@pytest.mark.parametrize("choices", [{"time_unit": "d"}, {"jumps": 58900}, {"periods": 30}])
def test_counted_dates_stay_numbers_for_a_call_that_speaks_in_numbers(choices):
    table = {"mjd": 58849 + np.arange(200), "value": np.sin(np.arange(200))}
    assert np.isfinite(smooth.fit_series(table, **choices).fit.predict(58950))


@pytest.mark.parametrize(
    ("name", "column", "corrected"),
    [
        ("CG-5_TestData.txt", "GRAV.", True),
        ("CG-6_TestData.dat", "CorrGrav", True),
        ("CG-6_TestData.dat", "RawGrav", False),
    ],
)
def test_a_meters_own_tidal_correction_is_pointed_out(name, column, corrected):
    result = run(f"series {public_data.path(f'gravimeter/{name}')} --value {column} --no-tides")
    assert (result.exit_code, "already corrected" in result.stderr) == (0, corrected)


@pytest.mark.parametrize(
    "choices",
    [
        {"time_unit": "d", "periods": "720h"},
        {"time_format": "mjd", "periods": 30},
        {"jumps": 58900, "periods": "30d"},
    ],
)
def test_a_span_means_the_same_with_a_unit_or_in_that_of_the_times(choices):
    days = np.arange(200)
    table = {"mjd": 58849 + days, "value": 2 * np.sin(days * np.pi / 15) + 0.01 * np.sin(days**2)}
    waves = smooth.fit_series(table, **choices).fit.terms["harmonics"]
    assert [*waves.amplitude.values()] == pytest.approx([2], abs=0.01)
    with pytest.raises(smooth.InputError, match="has a unit, and the times are plain numbers"):
        smooth.fit_series({"t": days, "value": table["value"]}, periods="30d")
