"""What a map shows, read back from its figure."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from commands import refusal, summary
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import colormaps
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from PIL import Image

import smooth
from smooth.plot import draw_map
from smooth.plot.charts import Layer
from smooth.plot.colours import scale_of
from smooth.plot.style import MapStyle

pytestmark = pytest.mark.usefixtures("folder")
U, V = np.meshgrid(np.linspace(0, 1, 60), np.linspace(0, 1, 50))
HILL = 10 * np.exp(-8 * ((U - 0.5) ** 2 + (V - 0.5) ** 2))


def grid_of(values, west=5e5, south=4e6, sides=(2e4, 2e4), **attributes):
    axes = {"y": south + sides[1] * V[:, 0], "x": west + sides[0] * U[0]}
    return xr.DataArray(values, axes, attrs=attributes)


def drawn(thing, **options):
    axes = Figure(dpi=40).subplots()
    draw_map(thing, ax=axes, **options) if hasattr(thing, "coords") else thing.plot(
        ax=axes, **options
    )
    axes.figure.draw_without_rendering()
    return axes


def part(axes, name):
    return axes.findobj(lambda own: own.get_gid() == name)


def ticks(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


def pixels(axes):
    return axes.images[0].get_array()


def test_contours_lie_at_their_labels_and_the_bar_has_the_unit():
    axes = drawn(grid_of(HILL, long_name="bouguer_anomaly", units="mGal"), contour_interval=2)
    assert axes.get_title("left") == "Bouguer anomaly"
    assert axes.child_axes[0].get_ylabel() == "Bouguer anomaly (mGal)"
    assert (axes.get_xlabel(), "510" in ticks(axes.xaxis)) == ("Easting (km)", True)
    labels = part(axes, "contour")
    assert len(labels) >= 3
    for label in labels:
        radius = np.hypot(*np.subtract(label.get_position(), (5.1e5, 4.01e6))) / 2e4
        assert float(label.get_text()) == pytest.approx(10 * np.exp(-8 * radius**2), rel=0.01)
        assert float(label.get_text()) % 2 == 0


@pytest.mark.parametrize(
    ("crs", "west", "south", "sides"),
    [
        (4326, 179.8, -60.2, (0.6, 0.3)),
        (3857, 1e6, 8.4e6, (4e4, 4e4)),
        (2227, 6e6, 2e6, (3000, 2000)),
    ],
)
def test_the_scale_bar_is_as_long_on_the_ground_as_it_says(crs, west, south, sides):
    axes = drawn(grid_of(HILL, west, south, sides, crs=f"EPSG:{crs}"))
    (bar,) = axes.artists
    size, unit = bar.txt_label.get_text().split()
    x = west + sides[0] / 2 + np.array([0, bar.size_bar.get_children()[0].get_width()])
    ends = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(
        x, [south + sides[1] / 2] * 2
    )
    length = pyproj.Geod(ellps="WGS84").line_length(*ends)
    assert length == pytest.approx(float(size) * {"m": 1, "km": 1000}[unit], rel=0.01)
    if crs == 4326:
        assert {"179.8°E", "180°", "179.8°W"} <= set(ticks(axes.xaxis))
        assert axes.get_aspect() == pytest.approx(2, rel=0.01)


def test_coordinates_that_could_be_anything_get_no_scale():
    axes = drawn(grid_of(HILL, 0, 0, (1, 1)))
    assert (axes.get_xlabel(), len(axes.artists)) == ("x", 0)


def test_a_hill_is_lit_from_the_north_west_and_level_ground_keeps_the_bars_colour():
    grid = grid_of(np.maximum(HILL, 3))
    lit, flat = (pixels(drawn(grid, shading=on, cmap="viridis")) for on in (True, False))
    assert (lit - flat)[32, 21, :3].min() > 0 > (lit - flat)[17, 38, :3].max()
    assert_allclose(lit[1, 1], colormaps["viridis"](0.0))


def test_residuals_are_white_at_zero_and_magnetic_colours_share_the_map_equally():
    image = pixels(drawn(grid_of(HILL - 2, long_name="residual"), shading=False))
    assert image[abs(HILL - 2) < 0.1][:, :3].min() > 0.9
    assert (image[HILL > 8][:, 0] > 2 * image[HILL > 8][:, 2]).all()
    greys = pixels(drawn(grid_of(HILL**1.5, units="nT"), shading=False, cmap="gray"))[..., 0]
    assert_allclose(np.histogram(greys, 4, (0, 1))[0] / HILL.size, 0.25, atol=0.08)


@given(
    st.integers(0, 999), st.sampled_from(["field", "residual", "error", "terrain"]), st.booleans()
)
def test_any_scale_rises_and_its_ticks_lie_on_the_bar(seed, kind, equalize):
    random = np.random.default_rng(seed)
    values = (
        random.standard_cauchy((5, 9)).round(seed % 3) * 10.0 ** (seed % 17 - 8) * (seed % 7 > 0)
    )
    scale = scale_of(Layer("a", None, values + seed % 2 * 1e3, kind), MapStyle(equalize=equalize))
    assert (np.diff(scale.breaks) > 0).all()
    assert scale.ticks().size >= 2
    assert (np.diff(scale.shares(scale.ticks())) > 0).all()


def test_ground_that_the_data_do_not_fix_is_faded_and_the_error_has_its_own_panel():
    grid = xr.Dataset({"value": grid_of(HILL), "stderr": grid_of(0.1 + 5 * (U > 0.8))})
    axes, plain = drawn(grid, shading=False), drawn(grid["value"], shading=False)
    assert pixels(axes)[U > 0.85][:, :3].min() > 0.6 > pixels(plain)[U > 0.8][:, :3].min()
    assert pixels(axes)[U < 0.8][:, :3].min(axis=1).max() < 0.7
    assert "faded where poorly known" in part(axes, "caption")[0].get_text()
    assert len(draw_map(grid, "two.png", panels="value,error", dpi=30).axes) == 2
    assert drawn(grid, panels="error").get_title("left") == "Stderr"


@pytest.mark.parametrize("sign", [1, -1])
def test_a_polar_grid_is_drawn_about_the_pole_with_no_seam(sign):
    longitude, latitude = np.arange(0, 360, 10.0), sign * np.arange(70, 90.1, 2)
    values = np.outer(90 - abs(latitude), np.sin(np.radians(longitude)))  # which grows toward 90°E
    axes = drawn(
        xr.DataArray(values, {"lat": latitude, "lon": longitude}), cmap="gray", shading=False
    )
    image, across = pixels(axes), np.linspace(-1.15, 1.15, 800)
    inside = np.hypot(across, across[:, None]) < 0.98
    assert image[inside][:, 3].all()
    assert np.corrcoef(image[inside][:, 0], np.tile(across, (800, 1))[inside])[0, 1] > 0.999


def test_a_coast_faults_and_places_are_converted_to_the_map_and_names_stay_text():
    to_degrees = pyproj.Transformer.from_crs(32652, 4326, always_xy=True).transform
    line = np.column_stack(to_degrees([5.02e5, 5.15e5], [4.003e6, 4.012e6])).tolist()
    far = [[-51.0, 0.0], [39.0, 0.0]]  # beyond the projection's reach, as most of a world coast is
    Path("coast.json").write_text(
        json.dumps({"type": "MultiLineString", "coordinates": [line, far]})
    )
    towns = pd.DataFrame(line, columns=["lon", "lat"]).assign(town=[r"$\broken{", "007"])
    towns.to_csv("towns.csv", index=False)
    faults = [[(5.1e5, 4e6), (5.1e5, 4.1e6)]]
    axes = drawn(
        grid_of(HILL, crs="EPSG:32652"), coast="coast.json", places="towns.csv", faults=faults
    )
    assert_allclose(
        part(axes, "coast")[0].get_segments()[0], [[5.02e5, 4.003e6], [5.15e5, 4.012e6]]
    )
    assert_allclose(part(axes, "faults")[0].get_segments(), faults)
    placed = {text.get_text(): text.xy for text in axes.texts if hasattr(text, "xy")}
    assert_allclose([placed[r"$\broken{"][0], placed["007"][0]], [5.02e5, 5.15e5])
    with pytest.warns(smooth.FitWarning, match="Nothing of the places lies on the map"):
        drawn(grid_of(HILL), places={"far": (0, 0)})


@pytest.fixture(scope="module")
def survey():
    x, y, noise = np.random.default_rng(0).uniform(0, 1, (3, 200))
    table = pd.DataFrame(
        {"lon": 130 + x, "lat": 32 + y, "free_air_mGal": np.sin(4 * x) + y + noise / 9}
    )
    table.iloc[5, 2] += 4
    return table, smooth.fit_table(table, smooth.Spline(cells=6), outliers=0.05)


def test_a_fits_map_has_its_stations_and_its_columns_name_even_once_saved(survey):
    table, result = survey
    result.fit.save("fit")
    for own in (result, smooth.load("fit")):
        axes = drawn(own)
        assert axes.child_axes[0].get_ylabel() == "free air (mGal)"
        assert_allclose(part(axes, "stations")[0].get_xdata(), table.lon.drop(5))
        assert_allclose(part(axes, "rejected")[0].get_xdata(), table.lon[5])
    assert not part(drawn(result, stations=False), "stations")


def test_the_flags_set_the_size_and_mistakes_are_refused_before_the_work(survey):
    survey[0].to_csv("s.csv", index=False)
    smooth.write_grid(survey[1].grid(0.05), "g.nc")
    summary(
        r"map g.nc -o m.png --figure-size 12.7/7.62 --dpi 50 --color-range 0/1 --title '$\no{$'"
    )
    with Image.open("m.png") as picture:
        assert picture.size == (250, 150)
        assert "--figure-size" in picture.info["Description"]
    for flags, cause in [
        ("--plot m.png --cmap virdis", "--cmap virdis .* viridis"),
        ("--plot m.png --color-range 2/1", "--color-range must be a lower and a higher"),
        ("--plot m.png --draw-coast none.json", "no such file"),
        ("--plot m.png --dpi 90000", "Lower --dpi"),
        ("--title a", "need --plot"),
        ("--plot m.gif", r"\.html"),
        ("--plot-abic m.html", "Only a map can be an HTML page"),
    ]:
        assert re.search(cause, refusal(f"grid nowhere.csv {flags}"))
    assert "this map has value, error" in refusal("map g.nc -o m.png --panels tilt")
    assert "over 500 contours" in refusal("map g.nc -o m.png --contour-interval 1e-6")
    assert "the grid's layers are" in refusal("map g.nc -o m.png --layer z")


def test_a_curve_lies_over_its_data_with_its_band_and_its_columns_names():
    days = np.linspace(0, 9, 80)
    record = pd.DataFrame({"day": days, "level (mm)": np.sin(days) + np.cos(days * 97) / 9})
    result = smooth.fit_series(record, time="day", value="level (mm)")
    axes = drawn(result.fit)
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("day", "level (mm)")
    assert [text.get_text() for text in axes.get_legend().get_texts()] == [
        *("data", "fit", "95% interval of the fit")
    ]
    assert_allclose(axes.lines[0].get_ydata(), record["level (mm)"])
    with pytest.raises(smooth.InputError, match="`cmap` is for a map"):
        result.fit.plot(cmap="gray")


@pytest.mark.parametrize("dimensions", [1, 2])
def test_the_diagnostics_are_those_of_fits_that_really_leave_each_row_out(dimensions):
    random = np.random.default_rng(dimensions)
    points, weights = random.uniform(0, 1, (dimensions, 40)), random.uniform(0.1, 10, 40)
    values = np.sin(4 * points).sum(axis=0) + random.normal(0, 0.1 / np.sqrt(weights))
    basis = smooth.Spline(cells=4, region=(0, 1) * dimensions, domain="all")
    fit, scores = smooth.fit(tuple(points), values, basis, weights=weights), []
    for k, others in enumerate(~np.eye(40, dtype=bool)):
        rest = smooth.fit(
            tuple(points[:, others]), values[others], basis, [], weights[others], omega=fit.omega
        )
        place = tuple(points[:, [k]])
        stated = fit.sigma * np.hypot(rest.stderr(place) / rest.sigma, weights[k] ** -0.5)
        scores.append(((values[k] - rest.predict(place)) / stated).item())
    figure = fit.plot_diagnostics("left-out.svg")
    assert_allclose(part(figure, "scores")[0].get_ydata(), np.sort(scores), atol=1e-6)
