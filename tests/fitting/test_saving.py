"""Saved fits, and `smooth predict`."""

import io
import json
import zipfile
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
from commands import refusal, run, summary
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal, assert_equal
from saved_fits import CASES, FOLDER, LATER_CASES, VALUES, H, X, Y, answers

import smooth

pytestmark = pytest.mark.usefixtures("folder")
SPLINE, MESH, CURVE = (FOLDER / f"{name}-1.smooth" for name in CASES)


@pytest.mark.parametrize("name", CASES | LATER_CASES[3])
def test_a_loaded_fit_is_the_one_that_was_saved(name):
    fit, places = (CASES | LATER_CASES[3])[name]()
    fit.save("fit")
    loaded = smooth.load("fit")
    assert_array_equal(answers(loaded, places), answers(fit, places))
    for field in fields(fit):
        if field.name not in ("surface", "landscape", "saved_precision", "terms", "adaptation"):
            assert_equal(getattr(loaded, field.name), getattr(fit, field.name), field.name)
    for term in fit.terms.values():
        assert type(loaded.terms[term.name]) is type(term)
        assert_equal(vars(loaded.terms[term.name]), vars(term))
    assert_equal(*(each.adaptation and vars(each.adaptation) for each in (loaded, fit)))
    assert repr(loaded) == repr(fit)
    assert loaded.grid(derivatives=True).identical(fit.grid(derivatives=True))
    loaded.save("again")
    assert Path("again").read_bytes() == Path("fit").read_bytes()
    loaded.plot("figure.png")
    with pytest.raises(smooth.InputError, match="a saved fit does not keep the equations"):
        loaded.abic_gradient()


@pytest.mark.parametrize(
    "name", [f"{name}-{k}" for k, cases in {1: CASES, **LATER_CASES}.items() for name in cases]
)
def test_a_file_of_each_version_gives_the_answers_that_it_gave_when_written(name):
    path = FOLDER / f"{name}.smooth"
    stored = json.loads(path.with_suffix(".json").read_text())
    found = answers(smooth.load(path), stored["places"])
    assert_allclose(found, np.array(stored["answers"], float), 1e-8, 1e-10)


@settings(suppress_health_check=list(HealthCheck))
@given(st.integers(0, 999), st.sampled_from(["curve", "spline", "mesh", "pole", "constant"]))
def test_any_fit_round_trips(seed, kind):
    random = np.random.default_rng(seed)
    x, y, values = random.uniform(0, 1, (3, random.integers(12, 60)))
    points = {"curve": x, "pole": (360 * x, 89 - y)}.get(kind, (x * 10.0 ** (seed % 7 - 3), y))
    basis = smooth.Delaunay(refine=False) if kind == "mesh" else smooth.Spline(cells=4)
    fit = smooth.fit(
        points, values * (kind != "constant"), basis, crs=4326 if kind == "pole" else None
    )
    fit.save("fit")
    assert smooth.load("fit").grid().identical(fit.grid())


def test_a_users_own_estimate_is_saved_as_a_plain_one_with_a_warning():
    @dataclass(frozen=True, eq=False)
    class Own(smooth.TermEstimate):
        pass

    class Term:
        name = "own"

        def design(self, rows):
            return smooth.Design(H, report=lambda estimate: Own(**vars(estimate)))

    fit = smooth.fit((X, Y), VALUES, terms=[Term()])
    with pytest.warns(smooth.FitWarning, match="without what Own adds"):
        fit.save("fit")
    assert smooth.load("fit").terms["own"].value == fit.terms["own"].value


def altered(path, change=None, **members):
    with zipfile.ZipFile(path) as source, zipfile.ZipFile("fit", "w") as target:
        document = json.loads(source.read("fit.json"))
        for key, array in members.items():
            name, stored = document["surface"][key]["$array"], io.BytesIO()
            np.save(stored, array)
            target.writestr(name, stored.getvalue())
        target.writestr("fit.json", json.dumps(document | (change or {})))
        for name in set(source.namelist()) - set(target.namelist()):
            target.writestr(name, source.read(name))


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("sprung"),)


