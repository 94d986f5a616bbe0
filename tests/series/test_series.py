"""Records in time: tides, pressure, jumps, tilt, and correlated noise."""

import gravimeter
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from reference import Reference
from scipy.signal import lfilter

import smooth
from smooth.terms.tides import arguments, resolved

START = gravimeter.START


def red(count, correlation, seed=0):
    shocks = np.random.default_rng(seed).normal(0, np.sqrt(1 - correlation**2), count)
    return lfilter([1], [1, -correlation], shocks)


@pytest.mark.parametrize("known", [True, False])
def test_every_part_of_a_month_of_minutes_is_recovered(known):
    record, times = gravimeter.record(), gravimeter.at(list(gravimeter.JUMPS))
    fit = smooth.fit(
        record.times, record.values, terms=record.terms(smooth.Jumps(times if known else None))
    )
    assert np.abs(gravimeter.misses(fit)).max() < 4
    assert_allclose(fit.terms["tilt"].value, gravimeter.TILT, 0.1)
    assert np.abs(fit.terms["jumps"].times - times).max() <= np.timedelta64(2, "m")
    assert fit.terms["jumps"].found.tolist() == [not known] * 3
    assert (
        np.mean(np.abs(fit.predict(record.times) - record.drift) < 3 * fit.stderr(record.times))
        > 0.98
    )
    assert not fit.warnings
    tides, (turns, speeds) = fit.terms["tides"], arguments(list(record.lags))
    turns += speeds * ((START - np.datetime64("2000-01-01T12:00")) / np.timedelta64(1, "h"))
    for (name, lag), turn in zip(record.lags.items(), turns, strict=True):
        miss = (tides.phase[name] - 360 * (turn + lag) + 180) % 360 - 180
        assert abs(miss) < 4 * tides.phase_stderr[name] + np.degrees(2 * gravimeter.NODAL_DOUBT)


def test_no_jump_is_found_in_a_month_that_has_none():
    record = gravimeter.record(1, jumps={})
    fit = smooth.fit(record.times, record.values, terms=record.terms(smooth.Jumps()))
    assert fit.terms["jumps"].value.size == 0


@given(st.integers(0, 10**6), st.integers(20, 380), st.sampled_from([0, -8, 30, 1000]))
def test_one_jump_is_found_where_it_is_and_none_where_there_is_none(seed, row, size):
    x, order = np.arange(400.0), np.random.default_rng(seed).permutation(400)
    values = 5 * np.sin(x / 60) + red(400, 0, seed) + size * (x >= row)
    found = smooth.fit(x[order], values[order], terms=[smooth.Jumps()]).terms["jumps"]
    assert found.times.tolist() == [row] * (size != 0)


def test_a_spike_is_no_jump_and_given_jumps_stay_however_small():
    x = np.arange(2000.0)
    values = np.sin(x / 300) + 0.1 * red(2000, 0) + 5.0 * (x == 700) + (x >= 1500)
    fit = smooth.fit(x, values, terms=[smooth.Jumps([300], find=True)], outliers=0.05)
    assert (fit.terms["jumps"].times.tolist(), fit.terms["jumps"].found.tolist()) == (
        [300, 1500],
        [False, True],
    )
    assert np.flatnonzero(fit.outliers).tolist() == [700]


HOURS = np.arange(1200) / 5
QUIET = 0.05 * np.sin(HOURS / 15) + 0.002 * red(1200, 0)


@pytest.mark.parametrize("rows", [[0], [0, 1], [-1], range(700, 730)])
def test_bad_first_rows_and_an_earthquake_make_no_jumps(rows):
    values = QUIET + 0.03 * (HOURS >= 100)
    values[rows] += 0.3 * np.random.default_rng(3).normal(size=len(rows))
    fit = smooth.fit(HOURS, values, terms=[smooth.Jumps()], outliers=0.05)
    assert fit.terms["jumps"].times.tolist() == [100]
    assert fit.outliers[rows].mean() > 0.9


def test_a_bad_first_row_is_no_jump_even_if_it_stays():
    assert (
        not smooth.fit(HOURS, QUIET + 0.05 * (HOURS == 0), terms=[smooth.Jumps()])
        .terms["jumps"]
        .times.size
    )


@pytest.mark.parametrize("settings", [{"outliers": 0.05}, {"noise": "ar1"}])
def test_dozens_of_jumps_are_neither_outliers_nor_red_noise(settings):
    times = np.arange(5, 235, 4)
    values = QUIET + 0.03 * (HOURS[:, None] >= times).sum(axis=1)
    fit = smooth.fit(HOURS, values, terms=[smooth.Jumps()], **settings)
    assert_array_equal(fit.terms["jumps"].times, times)
    assert fit.n_outliers == 0


