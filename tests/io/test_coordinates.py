"""The ways in which a table gives its positions."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
from commands import peer, refusal, run, summary
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from surveys import scatter

import smooth
from smooth.io.columns.positions import find_positions, locate
from smooth.io.tables.delimited import parse_table
from smooth.io.tables.table import Reading

pytestmark = pytest.mark.usefixtures("folder")
X, Y, VALUES = scatter()
GEOD = pyproj.Geod(ellps="WGS84")


def located(text, crs=None, **flags):
    table = parse_table(Path("t"), text.encode(), Reading(**flags))
    return locate(table, find_positions(table, None, None, crs is not None), crs)


def write(x, y, header="lon,lat,g"):
    np.savetxt("s.csv", np.column_stack([x, y, VALUES]), "%.12f", ",", header=header, comments="")


def grid(flags):
    summary(f"grid s.csv -o g.tif {flags}")
    return smooth.read_grid("g.tif")


@pytest.mark.parametrize(
    ("text", "angles"),
    [
        ("lon,lat,g\n-70.51,-0.2575,1", "degrees"),
        ("Latitude (°),LONG_DD,g\n-0.2575,-70.51,1", "degrees"),
        ("緯度,経度,g\n-0.2575,-70.51,1", "degrees"),
        ("lon,lat,g\n70.51W,0.2575 s,1", "degrees"),
        ("lon;lat;g\nW70,51;S 0,2575;1", "degrees"),
        ("0.2575S 70.51W 1", "degrees"),
        ("0.2575 S 70.51 W 1", "degrees"),
        ("lat lon g\nS 0.2575 W 70.51 1", "degrees"),
        ("S 0.2575 W 70.51 1", "degrees"),
        ("lon,lat,E/W,Lat hemisphere,g\n70.51,0.2575,West,South,1", "degrees"),
        ("Longitude (°W),Latitude,g\n,degS,mGal\n70.51,0.2575,1", "degrees"),
        ("lat lon g\n0.2575 S 70.51 W 1", "degrees"),
        ("lon,lat,g\n70°30'36\"W,0°15'27\"S,1", "degrees"),
        ("lon,lat,g\n-70º 30′ 36″,−0˚ 15.45′,1", "degrees"),
        ("lon,lat,g\n70 30 36.0 W,0 15 27.0 S,1", "degrees"),
        ("lon lat g\n-70:30:36 -0:15:27 1", "degrees"),
        ("lon,lat,g\n-70d30m36s,-0d15m27s,1", "degrees"),
        ("lon,lat,g\n-70度30分36秒,-0度15分27秒,1", "degrees"),
        ("lon,lat,g\n-7030.600,-15.450,1", "ddmm"),
        ("lon,lat,g\n07030.600W,0015.450S,1", "ddmm"),
        ("lat,ns,lon,ew,g\n0015.450,S,07030.600,W,1", "ddmm"),
        ("x,y,g\n-703036.0000,-1527.0000,1", "ddmmss"),
    ],
)
def test_each_way_of_writing_a_position_gives_its_degrees(text, angles):
    found = located(text, angles=angles)
    assert_allclose(np.ravel(found.coordinates), [-70.51, -0.2575], 1e-13)
    assert found.crs == "EPSG:4326"


@given(st.integers(-324_000_000, 324_000_000), st.sampled_from(["ddmm", "ddmmss", "degrees"]))
def test_any_latitude_survives_being_packed_or_spelled(milliseconds, angles):
    degrees, rest = divmod(abs(milliseconds), 3_600_000)
    minutes, seconds, sign = rest // 60_000, rest % 60_000 / 1000, "-" * (milliseconds < 0)
    text = {
        "ddmm": f"{sign}{degrees}{rest / 60_000:012.9f}",
        "ddmmss": f"{sign}{degrees}{minutes:02}{seconds:07.4f}",
        "degrees": f"{degrees}°{minutes}′{seconds}″{'S' if sign else 'N'}",
    }[angles]
    latitude = located(f"lon,lat,g\n0,{text},1", angles=angles).coordinates[1]
    assert latitude == pytest.approx([milliseconds / 3.6e6], abs=1e-10)


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        (
            "lon,lat,g\n13011.063,3227.724,1",
            {},
            "ddmm'` if it stands for 32.4621°, or `angles='ddmmss'`",
        ),
        (
            "lon,lat,g\n1363727.7,355017.8,1",
            {},
            "Give `angles='ddmmss'` if it stands for 35.8383°$",
        ),
        ("lon,lat,g\n13011.0,3277.7,1", {"angles": "ddmm"}, "line 2: .* 60 or more"),
        ("lon,lat,g\n130,32°61',1", {}, "line 2: .* 60 or more"),
        ("lon,lat,g\n130,32.5E,1", {}, "its letter is not N or S"),
        ("lon,lat,g\n130,-32.5S,1", {}, "both a minus sign and a hemisphere"),
        ("lon,lat,g\n130,32.5°30',1", {}, "a fraction before its last part"),
        ("lon,lat,g\n130,32,1\n130,north,1", {}, "line 3: .* is not a latitude"),
        ("lon,lat,g\n1,2,1\n1,2,1\n1,-999,1", {}, "line 4: .* `missing`"),
        ("32.5 130.2 1", {"crs": 4326}, "If the latitude comes first, say so with `x` and `y`"),
        ("x (km),y (m),g\n1,2,3", {}, "x in km and y in m"),
    ],
)
def test_a_doubtful_position_names_its_cause(text, flags, cause):
    with pytest.raises(smooth.InputError, match=cause):
        located(text, **flags)


def test_an_order_that_was_guessed_is_stated_with_its_remedy():
    assert "give `x='2', y='1'`" in located("-34.4 17.7 1", 4326).notes[0]
    assert not located("130.2 32.5 1", 4326).notes


def test_letters_under_another_name_are_no_hemisphere():
    found = located("lon,lat,meter,g\n130.5,32.5,S,1")
    assert (found.coordinates[1], "call it N/S" in found.notes[0]) == (32.5, True)


@pytest.mark.parametrize(
    ("header", "form", "flags"),
    [
        (
            "year,month,day,time",
            "%Y,%m,%d,%H:%M",
            "year,month,day,time --time-format '%Y %m %d %H:%M'",
        ),
        ("date,time", "%Y%m%d,%H%M%S", "date,time --time-format '%Y%m%d %H%M%S'"),
        ("date,hour", "%Y-%m-%d,%H", "date,hour --time-format '%Y-%m-%d %H'"),
        ("d,t,half", "%Y-%m-%d,%I:%M,%p", "d,t,half --time-format '%Y-%m-%d %I:%M %p'"),
    ],
)
def test_no_part_of_a_time_is_dropped(header, form, flags):
    times = pd.date_range("2021-03-01", periods=40, freq="6h", tz="UTC")
    text = "\n".join(
        [f"{header},g", *(f"{time:{form}},{np.sin(k)}" for k, time in enumerate(times))]
    )
    assert f"--time {flags.split()[0]} " in refusal("series -", text)
    summary(f"series - -o t.parquet --time {flags}", text)
    assert (pd.read_parquet("t.parquet").time == times).all()


def test_a_hemisphere_beside_a_northing_leaves_it_alone():
    assert_allclose(np.ravel(located("x,y,half,g\n5e5,6e6,S,1").coordinates), [5e5, 6e6])


@pytest.mark.parametrize("spacing", ["2km", "1500m", "30s"])
def test_a_survey_moved_across_a_seam_gives_the_same_grid(spacing):
    write(X / 10 + 20.5, Y / 10 + 40)
    home = grid(f"--spacing {spacing} --region 20.5/21.5/40/40.8")
    for west, east in ((179.5, -179.5), (359.5, 0.5), (240, 241)):
        moved = X / 10 + west
        write((moved + 180) % 360 - 180 if west < 180 else moved % 360, Y / 10 + 40)
        away = grid(f"--spacing {spacing} --region {west}/{east}/40/40.8")
        assert_allclose((away.longitude - west + 1) % 360, home.longitude.values - 19.5, 0, 1e-9)
        assert_allclose(away.to_array(), home.to_array(), 0, 1e-6, err_msg=f"from {west}")


def test_a_survey_across_greenwich_gives_one_grid_in_either_range():
    write(X - 5, Y + 40)
    signed = grid("--spacing 0.5")
    write((X - 5) % 360, Y + 40)
    assert_allclose(grid("--spacing 0.5").longitude, signed.longitude)
    assert_allclose(smooth.read_grid("g.tif").value, signed.value, 0, 1e-6)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_survey_round_a_pole_is_gridded_in_degrees_or_in_a_projection(sign):
    crs = "EPSG:3413" if sign > 0 else "EPSG:3031"
    east, north = 20e3 * (X - 4), 20e3 * (Y - 3)
    write(*pyproj.Proj(crs)(east, north, inverse=True))
    cap = grid("--spacing 5km --knot-spacing 8km --plot map.png")
    assert_allclose(cap.longitude[[0, -1]], [-180, 180])
    rim, step = np.abs(cap.latitude).min().item(), np.diff(cap.longitude)[0]
    assert GEOD.inv(0, rim, step, rim)[2] == pytest.approx(5000, rel=0.06)
    assert np.abs(cap.latitude).max() > 90 - 0.05
    plane = smooth.fit((east, north), VALUES, smooth.Spline(8000))
    nodes = pyproj.Proj(crs)(*np.meshgrid(cap.longitude, cap.latitude))
    assert np.nanmedian(np.abs(cap.value - plane.predict(nodes))) < 0.02
    assert_allclose(
        grid(f"--spacing 5km --knot-spacing 8km --to-crs {crs}").value,
        plane.grid(5000).value,
        0,
        1e-5,
    )


def test_data_too_wide_for_one_projection_is_refused():
    write(36 * X - 180, 20 * Y - 80)
    assert "too wide for one projection" in refusal("grid s.csv")


def test_coordinates_in_kilometres_take_a_spacing_in_metres():
    write(X + 500, Y + 4000, "Easting (km),Northing (km),g")
    assert_allclose(np.diff(grid("--spacing 500m --save f").x), 0.5)
    found = summary("predict f -", "x (m),y (m)\n503000,4002000")["value"]
    assert found == [smooth.load("f").predict((503, 4002))]
    assert grid("--spacing 500m --crs EPSG:32652").x[[0, 1]].values.tolist() == [500_000, 500_500]


@pytest.mark.parametrize(
    ("form", "days"),
    [
        ("%d/%m/%Y %H:%M", 20),
        ("%m/%d/%Y %I:%M:%S %p", 20),
        ("%d.%m.%Y;%H:%M:%S", 20),
        ("%d/%m/%Y %H:%M", 9),
    ],
)
def test_day_and_month_are_told_apart_or_asked_for(form, days):
    times = pd.date_range("2021-03-01", periods=4 * days, freq="6h")
    text = "\n".join(f"{time:{form}};{np.sin(k / 9) + k % 3 / 9}" for k, time in enumerate(times))
    if days < 13:
        assert "--time-format '%d/%m/%Y %H:%M' for the day" in refusal("series -", text)
    flag = f"--time-format '{form}'" * (days < 13)
    assert run(f"series - -o t.csv {flag}", text).exit_code == 0
    assert (pd.to_datetime(pd.read_csv("t.csv").time).dt.tz_localize(None) == times).all()


def test_convert_matches_gmt_and_keeps_the_other_columns(folder):
    Path("a.txt").write_text("130.2 32.4\n131.1 31.6\n")
    Path("a.csv").write_text("name,lat,lon\n007,32.4,130.2\nB,31.6,131.1\nC,,\n")
    told = summary("convert a.csv --to-crs EPSG:32652 -o b.csv --plot b.png")
    found = pd.read_csv("b.csv", dtype={"name": str})
    expected = np.array(peer("gmt mapproject a.txt -Ju52/1:1 -R126/132/30/34 -C -F").split(), float)
    assert found[["x", "y"]][:2].to_numpy().ravel() == pytest.approx(expected, abs=1e-3)
    assert (found.name.tolist(), told["lines"]["missing"]) == (["007", "B", "C"], [4])
    assert "far outside" in summary("convert a.csv --to-crs EPSG:32650")["warnings"][0]
    assert "Give --crs" in refusal("convert b.csv --to-crs EPSG:4326")


def test_geosofts_degrees_minutes_and_seconds_have_points_between():
    table = {"lon": ["130.30.36.00"], "lat": ["-15.27.08.28"], "height": [0]}
    assert np.ravel(smooth.gravity.read_station_table(table).degrees) == pytest.approx(
        [130.51, -15.4523]
    )