@pytest.mark.parametrize(
    ("path", "change", "members", "cause"),
    [
        (SPLINE, {"version": 6}, {}, "format version 6.*Upgrade"),
        (SPLINE, {"terms": [{}]}, {}, "damaged .it has no 'kind'"),
        (SPLINE, None, {"coefficients": np.array([Trap()])}, "damaged"),
        (SPLINE, None, {"covariance": np.zeros(3)}, "damaged"),
        (SPLINE, None, {"active": np.ones((1, 1), bool)}, "damaged"),
        (SPLINE, None, {"outline": np.ones(9, np.uint8)}, "damaged"),
        (MESH, None, {"triangles": np.array([[0, 1, 10**6]], np.int32)}, "damaged"),
    ],
)
def test_an_unsound_file_is_refused_and_runs_nothing(path, change, members, cause):
    altered(path, change, **members)
    with pytest.raises(smooth.InputError, match=cause):
        smooth.load("fit")
    assert not Path("sprung").exists()


def test_a_cut_a_flipped_bit_and_another_kind_of_file_are_refused():
    whole = MESH.read_bytes()
    flipped = bytearray(whole)
    flipped[len(whole) // 2] ^= 1
    for content, cause in (
        (whole[:-99], "cut short"),
        (flipped, "damaged"),
        (b"x,y", "not a saved"),
    ):
        Path("fit").write_bytes(content)
        assert cause in refusal("predict fit")


def test_predict_gives_the_fits_values_at_a_tables_rows():
    text = "well,lat,lon\nA,40.3N,179.9E\n=B,40.6N,179.7W\nC,,1E\nD,40N,10E\n"
    result = run(f"predict {SPLINE} -", text)
    table, fit = pd.read_csv(io.StringIO(result.stdout)), smooth.load(SPLINE)
    places = ([179.9, -179.7, 1, 10], [40.3, 40.6, np.nan, 40])
    assert_allclose([table.value, table.stderr], [fit.predict(places), fit.stderr(places)])
    assert table.well.tolist() == ["A", "'=B", "C", "D"]
    assert "outside the region or the domain: line 5" in result.stderr
    assert summary(f"predict {SPLINE} -", text)["lines"] == {"missing": [4], "outside": [5]}


def test_predict_brings_places_in_degrees_to_a_projected_fit():
    longitude, latitude = pyproj.Proj("EPSG:32652")(800, 300, inverse=True)
    expected = pytest.approx([smooth.load(MESH).predict((800, 300))])
    assert summary(f"predict {MESH} -", f"lon,lat\n{longitude},{latitude}")["value"] == expected
    assert summary(f"predict {MESH} -", "800 300")["value"] == expected


def test_predict_grids_anew_or_on_the_nodes_of_another_grid():
    run("example -o s.csv")
    summary("grid s.csv --term density --spacing 1km --registration pixel -o first.nc --save fit")
    summary("predict fit --spacing 1km --registration pixel -o anew.tif")
    found = summary("predict fit anew.tif -o like.nc")
    assert found["settings"]["fitted_by"].startswith("smooth grid s.csv")
    first, anew, like = map(smooth.read_grid, ("first.nc", "anew.tif", "like.nc"))
    assert_allclose(anew.to_array(), first.to_array(), 1e-8)
    # Nodes that the user gives are answered beyond the rim of a map too.
    mapped = np.isfinite(first.to_array().values)
    assert_allclose(like.to_array().values[mapped], first.to_array().values[mapped], 1e-8)
    assert anew.node_offset == like.node_offset == 1


def test_predict_evaluates_a_curve_at_times():
    expected = smooth.load(CURVE).predict(["2024-03-02T00:00", "2024-03-03T00:00"]).tolist()
    times = "time\n2024-03-02 09:00\n2024-03-03 09:00\n"
    assert summary(f"predict {CURVE} - --timezone Asia/Tokyo", times)["value"] == expected
    assert (
        summary(f"predict {CURVE} --spacing 24h --region 2024-03-02/2024-03-03")["value"]
        == expected
    )
    assert "the fit's times are dates" in refusal(f"predict {CURVE} -", "1\n2\n")
