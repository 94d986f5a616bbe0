"""Magnetised layers under a profile, and its low-pass."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from aeromagnetic import FIELD, NOISE, layered
from commands import refusal, summary
from hypothesis import given
from hypothesis import strategies as st

from smooth import InputError, magnetics

made = cache(layered)


@cache
def fitted(**changes):
    x, height, anomaly, along, tops = made()
    given = {"azimuth": 0, "magnetization": (3, 1.5, 4), "thickness": (400, 700)} | changes
    return magnetics.section((x, height), anomaly, (along, tops[0]), *FIELD, **given)


@given(st.floats(100, 6000), st.floats(0, 6))
def test_the_low_pass_has_the_gain_of_its_cosine_taper(wavelength, phase):
    x = np.arange(0, 100_000, 10.0)
    wave = np.sin(2 * np.pi * x / wavelength + phase)
    gain = (1 + np.cos(np.pi * np.clip((2000 / wavelength - 1) / 3, 0, 1))) / 2
    found = magnetics.lowpass(x, wave + x / 500, ("2km", 500)) - x / 500
    assert found[2000:-2000] == pytest.approx(gain * wave[2000:-2000], abs=0.01)


def test_three_layers_are_fitted_to_the_noise_and_lie_within_their_errors():
    found, (x, _, anomaly, along, tops) = fitted(), made()
    assert found.converged
    assert np.std(anomaly - found.fitted) == pytest.approx(NOISE, rel=0.1)
    layers, lines = found.layers, found.boundaries(x)
    assert (np.abs(layers.magnetization - np.r_[4, 1, 4.5]) < 3 * layers.magnetization_stderr).all()
    assert layers.magnetization_stderr[1] < 0.1
    for k in (1, 2):
        off = (lines[f"bottom_{k}"] - np.interp(x, along, tops[k])) / lines[f"bottom_{k}_stderr"]
        assert np.mean(np.abs(off) < 2.5) > 0.85
        assert lines[f"thickness_{k}"].min() >= 0


def test_the_errors_show_that_thickness_trades_against_magnetisation():
    found = fitted()
    lines = found.boundaries()
    assert (lines.thickness_2_stderr_known < lines.thickness_2_stderr).all()
    assert found.correlation["contrast 1"]["variation 1"] < -0.1
    # Held at another contrast, the layer's thickness makes up for it, and fits as well.
    firm = {"magnetization_error": 0.05, "thickness": (400,), "thickness_error": 5}
    weak, strong = (fitted(magnetization=(4, below), **firm, knot_spacing=400) for below in (2, -1))
    assert weak.layers.variation[1] > 1.2 * strong.layers.variation[1]
    assert (weak.sigma, strong.sigma) == pytest.approx((NOISE, NOISE), rel=0.15)


@pytest.mark.parametrize("magnetization", [(4, 1), (4, 1, 4, 2)])
def test_any_number_of_layers_do_not_cross(magnetization):
    count, firm = len(magnetization), {"magnetization_error": 0.05, "thickness_error": 2}
    thin = {"magnetization": magnetization, "thickness": (300, 60, 600)[: count - 1]}
    found = fitted(**thin, **firm, knot_spacing=1500, lowpass="2km", noise=100)
    heights = found.boundaries()[["ground", *(f"bottom_{k}" for k in range(1, count))]]
    assert (np.diff(heights) <= 1e-9).all()
    assert len(found.layers) == count
    assert found.misfit < np.nanstd(found.filtered) / 2


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"azimuth": None}, "give the azimuth"),
        ({"thickness": (100,)}, "thickness"),
        ({"lowpass": "30km"}, "too few"),
        ({"knot_spacing": 1}, "knot spacing"),
    ],
)
def test_bad_settings_are_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        fitted(**changes)


def test_the_command_takes_a_slanted_line_from_a_survey(folder, tmp_path):
    *readings, along, tops = made(azimuth=30)
    x, height, anomaly = np.array(readings)[:, ::3]
    place = {"x": x * np.sin(np.pi / 6), "y": x * np.cos(np.pi / 6), "height": height}
    table = pd.DataFrame(place | {"anomaly": anomaly, "line": 7})
    pd.concat([table, table.assign(x=table.x + 4000, line=8)]).to_csv("survey.csv", index=False)
    table.assign(distance=x)[["distance", "height", "anomaly"]].to_csv("a.csv", index=False)
    pd.DataFrame({"distance": along, "height": tops[0]}).to_csv("ground.csv", index=False)
    guess = "--inclination 45.1 --declination -6 --magnetization 3/1.5/4 --thickness 400/700"
    line = f"magnetics section {guess} --knot-spacing 600"
    line += " --thickness-error 10 --magnetization-error 0.5"
    told = summary(f"{line} a.csv --topography ground.csv --azimuth 30 -o s.csv --plot s.png")
    assert told["layers"][0]["magnetization"] == pytest.approx(4, abs=0.2)
    assert "thickness_2_stderr" in pd.read_csv("s.csv")
    assert (tmp_path / "s.png").exists()
    told = summary(f"{line} survey.csv --along 7 --clearance 200")
    assert (told["azimuth"], told["n_data"]) == (pytest.approx(30), x.size)
    assert "off one straight line" in refusal(f"{line} survey.csv --clearance 200")
