"""Outlier rejection."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from surveys import field, scatter

import smooth
from smooth.engine.noise import outliers

KINDS = {"curve": (1, None), "surface": (2, None), "mesh": (2, smooth.Delaunay(max_vertices=5000))}
PLACES = np.random.default_rng(9).uniform(0.5, 7.5, (2, 3000))


def survey(kind, share, count=2000, seed=0):
    random, (dimensions, basis) = np.random.default_rng(seed), KINDS[kind]
    points, bad = scatter(count, seed + 1)[:dimensions], np.arange(count) < share * count
    values = field(*points) + random.normal(0, 0.2, count)
    values += bad * random.choice([-1, 1, 1], count) * random.uniform(1.2, 8, count)
    return (points, values, basis), bad


def error(fit):
    places = tuple(PLACES[: len(fit.coordinates)])
    return np.sqrt(np.mean((fit.predict(places) - field(*places)) ** 2))


@pytest.mark.parametrize("kind", KINDS)
def test_gross_errors_go_and_clean_data_stays(kind):
    clean, (arguments, bad) = survey(kind, 0)[0], survey(kind, 0.03)
    fit = smooth.fit(*arguments, outliers=0.05)
    assert fit.outliers[bad].mean() >= 0.95
    assert fit.outliers[~bad].mean() < 0.005
    assert error(fit) < 1.2 * error(smooth.fit(*clean))
    assert (fit.n_data + fit.n_outliers, fit.outliers_capped) == (2000, False)
    assert_allclose(fit.residuals, arguments[1] - fit.predict(arguments[0]), 0, 1e-9)
    assert smooth.fit(*clean, outliers=0.05).outliers.mean() < 0.002


@pytest.mark.parametrize("kind", KINDS)
def test_the_cap_holds_and_is_reported(kind):
    arguments, bad = survey(kind, 0.1)
    with pytest.warns(smooth.FitWarning, match="reached its cap of 100 rows"):
        fit = smooth.fit(*arguments, outliers=0.05)
    assert (fit.n_outliers, fit.outliers_capped) == (100, True)
    assert bad[fit.outliers].all()


@given(st.integers(0, 10**6), st.floats(0, 0.05), st.floats(0, 0.2))
def test_the_result_is_the_fit_to_the_rows_that_are_kept(seed, cap, share):
    ((x,), values, _), _ = survey("curve", share, 200, seed)
    settings = {"basis": smooth.Spline(cells=20, region=(0, 10), domain="all"), "omega": (0.1, 0.1)}
    fit = smooth.fit(x, values, outliers=cap, **settings)
    kept = smooth.fit(x[~fit.outliers], values[~fit.outliers], **settings)
    assert fit.n_outliers <= cap * 200 + 1e-6
    assert_array_equal(fit.used, ~fit.outliers)
    assert_allclose([fit.abic, *fit.stderr(x)], [kept.abic, *kept.stderr(x)], 1e-8)


def test_a_rows_score_is_the_same_whether_or_not_it_took_part(monkeypatch):
    seen, scores = [], outliers.scores
    monkeypatch.setattr(outliers, "scores", lambda *a: seen.append(scores(*a)) or seen[-1])
    (points, values, _), _ = survey("surface", 0.001, 300)
    weights, column = np.random.default_rng(0).uniform(0.8, 1.3, (2, 300))
    terms = [smooth.Offsets("a", np.arange(300) % 4), smooth.Linear("b", column)]
    fit = smooth.fit(points, values, smooth.Spline(cells=9), terms, weights, (0.01, 0.01), 0.05)
    assert np.flatnonzero(fit.outliers).tolist() == [0]
    assert seen[0][0] == pytest.approx(seen[-1][0], 1e-8)


def test_the_neighbours_of_a_huge_error_are_let_back():
    x = np.linspace(0, 10, 1000)
    values = field(x) + np.random.default_rng(0).normal(0, 0.05, 1000)
    values[[0, 500]] = -9999
    assert np.flatnonzero(smooth.fit(x, values, outliers=0.05).outliers).tolist() == [0, 500]


def test_a_noisy_row_of_low_weight_is_no_outlier():
    x, deviations = np.linspace(0, 10, 1000), np.where(np.arange(1000) % 40, 0.1, 5)
    values = field(x) + np.random.default_rng(0).normal(0, deviations)
    assert smooth.fit(x, values, weights=deviations**-2, outliers=0.05).n_outliers == 0


def test_a_level_keeps_one_of_two_rows_that_disagree():
    ((x,), values, _), _ = survey("curve", 0, 300)
    values[0] += 9
    fit = smooth.fit(x, values, terms=[smooth.Offsets("a", np.arange(300) < 2)], outliers=0.05)
    assert fit.outliers[:2].sum() == fit.n_outliers == 1
    assert np.isfinite(fit.terms["a"].stderr).all()


@pytest.mark.parametrize("values", [np.ones(200), np.arange(200.0), np.arange(200) % 3 == 0])
def test_exact_or_coarsely_rounded_values_lose_nothing(values):
    assert smooth.fit(np.arange(200), values, outliers=0.05).n_outliers == 0


@pytest.mark.parametrize("kind", ["curve", "surface"])
def test_the_figure_counts_the_rejected_rows(kind, tmp_path):
    fit = smooth.fit(*survey(kind, 0.02, 300)[0], outliers=0.05)
    axes = fit.plot(tmp_path / "fit.png").axes[0]
    texts = map(str, axes.texts if kind == "surface" else axes.get_legend().get_texts())
    assert f"{fit.n_outliers} rejected" in "".join(texts)
