"""Terrain grids from contours, spot heights and other grids."""

import numpy as np
import pyproj
import pytest
import shapely
import xarray as xr
from contour_maps import Terrain
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import RegularGridInterpolator
from scipy.ndimage import gaussian_filter

import smooth

AXIS = np.arange(-100.0, 101)
X, Y = np.meshgrid(AXIS, AXIS)
REGION = (-100, 100, -100, 100)


def ring(radius, count=200, centre=(0, 0)):
    turns = np.linspace(0, 2 * np.pi, count + 1)
    return np.column_stack([np.cos(turns), np.sin(turns)]) * radius + centre


def heights(*arguments, **settings):
    return smooth.dem(smooth.Contours(*arguments, **settings), 1, REGION).value.to_numpy()


def layer(values, x=AXIS, y=AXIS, names=("y", "x"), **attributes):
    return xr.DataArray(values, list(zip(names, (y, x), strict=True)), attrs=attributes)


@given(st.integers(0, 10**6), st.floats(3, 12), st.booleans())
def test_no_height_leaves_its_interval_and_none_forms_a_terrace(seed, smoothness, whole):
    rough = gaussian_filter(np.random.default_rng(seed).normal(size=X.shape), smoothness)
    rough *= 20 / rough.std()
    # Whole heights put nodes on the contours, which then touch and double back.
    terrain = Terrain(AXIS, AXIS, rough.round() if whole else rough)
    found = heights(*terrain.contours(10))
    assert terrain.overshoots(found, 10) == 0
    assert np.mean((found % 10 == 0) & (terrain.heights % 10 != 0)) < 1e-3
    assert np.sqrt(np.nanmean((found - terrain.heights) ** 2)) < 2.5
    assert np.isnan(found).mean() < 0.03


def test_a_plane_comes_back_exactly_up_to_the_edges():
    lines = [[(x, -100), (x, 3), (x, 100)] for x in range(-100, 101, 25)]
    assert_allclose(heights(lines, np.arange(-100, 101, 25) / 5), X / 5, 0, 1e-6)


def test_a_long_segment_is_not_crossed():
    # Unconstrained, the triangles would join the low points to the high ones.
    beside = np.column_stack([AXIS, np.full(AXIS.size, 3)])
    found = heights([-beside, [(-100, 0), (100, 0)], beside], [0, 1, 30])
    assert_allclose(found[100], 1, 0, 1e-6)


def test_the_floor_of_a_valley_falls_evenly_between_contours():
    terrain = Terrain(AXIS, AXIS, 0.25 * X + np.abs(Y) + 0.1)
    floor = heights(*terrain.contours(10))[100, 25:175]
    assert (np.diff(floor) > 0).all()
    assert_allclose(floor, terrain.heights[100, 25:175], 0, 1)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("count", [3, 200])
def test_a_summit_or_a_hollow_goes_on_by_less_than_an_interval(sign, count):
    top = heights([ring(90), ring(60), ring(30, count)], sign * np.array([10, 20, 30]))[100, 100]
    assert 30.5 < sign * top < 40


def test_a_crater_sinks_within_its_rim():
    found = heights([ring(90), ring(60), ring(30)], [10, 20, 20])
    assert 10 < found[100, 100] < 20 < found[100, 145] < 30


def test_spot_heights_are_honoured_and_one_at_the_shores_level_keeps_a_lake_flat():
    rings = [ring(90), ring(60), ring(30)]
    found = heights(rings, [10, 20, 30], [(5, 0, 38), (0, 75, 12)])
    assert_allclose([found[100, 105], found[175, 100], np.nanmax(found)], [38, 12, 38], 0, 1e-5)
    assert_array_equal(heights(rings, [30, 20, 10], [(0, 0, 10)])[np.hypot(X, Y) < 29], 10)


def test_a_spot_at_a_contours_level_makes_no_terrace_in_a_band():
    found = heights([ring(90), ring(30)], [10, 20], [(0, 70, 10)])
    assert (found[171:190, 100] > 10).all()


