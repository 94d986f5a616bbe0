"""Fits from chunks, against `smooth.fit` on all the rows at once."""

import weakref
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import refusal, run, summary
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from surveys import assert_same_fit, chunked, stations

import smooth
from smooth.fitting.streaming import sums
from smooth.io.tables import pieces
from smooth.io.tables.table import Reading

pytestmark = pytest.mark.usefixtures("folder")


def whole(table, basis=None, **settings):
    terms = [smooth.Linear("height", table.height)]
    return smooth.fit((table.x, table.y), table.value, basis, terms, table.w, **settings)


@pytest.mark.parametrize("kept", [100_000, 500])
@pytest.mark.parametrize(
    "basis", [None, smooth.Spline(cells=9, region=(1e3, 8e3, 0, 9e3), domain="all")]
)
def test_chunks_give_the_fit_of_the_whole(basis, kept, monkeypatch):
    monkeypatch.setattr(sums, "_KEPT_WHOLE", kept)
    monkeypatch.setattr(smooth.utils.cluster, "_ROWS_HELD_TOGETHER", 700)
    table = stations(3000)
    table.loc[[3, 2000], "value"], table.loc[5, "w"] = np.nan, 0
    found = smooth.fit_chunks(chunked(table, 7), basis, terms=["height"], weight="w")
    assert_same_fit(found, whole(table, basis))
    assert found.n_missing == 2
    found.save("f.smooth")
    assert_same_fit(smooth.load("f.smooth"), found)


@given(st.integers(0, 10_000), st.integers(1, 40))
def test_neither_the_order_nor_the_size_of_chunks_matters(seed, count):
    table, basis = stations(200, seed), smooth.Spline(cells=4)
    parts = (
        (own.x, own.y, own.value) for own in chunked(table.sample(frac=1, random_state=seed), count)
    )
    found = smooth.fit_chunks(parts, basis, omega=(1, 1e5))
    assert_same_fit(found, smooth.fit((table.x, table.y), table.value, basis, omega=(1, 1e5)))


def test_chunks_in_degrees_may_cross_the_date_line():
    table = stations(1000)
    own = table.assign(lon=(179.5 + table.x / 1e4 + 180) % 360 - 180, lat=table.y / 1e4 - 17)
    found = smooth.fit_chunks(chunked(own.sort_values("lon")[["lon", "lat", "value"]], 5))
    assert_same_fit(found, smooth.fit((own.lon, own.lat), own.value, crs=4326))


def test_no_more_than_a_few_chunks_are_held(monkeypatch):
    monkeypatch.setattr(smooth.utils.cluster, "_ROWS_HELD_TOGETHER", 5000)
    monkeypatch.setattr(sums, "_KEPT_WHOLE", 1000)
    alive, most = set(), []

    def chunks():
        for seed in range(12):
            weakref.finalize(table := stations(5000, seed), alive.discard, seed)
            alive.add(seed)
            most.append(len(alive))
            yield table

    found = smooth.fit_chunks(chunks(), smooth.Spline(cells=8), value="value")
    assert found.n_data == 60_000
    assert max(most) <= 3


def test_the_command_streams_files_of_each_kind_in_pieces(monkeypatch):
    monkeypatch.setattr(pieces, "_BYTES", 20_000)
    monkeypatch.setattr(pieces, "_HEAD_BYTES", 5000)
    table = stations(3000).round(4)
    a, b, c = chunked(table, 3)
    Path("a.csv").write_text("A title\n" + a.to_csv(index=False, sep=";", decimal=","))
    b.to_parquet("b.parquet", row_group_size=300)
    c[table.columns[::-1]].to_csv("c.csv.gz", index=False)
    table.to_csv("all.csv", index=False)
    flags = "--value value --term height --weight w --spacing 500"
    found = summary(f"grid a.csv b.parquet c.csv.gz {flags} -o parts.nc --plot parts.png")
    expected = summary(f"grid all.csv {flags} --no-adaptive -o all.nc")
    assert (found["n_data"], found["grid"]) == (3000, expected["grid"])
    assert found["abic"] == pytest.approx(expected["abic"], rel=1e-9)
    with smooth.read_grid("parts.nc") as parts, smooth.read_grid("all.nc") as grid:
        assert_allclose(parts.to_array(), grid.to_array(), 1e-6, 1e-7)

    table.astype(object).replace({table.value[2500]: "1.2.3"}).to_csv("bad.csv", index=False)
    assert refusal(f"grid bad.csv --stream {flags}") == refusal(f"grid bad.csv {flags}")
    table.replace({table.value[2500]: -9999}).to_csv("code.csv", index=False)
    assert "--missing -9999" in run(f"grid code.csv --stream {flags}").stderr
    assert "all the rows at once" in refusal("grid all.csv --stream --outliers 0.01")
    assert "all the rows at once" in refusal(f"grid all.csv --stream {flags} --basis delaunay")
    lines = Path("all.csv").read_text().splitlines(keepends=True)
    end = next(pieces.pieces(Path("all.csv"), Reading())).end
    last = Path("all.csv").read_bytes()[:end].count(b"\n")
    for line in (last, last + 1):  # the end of one piece, and the start of the next
        stray = "stray".ljust(len(lines[line - 1]) - 1, "!") + "\n"
        Path("bad.csv").write_text("".join([*lines[: line - 1], stray, *lines[line:]]))
        assert f"line {line}" in refusal(f"grid bad.csv --stream {flags}")
    assert "twice" in refusal("grid all.csv all.csv")
    assert "none.csv" in refusal("grid all.csv none.csv")


@pytest.mark.parametrize(
    ("chunks", "cause"),
    [
        ([], "no chunks"),
        (7, "not int"),
        ([([1, 2], [1, 2])], "a chunk is"),
        ([([1, 2], [1, 2], [1])], "one length"),
        ([([1, 2], [1, 2], [np.nan] * 2)], "no row"),
        (
            [stations(9)[["x", "y", "value"]], pd.DataFrame({"x": [1], "y": [2]})],
            "columns of the first",
        ),
        ([stations(9).rename(columns={"x": f"x ({unit})"}) for unit in ("m", "km")], "units"),
    ],
)
def test_bad_chunks_are_refused_with_the_cause(chunks, cause):
    with pytest.raises(smooth.InputError, match=cause):
        smooth.fit_chunks(chunks)
