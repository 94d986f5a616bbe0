"""Surfaces on triangles: the model, against a dense reference and closed forms."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from reference import MeshReference
from scipy.spatial import Delaunay as Qhull
from surveys import field, scatter

import smooth
from smooth.bases.delaunay.block import DelaunayBlock

BARE = smooth.Delaunay(refine=False)
BASES = {
    "bare": BARE,
    "refined": smooth.Delaunay(max_vertices=700),
    "faulted": smooth.Delaunay(
        faults=[[(4, -9), (5, 4), (4, 20)], [(7, 2), (8, 5)]], max_vertices=700
    ),
}
X, Y, VALUES = scatter(120)
PLACES = tuple(np.random.default_rng(1).uniform(2, 7, (2, 200)))


def reference(fit):
    mesh = fit.mesh
    return MeshReference((X, Y), np.column_stack([mesh.x, mesh.y]), mesh.triangles)


def assert_matches(fit, expected):
    assert_allclose(fit.abic, expected.abic, 0, 1e-6)
    assert_allclose(fit.sigma, expected.sigma, 1e-7)
    assert_allclose(fit.predict(PLACES), expected.predict(PLACES), 0, 1e-7)
    assert_allclose(fit.stderr(PLACES), expected.stderr(PLACES), 1e-7)
    assert_allclose(fit.residuals, expected.residuals, 0, 1e-7)
    assert_allclose(fit.leverages, expected.leverages, 0, 1e-7)


def test_the_bare_mesh_gives_the_model_on_qhulls_triangles():
    stations = np.column_stack([X, Y])
    expected = MeshReference((X, Y), stations, Qhull(stations).simplices).solve(VALUES, (0.02, 0.1))
    fit = smooth.fit((X, Y), VALUES, BARE, omega=(0.02, 0.1))
    assert fit.n_coefficients == X.size
    assert_matches(fit, expected)
    for slope, order in zip(fit.slope(PLACES), ((1, 0), (0, 1)), strict=True):
        assert_allclose(slope, expected.predict(PLACES, order), 0, 1e-7)


@pytest.mark.parametrize("basis", BASES)
def test_weights_and_terms_match_the_reference(basis, solver):
    random = np.random.default_rng(2)
    weights, column = random.uniform(0.3, 3, X.size), random.normal(40, 5, X.size)
    values, terms = VALUES + 0.5 * column, [smooth.Linear("a", column)]
    fit = smooth.fit((X, Y), values, BASES[basis], terms, weights, (0.02, 0.1), solver=solver)
    expected = reference(fit).solve(values, fit.omega, weights, [column])
    assert_matches(fit, expected)
    assert_allclose(fit.terms["a"].value, expected.term_values[0], 1e-7)
    assert_allclose(fit.terms["a"].stderr, expected.term_errors[0], 1e-7)


@pytest.mark.parametrize("basis", BASES)
def test_the_chosen_weights_minimise_the_references_abic(basis):
    fit = smooth.fit((X, Y), VALUES, BASES[basis])
    dense = reference(fit)
    assert_matches(fit, dense.solve(VALUES, fit.omega, hyperparameters=2))
    for factors in [(1.3, 1), (0.7, 1), (1, 1.3), (1, 0.7)]:
        omega = np.multiply(fit.omega, factors)
        other = dense.solve(VALUES, omega, hyperparameters=2).abic
        assert other > fit.abic - 1e-3
        assert fit.abic_at(omega) == pytest.approx(other, abs=1e-6)


def test_iccg_solves_exactly_and_estimates_the_errors():
    x, y, values = scatter(500)
    terms = [smooth.Linear("a", np.random.default_rng(3).normal(size=500))]
    basis = smooth.Delaunay(faults=BASES["faulted"].faults)
    exact = smooth.fit((x, y), values, basis, terms)
    fixed = smooth.fit((x, y), values, basis, terms, omega=exact.omega, solver="iccg")
    assert_allclose(fixed.predict(PLACES), exact.predict(PLACES), 0, 1e-6)
    assert_allclose(fixed.stderr(PLACES), exact.stderr(PLACES), 0.1)
    free = smooth.fit((x, y), values, basis, terms, solver="iccg")
    assert free.iterations < 60
    assert np.abs(free.predict(PLACES) - exact.predict(PLACES)).max() < 0.1 * exact.sigma


@given(st.integers(0, 10**6), st.sampled_from(list(BASES)), st.floats(-9, 9), st.floats(0.1, 9))
def test_a_plane_has_no_curvature_and_the_slope_penalty_of_its_area(seed, basis, a, b):
    x, y, values = scatter(30, seed)
    mesh = smooth.fit((x, y), values, BASES[basis], omega=(1, 1)).surface.mesh
    block, plane = DelaunayBlock(mesh, {}), mesh.vertices @ (a, b)
    slope, curvature = (block.pattern.multiply(p.matrix, plane) for p in block.penalties)
    assert plane @ slope == pytest.approx((a**2 + b**2) * mesh.areas().sum(), 1e-9)
    assert np.abs(curvature).max() < 1e-12 * block.penalties[1].matrix.max() * np.ptp(plane)
    assert np.abs(block.penalties[1].root() @ plane).max() < 1e-7


@pytest.mark.parametrize("basis", BASES)
def test_with_no_slope_penalty_a_plane_is_kept_whatever_the_curvature_weight(basis):
    fit = smooth.fit((X, Y), 2 * X - 3 * Y, BASES[basis], omega=(0, 1e3))
    assert_allclose(fit.predict(PLACES), 2 * PLACES[0] - 3 * PLACES[1], 0, 1e-6)
    assert_allclose(fit.horizontal_gradient(PLACES), np.hypot(2, 3), 1e-6)
    assert_allclose(fit.curvature(PLACES), 0, 0, 1e-5)


def test_the_curvature_of_a_bowl_is_its_laplacian():
    x, y, _ = scatter(1500)
    curvature = smooth.fit((x, y), x**2 + 2 * y**2, smooth.Delaunay()).curvature(PLACES)
    assert curvature.mean() == pytest.approx(6, rel=0.03)
    assert curvature.std() < 1.5


def test_a_change_of_units_changes_only_omega():
    small, large = (smooth.fit((k * X, k * Y), VALUES, BARE) for k in (1, 1000))
    assert large.abic == pytest.approx(small.abic, abs=1e-5)
    assert_allclose(large.omega, np.multiply(small.omega, (1, 1e6)), 1e-3)


def test_longitude_and_latitude_give_a_mesh_and_a_grid_in_degrees():
    lon, lat = 179.5 + X / 10, 60 + Y / 20
    basis = smooth.Delaunay(faults=[[(180, 59), (180, 61)]], min_spacing="100m")
    fit = smooth.fit((lon, lat), VALUES + 20 * (lon > 180), basis, crs="EPSG:4326")
    assert fit.mesh.x.min() < lon.min() < lon.max() < fit.mesh.x.max() < 181
    assert np.diff(fit.predict(([179.999, 180.001], 60.2)))[0] == pytest.approx(20, abs=1.5)
    node = fit.grid("2km", derivatives=True).sel(longitude=179.7, latitude=60.2, method="nearest")
    assert node.value == pytest.approx(fit.predict((node.longitude, node.latitude)))


def test_a_fit_says_what_it_is_and_survives_pickling_and_drawing(tmp_path):
    fit = smooth.fit((X, Y), VALUES, BASES["faulted"])
    assert str(fit).startswith("Delaunay surface through 120 points")
    assert_allclose(pickle.loads(pickle.dumps(fit)).stderr(PLACES), fit.stderr(PLACES))
    assert np.isnan(fit.predict(([99, np.nan, np.inf], 3))).all()
    assert np.isnan(fit.slope((99, 3))).all()
    widths = (
        fit.plot(tmp_path / "map.png").findobj(lambda own: own.get_gid() == "edges")[0].get_lw()
    )
    assert len(set(widths)) == 2  # the boundary, and the faults
    assert smooth.fit((X, Y), VALUES).mesh is None


def test_the_errors_cover_the_true_field():
    x, y, values = scatter(600)
    fit = smooth.fit((x, y), values, smooth.Delaunay())
    assert np.mean(np.abs(fit.predict(PLACES) - field(*PLACES)) < 1.96 * fit.stderr(PLACES)) > 0.93
