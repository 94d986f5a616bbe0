"""The text formats of surveys and instruments have the size limits of a plain table."""

from pathlib import Path

import pytest

import smooth
from smooth.io.instruments.records import read_record

pytestmark = pytest.mark.usefixtures("folder")
FORMATS = {  # what stands above the rows, and a row
    "Geosoft XYZ": ("/ X Y Mag\nLine 10\n", "100.0 200.0 51.5\n"),
    "IAGA-2002": (
        "DATE       TIME         DOY     ABCX      ABCY      ABCZ      ABCF   |\n",
        "2024-05-01 10:00:00.000 122     21000.00    500.00  44000.00  48757.00\n",
    ),
    "GEM": ("Gem Systems GSM-19 7654321 v6.0 24 X 2003\n", "23:59:57.0  57100.00 99\n"),
    "MagArrow": ("Counter,Date,Time,Mag,MagValid\n", "1,2024/05/01,10:00:00.000,48000,1\n"),
    "CG-5": (
        "",
        " 3.0  1.0  540.3  6208.0 0.005 0.0 -2.9 0.50 0.01  80  0 22:10:00  45082.92 0.0\n",
    ),
}


@pytest.fixture(params=FORMATS)
def parts(request):
    head, row = FORMATS[request.param]
    Path("sound.txt").write_text(head + row * 50)
    assert len(read_record("sound.txt").cells) == 50
    return head, row


def test_a_line_of_more_than_a_megabyte_is_refused(parts):
    head, row = parts
    Path("t.txt").write_text(head + row + row.rstrip() + " 1" * 500_001 + "\n" + row)
    with pytest.raises(smooth.TooLargeError, match="longer than 1 MB"):
        read_record("t.txt")


def test_a_file_too_large_for_memory_is_refused_unread(parts, monkeypatch):
    head, row = parts
    monkeypatch.setenv("SMOOTH_MEMORY_GB", "1")
    with Path("t.txt").open("wb") as file:
        file.write((head + row * 5000).encode())
        file.truncate(10**9)
    with pytest.raises(smooth.TooLargeError, match="would need about 6 GB"):
        read_record("t.txt")


def test_fixed_widths_have_the_limit_on_a_line():
    Path("t.txt").write_text("1.5123.4979.25\n" + "1" * 1_000_001 + "\n")
    with pytest.raises(smooth.TooLargeError, match="longer than 1 MB"):
        smooth.read_table("t.txt", widths=[3, 5, 6])


def test_gxf_with_more_nodes_than_memory_holds_is_refused():
    Path("g.gxf").write_text("#POINTS\n3000000\n#ROWS\n3000000\n#GRID\n1 2 3\n")
    with pytest.raises(smooth.TooLargeError, match="GB of memory"):
        smooth.read_grid("g.gxf")
