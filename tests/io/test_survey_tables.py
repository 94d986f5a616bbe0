"""Geosoft XYZ, ASEG-GDF2 and fixed widths, each written here as its format lays down."""

import gzip
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import refusal, run
from numpy.testing import assert_allclose, assert_array_equal

import smooth
from smooth.fitting.tables.stations import stations_of
from smooth.io.tables import pieces
from smooth.io.tables.reading import read_table
from smooth.io.tables.table import Reading

pytestmark = pytest.mark.usefixtures("folder")
NAN = np.nan


def table(text, name="t.xyz", **options):
    Path(name).write_text(text)
    return smooth.read_table(name, **options)


XYZ = """\
/ ----------------------------
/ XYZ EXPORT [02/03/2021]
/ ----------------------------
/
/    UTMA    UTMB     Mag
/======== ======= =======
/
//Flight 4
//Date 2021/02/03
Line  10
    100.0   200.0       *
    110.0   200.0    51.5
/a remark
Tie  10
    105.0   190.0    52.5
TREND 3.1
    105.0   210.0    53.5
"""


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_geosoft_lines_and_ties_become_a_column(ending):
    frame = table(XYZ.replace("\n", ending))
    assert list(frame) == ["UTMA", "UTMB", "Mag", "line"]
    assert frame.groupby("line").size().to_dict() == {"L10": 2, "T10": 1, "R3.1": 1}
    assert_array_equal(frame.Mag, [NAN, 51.5, 52.5, 53.5])
    assert frame.index.tolist() == [11, 12, 15, 17]


@pytest.mark.parametrize("text", [XYZ, XYZ[XYZ.index("Line") :]])
def test_three_geosoft_columns_are_still_x_y_and_the_value(text):
    Path("t.xyz").write_text(text)
    stations = stations_of(read_table("t.xyz"), None, None, None, (), None, None, lines="line")
    assert_array_equal(stations.values, [NAN, 51.5, 52.5, 53.5])
    assert stations.lines.tolist() == ["L10", "L10", "T10", "R3.1"]


def test_geosoft_names_may_touch_their_slash_or_each_other():
    frame = table("/X,Y,Line,Mag\nLine 7\n1,2,70,*\n3,4,70,5.5\n")
    assert frame.to_dict("list").keys() == {"X", "Y", "Line", "Mag"}
    assert frame.Mag.isna().tolist() == [True, False]
    frame = table("/   Fid ElevationBouguer\n/====== =========" + " ======\n 1.0 2.0 3.0\n")
    assert list(frame) == ["Fid", "Elevation", "Bouguer"]


def test_a_station_called_base_is_no_heading():
    frame = table("station reading\nBase 12.5\nA 13.5\nTest 14.5\n")
    assert frame.reading.tolist() == [12.5, 13.5, 14.5]


def test_each_geosoft_line_is_a_fault_of_its_own():
    Path("f.xyz").write_text("Line 1\n0 0\n1 1\nLine 2\n5 5\n6 7\n")
    assert_array_equal(smooth.read_faults("f.xyz"), [[[0, 0], [1, 1]], [[5, 5], [6, 7]]])


def test_a_geosoft_line_column_is_carried_into_results():
    Path("t.xyz").write_text("/ lon lat h g\nLine 1\n10 50 * 2\nTie 1\n11 51 3 4\n")
    assert run("convert t.xyz --to-crs EPSG:32632 -o o.csv").exit_code == 0
    assert pd.read_csv("o.csv").line.tolist() == ["L1", "T1"]


DFN = """\
DEFN   ST=RECD,RT=COMM;RT:A4;COMMENTS:A76
DEFN 1 ST=RECD,RT=;STATION:A6:NAME=Name; as pegged
DEFN 2 ST=RECD,RT=;EAST:F8.1:UNIT=m;NORTH:F9.1:UNIT=m,NULL=-99999.9
DEFN 3 ST=RECD,RT=;BOUGUER:f7.2:NULL=-999.99:UNIT=um/s^2,NAME=Anomaly
DEFN 4 ST=RECD,RT=;SPEC:2I3:NULL=-9
DEFN 5 ST=RECD,RT=;END DEFN
"""
DAT = """\
COMM 1 2 3 4 5 6
A 1   500000.06000000.0-120.50100200
007   500100.0 -99999.9-999.99  3 -9
      500200.06000200.0         5  6
"""


def assert_is_the_survey(frame):
    assert list(frame) == ["STATION", "EAST", "NORTH", "BOUGUER", "SPEC_1", "SPEC_2"]
    assert frame.STATION.fillna("").tolist() == ["A 1", "007", ""]
    expected = [
        [5e5, 6e6, -120.5, 100, 200],
        [500100, NAN, NAN, 3, NAN],
        [500200, 6000200, NAN, 5, 6],
    ]
    assert_array_equal(frame.iloc[:, 1:], expected)
    assert frame.attrs["units"] == {"EAST": "m", "NORTH": "m", "BOUGUER": "um/s2"}