def test_a_spot_that_contradicts_its_contours_is_held_to_them_and_named():
    with pytest.warns(smooth.FitWarning, match=r"not between .* at \(0, 75\)"):
        found = heights([ring(90), ring(60)], [10, 20], [(0, 75, 150)])
    assert np.nanmax(found[np.hypot(X, Y) > 60]) == pytest.approx(20)


def test_a_break_for_a_label_does_not_turn_a_summit_into_a_hollow():
    radius = np.hypot(X, Y)
    found = heights([ring(90), ring(60)[4:], ring(40)[12:]], [10, 20, 30])
    assert (found[radius < 36] > 30).all()
    assert (np.abs(found - 25)[(radius > 41) & (radius < 59)] < 5).all()


def test_contours_that_cross_are_reported_and_stay_in_range():
    with pytest.warns(smooth.FitWarning, match="different heights meet in 2 places"):
        found = heights([ring(95), ring(50), ring(30, centre=(31, 1))], [0, 10, 20])
    assert 0 <= np.nanmin(found) < np.nanmax(found) < 30


@given(st.integers(0, 10**6), st.sampled_from([0, 1e-10, 1e-6, 1e-2]))
def test_any_tangle_of_lines_gives_heights_within_an_interval_of_theirs(seed, jitter):
    random = np.random.default_rng(seed)
    lines = random.integers(-3, 4, (8, 5, 2)) * 30 + random.normal(0, jitter, (8, 5, 2))
    found = heights(lines, np.arange(8) % 4 * 10)
    assert -10 < np.nanmin(found) < np.nanmax(found) < 40


def test_a_shift_of_ten_million_changes_nothing():
    rough = gaussian_filter(np.random.default_rng(0).normal(0, 500, X.shape), 8)
    lines, levels = Terrain(AXIS, AXIS, rough).contours(10)
    far = smooth.Contours([line + 1e7 for line in lines], levels)
    difference = smooth.dem(far, 1, np.add(REGION, 1e7)).value - heights(lines, levels)
    assert np.nanmean(np.abs(difference)) < 0.01


def test_each_node_takes_the_first_source_that_covers_it():
    lake = smooth.Contours([ring(30), ring(10)], [-1, -2])
    land = layer(np.where(X < 50, 7.0, np.nan))
    grid = smooth.dem([lake, land, layer(-X[::50, ::50], AXIS[::50], AXIS[::50])], 1)
    row = grid.sel(y=0, x=[-90, 20, 49, 50])
    assert_allclose(row.value, [7, -1.5, 7, -50], 0, 0.01)
    assert_array_equal(row.source, [2, 1, 2, 3])
    with pytest.warns(smooth.FitWarning, match="Source 2: it gives no node"):
        assert np.nanmin(smooth.dem([land, lake], 1).value) == 7


def test_max_gap_leaves_a_wide_gap_to_the_next_source():
    rings = [ring(r, centre=(x, 0)) for x in (-60, 60) for r in (20, 10)]
    sources = [smooth.Contours(rings, [1, 2, 1, 2], max_gap=25), layer(0 * X - 9)]
    assert_array_equal(smooth.dem(sources, 1).source.sel(y=0, x=[-60, 0, 75]), [1, 2, 1])


@pytest.mark.parametrize(
    "turn", [lambda a: a, lambda a: a.T, lambda a: a[::-1], xr.DataArray.to_dataset]
)
def test_a_grid_is_sampled_bilinearly_however_it_is_stored(turn):
    values = np.random.default_rng(0).normal(size=(21, 41))
    grid = smooth.dem(turn(layer(values, AXIS[::5], AXIS[::10]).rename("z")), 1)
    assert_allclose(
        grid.value, RegularGridInterpolator((AXIS[::10], AXIS[::5]), values)((Y, X)), 0, 1e-12
    )


