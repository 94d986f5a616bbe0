"""The table reader, and the finding of columns."""

import bz2
import gzip
import io
import lzma
import zipfile
from decimal import Decimal
from pathlib import Path
from unittest.mock import patch

import numpy as np
import openpyxl
import pandas as pd
import pytest
from commands import refusal, run, summary
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from surveys import scatter

import smooth
from smooth import InputError
from smooth.fitting.tables.stations import stations_of
from smooth.io.tables import numeric
from smooth.io.tables.delimited import parse_table
from smooth.io.tables.reading import read_table
from smooth.io.tables.table import Reading

pytestmark = pytest.mark.usefixtures("folder")
HEADER, FIRST, SECOND = "x,y,value\n", "1.5,2,3\n", "4,5.25,-6\n"
CLEAN = HEADER + FIRST + SECOND
BARE = "1.5 2 3\n4 5.25 -6\n"
CELLS = [["x", "y", "value"], [1.5, 2, 3], [4, 5.25, -6]]
FRAME = pd.DataFrame(CELLS[1:], columns=CELLS[0])


def read(content, **flags):
    Path("table").write_bytes(content if isinstance(content, bytes) else content.encode())
    columns = {name: flags.pop(name, None) for name in ("x", "y", "value", "weight", "crs")}
    return stations_of(read_table("table", Reading(**flags)), terms=(), **columns)


