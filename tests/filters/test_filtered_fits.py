"""The standard errors of a filtered fit, and the command."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from commands import refusal, summary
from numpy.testing import assert_allclose
from prism_fields import SIDE, Prisms, as_grid, nodes
from saved_fits import FOLDER, drawable, flights, spline

import smooth
from smooth import filters
from smooth.fitting.draws import error_fields
from smooth.gravity import prism_gravity

pytestmark = pytest.mark.usefixtures("folder")


@pytest.mark.parametrize("case", [drawable, flights, spline, "drawable-4.smooth"])
def test_draws_scatter_as_the_standard_error_says(case):
    """That comes from the selected inverse, which shares nothing with the draws but the factor."""
    fit = smooth.load(FOLDER / case) if isinstance(case, str) else case()[0]
    places, random = (
        tuple(axis[fit.used][:40] for axis in fit.coordinates),
        np.random.default_rng(0),
    )
    draws = list(error_fields(fit, fit._precision(), places, 1000, random))
    assert_allclose(np.std(draws, axis=0), fit.stderr(places), rtol=0.1)


def test_the_errors_of_filtered_fits_cover_the_exact_field():
    covered = {"upward": [], "up": [], "east": []}
    for seed in range(4):
        model = Prisms(seed)
        x, y = model.random.uniform(-SIDE / 2, SIDE / 2, (2, 900))
        x, y = np.array([x, y])[:, ~model.gaps(x, y)]
        fit = smooth.fit((x, y), model.gravity(x, y) + model.random.normal(0, 0.15, x.size))
        source = filters.FitGrid(fit, 800, samples=32)
        for name, shares in covered.items():
            found = (
                filters.upward(source, 2000)
                if name == "upward"
                else filters.derivative(source, name)
            )
            at = np.meshgrid(found.x, found.y)
            truth = model.gravity(*at, 2000) if name == "upward" else model.derivative(*at, name)
            scores = ((found.value - truth) / found.stderr).values
            shares.append(np.mean(abs(scores[np.isfinite(scores)]) < 1.96))
    for shares in covered.values():
        assert 0.9 < np.mean(shares) < 0.99


def test_a_polynomials_error_is_that_of_a_mean_and_a_saved_fit_gives_the_same():
    x, y = (axis.ravel() for axis in np.meshgrid(*[np.linspace(0, 1000, 30)] * 2))
    values = np.sin(x / 200) + np.random.default_rng(0).normal(0, 0.3, x.size)
    fit = smooth.fit((x, y), values, smooth.Spline(cells=8))
    level = filters.separate(filters.FitGrid(fit, 25, samples=300), degree=0).regional
    assert float(level.stderr.mean()) == pytest.approx(0.3 / 30, rel=0.15)
    fit.save("fit.smooth")
    found = summary(
        "filter fit.smooth --regional --degree 0 --spacing 25 --samples 300 -o level.tif"
    )
    assert found["median_stderr"] == pytest.approx(float(level.stderr.median()))
    assert list(smooth.read_grid("level.tif").data_vars) == ["value", "stderr"]


def test_a_fit_from_an_earlier_release_is_filtered_and_says_why_it_has_no_errors():
    with pytest.warns(smooth.FitWarning, match="earlier release"):
        found = filters.upward(smooth.load(FOLDER / "mesh-1.smooth"), 50)
    assert list(found.data_vars) == ["value"]
    with pytest.raises(smooth.InputError, match="fit of a surface"):
        filters.upward(smooth.load(FOLDER / "curve-1.smooth"), 50)


@pytest.mark.parametrize("seed", [0, 1])
def test_three_commands_make_a_residual_map_and_a_fourth_its_mass(seed):
    random, body = np.random.default_rng(seed), np.array([[-600, 600, -600, 600, -2100, -900.0]])
    x, y = random.uniform(-2e4, 2e4, (2, 1500))
    x[:300], y[:300] = random.normal(0, 2000, (2, 300))
    anomaly = (
        prism_gravity((x, y, 0 * x), body, 800) + 20 + 3e-4 * x + random.normal(0, 0.02, x.size)
    )
    pd.DataFrame({"x": x, "y": y, "bouguer_mgal": anomaly}).to_csv("stations.csv", index=False)
    summary("grid stations.csv --spacing 250 -o grid.nc")
    assert summary("filter grid.nc --residual --degree 1 -o residual.nc")["unit"] == "mGal"
    summary("map residual.nc -o residual.png --dpi 40")
    assert summary("mass residual.nc --body point")["mass"] == pytest.approx(800 * 1200**3, rel=0.1)


@pytest.mark.parametrize(
    ("flags", "call", "suffix"),
    [
        ("--upward 2km", lambda grid: filters.upward(grid, 2000), "nc"),
        ("--downward 300 --cutoff 3km", lambda grid: filters.downward(grid, 300, 3000), "tif"),
        ("--derivative north --order 2", lambda grid: filters.derivative(grid, "north", 2), "dsaa"),
        ("--tilt", filters.tilt, "xyz"),
        ("--total-gradient", filters.total_gradient, "nc"),
        ("--lowpass 4km/9km", lambda grid: filters.lowpass(grid, (4000, 9000)), "asc"),
        ("--highpass 5km", lambda grid: filters.highpass(grid, 5000), "nc"),
        ("--residual --height 1km", lambda g: filters.separate(g, height=1000).residual, "nc"),
        (
            "--reduce-to-pole --inclination -50 --declination 6 --magnetization 30/-9",
            lambda grid: filters.reduce_to_pole(
                grid, -50, 6, magnetization_inclination=30, magnetization_declination=-9
            ),
            "nc",
        ),
    ],
)
def test_the_command_gives_the_librarys_numbers_in_every_format(flags, call, suffix):
    model, (x, y) = Prisms(0), nodes((41, 41))
    grid = as_grid(model.gravity(x, y), model.gaps(x, y)).assign_attrs(crs="EPSG:32652")
    smooth.write_grid(grid, f"in.{suffix}")
    summary(f"filter in.{suffix} {flags} -o out.{suffix}")
    found, expected = smooth.read_grid(f"out.{suffix}"), call(grid)
    assert_allclose(found["value"], expected, atol=1e-4 * float(abs(expected).max()))
    assert "32652" in found["crs"].attrs["crs_wkt"]
    assert found["value"].attrs["units"] == expected.attrs["units"]
    assert flags in json.loads(found.attrs["settings"])["command"]


@pytest.mark.parametrize("suffix", ["nc", "tif", "asc", "xyz"])
def test_the_words_of_a_title_do_not_become_the_unit_of_a_grid_that_had_none(suffix):
    smooth.write_grid(as_grid(Prisms(0).gravity(*nodes((41, 41)))).drop_attrs(), "in.nc")
    for flags in ("--highpass 20km", "--residual --degree 1"):
        assert summary(f"filter in.nc {flags} -o out.{suffix}")["unit"] is None
        assert summary(f"filter out.{suffix} --derivative up")["unit"] is None


def test_a_packed_grid_is_not_packed_again_into_its_old_range():
    grid = as_grid(Prisms(0).gravity(*nodes((41, 41)))).rename("g")
    grid.to_netcdf(
        "in.nc", encoding={"g": {"dtype": "int16", "scale_factor": 0.01, "_FillValue": -1}}
    )
    found = filters.derivative(xr.load_dataarray("in.nc"))
    found.to_netcdf("out.nc")
    assert_allclose(xr.load_dataarray("out.nc"), found)


def test_the_spectrum_is_a_table_and_a_figure_and_mistakes_name_their_flags():
    smooth.write_grid(as_grid(Prisms(0).gravity(*nodes((41, 41)))), "in.nc")
    told = summary("filter in.nc --spectrum -o power.csv --plot power.png --dpi 40")
    assert_allclose(pd.read_csv("power.csv")["power"], told["power"])
    assert Path("power.png").stat().st_size
    assert "give one filter" in refusal("filter in.nc")
    assert "not --upward and --tilt" in refusal("filter in.nc --tilt --upward 5")
    assert "--order goes with --derivative" in refusal("filter in.nc --tilt --order 2")
    assert "--wavelength, --height and --degree" in refusal("filter in.nc --residual")
    assert "--spacing is for a saved fit" in refusal("filter in.nc --tilt --spacing 5")
    assert "different files" in refusal("filter in.nc --tilt -o in.nc")
