"""Basement depth, against Harmonica's prisms, a slab, and two published profiles."""

import json
from functools import cache
from pathlib import Path

import basins
import harmonica
import numpy as np
import pandas as pd
import public_data
import pyproj
import pytest
import xarray as xr
from commands import refusal, run, summary
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.optimize import nnls

import smooth
from smooth.bases.spline.block import SplineBlock
from smooth.engine import driver
from smooth.engine.model.patterns import full_pattern
from smooth.engine.optimize.minima import bounded_minimum
from smooth.geometry.crs import Frame
from smooth.geometry.lattice import Lattice
from smooth.gravity import Exponential, Hyperbolic, basement
from smooth.gravity._basement.contrasts import Contrast
from smooth.gravity._basement.ground import Ground
from smooth.gravity._basement.model import Basin, BasinModel

SLAB = 2 * np.pi * 6.6743e-6
X = np.linspace(0, 30_000, 121)
LAWS = [-400, Exponential(-500, 6e-4, -50), Hyperbolic(-600, 2000)]


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def trough(x):
    return 2000 * np.exp(-(((x - 14_000) / 4500) ** 2))


def across(shape=trough, contrast=-400, height=0 * X, top=np.zeros_like, layers=1, noise=0.05):
    """The anomaly of prisms 50 m wide and 2,000 km long."""
    x, total = np.arange(-4975, 35_000, 50.0), np.random.default_rng(0).normal(0, noise, X.size)
    thick, ends = shape(x) / layers, np.full(x.size, 1e6)
    for k in range(layers):
        upper = top(x) - k * thick
        prisms = np.column_stack([x - 25, x + 25, -ends, ends, upper - thick, upper])
        own = contrast((k + 0.5) * thick) if callable(contrast) else contrast + 0 * x
        total += harmonica.prism_gravity((X, 0 * X, height), prisms, own, "g_z")
    return total


def stage(contrast, points, top=None, heights=None, cells=12):
    bounds = ((0, basins.SIDE),) * 2
    lattice = Lattice.dividing(bounds, (cells, cells))
    block = SplineBlock(lattice, np.ones(lattice.shape, np.int32), {})
    ground = Ground.of(top, heights, points, bounds, Frame(2))
    basin = Basin(points, ground, Contrast(contrast), (X[:0],) * 2)
    depths = np.pad(np.random.default_rng(1).uniform(0, 3000, (cells - 3,) * 2), 3).ravel()
    return BasinModel(basin, block, None), block, depths


@cache
def scattered():
    return basins.survey(basins.bowls, 700, cell=400)


@pytest.mark.parametrize(("contrast", "layers"), [(LAWS[0], 1), (LAWS[1], 10)])
def test_the_forward_model_is_the_sum_of_prisms_under_hills(contrast, layers):
    def top(x, y):
        return 300 + 150 * np.sin(x / 5000) * np.cos(y / 4000)

    x, y = 200 * np.random.default_rng(0).integers(0, 200, (2, 12)) + 100.0
    z = top(x, y) + np.tile([0, 0, 300], 4)
    model, block, depths = stage(contrast, (x, y), top, z)
    shape = lambda *at: block.apply(depths, at)  # noqa: E731
    expected = basins.gravity(shape, (x, y, z), contrast, 200, top, layers)
    assert_allclose(model.predict(depths), expected, 0, 0.002 * np.abs(expected).max())


@settings(max_examples=15)
@given(st.sampled_from([*LAWS, 300]), st.floats(0.1, 9000), st.floats(0, 2000))
def test_a_level_fill_is_a_slab_from_any_height(contrast, depth, height):
    points = np.array([0, 100, 21_234.5]), np.array([0, 39_000, 17_000.0])
    model, _, depths = stage(contrast, points, 0, np.full(3, height))
    mass = quad(contrast, 0, depth)[0] if callable(contrast) else contrast * depth
    assert_allclose(model.predict(0 * depths + depth), SLAB * mass, 5e-4)