def test_a_jump_in_a_long_gap_has_a_wide_error_and_leaves_the_curve_fine():
    x = np.append(HOURS[:240], 300 + HOURS[:240])
    fit = smooth.fit(x, 0.05 * np.sin(x / 5) + 0.002 * red(480, 0), terms=[smooth.Jumps([100])])
    assert fit.sigma == pytest.approx(0.002, 0.15)
    assert fit.terms["jumps"].stderr > 0.05


@pytest.mark.parametrize(
    "truth", [(0.05, 2, 0.25), (0.05, 0.05, 1), (-0.1, 0.3, 2), (0.05, 1, 0.5)]
)
def test_a_tilt_from_the_first_row_on_is_recovered_whatever_its_shape(truth):
    a, b, c = truth
    values = QUIET / 4 - a * np.exp(-b * (HOURS % 60) ** c)
    values[0] += 0.2
    fit = smooth.fit(HOURS, values, terms=[smooth.TiltDecay([0, 60, 120, 180])], outliers=0.05)
    assert (np.abs(fit.terms["tilt"].value - truth) < 4 * fit.terms["tilt"].stderr).all()
    assert_allclose(fit.terms["tilt"].value, truth, 0.2)
    assert fit.outliers[0]


@given(st.integers(0, 10**6))
def test_a_tilt_that_is_absent_leaves_the_drift_at_its_level(seed):
    values = 0.002 * red(300, 0, seed)
    fit = smooth.fit(
        HOURS[:300],
        values,
        smooth.Spline(cells=12),
        [smooth.TiltDecay([0, 20, 40])],
        omega=(1e3, 1e3),
    )
    assert np.abs(fit.predict(HOURS[:300])).max() < 0.03


def test_the_tidal_waves_have_their_published_periods():
    periods = {name: period for name, (period, _) in gravimeter.TIDES.items()}
    periods |= {"P1": 24.0658902, "K2": 11.9672348, "Q1": 26.8683567, "M3": 8.2804008}
    assert_allclose(1 / arguments(list(periods))[1], list(periods.values()), 1e-7)


@pytest.mark.parametrize(
    ("days", "has", "lacks"),
    [(2, "K1", "S2"), (15, "S2", "N2"), (16, "O1", "MU2"), (30, "N2", "P1"), (190, "P1", "T2")],
)
def test_a_longer_record_resolves_more_groups(days, has, lacks):
    groups = resolved(np.arange(24.0 * days))
    assert has in groups
    assert lacks not in groups


def test_a_solar_tides_phase_is_its_hour_and_an_unresolved_wave_stays_out_of_the_drift():
    hours = np.arange(0, 24 * 40, 0.25)
    tide = 3 * np.cos(2 * np.pi * (hours - 2) / 12) + np.cos(2 * np.pi * hours / 23.9344696)
    tide += 0.4 * np.sin(2 * np.pi * hours / 24.0658902)
    fit = smooth.fit(gravimeter.at(hours), tide + 0.05 * red(hours.size, 0), terms=[smooth.Tides()])
    tides = fit.terms["tides"]
    assert (tides.amplitude["S2"], tides.phase["S2"]) == pytest.approx((3, 60), abs=0.1)
    assert np.std(tides.contribution - tide) < 0.01


def test_lags_of_pressure_are_told_apart_and_gaps_are_not_bridged():
    hours, pressure = np.arange(600.0), 1000 + 5 * red(600, 0.7)
    values = 2 * pressure - 0.5 * np.roll(pressure, 3) + 0.1 * red(600, 0, 1)
    rows = np.flatnonzero((hours < 300) | (hours >= 310))
    term = smooth.Pressure(pressure[rows], lags=["3h"])
    fit = smooth.fit(gravimeter.at(hours[rows]), values[rows], terms=[term])
    assert_allclose(fit.terms["pressure"].value, [2, -0.5], 0, 0.005)
    assert rows[~fit.used].tolist() == [0, 1, 2, 310, 311, 312]


def test_correlated_noise_matches_dense_generalised_least_squares(solver):
    random = np.random.default_rng(0)
    x = random.permutation(np.append(np.arange(120.0), np.arange(150.0, 200)))
    weights, column = random.uniform(0.5, 2, (2, x.size))
    values, labels = np.sin(x / 20) + random.normal(size=x.size), x % 3 == 0
    basis, omega = smooth.Spline(cells=40, region=(0, 200), domain="all"), (3.0, 50.0)
    terms = [smooth.Linear("a", column), smooth.Offsets("b", labels)]
    fit = smooth.fit(x, values, basis, terms, weights, omega, solver=solver, noise=0.8)

    model = Reference((x,), (0, 200), (40,))
    noise = 0.8 ** np.abs(x[:, None] - x) / np.sqrt(np.outer(weights, weights))
    whiten, plain = np.linalg.inv(np.linalg.cholesky(noise)), model.design
    model.design = lambda points, order=(0, 0): (
        whiten @ plain(points) if points is model.points else plain(points)
    )
    expected = model.solve(whiten @ values, omega, columns=[whiten @ column, whiten @ labels])
    assert fit.abic == pytest.approx(expected.abic + np.linalg.slogdet(noise)[1], abs=1e-7)
    assert_allclose(fit.predict(x), expected.predict((x + 0,)), 0, 1e-8)
    assert_allclose(fit.stderr(x), expected.stderr((x + 0,)), 1e-8)
    assert_allclose([fit.terms["a"].stderr, fit.terms["b"].stderr[1]], expected.term_errors, 1e-8)


