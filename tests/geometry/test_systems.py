"""What a coordinate system states: its angles, its meridian, its axes, its scale and its datum."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from commands import run, summary
from numpy.testing import assert_allclose

import smooth
from smooth import gravity
from smooth.geometry.crs import choose_frame
from smooth.geometry.crs.geodesy import from_degrees, to_degrees

pytestmark = pytest.mark.usefixtures("folder")
ROTATED = "+proj=ob_tran +o_proj=longlat +o_lat_p=40 +o_lon_p=0 +lon_0=10 +datum=WGS84 +type=crs"


def projected(crs, longitude, latitude):
    return pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(longitude, latitude)


@pytest.mark.parametrize(
    ("crs", "place"),
    [
        (27572, (4.8, 45.7)),
        (4807, (4.8, 45.7)),
        (2065, (15, 50)),
        (31281, (10, 47)),
        (ROTATED, (12, 55)),
    ],
)
def test_degrees_count_from_greenwich_whatever_the_unit_and_the_meridian(crs, place):
    system, points = pyproj.CRS(crs), tuple(np.array(projected(crs, *place))[:, None])
    degrees = to_degrees(points, system)
    assert_allclose(np.ravel(degrees), place, 0, 0.003)  # the datums differ by up to 200 m
    assert_allclose(from_degrees(degrees, system), points, 1e-8)
    table = {"x": points[0], "y": points[1], "height": [0], "gravity": [980_000]}
    stations = gravity.read_station_table(table, crs=crs)
    normal = gravity.reduce_stations(stations).results["GNR"][0]
    assert normal == pytest.approx(gravity.normal_gravity(place[1]), abs=0.3)


@pytest.mark.parametrize(
    ("crs", "place"), [(3857, (15, 65)), (4087, (15, 60)), (5513, (15, 50)), (3031, (40, -88))]
)
def test_a_physical_models_plane_has_the_lengths_and_the_handedness_of_the_ground(crs, place):
    earth, headings = pyproj.Geod(ellps="WGS84"), np.arange(0.0, 360, 45)
    ring = earth.fwd(*np.repeat([place], 8, 0).T, headings, np.full(8, 30_000))[:2]
    points = projected(crs, *ring)
    frame = choose_frame(list(points), crs, true_metres=True)
    x, y = frame.metres * np.array(frame.project(points))
    assert_allclose(np.hypot(x[:4] - x[4:], y[:4] - y[4:]), 60_000, 1e-4)
    assert not shapely.LinearRing(np.column_stack([x, y])).is_ccw
    assert_allclose(frame.unproject((x, y)), points, 0, 0.01)


def test_a_projection_that_is_nearly_true_is_left_as_it_is():
    points = projected(32633, np.array([13.0, 17]), np.array([50.0, 51]))
    assert choose_frame(list(points), 32633, true_metres=True).project(points) == points


def test_where_x_may_be_north_the_reading_is_named_and_can_be_swapped():
    east, north = projected(6677, 139.9, 35.6)
    Path("p.csv").write_text(f"X,Y\n{north},{east}\n")
    line = "convert p.csv --crs EPSG:6677 --to-crs EPSG:6668"
    assert (
        "Took 'X' as east and 'Y' as north. To swap them, give --x Y and --y X" in run(line).stderr
    )
    assert "north" not in run(f"{line} --x Y --y X").stderr
    assert summary(f"{line} --x Y --y X")["ranges"]["latitude"][0] == pytest.approx(35.6)


@pytest.mark.parametrize("order", [1, -1])
def test_a_reading_that_would_leave_the_systems_area_is_not_taken(order):
    table = dict(zip("XY", np.array(projected(31467, 9.2, 48.8))[::order, None], strict=True))
    points = smooth.convert_table(table, 4326, crs=31467)
    assert points.iloc[0].tolist() == pytest.approx([9.2, 48.8])
    assert "as north" in points.attrs["notes"][0]


@pytest.mark.parametrize(
    ("source", "target", "place", "said"),
    [
        (4272, 4301, (30.0, 10.0), "made none"),  # far from New Zealand
        (4301, 4326, (139.0, 36.0), r"rough one, so positions may be off by \d+ m"),
        (4326, 32654, (139.0, 36.0), None),
        (4258, 32633, (15.0, 50.0), None),
        (4326, "+proj=tmerc +lon_0=15 +ellps=GRS80", (15.0, 50.0), None),
    ],
)
def test_a_datum_shift_that_is_guessed_or_rough_is_reported(source, target, place, said):
    points = {"longitude": [place[0]], "latitude": [place[1]]}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        smooth.convert_table(points, target, crs=source)
    shifts = pd.Series([str(w.message) for w in caught if "datum" in str(w.message)], dtype=str)
    assert shifts.str.contains(said).tolist() == [True] if said else shifts.empty


def test_a_datum_in_the_names_is_taken():
    table = smooth.convert_table({"Long (NAD27)": [-110], "Lat (NAD27)": [40]}, 26712)
    assert '"from": "EPSG:4267"' in table.attrs["settings"]


def scattered(longitudes, latitudes, count=500):
    random = np.random.default_rng(2)
    longitude, latitude = random.uniform(*longitudes, count), random.uniform(*latitudes, count)
    return (
        (longitude + 180) % 360 - 180,
        latitude,
        np.sin(latitude / 5) + random.normal(0, 0.1, count),
    )


@pytest.mark.parametrize("form", ["array", "gmt", "geojson"])
def test_a_boundary_may_cross_the_date_line_and_have_a_hole(form):
    x, y, values = scattered((170, 195), (-25, -10))
    shell = [(174, -23), (-168, -23), (-168, -12), (174, -12), (174, -23)]
    hole = [(-177, -20), (178, -20), (178, -15), (-177, -15), (-177, -20)]
    inside = (abs(x % 360 - 183) < 9) & (abs(y + 17.5) < 5.5)
    inside &= ~((abs(x % 360 - 180.5) < 2.5) & (abs(y + 17.5) < 2.5))
    domain = shapely.Polygon(shell, [hole])
    if form != "array":
        segments = "".join(">\n" + "".join(f"{a} {b}\n" for a, b in r) for r in (shell, hole))
        Path("b.txt").write_text(segments if form == "gmt" else shapely.to_geojson(domain))
        domain = smooth.read_boundary("b.txt", 4326)
    fit = smooth.fit((x, y), values, smooth.Spline(cells=8, domain=domain), crs=4326)
    assert (fit.used == inside).all()


@pytest.mark.parametrize("pole", [1, -1])
@pytest.mark.parametrize("longitudes", [np.arange(0, 360, 30), np.arange(180, -181, -20)])
def test_a_boundary_may_ring_a_pole(pole, longitudes):
    x, y, values = scattered((0, 360), (70, 90))
    pd.DataFrame({"lon": x, "lat": pole * y, "value": values}).to_csv("s.csv", index=False)
    ring = np.column_stack([longitudes, 0 * longitudes + 78 * pole])
    np.savetxt("ring.gmt", ring)
    assert summary("grid s.csv --boundary ring.gmt --knot-spacing 400km")["n_data"] == sum(y > 78)
    fit = smooth.fit((x, pole * y), values, smooth.Spline(cells=8, domain=ring), crs=4326)
    assert fit.n_data == sum(y > 78)


def test_a_box_that_is_wider_than_half_the_globe_holds_a_survey_within_it():
    x, y, values = scattered((-10, 10), (-25, -10))
    basis = smooth.Spline(cells=8, domain=shapely.box(-100, -20, 100, 0))
    assert smooth.fit((x, y), values, basis, crs=4326).n_data == sum(y > -20)


def test_a_fault_may_cross_the_date_line():
    x, y, _ = scattered((175, 185), (-20, -10))
    basis = smooth.Delaunay(faults=[np.array([(170, -15), (-170, -15)])], refine=False)
    fit = smooth.fit((x, y), (y > -15) + np.sin(1e3 * y) / 100, basis, crs=4326)
    assert fit.predict(([179, 179], [-15.05, -14.95])) == pytest.approx([0, 1], abs=0.05)


@pytest.mark.parametrize("lost", [(0, 0), (100, 20), (-49.5, -32.5)])
@pytest.mark.parametrize(
    "flags", ["--region 130/131/32/33", "--boundary b.gmt", "--region 130/131/32/33 --stream"]
)
def test_a_lost_fix_outside_the_area_changes_nothing(lost, flags):
    table = pd.DataFrame(
        dict(zip(("lon", "lat", "value"), scattered((130, 131), (32, 33)), strict=True))
    )
    np.savetxt("b.gmt", shapely.get_coordinates(shapely.box(130, 32, 131, 33)))
    line = f"grid s.csv {flags} --knot-spacing 20km --spacing 0.1 -o g.nc"
    table.to_csv("s.csv", index=False)
    clean = summary(line)
    table.loc[500] = *lost, 7
    table.to_csv("s.csv", index=False)
    spoiled = summary(line)
    assert (spoiled["n_data"], spoiled["n_outside"]) == (500, 1)
    assert spoiled["abic"] == pytest.approx(clean["abic"], abs=1e-6)