def zipped(**files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def workbook(**sheets):
    book, packed = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(packed)
    return packed.getvalue()


FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "bars": CLEAN.replace(",", "|"),
    "padded": CLEAN.replace(",", " , "),
    "quoted": FRAME.to_csv(index=False, quoting=1),
    "tabs that line up": "x\t\ty\t\tvalue\n1.5\t\t2\t\t3\n4\t\t5.25\t-6\n",
    "tabs and spaces": "x y\tvalue\n1.5 2\t3\n4 5.25\t-6\n",
    "semicolons and commas": CLEAN.replace(",", ";").replace(".", ","),
    "spaces and commas": CLEAN.replace(",", " ").replace(".", ","),
    "quoted commas": 'x,y,value\n"1,5",2,3\n4,"5,25",-6\n',
    "commas beside dates": "day;x;y;value\n08.06.2021;1,5;2;3\n09.06.2021;4;5,25;-6\n",
    "stated delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "mixed ends": HEADER + FIRST.replace("\n", "\r") + SECOND.replace("\n", "\r\n\x1a"),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "trailing delimiters on rows": HEADER + (FIRST + SECOND).replace("\n", ",,\n"),
    "trailing tabs, no header": BARE.replace(" ", "\t").replace("\n", "\t\n"),
    "minus sign": CLEAN.replace("-", "−"),
    "wide digits": CLEAN.replace("5.25", "５．２５"),
    "fortran": " 0.15D+01 .2d1 3.D0\n 4.0D+00 525D-2 -0.6D+001\n",
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "utf-16 big-endian": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "shift-jis": "測点,x,y,z\n布滝,1.5,2,3\n金草,4,5.25,-6\n".encode("shift_jis"),
    "cp1252": "name,x,y,µGal\nKöln,1.5,2,3\nBrühl,4,5.25,-6\n".encode("cp1252"),
    "gz": gzip.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "bz2": bz2.compress(CLEAN.encode(), 1),
    "zip": zipped(**{"survey/a.csv": CLEAN, "__MACOSX/survey/._a.csv": "\0"}),
    "notes": "# a note, with a comma\n\n" + CLEAN.replace("3\n", "3\n\n# more\n,,\n"),
    "other notes": "% one\n" + HEADER + "// two\n" + FIRST + "! three\n" + SECOND,
    "note after a row": "1.5 2 3 # windy\n4 5.25 -6\n",
    "geosoft": "/ survey\n/ X Y MAG\nLine 10\n1.5 2 3\nTie 20\n4 5.25 -6\n",
    "segments": "> line 1\n1.5 2 3\n>\n4 5.25 -6\n",
    "r": '"x" "y" "z"\n"1" 1.5 2 3\n"2" 4 5.25 -6\n',
    "noted names above a rule": "# y x value\n# m m mGal\n\n2 1.5 3\n5.25 4 -6",
    "last note left off": "x,y,value,note\n1.5,2,3,a\n4,5.25,-6",
    "fence": f"```csv\n{CLEAN}```\n",
    "title": "A title\n" + CLEAN,
    "titles": 'Survey of 2020, 12" pipe\nExported,2024-01-02\nRows,2\n,,\n' + CLEAN,
    "title and no header": "Survey of the north, 2020\n2\n" + BARE,
    "footer": CLEAN + "\nSource: our own survey,,\n",
    "units below": HEADER + "m,m,mGal\n" + FIRST + SECOND,
    "groups above": "position,position,gravity\n" + CLEAN,
    "rule below": "x y value\n- - -----\n" + BARE,
    "repeated header": HEADER + FIRST + HEADER + SECOND,
    "joined files": f"Survey\n{HEADER}{FIRST}\ufeffSurvey\n{HEADER.upper()}{SECOND}",
    "no header": BARE.strip(),
    "note and no header": "# my own survey\n" + BARE,
    "note as header": "# a note\n# y x value\n2 1.5 3\n5.25 4 -6",
    "units": "Easting (m)  Northing (m)  Anomaly (mGal)\n" + BARE,
    "names with spaces": "x  y  bouguer anomaly\n" + BARE,
    "correction": "x,y,bouguer_correction,CBA\n1.5,2,0,3\n4,5.25,0,-6\n",
    "any case": "name,Gravity Anomaly (mGal),Northing [m],EASTING_M,height\n"
    '"a, b",3,2,1.5,9\nc#,-6,5.25,4,9\n',
    "xlsx": workbook(data=CELLS),
    "xlsx with titles": workbook(
        notes=[["Read me"]], data=[["Survey"], [], *([None, *row] for row in CELLS)]
    ),
    "xlsx of text": workbook(data=[[str(cell) for cell in row] for row in CELLS]),
    "xlsx in a zip": zipped(a=workbook(data=CELLS)),
    "parquet": FRAME.to_parquet(),
    "parquet of others": FRAME.assign(x=[Decimal("1.5"), Decimal(4)], shape=[b"\0", b""])
    .set_axis([7, 3])
    .to_parquet(),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_files_numbers(form):
    stations = read(FORMS[form])
    assert_array_equal([*stations.coordinates, stations.values], [[1.5, 4], [2, 5.25], [3, -6]])


@pytest.mark.parametrize(
    ("content", "flags", "values", "cause"),
    [
        ('x,y,z\n1,2,"1,234"\n', {"decimal": "."}, [1234], "`decimal`"),
        ('x,y,z\n1,2,"1,234"\n', {"decimal": ","}, [1.234], "`decimal`"),
        ("x;y;z\n1;2,5;1.234\n", {"decimal": ","}, [1234], "`decimal`"),
        ("x,y,z\n1,2,3\n1,2,-\n", {"missing": ["-"]}, [3, np.nan], "`missing`"),
        ("x y z\n1 2 ***\n1 2 3\n", {"missing": "***"}, [np.nan, 3], "`missing`"),
        ("Amakusa, Japan\n1,2,3\n", {"header": 0}, [3], "`header`"),
        ("1,2,3,4\nx,y,z\n1,2,3\n4,5,6\n", {"header": 2}, [3, 6], None),
        (
            workbook(a=[CELLS[0], [1.234, 2, "7,5"]]),
            {"decimal": ",", "x": "y", "y": "value", "value": "x"},
            [1.234],
            None,
        ),
        (
            FRAME.assign(value=np.float32([3, -999.9])).to_parquet(),
            {"missing": -999.9},
            [3, np.nan],
            None,
        ),
        ("/x y z\n1 2 3\n", {"header": 1}, [3], None),
        ("9 9 9\n1 2 3\n", {"skip": 1}, [3], None),
        ("x:y:z\n1:2:3\n", {"delimiter": ":"}, [3], "three columns"),
        (zipped(a=CLEAN, b=BARE), {"sheet": "b"}, [3, -6], "'a', 'b'. Choose one with `sheet`"),
        (workbook(a=[[0] * 3] * 2, b=CELLS), {"sheet": "B"}, [3, -6], "Choose one with `sheet`"),
    ],
    ids=lambda given: "" if isinstance(given, bytes) else None,
)
def test_a_flag_settles_what_is_ambiguous(content, flags, values, cause):
    assert_array_equal(read(content, **flags).values, values)
    if cause:
        with pytest.raises(InputError, match=cause):
            read(content)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("x,y,z\n", "no rows"),
        (b"\x89HDF\0\0\0", "not a table of text: it is a netCDF grid"),
        (b"\x89PNG\r\n", "it is a picture"),
        (bytes(range(256)) * 9, "not a table of text"),
        ("<!DOCTYPE html>\n<p>1,2,3", "HTML"),
        ('{"x": [1, 2, 3]}', "JSON"),
        (gzip.compress(CLEAN.encode())[:-9], "cut short"),
        (lzma.compress(CLEAN.encode())[:-9], "cut short"),
        (zipped(a=CLEAN)[:-9], "cut short"),
        (workbook(a=CELLS)[:2000], "cut short"),
        (FRAME.to_parquet()[:-9], "cut short"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
        (CLEAN + "7,8", "cut short: line 4"),
        (CLEAN + "\n7,8,oops\n", "line 5: column 'value' holds 'oops'"),
        (HEADER + "7,oops,9\n" + FIRST + SECOND, "line 2: column 'y' holds 'oops'"),
        (HEADER + "a,b,9\n" + FIRST + SECOND, "line 2: column 'x' holds 'a'"),
        (workbook(a=[["Title"], *CELLS, [7, 8, "oops"]]), "row 5: column 'value' holds 'oops'"),
        (CLEAN + "y,x,value\n" + FIRST, "line 4: column 'x' holds 'y'"),
        (CLEAN + "7,8,inf\n", "line 4"),
        (CLEAN + "7,8,9,10\n", "line 4 has more than the 3 fields"),
        ("x,y,z\n1,5,2,3\n4,5,25,6\n", "not a regular table: line 2"),
        ('x,y,z,n\n1,2,3,"a\n4,5,6,b\n7,8,9,c"\n', "line 2: a quote opens here"),
        ('x,y,z,n\n1,2,3,a\n4,5,6,"b\n', "line 3 opens a quote"),
        ('x,y,z,n\n1,2,3,"a\nb"\n4,5,oops,c\n', "line 4: column 'z'"),
        ('x,y,n,z\n1,2,",3\n4,5,",6\n7,8,a,9\n', "line 2: a quote opens here"),
        ("ncols 3\nnrows 2\n", "it is an ESRI or a Surfer grid"),
        (workbook(a=[CELLS[0], [1, 2, "=A2"]]), "Formulas have none"),
        ("x y z h\n1 2 3 4\n1 3 4\n", "line 3: found 3 fields"),
        ("lat lon bouguer anomaly\n1 2 3\n", "found 3 fields and expected 4"),
        ("a,b,c\n1,2,3\n", "`x` and `y`. Its columns are 'a', 'b', 'c'"),
        ("x,y,a,b\n1,2,3,4\n", "`value`"),
        ("x,y,free air anomaly,bouguer anomaly\n1,2,3,4\n", "`value`"),
        ("x,y,z,tmi\n1,2,3,4\n", "`value`"),
        ("t,v\n1,2\n", "needs three columns"),
        ("1 2 3 4\n", "latitude or y may come first. .* numbers 1 to 4"),
    ],
    ids=lambda given: "" if isinstance(given, bytes) else None,
)
def test_a_bad_table_names_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("name", "encoding", "stated"),
    [
        ("重力異常①", "cp932", False),
        ("ｼﾞｭｳﾘｮｸ", "cp932", False),
        ("Höhe über NN (µGal)", "cp1252", False),
        ("l’anomalie", "cp1252", False),
        ("Аномалия", "cp1251", False),
        ("ciężkość", "cp1250", True),
        ("重力", "euc-jp", True),
    ],
)
def test_names_survive_their_code_page(name, encoding, stated):
    content = CLEAN.replace("value", name).encode(encoding)
    stations = read(content, value=name, encoding=encoding if stated else None)
    assert stations.columns["value"] == name
    assert any("`encoding`" in note for note in stations.notes) != stated


