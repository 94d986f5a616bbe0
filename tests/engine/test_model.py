"""The fit against the dense reference and against closed forms."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.interpolate import make_smoothing_spline
from surveys import Problem, field, scatter

import smooth

CASES = list(itertools.product((1, 2), (False, True), (False, True)))


@pytest.mark.parametrize("omega", [(0.02, 0.3), None, (0.05, None), (None, 0.1)])
@pytest.mark.parametrize(("dimensions", "islands", "extras"), CASES)
def test_fit_matches_the_dense_reference(dimensions, islands, extras, omega):
    problem = Problem(dimensions, islands, extras)
    fit = problem.fit(omega=omega)
    expected = problem.expected(fit.omega, (omega or (None, None)).count(None))
    assert problem.reference.n_islands == 1 + islands
    assert fit.n_coefficients == problem.reference.kept.sum()
    assert all(given in (None, used) for given, used in zip(omega or (), fit.omega, strict=False))
    assert fit.abic == pytest.approx(expected.abic, abs=1e-7)
    assert fit.sigma == pytest.approx(expected.sigma, rel=1e-9)
    assert fit.edf == pytest.approx(expected.leverages.sum(), abs=1e-7)
    assert_allclose(fit.predict(problem.points), expected.predict(problem.points), 0, 1e-7)
    assert_allclose(fit.stderr(problem.points), expected.stderr(problem.points), 1e-7)
    assert_allclose(fit.residuals, expected.residuals, 0, 1e-7)
    assert_allclose(fit.leverages, expected.leverages, 1e-7)
    assert_allclose([term.value for term in fit.terms.values()], expected.term_values, 1e-7)
    assert_allclose([term.stderr for term in fit.terms.values()], expected.term_errors, 1e-7)


@pytest.mark.parametrize("dimensions", [1, 2])
def test_derivatives_match_the_dense_reference(dimensions):
    problem = Problem(dimensions)
    fit, at = problem.fit(), problem.points
    predict, axes = problem.expected(fit.omega).predict, np.eye(dimensions, dtype=int)
    slopes = np.array([predict(at, order) for order in axes])
    assert_allclose(np.atleast_2d(fit.slope(at)), slopes, 0, 1e-7)
    assert_allclose(fit.horizontal_gradient(at), np.linalg.norm(slopes, axis=0), 0, 1e-7)
    assert_allclose(fit.curvature(at), sum(predict(at, 2 * order) for order in axes), 0, 1e-7)


def test_with_data_on_the_knots_a_curve_is_scipys_smoothing_spline():
    x = np.linspace(0, 10, 41)
    values = field(x) + np.random.default_rng(0).normal(0, 0.3, x.size)
    fit = smooth.fit(x, values, smooth.Spline(cells=40, margin=0), omega=(0, 0.7))
    between = np.linspace(0, 10, 333)
    assert_allclose(
        fit.predict(between), make_smoothing_spline(x, values, lam=0.7)(between), 0, 1e-9
    )


@pytest.mark.parametrize("slope_weight", [0, 1e-12])
def test_a_stiff_surface_is_the_least_squares_plane(slope_weight):
    x, y, values = scatter()
    fit = smooth.fit((x, y), values, smooth.Spline(cells=8), omega=(slope_weight, 1e9))
    design = np.column_stack([np.ones_like(x), x, y])
    assert_allclose(fit.predict((x, y)), design @ np.linalg.lstsq(design, values)[0], 0, 1e-4)
    assert fit.edf == pytest.approx(3, abs=1e-3)
    assert np.isfinite(fit.abic)


def test_with_no_penalty_a_cubic_is_reproduced():
    x, y, _ = scatter()
    values = x**3 * y**2 - 4 * y**3
    fit = smooth.fit((x, y), values, smooth.Spline(cells=3, margin=0), omega=(0, 0))
    assert_allclose(fit.predict((5.0, 3.0)), 125 * 9 - 4 * 27)


def test_with_no_slope_penalty_abic_settles_as_the_knots_get_finer():
    x, y, values = scatter()
    coarse, fine = (
        smooth.fit(
            (x, y), values, smooth.Spline(cells=n, region=(0, 10, 0, 8), domain="all"), omega=(0, 1)
        )
        for n in (40, 80)
    )
    assert coarse.abic == pytest.approx(fine.abic, abs=0.3)


@pytest.mark.parametrize("dimensions", [1, 2])
@pytest.mark.parametrize("cells", [None, 60])
def test_units_and_offsets_leave_the_fit_the_same(dimensions, cells):
    x, y, values = scatter()
    points, basis = np.array([x, y][:dimensions]), smooth.Spline(cells=cells)
    values = values - field(x, y) + field(*points)
    plain = smooth.fit(tuple(points), values, basis)
    for length, shift, height in ((1000, 0, 1), (1, 0, 1000), (1e-3, 0, 1e-3), (100, 4.8e6, 1)):
        moved = tuple(points * length + shift)
        other = smooth.fit(moved, values * height, basis)
        assert other.n_coefficients == plain.n_coefficients
        assert_allclose(other.predict(moved) / height, plain.predict(tuple(points)), 0, 1e-7)
        assert other.sigma / height == pytest.approx(plain.sigma, rel=1e-7)
        powers = length ** np.array([2.0 - dimensions, 4.0 - dimensions])
        assert_allclose(other.omega, plain.omega * powers, 1e-4)


def test_a_weight_of_two_is_a_repeated_row():
    x, y, values = scatter(100)
    weights, again = 1.0 + (np.arange(100) < 30), np.r_[:100, :30]
    settings = {"basis": smooth.Spline(cells=6, margin=1), "omega": (0.1, 0.2)}
    weighted = smooth.fit((x, y), values, weights=weights, **settings)
    repeated = smooth.fit((x[again], y[again]), values[again], **settings)
    assert_allclose(weighted.predict((x, y)), repeated.predict((x, y)), 0, 1e-10)


def test_leave_one_out_residuals_are_those_of_refitting():
    problem = Problem(2, extras=True)
    fit, weights = problem.fit(), problem.weights
    for row in (0, 77, 301):
        problem.weights = np.where(np.arange(weights.size) == row, 0, weights)
        without = problem.fit(omega=fit.omega)
        assert without.n_data == fit.n_data - 1
        assert fit.loo_residuals[row] == pytest.approx(without.residuals[row], abs=1e-8)


def test_a_term_of_several_columns_is_its_columns_one_by_one():
    problem = Problem(1, extras=True)
    terms = [smooth.Linear(*pair) for pair in zip("ab", problem.columns, strict=True)]
    apart = smooth.fit(problem.points, problem.values, terms=terms)
    both = smooth.fit(problem.points, problem.values, terms=[smooth.Linear("c", problem.columns.T)])
    assert_allclose(both.terms["c"].value, [term.value for term in apart.terms.values()])
    total = both.predict(problem.points) + both.terms["c"].contribution + both.residuals
    assert_allclose(total, problem.values)


def test_intervals_cover_95_percent_of_surfaces_drawn_from_the_prior():
    problem, random, hits = Problem(2), np.random.default_rng(5), []
    fresh = scatter(300, seed=9)[:2]
    for _ in range(60):
        truth = problem.reference.draw((0.05, 0.05), random)
        problem.values = problem.reference.design(problem.points) @ truth + random.normal(size=500)
        fit = problem.fit()
        errors = fit.predict(fresh) - problem.reference.design(fresh) @ truth
        hits.append(np.abs(errors) < 1.96 * fit.stderr(fresh))
    assert 0.93 < np.mean(hits) < 0.97


@given(st.integers(0, 10**6), st.integers(12, 200), st.floats(-1e4, 1e4), st.floats(1e-3, 1e3))
def test_row_order_level_and_a_common_weight_change_nothing(seed, count, level, weight):
    x, y, values = scatter(count, seed)
    basis, order = smooth.Spline(cells=7), np.random.default_rng(seed).permutation(count)
    plain = smooth.fit((x, y), values, basis, omega=(0.1, 0.1))
    other = smooth.fit(
        (x[order], y[order]),
        values[order] + level,
        basis,
        weights=np.full(count, weight),
        omega=(0.1 * weight, 0.1 * weight),
    )
    assert_allclose(other.predict((x, y)) - level, plain.predict((x, y)), 0, 1e-8)
    assert_allclose(other.stderr((x, y)), plain.stderr((x, y)), 1e-7)
    assert other.abic == pytest.approx(plain.abic, abs=1e-6)