@pytest.mark.parametrize("contrast", LAWS)
def test_the_jacobian_is_the_forward_models_slope(contrast):
    random = np.random.default_rng(2)
    model, _, depths = stage(contrast, tuple(random.uniform(0, basins.SIDE, (2, 30))))
    step, residuals = random.uniform(0, 2, depths.size), random.normal(size=30)
    change = model.predict(depths + step) - model.predict(depths)
    gram, pull = model.jacobian(depths + step / 2).normal(np.ones(30), residuals)
    assert pull @ step == pytest.approx(residuals @ change, abs=0.002 * np.linalg.norm(change))
    assert step @ model.pattern.multiply(gram, step) == pytest.approx(change @ change, rel=0.002)


@given(st.integers(0, 10_000), st.integers(1, 25))
def test_the_bounded_minimum_is_that_of_non_negative_least_squares(seed, size):
    random = np.random.default_rng(seed)
    design, data = random.normal(size=(40, size)).cumsum(axis=1), random.normal(size=40)
    inverse = np.linalg.inv(design.T @ design)
    loose, start = inverse @ design.T @ data, random.integers(0, 2, size).astype(float)
    found = bounded_minimum(
        full_pattern(size), inverse[np.tri(size, dtype=bool)], loose, start, size
    )
    assert_allclose(found, nnls(design, data)[0], 0, 1e-8)


def test_a_basin_comes_back_from_scattered_stations_with_no_tuning():
    x, y, anomaly = scattered()
    found = basement((x, y), anomaly, contrast=-400)
    at = tuple(np.meshgrid(*[np.linspace(1000, 39_000, 50)] * 2))
    errors = found.predict(at) - basins.bowls(*at)
    assert rms(errors) < 0.005 * 3000
    assert np.mean((np.abs(errors) < 1.96 * found.stderr(at))[basins.bowls(*at) > 300]) > 0.9
    assert 0.09 < found.sigma < 0.14
    assert found.converged
    assert not found.warnings
    assert found.predict(at).min() >= 0
    assert np.isnan(found.predict((1e6, 0)))


@pytest.mark.parametrize("contrast", [*LAWS, lambda z: -450 if z < 500 else -300, 250])
def test_a_profile_comes_back_under_each_law(contrast):
    law = np.vectorize(contrast) if callable(contrast) else contrast
    found = basement(X, across(contrast=law, layers=40 if callable(law) else 1), contrast)
    assert rms(found.predict(X) - trough(X)) < 20
    assert found.misfit < 0.06


def test_topography_and_flying_height_are_allowed_for():
    def top(x):
        return 800 + 300 * np.sin(x / 3000)

    anomaly, along = across(height=0 * X + 1500, top=top), np.arange(-5000, 35_000, 20.0)
    found = basement(X, anomaly, -400, height=1500, topography=(along, top(along)))
    assert rms(found.predict(X) - trough(X)) < 25
    assert rms(found.elevation(X) - top(X) + trough(X)) < 25
    assert rms(basement(X, anomaly, -400).predict(X) - trough(X)) > 75
    standing = basement(X, across(height=top(X) + 1, top=top), -400, height=top(X))
    assert rms(standing.predict(X) - trough(X)) < 20


def test_a_trend_is_found_between_outcrops():
    outcrops = {"x": [0, 1000, 29_000, 30_000], "error": 1}
    found = basement(X, across() + 7 + X / 5000, -400, outcrops=outcrops, trend="linear")
    assert rms(found.predict(X) - trough(X)) < 20
    assert_allclose(found.terms["trend"].value, [10, 0.2], 0.01)


def test_a_well_pulls_as_hard_as_its_error_says():
    anomaly, free = across(noise=0.3), basement(X, across(noise=0.3), -400)
    depth, error = free.predict(14_000), free.stderr(14_000)
    fixed = {"basis": smooth.Spline(free.knot_spacing[0]), "omega": free.omega}
    well = {"x": 14_000, "depth": depth + 2 * error, "error": error}
    found = basement(X, anomaly, -400, wells=well, **fixed)
    assert found.predict(14_000) - depth == pytest.approx(error, rel=0.1)
    assert found.stderr(14_000) == pytest.approx(error / np.sqrt(2), rel=0.1)


