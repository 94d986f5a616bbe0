"""Tables of results, what every output records, and what a failed run leaves."""

import csv
import gzip
import json
import lzma
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from commands import refusal, run, summary
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from surveys import scatter

import smooth
from smooth.io.tables.writing import require_table_path

NAMES = ["=1+1", "+81", "-A1", "@SUM(A1)", "007", "NA", 'a "b", c', "布滝", "#3", "'=x", "1.10"]


@pytest.fixture(autouse=True)
def _stations(folder):
    x, y, values = scatter()
    table = pd.DataFrame({"x": x, "y": y, "g": values + 2 * x % 1, "=h": x % 1})
    table.assign(station=np.resize(NAMES, x.size)).to_csv("s.csv", index=False)


ROWS = st.lists(
    st.tuples(
        st.text("ab0 1.,;|\"'=+-@#%<é布", min_size=1, max_size=8)
        .map(lambda text: " ".join(text.split()))
        .filter(bool),
        st.floats(-1e15, 1e15).map(lambda x: x * (abs(x) > 1e-3)),
        st.integers(-(10**9), 10**9),
        st.floats(1, 2) | st.just(np.nan),
    ),
    min_size=1,
    max_size=8,
)
ALIKE = {
    "txt": ("tsv", bytes),
    "csv.gz": ("csv", gzip.decompress),
    "tsv.xz": ("tsv", lzma.decompress),
}


def round_trip(rows, suffixes):
    table = pd.DataFrame(rows, columns=["station", "x", "count", "@µGal"])
    table["station"] += "s"
    for suffix in suffixes:
        smooth.write_table(table, f"t.{suffix}")
        back = smooth.read_table(f"t.{suffix}")
        assert back.columns.tolist() == table.columns.tolist(), suffix
        assert back["station"].tolist() == table["station"].tolist(), suffix
        assert_allclose(back.iloc[:, 1:].astype(float), table.iloc[:, 1:], 1e-13, err_msg=suffix)
    return table


@settings(suppress_health_check=list(HealthCheck), max_examples=40)
@given(ROWS)
def test_each_writer_round_trips_through_the_reader(rows):
    table = round_trip(rows, ["csv", "tsv", "xlsx", "parquet"])
    for suffix, (plain, unpack) in ALIKE.items():
        smooth.write_table(table, f"t.{suffix}")
        assert unpack(Path(f"t.{suffix}").read_bytes()) == Path(f"t.{plain}").read_bytes()


def test_packed_text_and_txt_are_read_back_too():
    round_trip(
        [(name.lstrip("'"), k / 3, -k, np.nan if k else 1) for k, name in enumerate(NAMES)], ALIKE
    )


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_a_written_record_is_read_back_with_its_times(suffix):
    times = pd.date_range("2024-03-01 09:00:00.25", periods=60, freq="min", tz="Asia/Tokyo")
    values = np.random.default_rng(0).normal(size=60)
    smooth.write_table(pd.DataFrame({"time": times, "g": values}), f"r.{suffix}")
    summary(f"series r.{suffix} -o parts.parquet")
    parts = pd.read_parquet("parts.parquet")
    assert (parts.time == times).all()
    assert_allclose(parts.value, values)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_the_table_of_stations_has_their_fit_and_their_own_columns(suffix):
    summary(f"grid s.csv --term =h --table t.{suffix}")
    table = smooth.read_table(f"t.{suffix}")
    assert table.columns.tolist() == [
        *("x", "y", "value", "smooth", "stderr", "=h", "residual", "outlier", "fitted"),
        *("input =h", "station"),
    ]
    assert_allclose(table.fitted + table.residual, table.value, 0, 1e-12)
    # In a CSV file, a leading apostrophe guards a formula and is not part of the name.
    assert table.station[: len(NAMES)].tolist() == [name.lstrip("'") for name in NAMES]


