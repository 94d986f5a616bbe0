"""Where a fit has values."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from surveys import field, scatter

import smooth
from smooth import _core

FIXED = {"omega": (0.1, 0.1)}


def test_far_islands_are_fitted_apart_with_no_unknowns_between():
    x, y, values = scatter()
    both = (np.append(x, x + 90), np.tile(y, 2)), np.append(values, values + 1000)
    fit = smooth.fit(*both, smooth.Spline(1.0, region=(0, 100, 0, 8), margin=0), **FIXED)
    alone = smooth.fit(
        (x, y), values, smooth.Spline(1.0, region=(0, 10, 0, 8), domain="all"), **FIXED
    )
    assert fit.n_coefficients == 2 * 13 * 11
    assert np.isnan([fit.predict((50, 4)), fit.stderr((50, 4))]).all()
    assert_allclose(fit.predict((x + 90, y)) - 1000, alone.predict((x, y)), 0, 1e-8)
    whole = smooth.fit(*both, smooth.Spline(1.0, region=(0, 100, 0, 8), domain="all"), **FIXED)
    assert whole.n_coefficients == 103 * 11
    assert whole.stderr((50, 4)) > 5 * whole.stderr((5, 4))


@pytest.mark.parametrize(("radius", "filled"), [(1.5, True), (3.5, False)])
def test_small_holes_are_filled_and_large_ones_are_not(radius, filled):
    x, y, values = scatter(8000)
    ring = np.hypot(x - 5, y - 4) > radius
    fit = smooth.fit((x[ring], y[ring]), values[ring], smooth.Spline(0.25, margin=0.2), **FIXED)
    assert np.isfinite(fit.predict((5, 4))) == filled


@given(st.integers(0, 10**6), st.floats(0.05, 3), st.integers(3, 60))
def test_every_point_within_the_margin_of_a_station_has_a_value(seed, margin, cells):
    x, y, values = scatter(15, seed)
    fit = smooth.fit((x, y), values, smooth.Spline(cells=cells, margin=margin), **FIXED)
    turn = np.linspace(0, 2 * np.pi, 24)[:, None]
    ring = x + 0.999 * margin * np.cos(turn), y + 0.999 * margin * np.sin(turn)
    assert np.isfinite(fit.predict(ring)).all()


@pytest.mark.parametrize("heading", [0, 0.5])
def test_the_default_margin_closes_the_gaps_between_survey_lines(heading):
    def turned(along, across):
        place = (along + 1j * across) * np.exp(1j * heading)
        return place.real, place.imag

    x, y = turned(*np.meshgrid(np.linspace(0, 10, 2000), np.arange(11.0)))
    fit = smooth.fit((x, y), field(x, y), smooth.Spline(0.1), **FIXED)
    between = turned(*np.meshgrid(np.linspace(0, 10, 50), np.arange(10) + 0.5))
    assert np.isfinite(fit.predict(between)).all()


def test_a_gap_in_a_curve_is_bridged_with_a_wider_error():
    x, _, _ = scatter()
    x = x[(x < 4) | (x > 7)]
    fit = smooth.fit(x, field(x) + np.random.default_rng(0).normal(0, 0.2, x.size))
    assert fit.stderr(5.5) > 3 * fit.stderr(2.0)


@pytest.mark.parametrize("seed", range(5))
def test_with_no_slope_penalty_ragged_islands_reproduce_a_plane(seed):
    random = np.random.default_rng(seed)
    x, y = np.repeat(random.uniform(0, 30, (2, 40)), 6, axis=1) + random.uniform(0, 0.9, (2, 240))
    fit = smooth.fit((x, y), 2 * x - y, smooth.Spline(1.0, margin=0), omega=(0, 1))
    assert_allclose(fit.predict((x, y)), 2 * x - y, 0, 1e-6)
    assert np.isfinite(fit.abic)


TRIANGLE = np.array([(0.0, 0.0), (10.0, 0.0), (0.0, 8.0)])
ATOLL = shapely.box(1, 1, 9, 7).difference(shapely.box(4, 3, 6, 5))


@pytest.mark.parametrize(
    ("domain", "shape"),
    [
        (TRIANGLE, shapely.Polygon(TRIANGLE)),
        ([TRIANGLE.tolist()], shapely.Polygon(TRIANGLE)),
        ([TRIANGLE, TRIANGLE + 40], shapely.Polygon(TRIANGLE)),  # the second has no data
        (ATOLL, ATOLL),
        (ATOLL.__geo_interface__, ATOLL),
        ({"features": [{"type": "Feature", "geometry": ATOLL.__geo_interface__}]}, ATOLL),
    ],
)
def test_polygons_bound_the_data_and_the_answers_exactly(domain, shape):
    x, y, values = scatter(2000)
    with pytest.warns(smooth.FitWarning, match="outside the region or the domain"):
        fit = smooth.fit((x, y), values, smooth.Spline(0.7, domain=domain))
    inside = shapely.contains_xy(shape, x, y)
    assert (fit.n_data, fit.n_outside) == (inside.sum(), (~inside).sum())
    assert_array_equal(np.isfinite(fit.residuals), inside)
    u, v, _ = scatter(3000, seed=1)
    assert_array_equal(np.isfinite(fit.predict((u, v))), shapely.contains_xy(shape, u, v))
    assert np.nanstd(fit.predict((u, v)) - field(u, v)) < 0.1
    assert np.isnan(fit.predict((41, 41)))


def test_a_region_holds_its_own_edges_and_nothing_beyond():
    x, y, values = scatter()
    fit = smooth.fit((x, y), values, smooth.Spline(0.7, region=(1, 7.1, 0.3, 8), domain="all"))
    assert fit.n_outside == np.count_nonzero((x < 1) | (x > 7.1) | (y < 0.3))
    assert np.isfinite(fit.predict(([1, 7.1], [0.3, 8]))).all()
    assert np.isnan(fit.predict(([0.99, 7.11, 3, np.nan, np.inf], [4, 4, 8.01, 4, 4]))).all()


@given(st.integers(0, 10**6), st.integers(1, 40), st.integers(1, 40), st.floats(0.01, 0.8))
def test_the_mask_kernels_match_scipys(seed, rows, columns, share):
    random = np.random.default_rng(seed)
    mask, (across, down) = random.random((rows, columns)) < share, random.uniform(0.1, 9, 2)
    mask.flat[random.integers(mask.size)] = True
    assert_array_equal(_core.label_parts(mask, False), ndimage.label(mask)[0])
    assert_array_equal(_core.label_parts(mask, True), ndimage.label(mask, np.ones((3, 3)))[0])
    distances = ndimage.distance_transform_edt(~mask, (1 / down, 1 / across))
    assert_array_equal(_core.grow(mask, across, down), distances < 1)
