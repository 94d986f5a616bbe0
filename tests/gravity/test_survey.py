"""Readings to stations: the meters' files, the tide, and the drift."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import refusal, run, summary
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import smooth
from smooth.gravity import DialTable, read_field_book, survey, tide_correction

pytestmark = pytest.mark.usefixtures("folder")
START, PLACE = pd.Timestamp("2024-05-20 01:00"), (136.5, 35.8)
TRUE = {"1": 0.0, "2": 12.5, "3": -7.25, "4": 3.0, "5": 40.0, "6": -1.5}
DIALS = "2900 3052.060 1.05245\n3000 3157.300 1.05247\n3100 3262.550 1.05248\n"


def book(route, hours=None, drift=lambda h: 0.01 * h, meter="A", level=3150.0):
    """Readings from which the tide has been taken."""
    hours = np.arange(len(route)) * 0.75 if hours is None else np.array(hours, float)
    values = level + np.array([TRUE[name] for name in route]) + drift(hours)
    times = START + pd.to_timedelta(hours, unit="h")
    return pd.DataFrame({"station": list(route), "time": times, "reading": values, "meter": meter})


def solved(readings, bases=None, **settings):
    return survey(readings, bases or {"1": 0}, tide="none", **settings)


def misses(result):
    return result.stations.gravity - pd.Series(TRUE)[result.stations.index]


def test_one_loop_is_the_straight_line_between_its_ends():
    result = solved(book("1231", [0, 5, 9, 22.4 / 2], lambda h: 0.074 * h / 22.4), {1: 979_000})
    assert_allclose(result.stations.gravity - 979_000, [0, 12.5, -7.25], 0, 1e-9)
    (loop,) = result.loops.itertuples()
    assert (loop.closure, loop.drift_rate) == pytest.approx((0.037, 0.074 / 22.4 * 24))
    share = 5 / 11.2
    assert result.stations.stderr["2"] == pytest.approx(
        0.01 * np.sqrt(1 + share**2 + (1 - share) ** 2)
    )
    assert "taken as 0.01 mGal" in result.warnings[0]


def test_the_adjustment_and_its_errors_are_those_of_dense_least_squares():
    readings = book("123214356542131")
    readings["reading"] += np.random.default_rng(0).normal(0, 0.005, len(readings))
    hours, returns = np.arange(15), [0, 4, 12, 14]
    levels = [readings.station == name for name in "23456"]
    design = np.column_stack([*levels, *(np.interp(hours, returns, row) for row in np.eye(4))])
    values, (squares,), *_ = np.linalg.lstsq(design, readings.reading)
    errors = np.sqrt(squares / 6 * np.linalg.inv(design.T @ design).diagonal())
    found = solved(readings).stations.loc[list("23456")]
    assert_allclose([found.gravity, found.stderr], [values[:5], errors[:5]], 0, 1e-9)


@pytest.mark.parametrize(
    ("route", "hours", "bases", "warning"),
    [
        ("1234", [0, 1, 2, 3], "14", None),  # from one base to another
        ("123341", [0, 1, 2, 14, 15, 16], "1", None),  # a night at station 3
        ("123451", [0, 1, 2, 14, 15, 16], "1", None),  # a night at no station
        ("1212343", [0, 1, 2, 30, 31, 32, 33], "1", None),  # a field base on the second day
        ("12134", None, "1", "No loop closes round stations 3 at"),
        ("23213", None, "1", None),
    ],
)
def test_each_way_of_tying_a_survey_removes_a_steady_drift(route, hours, bases, warning):
    result = solved(book(route, hours), {name: TRUE[name] for name in bases})
    assert_allclose(misses(result), 0, 0, 1e-8)
    assert [warning in text for text in result.warnings if "loop" in text] == [True] * bool(warning)


@given(st.text("123456", min_size=1, max_size=14), st.integers(0, 99), st.floats(-0.05, 0.05))
def test_any_closed_route_in_any_order_gives_the_true_values(route, seed, rate):
    readings = book(f"1{route}1", drift=lambda h: rate * h).sample(frac=1, random_state=seed)
    assert_allclose(misses(solved(readings)), 0, 0, 1e-7)


def test_each_meter_and_each_day_has_its_own_level_and_rate():
    second = book("34543", drift=lambda h: -0.03 * h, meter="B", level=2000)
    later = book("5656", [50, 51, 52, 53], level=3151)
    assert_allclose(misses(solved(pd.concat([book("12321"), second, later]))), 0, 0, 1e-8)


def test_stations_tied_to_no_base_are_named():
    for stray in (book("454", meter="B"), book("454", [30, 31, 32])):
        with pytest.raises(smooth.InputError, match="no base is tied to stations 4, 5"):
            solved(pd.concat([book("1231"), stray]))
    assert "no drift is taken" in solved(book("123")).warnings[1]


def test_a_misread_dial_that_is_kept_and_a_loop_that_does_not_close_are_pointed_out():
    readings = book("123432123421")
    readings.loc[4, "reading"] += 1
    assert "at stations 3 at 2024-05-20 04:00" in solved(readings, reject=False).warnings[0]
    unclosed = solved(book("1231", drift=lambda h: 2.0 * (h > 1)))
    assert "too much for drift" in unclosed.warnings[-1]


def test_a_spline_follows_each_meters_curved_drift_and_its_errors_cover():
    random, sigmas, scores = np.random.default_rng(1), [], []
    curves = {"A": lambda h: 0.05 * np.sin(h / 3) + 0.02 * h, "B": lambda h: 0.1 * np.exp(-h / 4)}
    for _ in range(20):
        rounds = random.permuted(np.tile(list("23456"), (2, 4, 1)), axis=2).reshape(2, -1)
        readings = pd.concat(
            book(["1", *route, "1"], drift=curves[meter], meter=meter)
            for meter, route in zip(curves, rounds, strict=True)
        )
        readings["reading"] += random.normal(0, 0.003, len(readings))
        straight, curved = (solved(readings, drift=own) for own in ("linear", "spline"))
        sigmas.append([straight.sigma, curved.sigma])
        scores += list(misses(curved).iloc[1:] / curved.stations.stderr.iloc[1:])
    assert np.mean(sigmas, axis=0)[0] > 0.015
    assert np.mean(sigmas, axis=0)[1] == pytest.approx(0.003, rel=0.15)
    assert np.mean(np.abs(scores) < 2) > 0.85
    with pytest.raises(smooth.InputError, match="Use the straight line"):
        solved(book("1231"), drift="spline")


def test_the_tide_has_the_amplitudes_of_tidal_theory():
    """A rigid Earth has M2 = 75.1 cos²φ and O1 = 31.1 sin 2φ µGal, less nodal terms."""
    times = pd.date_range("2020-01-01", "2021-06-01", freq="3h")
    hours = np.arange(times.size) * 3
    tide = 1000 * tide_correction(times, 20, 45, factor=1)
    waves = np.exp(2j * np.pi * hours[:, None] / [12.4206012, 25.8193417, 12, 23.9344696])
    fitted = np.linalg.lstsq(np.column_stack([waves.real, waves.imag, 0 * hours + 1]), tide)[0]
    assert_allclose(np.hypot(fitted[:2], fitted[4:6]), [75.1 / 2, 31.1], 0.04)
    assert (
        tide_correction("2024-04-08T18:20", -99, 7.6) > 0.15
    )  # under an eclipse, a reading is low


def test_a_dial_is_converted_by_its_own_meters_table():
    Path("tables").write_text(f"  G596\n1800 1849.56 1.02794\n88888\n G304\n{DIALS}88888\n99999\n")
    assert smooth.read_dial_table("tables", "LG-304").convert([2900, 3150.5]) == pytest.approx(
        [3052.06, 3262.55 + 50.5 * 1.05248]
    )
    for meter, cause in ((None, "Give the `meter`"), ("G1", "It has G596, G304")):
        with pytest.raises(smooth.InputError, match=cause):
            smooth.read_dial_table("tables", meter)
    with pytest.raises(smooth.InputError, match="runs from 2900 to 3200"):
        smooth.read_dial_table("tables", "G304").convert(3201)
    with pytest.raises(smooth.InputError, match="misprint"):
        DialTable([(2900, 3052.06, 1.05245), (3000, 3175.3, 1.05247)]).convert(3001)


ROWS = book("123241").assign(
    tide=lambda rows: tide_correction(rows.time, *PLACE), lift=[0.2, 0.3, 0.1, 0, 0.4, 0.25]
)


def cg5(applied=True, hours=0, stated=0):
    head = "/\tCG-5 SURVEY\n/\tInstrument S/N:\t77\n/\tLONG:\t136.5 E\n/\tLAT:\t35.8 N\n"
    head += f"/\tGMT DIFF.:\t{stated}\n/\tTide Correction:    {'YES' if applied else 'NO'}\n"
    names = "Line\t   1.000N\n"
    names += (
        "/------LINE-----STATION-----ALT.------GRAV.---SD.--TIDE---DUR-----TIME----TERRAIN---DATE\n"
    )
    lines = [
        f" 1.0000000  {r.station}.0000000 0.0 {r.reading - r.tide * (not applied):.5f} 0.01 "
        f"{r.tide:.5f} 60 "
        f"{r.time + pd.Timedelta(hours=hours):%H:%M:%S 0.0 %Y/%m/%d}\n"
        for r in ROWS.itertuples()
    ]
    return head + names + "".join(lines[:3]) + names + "".join(lines[3:])


def cg6(flags="11011"):
    names = "Station Date Time CorrGrav Line TideCorr InstrHeight LatUser LonUser "
    names += "ElevUser LatGPS Corrections[drift-temp-na-tide-tilt]"
    lines = [
        f"{r.station} {r.time:%Y-%m-%d %H:%M:%S} "
        f"{r.reading - 0.3086 * r.lift - r.tide * (flags[3] == '0'):.5f} 1 "
        f"{r.tide:.5f} {r.lift} 35.8 136.5 10 -- {flags}"
        for r in ROWS.itertuples()
    ]
    return "/\t\tCG-6 Survey\n/\t\tInstrument Serial Number:\t000016050001\n/" + "\n".join(
        [names, *lines]
    ).replace(" ", "\t")


def tsoft():
    names = "Year Month DayOfMonth Hour Minute Second Latitude(DD) Longitude(DD) Elevation(m) "
    names += "CorrGravity(mGals) TidalCorr(mGals) InstHeight(cm)"
    return "".join(
        f"/ CG-6 Gravity Survey\n/ Tidal Correction: Enabled\n/ Station: {r.station}\n/ Column "
        "Headers:\n"
        + "".join(f"/ {name}\n" for name in names.split())
        + f"/ \n{r.time:%Y %m %d %H %M %S} 35.8 136.5 10 "
        f"{r.reading - 0.3086 * r.lift:.5f} {r.tide:.5f} {100 * r.lift}\n"
        for r in ROWS.itertuples()
    )


def burris(operator="abc "):
    return "".join(
        f"{r.station} {operator}B44 {r.time:%Y/%m/%d %H:%M:%S} {r.reading - 0.3086 * r.lift:.5f} "
        f"2800 0.4 {r.tide:.5f} 0 0 0 {r.lift} 10 35.8 136.5\n"
        for r in ROWS.itertuples()
    )


def dials():
    raw = (ROWS.reading - ROWS.tide - 0.3086 * ROWS.lift) / 1.0004
    dial = np.where(raw < 3157.3, 2900 + (raw - 3052.06) / 1.05245, 3000 + (raw - 3157.3) / 1.05247)
    local = (ROWS.time + pd.Timedelta(hours=9)).dt
    table = {
        "Station": ROWS.station,
        "Date": local.date,
        "Time": local.time,
        "Dial": dial,
        "IH (cm)": 100 * ROWS.lift,
    }
    return pd.DataFrame(table).to_csv(index=False)


DIAL_FLAGS = "--dial-table dials.txt --scale 1.0004 --timezone Asia/Tokyo --position 136.5/35.8"
FILES = {
    "CG-5": (cg5(), ""),
    "CG-5 with our tide": (cg5(), "--tide ours"),
    "CG-5 with no tide": (cg5(False), ""),
    "CG-5 in local time": (cg5(True, 9, -9.0), "--tide ours"),
    "CG-5 in local time, with the other sign": (cg5(False, 9, 9.0), ""),
    "CG-6": (cg6(), ""),
    "CG-6 with no tide": (cg6("01001"), ""),
    "CG-6 with a space in a name": (cg6().replace("LatGPS", "Lat GPS"), ""),
    "CG-6 with spaces for tabs": (cg6().replace("\t", " "), ""),
    "CG-6 Tsoft": (tsoft(), "--tide ours"),
    "Burris": (burris(), "--tide ours"),
    "Burris with no operator": (burris("").replace(" ", ","), ""),
    "dials": (dials(), DIAL_FLAGS),
}


@pytest.mark.parametrize("name", FILES)
def test_each_meters_file_gives_the_true_gravity_with_the_tide_applied_once(name):
    text, flags = FILES[name]
    Path("dials.txt").write_text(DIALS)
    found = summary(f"survey - --base 1=979000 {flags}", text.replace("\n", "\r\n"))
    gravity = {station: own["gravity"] - 979_000 for station, own in found["stations"].items()}
    assert gravity == pytest.approx({station: TRUE[station] for station in "1234"}, abs=0.002)
    assert found["loops"][0]["drift_rate"] == pytest.approx(0.24, abs=0.002)
    assert found["loops"][0]["start"].startswith("2024-05-20T01:00")
    assert not any("tide" in text for text in found["warnings"])


def test_a_clock_in_local_time_shows_in_the_tide():
    assert "They agree if -9 h is added" in run("survey - --base 1=0", cg5(True, 9)).stderr


def test_times_select_readings_and_a_date_includes_its_day():
    assert summary("survey - --base 1=0 --from 2024-05-20 --to 2024-05-20", cg5())["n_data"] == 6
    found = summary("survey - --base 2=0 --from 2024-05-20T01:45 --to '2024-05-20 03:15'", cg5())
    assert list(found["stations"]) == ["2", "3"]


@pytest.mark.parametrize("output", ["s.csv", "s.sta"])
def test_the_stations_go_on_to_be_reduced(output):
    Path("where.csv").write_text(
        "station,lon,lat,height\n" + "".join(f"{k},136.{k},35.8,{k}00\n" for k in "1234")
    )
    figure = "--plot drift.png" if output == "s.csv" else ""
    summary(f"survey - --base 1=979700 --stations where.csv -o {output} {figure}", cg6())
    expected = smooth.gravity.reduce(35.8, [100, 200, 300, 400], 979_700 + pd.Series(TRUE)[:4])
    assert_allclose(summary(f"reduce {output}")["values"]["BGA"], expected.BGA, 0, 0.001)


def test_a_stations_type_and_depth_go_on_with_it():
    rows = "".join(f"{k},136,35,0,sea-surface,{k}00\n" for k in "1234")
    Path("where.csv").write_text("station,lon,lat,height,type,depth\n" + rows)
    summary("survey - --base 1=979700 --stations where.csv -o s.csv", cg6())
    found = summary("reduce s.csv")["values"]
    slabs = np.subtract(found["BGA"], found["free_air"]) / (0.04193 * (2.67 - 1.03))
    assert_allclose(slabs, [100, 200, 300, 400], 0.01)


def test_python_takes_neither_a_dial_for_mgal_nor_a_tide_twice():
    Path("dials.csv").write_text(dials())
    with pytest.raises(smooth.InputError, match="DialTable"):
        smooth.gravity.survey(smooth.read_readings("dials.csv"), {"1": 0})
    ROWS.to_csv("tides.csv", index=False)
    with pytest.raises(smooth.InputError, match="tide_applied"):
        smooth.read_readings("tides.csv")
    assert_allclose(smooth.read_readings("tides.csv", tide_applied=True).tide, ROWS.tide)
    assert smooth.read_readings("tides.csv", tide_applied=False).tide.isna().all()


def test_python_merges_and_calibrates_the_files_of_several_meters():
    for name, text in {"cg6.txt": cg6(), "dials.csv": dials(), "table.txt": DIALS}.items():
        Path(name).write_text(text)
    # The dials are in local time, so give them a zone of their own.
    local = pd.read_csv("dials.csv").assign(Time=lambda rows: rows.Time + "+09:00")
    places = pd.DataFrame({"station": [1, 2, 3], "lon": 136.5, "lat": 35.8, "height": [1, 2, 3]})
    merged = read_field_book(
        ["cg6.txt", local, "cg6.txt"],
        dial_table="table.txt",
        meter="G304",
        scale={"G304": 1.0004},
        stations=places,
        position=PLACE,
    )
    assert merged.readings.meter.value_counts().to_dict() == {"16050001": 6, "G304": 6}
    assert "Left out 6 readings that exactly repeat another." in merged.notes
    result = survey(merged, {"1": 979_700})
    assert_allclose(misses(result), 979_700, 0, 0.002)
    assert result.stations.height.tolist() == [1, 2, 3, 10]  # the meter's, where none is listed
    anomalies = smooth.gravity.reduce_stations(result.stations).table()
    assert anomalies.station.tolist() == list("1234")
    assert_allclose(anomalies.free_air - anomalies.FAC + anomalies.GNR, result.stations.gravity)


def test_a_scale_leaves_an_applied_tide_alone_and_datetimes_select_readings():
    first, last = ROWS.time[1], ROWS.time[3]
    rows = read_field_book(ROWS, tide_applied=True, scale=1.5, start=first, end=last).readings
    assert_allclose(rows.reading, (1.5 * ROWS.reading - 0.5 * ROWS.tide)[1:4])
    assert len(read_field_book(ROWS, tide_applied=False, end=START.date()).readings) == 6


@pytest.mark.parametrize(
    ("text", "arguments", "cause"),
    [
        (dials(), {}, "with `dial_table`"),
        (cg5(), {"start": "2030-01-01"}, "between `start` and `end`"),
        (cg5(), {"scale": 10}, "`scale` is a factor near 1"),
        (cg5(), {"position": "136/35"}, "`position` is"),
        (ROWS.to_csv(index=False), {}, "`tide_applied=True` if the readings already include"),
        ("a,time,g\n1,2024-01-01,1\n", {}, "Give `station`"),
    ],
    ids=range(6),
)
def test_a_mistake_in_python_names_its_argument(text, arguments, cause):
    Path("book.txt").write_text(text)
    with pytest.raises(smooth.InputError, match=cause):
        read_field_book("book.txt", **arguments)


def test_a_tables_own_instrument_height_of_zero_stands():
    text = "station,time,g,ih\nA,2024-01-01T01:00,1,0\nB,2024-01-01T02:00,1,\n"
    text += "A,2024-01-01T03:00,1,0\n"
    found = summary("survey - --base A=0 --tide none --instrument-height 0.5", text)
    assert found["stations"]["B"]["gravity"] == pytest.approx(0.3086 * 0.5)


def test_a_cg5s_one_position_is_not_given_out_as_each_stations():
    assert "longitude" not in summary("survey - --base 1=0", cg5())["stations"]["2"]
    assert "--stations" in refusal("survey - --base 1=0 -o s.sta", cg5())


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        (cg5(), "--base 9=0", "base '9' has no reading. There are stations 1, 2, 3, 4"),
        (cg5(), "--base 979000", "STATION=VALUE"),
        (cg5(), "--base 1=0 --base 1.0=2", "two values"),
        (cg5(), "--base 1=0 --from 2030-01-01", "no reading lies between --from and --to"),
        (cg5()[:-30], "--base 1=0", "line 16"),
        (cg5().replace("Tide Correction", "x"), "--base 1=0", "says if one is applied"),
        (cg5(), "--base 1=0 --instrument-height 25", "in metres"),
        (cg5(), "--base 1=0 --scale G1=1.1", "not among the meter 77"),
        (dials(), "--base 1=0", "--dial-table"),
        (dials().replace("Dial", "reading"), "--base 1=0", "--position"),
        (ROWS.to_csv(index=False), "--base 1=0", "--tide none if the readings already include"),
        (
            "station,date,g\n1,2024-01-01,1\n2,2024-01-01,2\n",
            "--base 1=0 --tide none",
            "time of day",
        ),
        ("a,time,g\n1,2024-01-01,1\n", "--base 1=0", "Give --station"),
        (cg5(), "--base 1=0 --max-gap 0.5", "(--max-gap)"),
        (cg5(), "--base 1=0 --drift spline", "(--drift linear)"),
    ],
    ids=range(15),
)
def test_a_mistake_names_its_cause(text, flags, cause):
    assert cause in refusal(f"survey - {flags}", text)