def test_tiles_of_cells_keep_their_nodes_and_leave_no_seam():
    whole = layer(np.random.default_rng(0).normal(size=(9, 20)), AXIS[:20] + 0.5, AXIS[:9] + 0.5)
    tiles = [whole[:, :10], whole[:, 10:]]
    xr.testing.assert_allclose(smooth.dem(tiles).value, whole)
    assert smooth.dem(tiles, 1).value.notnull().all()


def test_a_grid_of_depths_counts_downward_and_gmts_mapping_is_read():
    grid = layer(X + 200, grid_mapping="mapping").rename("depth").to_dataset()
    grid["mapping"] = ("mapping", np.zeros(12), {"spatial_ref": pyproj.CRS(32605).to_wkt()})
    found = smooth.dem(grid)
    assert_allclose(found.value, -X - 200)
    assert pyproj.CRS.from_cf(found.crs.attrs).to_epsg() == 32605


def test_a_contour_may_be_a_polygon_or_have_several_parts():
    inner = [ring(20, centre=(x, 0)) for x in (-40, 40)]
    shapes = [shapely.Polygon(ring(90)), shapely.MultiLineString(inner)]
    assert_array_equal(heights(shapes, [1, 2]), heights([ring(90), *inner], [1, 2, 2]))


@pytest.mark.parametrize(
    ("levels", "spots", "text"),
    [([0, 0], None, "every height is 0"), ([1, 2], [(0, 0, 99)], "far beyond")],
)
def test_unlikely_heights_are_reported(levels, spots, text):
    with pytest.warns(smooth.FitWarning, match=text):
        heights([ring(90), ring(50)], levels, spots)


def test_sources_in_different_systems_meet_on_one_projection():
    lon, lat = np.linspace(179, 181, 81), np.linspace(-18, -16, 81)
    sea = layer(np.add.outer(lat, 10 * (lon - 180)), lon, lat, ("lat", "lon"))
    centre = pyproj.Proj("EPSG:32760")(180, -17)
    island = smooth.Contours([ring(r, centre=centre) for r in (2e4, 1e4)], [0, 100], crs=32760)
    target = pyproj.Proj("+proj=laea +lon_0=180 +lat_0=-17")
    grid = smooth.dem([island, sea], "5km", crs=target.crs)
    assert grid.value.sel(x=15e3, y=0) == pytest.approx(50, abs=0.3)
    east, north = target(5e4, -3e4, inverse=True)
    assert grid.value.sel(x=5e4, y=-3e4) == pytest.approx(north + 10 * (east + 180))
    in_degrees = smooth.dem([island, sea], 0.05, crs=4326)
    assert np.ptp(in_degrees.longitude.to_numpy()) == pytest.approx(2)
    assert in_degrees.source[20, 20] == 1


@pytest.mark.parametrize(
    ("sources", "cause"),
    [
        ([], "at least one source"),
        ("contours.gmt", "not str"),
        (smooth.Contours(), "too few points"),
        (smooth.Contours([ring(9)]), "with heights"),
        (smooth.Contours([ring(9)], [1, 2]), "1 contours and 2 heights"),
        (smooth.Contours([ring(9)], [np.nan]), "must be finite"),
        (smooth.Contours(spots=ring(9)), "rows of x, y and height"),
        (smooth.Contours(spots=np.ones((5, 3)).cumsum(axis=0)), "collinear"),
        (smooth.Contours([ring(9)], [1], max_gap=1e-3), "max_gap"),
        (smooth.Contours([ring(900)], [1], crs=4326), "beyond ±90"),
        ([layer(X, crs="EPSG:32652"), layer(X)], "source 2 has no crs"),
        ([layer(X), xr.DataArray(X)], "source 2: a grid has two axes"),
        (xr.Dataset({"a": layer(X), "b": layer(Y)}), "which layer"),
        (layer(X * np.nan), "no source covers"),
    ],
)
def test_bad_input_names_its_cause(sources, cause):
    with pytest.raises(smooth.InputError, match=cause):
        smooth.dem(sources)
