"""The guards and the limits of `smooth serve`, over HTTP."""

import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from commands import refusal, run, summary
from pyproj import Transformer
from served import Visitor, serving, slow_table

from smooth.web.example import example
from smooth.web.jobs import PRELOADED

EXAMPLE = example()
SLOW = {"data": slow_table(), "what": "column", "knot-spacing": "250"}


@pytest.fixture(scope="module")
def dem(tmp_path_factory):
    x, y = np.arange(129.8, 130.6, 0.005), np.arange(32, 32.8, 0.005)
    heights = 150 + 100 * np.sin(40 * x) * np.cos(30 * y[:, None])
    path = tmp_path_factory.mktemp("private") / "hills.nc"
    xr.Dataset({"z": (("lat", "lon"), heights)}, {"lon": x, "lat": y}).to_netcdf(path)
    return path


@pytest.fixture(scope="module")
def server(dem):
    limits = "--max-upload 1 --max-rows 30000 --allow-host gravity.example"
    with serving(f"{limits} --dem {dem} --radius 5km") as own:
        yield own


@pytest.fixture
def visitor(server):
    yield (own := Visitor(server[0]))
    assert own.ask("GET", "/")[0] == 200


def test_it_listens_on_loopback_and_allows_nothing_from_elsewhere(server, visitor):
    assert server[0].startswith("http://127.0.0.1:")
    _, page, headers = visitor.ask("GET", "/")
    assert headers["Content-Security-Policy"].startswith("default-src 'self'")
    assert "HttpOnly" in headers["Set-Cookie"]
    assert b"//" not in page


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "evil.example"}, 403),
        ({"Host": "127.0.0.1.evil.example:80"}, 403),
        ({"Origin": "http://evil.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec_Fetch_Site": "cross-site"}, 403),
        ({"Cookie": ""}, 403),
        ({"Host": "localhost:9", "Origin": "http://localhost:9"}, 200),
        ({"Host": "gravity.example", "Origin": "https://gravity.example"}, 200),
    ],
)
def test_host_and_origin_are_checked(visitor, headers, status):
    assert visitor.post("convert", EXAMPLE["convert"], "preview", **headers)[0] == status


def test_one_visitor_cannot_reach_anothers_results(server, visitor):
    job, other = visitor.run("convert", EXAMPLE["convert"]), Visitor(server[0])
    for method, tail in (("GET", ""), ("GET", "/points.csv"), ("DELETE", "")):
        assert other.ask(method, f"/jobs/{job['id']}{tail}")[0] == 404
    assert visitor.download(job, "points.csv").startswith(b"x,y,station")
    assert visitor.ask("GET", f"/jobs/{job['id']}/..%2Foutcome.json")[0] == 404
    assert not list(server[1].glob("smooth-*/*/data"))


@pytest.mark.parametrize(
    ("step", "name", "value"),
    [
        ("convert", "to-crs", "+proj=longlat +nadgrids={}"),
        ("convert", "crs", "{}"),
        ("survey", "timezone", "dateutil/{}"),
        ("reduce", "terrain", "{}"),
        ("map", "format", "{}"),
    ],
)
def test_no_field_names_a_path(visitor, dem, step, name, value):
    status, answer = visitor.post(step, EXAMPLE[step] | {name: value.format(dem)})
    assert (status, answer["field"]) == (422, name)


def test_a_value_cannot_become_a_flag_and_other_fields_are_ignored(visitor, tmp_path):
    flag = f"--plot={tmp_path}/a.png"
    assert visitor.run("convert", EXAMPLE["convert"] | {"x": flag})["field"] == "x"
    assert visitor.run("convert", EXAMPLE["convert"] | {"plot": flag[7:]})["state"] == "done"
    assert not list(tmp_path.iterdir())


def test_terrain_comes_from_the_operators_dems_and_hides_their_folder(visitor, dem, folder):
    job = visitor.run("reduce", EXAMPLE["reduce"] | {"terrain": "dem", "density": "2.3"})
    pd.read_csv(BytesIO(EXAMPLE["reduce"]["data"].encode())).to_csv("a.csv", index=False)
    run(f"terrain a.csv --dem {dem} --radius 5km -o b.csv")
    run("reduce b.csv --density 2.3 -o c.csv")
    found = pd.read_csv(BytesIO(visitor.download(job, "anomalies.csv")))
    pd.testing.assert_frame_equal(found, pd.read_csv("c.csv"))
    assert (found.TLF > 0).all()
    assert dem.parent.name not in str(job) + str(visitor.download(job, "anomalies.png"))


