"""The tide beside the Moon's and the Sun's own pull, and beside ETERNA's."""

import numpy as np
import pandas as pd
import pytest
from commands import refusal, run, summary
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import smooth

MAIN = ("O1", "K1", "M2", "S2")
START = np.datetime64("2019-01-01")
# By pygtide 0.9.7, at 70.6° W, 33.5° S and 600 m, every three hours from 2021-03-10. It gives the
# largest wave a factor of 1, and its Love numbers change with latitude by up to 3%.
ETERNA = {
    ("gravity", None): "457.121 -110.965 214.451 605.464 -230.706 -1203.974 -611.62 593.57 537.303 "
    "-217.91 5.328 689.454 114.044 -1078.669 -801.317 485.009 610.121 -275.474 -234.519 643.12",
    ("tilt", 30): "15.951 20.915 6.653 1.486 13.422 14.109 -2.966 -6.017 13.469 23.211 8.945 "
    "-0.358 12.342 18.659 1.699 -7.282 10.449 24.284 11.55 -1.499",
    ("tilt", 110): "6.256 -4.872 -14.674 3.207 18.964 -0.241 -23.167 -11.731 8.022 -1.215 -17.664 "
    "-3.568 18.786 5.316 -22.303 -15.533 8.379 3.057 -18.279 -10.143",
    ("strain", 30): "-2.644 5.108 -10.036 -19.034 3.042 23.461 8.806 -12.653 -5.036 8.823 -4.576 "
    "-21.079 -3.813 21.986 12.343 -12.673 -8.121 10.768 1.659 -20.156",
    ("strain", None): "-16.69 4.502 -7.533 -21.789 8.642 43.93 22.551 -21.723 -19.745 8.434 0.198 "
    "-24.915 -3.764 39.532 29.469 -17.701 -22.505 10.492 9.083 -23.285",
}


def record(days, place=(10, 48), start=START, seed=0, noise=0.5, late=0):
    """Hourly gravity in nm/s², from the ephemerides and a factor of 1.16, with no catalogue."""
    times = start + np.arange(24 * days).astype("timedelta64[h]")
    gravity = -1e4 * smooth.gravity.tide_correction(times - np.timedelta64(late, "s"), *place)
    gravity += 0.01 * np.arange(times.size) + np.random.default_rng(seed).normal(
        0, noise, times.size
    )
    return pd.DataFrame({"time": times, "gravity": gravity})


def tides_of(table, **choices):
    return smooth.fit_series(table, **choices).fit.terms["tides"]


def test_a_year_gives_the_factors_and_leads_and_leaves_only_its_noise():
    fit = smooth.fit_series(record(365, late=60), position=(10, 48)).fit
    tides = fit.terms["tides"]
    assert_allclose([tides.factor[name] for name in MAIN], 1.16, 1e-3)
    lags = [13.943 / 60, 15.041 / 60, 28.984 / 60, 30 / 60]  # a minute, in degrees
    assert_allclose([tides.lead[name] for name in MAIN], np.negative(lags), 0, 0.05)
    assert tides.factor["MF"] == pytest.approx(1.16, abs=0.005)
    assert (fit.sigma < 0.55, fit.flicker, tides.unit) == (True, None, "nm/s2")


@settings(max_examples=8)
@given(st.floats(-180, 360), st.floats(-70, 70), st.integers(1975, 2040))
def test_the_factor_of_m2_is_right_at_any_place_and_date(longitude, latitude, year):
    table = record(16, (longitude, latitude), np.datetime64(f"{year}-05-01"), noise=0.05)
    tides = tides_of(table, position=(longitude, latitude), noise="white")
    assert (tides.factor["M2"], tides.lead["M2"]) == (
        pytest.approx(1.16, 5e-3),
        pytest.approx(0, abs=0.3),
    )


@pytest.mark.parametrize(("component", "azimuth"), ETERNA)
def test_gravity_tilt_and_strain_have_the_size_and_the_sign_of_eternas(component, azimuth):
    values = np.array(ETERNA[component, azimuth].split(), float)
    times = np.datetime64("2021-03-10") + 3 * np.arange(20).astype("timedelta64[h]")
    term = smooth.Tides(position=(-70.6, -33.5, 600), component=component, azimuth=azimuth)
    tides = smooth.fit(times, values, smooth.Spline(cells=1), [term]).terms["tides"]
    loose = component == "strain"
    assert tides.factor["M2"] == pytest.approx(1, 0.005 + loose / 25)
    assert tides.lead["M2"] == pytest.approx(0, abs=0.1 + 2 * loose)
    assert tides.lead["K1"] == pytest.approx(0, abs=0.5 + 15 * loose)


