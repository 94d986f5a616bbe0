"""Surveys with detail at every scale, which the default fit takes straight to triangles."""

from functools import cache

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator

import smooth
from smooth.engine.model.system import Centred, assemble
from smooth.solvers.choice import make_solver

COUNT, HELD = 6000, 1500
two_seeds = pytest.mark.parametrize("seed", [0, 1])


@cache
def ground(seed):
    """Return a sum of waves of all lengths, which grows rougher eastward, with slight noise."""
    random = np.random.default_rng(seed)
    places = random.uniform(0, 100, (COUNT + HELD, 2))
    numbers = np.exp(random.uniform(np.log(0.05), np.log(8), 300))
    headings, phases = random.uniform(0, 2 * np.pi, (2, 300))
    waves = np.cos(places @ (numbers * [np.cos(headings), np.sin(headings)]) + phases)
    values = waves @ numbers**-0.9 * np.exp(places[:, 0] / 50)
    return places, values + random.normal(0, 0.5, values.size)


@cache
def default_fit(seed):
    places, values = ground(seed)
    steps = []
    return smooth.fit(places[:COUNT].T, values[:COUNT], progress=steps.append), steps


def misses(fit, seed):
    places, values = ground(seed)
    return np.abs(fit.predict(places[COUNT:].T) - values[COUNT:])


@two_seeds
def test_it_predicts_nearly_as_well_as_a_thin_plate_and_knows_its_errors(seed):
    """This spectrum is close to the thin plate's own, so little can do better."""
    (places, values), fit = ground(seed), default_fit(seed)[0]
    plate = RBFInterpolator(places[:COUNT], values[:COUNT], neighbors=40)
    assert misses(fit, seed).mean() < 1.05 * np.abs(plate(places[COUNT:]) - values[COUNT:]).mean()
    held = places[COUNT:].T
    covered = misses(fit, seed) < 1.96 * np.hypot(fit.stderr(held), fit.noise(held))
    assert 0.9 < covered.mean() < 0.98
    assert min(covered[held[0] < 50].mean(), covered[held[0] > 50].mean()) > 0.85


@two_seeds
def test_gross_errors_are_rejected_and_the_rough_side_is_spared(seed):
    places, values = ground(seed)
    gross = np.arange(COUNT) % 50 == 0
    spoilt = values[:COUNT] + gross * 25 * misses(default_fit(seed)[0], seed).mean()
    fit = smooth.fit(places[:COUNT].T, spoilt, outliers=0.05)
    assert fit.outliers[gross].mean() > 0.9
    assert fit.outliers[~gross].mean() < 0.01
    assert misses(fit, seed).mean() < 1.05 * misses(default_fit(seed)[0], seed).mean()


def test_progress_counts_the_steps_in_order():
    numbers = [int(line.removeprefix("step ")[0]) for line in default_fit(0)[1]]
    assert numbers == sorted(numbers)
    assert set(numbers) == {1, 2, 3, 4}


def test_the_iterative_solver_ends_near_the_exact_one():
    places, values = ground(0)
    fit, exact = smooth.fit(places[:COUNT].T, values[:COUNT], solver="iccg"), default_fit(0)[0]
    held = places[COUNT:].T
    assert (fit.solver, fit.n_coefficients) == ("iccg", exact.n_coefficients)
    assert misses(fit, 0).mean() == pytest.approx(misses(exact, 0).mean(), rel=0.03)
    assert np.median(fit.stderr(held) / exact.stderr(held)) == pytest.approx(1, abs=0.25)


def test_leave_one_out_residuals_on_rounded_triangles_are_those_of_solving_without_the_row():
    fit = default_fit(0)[0]
    assert fit.surface.inner.rounded
    data, basis = fit.landscape.data, fit.landscape.make_basis()
    for row in np.argsort(abs(fit.surface.rounding(fit.coordinates)))[-2:]:
        left_out = np.arange(fit.n_data) == row
        system = assemble(Centred.of(data.subset(~left_out)), basis)
        solver = make_solver("sparse", system.equations)
        solver.factor(np.array([1, *fit.omega]))
        predicted = basis.apply(solver.minimise()[0], data.subset(left_out).points)
        expected = data.values[row] - predicted[0] - system.centred.level
        assert fit.loo_residuals[row] == pytest.approx(expected, abs=1e-6)
        assert fit.residuals[row] / (1 - fit.leverages[row]) != pytest.approx(expected, abs=1e-4)
