"""Faults, boundaries and contours from files, and the commands that read them."""

import gzip
import json
from pathlib import Path

import numpy as np
import pyproj
import pytest
import shapely
import xarray as xr
from commands import run
from numpy.testing import assert_allclose
from surveys import scatter

import smooth
from smooth.io.vectors.reading import read_heights, read_shapes

pytestmark = pytest.mark.usefixtures("folder")
LINES = [[[0, 0], [1.5, 0], [2, 1]], [[0, 3], [2, 4]]]
ROWS = [[0, 0, -5], [1.5, 0, -5], [2, 1, -5], [0, 3, -10], [2, 4, -10]]
SHELL, HOLE = ([[a, a], [b, a], [b, b], [a, b], [a, a]] for a, b in ((0, 8), (2, 4)))


def geojson(shapes, kind="LineString", name="ELEV", levels=(-5, -10), **more):
    features = [
        {"properties": {name: level}, "geometry": {"type": kind, "coordinates": shape}}
        for shape, level in zip(shapes, levels, strict=False)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


def segments(lines, headers=("", "")):
    blocks = ("\n".join(" ".join(map(str, row)) for row in line) for line in lines)
    return "".join(f"> {h}\n{block}\n" for h, block in zip(headers, blocks, strict=False))


def written(text, name="file"):
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return Path(name)


@pytest.mark.parametrize(
    "text",
    [
        geojson(LINES),
        geojson(LINES, name="Depth", levels=("5", "10")),
        geojson([[ROWS[:3], ROWS[3:]]], "MultiLineString", "id"),
        segments(LINES, ("-5 contour -Z-5", "-Z-1e1 -W1p")),
        segments([ROWS[:3], ROWS[3:]]),
        segments([ROWS[:3], ROWS[3:]]).replace("\n", "\r\n").encode("utf-16"),
        gzip.compress(segments([ROWS[:3], ROWS[3:]]).encode()),
        "# notes\n0 0 -5\n\n1.5 0 -5\n2 1 -5\nNaN NaN NaN\n0 3 -10\n2 4 -10",
        "depth,y,x\n5,0,0\n5,0,1.5\n5,1,2\n>\n10,3,0\n10,4,2\n",
        "# @VGMT1.0\n# @Nname|elev\n" + segments(LINES, ('\n# @D"a|b"|-5', "\n# @Dc|-10")),
    ],
)
def test_every_form_gives_the_same_contours(text):
    found = read_heights(written(text))
    assert_allclose(found.rows, ROWS)
    assert found.starts.tolist() == [0, 3]


@pytest.mark.parametrize(
    "text",
    [
        geojson([[SHELL, HOLE]], "Polygon"),
        geojson([[[SHELL, HOLE]]], "MultiPolygon"),
        geojson([HOLE, SHELL]),
        segments([SHELL[:-1], HOLE], ("", "-Ph")),
        segments([SHELL[:3], HOLE, SHELL[2:]], [""] * 3),
        segments([SHELL, HOLE, [[5, 5], [6, 5], [6, 6], [5, 5]]], ["\n# @P", "\n# @H", "\n# @P"]),
    ],
)
def test_every_form_gives_the_same_polygon_with_its_hole(text):
    assert shapely.union_all(read_shapes(written(text)).polygons()).area == 60


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        (geojson(LINES)[:-9], "not valid JSON"),
        ('{"type": "Topology"}', "its type is 'Topology'"),
        ("[1, 2]", "not sound GeoJSON"),
        (geojson([]), "holds no points"),
        (geojson([[[0, 0], [1]]]), "feature 1"),
        (geojson(LINES, name="id"), "has no height"),
        (geojson(LINES, levels=(1, "high")), "feature 2, .* 'high', which is not a number"),
        (segments(LINES, ("-Z1", "")), "line 6: there is no height"),
        ("> -Z1\n0 0\n1 oops\n", "line 3: .* 'oops'"),
        ("x,y,z\n0,0,1\n#DIV/0!,1,2\n", "line 3: .* '#DIV/0!'"),
        ("> -Z1\n0,0\n1,\n", "line 3: a coordinate is missing"),
    ],
)
def test_a_bad_file_is_refused_with_the_place(text, cause):
    with pytest.raises(smooth.InputError, match=cause):
        read_heights(written(text))


@pytest.fixture
def survey(folder):
    x, y, values = scatter()
    table = np.array([5e5 + 1000 * x, 4e6 + 1000 * y, values + 9 * (x > 5)])
    np.savetxt("s.csv", table.T, delimiter=",", header="x,y,g", comments="")
    return table