@pytest.mark.parametrize(
    ("fields", "field", "cause"),
    [
        ({"data": "x,y,value\n" + "1,2,3\n" * 200_000}, "data", "up to 1 MB"),
        ({"data": "x,y,value\n" + "1,2,3\n" * 30_001}, "data", "up to 30,000"),
        ({"data": b"\x89PNG\r\n" + bytes(range(256))}, "data", "picture"),
        ({"data": b"PK\x03\x04 broken"}, "data", "damaged"),
        ({"knot-spacing": "10"}, "knot-spacing", "GB"),
        ({"region": "1/2"}, "region", "“Region” must be four numbers"),
        ({"crs": "999999"}, "crs", "not a known system"),
    ],
    ids=["upload", "rows", "picture", "zip", "memory", "region", "crs"],
)
def test_bad_input_is_refused_beside_its_field(visitor, fields, field, cause):
    job = visitor.run("map", SLOW | fields)
    assert cause in job["error"]
    assert job["field"] == field


def test_of_eight_simultaneous_jobs_six_finish_and_two_are_told_to_wait(server):
    visitors = [Visitor(server[0]) for _ in range(8)]
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda own: own.post("reduce", EXAMPLE["reduce"]), visitors))
    assert visitors[0].ask("GET", "/")[0] == 200
    ends = [own.finish(answer) for own, (_, answer) in zip(visitors, answers, strict=True)]
    done = [own["facts"] for own in ends if own.get("state") == "done"]
    assert len(done) >= 6
    assert done == done[:1] * len(done)
    assert sum("busy" in own.get("error", "") for own in ends) == 8 - len(done)


def test_a_full_queue_refuses_and_cancelling_frees_it(visitor):
    answers = [visitor.post("map", SLOW) for _ in range(7)]
    assert [status for status, _ in answers] == [202] * 6 + [429]
    for _, job in answers[5::-1]:
        assert visitor.ask("DELETE", f"/jobs/{job['id']}")[1]["state"] == "cancelled"
    assert visitor.run("convert", EXAMPLE["convert"])["state"] == "done"


def test_a_job_is_stopped_at_the_time_limit():
    with serving("--max-seconds 0.5") as (address, _):
        assert "limit of 0.5 s" in Visitor(address).run("map", SLOW)["error"]


def test_a_bad_start_is_refused():
    assert "absent.nc" in refusal("serve --dem absent.nc")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "cannot listen" in refusal(f"serve --port {taken.getsockname()[1]}")


def test_a_preview_names_the_pages_fields_and_no_argument(visitor):
    data = "x;y;z\n1,500;2,250;3,125\n"
    notes = visitor.post("convert", {"data": data}, "preview")[1]["notes"]
    assert notes[0].endswith("give “Decimal mark” .")
    answer = visitor.post("map", {"data": data, "header": "9"}, "preview")[1]
    assert answer["field"] == "header"
    assert answer["error"].startswith("“Line of the names” 9: that line")


def test_the_modules_that_jobs_start_with_exist_and_leave_proj_to_be_confined():
    """The fork server would pass over a module that it cannot import, and say nothing."""
    code = f"import sys, {', '.join(PRELOADED)}; sys.exit('pyproj' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def handed_on(visitor, fields):
    """Return the fields with which the page would map the result of step 2."""
    job = visitor.run("reduce", EXAMPLE["reduce"] | fields)
    return job["onward"]["map"] | {"data": visitor.download(job, job["next"])}


@pytest.mark.parametrize(("terrain", "word"), [("", "with"), ("dem", "with"), ("none", "without")])
def test_the_map_shows_the_anomaly_that_step_2_computed(visitor, terrain, word):
    fields = handed_on(visitor, {"density": "2.1", "terrain": terrain})
    job = visitor.run("map", fields)
    described = f"Bouguer anomaly at 2,100 kg/m³, {word} terrain corrections"
    assert dict(job["facts"])["Mapped"] == described
    mapped = pd.read_csv(BytesIO(visitor.download(job, "fit.csv")))
    computed = pd.read_csv(BytesIO(fields["data"])).bouguer_anomaly
    np.testing.assert_allclose(mapped.value, computed)


def test_an_estimate_after_step_2_keeps_its_columns_system_type_and_terrain(visitor, folder):
    table = pd.read_csv(BytesIO(EXAMPLE["reduce"]["data"].encode()))
    east, north = Transformer.from_crs(4326, 32652, always_xy=True).transform(
        table.pop("longitude"), table.pop("latitude")
    )
    decoys = {"x": north, "y": east, "height": 0.0, "Free air": 0.0}
    table.assign(p=east, q=north, levelled=table.height, **decoys).to_csv("a.csv", index=False)
    given = {"x": "p", "y": "q", "height": "levelled", "crs": "EPSG:32652", "type": "land"}
    fields = handed_on(visitor, given | {"data": Path("a.csv").read_text(), "terrain": "none"})
    assert fields.items() >= given.items()
    flags = " ".join(f"--{name} {value}" for name, value in given.items())
    expected = summary(f"density a.csv {flags} --gravity gravity --no-terrain")["density"]
    facts = dict(visitor.run("map", fields | {"what": ""})["facts"])
    assert facts["Density"].startswith(f"{expected:,.0f} ± ")
    wrong = visitor.run("map", fields | {"what": "", "value": "bouguer_anomaly"})
    assert wrong["field"] == "value"
    assert visitor.run("map", EXAMPLE["map"] | {"what": "anomaly"})["field"] == "what"