def test_with_no_position_the_node_does_not_change_the_amplitudes():
    """The node changes O1 by 45% between these years."""
    starts = map(np.datetime64, ("2006-03-01", "2015-09-01"))
    first, second = (tides_of(record(190, start=start), noise="white") for start in starts)
    for name in ("O1", "K1", "M2"):
        assert first.amplitude[name] == pytest.approx(second.amplitude[name], 0.02)
        assert first.phase[name] == pytest.approx(second.phase[name], abs=0.5)


def test_windows_scatter_as_their_errors_say_and_show_a_change_of_scale():
    table = record(240, noise=5)
    table.loc[24 * 210 :, "gravity"] *= 1.02
    windows = smooth.fit_series(table, position=(10, 48), noise="white").windows("15d")
    steady = windows[(windows.time < "2019-07-30") & windows.group.isin(["O1", "M2", "S2"])]
    assert np.std((steady.factor - 1.16) / steady.factor_stderr) == pytest.approx(1, abs=0.3)
    assert np.std(steady.lead / steady.lead_stderr) == pytest.approx(1, abs=0.3)
    assert_allclose(windows[windows.group == "M2"].factor[-2:], 1.16 * 1.02, 3e-3)


@pytest.mark.parametrize(("unit", "size"), [("mGal", 1e4), ("uGal", 10), ("m/s2", 1e9)])
def test_the_unit_is_told_from_the_size_of_the_tide(unit, size):
    table = record(16)
    tides = tides_of(table.assign(gravity=table.gravity / size), position="10/48")
    assert (tides.unit, tides.factor["M2"]) == (unit, pytest.approx(1.16, 3e-3))


@pytest.mark.parametrize(
    ("name", "scale", "late", "doubt"),
    [
        ("gravity (nm/s2)", 0.03, 0, "already corrected for the tide"),
        ("gravity (V)", 1, 0, "no factors"),
        ("gravity", 0.03, 0, "no factors"),
        ("gravity (uGal)", 1, 0, "Check the position"),
        ("gravity", -1, 0, "opposite sign"),
        ("gravity", 1, 9 * 3600, "`timezone='+09:00'`"),
        ("gravity", 1, -12600, "`timezone='-03:30'`"),
    ],
)
def test_odd_factors_and_leads_are_explained(name, scale, late, doubt):
    table = record(16, late=late)
    fit = smooth.fit_series(
        {"time": table.time, name: scale * table.gravity}, position=(10, 48)
    ).fit
    assert any(doubt in text for text in fit.warnings)


def test_a_group_that_the_noise_hides_is_not_fitted():
    quiet, noisy = (tides_of(record(30, noise=s), position=(10, 48)).factor for s in (0.5, 150))
    assert {"OO1", "M3", "MF"} <= quiet.keys()
    assert set(MAIN) <= noisy.keys() <= quiet.keys() - {"OO1", "M3"}


@pytest.mark.usefixtures("folder")
def test_the_command_reports_factors_and_windows_and_a_saved_fit_keeps_them():
    record(32).to_csv("r.csv", index=False)
    flags = (
        "--position -350/48/0 --window 16d --window-table w.csv --window-plot w.svg --save f.smooth"
    )
    numbers = summary(f"series r.csv {flags}")
    assert numbers["terms"]["tides"]["factor"] == smooth.load("f.smooth").terms["tides"].factor
    assert_allclose([row["factor"] for row in numbers["windows"]], pd.read_csv("w.csv").factor)
    assert "M2: factor from 1.1" in run("series r.csv --position 10/48 --window 16d").stdout


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--position 48/100", "a longitude and then a latitude"),
        ("--position 10", "a longitude and then a latitude"),
        ("--component tilt --azimuth 3", "needs a --position"),
        ("--position 10/48 --component tilt", "needs an --azimuth"),
        ("--position 10/48 --azimuth 3", "gravity has no --azimuth"),
        ("--window 10d", "must fit into the record"),
        ("--window 5h", "at least 13 hours"),
        ("--window 1d --no-tides", "this fit has none"),
        ("--window-plot w.png", "with --window"),
    ],
)
def test_a_mistake_about_the_tides_is_named(flags, cause):
    record(2).to_csv("r.csv", index=False)
    assert cause in refusal(f"series r.csv {flags}")


def test_the_long_period_tide_stays_out_of_a_short_records_rate():
    """At this latitude, it changes by some 20 nm/s² a day."""
    rate = smooth.fit_series(record(3, (10, 75), noise=0.2), position=(10, 75)).rate
    assert rate.value / 365.25 == pytest.approx(0.24, abs=0.3)


def test_no_tide_gives_no_unit_and_a_pole_gives_no_doubt():
    table = record(30, (10, 90))
    assert not any(
        "tide" in text for text in smooth.fit_series(table, position=(10, 90)).fit.warnings
    )
    for seed in range(3):
        noise = table.assign(gravity=np.random.default_rng(seed).normal(size=720))
        assert tides_of(noise, position=(10, 45)).unit is None
