"""Every solver against the others, and the compiled kernels against NumPy."""

import multiprocessing
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.spatial.distance import cdist
from surveys import Problem, scatter
from threadpoolctl import threadpool_info, threadpool_limits

import smooth
from smooth import _core
from smooth.engine.optimize import one_pass
from smooth.engine.selection.search import Search
from smooth.solvers import iccg
from smooth.solvers.compiled import Banded, Sparse


def larger(count=6000, cells=100, **settings):
    x, y, values = scatter(count)
    x = x + 30 * (x > 8)
    height = np.random.default_rng(1).normal(size=count)
    terms = [smooth.Linear("h", height)]
    return smooth.fit((x, y), values + height, smooth.Spline(cells=3 * cells), terms, **settings)


@pytest.mark.parametrize("problem", [Problem(1, True, True), Problem(2, True, True), Problem(2)])
def test_each_direct_solver_matches_the_reference(solver, problem):
    fit = problem.fit(solver=solver)
    expected = problem.expected(problem.fit().omega, 2)
    assert (fit.solver, fit.approximate) == (solver, False)
    assert fit.abic == pytest.approx(expected.abic, abs=1e-7)
    assert_allclose(fit.predict(problem.points), expected.predict(problem.points), 0, 1e-7)
    assert_allclose(fit.stderr(problem.points), expected.stderr(problem.points), 1e-7)


@pytest.mark.parametrize("solver", [Banded, Sparse])
@given(st.integers(0, 10**6), st.integers(1, 700), st.floats(0.5, 9), st.integers(0, 40))
def test_kernels_match_numpy_on_any_graph(solver, seed, inner, radius, border):
    random = np.random.default_rng(seed)
    positions = random.uniform(0, 25, (inner, 2)).round(seed % 3)
    linked = np.pad(cdist(positions, positions) < radius, (0, border), constant_values=True)
    half = np.tril(linked * random.uniform(0.1, 1, linked.shape))
    matrix = half + half.T
    matrix += np.diag(matrix.sum(axis=0))
    lower, vectors = (
        sparse.csr_array(np.tril(matrix)),
        random.normal(size=(1 + seed % 5, len(half))),
    )
    cholesky = solver.kernel(_core.Pattern(lower.indptr, lower.indices), positions)
    assert not cholesky.factor(-lower.data)
    assert cholesky.factor(lower.data)
    inverse, halves = np.linalg.inv(matrix), cholesky.solve(vectors, half=True)
    assert cholesky.log_determinant() == pytest.approx(np.linalg.slogdet(matrix)[1], abs=1e-9)
    assert_allclose(cholesky.solve(vectors), vectors @ inverse, 0, 1e-12)
    assert_allclose(halves @ halves.T, vectors @ inverse @ vectors.T, 0, 1e-10)
    assert_allclose(cholesky.invert(), inverse[lower.nonzero()], 0, 1e-13)
    with pytest.raises(RuntimeError, match="no factor"):
        cholesky.solve(vectors)


@pytest.mark.parametrize("solver", ["banded", "sparse", "iccg"])
def test_the_number_of_threads_changes_only_rounding(solver):
    fits = []
    for count in (1, 2, 5):
        with threadpool_limits(count, "openmp"):
            assert _core.thread_count() == (count if _core.openmp else 1)
            fits.append(larger(70_000, 130, solver=solver, omega=(0.1, 0.5)))
    for other in fits[1:]:
        assert other.abic == pytest.approx(fits[0].abic, rel=1e-8)
        assert_allclose(other.residuals, fits[0].residuals, 0, 1e-9)
        assert_allclose(other.leverages, fits[0].leverages, 1e-5)


def test_skyline_and_supernodes_agree_where_panels_are_large():
    banded, supernodal = (larger(solver=name, omega=(0.01, 0.01)) for name in ("banded", "sparse"))
    assert banded.abic == pytest.approx(supernodal.abic, abs=1e-6)
    assert_allclose(banded.residuals, supernodal.residuals, 0, 1e-9)
    assert_allclose(banded.leverages, supernodal.leverages, 1e-8)


def test_the_band_follows_the_narrow_way_whichever_way_a_survey_runs():
    def work(rows, columns):
        line = [
            sparse.diags_array([1.0] * 3, offsets=[-1, 0, 1], shape=(n, n)) for n in (rows, columns)
        ]
        lower = sparse.tril(sparse.kron(*line, "csr"), format="csr")
        positions = np.argwhere(np.ones((rows, columns)))[:, ::-1]
        return Banded.kernel(_core.Pattern(lower.indptr, lower.indices), positions).work

    assert work(8, 500) == work(500, 8) < 4000 * 16**2


