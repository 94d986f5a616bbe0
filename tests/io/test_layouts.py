"""Layouts that the first rows do not show, rows of totals, and long titles."""

import io
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import smooth
from smooth import InputError
from smooth.io.tables import pieces
from smooth.io.tables.account import accounted
from smooth.io.tables.delimited import parse_table
from smooth.io.tables.table import Reading

NUMBERS = np.random.default_rng(3).uniform(10, 99, (12, 3)).round(2)
ROWS = [[f"P{k}", *row] for k, row in enumerate(NUMBERS.tolist())]
NAMES = ["station", "x", "y", "g"]
SUMS, MEANS = NUMBERS.sum(axis=0).round(2).tolist(), NUMBERS.mean(axis=0).round(1).tolist()


def parsed(rows, delimiter=",", **reading):
    lines = [row if isinstance(row, str) else delimiter.join(map(str, row)) for row in rows]
    return parse_table(Path("t"), "\n".join(lines).encode() + b"\n", Reading(**reading))


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("empty", [35, 95, 3000])
@pytest.mark.parametrize("gap", [[""], []], ids=["empty", "left off"])
def test_values_may_begin_late(delimiter, empty, gap):
    times = pd.date_range("2023-05-01", periods=empty + 5, freq="min").astype(str)
    rows = [[time, *(gap if k < empty else [2.5])] for k, time in enumerate(times)]
    table = parsed([["when", "tilt"], *rows], delimiter)
    assert table.names == ["when", "tilt"]
    assert_array_equal(table.numbers(1), [np.nan] * empty + [2.5] * 5)


@pytest.mark.parametrize(("delimiter", "cell"), [(";", "2,5"), ("\t", "2,5"), (",", '"2,5"')])
def test_decimal_commas_may_begin_late(delimiter, cell):
    rows = [["01.05.2023", cell if k == 1234 else 2] for k in range(2000)]
    assert parsed([["day", "g"], *rows], delimiter).numbers(1).sum() == 4000.5


@pytest.mark.parametrize("value", [15, 1.5])
@pytest.mark.parametrize("count", [2, 300])
def test_spaces_within_a_time_part_no_cells(value, count):
    table = parsed([["time", "g"], *[["2023 121 1305", value]] * count])
    assert_array_equal(table.numbers(1), [value] * count)


def test_a_column_may_begin_late_with_no_header():
    table = parsed([[k, 1.5, 7][: 2 + (k >= 300)] for k in range(1000)])
    assert_array_equal(table.numbers(2), [np.nan] * 300 + [7] * 700)


def test_late_fields_that_the_header_lacks_are_refused():
    with pytest.raises(InputError, match="line 302 has more than the 2 fields"):
        parsed([["t", "g"], *([k, 15, 7][: 2 + (k >= 300)] for k in range(1000))])


@pytest.mark.parametrize("delimiter", ", ")
@pytest.mark.parametrize("title", ["A remark", "Coefficient{0}: 0.{0}4711"])
def test_titles_are_passed_over_up_to_a_limit_that_is_named(title, delimiter):
    def table(count, **reading):
        return parsed([*map(title.format, range(count)), NAMES, *ROWS], delimiter, **reading)

    for read in (table(400), table(1500, skip=1500), table(1500, header=1501)):
        assert read.names == NAMES
        assert_array_equal(read.numbers(3), NUMBERS[:, 2])
    with pytest.raises(InputError, match=r"first 1,000 lines.*`skip`"):
        table(1500)


@pytest.mark.parametrize("delimiter", ",; ")
@pytest.mark.parametrize(
    "closing",
    [
        [["Total", *SUMS]],
        [["TOTAL:", 1, 2, 3]],
        [["Grand Total", *SUMS]],
        [["合計", *SUMS], ["平均", *MEANS]],
        [["Summe", *SUMS], ["Mittelwert", *MEANS]],
        [["Average", *MEANS]],
        [["SUM", *SUMS]],
        [["MAX", *NUMBERS.max(axis=0)]],
        [["Yhteensä", *SUMS], ["Mean", *MEANS]],
        [["Total", SUMS[2]]],
        [["Sum", *SUMS], ["Std. Dev.", 1, 2, 3], ["n", 12, 12, 12]],
    ],
    ids=lambda closing: closing[0][0],
)
def test_rows_of_totals_are_left_out(closing, delimiter):
    table = parsed([NAMES, *ROWS, *closing, "Source: ours"], delimiter)
    assert_array_equal(table.numbers(3), NUMBERS[:, 2])
    assert table.skipped == {
        "totals": list(range(14, 14 + len(closing))),
        "footers": [14 + len(closing)],
    }


@pytest.mark.parametrize(
    "last", [["Total", "", SUMS[2]], ["", "Sum", 5], SUMS, ["", "", SUMS[2]], ["Mean", *MEANS[1:]]]
)
def test_totals_may_have_their_label_among_numbers_or_have_none(last):
    table = parsed([NAMES[1:], *NUMBERS, "", last])
    assert_array_equal(table.cells, NUMBERS)
    assert ("skipped", "1 line of totals: line 15") in accounted(table.skipped)


def test_subtotals_are_left_out():
    groups = [["Subtotal", *NUMBERS[k : k + 6].sum(axis=0).round(2)] for k in (0, 6)]
    table = parsed([NAMES, *ROWS[:6], groups[0], *ROWS[6:], groups[1], ["Total", *SUMS]])
    assert_array_equal(table.numbers(1), NUMBERS[:, 0])
    assert table.skipped == {"totals": [8, 15, 16]}


@pytest.mark.parametrize("name", ["Mean Creek", "SUM1", "SUM", "MAX", "Total Station 4", "Summit"])
def test_a_station_with_a_like_name_stays(name):
    table = parsed([NAMES, *ROWS, [name, 50.5, 40.5, 30.5]])
    assert (table.numbers(3)[-1], table.skipped) == (30.5, {})


def test_a_word_that_describes_a_row_is_no_label_of_totals():
    kinds = [[("minimum", "mean", "total")[k % 3], *row[1:]] for k, row in enumerate(ROWS)]
    remarks = [[*row[1:], "average" if row is ROWS[-1] else "windy"] for row in ROWS]
    for rows in (kinds, remarks, [[k, k, k] for k in range(4)]):
        assert len(parsed(rows, header=0).cells) == len(rows)


@pytest.mark.usefixtures("folder")
def test_a_workbook_has_totals_too():
    book, packed = openpyxl.Workbook(), io.BytesIO()
    for row in [NAMES, *ROWS, [], [None, "Total", None, SUMS[2]]]:
        book.active.append(row)
    book.save(packed)
    Path("b.xlsx").write_bytes(packed.getvalue())
    table = smooth.read_table("b.xlsx")
    assert_allclose(table[NAMES[1:]], NUMBERS)
    assert table.attrs["skipped"] == {"totals": [15]}


@pytest.mark.parametrize("label", ["Total", "Sum", ""])
def test_a_stream_leaves_out_the_totals_of_all_its_pieces(label, tmp_path, monkeypatch):
    monkeypatch.setattr(pieces, "_BYTES", 800)
    monkeypatch.setattr(pieces, "_HEAD_BYTES", 200)
    rows = [NAMES, *ROWS * 10, [label, *(round(10 * total, 2) for total in SUMS)]]
    (tmp_path / "t").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    parts = [piece.table().numbers(3) for piece in pieces.pieces(tmp_path / "t", Reading())]
    assert len(parts) > 2
    assert_array_equal(np.concatenate(parts), np.tile(NUMBERS[:, 2], 10))
