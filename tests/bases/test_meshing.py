"""Which mesh a survey gets: layouts of stations, the budget, boundaries and faults."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import KDTree
from surveys import field, scatter

import smooth
from smooth.geometry.meshes.thinning import Sites
from smooth.geometry.meshes.topology import pieces

X, Y, VALUES = scatter()
RANDOM = np.random.default_rng(5)
LATTICE = np.mgrid[:10:16j, :8:13j].reshape(2, -1)
LINES = np.mgrid[:10:80j, :8:6j].reshape(2, -1)
TURN = np.array([[0.8, -0.6], [0.6, 0.8]])
LAYOUTS = {
    "scattered": np.array([X, Y])[:, :200],
    "lattice": LATTICE,
    "turned lattice": TURN @ LATTICE,
    "lines": LINES,
    "turned lines": TURN @ LINES,
    "repeats": np.tile([X[:100], Y[:100]], 3),
    "profile": np.hstack([[X[:100], Y[:100]], np.linspace((3, 3), (3.2, 3.1), 200).T]),
}
SQUARE = np.array([(0, 0), (10, 0), (10, 8), (0, 8)])


def rms(errors):
    return np.sqrt(np.mean(errors**2))


def areas(mesh):
    return shapely.area(shapely.polygons(np.column_stack([mesh.x, mesh.y])[mesh.triangles]))


@pytest.mark.parametrize("refine", [True, False])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_is_fitted_and_neither_a_shift_nor_a_shuffle_matters(layout, refine):
    random, points = np.random.default_rng(0), 100 * LAYOUTS[layout]
    truth, basis = field(*LAYOUTS[layout]), smooth.Delaunay(refine=refine, max_vertices=4000)
    values, order = truth + random.normal(0, 0.2, truth.size), random.permutation(truth.size)
    fit = smooth.fit(points, values, basis)
    assert rms(fit.predict(points) - truth) < (0.2 if refine else 0.25)
    places = 0.3 * points + 0.7 * points[:, order]
    shifted = smooth.fit(points + 1e7, values, basis).predict(places + 1e7)
    shuffled = smooth.fit(points[:, order], values[order], basis).predict(places)
    for other in (shifted, shuffled):
        assert (np.abs(other - fit.predict(places)) < 0.01 * fit.stderr(places)).all()


def test_the_default_mesh_has_no_slivers_and_reaches_beyond_the_stations():
    fit = smooth.fit((X, Y), VALUES, smooth.Delaunay())
    corners = (fit.mesh.x + 1j * fit.mesh.y)[fit.mesh.triangles]
    turns = (np.roll(corners, 1, axis=1) - corners) / (np.roll(corners, -1, axis=1) - corners)
    assert np.angle(turns, deg=True).min() > 24.9
    assert np.isfinite(fit.predict(([-0.2, 10.2, 5, 5], [4, 4, -0.2, 8.2]))).all()
    assert np.isnan(smooth.fit((X, Y), VALUES, smooth.Delaunay(refine=False)).predict((-0.2, 4)))


@pytest.mark.parametrize("refine", [True, False])
def test_stations_that_nearly_coincide_share_a_vertex_and_all_count(refine):
    x, y = np.tile([X[:60], Y[:60]], 4) + RANDOM.normal(0, 1e-4, (2, 240))
    values, basis = field(x, y) + RANDOM.normal(0, 0.2, 240), smooth.Delaunay(refine=refine)
    fit = smooth.fit((x, y), values, basis, omega=(0.04, 0.04))
    means = values.reshape(4, 60).mean(axis=0)
    once = smooth.fit((x[:60], y[:60]), means, basis, omega=(0.01, 0.01))
    assert np.isfinite(fit.residuals).sum() == fit.n_data == 240
    assert fit.n_coefficients == pytest.approx(once.n_coefficients, rel=0.1 * refine)
    assert_allclose(fit.predict((x[:60], y[:60])), once.predict((x[:60], y[:60])), 0, 0.03)


def test_a_close_profile_in_a_wide_survey_keeps_its_vertices():
    points = np.hstack(
        [[1e4 * X[:100], 1e4 * Y[:100]], np.linspace((3e4, 3e4), (32e3, 3e4), 201).T]
    )
    truth = np.exp(-(((points[0] - 31e3) / 60) ** 2)) * (points[1] == 3e4)
    fit = smooth.fit(points, truth + RANDOM.normal(0, 0.02, truth.size), smooth.Delaunay())
    assert fit.predict((31e3, 3e4)) == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize("refine", [True, False])
def test_the_budget_thins_the_cluster_in_the_mesh_and_not_in_the_data(refine):
    x, y = np.hstack([[X[:40], Y[:40]], RANDOM.normal(4, 0.3, (2, 6000))])
    basis = smooth.Delaunay(refine=refine, max_vertices=600)
    fit = smooth.fit((x, y), field(x, y) + RANDOM.normal(0, 0.2, x.size), basis)
    assert 400 < fit.n_coefficients <= 600
    assert fit.n_data == 6040
    assert fit.sigma == pytest.approx(0.2, rel=0.05)
    lone = np.column_stack([x, y])[:40][np.hypot(x - 4, y - 4)[:40] > 2]
    assert np.median(KDTree(np.column_stack([fit.mesh.x, fit.mesh.y])).query(lone)[0]) < 1e-4
    assert any("budget of 600 vertices" in text for text in fit.warnings)


def test_a_budget_too_small_for_quartering_is_spent_between_the_stations():
    whole = smooth.fit((X, Y), VALUES, smooth.Delaunay()).n_coefficients
    fit = smooth.fit((X, Y), VALUES, smooth.Delaunay(max_vertices=whole * 3 // 4))
    assert 0.45 * whole < fit.n_coefficients <= 0.75 * whole
    assert not fit.warnings


@given(st.integers(0, 10**6), st.integers(4, 300))
def test_thinning_keeps_points_apart_and_one_near_every_other(seed, most):
    points = np.random.default_rng(seed).normal(size=(400, 2)) ** 3
    kept, radius = Sites(points, 1e-4).thinned(most)
    assert len(kept) <= most
    assert KDTree(kept).query(kept, 2)[0][:, 1].min() >= radius * (1 - 1e-9)
    assert KDTree(kept).query(points)[0].max() < radius + 1e-4


def test_added_points_become_vertices_and_widen_a_bare_mesh():
    fit = smooth.fit(
        (X, Y), VALUES, smooth.Delaunay(refine=False, points=[(5, 4), (15, 4), (5, 4)])
    )
    assert fit.n_coefficients == X.size + 2
    assert np.hypot(fit.mesh.x - 5, fit.mesh.y - 4).min() < 1e-12
    assert np.isfinite(fit.predict((14, 4)))


def test_min_spacing_keeps_the_vertices_apart():
    mesh = smooth.fit((X, Y), VALUES, smooth.Delaunay(refine=False, min_spacing=0.8)).mesh
    vertices = np.column_stack([mesh.x, mesh.y])
    assert KDTree(vertices).query(vertices, 2)[0][:, 1].min() >= 0.8


@pytest.mark.parametrize(
    ("settings", "area"),
    [
        ({"domain": "all", "region": (-5, 15, 0, 6)}, 120),
        ({"region": (2, 6, 1, 4), "margin": 3}, 12),
        ({"domain": shapely.Polygon(SQUARE, [SQUARE / 4 + 3])}, 75),
        ({"domain": [SQUARE / 2, SQUARE / 2 + (5, 4), SQUARE + 50]}, 40),  # the last has no data
        ({"domain": SQUARE, "region": (5, 20, -9, 4)}, 20),
    ],
)
def test_the_mesh_fills_the_domain(settings, area):
    fit = smooth.fit((X, Y), VALUES, smooth.Delaunay(**settings))
    assert areas(fit.mesh).sum() == pytest.approx(area, 1e-4)
    assert fit.n_data + fit.n_outside == X.size
    assert np.isfinite(fit.residuals[fit.used]).all()


def test_nothing_is_smoothed_across_an_inlet():
    land = shapely.Polygon(SQUARE).difference(shapely.box(4.95, 1, 5.05, 9))
    values = np.sign(X - 5) * np.maximum(Y - 2, 0) ** 2 + RANDOM.normal(0, 0.1, X.size)
    fit = smooth.fit((X, Y), values, smooth.Delaunay(domain=land))
    assert_allclose(fit.predict(([4.9, 5, 5.1], 6)), [-16, np.nan, 16], 0, 0.5)


def curve(y):
    return 5 + 1.5 * np.sin(y / 1.6)


@pytest.mark.parametrize("refine", [True, False])
@pytest.mark.parametrize("ends", [(-3, 11), (0, 8)])
def test_a_curved_fault_gives_a_fifth_of_the_error(ends, refine):
    x, y, values = scatter(1500, noise=0.1)
    along, places = np.linspace(*ends, 150), RANDOM.uniform(0.5, (9.5, 7.5), (4000, 2)).T
    places = places[:, np.abs(places[0] - curve(places[1])) > 0.002]  # the fault is a polyline
    fault, truth = np.column_stack([curve(along), along]), field(*places)
    truth += 10 * (places[0] > curve(places[1]))
    without, with_fault = (
        smooth.fit((x, y), values + 10 * (x > curve(y)), smooth.Delaunay(refine=refine, faults=f))
        for f in ([], [fault])
    )
    assert rms(with_fault.predict(places) - truth) < rms(without.predict(places) - truth) / 5
    assert with_fault.abic < without.abic


@pytest.mark.parametrize("refine", [True, False])
def test_a_step_closes_at_the_tips(refine):
    x, y, _ = scatter(1500)
    values = np.sign(x - 5) * np.maximum(1 - (y - 4) ** 2 / 4, 0) * np.exp(-((x - 5) ** 2) / 4)
    fit = smooth.fit((x, y), values, smooth.Delaunay(refine=refine, faults=[[(5, 2), (5, 6)]]))
    along = np.array([1, 2, 3, 4, 6, 7])
    steps = fit.predict((5.0001, along)) - fit.predict((4.9999, along))
    assert_allclose(steps, [0, 0, 1.5, 2, 0, 0], 0, 0.1)
    assert_allclose(steps[[0, 1, 4, 5]], 0, 0, 0.002)


@pytest.mark.parametrize("miss", [0, 1e-12, 1e-3, -1e-3])
def test_faults_that_meet_or_nearly_do_part_blocks(miss):
    faults = [[(5, -1), (5, 9)], [(11, 4), (5 + miss, 4)], shapely.box(1, 1, 3, 5)]
    blocks = (X > 5) * (1 + (Y > 4)) - 1.0 * shapely.contains_xy(faults[2], X, Y)
    fit = smooth.fit((X, Y), blocks, smooth.Delaunay(faults=faults), omega=(1, 1))
    assert_allclose(fit.residuals, 0, 0, 1e-7)


@pytest.mark.parametrize(
    "faults",
    [
        [[(4, 0), (4, 8)]] * 2,
        [[(4, 0), (4, 8)], [(4.0003, 1), (4.0003, 7)]],
        [[(4, 0), (4, 8)], [(4, 8), (7, 5)]],
        [[(4, -1), (4, 3.99)], [(4, 4.01), (4, 9)]],
    ],
)
def test_copies_gaps_and_shared_tips_do_not_close_a_fault(faults):
    fit = smooth.fit((X, Y), X > 4, smooth.Delaunay(faults=faults), omega=(1, 1))
    assert_allclose(fit.residuals, 0, 0, 1e-8)
    assert fit.n_coefficients < 10_000


@pytest.mark.parametrize(
    "boxes",
    [[(175, 60, 185, 68)], [(175, 60, 180, 68), (-180, 60, -175, 68)], [(-180, -90, 180, 90)]],
)
def test_a_boundary_in_degrees_is_one_piece_and_holds_the_stations_on_it(boxes):
    basis = smooth.Delaunay(domain=[shapely.box(*box) for box in boxes], max_vertices=9000)
    fit = smooth.fit(
        (175 + LATTICE[0], 60 + LATTICE[1]), field(*LATTICE), basis, omega=(1, 1), crs=4326
    )
    assert fit.n_outside == 0
    assert not pieces(fit.surface.mesh).any()


def test_a_block_with_no_station_has_no_values():
    ring = shapely.Point(5, 4).buffer(1e-2)
    fit = smooth.fit((X, Y), VALUES, smooth.Delaunay(faults=ring))
    assert_array_equal(np.isnan(fit.predict(([5, 5.1], 4))), [True, False])


@given(st.integers(0, 10**6), st.booleans(), st.booleans())
def test_any_tangle_of_faults_leaves_a_sound_mesh_round_every_station(seed, refine, whole):
    random = np.random.default_rng(seed)
    points, faults = random.uniform(0, 10, (2, 60)), random.uniform(-1, 11, (3, 4, 2))
    if whole:  # stations on faults, and faults along each other
        points, faults = points.round(), faults.round()
    basis = smooth.Delaunay(refine=refine, faults=faults)
    fit = smooth.fit(points, points[0] - points[1], basis, omega=(1e-3, 1e-6))
    assert np.isfinite(fit.residuals).all()
    assert (fit.surface.mesh.areas() > 0).all()
    assert np.median(np.abs(fit.residuals)) < 0.05


@pytest.mark.parametrize(
    ("points", "settings", "cause"),
    [
        ((X, 2 * X + 1), {}, "collinear"),
        (X, {}, "For a curve"),
        ((np.tile([0, 1, 0, 0], 100), np.tile([0, 0, 1, 0], 100)), {"refine": False}, "too few"),
        ((X, Y), {"faults": [SQUARE + 99]}, "no fault meets the survey"),
        ((X, Y), {"faults": [SQUARE.T]}, r"shape \(2, 4\)"),
        ((X, Y), {"faults": [[(1, 1), (np.nan, 2)]]}, "not finite"),
        ((X, Y), {"faults": [[(1, 1)]]}, "faults must be"),
        ((X, Y), {"faults": shapely.Point(1, 1)}, "no length"),
        ((X, Y), {"faults": "faults.geojson"}, "found text"),
        ((X, Y), {"points": [(1, np.nan), (2, 2), (3, 3)]}, "must be finite"),
        ((X, Y), {"min_spacing": 50}, "wider than the whole survey"),
        ((X, Y), {"domain": shapely.Point(5, 4).buffer(9, 99), "max_vertices": 99}, "simplify"),
        ((X, Y), {"domain": "sea"}, "domain must be"),
        ((X, Y), {"refine": "no"}, "True or False"),
        ((X, Y), {"max_vertices": 3}, "50 or more"),
    ],
)
def test_bad_input_names_its_cause(points, settings, cause):
    with pytest.raises(smooth.InputError, match=cause):
        smooth.fit(points, VALUES, smooth.Delaunay(**settings))
