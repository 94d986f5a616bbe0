"""The parts of a problem work in any combination, against SciPy and the one-pass solution."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import least_squares, lsq_linear

from smooth.bases.spline.block import SplineBlock
from smooth.engine.driver import solve, take_turns
from smooth.engine.model.basis import OneBasis
from smooth.engine.model.constraints import Constraints
from smooth.engine.model.data import ColumnBlock, Data
from smooth.engine.model.designs import HeldDesign
from smooth.engine.model.forward import ForwardModel, MatrixModel
from smooth.engine.model.unknowns import Unknowns
from smooth.engine.noise.model import NoiseModel
from smooth.engine.optimize.method import Change
from smooth.engine.penalties.penalty import CURVATURE, SLOPE, Penalty
from smooth.engine.problem import Problem
from smooth.geometry.lattice import Lattice

X = np.linspace(0, 12, 240)
SPLINE = partial(SplineBlock, Lattice((0.0,), (1.0,), (12,)), np.ones(12, np.int32))
BASES = partial(OneBasis, SPLINE)
DESIGN = SPLINE({}).design((X,)).toarray()
WEIGHTS = {SLOPE: 0.01, CURVATURE: 0.05}
ROUGHNESS = np.vstack([WEIGHTS[p.name] ** 0.5 * p.root().toarray() for p in SPLINE({}).penalties])


def noise_root(correlation):
    """L, where LLᵀ is the covariance of AR(1) noise."""
    rows = np.arange(X.size)
    return np.linalg.cholesky(correlation ** np.abs(rows - rows[:, None]))


def as_a_matrix(basis, previous):
    return MatrixModel(Unknowns(basis), DESIGN)


class Exponential(ForwardModel):
    """Each row measures exp(f)."""

    def __init__(self, basis, previous):
        super().__init__(Unknowns(basis))

    def predict(self, coefficients):
        return np.exp(DESIGN @ coefficients)

    def jacobian(self, coefficients):
        return HeldDesign(self.predict(coefficients)[:, None] * DESIGN)


def exponential_problem(seed, correlation):
    random = np.random.default_rng(seed)
    column = random.normal(size=X.size)
    values = np.exp(np.sin(X / 2)) + 0.3 * column
    values += 0.05 * noise_root(correlation) @ random.normal(size=X.size)
    data = Data((X,), values, terms=(ColumnBlock("h", column[None]),))
    return Problem(data, BASES, Exponential), column


@pytest.mark.parametrize("correlation", [0.0, 0.7])
@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_an_iteration_on_a_linear_model_ends_where_one_pass_does(correlation, seed):
    random = np.random.default_rng(seed)
    columns = random.normal(size=(4, X.size))
    ridge = Penalty("α", np.eye(3)[np.tril_indices(3)], lambda: sparse.eye_array(3, format="csr"))
    terms = ColumnBlock("a", columns[:1]), ColumnBlock("b", sparse.csr_array(columns[1:]), (ridge,))
    values = np.sin(X) + [2, 0.1, -0.2, 0.3] @ columns + random.normal(0, 0.1, X.size)
    data = Data((X,), values, random.uniform(0.5, 2, X.size), terms)
    noise, weights = NoiseModel(correlation=correlation), WEIGHTS | {"α": 3.0}
    problem = Problem(data, BASES, noise=noise, penalties=weights)

    direct, iterated = solve(problem), solve(replace(problem, forward=as_a_matrix))
    assert direct.weights == iterated.weights == weights
    for name in ("abic", "sigma", "edf", "term_values", "term_covariance"):
        assert_allclose(
            getattr(iterated.posterior, name), getattr(direct.posterior, name), 1e-6, 1e-12
        )
    assert_allclose(iterated.posterior.rows(True), direct.posterior.rows(True), atol=1e-8)


@given(st.integers(0, 10**6))
def test_a_plain_fit_takes_a_bound(seed):
    values = np.sin(X) + np.random.default_rng(seed).normal(0, 0.1, X.size)
    bound = Constraints(nonnegative=True)
    solution = solve(Problem(Data((X,), values), BASES, penalties=WEIGHTS, constraints=bound))
    rows, targets = np.vstack([DESIGN, ROUGHNESS]), np.pad(values, (0, len(ROUGHNESS)))
    expected = lsq_linear(rows, targets, (0, np.inf), "bvls").x
    assert (expected == 0).sum() > 3
    assert_allclose(solution.posterior.coefficients, expected, atol=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_a_nonlinear_model_takes_a_term_and_correlated_noise(seed):
    problem, column = exponential_problem(seed, 0.8)
    solution = solve(replace(problem, noise=NoiseModel(correlation=0.8), penalties=WEIGHTS))
    whitening = np.linalg.inv(noise_root(0.8))

    def misses(unknowns):
        fitted = np.exp(DESIGN @ unknowns[:-1]) + unknowns[-1] * column
        return np.append(whitening @ (problem.data.values - fitted), ROUGHNESS @ unknowns[:-1])

    expected = least_squares(misses, np.zeros(DESIGN.shape[1] + 1))
    variance = 2 * expected.cost / (X.size - 2)  # the level and the term have no penalty
    errors = np.sqrt(variance * np.linalg.inv(expected.jac.T @ expected.jac).diagonal())
    assert solution.converged
    assert (np.abs(solution.posterior.coefficients - expected.x) < 0.02 * errors).all()
    assert_allclose(np.sqrt(solution.variances()), errors, 0.01)


@pytest.mark.parametrize(("seed", "correlation"), [(0, 0.3), (1, 0.8)])
def test_an_iteration_chooses_the_correlation_that_one_pass_does(seed, correlation):
    noise = 0.1 * noise_root(correlation) @ np.random.default_rng(seed).normal(size=X.size)
    data, chosen = Data((X,), np.sin(X) + noise), NoiseModel(correlation=None)
    problem = Problem(data, BASES, noise=chosen, penalties=WEIGHTS)
    direct, iterated = solve(problem), solve(replace(problem, forward=as_a_matrix))
    assert abs(direct.correlation - correlation) < 0.2
    assert iterated.correlation == pytest.approx(direct.correlation, abs=0.005)
    assert iterated.posterior.abic == pytest.approx(direct.posterior.abic, abs=0.01)


def test_a_third_penalty_of_the_basis_is_known_by_its_name_wherever_it_stands():
    def with_third(place, weights):
        block = SPLINE(weights)
        third = replace(block.penalties[0], name="third", weight=None, lost_in=None)
        block.penalties = (*block.penalties[:place], third, *block.penalties[place:])
        return block

    data = Data((X,), np.sin(X) + np.random.default_rng(0).normal(0, 0.1, X.size))
    summed = solve(Problem(data, BASES, penalties=WEIGHTS | {SLOPE: 0.21}))
    for place in range(3):
        bases, weights = partial(OneBasis, partial(with_third, place)), WEIGHTS | {"third": 0.2}
        solution = solve(Problem(data, bases, penalties=weights))
        assert solution.weights == weights
        assert solution.posterior.abic == pytest.approx(summed.posterior.abic, abs=1e-8)


def test_the_loop_ends_only_when_every_part_has_seen_the_last_change():
    steps, verdicts = iter([Change.LARGE, Change.SLIGHT, Change.SLIGHT]), iter([False, True, False])
    assert take_turns(lambda: next(steps), [lambda: next(verdicts)], rounds=9)
    assert (next(steps, None), next(verdicts, None)) == (None, None)
    assert not take_turns(lambda: Change.SLIGHT, [lambda: True], rounds=9)