def test_thousands_are_read_where_a_decimal_mark_shows_them():
    for row in ('1,2,"979,564.5"', "1;2;979.564,5", "1;2;979 564,5", "1;2;979'564.5"):
        assert read(row).values == [979564.5]


def test_missing_values_are_found_with_their_lines():
    rows = "\n7,8,\n7,NaN,9\n7,8,-9.999e3\nNaN,NaN,NaN\n7,8,1.7014100e38\n"
    stations = read("# note\n" + CLEAN + rows, missing=["-9999", "1.70141E+38"])
    assert stations.table.lines(stations.missing) == [6, 7, 8, 9, 10]
    assert np.isnan(stations.values[2])


def test_the_crs_and_the_flags_choose_among_columns():
    content = "Lat,Lon,x,y,a_mgal,b\n1,2,3,4,5,6\n"
    assert read(content, value="A").columns == {"x": "x", "y": "y", "value": "a_mgal"}
    assert read(content, value="6", crs="EPSG:4326").columns["x"] == "Lon"
    assert read(content, value="b", x="lon", y="lat").crs == "EPSG:4326"
    with pytest.raises(InputError, match="not the other way"):
        read(content, value="b", x="lat", y="lon")


def test_station_names_do_not_make_the_first_row_a_header():
    assert_array_equal(read("S1 1 2 3\nS2 4 5 6\n", x="2", y="3", value="4").values, [3, 6])