def test_a_well_that_ends_in_the_fill_is_only_a_bound():
    anomaly, well = across(noise=0.3), {"x": 14_000, "error": 2, "reached": "no"}
    free = basement(X, anomaly, -400).predict(14_000)
    shallow = basement(X, anomaly, -400, wells=well | {"depth": 900})
    assert shallow.predict(14_000) == pytest.approx(free, abs=3)
    deep = basement(X, anomaly, -400, wells=well | {"depth": free + 150})
    assert deep.predict(14_000) == pytest.approx(free + 150, abs=6)
    assert deep.converged


def test_gross_errors_are_rejected_and_missing_rows_kept_in_place():
    anomaly = across()
    anomaly[[20, 55, 90, 3]] += 4, -6, 3, np.nan
    found = basement(X, anomaly, -400, outliers=0.05)
    assert np.flatnonzero(found.outliers).tolist() == [20, 55, 90]
    assert rms(found.predict(X) - trough(X)) < 20
    assert_allclose(found.table().residual[[20, 55, 90, 3]], [4, -6, 3, np.nan], 0, 0.3)


def test_an_anomaly_with_no_noise_gives_no_ripples():
    found = basement(X, across(noise=0), -400)
    assert np.abs(found.predict(X) - trough(X)).max() < 15
    assert found.converged


def test_what_the_contrast_cannot_explain_is_reported():
    found = basement(X, across() + 3, -400)
    assert "opposite sign" in found.warnings[0]
    assert found.predict(X).min() == 0
    narrow = basement(X, -25 * np.exp(-(((X - 15_000) / 600) ** 2)), -200)
    assert any("too large" in text for text in narrow.warnings)
    walled = basement(X, across(lambda x: 1500.0 * (np.abs(x - 15_000) < 4000)), -400)
    assert "overshoot" in walled.warnings[-1]
    wrong = basement(X, across(), -400, wells={"x": [14_000], "depth": [700]})
    assert any("disagrees with the wells" in text for text in wrong.warnings)


def test_a_line_search_that_finds_nothing_is_no_convergence(monkeypatch):
    monkeypatch.setattr(BasinModel, "reach", lambda *_: 0.0)
    assert not basement(X, across(), -400, basis=smooth.Spline(1000)).converged


def test_a_failure_to_converge_is_reported(monkeypatch):
    take_turns = driver.take_turns
    monkeypatch.setattr(driver, "take_turns", lambda step, turns, _: take_turns(step, turns, 1))
    with pytest.warns(smooth.FitWarning, match="did not converge"):
        assert not basement(X, across(), -400, basis=smooth.Spline(1000)).converged


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"contrast": 400}, "cannot explain that sign"),
        ({"contrast": Exponential(-300, 2e-3)}, "at most -6.3"),
        ({"contrast": -0.4}, "in kg/m³"),
        ({"contrast": lambda z: np.where(z < 100, -400, np.nan)}, "no value at"),
        ({"trend": "constant"}, "needs wells"),
        ({"trend": "linear", "outcrops": {"x": [0, 0]}}, "two, apart"),
        ({"wells": {"x": [5]}}, "lack depth"),
        ({"wells": {"x": [5], "depth": [-3]}}, "well 1 has a negative depth"),
        ({"height": [1, 2]}, "differ in length"),
        ({"topography": ([0, 10], [5, 5])}, "no height at 120"),
        ({"basis": smooth.Delaunay()}, "smooth.Spline"),
        ({"noise": -1}, "least noise"),
    ],
)
def test_a_mistake_names_its_cause(settings, cause):
    with pytest.raises(smooth.InputError, match=cause):
        basement(X, across(), **({"contrast": -400} | settings))