def test_grid_gives_the_librarys_numbers_with_faults_and_a_boundary(survey):
    fault = [[505e3, 3999e3], [505e3, 4009e3]]
    shell, hole = (1000 * np.array(ring) + (5e5, 4e6) for ring in (SHELL, HOLE))
    written(segments([fault]), "f.gmt")
    written(geojson([[shell.tolist(), hole.tolist()]], "Polygon"), "b.json")
    flags = "--basis delaunay --faults f.gmt --boundary b.json --spacing 250 --max-vertices 3000"
    summary = json.loads(run(f"grid s.csv {flags} -o g.nc --plot m.png --json").stdout)
    domain = shapely.Polygon(shell, [hole])
    fit = smooth.fit(
        survey[:2], survey[2], smooth.Delaunay(faults=[fault], domain=domain, max_vertices=3000)
    )
    assert (summary["basis"], summary["n_outside"]) == ("delaunay", fit.n_outside)
    assert summary["abic"] == pytest.approx(fit.abic)
    assert_allclose(xr.load_dataset("g.nc").value, fit.grid(250).value, 0, 1e-6)
    spline = json.loads(run("grid s.csv --boundary b.json --json").stdout)
    assert (spline["basis"], spline["n_outside"]) == ("spline", fit.n_outside)


def test_geojson_in_degrees_is_brought_to_the_stations(survey):
    ends = pyproj.Proj("EPSG:32652")([505e3, 505e3], [3999e3, 4009e3], inverse=True)
    written(geojson([np.transpose(ends).tolist()]), "f.json")
    written("x,y\n520000,4004000\n", "p.csv")
    result = run("grid s.csv --faults f.json --crs EPSG:32652 --no-refine --points p.csv --json")
    assert json.loads(result.stdout)["sigma"] < 0.3
    assert "Converted f.json from WGS 84" in result.stderr
    assert "f.json is in degrees" in run("grid s.csv --faults f.json").stderr


@pytest.fixture
def _terrain(folder):
    squares = [1000 * np.array(ring) + (5e5, 4e6) for ring in (SHELL, HOLE)]
    written(segments(squares, ("-Z10", "-Z20")), "c.gmt")
    written("easting,northing,elevation\n503000,4003000,27\n", "peak.csv")
    axes = [("lat", np.linspace(36, 36.4, 9)), ("lon", np.linspace(128.8, 129.3, 9))]
    xr.DataArray(np.full((9, 9), -3.0), axes, name="z").to_netcdf(
        "sea.nc", format="NETCDF3_CLASSIC"
    )


@pytest.mark.usefixtures("_terrain")
@pytest.mark.parametrize("sources", ["c.gmt,peak.csv sea.nc", "c.gmt sea.nc --spots peak.csv"])
def test_dem_merges_contours_spots_and_a_grid(sources):
    result = run(f"dem {sources} --crs EPSG:32652 --spacing 0.5km -o d.nc --plot d.png --json")
    summary = json.loads(result.stdout)
    assert summary["range"] == [-3, 27]
    assert summary["sources"][0] == {"files": ["c.gmt", "peak.csv"], "n_nodes": 17 * 17}
    grid = xr.load_dataset("d.nc")
    assert_allclose(grid.value.sel(y=4003e3, x=[499e3, 501e3, 503e3]), [-3, 15, 27])
    assert Path("d.png").read_bytes().startswith(b"\x89PNG")
    again = json.loads(run("dem d.nc --json").stdout)
    assert (again["grid"], again["crs"]) == (summary["grid"], summary["crs"])


@pytest.mark.usefixtures("_terrain", "survey")
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("dem absent.gmt", "cannot read absent.gmt"),
        ("dem c.gmt sea.nc", "c.gmt does not say what its coordinates are"),
        ("dem c.gmt,degrees.txt", "degrees.txt lies far from c.gmt"),
        ("dem peak.csv --value top", "no such column"),
        ("grid s.csv --boundary shore.gmt", "is open"),
        ("dem c.gmt,sea.nc", "a source of its own"),
        ("dem sea.nc --spots peak.csv", "every source is a grid"),
        ("dem sea.nc -o sea.nc", "different files"),
        ("dem short.nc", "cut short"),
        ("dem c.gmt --crs 4326 --crs 4326", "once for each"),
        ("dem c.gmt --region 0/9/0/9", "no source covers"),
        ("dem c.gmt --spacing 0.001", "GB of memory"),
        ("grid s.csv --basis spline --faults c.gmt", "--faults needs --basis delaunay"),
        ("grid s.csv --basis delaunay --knot-spacing 9", "--knot-spacing needs --basis spline"),
        ("grid s.csv --boundary c.gmt --domain all", "not both"),
        ("grid s.csv --faults peak.csv", "a line needs 2 or more points"),
        ("grid s.csv --faults f.kml", "ogr2ogr"),
    ],
)
def test_a_mistake_exits_with_2_and_names_its_cause(line, cause):
    written(Path("sea.nc").read_bytes()[:600], "short.nc")
    written("129 36 5\n", "degrees.txt")
    written(segments([[(k, k % 2) for k in range(20)]]), "shore.gmt")
    result = run(line)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr
