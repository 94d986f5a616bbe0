"""Flicker noise and rates, beside dense algebra and simulated stations."""

import numpy as np
import pandas as pd
import positions
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from reference import Reference

import smooth
from smooth import _core
from smooth.engine.noise.regression import Regression


def dense_parts(x, time_constants, variances, bend):
    early, late = np.minimum.outer(x, x) - x[0], np.maximum.outer(x, x) - x[0]
    parts = [v * np.exp((early - late) / t) for t, v in zip(time_constants, variances, strict=True)]
    return [*parts, bend * early**2 * (3 * late - early) / 6]


@given(st.integers(0, 10**6), st.integers(1, 6))
def test_the_filter_matches_dense_least_squares_with_gaps_and_ties(seed, processes):
    random = np.random.default_rng(seed)
    x, white = np.sort(random.integers(0, 90, 50)).astype(float), random.uniform(0.1, 2, 50)
    spectrum = 3.0 ** np.arange(processes), random.uniform(0, 2, processes), random.uniform(0, 0.01)
    values, columns = random.normal(size=50), np.vstack([np.ones(50), random.normal(size=(5, 50))])
    fit = Regression(_core.Kalman(x, white, np.ones(50), *spectrum), values, columns)

    parts = dense_parts(x, *spectrum)
    weights = np.linalg.inv(np.diag(white) + sum(parts))

    def projection(columns):
        weighted = columns @ weights
        return weights - weighted.T @ np.linalg.solve(weighted @ columns.T, weighted)

    left, normal = projection(columns), columns @ weights @ columns.T
    determinants = np.linalg.slogdet(normal)[1] - np.linalg.slogdet(weights)[1]
    assert fit.deviance == pytest.approx(values @ left @ values + determinants, abs=1e-8)
    assert_allclose(fit.covariance, np.linalg.inv(normal), 1e-7, 1e-12)
    assert_allclose(fit.left_out()[0], left @ values / left.diagonal(), 1e-6, 1e-9)
    seen, expected = fit.shocks()
    assert_allclose(seen.parts, [values @ left @ p @ left @ values for p in parts], 1e-6, 1e-9)
    assert_allclose(expected.parts, [np.sum(left * p) for p in parts], 1e-6, 1e-9)
    steps, left = np.triu(np.ones((50, 50)))[1:], projection(columns[:-1])
    gains = (steps @ left @ values) ** 2 / np.diag(steps @ left @ steps.T)
    assert_allclose(fit.step_gains(slice(1, None), without=5), gains, 1e-6, 1e-9)


@pytest.mark.parametrize("solver", ["auto", "qr"])
def test_a_fit_in_flicker_noise_matches_dense_least_squares_in_the_noise_that_it_reports(solver):
    random = np.random.default_rng(1)
    rows = random.permutation(np.r_[:150, 180:260])
    x, column = rows.astype(float), random.normal(size=rows.size)
    values = np.sin(x / 40) + (positions.power_law(random, 260, 1) + random.normal(size=260))[rows]
    basis, omega = smooth.Spline(cells=10, region=(0, 260), domain="all"), (3.0, 5e3)
    terms = [smooth.Linear("a", column)]
    fit = smooth.fit(x, values, basis, terms, omega=omega, solver=solver, noise="flicker")

    parts = fit.flicker
    assert not parts.uneven
    noise = sum(dense_parts(x, parts.time_constants, parts.deviations**2, 0))
    noise += parts.white**2 * np.eye(x.size)
    whiten, model = (
        np.linalg.inv(np.linalg.cholesky(noise / noise[0, 0])),
        Reference((x,), (0, 260), (10,)),
    )
    plain = model.design
    model.design = lambda at, order=(0, 0): whiten @ plain(at) if at is model.points else plain(at)
    expected = model.solve(whiten @ values, omega, columns=[whiten @ column])
    assert_allclose(fit.predict(x), expected.predict((x + 0,)), 0, 1e-7)
    assert_allclose(fit.stderr(x), expected.stderr((x + 0,)), 1e-7)
    assert_allclose(fit.terms["a"].stderr, expected.term_errors, 1e-7)


@pytest.mark.parametrize("seed", range(2))
def test_auto_takes_flicker_noise_only_where_a_rough_drift_will_not_do(seed):
    random, x = np.random.default_rng(seed), np.arange(6000.0)
    white = random.normal(0, 0.5, x.size)
    walk, flicker = (positions.power_law(random, x.size, index) for index in (2, 1))
    assert smooth.fit(x, white + np.sin(x / 300), noise="auto").flicker is None
    assert smooth.fit(x, white + 0.05 * walk, noise="auto").flicker is None
    found = smooth.fit(x, white + flicker, noise="auto").flicker
    # A power of 1 / 2πf has the variance log 4 / π between frequencies in the ratio 4.
    assert_allclose(found.deviations[1:4], np.sqrt(np.log(4) / np.pi), 0.25)


