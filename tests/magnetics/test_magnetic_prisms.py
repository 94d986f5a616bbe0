"""The anomaly of prisms, and the main field."""

from datetime import datetime

import numpy as np
import ppigrf
import pytest
from aeromagnetic import FIELD, total_field
from hypothesis import given
from hypothesis import strategies as st

from smooth import InputError, magnetics
from smooth.magnetics import prism_anomaly

CUBE = [-100, 100, -100, 100, -300, -100]
angles = st.tuples(st.floats(-90, 90), st.floats(-180, 180))


def scene(seed):
    random = np.random.default_rng(seed)
    low = random.uniform((-3000, -3000, -3000), (3000, 3000, -900), (60, 3))
    prisms = np.stack([low, low + random.uniform(5, 800, low.shape)], 2).reshape(-1, 6)
    places = random.uniform((-5000, -5000, 0), (5000, 5000, 900), (80, 3)).T
    return places, prisms, random.normal(0, 3, 60)


@given(st.integers(0, 1000), angles, angles)
def test_prisms_match_harmonica_for_any_two_directions(seed, field, own):
    places, prisms, strength = scene(seed)
    names = dict(zip(("magnetization_inclination", "magnetization_declination"), own, strict=True))
    expected = total_field(places, prisms, strength, field, own)
    found = prism_anomaly(tuple(places), prisms, strength, *field, **names)
    assert np.abs(found - expected).max() <= 1e-8 * np.abs(expected).max()


def test_places_in_line_with_edges_and_faces_match_harmonica():
    steps = [-250.0, -100, 0, 100, 250]
    places = np.reshape(np.meshgrid(steps, steps, [-400, -300, -200, -100, 0]), (3, -1))
    places = places[:, (np.abs(places.T - (0, 0, -200)) > 100).any(axis=1)]
    expected = total_field(places, np.array([CUBE], float), np.ones(1))
    assert prism_anomaly(tuple(places), CUBE, 1, *FIELD) == pytest.approx(expected, abs=1e-8)


def test_a_distant_cube_is_a_dipole():
    down, east = np.radians(FIELD)
    unit = np.array([np.cos(down) * np.sin(east), np.cos(down) * np.cos(east), -np.sin(down)])
    ray = np.array([3000, -4000, 5200.0])
    far = np.linalg.norm(ray)
    dipole = 100 * 2 * 200**3 * (3 * (unit @ ray / far) ** 2 - 1) / far**3
    assert prism_anomaly((3000, -4000, 5000), CUBE, 2, *FIELD) == pytest.approx(dipole, rel=1e-5)


def test_each_prism_may_have_its_own_direction():
    places, prisms, strength = scene(1)
    own = np.linspace(-80, 80, 60), np.linspace(0, 300, 60)
    names = {"magnetization_inclination": own[0], "magnetization_declination": own[1]}
    found = prism_anomaly(tuple(places), prisms, strength, *FIELD, **names)
    assert found == pytest.approx(total_field(places, prisms, strength, FIELD, own), abs=1e-7)


def test_a_face_has_its_limit_from_outside_and_an_edge_or_the_inside_has_no_value():
    on, above = prism_anomaly((20, 30, [-100, -100 + 1e-7]), CUBE, 1, *FIELD)
    assert on == pytest.approx(above)
    nowhere = [100, 0, np.nan], [0, 0, 0], [-100, -200, 0]
    assert np.isnan(prism_anomaly(nowhere, CUBE, 1, *FIELD)).all()


@pytest.mark.parametrize(
    ("arguments", "names", "cause"),
    [
        ((CUBE, 1, 95, 0), {}, "inclination is in degrees"),
        ((CUBE, [1, 2], 45, 0), {}, "magnetizations"),
        ((CUBE[::-1], 1, 45, 0), {}, "west"),
        ((CUBE, 1, 45, 0), {"magnetization_inclination": 3}, "or neither"),
    ],
)
def test_bad_prisms_are_refused(arguments, names, cause):
    with pytest.raises(InputError, match=cause):
        prism_anomaly((0, 0, 0), *arguments, **names)


@pytest.mark.parametrize("middle", [(130.6, 31.6), (179.95, -60), (-4, 55)])
def test_the_interpolated_main_field_is_ppigrfs(middle):
    random = np.random.default_rng(0)
    x, y = np.reshape(middle, (2, 1)) + random.uniform(-0.1, 0.1, (2, 2000))
    height = random.uniform(0, 3000, x.size)
    found = magnetics.igrf((x + 180) % 360 - 180, y, height, "2007-11-01")
    parts = ppigrf.igrf(x[:50], y[:50], height[:50] / 1000, datetime(2007, 11, 1))
    assert found.intensity[:50] == pytest.approx(np.linalg.norm(parts, axis=(0, 1)), abs=0.05)


def test_a_date_beyond_the_main_fields_model_is_refused():
    with pytest.raises(InputError, match="1900 to 2030"):
        magnetics.igrf(0, 0, 0, "2045-01-01")