@pytest.mark.parametrize("name", ["S.DAT", "S.dfn", "s.zip", "z.dat.gz"])
def test_gdf2_is_cut_by_its_definitions(name):
    files = {"S.DAT": DAT, "S.dfn": DFN, "S.des": "COMM About it\n"}
    with zipfile.ZipFile("s.zip", "w") as archive:
        for member, text in files.items():
            archive.writestr(f"survey/{member}", text)
            Path(member).write_text(text)
    Path("z.dat.gz").write_bytes(gzip.compress(DAT.encode()))
    Path("z.dfn").write_text(DFN)
    frame = smooth.read_table(name)
    assert_is_the_survey(frame)
    assert frame.attrs["skipped"] == {"notes": [1]}


@pytest.mark.parametrize(
    "row",
    [
        "DATA   1.5  -2.5ab c",
        "       1.5  -2.5ab c",
        "   1.5  -2.5ab c",
        "1.5  -2.5ab c",
        "1.5\t-2.5\tab c",
        "1.5   -2.5  ab c",
        "   1.5  -2.5ab c *",
    ],
)
def test_gdf2_rows_may_stray_from_their_definitions_as_published_ones_do(row):
    Path("s.dfn").write_text(
        "DEFN ST=RECD,RT=HEAD;RT:A4;JOB:I4\nDEFN001ST=RECORD,RT=DATA;RT:A4;A:F6.1\n"
        "DEFN002ST=RECORD,RT=; B : F6.1 : A remark;C:A4;END DEFN\n"
    )
    frame = table(f"HEAD1234\n{row}\n", "s.dat")
    assert frame[["A", "B", "C"]].to_numpy().tolist() == [[1.5, -2.5, "ab c"]]
    assert smooth.read_table("s.dat", sheet="HEAD").JOB.tolist() == [1234]


@pytest.mark.parametrize(
    ("dfn", "dat", "cause"),
    [
        (DFN, DAT + "B 1 2 3\n", "line 5: the row does not have the 6 fields"),
        (DFN, DAT[:-17], "is cut short"),
        (DFN.replace("F8.1", "Q8"), DAT, "has no format"),
        (DFN.replace("2I3", "20000I3"), DAT, "more than the 10,000 columns"),
        (DFN, DAT + "1" * 1_000_001, "longer than 1 MB"),
        (DFN, None, "whose .dat is not beside it"),
    ],
    ids=range(6),
)
def test_gdf2_that_does_not_fit_is_refused(dfn, dat, cause):
    Path("s.dfn").write_text(dfn)
    if dat:
        Path("s.dat").write_text(dat)
    assert cause in refusal("grid s.dfn")


ROWS = [[-33.125, -151.25, 12.5, 1.5], [-3.5, -51.5, NAN, -2.25], [-13.75, 151.5, 1012.5, NAN]]
FIXED = "".join(
    f"{name:<7}"
    + "".join(f"{n:{f}}" for n, f in zip(row, ("8.3f", "8.3f", "7.1f", "7.2f"), strict=True))
    .replace("nan", "   ")
    .rstrip()
    + "\n"
    for name, row in zip(("Mt Isa", "B", "C 2"), ROWS, strict=True)
)
NAMES = "name        lat     lon height      g\n"


@pytest.mark.parametrize("top", ["", NAMES, f"Survey of 1975\n# a note\n{NAMES}"])
@pytest.mark.parametrize("widths", [None, [7, 8, 8, 7, 7], "7,2*8,2*7"])
def test_fields_may_touch_or_be_blank(top, widths):
    frame = table(top + FIXED, widths=widths)
    assert_array_equal(frame.iloc[:, 1:], ROWS)
    assert frame.iloc[:, 0].tolist() == ["Mt Isa", "B", "C 2"]
    assert list(frame) == (NAMES.split() if top else list("12345"))
    assert any("characters" in note for note in frame.attrs["notes"]) == (widths is None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("  1.5  2.5  3.5\n  1.5  3.5\n  1.5  2.5  3.5\n", "give --widths 5,5,5"),
        ("1.5 2.25 3.5\n10.5 3.5\n1.125 2.5 3.5\n", "give --widths"),
        ("lon lat h g\n" + FIXED, "give --widths"),
        ("x y z\n1.5123.4979.25\n1.6124.4979.35\n", "give --widths"),
    ],
)
def test_widths_are_not_guessed_where_there_is_doubt(text, cause):
    Path("t").write_text(text)
    assert cause in refusal("grid t")


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        (" 1.5  2.5\n 1.6       3.6\n", [[1.5, 2.5, NAN], [1.6, NAN, 3.6]]),
        (
            " 1.5-2.5 3.5\n 1.6 2.6 3.6\n 1.7 2.7 3.7\n",
            [[k / 10 + 1, k / 10 + 2, k / 10 + 3] for k in (5, 6, 7)],
        ),
    ],
)
def test_rows_that_spaces_would_shift_or_take_for_titles_keep_their_places(text, rows):
    assert_allclose(table(text).abs(), rows)