def test_text_never_becomes_a_formula():
    for suffix in ("csv", "xlsx"):
        summary(f"grid s.csv --term =h --table t.{suffix}")
    rows = list(csv.reader(Path("t.csv").read_text(encoding="utf-8").splitlines()))
    assert [row[-1] for row in rows[1:5]] == ["'=1+1", "'+81", "'-A1", "'@SUM(A1)"]
    assert rows[0][5] == "'=h"
    assert any(row[6].startswith("-") for row in rows)  # numbers stay numbers
    sheet = openpyxl.load_workbook("t.xlsx").active
    assert [cell.value for cell in sheet["K"][1:5]] == NAMES[:4]
    assert {cell.data_type for cell in sheet["K"] + sheet[1]} == {"s"}
    assert {cell.data_type for cell in sheet["G"][1:]} == {"n"}


def test_more_rows_than_a_sheet_holds_are_refused():
    with pytest.raises(smooth.TooLargeError, match="1,048,575 rows"):
        require_table_path(Path("t.xlsx"), 1_048_576)


@pytest.mark.parametrize(
    "flags",
    [
        "-o grid.nc --table table.csv --plot map.png",
        "-o grid.tif --table table.xlsx --plot map.pdf",
        "-o grid.asc --table table.parquet --plot map.svg",
        "-o grid.dsaa --plot map.jpg",
        "-o grid.xyz --save fit.smooth",
    ],
)
def test_every_output_records_the_version_and_the_settings(flags):
    line = f"grid s.csv --value g --knot-spacing 1.375 {flags}"
    told = summary(line)
    assert (told["version"], told["settings"]["basis"]["spacing"]) == (smooth.__version__, "1.375")
    for output in map(Path, flags.split()[1::2]):
        written = b"".join(path.read_bytes() for path in Path().glob(f"{output.stem}.*"))
        if output.suffix == ".xlsx":
            written = str(list(openpyxl.load_workbook(output)["about"].values)).encode()
        assert f"smooth {smooth.__version__}".encode() in written, output
        assert f"smooth {line}".encode() in written, output


def test_python_outputs_record_their_settings_too():
    x, y, values = scatter()
    fit = smooth.fit(
        (x, y), values, smooth.Spline(cells=7), [smooth.Linear("h", x % 1)], outliers=0.01
    )
    smooth.write_grid(fit.grid(0.5), "g.tif")
    found = json.loads(smooth.read_grid("g.tif").settings)
    assert (found["basis"]["cells"], found["outliers"], found["grid"]["spacing"]) == (7, 0.01, 0.5)
    assert found["terms"][0]["name"] == "h"


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def test_a_run_that_fails_at_its_last_output_changes_none():
    outputs = "-o g.asc --table t.csv --save f --plot m.png"
    summary(f"grid s.csv --value g --crs EPSG:32652 {outputs}")
    before = contents()
    constant = "".join(f"{k % 7} {k // 7} 5\n" for k in range(49))
    assert "ABIC can be mapped only" in refusal(f"grid - {outputs} --plot-abic a.png", constant)
    assert contents() == before


def test_a_companion_file_never_replaces_an_input():
    os.rename("s.csv", "g_stderr.xyz")
    before = contents()
    assert "different files" in refusal("grid g_stderr.xyz --value g -o g.xyz")
    assert contents() == before


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_changes_nothing(stop):
    Path("g.tif").write_text("old")
    before = contents()
    code = (
        "import signal, smooth, smooth.cli\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"smooth.Fit.save = lambda *_: signal.raise_signal({int(stop)})\n"
        "smooth.cli.main('grid s.csv --value g -o g.tif --save f'.split())"
    )
    finished = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert finished.returncode == {signal.SIGINT: 1, signal.SIGTERM: 143}[stop]
    assert "Traceback" not in finished.stderr
    assert contents() == before


def test_the_example_is_the_same_on_standard_output_and_in_a_file():
    run("example -o e.csv")
    assert Path("e.csv").read_text() == run("example").stdout