@pytest.mark.parametrize("correlation", [0.6, 0.95])
def test_correlated_noise_is_reported_and_ar1_finds_it_and_a_better_curve(correlation):
    x = np.arange(5000.0)
    truth = 10 * np.sin(x / 800)
    with pytest.warns(smooth.FitWarning, match="strongly correlated"):
        white = smooth.fit(x, truth + red(5000, correlation))
    fit = smooth.fit(x, white.values, noise="ar1")
    assert fit.correlation == pytest.approx(correlation, abs=0.04)
    assert fit.sigma == pytest.approx(1, abs=0.15)
    assert np.std(fit.predict(x) - truth) < np.std(white.predict(x) - truth) / 2
    assert not any("correlated" in text for text in fit.warnings)
    fixed = [
        smooth.fit(x, white.values, noise=1 - k * (1 - fit.correlation)).abic for k in (0.9, 1.1)
    ]
    assert fit.abic - 2 < min(fixed)


def test_a_rough_signal_in_white_noise_is_not_called_correlated():
    x = np.arange(3000.0)
    values = np.sin(x / 8) + 0.1 * red(3000, 0)
    assert not any("correlated" in text for text in smooth.fit(x, values).warnings)
    assert smooth.fit(x, np.sin(x / 500) + red(3000, 0), noise="ar1").correlation < 0.05


def test_ties_and_jumps_go_with_correlated_noise():
    x = np.arange(3000.0) // 2
    fit = smooth.fit(x, red(3000, 0.8) + 8 * (x >= 600), terms=[smooth.Jumps()], noise="ar1")
    assert fit.terms["jumps"].times.tolist() == [600]
    assert fit.correlation == pytest.approx(0.8, abs=0.04)


def test_zones_order_and_ties_change_nothing():
    minutes = np.sort(np.random.default_rng(0).integers(0, 5000, 800))
    values = np.sin(minutes / 700) + (minutes >= 1440) + 0.1 * red(800, 0)
    times, order = gravimeter.at(minutes / 60), np.random.default_rng(1).permutation(800)
    plain = smooth.fit(times, values, terms=[smooth.Jumps("2024-03-02")])
    assert (
        smooth.fit(times.astype(str), values, terms=[smooth.Jumps("2024-03-02")]).abic == plain.abic
    )
    zoned = pd.Series(times[order]).dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")
    for jump in ("2024-03-02T09:00+09:00", pd.Timestamp("2024-03-01 19:00", tz="America/New_York")):
        other = smooth.fit(zoned, values[order], terms=[smooth.Jumps([jump])])
        assert_allclose(other.residuals, plain.residuals[order], 0, 1e-7)


def test_nanoseconds_survive():
    ticks = np.arange(300) * 7
    times = np.datetime64("2024-03-01T12:00:00.123456789") + ticks.astype("timedelta64[ns]")
    values = np.sin(ticks / 300) + (ticks >= 700) + 0.01 * red(300, 0)
    fit = smooth.fit(times, values, terms=[smooth.Jumps(times[100])])
    assert_allclose(
        fit.residuals, smooth.fit(ticks, values, terms=[smooth.Jumps(700)]).residuals, 0, 1e-5
    )
    assert_array_equal(fit.table()["time"], times)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"noise": "red"}, "noise must be"),
        ({"noise": 1}, "noise must be"),
        ({"terms": [smooth.Harmonics([12.42])]}, "write hours as '12.42h'"),
        ({"terms": [smooth.Pressure(np.arange(50), lags=[2])]}, "write hours as '2h'"),
        ({"terms": [smooth.Nonlinear("a", lambda x, a: x / a, 1)]}, "gets x as datetime64"),
        ({"terms": [smooth.Jumps([3.5])]}, "must be datetimes"),
        ({"terms": [smooth.Jumps(["noon"])]}, "must be datetimes"),
    ],
)
def test_a_mistake_on_a_time_axis_is_named(settings, cause):
    with pytest.raises(smooth.InputError, match=cause):
        smooth.fit(gravimeter.at(np.arange(50)), red(50, 0), **settings)