@settings(max_examples=150)
@given(
    st.lists(st.sampled_from(["row", "row", "gap", "empty", "note", "header"]), max_size=12),
    st.sampled_from([",", ";", "\t", " "]),
    st.integers(0, 2),
)
def test_every_line_is_a_row_or_is_accounted_for(kinds, delimiter, titles):
    kinds = ["title"] * titles + ["names", *kinds, "row"]
    texts = {"title": "Our survey", "empty": "", "note": "# 1,2,3", "gap": "1,NaN,{}"}
    texts |= {"row": "1.5,2,{}", "header": HEADER.strip(), "names": HEADER.strip()}
    first = next(n for n, kind in enumerate(kinds, 1) if kind in ("row", "gap"))
    lines = [texts[kind].format(n).replace(",", delimiter) for n, kind in enumerate(kinds, 1)]
    table = parse_table(Path("t"), "\n".join(lines).encode())
    rows = [n for n, kind in enumerate(kinds, 1) if kind in ("row", "gap")]
    assert table.cells.index.tolist() == table.numbers(2).tolist() == rows
    assert table.names == ["x", "y", "value"]
    skipped = [n for numbers in table.skipped.values() for n in numbers]
    unlisted = set(range(1, len(kinds) + 1)) - {*rows, *skipped}
    assert len(skipped) == len(set(skipped))
    assert all(n < first for n in unlisted)
    assert sum(kinds[n - 1] != "empty" for n in unlisted) == 1


def test_the_summary_counts_every_row_that_took_no_part():
    rows = [f"{x},{y},{value},1" for x, y, value in zip(*scatter(), strict=True)]
    flawed = ["1,1,-9999,1", "", "1,1,1,0", "x,y,g,w", "50,1,1,1", "# note"]
    text = "\n".join(["A title", "x,y,g,w", rows[0], *flawed, *rows[1:]])
    line = "grid - --weight w --region 0/10/0/10"
    found = summary(f"{line} --missing -9999", text)
    assert found["n_data"] == len(rows)
    assert found["lines"] == {
        "titles": [1],
        "missing": [4],
        "empty rows": [5],
        "zero weight": [6],
        "repeated headers": [7],
        "outside": [8],
        "notes": [9],
    }
    printed = run(f"{line} --missing -9999", text).stdout
    assert "1 row with a missing value: line 4" in printed
    assert "1 line repeating the header: line 7" in printed
    assert "line 4: column 'g' holds -9999" in run(line, text).stderr


def test_standard_input_may_be_packed():
    text = run("example").stdout
    found = [summary("grid -", own) for own in (text, gzip.compress(text.encode("utf-16")))]
    assert found[0]["abic"] == found[1]["abic"]
    assert "standard input is empty" in refusal("grid -", "")


