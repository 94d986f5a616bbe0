"""The files and arrays beside a survey state their own units and codes, and so do its results."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from commands import peer, run, summary
from numpy.testing import assert_allclose

import smooth
from smooth import gravity, magnetics

pytestmark = pytest.mark.usefixtures("folder")
X, Y, NOISE = np.random.default_rng(0).uniform(0, 4000, (3, 120))
FEET = "EPSG:2263"


def stated(values, unit):
    return xr.DataArray(np.array(values, float), attrs={"units": unit})


def units_of(path):
    return smooth.read_table(path).attrs["units"]


@pytest.mark.parametrize("row", ["#,deg,deg,ft,mGal", "# -,deg,deg,[ft],[mGal]"])
def test_a_row_of_units_may_begin_as_a_note(row):
    Path("s.csv").write_text(f"no,lon,lat,Elev,Obs Grav\n{row}\n1,-111.5,40.25,5000,979700\n")
    result = summary("reduce s.csv")
    assert result["values"]["FAC"] == pytest.approx([470.86], abs=0.01)
    assert result["lines"] == {"units": [2]}


@pytest.mark.parametrize(
    "header", ["lon,lat,STATION_ELEV,Gravity_AAGD07", "経度(度),緯度(度),標高(m),重力値(mGal)"]
)
def test_the_names_of_national_surveys_are_known(header):
    Path("s.csv").write_text(f"{header}\n-111.5,40.25,1524,979700\n", "utf-8")
    assert summary("reduce s.csv")["values"]["free_air"] == pytest.approx([-21.25], abs=0.01)


def test_a_cell_in_the_row_of_units_may_hold_a_line_break():
    rows = ["lon,lat,Elev,g", '"decimal\ndegrees",deg,ft,mGal', "-111.5,40.25,5000,979700"]
    Path("s.csv").write_text("\n".join(rows))
    assert summary("reduce s.csv")["values"]["FAC"] == pytest.approx([470.86], abs=0.01)


def test_names_and_units_may_both_be_notes():
    Path("s.txt").write_text("# lon lat elev g\n# deg deg ft mGal\n-111.5 40.25 5000 979700\n")
    assert units_of("s.txt")["elev (ft)"] == "ft"


def test_a_note_of_as_many_words_is_no_row_of_units():
    Path("s.txt").write_text("x y z\n# made by m\n1 2 3\n4 5 6\n")
    assert list(smooth.read_table("s.txt")) == ["x", "y", "z"]


@pytest.mark.parametrize(("crs", "size"), [("EPSG:32633", 1000), (FEET, 3280.8333), (None, 1000)])
def test_a_shape_in_kilometres_is_brought_to_the_stations_unit(crs, size):
    Path("b.csv").write_text("x (km),y (km)\n1,1\n3,1\n3,2\n1,1\n")
    stations = gravity.read_station_table(pd.DataFrame({"x": X, "y": Y, "h": 0}), crs=crs)
    assert stations.polygons("b.csv")[0].bounds == pytest.approx(size * np.array([1, 1, 3, 2]))


def test_a_boundary_in_kilometres_bounds_stations_in_metres():
    Path("b.csv").write_text("x (km),y (km)\n0,0\n2,0\n2,4\n0,4\n0,0\n")
    pd.DataFrame({"x": X, "y": Y, "value": X + NOISE / 100}).to_csv("s.csv", index=False)
    result = summary("grid s.csv --crs EPSG:32633 --boundary b.csv --knot-spacing 1km")
    assert result["n_data"] == np.sum(X < 2000)


def test_wells_and_shapes_in_japan_are_read_as_the_stations_are():
    north, east = pyproj.Transformer.from_crs(6668, 6677).transform(34.0, 139.8)
    table = pd.DataFrame({"X": north + X, "Y": east + Y})
    stations = gravity.read_anomaly(table.assign(anomaly=-1), crs="EPSG:6677")
    wells = gravity.read_wells(table.assign(depth=100), stations)
    assert_allclose(wells[["x", "y"]].T, stations.positions)
    assert_allclose(wells["x"], east + Y)


@pytest.mark.parametrize(("unit", "size"), [("ft", 1), ("m", 3937 / 1200)])
def test_wells_are_brought_to_the_unit_of_the_stations_crs(unit, size):
    stations = gravity.read_anomaly(pd.DataFrame({"x": X, "y": Y, "anomaly": -1}), crs=FEET)
    table = pd.DataFrame({f"x ({unit})": [1000], f"y ({unit})": 500, "depth": 50})
    assert gravity.read_wells(table, stations).iloc[0].tolist() == pytest.approx(
        [1000 * size, 500 * size, 50]
    )


def write_contours(name, levels):
    angles = np.append(np.linspace(0, 6, 12), 0)
    features = [
        {
            "type": "Feature",
            "properties": {name: level},
            "geometry": {
                "type": "LineString",
                "coordinates": (k * np.c_[np.cos(angles), np.sin(angles)]).tolist(),
            },
        }
        for k, level in enumerate(levels, 1)
    ]
    Path("c.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def levels_of(path, **options):
    return [line[0, 2] for line in smooth.read_contours(path, **options).lines]


def test_contours_take_the_users_unit_and_codes():
    write_contours("elev", [3000, -9999, 2000, 1000])
    assert "`missing=-9999`" in " ".join(smooth.read_contours("c.geojson").notes)
    levels = levels_of("c.geojson", missing=-9999, units={"elev": "ft"})
    assert levels == pytest.approx([914.4, 609.6, 304.8])


def test_a_field_of_ogr_is_found_with_its_unit():
    write_contours("ELEV_FT", [2000, 1000])
    peer("ogr2ogr -f OGR_GMT c.gmt c.geojson")
    assert levels_of("c.gmt") == pytest.approx([609.6, 304.8])


def test_a_geotiff_keeps_the_kilometres_of_the_grid_that_gdal_made_it_from():
    axes = {name: (name, [0.0, 1, 2], {"units": "km", "axis": name.upper()}) for name in "yx"}
    xr.DataArray(np.ones((3, 3)), axes, name="z").to_netcdf("g.nc")
    peer("gdal_translate -q g.nc g.tif")
    assert smooth.read_grid("g.tif").x.units == "km"


def test_a_survey_leaves_out_a_listed_height_that_is_missing_and_states_its_units():
    rows = [f"{name},2020-01-01 {10 + k}:00,3000.{k}" for k, name in enumerate("ABABA")]
    Path("b.csv").write_text("\n".join(["station,time,reading", *rows]))
    Path("p.csv").write_text("station,lon,lat,Elev (ft)\nA,130,32,100\nB,130.1,32,-9999\n")
    summary("survey b.csv --base A=979000 --stations p.csv --missing -9999 -o s.csv")
    assert_allclose(pd.read_csv("s.csv")["height"], [30.48, np.nan])
    assert units_of("s.csv").items() >= {"gravity": "mGal", "stderr": "mGal", "height": "m"}.items()


def test_formulas_convert_the_units_of_their_arrays():
    angle, height, day = stated(np.pi / 6, "rad"), stated(1000, "ft"), "2020-01-01"
    assert gravity.normal_gravity(angle) == pytest.approx(gravity.normal_gravity(30), abs=1e-6)
    assert gravity.free_air_correction(height) == pytest.approx(94.895, abs=1e-3)
    assert gravity.bouguer_correction(height) == pytest.approx(gravity.bouguer_correction(304.8))
    assert gravity.tide_correction(day, angle, angle) == pytest.approx(
        gravity.tide_correction(day, 30, 30)
    )
    field = magnetics.igrf(angle, angle, stated(3, "km"), day)
    assert field.intensity == pytest.approx(magnetics.igrf(30, 30, 3000, day).intensity)


def test_prisms_take_places_and_directions_in_any_unit():
    prism, place = [[-100, 100, -50, 300, -200, -100]], (0, 200, 30.48)
    table = pd.DataFrame({"height": [100.0], "northing (km)": 0.2, "easting (km)": 0.0})
    table.attrs["units"] = {"height": "ft"}
    assert gravity.prism_gravity(table, prism, 1000) == pytest.approx(
        [gravity.prism_gravity(place, prism, 1000)]
    )
    anomaly = magnetics.prism_anomaly(place, prism, 1, stated(np.pi / 6, "rad"), 10)
    assert anomaly == pytest.approx(magnetics.prism_anomaly(place, prism, 1, 30, 10))


def test_a_basement_converts_its_wells_and_its_topography():
    x = np.arange(0, 10_001, 500.0)
    wells = {"x": stated([5], "km"), "Depth (ft)": [3280]}
    ground = stated([-9, 20], "km"), stated([1000, 1000], "ft")
    result = gravity.basement(x, np.full(x.size, -16.77), -400, wells=wells, topography=ground)
    assert result.wells[["x", "depth"]].iloc[0].tolist() == pytest.approx([5000, 999.744])
    assert_allclose(result.table().eval("elevation + depth"), 304.8)


def test_spot_heights_go_by_name():
    spots = pd.DataFrame({"lat": [50.0, 51], "elev (ft)": 100.0, "lon": [10.0, 11]})
    assert_allclose(smooth.Contours(spots=spots).flattened()[0], [[10, 50, 30.48], [11, 51, 30.48]])


def test_a_trend_has_the_sign_of_a_left_handed_systems_own_axes():
    x, y = 1_060_000 + X, 705_000 + Y
    wells = {
        "x": 1_060_000 + np.array([500, 3500, 2000]),
        "y": 705_000 + np.array([500, 500, 3500]),
    }
    result = gravity.basement(
        (x, y),
        -1.677 + 0.3 * X / 1000 + 0.1 * Y / 1000 + NOISE / 1e6,
        -400,
        wells=wells | {"depth": 100, "error": 1},
        trend="linear",
        basis=smooth.Spline(2000),
        crs="EPSG:5513",
    )
    assert result.terms["trend"].value[1:] == pytest.approx([0.3, 0.1], abs=0.02)


def test_a_levelling_states_its_units():
    table = pd.DataFrame({"x": X, "y": Y, "line": np.arange(120) % 4})
    table.assign(anomaly=X / 100 + table.line + NOISE / 4000).to_csv("s.csv", index=False)
    summary("magnetics level s.csv --knot-spacing 2km -o g.nc --levels l.csv")
    assert smooth.read_grid("g.nc").value.units == "nT"
    assert units_of("l.csv") == dict.fromkeys(("level", "stderr", "drift", "drift_stderr"), "nT")


def test_a_reduced_flight_states_the_unit_of_its_positions():
    times = pd.date_range("2020-03-01", periods=30, freq="s")
    table = pd.DataFrame({"time": times, "x": 1e6 + 100 * np.arange(30), "y": 2e5, "height": 900})
    table.assign(mag=51_000 + NOISE[:30] / 4000).to_csv("s.csv", index=False)
    assert run(f"magnetics reduce s.csv --crs {FEET} -o o.csv").exit_code == 0
    assert units_of("o.csv").items() >= {"x": "US_survey_foot", "height": "m"}.items()


def test_a_density_is_written_with_its_unit():
    table = pd.DataFrame({"x": X, "y": Y, "height": NOISE / 10})
    table.assign(FAA=0.1 * table.height + np.sin(X) / 10).to_csv("s.csv", index=False)
    summary("density s.csv --knot-spacing 2km -o u.csv --table t.csv")
    assert units_of("u.csv")["density"] == units_of("t.csv")["density"] == "kg/m3"


def test_the_boundaries_of_a_section_are_in_metres():
    x = np.linspace(0, 4000, 30)
    anomaly = 50 * np.sin(x / 600) + NOISE[:30] / 2000
    result = magnetics.section((x, 0 * x + 300), anomaly, 0, 45, 0, azimuth=0, layers=2)
    assert set(result.boundaries().attrs["units"].values()) == {"m"}
    assert result.table().attrs["units"]["fitted"] == "nT"
