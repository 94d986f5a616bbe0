"""Damaged copies of sound files give a result or a clear refusal, and nothing else."""

import re
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import smooth
from smooth import InputError
from smooth.io.columns.angles import read_angles
from smooth.io.columns.times import find_time, read_day_times, read_times
from smooth.io.files.sources import open_source
from smooth.io.instruments.records import read_record
from smooth.io.tables.table import Reading
from smooth.io.vectors.segments import read_segments

TABLES = [
    "Survey\nname,x,y,g\n,m,m,mGal\nA,1.5,2,3\nB,4,5.25,-6\n# note\nC,7,8,\nTotal,12.5,15.25,-3\n",
    'sep=;\nlon;lat;g\n130°15\'20"E;32 27,7 N;1,5\n130:15:21;S 32,4;"2,5"\nSource: ours\n',
    "x y z\n" + "".join(f"{k} {k * k} 0.{k}D1\n" for k in range(1, 7)) + "21 91 21\n",
    "a\tb\tc\n" + "".join(f"P{k}\t{k}\t1.5\n" for k in range(130)) + "Sum\t8385\t195\n",
    "/ X Y G\n/== = ==\nLine 10\n1 2 *\n3 4 5.5\nTie 10\n6 7 8\n",
    "name     x     y    g\nA b  -10.5-120.5  1.5\nC      2.5        2.5\nD      3.5   4.5\n",
]
RECORDS = [
    "time (Europe/Berlin),g\n2023-10-29 01:30,1\n2023-10-29 02:30,2\n2023-10-29 02:30,3\n",
    'date,time (UTC+9),g\n"Mar 1, 2024",1:05 PM,1.5\n2-MAR-24,13:05:01.5,2\n',
    "day;clock;g\n010324;10022.5;1,5\n130324;235959;2\n",
    "time,g\n13/03/2024 10:00:00,1\n14/03/2024 10:00:00,2\n",
    "time,g\n2024-03-01T10:00:00.123456789+09:00,1\n2024-03-01 11:00 JST,2\n",
    "time g\n23:59:58.5 1\n00:00:01 2\n",
    "year month day hour minute g\n2024 3 1 10 0 1.5\n2024 3 1 10 1 2.5\n",
    "[TSF-file] v01.0\n[UNDETVAL] 9999\n[CHANNELS]\n a:b:g\n[UNITS]\n nm\n[DATA]\n"
    "2024 3 1 0 0 0 1.5\n2024 3 1 0 1 0 9999\n",
    "/ CG-6 Survey\n/Station\tDate\tTime\tCorrGrav\nA\t2024-03-01\t10:00:00\t1.5\n",
    "/ CG-5 SURVEY\n/---LINE---GRAV.---TIME---DATE\nLine 1.0N\n1 2.5 10:00:00 2024/03/01\n",
]
GRIDS = [
    "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value -9\n1 2 3\n4 -9 6\n",
    "DSAA\n3 2\n0 2\n0 1\n1 6\n1 2 3\n4 1.70141e38 6\n",
    "x y z\n0 0 1\n1 0 2\n0 1 3\n1 1 4\n",
    "#POINTS\n2\n#ROWS\n2\n#SENSE\n-1\n#DUMMY\n-9\n#TRANSFORM\n2 1\n#GRID\n1 2\n-9 4\n",
    '#POINTS\n3\n#ROWS\n2\n#UNIT_LENGTH\nkm,1000\n#GTYPE\n1\n#GRID\n"(&\n!ab\n',
]
SEGMENTS = [
    "> -Z10\n0 0\n1 1\n> -Z20\n2 2\n3 3\nNaN NaN\n4 4 5\n",
    "# @VGMT1.0 @GPOLYGON @Je4326\n# @Nname|elev\n>\n# @Da|5\n# @P\n0 0\n1 0\n1 1\n0 0\n",
]
SCRAPS = [
    *"\n\t ,;|\"'#/>:.-+eE09%([°−٣²\f\x1c\x85\xa0",
    *("", "\n\n", "NaN", "inf", "1e308", "-1e308", "1e-320", "9" * 30, "0000", "9999", "True"),
    *("Total", "Mean", "Mar", "PM", "UTC+", "Z", "24:00", "sep=", "2024-03-01", "[DATA]"),
]
FORMS = [None, None, None, "%d%m%y %H%M%S.%f", "%H%M%S", "%d-%b-%y %I:%M %p", "%H%H", "%", "%Z"]
ZONES = [None, None, "Europe/Berlin", "+09:00", "JST", "+99", "a/../b", ""]
READINGS = [{}, {}, {}, {"decimal": ","}, {"header": 0}, {"header": 2}, {"skip": 1}]
READINGS += [{"delimiter": " "}, {"missing": "-"}, {"angles": "ddmm"}, {"widths": "4,6,6,5"}]


def damaged(text, random):
    for _ in range(random.randint(1, 4)):
        parts = re.findall(random.choice([r"(?s).", r"\w+|\W", r".*\n|.+"]), text) or [""]
        at, other = random.randrange(len(parts)), random.choice(parts)
        scrap = random.choice(SCRAPS)
        changes = [[], [scrap], [scrap, parts[at]], [other], [parts[at]] * 3]
        parts[at : at + 1] = random.choice(changes)
        text = "".join(parts[: at + 1] if random.random() < 0.05 else parts)
    return text


def read_as_table(path, reading, random):
    smooth.read_table(path, **reading)
    table = read_record(path, Reading(**reading))
    read_angles(table, random.randrange(len(table.names)), random.randrange(2))


def read_as_record(path, reading, random):
    table = read_record(path, Reading(**reading))
    columns = find_time(table, random.choice([None, None, None, "1", "1,2", "1,2,3"]))
    form, zone = random.choice(FORMS), random.choice(ZONES)
    with suppress(InputError):
        assert len(read_times(table, columns, form, zone)) == len(table.cells)
    read_day_times(table, columns, form, zone, random.choice([None, "2023-10-29"]))


def read_as_grid(path, reading, random):
    smooth.read_grid(path)


def read_as_segments(path, reading, random):
    read_segments(open_source(path), None, random.random() < 0.5, Reading(**reading))


KINDS = {
    read_as_table: TABLES,
    read_as_record: RECORDS,
    read_as_grid: GRIDS,
    read_as_segments: SEGMENTS,
}


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize("read", KINDS)
@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(random=st.randoms(use_true_random=True))
def test_a_damaged_file_is_read_or_refused(read, random):
    Path("file").write_text(damaged(random.choice(KINDS[read]), random), encoding="utf-8")
    with suppress(InputError):
        read(Path("file"), random.choice(READINGS), random)