def test_spikes_in_flicker_noise_are_rejected_though_the_noise_wanders_further():
    random = np.random.default_rng(0)
    values = 0.2 * random.normal(size=2000) + 0.2 * positions.power_law(random, 2000, 1.8)
    values[[300, 900, 1500]] += 2.5
    fit = smooth.fit(np.arange(2000), values, noise="flicker", outliers=0.05)
    assert np.flatnonzero(fit.outliers).tolist() == [300, 900, 1500]


@pytest.mark.parametrize("kind", ["flicker", "seasonal", "heavy tails"])
def test_real_noise_makes_no_jumps_and_the_rates_errors_cover(kind):
    """Of 15 records, fewer than 12 are covered 1 time in 200. White errors would cover 2 or 3."""
    choices = {"find_jumps": True, "periods": ["1yr", "0.5yr"]}
    tables = (positions.station(seed, kind, years=4).table for seed in range(500, 515))
    results = [smooth.fit_series(table, knot_spacing="200d", **choices) for table in tables]
    assert not any(result.fit.terms["jumps"].value.size for result in results)
    misses = np.array([(r.rate.value - positions.RATE) / r.rate.stderr for r in results])
    assert np.sum(np.abs(misses) < 1.96) >= 12
    assert np.sqrt(np.mean(misses**2)) > 0.4


def test_in_white_noise_the_rate_is_that_of_least_squares_whatever_the_unit_of_time():
    days = np.arange(1000)
    values = 0.01 * days + np.random.default_rng(0).normal(size=1000)
    plain = smooth.fit_series({"time": days, "value": values}).rate
    dated = smooth.fit_series(
        {"time": pd.Timestamp("2020") + pd.to_timedelta(days, "D"), "value": values}
    ).rate
    error = np.sqrt(12 / 1000**3)
    assert plain.value == pytest.approx(np.polyfit(days, values, 1)[0], abs=0.3 * error)
    assert 0.9 * error < plain.stderr < 2 * error
    assert (dated.per, dated.value) == ("year", pytest.approx(365.25 * plain.value, 1e-4))


def test_sigmas_weigh_as_their_inverse_squares():
    random = np.random.default_rng(0)
    sigmas = random.choice([0.1, 3], 300)
    table = {"time": np.arange(300), "g": random.normal(0, sigmas), "s": sigmas, "w": sigmas**-2}
    by_sigma, by_weight = (
        smooth.fit_series(table, value="g", **k) for k in ({"sigma": "s"}, {"weight": "w"})
    )
    assert_allclose(by_sigma.table().stderr, by_weight.table().stderr, 1e-3)
    with pytest.raises(smooth.InputError, match=r"row 7: .* no standard deviation"):
        smooth.fit_series(table | {"s": sigmas * (np.arange(300) != 7)}, value="g", sigma="s")


def test_a_cycle_in_the_drift_is_pointed_out_and_a_wandering_drift_is_not():
    random, months = np.random.default_rng(0), pd.date_range("1980", periods=360, freq="MS")
    years = np.arange(360) / 12
    slow = 340 + years + 0.02 * years**2 + random.normal(0, 0.15, 360).cumsum()
    carbon = {
        "date": months,
        "ppm": slow + 3 * np.sin(2 * np.pi * years) + random.normal(0, 0.2, 360),
    }
    assert "`periods='1yr'`" in smooth.fit_series(carbon).notes[-1]
    for result in (
        smooth.fit_series(carbon, periods="1yr"),
        smooth.fit_series(carbon | {"ppm": slow}),
    ):
        assert not any("cycle" in note for note in result.notes)


@pytest.mark.parametrize(
    ("terms", "doubt"),
    [
        ([smooth.Harmonics(["50h", "51h"])], "the period 50h from the period 51h"),
        ([smooth.Harmonics("24h"), smooth.Tides()], "the period 24h from the tide K1"),
        ([smooth.Harmonics("1yr")], "from the smooth part"),
        ([smooth.Harmonics(["1.5h", "3.001h"])], "look alike in samples 60 minutes apart"),
        ([smooth.Harmonics(["50h", "60h"]), smooth.Tides()], None),
    ],
)
def test_periods_that_a_record_cannot_tell_apart_are_named(terms, doubt):
    times = np.datetime64("2024-03-01") + np.arange(500).astype("timedelta64[h]")
    fit = smooth.fit(
        times, np.random.default_rng(0).normal(size=500), smooth.Spline(cells=4), terms
    )
    said = [text for text in fit.warnings if "cannot tell" in text]
    assert [doubt in text for text in said] == [True] * bool(doubt)
