"""A surface that was fitted in a stretched plane, seen from the plane of the stations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from surveys import scatter

import smooth
from smooth.bases.adapted import AdaptedSurface
from smooth.engine.adaptive.validation import Calibration

STRETCH = np.array([[1.6, 0.5], [-0.8, 0.375]])  # not symmetric, so that a transpose shows
X, Y, VALUES = scatter(300)
INSIDE = np.random.default_rng(1).uniform(2, 7, (2, 50))
BEYOND = np.random.default_rng(2).uniform(25, 30, (2, 50))


@pytest.fixture(scope="module")
def inner():
    return smooth.fit(tuple(STRETCH @ [X, Y]), VALUES, smooth.Spline(cells=12))


@pytest.fixture(scope="module")
def outer():
    basis = smooth.Spline(cells=6, region=(-5, 35, -5, 35), domain="all")
    return smooth.fit((X, Y), VALUES, basis, omega=(0.01, 1))


@pytest.fixture(scope="module")
def surface(inner, outer):
    return AdaptedSurface(
        inner=inner.surface,
        stretch=STRETCH,
        outer=outer.surface,
        outer_variance=(outer.sigma / inner.sigma) ** 2,
        calibration=Calibration(),
    )


def test_values_and_errors_are_the_inner_fits_and_beyond_it_the_outer_fits(surface, inner, outer):
    places = tuple(np.hstack([INSIDE, BEYOND]))
    for found, name in (
        (surface.value(places), "predict"),
        (inner.sigma * np.sqrt(surface.variance(places)), "stderr"),
    ):
        expected = (
            getattr(inner, name)(tuple(STRETCH @ INSIDE)),
            getattr(outer, name)(tuple(BEYOND)),
        )
        assert np.isfinite(found).all()
        assert_allclose(found, np.concatenate(expected), 1e-9)


@pytest.mark.parametrize("order", [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)])
def test_derivatives_are_the_finite_differences_of_the_values(surface, order):
    step = 2e-4

    def difference(places, axes):
        if not axes:
            return surface.value(tuple(places))
        shift = step * np.eye(2)[:, axes[:1]]
        ahead, behind = (difference(places + sign * shift, axes[1:]) for sign in (1, -1))
        return (ahead - behind) / (2 * step)

    places = np.hstack([INSIDE, BEYOND])
    expected = difference(places, [0] * order[0] + [1] * order[1])
    assert np.isfinite(expected).all()
    assert_allclose(surface.value(tuple(places), order), expected, 1e-5, 1e-5)


def test_a_stretched_mesh_has_its_vertices_at_the_stations():
    fit = smooth.fit(tuple(STRETCH @ [X, Y]), VALUES, smooth.Delaunay(refine=False), omega=(1, 1))
    mesh = AdaptedSurface(inner=fit.surface, stretch=STRETCH, calibration=Calibration()).mesh
    vertices = mesh.vertices + mesh.origin
    assert_allclose(vertices[vertices[:, 0].argsort()], np.c_[X, Y][X.argsort()], 0, 1e-6)
