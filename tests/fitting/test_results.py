"""What every kind of result shares: grids, profiles, tables, summaries and statistics."""

import json
from functools import cache
from xml.etree import ElementTree

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import smooth
from smooth import gravity, magnetics


def hills(x, y):
    return 300 + 150 * np.sin(x / 400) * np.cos(y / 500)


RANDOM = np.random.default_rng(0)
X, Y, NOISE = RANDOM.uniform(0, 4000, 200), RANDOM.uniform(0, 3000, 200), RANDOM.normal(size=200)
HEIGHT, LINES, AXIS = hills(X, Y), (Y // 500).astype(int), np.arange(-1000.0, 5001, 200)
DEM = xr.DataArray(hills(AXIS, AXIS[:, None]), {"y": AXIS, "x": AXIS})
FIELD = np.sin(X / 900) + Y / 2000 + 0.05 * NOISE
FIELD[7] = np.nan
BASIS, FLIGHT = smooth.Spline(cells=4), (X, Y, HEIGHT + 200)
MAGNETIC = HEIGHT - 300 + 100 * FIELD


def section():
    x = np.linspace(0, 8000, 40)
    anomaly, ground = 80 * np.sin(x / 700) + NOISE[:40] + 0 * FIELD[:40], 200 + 50 * np.sin(x / 700)
    guess = {"magnetization": (3, 1), "thickness": (400,), "knot_spacing": 2000}
    return magnetics.section((x, 600 + 0 * x), anomaly, (x, ground), 45, -5, azimuth=0, **guess)


MAKERS = {
    "fit": lambda: smooth.fit((X, Y), FIELD + HEIGHT, BASIS, [smooth.Linear("height", HEIGHT)]),
    "basement": lambda: gravity.basement((X, Y), FIELD - 8, -400, basis=BASIS),
    "density": lambda: gravity.density(
        (X, Y, HEIGHT), FIELD + 0.1 * HEIGHT, DEM, cell=1000, radius=900, basis=BASIS
    ),
    "map": lambda: magnetics.magnetization_map(FLIGHT, MAGNETIC, DEM, 45, -5, cell=600),
    "mean": lambda: magnetics.mean_magnetization(FLIGHT, MAGNETIC, DEM, 45, -5, basis=BASIS),
    "levelling": lambda: magnetics.level((X, Y), FIELD + LINES % 2, LINES, basis=BASIS),
    "section": section,
}
SPATIAL = [kind for kind in MAKERS if kind != "section"]
COLUMNS = {
    "fit": "x y value smooth stderr height residual outlier",
    "basement": "x y anomaly fitted residual outlier depth stderr elevation",
    "density": "x y free_air bouguer_anomaly smooth residual outlier density stderr",
    "map": "x y anomaly fitted trend residual outlier magnetization stderr",
    "mean": "x y anomaly terrain corrected residual outlier",
    "levelling": "x y anomaly level residual outlier",
    "section": "distance anomaly filtered fitted residual",
}


@cache
def made(kind):
    return MAKERS[kind]()


def expected_layers(kind, at):
    """Return what a grid should hold, from the methods that evaluate single places."""
    result = made(kind)
    source = result.fit if kind in ("mean", "levelling") else result
    layers = {"value": source.predict(at), "stderr": source.stderr(at)}
    if kind == "basement":
        layers["elevation"] = result.elevation(at)
    if kind == "density":
        layers |= {"resolved": result.resolved(at), "bouguer": result.fit.predict(at)}
    if kind == "map":
        half = np.divide(result.cell, 2)
        centres = result.grid().sel(x=xr.DataArray(at[0]), y=xr.DataArray(at[1]), method="nearest")
        over = [
            result.used & (abs(X - x) < half[0]) & (abs(Y - y) < half[1])
            for x, y in zip(centres.x.values, centres.y.values, strict=True)
        ]
        layers["relative_stderr"] = result.relative_stderr(at)
        layers["residual"] = [result.residuals[rows].mean() for rows in over]
    return layers


@pytest.mark.parametrize("kind", SPATIAL)
@pytest.mark.parametrize(
    ("registration", "x", "y"),
    [("node", [530, 1530, 2530], [310, 1310, 2310]), ("pixel", [1030, 2030], [810, 1810])],
)
def test_a_grid_holds_the_results_layers_within_its_region(kind, registration, x, y):
    grid = made(kind).grid(1000, (530, 2530, 310, 2310), registration=registration)
    assert (grid.x.values.tolist(), grid.y.values.tolist()) == (x, y)
    assert grid.node_offset == (registration == "pixel")
    expected = expected_layers(kind, tuple(axis.ravel() for axis in np.meshgrid(x, y)))
    assert list(grid.data_vars) == list(expected)
    for name, layer in expected.items():
        assert_allclose(grid[name].values.ravel(), layer, 1e-9, equal_nan=False, err_msg=name)


@pytest.mark.parametrize("kind", SPATIAL)
def test_a_profile_holds_the_same_layers_along_its_line(kind):
    profile = made(kind).profile((710, 530), (2310, 1730), size=3)
    assert_allclose(profile.distance, [0, 1000, 2000])
    expected = expected_layers(kind, ([710, 1510, 2310], [530, 1130, 1730]))
    assert list(profile.data_vars) == list(expected)
    for name, layer in expected.items():
        assert_allclose(profile[name], layer, 1e-9, equal_nan=False, err_msg=name)


@pytest.mark.parametrize(("kind", "side"), [("density", 1000), ("map", 600)])
def test_a_map_of_cells_is_gridded_on_them_unless_nodes_are_asked_for(kind, side):
    cells = made(kind).grid()
    assert cells.node_offset == 1
    assert_allclose(np.diff(cells.x), side)
    assert cells.identical(made(kind).grid(registration="pixel"))
    for nodes in (made(kind).grid(registration="node"), made(kind).grid(region=(0, 900, 0, 900))):
        assert nodes.node_offset == 0
        assert np.diff(nodes.x).max() < side / 2


@pytest.mark.parametrize("kind", ["mean", "levelling"])
def test_a_smooth_anomaly_has_the_slope_of_its_own_grid(kind):
    grid = made(kind).grid(1, (1000, 1002, 1000, 1002), derivatives=True)
    assert grid.slope_x[1, 1] == pytest.approx(grid.value.differentiate("x")[1, 1].item(), 1e-4)


@pytest.mark.parametrize("kind", ["basement", "density", "map"])
def test_a_model_of_the_ground_refuses_derivatives(kind):
    with pytest.raises(smooth.InputError, match="`derivatives` cannot be given"):
        made(kind).grid(500, derivatives=True)


def test_a_grid_outside_the_domain_warns_at_the_callers_line():
    with pytest.warns(smooth.FitWarning, match="No node") as caught:
        made("levelling").grid(1000, (1e6, 1.002e6, 0, 2000))
    assert caught[0].filename == __file__


@pytest.mark.parametrize("kind", MAKERS)
def test_a_table_has_each_input_row_and_records_the_settings(kind):
    result = made(kind)
    table = result.table()
    assert list(table) == COLUMNS[kind].split()
    assert len(table) == (40 if kind == "section" else X.size)
    assert np.flatnonzero(table["residual"].isna()).tolist() == [7]
    assert json.loads(table.attrs["settings"]).keys() == result.settings.keys()


@pytest.mark.parametrize("kind", MAKERS)
def test_the_misfit_is_that_of_the_rows_that_took_part(kind):
    result = made(kind)
    table = result.table()
    took_part = table["residual"].notna() & ~table.get("outlier", np.False_)
    assert_array_equal(result.used, took_part)
    assert result.n_data == took_part.sum()
    assert result.misfit == pytest.approx(np.sqrt((table["residual"][took_part] ** 2).mean()))


@pytest.mark.parametrize("kind", ["fit", "density", "mean", "levelling"])
def test_the_fitted_values_are_the_smooth_part_plus_the_terms(kind):
    result = made(kind)
    surface = getattr(result, "fit", result).predict((X, Y))
    expected = surface + sum(term.contribution for term in result.terms.values())
    assert_allclose(result.fitted[result.used], expected[result.used], 0, 1e-8)


@pytest.mark.parametrize("kind", MAKERS)
def test_text_and_notebook_both_show_the_summary_and_the_warnings(kind):
    result = made(kind)
    title, rows = result.summary()
    assert f" {result.n_data} " in title
    assert float(dict(rows)["sigma"].split()[0]) == pytest.approx(result.sigma, 0.01)
    notes = [("note", text) for text in result.warnings]
    assert any("1 row" in text for _, text in notes)

    page = ElementTree.fromstring(result._repr_html_())
    assert page.find("p/b").text == title
    assert [(row[0].text or "", row[1].text) for row in page.iter("tr")] == rows + notes
    lines = repr(result).splitlines()
    assert lines[0] == title
    for line, (_, text) in zip(lines[1:], rows + notes, strict=True):
        assert line.endswith(text)
