"""Explanatory terms, against the dense reference and against SciPy."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.linalg import block_diag
from scipy.optimize import minimize
from surveys import Problem, scatter

import smooth

OMEGA = (0.3, 0.05)
CURVE = Problem(1)
(X,), VALUES = CURVE.points, CURVE.values
RANDOM = np.random.default_rng(4)
LABELS, HEIGHT = RANDOM.integers(0, 6, 500), RANDOM.normal(50, 3, 500)
LEVELS = np.eye(6)[LABELS]


def fitted(problem, values, terms, **settings):
    basis = smooth.Spline(cells=problem.cells, region=problem.region, domain="all")
    return smooth.fit(problem.points, values, basis, terms, problem.weights, **settings)


def joined(fit, part):
    return np.hstack([getattr(term, part) for term in fit.terms.values()])


@pytest.mark.parametrize("problem", [Problem(1, extras=True), Problem(2)])
def test_sparse_dense_and_penalised_columns_together_match_the_reference(problem, solver):
    thin = sparse.csr_array(LEVELS[:, 1:] * (problem.points[0] < 5)[:, None])
    dense, root = np.random.default_rng(1).normal(3, 1, (500, 3)), np.triu(np.ones((3, 3)))
    terms = [
        smooth.Linear("thin", thin, penalty=np.eye(5), alpha=2),
        smooth.Linear("dense", dense, penalty=root, alpha=7),
    ]
    values = problem.values + thin @ np.arange(5) + dense @ [1, 2, 3]
    fit = fitted(problem, values, terms, omega=OMEGA, solver=solver)
    columns, ridge = [*thin.toarray().T, *dense.T], block_diag(2 * np.eye(5), 7 * root.T @ root)
    expected = problem.reference.solve(values, OMEGA, problem.weights, columns, ridge=ridge)
    assert fit.abic == pytest.approx(expected.abic, abs=1e-6)
    assert_allclose(joined(fit, "value"), expected.term_values, 0, 1e-7)
    assert_allclose(joined(fit, "stderr"), expected.term_errors, 1e-7)
    assert_allclose(fit.predict(problem.points), expected.predict(problem.points), 0, 1e-7)
    assert_allclose(fit.stderr(problem.points), expected.stderr(problem.points), 1e-7)
    assert_allclose(fit.leverages, expected.leverages, 0, 1e-7)


@pytest.mark.parametrize("solver_name", ["auto", "iccg"])
@pytest.mark.parametrize("basis", [smooth.Spline(cells=9), smooth.Delaunay(max_vertices=900)])
def test_offsets_are_dense_indicators_less_the_reference(basis, solver_name):
    x, y, values = scatter(500)
    labels, values = np.array(list("fedcba"))[LABELS], values + LABELS
    terms = [smooth.Offsets("meter", labels, reference="f"), smooth.Linear("height", HEIGHT)]
    fit = smooth.fit((x, y), values, basis, terms, omega=OMEGA, solver=solver_name)
    terms[0] = smooth.Linear("meter", LEVELS[:, :0:-1])
    dense, meter = smooth.fit((x, y), values, basis, terms, omega=OMEGA), fit.terms["meter"]
    assert meter.labels == tuple("abcdef")
    assert_allclose(meter.value, [*dense.terms["meter"].value, 0], 0, 1e-6)
    assert_allclose(
        meter.stderr, [*dense.terms["meter"].stderr, 0], 0.05 if fit.approximate else 1e-7
    )
    assert_allclose(meter.contribution, LABELS, 0, 0.15)


def test_a_missing_label_leaves_its_row_out_and_a_label_with_no_data_has_no_level():
    labels = pd.Series(LABELS, dtype=object).mask(np.arange(500) == 7)
    values = np.where(LABELS == 0, np.nan, VALUES + LABELS)
    fit = fitted(CURVE, values, [smooth.Offsets("line", labels)])
    assert_array_equal(fit.used, (LABELS != 0) & (np.arange(500) != 7))
    assert_allclose(fit.terms["line"].value, [np.nan, 0, 1, 2, 3, 4], 0, 0.15)


def test_abic_picks_the_weight_of_levels_that_shrink():
    labels = np.arange(500) % 50
    values = VALUES + np.random.default_rng(2).normal(0, 0.1, 50)[labels]
    fit = fitted(CURVE, values, [smooth.Offsets("line", labels, shrink=True)])
    alpha = fit.terms["line"].alpha
    assert alpha == pytest.approx(0.2**2 / 0.1**2, rel=0.5)
    low, best, high = (
        CURVE.reference.solve(
            values, fit.omega, None, np.eye(50)[labels].T, 3, k * alpha * np.eye(50)
        ).abic
        for k in (0.8, 1, 1.25)
    )
    assert fit.abic == pytest.approx(best, abs=1e-6)
    assert fit.abic_at(fit.omega) == pytest.approx(best, abs=1e-6)
    assert best < min(low, high)


def test_a_penalty_leaves_its_null_space_free():
    dense = np.random.default_rng(3).normal(size=(500, 4))
    values, steps = VALUES + dense @ [1, 1.1, 0.9, 1], np.diff(np.eye(4), axis=0)
    stiff = fitted(
        CURVE, values, [smooth.Linear("b", dense, penalty=steps, alpha=1e10)], omega=OMEGA
    )
    shared = fitted(CURVE, values, [smooth.Linear("b", dense.sum(axis=1))], omega=OMEGA)
    assert_allclose(stiff.terms["b"].value, shared.terms["b"].value, 1e-6)
    assert stiff.abic == pytest.approx(shared.abic, abs=1e-3)


def decay(x, size, rate):
    return size * np.exp(-rate * (x % 1))


def test_nonlinear_parameters_minimise_abic_and_have_the_linearised_errors():
    values = VALUES + decay(X, 2, 6)
    fit = fitted(CURVE, values, [smooth.Nonlinear("decay", decay, (1, 1))], omega=OMEGA)
    term = fit.terms["decay"]
    best = minimize(
        lambda p: CURVE.reference.solve(values - decay(X, *p), OMEGA, hyperparameters=2).abic,
        (2, 6),
    )
    assert fit.abic == pytest.approx(best.fun, abs=1e-3)
    assert (np.abs(term.value - best.x) < 0.02 * term.stderr).all()
    size, rate = term.value
    slopes = [decay(X, 1, rate), -(X % 1) * decay(X, size, rate)]
    expected = CURVE.reference.solve(values - decay(X, size, rate), OMEGA, columns=slopes)
    assert_allclose(term.stderr, expected.term_errors, 1e-4)
    assert_allclose(fit.stderr(X), expected.stderr((X,)), 1e-4)
    assert term.labels == ("size", "rate")
    assert_allclose(fit.predict(X) + term.contribution + fit.residuals, values)


@given(st.integers(0, 10**6), st.floats(-100, 100))
def test_a_function_that_is_linear_gives_what_linear_does(seed, start):
    x, y, values = scatter(100, seed)
    line, function = (
        smooth.fit((x, y), values, smooth.Spline(cells=4), [term], omega=OMEGA).terms["a"]
        for term in (
            smooth.Linear("a", HEIGHT[:100]),
            smooth.Nonlinear("a", lambda _, a: a * HEIGHT[:100], start),
        )
    )
    assert function.value == pytest.approx(line.value, abs=0.02 * line.stderr)
    assert function.stderr == pytest.approx(line.stderr, 1e-3)


@pytest.mark.parametrize(
    ("function", "bounds", "text"),
    [
        (decay, [(None, None), (0, 3)], "Parameter rate of term 'd' lies on its bound"),
        (lambda x, size, rate: decay(x, size, 6) + rate, None, "rate of term 'd' is not fixed"),
    ],
)
def test_a_parameter_that_the_data_do_not_place_has_no_error(function, bounds, text):
    with pytest.warns(smooth.FitWarning, match=text):
        fit = fitted(
            CURVE, VALUES + decay(X, 2, 6), [smooth.Nonlinear("d", function, (1, 1), bounds)]
        )
    assert np.isnan(fit.terms["d"].stderr).tolist() == [False, True]


def test_a_step_to_where_a_function_is_undefined_is_taken_back():
    term = smooth.Nonlinear("root", lambda x, a: np.sqrt(a) * HEIGHT, 400)
    assert fitted(CURVE, VALUES + 0.1 * HEIGHT, [term]).terms["root"].value == pytest.approx(
        0.01, 0.1
    )


def test_a_users_term_may_have_sparse_columns_a_penalty_and_a_parameter():
    class Pulses:
        name = "pulses"

        def design(self, rows):
            places = np.arange(rows.count), rows.x.astype(int)
            return smooth.Design(
                lambda rate: sparse.csr_array((decay(rows.x, 1, rate), places)),
                np.diff(np.eye(10), axis=0),
                start=[2],
            )

    truth = np.append(np.linspace(2, 4, 10), 9)
    term = fitted(CURVE, VALUES + decay(X, truth[X.astype(int)], 9), [Pulses()]).terms["pulses"]
    assert (np.abs(term.value - truth) < 4 * term.stderr).all()
    assert term.stderr.max() < 0.5


@pytest.mark.parametrize("problem", [CURVE, Problem(2)])
def test_a_varying_coefficient_follows_its_field_and_a_constant_one_stays_so(problem):
    column, truth = HEIGHT - 50, 1 + 0.3 * np.sin(problem.points[0] / 2)
    term = smooth.Varying("b", column)
    found = fitted(problem, problem.values + truth * column, [term]).terms["b"]
    assert np.mean(np.abs(found.value - truth) < 2 * found.stderr) > 0.9
    assert np.median(found.stderr) < 0.03
    assert_allclose(found.contribution, found.value * column)
    assert np.ptp(fitted(problem, problem.values + column, [term]).terms["b"].value) < 0.05


def test_harmonics_give_amplitudes_and_phases_with_their_errors():
    values = VALUES + 0.5 * np.cos(2 * np.pi * X / 0.3 - np.radians(70))
    waves = fitted(CURVE, values, [smooth.Harmonics([0.3, 0.11])]).terms["harmonics"]
    error = 0.2 * np.sqrt(2 / 500)
    assert waves.amplitude_stderr[0.3] == pytest.approx(error, 0.15)
    assert waves.phase_stderr[0.3] == pytest.approx(np.degrees(error / 0.5), 0.15)
    assert_allclose(list(waves.amplitude.values()), [0.5, 0], 0, 4 * error)
    assert waves.phase[0.3] == pytest.approx(70, abs=4 * waves.phase_stderr[0.3])


@dataclass
class Own:
    answer: object
    name: str = "own"

    def design(self, rows):
        return self.answer


@pytest.mark.parametrize(
    ("term", "cause"),
    [
        (smooth.Tides, "not of the class Tides"),
        (Own(smooth.Design(lambda rate: HEIGHT)), "start has 0 numbers"),
        (Own(smooth.Design(HEIGHT, report=str)), "must return a smooth.TermEstimate"),
        (Own(HEIGHT), "must return a smooth.Design"),
        (Own(smooth.Design(HEIGHT, labels="ab")), "2 labels"),
        (smooth.Linear("a", sparse.csr_array(LEVELS[1:])), "differ in length"),
        (smooth.Linear("a", LEVELS, penalty=np.eye(5)), "needs 6 columns"),
        (smooth.Linear("a", LEVELS, penalty=np.eye(6), alpha=-1), "not negative"),
        (smooth.Linear("a", HEIGHT, alpha=1), "no penalty"),
        (smooth.Linear("a", LEVELS, penalty=np.diff(np.eye(6), axis=0)), "leaves free of term 'a'"),
        (smooth.Linear("a", sparse.csr_array(LEVELS)), "confounded"),
        (smooth.Offsets("a", LABELS[1:]), "499 labels"),
        (smooth.Offsets("a", LABELS, reference=9), "reference 9"),
        (smooth.Nonlinear("a", lambda p: p, (1, 2)), "coordinates and then 2 parameters"),
        (smooth.Nonlinear("a", lambda x, a: x[1:], 1), r"gives the shape \(499,\)"),
        (smooth.Nonlinear("a", lambda x, a: x * np.nan, 1), "term 'a' has no value"),
        (smooth.Nonlinear("a", decay, (1, 1), [(0, 9), (2, 9)]), "round its start"),
        (smooth.Jumps([11]), "term 'jumps'.* none lies from 11 on"),
        (smooth.Jumps([5, 5 + 1e-9]), "none lies from 5 on and before"),
        (smooth.TiltDecay([20]), "no data lies after"),
        (smooth.Harmonics([0]), "above zero"),
        (smooth.Harmonics([1, 1 + 1e-12]), r"\(1.0+1 cos\) is confounded"),
        (smooth.Tides(), "resolves no tide"),
        (smooth.Tides(["X9"]), "must be among M2"),
        (smooth.Pressure(np.ones(500)), "constant"),
        (smooth.Varying("a", HEIGHT, cells=9000), "more than 3,000"),
    ],
)
def test_a_bad_term_is_refused_with_its_name_and_the_cause(term, cause):
    with pytest.raises(smooth.InputError, match=cause):
        fitted(CURVE, VALUES, [term])


def test_a_term_of_time_refuses_a_surface():
    x, y, values = scatter()
    with pytest.raises(smooth.InputError, match="term 'jumps': it needs a curve"):
        smooth.fit((x, y), values, terms=[smooth.Jumps()])
