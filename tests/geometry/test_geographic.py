"""Longitude and latitude."""

import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose
from surveys import scatter

import smooth

X, Y, VALUES = scatter(1500)
GEOD = pyproj.Geod(ellps="WGS84")


def test_a_fit_in_degrees_agrees_with_one_in_utm():
    east, north = 5e5 + 3000 * X, 7e6 + 3000 * Y
    degrees = pyproj.Proj("EPSG:32633")(east, north, inverse=True)
    plane = smooth.fit((east, north), VALUES, smooth.Spline(1500), crs="EPSG:32633")
    sphere = smooth.fit(degrees, VALUES, smooth.Spline("1.5km"), crs="EPSG:4326")
    assert_allclose(sphere.predict(degrees), plane.predict((east, north)), 0, 0.02)
    assert sphere.omega[1] == pytest.approx(plane.omega[1], rel=0.05)


def test_a_survey_across_the_date_line_gives_the_same_grid():
    home, away = (
        smooth.fit((longitude, Y + 40), VALUES, crs=4326).grid(0.5)
        for longitude in (X + 25, (X + 175 + 180) % 360 - 180)
    )
    assert_allclose(away.longitude, home.longitude + 150)
    assert_allclose(away.value, home.value, 0, 1e-6)


def test_longitudes_above_180_stay_so():
    fit = smooth.fit((X + 240, Y), VALUES, crs=4326)
    assert fit.grid(1).longitude[0] == 240
    assert fit.predict((-115, 4)) == pytest.approx(fit.predict((245, 4)))


def test_a_survey_round_the_pole_is_fitted():
    longitude, latitude = np.degrees(np.arctan2(Y - 4, X - 5)), 90 - np.hypot(X - 5, Y - 4)
    fit = smooth.fit((longitude, latitude), VALUES, crs=4326)
    assert fit.sigma == pytest.approx(0.2, rel=0.1)
    assert fit.grid(0.7).latitude.max() <= 90


@pytest.mark.parametrize("lean", [-0.3, 0.3])
def test_a_grid_round_the_pole_keeps_to_the_users_longitudes(lean):
    east, north = X - 4.5, Y - 4 + lean
    longitude, latitude = np.degrees(np.arctan2(north, east)), 90 - np.hypot(east, north)
    grid = smooth.fit((longitude, latitude), VALUES, crs=4326).grid(1)
    assert abs(grid.longitude.mean()) < 90


def test_derivatives_are_east_and_north_per_metre():
    fit = smooth.fit((4 * X, 50 + 3 * Y), VALUES, crs=4326)
    place, step = (35.0, 55.0), 500.0
    east, west, north, south = (
        fit.predict(GEOD.fwd(*place, a, step)[:2]) for a in (90, 270, 0, 180)
    )
    assert_allclose(fit.slope(place), np.array([east - west, north - south]) / (2 * step), 1e-4)
    laplacian = (east + west + north + south - 4 * fit.predict(place)) / step**2
    assert fit.curvature(place) == pytest.approx(laplacian, rel=1e-3)


def test_a_spacing_is_degrees_or_metres():
    fit = smooth.fit((X / 10, 60 + Y / 10), VALUES, crs=4326)
    for spacing in (0.025, "0.025d", "1.5min", "90s"):
        assert_allclose(np.diff(fit.grid(spacing).longitude), 0.025)
    for spacing in (2000, "2km"):
        grid = fit.grid(spacing)
        x, y = grid.longitude.values, grid.latitude.values[20:]
        assert GEOD.inv(x[0], y[0], x[1], y[0])[2] == pytest.approx(2000, rel=0.01)
        assert GEOD.inv(x[0], y[0], x[0], y[1])[2] == pytest.approx(2000, rel=0.01)


def test_a_region_in_degrees_is_covered_to_its_corners():
    basis = smooth.Spline(region=(1, 9, 61, 67), domain="all")
    assert np.isfinite(smooth.fit((X, Y + 60), VALUES, basis, crs=4326).grid(0.05).value).all()


def test_a_profile_follows_the_geodesic():
    fit = smooth.fit((X, Y + 60), VALUES, crs=4326)
    profile = fit.profile((1, 61), (9, 66), 11)
    assert profile.distance[-1] == pytest.approx(GEOD.inv(1, 61, 9, 66)[2])
    middle = GEOD.npts(1, 61, 9, 66, 1)[0]
    assert profile.value[5] == pytest.approx(fit.predict(middle))