@pytest.mark.parametrize(
    ("name", "contrast", "misfit", "distance"),
    [
        ("Zhou2012_3a", Exponential(-469.2, 0.4078e-3), 0.58, 150),
        ("Chai1988_2a", Exponential(-500, 0.522e-3, -80), 0.8, 400),
    ],
)
def test_the_published_profiles(name, contrast, misfit, distance):
    x, anomaly, depth = (
        np.loadtxt(public_data.path(f"basin/{kind}_{name}.dat"))
        for kind in ("x_obs", "gravity_anomaly", "depth")
    )
    found = basement(x, anomaly, contrast)
    assert found.misfit < misfit
    assert rms(found.predict(x) - depth) < distance


@pytest.mark.usefixtures("folder")
def test_the_command_takes_a_profile_with_its_units_and_wells():
    anomaly = across(contrast=LAWS[1], layers=10) + 5
    pd.DataFrame({"Distance (km)": X / 1000, "anomaly": anomaly}).to_csv("p.csv", index=False)
    Path("w.csv").write_text("x,depth,error,reached\n1,0,2,yes\n14,1200,,no\n")
    flags = "--contrast -0.5 --decay 0.6 --deep-contrast -50 --wells w.csv --trend constant"
    found = summary(f"basement p.csv {flags} -o d.csv --table t.csv --plot s.png")
    assert found["terms"]["trend"]["value"] == pytest.approx([5], abs=0.1)
    assert [well["reached"] for well in found["wells"]] == [True, False]
    for table in map(pd.read_csv, ("d.csv", "t.csv")):
        assert rms(table.depth - trough(table.x)) < 25
    pasted = "".join(f"{x}\r\t{g - 5}\r\n" for x, g in zip(X, anomaly, strict=True))
    assert (
        "Basement under 121 stations" in run("basement - --contrast -600 --beta 3km", pasted).stdout
    )
    assert "are a table" in refusal("basement p.csv --contrast -400 -o d.nc")
    assert "not both" in refusal("basement p.csv --contrast -400 --decay 1 --beta 1km")
    Path("w.csv").write_text("x,depth,reached\n1000,0,perhaps\n")
    assert "w.csv, line 2" in refusal("basement p.csv --contrast -400 --wells w.csv")


@pytest.mark.usefixtures("folder")
def test_the_command_takes_a_grid_in_kilometres():
    axis = np.arange(0, 41, 2.0)
    x, y = np.meshgrid(1000 * axis, 1000 * axis)
    anomaly = basins.gravity(basins.bowls, (x, y, 0 * x), cell=500)
    xr.DataArray(anomaly, {"y_km": axis, "x_km": axis}, name="g").to_netcdf("g.nc")
    found = summary("basement g.nc --contrast -400 --knot-spacing 2.5km")
    assert found["depth"]["max"] == pytest.approx(basins.bowls(x, y).max(), rel=0.02)


@pytest.mark.usefixtures("folder")
def test_the_command_maps_a_basin_in_degrees():
    (x, y, anomaly), plane = scattered(), pyproj.Proj("+proj=aeqd +lon_0=179.9 +lat_0=-40")
    longitude, latitude = plane(x, y, inverse=True)
    stations = {"lon": longitude, "lat": latitude, "elevation": 250, "bouguer": anomaly}
    pd.DataFrame(stations).to_csv("s.csv", index=False)
    ground = {"lat": np.linspace(-40.5, -39, 9), "lon": np.linspace(179, 181, 9)}
    smooth.write_grid(xr.DataArray(np.full((9, 9), 250.0), ground), "dem.nc")
    point = {"type": "Point", "coordinates": plane(2000, 2000, inverse=True)}
    Path("o.geojson").write_text(json.dumps(point))
    flags = "--topography dem.nc --outcrops o.geojson --knot-spacing 2.5km --spacing 1km"
    found = summary(f"basement s.csv --contrast -400 {flags} -o d.nc --plot d.png")
    assert (found["converged"], len(found["wells"])) == (True, 1)
    with smooth.read_grid("d.nc") as grid:
        truth = basins.bowls(*plane(*np.meshgrid(grid.longitude, grid.latitude)))
        assert np.sqrt(np.nanmean((grid.value - truth) ** 2)) < 15
        assert_allclose(grid.elevation, 250 - grid.value, 0, 0.01)
