"""From a flight's raw records to a levelled anomaly."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from aeromagnetic import BASE, LEVELS, PLACE, flight
from commands import refusal, run, summary
from hypothesis import given
from hypothesis import strategies as st

from smooth import FitWarning, InputError, magnetics

flown = cache(flight)


def reduced(**changes):
    usual = {"interval": "1s", "separation": 6, "base_level": BASE}
    return magnetics.reduce(**flown()[0] | usual | changes)


def errors(table):
    return table.anomaly - flown()[1](*(table[name] for name in PLACE)) - LEVELS[table.line]


def without(name, first, last):
    own = flown()[0][name]
    return own[~own.time.between(f"2007-11-01 {first}", f"2007-11-01 {last}")]


def test_clock_drift_daily_variation_and_the_main_field_are_removed():
    found = reduced()
    assert set(found.counts) == {"ok"}
    assert np.sqrt(np.mean(errors(found.readings) ** 2)) < 0.05
    assert (found.inclination, found.declination) == pytest.approx((45.1, -6), abs=0.4)


def test_each_correction_matters():
    start_only = flown()[0]["clock"][:1]
    for changes in ({"clock": None}, {"clock": start_only}, {"base": None, "base_level": None}):
        assert errors(reduced(**changes).readings).std() > 0.2


def test_the_gradient_is_the_upward_derivative():
    table, truth = reduced().readings, flown()[1]
    x, y, z = (table[name] for name in PLACE)
    expected = (truth(x, y, z) - truth(x, y, z - 6)) / 6
    assert expected.std() > 0.1
    assert np.std(table.gradient_anomaly - expected) < 0.01
    assert np.mean(table.gradient_anomaly - expected) == pytest.approx(0, abs=1e-3)


def test_line_offsets_are_removed():
    table = reduced().readings
    place = table.longitude, table.latitude
    found = magnetics.level(place, table.anomaly, table.line, crs="EPSG:4326")
    assert found.lines.level.to_numpy() == pytest.approx(LEVELS - LEVELS.mean(), abs=0.1)
    assert np.std(found.levelled - flown()[1](*place, table.height)) < 0.1


@pytest.mark.parametrize(("name", "status"), [("base", "no base"), ("gps", "no position")])
def test_a_gap_is_reported_and_bridged_only_on_request(name, status):
    broken = {name: without(name, "01:11:00.5", "01:11:59.5")}
    with pytest.warns(FitWarning, match="gap of 60 s from 2007-11-01 01:11:00.*no anomaly"):
        found = reduced(**broken)
    assert found.counts[status] == pytest.approx(600, abs=1)
    assert found.readings.anomaly.isna().equals(found.readings.status == status)
    with pytest.warns(FitWarning, match="were interpolated"):
        found = reduced(**broken, bridge="1min")
    assert found.readings.anomaly.notna().all()
    assert found.gaps[["seconds", "bridged"]].to_numpy().tolist() == [[60, True]]


@given(st.floats(0.2, 30), st.floats(-50, 50), st.floats(-1e-4, 1e-4))
def test_averaging_loses_no_reading_and_any_steady_clock_is_corrected(interval, offset, rate):
    true, ends = np.arange(100, 300, 0.25), np.array([0.0, 400])
    found = magnetics.reduce(
        {"time": offset + (1 + rate) * true, "field": 46_000 + true},
        {"time": ends, "x": 50 * ends, "y": [0, 0], "height": [9, 9]},
        clock={"magnetometer": offset + (1 + rate) * ends, "gps": ends},
        interval=interval,
        igrf=False,
    ).readings
    assert found["count"].sum() == true.size
    assert found.x.to_numpy() == pytest.approx(50 * (found.anomaly.to_numpy() - 46_000))


def test_a_track_across_the_date_line_stays_beside_it():
    track = {"time": [0, 2], "longitude": [179.999, -179.999], "latitude": [0, 0], "height": [9, 9]}
    found = magnetics.reduce({"time": [0.5, 1.5], "field": [35e3] * 2}, track, date="2020-01-01")
    assert found.readings.longitude.tolist() == pytest.approx([179.9995, -179.9995])


def test_a_base_in_another_time_zone_is_refused():
    base = flown()[0]["base"]
    with pytest.raises(InputError, match=r"covers none of the readings.*time zones"):
        reduced(base=base.assign(time=base.time + pd.Timedelta("9h")))


def test_dropouts_and_lost_fixes_are_left_out():
    records = {name: own.copy() for name, own in flown()[0].items()}
    records["gps"].loc[100:103, list(PLACE)] = 0
    records["gps"].loc[700, "height"] = -9999
    records["readings"].loc[[50, 5000], "field"] = 99_999.99, 70_000
    with pytest.warns(FitWarning, match="5 of the positions.*no fix"):
        found = reduced(**records)
    assert found.counts["no reading"] == 2
    assert errors(found.readings).abs().max() < 0.3


def test_implausible_records_are_questioned():
    base, gps = flown()[0]["base"], flown()[0]["gps"]
    for changes, cause in [
        ({"base": pd.concat([base, base.assign(field=base.field + 300)])}, "disagree at one time"),
        ({"base": base.assign(field=base.field / 1000)}, "µT"),
        ({"base_level": 4640}, "lies near 46,4"),
    ]:
        with pytest.raises(InputError, match=cause):
            reduced(**changes)
    with pytest.warns(FitWarning, match="positions' signs"):
        reduced(gps=gps.assign(latitude=-gps.latitude))


def test_clocks_alone_find_their_day_across_files_and_zones(folder):
    times = pd.date_range("2020-03-14 23:58", periods=240, freq="s")
    local = (times + pd.Timedelta("10h")).strftime("%H:%M:%S")
    lines = ["10.1"] * 120 + ["10.10"] * 120
    pd.DataFrame({"time": local, "field": 51_000, "line": lines}).to_csv("m.csv", index=False)
    track = pd.DataFrame({"time": times.time, "x": range(240), "y": 0, "height": 400})
    track[:120].to_csv("a.csv", index=False)
    track[120:].to_csv("b.csv", index=False)
    line = "magnetics reduce m.csv --no-igrf --date 2020-03-15 --timezone +10:00 --gps-timezone UTC"
    assert summary(f"{line} --gps b.csv --gps a.csv -o out.csv")["status"] == {"ok": 240}
    found = pd.read_csv("out.csv", dtype={"line": str})
    assert (found.x.tolist(), found.line.tolist()) == (list(range(240)), lines)
    track.assign(time=times.strftime("%H%M%S")).to_csv("c.csv", index=False)
    assert "--time-format %H%M%S" in refusal(f"{line} --gps c.csv")


@pytest.fixture
def logs(folder):
    for name, own in flown()[0].items():
        own.to_csv(f"{name}.csv", index=False)
    return "magnetics reduce readings.csv --gps gps.csv --base base.csv --clock clock.csv"


def test_the_commands_reduce_and_level(logs, tmp_path):
    sensors = "--value field --second field2 --separation 6"
    told = summary(f"{logs} {sensors} --base-level {BASE} --interval 1s -o a.csv --plot a.png")
    assert told["status"] == reduced().counts
    assert pd.read_csv("a.csv").anomaly.to_numpy() == pytest.approx(reduced().readings.anomaly)
    result = run("magnetics level a.csv -o b.csv --levels levels.csv --plot b.png")
    assert "12, with levels" in result.stdout
    assert pd.read_csv("levels.csv").level.to_numpy() == pytest.approx(
        LEVELS - LEVELS.mean(), abs=0.1
    )
    table = pd.read_csv("b.csv")
    assert np.std(table.anomaly - flown()[1](*(table[name] for name in PLACE))) < 0.1
    assert len(list(tmp_path.glob("*.png"))) == 2


def test_the_command_guesses_neither_the_upper_sensor_nor_the_clocks_order(logs):
    assert "for the upper sensor" in refusal(f"{logs} --separation 6")
    flown()[0]["clock"].set_axis(["a", "b"], axis=1).to_csv("clock.csv", index=False)
    assert "'magnetometer' and 'gps'" in refusal(f"{logs} --value field")


def test_python_reads_the_logs_and_hands_the_anomaly_on(logs):
    files = (f"{name}.csv" for name in ("readings", "gps", "base", "clock"))
    records = magnetics.read_flight(*files, value="field", second=True)
    assert records.columns["readings.csv"]["field2"] == "field2"
    table = magnetics.reduce(records, interval="1s", separation=6, base_level=BASE).readings
    assert np.sqrt(np.mean(errors(table.astype({"line": int})) ** 2)) < 0.05
    survey = magnetics.read_anomaly(table, lines=True)
    assert np.array_equal(survey.coordinates, table[list(PLACE)].T)
    assert np.array_equal(survey.values, table.anomaly)
    assert np.array_equal(survey.along(3) > 0, table.line == 3)


def test_logs_in_memory_each_take_their_own_zone_and_unit():
    readings = {"time": ["09:00:05"], "fid": [70_001], "TMI": [46_010.0], "line": ["L1"]}
    gps = {"time": ["00:00:00", "00:00:10"], "x": [0, 100], "y": [0, 0], "alt (ft)": [1000] * 2}
    base = {"time": ["01:00:00", "01:00:10"], "F": [46_000.0, 46_004.0]}
    zones = {"timezone": "Asia/Tokyo", "gps_timezone": "UTC", "base_timezone": "+01:00"}
    records = magnetics.read_flight(readings, gps, base, date="2020-03-15", **zones)
    result = magnetics.reduce(records, base_level=46_000, igrf=False)
    (row,) = result.readings.itertuples()
    assert (row.time, row.line) == (pd.Timestamp("2020-03-15 00:00:05"), "L1")
    assert (row.x, row.height, row.anomaly) == pytest.approx((50, 304.8, 46_008))
    assert result.settings["date"] == "2020-03-15"


def test_a_mistake_names_arguments_in_python_and_flags_in_the_command(folder):
    pd.DataFrame({"time": [1, 2], "x": 0, "y": 0, "h": 9, "a": 46e3, "b": 46e3}).to_csv(
        "m.csv", index=False
    )
    with pytest.raises(InputError, match="Name it with `value`"):
        magnetics.read_flight("m.csv")
    assert "Name it with --value" in refusal("magnetics reduce m.csv")
    with pytest.raises(InputError, match="flight lines, with `lines`"):
        magnetics.read_anomaly("m.csv", lines=True)
    assert "flight lines, with --line." in refusal("magnetics level m.csv")
    assert "--along 7: there are the line 9" in refusal(
        "magnetics section m.csv --value a --line h --along 7"
    )
