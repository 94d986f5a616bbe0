"""The terrain's mean magnetisation, and its map. The anomalies are Harmonica's."""

from functools import cache

import numpy as np
import pandas as pd
import public_data
import pytest
import xarray as xr
from aeromagnetic import CELL, FIELD, NOISE, hills, kilauea, survey, total_field
from commands import refusal, summary

from smooth import FitWarning, InputError, magnetics

ANGLES = f"--inclination {FIELD[0]} --declination {FIELD[1]}"


@cache
def small():
    own = survey(hills((16, 18), 2), (16, 18), 600)
    noise = np.random.default_rng(1).normal(0, NOISE, own.lines.size)
    return own, own.anomaly(own.truth) + noise, own.anomaly(3.5) + noise


def mapped(own, anomaly, **changes):
    given = {"coordinates": tuple(own.places), "topography": own.dem, "region": own.region}
    given |= {"inclination": FIELD[0], "declination": FIELD[1], "cell": CELL}
    return magnetics.magnetization_map(anomaly=anomaly, **given | changes)


def agreement(found, own):
    return np.corrcoef(found.predict(tuple(own.places[:2])), own.under())[0, 1]


def test_a_survey_of_the_papers_size_comes_back():
    shape = 50, 60
    own = survey((kilauea if public_data.available() else hills)(shape, 1), shape, 3500)
    found = mapped(own, own.anomaly(own.truth) + np.random.default_rng(0).normal(0, NOISE, 3484))
    at = tuple(own.places[:2])
    assert agreement(found, own) > 0.98
    assert found.sigma == pytest.approx(NOISE, rel=0.05)
    assert 0.6 * NOISE < found.misfit < NOISE
    assert np.mean(np.abs(found.predict(at) - own.under()) < 1.96 * found.stderr(at)) > 0.9


def test_a_uniform_terrain_comes_back_within_two_percent():
    own, _, anomaly = small()
    assert mapped(own, anomaly).predict(tuple(own.places[:2])) == pytest.approx(3.5, rel=0.02)
    askew = mapped(own, anomaly, cell=420, region=None)  # they cut through the DEM's cells
    assert (askew.mean, askew.sigma / 10) == pytest.approx((3.5, NOISE / 10), abs=0.05)
    found = magnetics.mean_magnetization(tuple(own.places), anomaly, own.dem, *FIELD)
    assert found.value == pytest.approx(3.5, abs=3 * found.stderr)
    assert found.stderr < 0.02


def test_a_dem_in_kilometres_is_converted():
    own, _, anomaly = small()
    dem = (own.dem / 1000).assign_attrs(units="km")
    found = magnetics.mean_magnetization(tuple(own.places), anomaly, dem, *FIELD)
    assert found.value == pytest.approx(3.5, rel=0.02)


def test_a_deep_source_biases_the_plain_regression_and_not_the_mean():
    own, _, anomaly = small()
    deep = total_field(own.places, np.array([[4e3, 7e3, 2.5e3, 5.5e3, -5e3, -2e3]]), np.r_[8.0])
    found = magnetics.mean_magnetization(tuple(own.places), anomaly + deep, own.dem, *FIELD)
    assert found.value == pytest.approx(3.5, rel=0.02)
    assert abs(found.regression - 3.5) > 0.5


def test_line_offsets_and_a_trend_are_found_in_the_same_solve():
    own, anomaly, _ = small()
    levels = np.random.default_rng(2).normal(0, 30, own.lines.max() + 1)
    found = mapped(own, anomaly + levels[own.lines] + 80, lines=own.lines)
    assert np.std(found.terms["lines"].value - levels) < 5
    assert found.sigma == pytest.approx(NOISE, rel=0.15)
    assert agreement(found, own) > 0.98


def test_spikes_are_rejected():
    own, anomaly, _ = small()
    spikes = np.arange(anomaly.size) % 60 == 30
    found = mapped(own, anomaly + 300 * spikes, outliers=0.03)
    assert found.outliers[spikes].all()
    assert agreement(found, own) > 0.98


def test_crowded_readings_are_averaged_and_each_keeps_its_residual():
    own, anomaly, _ = small()
    jitter = np.tile([-1.0, 0, 1], anomaly.size)
    places = tuple(np.repeat(own.places, 3, axis=1))
    found = mapped(own, np.repeat(anomaly, 3) + jitter, coordinates=places)
    assert found.n_rows <= anomaly.size
    assert np.diff(found.residuals.reshape(-1, 3)) == pytest.approx(1)
    assert agreement(found, own) > 0.98


def test_a_reversed_magnetisation_is_the_negative():
    own, anomaly, _ = small()
    turned = {"magnetization_inclination": -FIELD[0], "magnetization_declination": FIELD[1] + 180}
    assert mapped(own, anomaly, **turned).mean == pytest.approx(-mapped(own, anomaly).mean, 1e-4)


def test_columns_too_wide_for_the_anomaly_are_pointed_out():
    own, anomaly, _ = small()
    with pytest.warns(FitWarning, match="narrower columns"):
        mapped(own, anomaly, cell=1500)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"topography": 3000}, "not above the ground"),
        ({"topography": None}, "one of the two"),
        ({"bottom": 5000}, "below the lowest ground"),
        ({"declination": None}, "or else the survey's date"),
        ({"cell": 1}, "Use wider columns"),
        ({"lines": [1, 2]}, "2 labels of lines"),
    ],
)
def test_bad_settings_are_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        mapped(*small()[:2], **changes)


def test_the_commands_give_the_librarys_numbers(folder, tmp_path):
    own, anomaly, uniform = small()
    columns = dict(zip(("x", "y", "altitude"), own.places, strict=True))
    pd.DataFrame(columns | {"anomaly": anomaly, "even": uniform, "raw": anomaly + 46e3}).to_csv(
        "a.csv", index=False
    )
    own.dem.to_dataset(name="z").to_netcdf("dem.nc")
    given = f"a.csv --dem dem.nc {ANGLES}"
    outputs = "-o map.nc --table fit.csv --plot map.png"
    told = summary(f"magnetics map {given} --cell 500m --region 0/9000/0/8000 {outputs}")
    expected = mapped(own, anomaly)
    assert told["mean"] == pytest.approx(expected.mean, rel=1e-4)
    grid = xr.load_dataset("map.nc")
    for name in ("value", "stderr", "residual"):
        np.testing.assert_allclose(grid[name], expected.grid()[name], atol=1e-3)
    assert pd.read_csv("fit.csv").residual.to_numpy() == pytest.approx(expected.residuals, abs=1e-2)
    told = summary(f"magnetics mean {given} --value even -o rest.csv --plot mean.png")
    assert told["magnetization"]["value"] == pytest.approx(3.5, rel=0.02)
    assert len(list(tmp_path.glob("*.png"))) == 2
    assert "Subtract the IGRF" in refusal(f"magnetics map {given} --value raw")
