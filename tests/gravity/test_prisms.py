"""Rectangular prisms, against Harmonica and against physics."""

from itertools import product

import harmonica
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import smooth
from smooth.gravity import prism_gravity

BOX = [-30, 50, -10, 20, -70, -5]


def test_many_prisms_match_harmonica_at_places_within_and_without():
    random = np.random.default_rng(0)
    centres, halves = random.uniform(-3000, 3000, (3, 1203)), random.uniform(0.1, 900, (3, 1203))
    prisms = np.stack([centres - halves, centres + halves], axis=1).reshape(6, -1).T
    places, density = random.uniform(-4000, 4000, (3, 20, 15)), random.uniform(-900, 900, 1203)
    expected = harmonica.prism_gravity(places, prisms, density, "g_z")
    assert_allclose(
        prism_gravity(places, prisms, density), expected, 0, 1e-11 * np.abs(expected).max()
    )


@pytest.mark.parametrize("shift", [0, 1e-200, 1e-9, -1e-9])
def test_faces_edges_corners_and_their_lines_match_harmonica(shift):
    box = np.subtract(BOX, np.repeat(BOX[::2], 2))
    axes = [
        [low - 9, low + shift, (low + high) / 2, high + shift, high + 9]
        for low, high in box.reshape(3, 2)
    ]
    places = np.array(list(product(*axes))).T
    expected = harmonica.prism_gravity(np.round(places, 6), 1.0 * box, 2670.0, "g_z")
    assert_allclose(
        prism_gravity(places, box, 2670), expected, 0, 1e-7 if abs(shift) > 1e-99 else 1e-13
    )


@given(st.tuples(*[st.integers(-80, 80)] * 3), st.integers(0, 2), st.integers(0, 30))
def test_a_prism_is_the_sum_of_its_parts(place, axis, cut):
    parts = np.array([BOX, BOX], float)
    parts[0, 2 * axis + 1] = parts[1, 2 * axis] = BOX[2 * axis] + cut
    assert prism_gravity(place, parts, 1000) == pytest.approx(
        prism_gravity(place, BOX, 1000), abs=1e-13
    )


def test_from_afar_a_cube_pulls_down_as_a_point_mass():
    found = prism_gravity((3000, 0, [4000, -4000, np.nan]), [-5, 5] * 3, 1000)
    assert_allclose(
        found, np.array([1, -1, np.nan]) * 6.6743e-11 * 1e6 * 4000 / 5000**3 * 1e5, 1e-6
    )
    assert prism_gravity((0, 0, 0), np.zeros((0, 6)), []) == 0


@pytest.mark.parametrize(
    ("place", "prisms", "density", "cause"),
    [
        ((0, 0), BOX, 1, "easting, northing, upward"),
        (([0, 1], [0, 1, 2], 0), BOX, 1, "differ in shape"),
        ((0, 0, 0), BOX[:5], 1, "rows of west"),
        ((0, 0, 0), [BOX, [0, 1, 0, 1, 1, 0]], 1, "prism 1 has its bottom beyond its top"),
        ((0, 0, 0), [BOX] * 3, [1, 2], "2 densities for 3 prisms"),
        ((0, 0, 0), BOX, np.nan, "not finite"),
    ],
)
def test_bad_input_names_its_cause(place, prisms, density, cause):
    with pytest.raises(smooth.InputError, match=cause):
        prism_gravity(place, prisms, density)
