"""Shapefiles and GeoPackages."""

import sqlite3
import struct
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pyproj
import pytest
import shapely
from commands import refusal, run
from numpy.testing import assert_allclose, assert_array_equal
from pyogrio import raw

import smooth
from smooth.io.vectors.reading import read_shapes
from smooth.plot.style import MapStyle

pytestmark = pytest.mark.usefixtures("folder")
LINE = shapely.LineString([(500_000, 10), (500_100, 30)])
HOLED = shapely.box(0, 0, 10, 10).difference(shapely.box(2, 2, 4, 4))


def write(path, shapes, layer=None, crs="EPSG:32633", **fields):
    kind = shapes[0].geom_type + " Z" * shapes[0].has_z
    columns = [np.array(column) for column in fields.values()]
    options = {"layer": layer, "crs": crs, "geometry_type": kind}
    raw.write(path, shapely.to_wkb(shapes), columns, list(fields), **options)


def test_a_lone_shp_is_read_as_esri_specifies_it():
    box = struct.pack("<4d", 1, 2, 7, 8)
    record = struct.pack("<i", 3) + box + struct.pack("<4i8d", 2, 4, 0, 2, *range(1, 9))
    header = struct.pack(">7i", 9994, 0, 0, 0, 0, 0, 54 + len(record) // 2)
    header += struct.pack("<2i", 1000, 3) + box + bytes(32)
    content = header + struct.pack(">2i", 1, len(record) // 2) + record
    Path("f.shp").write_bytes(content)
    assert_array_equal(smooth.read_faults("f.shp"), np.arange(1, 9).reshape(2, 2, 2))
    Path("f.shp").write_bytes(content[:-8])
    with pytest.raises(smooth.InputError, match="cut short"):
        smooth.read_faults("f.shp")


@pytest.mark.parametrize("name", ["f.shp", "f.shx", "f.zip", "f.zip:f.shp", "f.gpkg"])
def test_lines_are_converted_from_their_own_system(name):
    write("f.shp", [LINE])
    with zipfile.ZipFile("f.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf", "prj"):
            archive.write(f"f.{suffix}", f"maps/f.{suffix}")
        archive.writestr("maps/README.txt", "About it")
    write("f.gpkg", [LINE])
    expected = np.column_stack(pyproj.Proj("EPSG:32633")(*np.array(LINE.xy), inverse=True))
    assert_allclose(smooth.read_faults(name, "EPSG:4326")[0], expected)


@pytest.mark.parametrize("name", ["g.shp", "g.gpkg"])
def test_polygons_keep_their_holes_and_their_names(name):
    two = shapely.MultiPolygon([shapely.box(20, 0, 21, 3), HOLED])
    write(name, [two, None, shapely.MultiPolygon([shapely.box(30, 0, 35, 1)])], rock=[*"ébc"])
    units = read_shapes(Path(name)).units(None)
    assert {rock: sum(shapely.area(parts)) for rock, parts in units.items()} == {"é": 99, "c": 5}


def test_heights_come_from_a_field_or_else_from_the_third_coordinate():
    lines = [shapely.force_3d(LINE, z) for z in (1, 2)]
    write("c.shp", lines, ELEV=[50, np.nan], other=["7", "8"])
    assert [line[0, 2] for line in smooth.read_contours("c.shp").lines] == [50, 2]
    assert [line[0, 2] for line in smooth.read_contours("c.shp", value="other").lines] == [7, 8]


def test_one_of_several_layers_must_be_named():
    write("m.gpkg", [LINE], "faults")
    write("m.gpkg", [HOLED], "land")
    with pytest.raises(smooth.InputError, match=r"'faults', 'land'\. Choose one as m\.gpkg:NAME"):
        smooth.read_boundary("m.gpkg")
    with pytest.raises(smooth.InputError, match="has the layers"):
        smooth.read_boundary("m.gpkg:sea")
    assert smooth.read_boundary("m.gpkg:land")[0].equals(HOLED)
    assert smooth.read_boundary("m.gpkg", sheet="land")[0].equals(HOLED)


def test_a_layer_may_be_drawn_on_a_map():
    write("m.gpkg", [LINE], "faults")
    assert MapStyle(faults="m.gpkg:faults").faults == "m.gpkg:faults"


def test_a_layer_of_points_is_a_table_and_another_bounds_its_fit():
    x, y = np.random.default_rng(0).uniform(0, 10, (2, 40))
    write("m.gpkg", shapely.points(x, y), "stations", X=0 * x, bouguer=x - y)
    write("m.gpkg", [HOLED], "land")
    frame = smooth.read_table("m.gpkg:stations")
    assert_array_equal(frame[["x", "y", "bouguer"]].T, [x, y, x - y])
    result = run("grid m.gpkg:stations --boundary m.gpkg:land --knot-spacing 5 --spacing 1 -o g.nc")
    assert result.exit_code == 0, result.stderr
    grid = smooth.read_grid("g.nc")
    assert pyproj.CRS(grid.crs.crs_wkt).to_epsg() == 32633
    assert np.isnan(grid.value.sel(x=3, y=3))
    assert grid.value.sel(x=7, y=5).item() == pytest.approx(2, abs=0.01)
    assert "of lines, polygons" in refusal("grid m.gpkg:land")


def test_a_file_that_refers_elsewhere_is_refused():
    Path("v.shp").write_text('<OGRVRTDataSource><OGRVRTLayer name="a"/></OGRVRTDataSource>')
    write("m.gpkg", [LINE])
    with closing(sqlite3.connect("m.gpkg")) as database:
        database.executescript(
            "PRAGMA writable_schema = ON; INSERT INTO sqlite_master VALUES ('table', 't', 't', 0, "
            "'CREATE VIRTUAL TABLE t USING VirtualText(private.csv)')"
        )
    for name in ("v.shp", "m.gpkg"):
        with pytest.raises(smooth.InputError, match="may refer to other files"):
            smooth.read_faults(name)


def test_a_table_of_fields_that_is_cut_short_is_refused():
    write("f.shp", [LINE, LINE], ELEV=[1.0, 2.0])
    Path("f.dbf").write_bytes(Path("f.dbf").read_bytes()[:-9])
    with pytest.raises(smooth.InputError, match=r"the \.dbf of f\.shp is cut short"):
        smooth.read_contours("f.shp")


def test_without_pyogrio_the_extra_is_named(monkeypatch):
    write("f.shp", [LINE])
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(smooth.InputError, match=r"pip install '\.\[gis\]'"):
        smooth.read_faults("f.shp")