def test_householder_keeps_digits_that_the_normal_equations_lose():
    x, y, noise = scatter()
    values, basis = 3 * x - 2 * y + 1e-3 * noise, smooth.Spline(cells=10)
    design = np.column_stack([np.ones_like(x), x, y])
    plane = design @ np.linalg.lstsq(design, values)[0]
    qr, dense = (
        np.abs(smooth.fit((x, y), values, basis, omega=(0, 1e13), solver=s).predict((x, y)) - plane)
        for s in ("qr", "dense")
    )
    assert qr.max() < 1e-7
    assert dense.max() > 1e-4


@pytest.mark.parametrize("run", [larger, Problem(1, True, True).fit, Problem(2, True, True).fit])
def test_iccg_agrees_with_a_direct_solver(run):
    exact = run()
    with pytest.warns(smooth.FitWarning, match="ABIC is approximate"):
        fixed = run(solver="iccg", omega=exact.omega)
    assert fixed.approximate
    assert 0 < fixed.iterations < 100
    assert_allclose(fixed.residuals, exact.residuals, 0, 1e-6)
    assert fixed.abic + 4 == pytest.approx(exact.abic, abs=3)
    assert_allclose(fixed.stderr(exact.coordinates), exact.stderr(exact.coordinates), 0.08)
    assert np.std(run(solver="iccg").residuals - exact.residuals) < 0.1 * exact.sigma


def test_iccg_survives_weights_at_which_the_plain_incomplete_factor_breaks_down(monkeypatch):
    settings = {"count": 300, "cells": 30, "omega": (1e-7, 1e-6)}
    exact = larger(**settings)
    assert_allclose(larger(solver="iccg", **settings).residuals, exact.residuals, 0, 1e-5)
    monkeypatch.setattr(iccg, "_SHIFTS", (0.0,))
    with pytest.raises(smooth.InputError, match="singular"):
        larger(solver="iccg", **settings)


def test_iccg_that_does_not_converge_is_an_error(monkeypatch):
    monkeypatch.setattr(iccg, "MOST_ITERATIONS", 2)
    with pytest.raises(smooth.ConvergenceError, match="did not converge in 2 iterations"):
        Problem(2).fit(solver="iccg")


def test_auto_chooses_by_work_and_memory(monkeypatch):
    assert Problem(1).fit().solver == "banded"
    x, y, values = scatter()
    problem = (x, y), values, smooth.Spline(cells=(160, 160), domain="all")
    assert smooth.fit(*problem, omega=(1, 1)).solver == "sparse"
    monkeypatch.setenv("SMOOTH_MEMORY_GB", "0.1")
    assert smooth.fit(*problem, omega=(1, 1)).solver == "iccg"
    with pytest.raises(smooth.TooLargeError, match="the dense solver, with 26,569 unknowns"):
        smooth.fit(*problem, omega=(1, 1), solver="dense")


def test_a_named_solver_resumes_from_the_weights_of_the_chosen_knots(monkeypatch):
    x, y, values = scatter(150, noise=0)
    chosen, starts = smooth.fit((x, y), values), {}

    def recorded(criterion, start, **settings):
        starts[criterion.solver.name] = start
        return Search(criterion, start, **settings)

    monkeypatch.setattr(one_pass, "Search", recorded)
    fit = smooth.fit((x, y), values, solver="iccg")
    assert starts["iccg"] is not None
    assert np.std(fit.residuals - chosen.residuals) < 1e-3


def test_a_missing_cholmod_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "sksparse", None)
    with pytest.raises(smooth.InputError, match="extra 'cholmod'"):
        Problem(1).fit(solver="cholmod")


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_worker_can_fit_and_send_the_result_back():
    here = larger(cells=40)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        there = pool.apply_async(larger, kwds={"cells": 40}).get(timeout=120)
    assert_allclose(there.stderr(here.coordinates), here.stderr(here.coordinates), 1e-6)


def test_a_fit_needs_no_scipy_linalg_and_leaves_it_importable():
    code = """
import sys, numpy as np, smooth
smooth.fit(np.random.default_rng(0).random((2, 99)), np.arange(99))
assert not {"scipy.linalg", "scipy.sparse", "pandas"} & set(sys.modules)
import scipy.linalg.cython_blas
assert "dgemm" in scipy.linalg.cython_blas.__pyx_capi__
assert scipy.linalg.expm(np.zeros((2, 2)))[0, 0] == 1
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_fits_in_several_threads_agree_and_give_the_blas_its_threads_back():
    alone = larger(cells=30)
    with threadpool_limits(2, "blas"):
        before = threadpool_info()
        with ThreadPoolExecutor(4) as pool:
            for other in pool.map(lambda _: larger(cells=30), range(6)):
                assert_allclose(other.residuals, alone.residuals, 0, 1e-9)
        assert threadpool_info() == before
