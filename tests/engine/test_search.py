"""The choice of the weights and of the knot spacing."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import minimize
from surveys import Problem, field, scatter

import smooth
from smooth.bases.spline.candidates import SplineCandidates
from smooth.engine.driver import solve
from smooth.engine.model.data import ColumnBlock, Data
from smooth.engine.penalties.penalty import Penalty
from smooth.engine.problem import Problem as EngineProblem
from smooth.geometry.crs import Frame
from smooth.geometry.domains.site import Site


def lowest(function, start):
    options = {"xatol": 1e-3, "fatol": 1e-7}
    return minimize(function, np.log(start) + 0.5, method="Nelder-Mead", options=options).fun


def differences(function, weights, step=1e-4):
    moves = np.exp(step * np.eye(len(weights)))
    return [(function(weights * move) - function(weights / move)) / (2 * step) for move in moves]


@pytest.mark.parametrize("problem", [Problem(1), Problem(2, True, True)])
def test_the_search_finds_the_references_minimum(problem):
    fit = problem.fit()
    assert fit.abic < lowest(lambda logs: problem.expected(np.exp(logs), 2).abic, fit.omega) + 1e-4
    assert fit.warnings == ()


@pytest.mark.parametrize("problem", [Problem(1, True), Problem(2, True, True)])
@pytest.mark.parametrize("omega", [(0.01, 0.5), (30, 1e-3)])
def test_the_gradient_matches_finite_differences_of_the_reference(problem, omega):
    fit = problem.fit()
    expected = differences(lambda weights: problem.expected(weights).abic, np.array(omega))
    assert_allclose(fit.abic_gradient(omega), expected, 1e-5, 1e-4)
    assert fit.abic_at(omega) == pytest.approx(problem.expected(omega, 2).abic, abs=1e-7)


def test_a_large_search_with_its_short_cuts_ends_at_the_minimum():
    x, y, values = scatter(3000)
    fit = smooth.fit((x, y), values, smooth.Spline(cells=80))
    assert fit.n_coefficients > 5000
    assert fit.abic < lowest(lambda logs: fit.abic_at(np.exp(logs)), fit.omega) + 0.1


@pytest.mark.parametrize("solver", ["sparse", "qr"])
def test_four_weights_are_found_together(solver):
    problem, random = Problem(2), np.random.default_rng(3)
    columns = random.normal(size=(24, 500))
    problem.values += np.append(random.normal(0, 1, 12), random.normal(0, 0.02, 12)) @ columns
    ridge = Penalty(
        "α", np.eye(12)[np.tril_indices(12)], lambda: sparse.eye_array(12, format="csr")
    )
    terms = tuple(ColumnBlock("b", half, (ridge,)) for half in np.split(columns, 2))
    basis = smooth.Spline(cells=problem.cells, region=problem.region, domain="all")
    site = Site(problem.points, Frame(2), basis.region, "all", None)
    data = Data(problem.points, problem.values, None, terms)
    search = solve(EngineProblem(data, partial(SplineCandidates, basis, site)), solver).search

    def abic(weights):
        penalty = np.diag(np.repeat(weights[2:], 12))
        return problem.reference.solve(problem.values, weights, None, columns, 4, penalty).abic

    assert search.best.abic == pytest.approx(abic(search.best.weights), abs=1e-7)
    assert search.best.abic < lowest(lambda logs: abic(np.exp(logs)), search.best.weights) + 1e-4
    away = search.best.weights * [3, 0.2, 5, 0.1]
    assert_allclose(search.criterion.evaluate(away).gradient, differences(abic, away), 1e-5, 1e-4)


@given(st.integers(0, 10**6), st.integers(30, 300), st.floats(0.01, 3))
def test_no_nearby_weights_are_better(seed, count, noise):
    x, y, values = scatter(count, seed, noise)
    fit = smooth.fit((x, y), values, smooth.Spline(cells=6))
    slack = 1e-4 if fit.noise_resolved and not fit.on_bound else 0.1  # where ABIC is flat
    assert fit.abic < fit.abic_grid(0.3, 3).min() + slack


def test_a_plane_in_noise_puts_the_curvature_weight_on_its_bound():
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(20.0), np.arange(20.0)))
    with pytest.warns(smooth.FitWarning, match="ω₂ lies on its upper bound"):
        fit = smooth.fit((x, y), x - 2 * y + (-1) ** (x + y), smooth.Spline(cells=5))
    assert fit.on_bound == {"ω₂": "upper"}
    assert fit.edf == pytest.approx(3, abs=0.05)


def test_a_random_walk_puts_the_curvature_weight_on_its_lower_bound():
    random = np.random.default_rng(2)
    values = random.normal(size=2000).cumsum() + random.normal(0, 0.3, 2000)
    fit = smooth.fit(np.arange(2000), values, smooth.Spline(cells=100))
    assert fit.on_bound == {"ω₂": "lower"}


def test_exact_values_on_fine_knots_leave_the_noise_unresolved():
    x, y, values = scatter(150, noise=0)
    with pytest.warns(smooth.FitWarning, match="noise is not resolved"):
        fit = smooth.fit((x, y), values, smooth.Spline(cells=40))
    assert not fit.noise_resolved
    assert "not resolved" in str(fit)
    assert fit.sigma > 0
    assert_allclose(fit.predict((x, y)), values, 0, 1e-3)


def test_the_chosen_spacing_recovers_the_field_and_the_noise():
    x, y, values = scatter(5000)
    fit = smooth.fit((x, y), values)
    assert np.std(fit.predict((x, y)) - field(x, y)) < 0.04
    assert fit.sigma == pytest.approx(0.2, rel=0.03)
    assert fit.abic < min(trial.abic for trial in fit.trials) + 3
    assert fit.trials[-1].n_coefficients > fit.n_coefficients


def test_refinement_goes_on_past_spacings_that_see_only_noise():
    x = np.linspace(0, 1, 30_000)
    truth = np.sin(2 * np.pi * 1500 * x)
    fit = smooth.fit(x, truth + np.random.default_rng(0).normal(0, 0.2, x.size))
    assert np.std(fit.predict(x) - truth) < 0.12


def test_meeting_the_size_budget_is_reported():
    x, y, values = scatter(5000, noise=0.001)
    with pytest.warns(smooth.FitWarning, match="size budget of 200 coefficients"):
        fit = smooth.fit((x, y), values, smooth.Spline(max_coefficients=200))
    assert 100 < fit.n_coefficients <= 200


def test_the_units_of_the_values_do_not_decide_between_numbers_of_islands():
    x, y, values = scatter(1200, noise=0.02)
    x = x + 30.0 * (x > 3.3) + 30.0 * (x > 6.6)
    small, large = (smooth.fit((x, y), k * values, smooth.Spline(margin=0.1)) for k in (1e-9, 1e9))
    shifts = [b.abic - a.abic for a, b in zip(small.trials, large.trials, strict=True)]
    assert_allclose(shifts, 1199 * 2 * np.log(1e18), 0, 1e-3)
    assert large.abic - small.abic == pytest.approx(1197 * 2 * np.log(1e18))


@pytest.mark.parametrize("years", [60, 900])
def test_refinement_finds_a_rough_minimum_that_opens_beside_the_smooth_one(years):
    t = np.arange(12 * years) / 12
    truth = 100 * (t / years) ** 2 + 0.8 * np.sin(4 * np.pi * t)
    fit = smooth.fit(t, truth + np.random.default_rng(0).normal(0, 0.1, t.size))
    assert np.std(fit.predict(t) - truth) < 0.15