def test_a_clean_file_is_parsed_once_and_as_numbers(monkeypatch):
    calls, parse = [], pd.read_csv
    monkeypatch.setattr(pd, "read_csv", lambda *a, **k: calls.append(k) or parse(*a, **k))
    table = read(CLEAN).table
    assert len(calls) == 1
    assert {kind.kind for kind in table.cells.dtypes} <= set("if")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(b"1" * 10**7) * 40, "unpacks to more than 200 times"),
        ("1," * 10**6, "longer than 1 MB"),
        ("1," * 10_001, "10,000 columns"),
        ("1," * 9000 + "1" + "\n" * 10**6, "1,000,000 lines of 9,001 columns"),
    ],
    ids=range(4),
)
def test_a_table_past_a_limit_is_refused(content, cause, monkeypatch):
    monkeypatch.setenv("SMOOTH_MEMORY_GB", "8")
    with pytest.raises(smooth.TooLargeError, match=cause):
        read(content)


def test_a_file_too_large_for_memory_is_refused_unread(monkeypatch):
    monkeypatch.setenv("SMOOTH_MEMORY_GB", "1")
    with Path("huge.csv").open("wb") as file:
        file.write(CLEAN.encode() * 200)
        file.truncate(10**9)
    assert "reading huge.csv would need about 6 GB" in refusal("grid huge.csv")
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save("corner.xlsx")
    assert "row 1,048,576 and column 16,384" in refusal("grid corner.xlsx")


def test_python_gets_the_table_with_its_lines_and_its_names_whole():
    Path("t").write_text(
        "Title\nstation;Lat;Lon;g\n007;3230,0;13015,0;-9\n1E3;3230,6;13015,0;2,5\n"
    )
    table = smooth.read_table("t", angles="ddmm", missing=-9)
    assert table.index.tolist() == [3, 4]
    assert table["station"].tolist() == ["007", "1E3"]
    np.testing.assert_allclose(
        table[["Lat", "Lon", "g"]], [[32.5, 130.25, np.nan], [32.51, 130.25, 2.5]]
    )
    assert table.attrs["skipped"] == {"titles": [1]}


def test_codes_are_handed_on_as_written():
    Path("t").write_text("x,sample,a,b,c\n1.5,1.10,12E3,+8190,007\n2.5,1.1,12D4,+8191,NA\n")
    assert smooth.read_table("t").iloc[0].tolist() == [1.5, "1.10", "12E3", "+8190", "007"]


@pytest.mark.parametrize("labels", [["NA", "ZA"], ["one"]])
def test_any_text_is_a_label_and_one_label_is_enough(labels):
    rows = [
        f"{x},{y},{g},{labels[k % len(labels)]}"
        for k, (x, y, g) in enumerate(np.transpose(scatter()))
    ]
    found = summary("grid - --offsets s", "\n".join(["x,y,g,s", *rows]))
    assert (found["terms"]["s"]["labels"], found["n_missing"]) == (labels, 0)


PLAIN = st.one_of(st.integers(-999, 999).map(str), st.floats(-1e9, 1e9).map(repr))
ODD = st.sampled_from(
    [
        "",
        " ",
        " 7",
        "+5",
        "1e3",
        "0x1F",
        "nan",
        "NA",
        "inf",
        "1D2",
        "true",
        "2020-01-01",
        "1,2",
        "\n",
    ]
)


@settings(max_examples=200)
@given(
    st.lists(st.tuples(PLAIN, PLAIN, PLAIN | ODD), min_size=1, max_size=4), st.sampled_from(",;\t")
)
def test_the_quick_parser_of_long_tables_reads_as_the_other_does(rows, sign):
    content = "".join(sign.join(row) + "\n" for row in ["abc", ("1.5", "2", "3"), *rows]).encode()

    def outcome():
        try:
            table = parse_table(Path("t"), content)
            numbers = [table.numbers(k) for k in range(3)]
        except InputError as error:
            return str(error), 0
        return (table.cells.index.tolist(), table.skipped), numbers

    with patch.object(numeric, "_LEAST_BYTES", 0):
        quick = outcome()
    usual = outcome()
    assert quick[0] == usual[0]
    np.testing.assert_allclose(quick[1], usual[1], 1e-12, 1e-15)
