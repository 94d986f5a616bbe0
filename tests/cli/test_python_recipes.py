"""What the general commands do, done from Python, against plain arrays and closed forms."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from surveys import scatter

import smooth
from smooth import FitWarning, InputError

pytestmark = pytest.mark.usefixtures("folder")
X, Y, VALUES = scatter()
UTM = pyproj.Proj("EPSG:32652")
CORNERS = [[130.01, 32.01], [130.08, 32.01], [130.08, 32.06], [130.01, 32.06], [130.01, 32.01]]


def geojson(name, kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    feature = {"type": "Feature", "geometry": geometry, "properties": properties}
    Path(name).write_text(json.dumps(feature))
    return name


def projected(points):
    return np.column_stack(UTM(*np.transpose(points)))


def test_a_table_in_kilometres_gives_the_fit_of_its_arrays():
    values = np.where(np.arange(X.size) == 3, -9999, VALUES)
    table = pd.DataFrame({"x (km)": X, "y (km)": Y, "g": values, "h": X % 1, "station": "007"})
    spline = smooth.Spline("2000m")
    result = smooth.fit_table(table, spline, terms="h", missing=-9999, grid_spacing="500m")
    values[3] = np.nan
    plain = smooth.fit((X, Y), values, smooth.Spline(2), [smooth.Linear("h", X % 1)])
    assert (result.columns["value"], result.lines) == ("g", {"missing": [3]})
    assert_allclose(result.grid().to_array(), plain.grid(0.5).to_array())
    assert_allclose(result.grid("1km").x, plain.grid(1).x)
    assert_allclose(result.table().fitted[4:], (values - plain.residuals)[4:])
    assert set(result.table().station) == {"007"}
    assert "1 row with a missing value: row 3" in repr(result)


def test_faults_and_a_boundary_are_brought_to_the_stations_system():
    fault = [[130.03, 32.0], [130.05, 32.08]]
    files = {"faults": geojson("f.json", "LineString", fault)}
    files["boundary"] = geojson("b.json", "Polygon", [CORNERS])
    (line,) = smooth.read_faults("f.json", "EPSG:32652")
    (area,) = smooth.read_boundary("b.json", 32652)
    assert_allclose(line, projected(fault))
    assert_allclose(shapely.get_coordinates(area), projected(CORNERS))
    assert_array_equal(smooth.read_faults("f.json")[0], fault)

    table = {"lon": 130 + X / 100, "lat": 32 + Y / 100, "g": VALUES}
    result = smooth.fit_table(table, smooth.Delaunay(refine=False), to_crs=32652, **files)
    basis = smooth.Delaunay(refine=False, faults=[projected(fault)], domain=[projected(CORNERS)])
    plain = smooth.fit(UTM(table["lon"], table["lat"]), VALUES, basis)
    assert_allclose(result.fit.residuals, plain.residuals, 0, 1e-6)
    assert result.lines["outside"] == np.flatnonzero(~plain.used).tolist()


def test_a_file_of_shapes_that_states_no_system_is_left_as_it_is_and_its_guesses_are_told():
    Path("f.txt").write_text("x;y\n1,500;2,250\n3,125;4,750\n")
    with pytest.warns(FitWarning, match="`decimal='.'`"):
        assert smooth.read_faults("f.txt", 32652)[0].tolist() == [[1.5, 2.25], [3.125, 4.75]]
    assert smooth.read_faults("f.txt", decimal=".")[0].tolist() == [[1500, 2250], [3125, 4750]]


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ({"terms": "h"}, "`terms='h'`: s.csv has no such column"),
        ({"stream": True, "outliers": 0.01}, "`outliers` needs all the rows"),
        ({"to_crs": 4326}, "`to_crs` needs .* Give `crs`"),
        ({"basis": smooth.Spline(), "faults": "f.json"}, "need a Delaunay basis"),
        ({"grid_spacing": "wide"}, "`grid_spacing` must be a number"),
        ({"table": [X, Y]}, "read from files"),
        ({"table": X}, "not ndarray"),
        ({"table": {"x": [], "y": [], "g": []}}, "no rows"),
    ],
)
def test_a_mistake_names_the_argument(choices, cause):
    pd.DataFrame({"x": X, "y": Y, "g": VALUES}).to_csv("s.csv", index=False)
    with pytest.raises(InputError, match=cause):
        smooth.fit_table(**{"table": "s.csv"} | choices)


def test_several_files_are_one_stream_which_keeps_no_table():
    table = pd.DataFrame({"x": X, "y": Y, "g": VALUES})
    table[:100].to_csv("a.csv", index=False)
    table[100:].to_csv("b.csv", index=False)
    basis = smooth.Spline(2, region=(0, 10, 0, 8), domain="all")
    result = smooth.fit_table(["a.csv", "b.csv"], basis)
    assert_allclose(
        result.fit.predict((X, Y)), smooth.fit((X, Y), VALUES, basis).predict((X, Y)), 0, 1e-4
    )
    with pytest.raises(InputError, match="does not keep its rows"):
        result.table()


def test_a_fit_is_evaluated_at_a_table_or_a_grid_in_another_system():
    fit = smooth.fit(UTM(130 + X / 100, 32 + Y / 100), VALUES, smooth.Spline(2000), crs=32652)
    wells = {"name": ["a", "b", "c"], "lon": [130.04, np.nan, 131], "lat": [32.03, 32, 32]}
    table = smooth.predict_at(fit, wells)
    assert_allclose(table.value, [fit.predict(UTM(130.04, 32.03)), np.nan, np.nan])
    assert (table.name.tolist(), table.attrs["lines"]) == (
        wells["name"],
        {"missing": [1], "outside": [2]},
    )
    lon, lat = np.linspace(130.02, 130.06, 3), np.linspace(32.02, 32.05, 4)
    grid = smooth.predict_at(fit, xr.DataArray(np.zeros((3, 4)), {"lon": lon, "lat": lat}))
    assert_allclose(grid.stderr, fit.stderr(UTM(*np.meshgrid(lon, lat))))


def test_a_table_is_converted_as_proj_converts_its_points():
    points = pd.DataFrame(CORNERS, columns=["lon", "lat"]).assign(station="007")
    table = smooth.convert_table(points, pyproj.CRS(32652))
    assert_allclose(table[["x", "y"]], projected(CORNERS))
    assert (table.columns[2], table.attrs["columns"]) == ("station", {"x": "lon", "y": "lat"})
    assert json.loads(table.attrs["settings"]) == {"from": "EPSG:4326", "crs": "EPSG:32652"}
    assert_allclose(smooth.convert_table(table, 4326, crs=32652).iloc[:, :2], CORNERS)
    with pytest.warns(FitWarning, match="far outside the area"):
        smooth.convert_table(points, "EPSG:32655")


def test_contours_spots_and_grids_are_read_as_the_sources_of_a_dem():
    geojson("c.json", "LineString", CORNERS, ELEV=10)
    Path("s.csv").write_text("lon,lat,depth\n130.04,32.03,5\n")
    contours = smooth.read_contours(["c.json", "s.csv"], max_gap="9km")
    assert_array_equal(contours.lines[0], np.column_stack([CORNERS, [10] * 5]))
    assert (contours.spots.tolist(), contours.crs) == ([[130.04, 32.03, -5]], "EPSG:4326")
    assert "s.csv: 0 lines of 0 points, and 1 spots. Height is '−depth'." in contours.notes

    axes = {"lat": [31.9, 32.1], "lon": [129.9, 130.1]}
    smooth.write_grid(xr.DataArray(np.full((2, 2), 77.0), axes), "g.nc")
    sources = smooth.read_terrain(["c.json", "g.nc"], spots="s.csv")
    assert [list(source.files) for source in sources] == [["c.json", "s.csv"], ["g.nc"]]
    heights = smooth.dem(sources, 0.01).value
    nearest = [heights.sel(longitude=x, latitude=32.03, method="nearest") for x in (130.04, 129.95)]
    assert_allclose(nearest, [-5, 77], 0, 1e-3)
    with pytest.raises(InputError, match=r"g\.nc is a grid"):
        smooth.read_contours("g.nc")
    with pytest.raises(InputError, match=r"`value='top'`: c\.json has no such property"):
        smooth.read_contours("c.json", value="top")


def test_a_record_indexed_by_time_gives_the_fit_of_its_terms():
    random = np.random.default_rng(0)
    times = pd.date_range("2024-03-01", periods=400, freq="20min", tz="Asia/Tokyo")
    times, air = times.delete(slice(200, 220)), random.normal(1010, 4, 380)
    values = 2 * (times > times[90]) - 0.3 * air + random.normal(0, 0.05, 380)
    record = pd.DataFrame({"gravity": values, "air pressure": air}, times)
    choices = {"jumps": times[91], "restart_after": "2h", "periods": "5h", "knot_spacing": "24h"}
    result = smooth.fit_series(record, **choices)
    utc = times.tz_convert(None)
    terms = [smooth.Tides(), smooth.Pressure(air), smooth.Harmonics(["5h"]), smooth.Jumps(utc[91])]
    plain = smooth.fit(utc, values, smooth.Spline("24h"), [*terms, smooth.TiltDecay(utc[[0, 200]])])
    assert list(result.fit.terms) == list(plain.terms)
    assert_allclose(result.table().residual, plain.residuals, 0, 1e-6)
    assert_allclose(result.fit.terms["jumps"].value, 2, 0.05)
    assert_array_equal(result.table().time, utc)
    assert result.notes == ("Took the first row, and 1 after gaps, as restarts.",)
    assert_allclose(smooth.predict_at(result.fit, record).value, result.table().drift)


def test_a_record_of_plain_numbers_asks_for_their_unit():
    record = {"time": np.arange(100), "g": np.arange(100) % 7.0, "pressure": 1000.0}
    with pytest.raises(InputError, match="Give `pressure=False`"):
        smooth.fit_series(record, value="g")
    with pytest.raises(InputError, match="give their `time_unit`"):
        smooth.fit_series(record, value="g", restarts=0)
    with pytest.raises(InputError, match="`time_unit` must be"):
        smooth.fit_series(record, value="g", time_unit="hours")
    result = smooth.fit_series(record, value="g", pressure=False, jumps=[20.5, 60], knot_spacing=50)
    assert (list(result.fit.terms), result.fit.terms["jumps"].value.size) == (["jumps"], 2)
