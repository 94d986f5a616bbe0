"""The table reader, and the finding of columns."""

import gzip
import lzma

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from smooth import InputError
from smooth.cli.stations import read_stations

CLEAN = "x,y,value\n1.5,2,3\n4,5.25,-6\n"


def read(tmp_path, content, **flags):
    path = tmp_path / "table"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    unset = {"x": None, "y": None, "value": None, "terms": (), "weight": None, "crs": None}
    return read_stations(path, **(unset | flags))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("-", "−"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        gzip.compress(CLEAN.encode()),
        lzma.compress(CLEAN.encode()),
        "# a note, with a comma\n\n" + CLEAN.replace("3\n", "3\n\n# more\n,,\n"),
        "1.5 2 3\n4 5.25 -6",
        "# my own survey\n1.5 2 3\n4 5.25 -6",
        "# a note\n# y x value\n2 1.5 3\n5.25 4 -6",
        "Easting (m)  Northing (m)  Anomaly (mGal)\n1.5 2 3\n4 5.25 -6",
        "x,y,bouguer_correction,CBA\n1.5,2,0,3\n4,5.25,0,-6\n",
        "name,Gravity Anomaly (mGal),Northing (m),EASTING_M,height\n"
        '"a, b",3,2,1.5,9\nc#,-6,5.25,4,9\n',
        "測点,x,y,z\n布滝,1.5,2,3\n金草,4,5.25,-6\n".encode("shift_jis"),
    ],
)
def test_each_form_gives_the_clean_files_numbers(tmp_path, content):
    stations = read(tmp_path, content)
    assert_array_equal([*stations.coordinates, stations.values], [[1.5, 4], [2, 5.25], [3, -6]])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("x,y,z\n", "no rows"),
        (b"\x89HDF\0\0\0", "not a table of text"),
        (gzip.compress(CLEAN.encode())[:-9], "cannot read"),
        (CLEAN + "\n7,8,oops\n", "line 5: column 'value' holds 'oops'"),
        (CLEAN + "7,8,inf\n", "line 4"),
        (CLEAN + "7,8,9,10\n", "line 4"),
        ("x,y,z\n1,5,2,3\n4,5,25,6\n", "not a regular table"),
        ("A title\n" + CLEAN, "line 1: this is no header"),
        ("x y z h\n1 2 3 4\n1 3 4\n", "line 3: found 3 fields"),
        ("a,b,c\n1,2,3\n", "--x and --y. Its columns are 'a', 'b', 'c'"),
        ("x,y,a,b\n1,2,3,4\n", "--value"),
        ("x,y,free air anomaly,bouguer anomaly\n1,2,3,4\n", "--value"),
        ("x,y,z,tmi\n1,2,3,4\n", "--value"),
        ("t,v\n1,2\n", "needs three columns"),
        ("1 2 3 4\n", "numbers 1 to 4"),
    ],
)
def test_a_bad_table_names_its_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)


def test_missing_values_are_found_with_their_lines(tmp_path):
    stations = read(tmp_path, "# note\n" + CLEAN + "\n7,8,\n7,NaN,9\n")
    assert stations.missing_lines == [6, 7]
    assert np.isnan(stations.values[2])


def test_the_crs_and_the_flags_choose_among_columns(tmp_path):
    content = "Lat,Lon,x,y,a,b\n1,2,3,4,5,6\n"
    assert read(tmp_path, content, value="A").columns == {"x": "x", "y": "y", "value": "a"}
    assert read(tmp_path, content, value="6", crs="EPSG:4326").columns["x"] == "Lon"
    assert read(tmp_path, content, value="b", x="lon", y="lat").crs == "EPSG:4326"
    with pytest.raises(InputError, match="not the other way"):
        read(tmp_path, content, value="b", x="lat", y="lon")


def test_station_names_do_not_make_the_first_row_a_header(tmp_path):
    stations = read(tmp_path, "S1 1 2 3\nS2 4 5 6\n", x="2", y="3", value="4")
    assert_array_equal(stations.values, [3, 6])