@pytest.mark.parametrize("gap", [" ", "  "])
def test_numbers_that_fall_into_line_by_chance_are_not_cut(gap):
    rows = [[10, 20, 1], [1234 * 10 ** len(gap) + 5, 2, 3]]
    text = "".join(gap.join(map(str, row)) + "\n" for row in rows)
    assert table(text).to_numpy().tolist() == rows


def test_a_number_that_ends_a_name_is_no_column():
    frame = table(
        "name        x    y\nHill 2    1.5-12.5\nA         2.5  3.5\nB         3.5-14.5\n"
    )
    assert frame.iloc[0].tolist() == ["Hill 2", 1.5, -12.5]


def test_digits_that_touch_need_their_widths():
    Path("t").write_text("x y z\n1.5123.4979.25\n1.6124.4979.35\n")
    assert smooth.read_table("t", widths=[3, 5, 6]).iloc[1].tolist() == [1.6, 124.4, 979.35]
    assert "add up to 13" in refusal("grid t --widths 3,5,5")
    assert "counts each field's characters" in refusal("grid t --widths 3,0")


@pytest.mark.parametrize("form", ["geosoft", "gdf2", "stated widths", "found widths"])
def test_pieces_give_the_rows_of_the_whole(form, monkeypatch):
    monkeypatch.setattr(pieces, "_BYTES", 900)
    monkeypatch.setattr(pieces, "_HEAD_BYTES", 400)
    rows = [f"{k:6.1f}{-1000 - k:7.1f}{k % 7:5.1f}\n" for k in range(200)]
    if form == "geosoft":
        rows = [f"Tie {k}\n" * (k % 130 == 5) + f"{k}.0 {k}.5 {k % 3 or '*'}\n" for k in range(200)]
        rows.insert(0, "/ X Y Mag\nLine 1\n")
    elif form == "gdf2":
        Path("t.dfn").write_text("DEFN 1 ST=RECD,RT=;X:F6.1;Y:F7.1;G:F5.1:NULL=3\n")
    elif form == "found widths":
        rows.insert(0, "     x      y    g\n")
    Path("t.dat").write_text("".join(rows))
    reading = Reading(widths="6,7,5" if form == "stated widths" else None)
    parts = [piece.table().cells for piece in pieces.pieces(Path("t.dat"), reading)]
    whole = read_table("t.dat", reading).cells
    assert len(whole) == 200
    assert (len(parts) > 1) == (form != "found widths")
    pd.testing.assert_frame_equal(pd.concat(parts).set_axis(whole.index), whole, check_dtype=False)


@pytest.mark.parametrize(
    ("name", "content", "what"),
    [
        ("a.gdb", b"!CBD\0\0\0\0", "a Geosoft database. Export it"),
        ("a", b"\xc3\x40\xf1" + b"\x40" * 3197 + bytes(400), "a SEG-Y record"),
        ("a", b"C 1 CLIENT".ljust(3200) + bytes(400), "a SEG-Y record"),
        ("a.dat", b"\x55\x3a\x01\0\x80\0\x18\0", "a SEG-2 record"),
        ("a", b"SQLite format 3\0" + bytes(99), "an SQLite database"),
        ("a", b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\x01IM", "a MATLAB file"),
        ("a", b"LASF\0\0\0\0", "a LAS or LAZ point cloud"),
        ("a.las", b"~Version\nVERS. 2.0 : CWLS\n~A\n1 2 3\n", "a LAS well log"),
        ("a", b"7z\xbc\xaf\x27\x1c\0\x04", "a 7z archive. Unpack it"),
        ("a", b"Rar!\x1a\x07\0", "a RAR archive"),
        (
            "a.tgz",
            gzip.compress(b"a.csv".ljust(257, b"\0") + b"ustar\0" + bytes(9)),
            "a tar archive",
        ),
        ("a.doc", b"\xd0\xcf\x11\xe0" + bytes(9), "a Word document"),
        ("N10E010.hgt", b"\0d" * 99, "an SRTM tile"),
        ("a", b"#POINTS\n2\n#ROWS\n2\n#GRID\n1 2\n3 4\n", "a GXF grid"),
        ("a", b"\x07\0\0\x09" * 9 + b"\0\0\x01\0", "binary data of a kind that is not known"),
    ],
)
def test_a_file_that_is_no_table_is_named_for_what_it_is(name, content, what):
    Path(name).write_bytes(content)
    message = refusal(f"grid {name}")
    assert what in message
    assert "CSV" not in message
