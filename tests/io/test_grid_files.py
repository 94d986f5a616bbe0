"""Grids in and out, against themselves, GMT and GDAL."""

import gzip
import json
import lzma
import zipfile
from pathlib import Path

import numpy as np
import pyproj
import pytest
import xarray as xr
from commands import peer, refusal, run, summary
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

import smooth

pytestmark = pytest.mark.usefixtures("folder")
SUFFIXES = ["nc", "tif", "asc", "dsaa", "xyz"]
SYSTEMS = {"EPSG:32652": (500_000, 3_600_000, 250), "EPSG:4326": (130, -32.5, 0.125)}
ESRI = (
    "ncols 3\nnrows 2\nxllcenter 10\nyllcenter 20\ncellsize 0.5\nNODATA_value -1\n4 -1 6\n1 2.5 3\n"
)
SURFER = "DSAA\n3 2\n10 11\n20 20.5\n1 6\n1 2.5\n3\n\n4 1.70141e+038\n6\n"
XYZ = "10 20 1\n11 20.5 6\n10.5 20 2.5\n11 20 3\n10 20.5 4\n"


def made(values, crs="EPSG:32652", pixel=False):
    """Its region begins at the system's corner, whatever the registration."""
    west, south, step = SYSTEMS.get(crs, (-0.7, 1e-3, 1 / 3))
    y, x = (step * (np.arange(n) + pixel / 2) for n in values.shape)
    attributes = {"node_offset": int(pixel)} | ({"crs": crs} if crs else {})
    return xr.Dataset({"value": (("y", "x"), values)}, {"x": west + x, "y": south + y}, attributes)


def ramp(crs="EPSG:32652", pixel=False):
    values = np.arange(20.0).reshape(4, 5) * 1.25 - 3
    values[2, 1] = np.nan
    return made(values, crs, pixel)


def assert_same(found, grid, registration=True):
    layer = next(iter(found.data_vars.values()))
    assert_allclose(layer, grid.value, 1e-12)
    for own, name in zip(layer.dims, "yx", strict=True):
        assert_allclose(found[own], grid[name], 0, 1e-8)
    assert found.node_offset == grid.node_offset or not registration


def system(grid):
    return pyproj.CRS(grid["crs"].crs_wkt).to_epsg(20) if "crs" in grid.coords else None


@pytest.mark.parametrize("suffix", SUFFIXES)
@settings(suppress_health_check=list(HealthCheck))
@given(
    arrays(
        float,
        st.tuples(st.integers(2, 6), st.integers(2, 6)),
        elements=st.floats(-1e9, 1e9).map(lambda x: x * (abs(x) > 1e-3))
        | st.sampled_from([np.nan, -9999.0, 1e-30]),
    ),
    st.sampled_from([*SYSTEMS, None]),
    st.booleans(),
)
def test_each_writer_round_trips_through_its_reader(suffix, values, crs, pixel):
    grid = made(values, crs, pixel)
    smooth.write_grid(grid, f"g.{suffix}")
    with smooth.read_grid(f"g.{suffix}") as found:
        assert_same(found, grid)
        assert system(found) == (crs and int(crs[5:]))
        assert found.source == f"smooth {smooth.__version__}"


@pytest.mark.parametrize("pixel", [False, True])
@pytest.mark.parametrize("crs", SYSTEMS)
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_gdal_reads_ours(suffix, crs, pixel):
    grid = ramp(crs, pixel)
    smooth.write_grid(grid.assign(stderr=grid.value * 0 + 1), f"g.{suffix}")
    name = "NETCDF:g.nc:value" if suffix == "nc" else f"g.{suffix}"
    info, step = json.loads(peer(f"gdalinfo -json {name}")), SYSTEMS[crs][2]
    corner = grid.x[0] - step / 2, grid.y[-1] + step / 2
    assert_allclose(info["geoTransform"], [corner[0], step, 0, corner[1], 0, -step], 0, 1e-9)
    assert pyproj.CRS(info["coordinateSystem"]["wkt"]).equals(crs, ignore_axis_order=True)
    peer(f"gdal_translate -q -b 1 -of ENVI -ot Float64 {name} raw")
    values = np.fromfile("raw").reshape(4, 5)[::-1]
    values[np.isclose(values, float(info["bands"][0].get("noDataValue", "nan")))] = np.nan
    assert_array_equal(values, grid.value)


@pytest.mark.parametrize("pixel", [False, True])
@pytest.mark.parametrize("crs", SYSTEMS)
def test_gmt_reads_ours(crs, pixel):
    """GMT takes long to start, so one call reads all the formats."""
    grid, (west, south, step) = ramp(crs, pixel), SYSTEMS[crs]
    for suffix in SUFFIXES:
        smooth.write_grid(grid.assign(stderr=grid.value * 0 + 1), f"g.{suffix}")
    region = west, west + step * (4 + pixel), south, south + step * (3 + pixel)
    peer(f"gmt xyz2grd g.xyz -R{'/'.join(map(str, region))} -I{step} {'-r' * pixel} -Gxyz.nc")
    names = ["g.nc", "g.tif", "g.asc", "xyz.nc", "g.dsaa"]
    nodes = np.loadtxt(peer(f"gmt grd2xyz {' '.join(names)}").splitlines())
    x, y = np.meshgrid(grid.x, grid.y[::-1])
    expected = [x.ravel(), y.ravel(), grid.value.values[::-1].ravel()]
    for name, rows in zip(names, np.split(nodes, len(names)), strict=True):
        assert_allclose(rows.T, expected, 0, 1e-9, err_msg=name)
    registered = names[:-1]  # Surfer's has no registration
    lines = peer(f"gmt grdinfo -C {' '.join(registered)}").splitlines()
    for name, info in zip(registered, map(str.split, lines), strict=True):
        assert_allclose(np.array(info[1:5], float), region, 0, 1e-9, err_msg=name)
        assert int(info[11]) == pixel, name


@pytest.mark.parametrize("pixel", [False, True])
def test_we_read_gmts(pixel):
    region = f"130/{130.5 + pixel / 8}/-32.5/{-32.125 + pixel / 8}"
    ramp("EPSG:4326", pixel).to_dataframe().reset_index()[["x", "y", "value"]].to_csv(
        "rows", header=False, index=False, na_rep="NaN"
    )
    peer(f"gmt xyz2grd rows -R{region} -I0.125 -fg {'-r' * pixel} -Gown.nc")
    for output in ("t.nc", "u.nc=ns+s0.25", "t.tif=gd:GTiff", "t.asc=ef", "t.grd=sf", "t.xyz"):
        if output == "t.xyz":
            Path(output).write_text(peer("gmt grd2xyz own.nc"))
        else:
            peer(f"gmt grdconvert own.nc -G{output}")
        grid = smooth.read_grid(output.split("=")[0])
        assert_same(grid, ramp("EPSG:4326", pixel), output[2:5] not in ("grd", "xyz"))
        assert system(grid) == 4326 or ".nc" not in output


@pytest.mark.parametrize(
    "flags",
    [
        "-of GTiff",
        "-of GTiff -co COMPRESS=DEFLATE -co TILED=YES -co BIGTIFF=YES",
        "-of GTiff -ot Int16 -scale 0 1 0 4 -a_scale 0.25",
        "-of GTiff -mo AREA_OR_POINT=Point",
        "-of netCDF",
        "-of netCDF -co FORMAT=NC4 -co WRITE_BOTTOMUP=NO",
        "-of AAIGrid",
        "-of GSAG",
        "-of GSBG",
        "-of XYZ",
        "-of XYZ -co ADD_HEADER_LINE=YES -co COLUMN_SEPARATOR=,",
    ],
)
def test_we_read_gdals(flags):
    grid = ramp(pixel=True)
    grid.value.fillna(-99).values[::-1].tofile("raw")
    Path("raw.hdr").write_text(
        "ENVI\nsamples = 5\nlines = 4\nbands = 1\ndata type = 5\nbyte order = 0\n"
    )
    place = "-a_srs EPSG:32652 -a_ullr 500000 3601000 501250 3600000 -a_nodata -99"
    peer(f"gdal_translate -q {place} raw own.tif")
    name = "theirs.nc" if "netCDF" in flags else "theirs"
    peer(f"gdal_translate -q {flags} own.tif {name}")
    found = smooth.read_grid(name, missing=[-99] * ("XYZ" in flags))
    assert_same(found, grid, registration=False)
    if flags.split()[1] in ("GTiff", "AAIGrid", "netCDF"):
        assert (found.node_offset, system(found)) == ("Point" not in flags, 32652)


@pytest.mark.parametrize(
    "content",
    [
        ESRI.encode(),
        ESRI.upper().replace("\n", "\r\n").encode("utf-16"),
        ESRI.replace(".", ",").replace("6\n1", "6 1").encode("utf-8-sig"),
        ESRI.replace("NODATA_value -1\n", "").replace("-1", "-9999").encode(),
        ESRI.replace("-1", "nan").replace("cellsize 0.5", "dx 0.5\ndy 5D-1").encode(),
        gzip.compress(ESRI.encode()),
        SURFER.encode(),
        XYZ.encode(),
        ("x;y;z\n" + XYZ.replace(" ", ";").replace(".", ",")).encode(),
    ],
    ids=range(9),
)
def test_each_form_of_text_gives_the_same_grid(content):
    Path("g").write_bytes(content)
    grid = smooth.read_grid("g")
    assert_array_equal(grid.value, [[1, 2.5, 3], [4, np.nan, 6]])
    assert (grid.x.values.tolist(), grid.y.values.tolist()) == ([10, 10.5, 11], [20, 20.5])


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_packed_grid_is_read_with_its_companions(suffix):
    smooth.write_grid(ramp(), f"g.{suffix}")
    with zipfile.ZipFile("z.zip", "w") as archive:
        for path in Path().glob("g.*"):
            archive.write(path, f"folder/{path}")
    Path(f"g.{suffix}.xz").write_bytes(lzma.compress(Path(f"g.{suffix}").read_bytes()))
    for name in ("z.zip", f"g.{suffix}.xz"):
        assert_same(smooth.read_grid(name), ramp())
        assert system(smooth.read_grid(name)) == 32652


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ESRI[:-3], "cut short: it has 5 values for 3 × 2 nodes"),
        (ESRI + "7\n", "does not match its header"),
        (ESRI.replace("2.5", "2.5x"), "'2.5x', which is not a number"),
        (ESRI.replace("cellsize 0.5\n", ""), "has no 'cellsize'"),
        (ESRI.replace("0.5", "0"), "no positive size"),
        (ESRI.replace("ncols 3", "ncols 3e12"), "GB of memory"),
        (SURFER[:12], "ends within its header"),
        (SURFER[:-3], "cut short"),
        (XYZ + "10.61 20.33 1\n", "do not lie on regular nodes"),
        (XYZ + XYZ, "line 6: this node already has a value"),
        ("%PDF-1.4", "it is a PDF document"),
    ],
)
def test_a_bad_grid_names_its_cause(text, cause):
    Path("g").write_text(text)
    with pytest.raises(smooth.InputError, match=cause):
        smooth.read_grid("g")


@pytest.mark.parametrize("suffix", ["nc", "tif", "asc", "dsaa"])
@pytest.mark.parametrize("share", [0.001, 0.5, 0.98])
def test_a_grid_that_is_cut_short_is_refused(suffix, share):
    path = Path(f"g.{suffix}")
    smooth.write_grid(made(np.random.default_rng(0).normal(size=(90, 90))), path)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    assert f"g.{suffix}" in refusal(f"dem {path}")


def test_a_cut_of_a_few_bytes_is_refused():
    ramp().to_netcdf("g.nc", format="NETCDF3_CLASSIC")
    Path("whole.gz").write_bytes(gzip.compress(Path("g.nc").read_bytes()))
    assert_same(smooth.read_grid("whole.gz"), ramp())
    smooth.write_grid(ramp(), "g.tif")
    for path in map(Path, ("g.nc", "g.tif")):
        path.write_bytes(path.read_bytes()[:-8])
        assert "cut short" in refusal(f"dem {path}")


def test_an_alpha_band_marks_cells_with_no_value_and_old_overviews_go():
    smooth.write_grid(ramp(pixel=True), "g.tif")
    peer("gdalwarp -q -dstalpha -dstnodata None g.tif alpha.tif")
    assert_same(smooth.read_grid("alpha.tif"), ramp(pixel=True))
    peer("gdaladdo -q -ro g.tif 2")
    smooth.write_grid(ramp(), "g.tif")
    assert not Path("g.tif.ovr").exists()


def test_a_picture_and_a_link_to_other_files_are_no_grids():
    from PIL import Image

    Image.new("L", (4, 4)).save("picture.tif")
    assert "a picture with no coordinates" in refusal("dem picture.tif")
    Path("link.tif").write_text('<VRTDataset rasterXSize="4" rasterYSize="4"></VRTDataset>')
    assert "is not a grid" in refusal("dem link.tif")


@pytest.mark.parametrize("pixel", [False, True])
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_dem_keeps_a_grids_nodes_crs_and_registration(suffix, pixel):
    smooth.write_grid(ramp(pixel=pixel), f"g.{suffix}")
    assert summary(f"dem g.{suffix} -o out.tif")["n_empty"] == 1
    assert_same(smooth.read_grid("out.tif"), ramp(pixel=pixel))
    assert system(smooth.read_grid("out.tif")) == 32652


def test_pixels_hold_the_fit_at_their_centres_and_fill_the_region():
    run("example -o s.csv")
    flags = "--region 130/130.5/32.2/32.6 --spacing 0.1 --registration pixel --save fit"
    layout = summary(f"grid s.csv {flags} -o g.grd --format surfer")["grid"]
    assert_allclose(layout["region"], [130, 130.5, 32.2, 32.6])
    assert Path("g.grd").read_text().startswith("DSAA\n5 4\n130.05 130.45\n32.25 32.55\n")
    fit, place = smooth.load("fit"), (130.15, 32.45)
    for name, expected in (("g.grd", fit.predict(place)), ("g_stderr.grd", fit.stderr(place))):
        assert smooth.read_grid(name).value[2, 1] == pytest.approx(expected)


def test_an_esri_grid_in_degrees_gets_square_cells_or_a_warning():
    run("example -o s.csv")
    assert run("grid s.csv --spacing 2km -o g.asc --save fit").exit_code == 0
    assert "cellsize" in Path("g.asc").read_text()
    oblong = smooth.load("fit").grid("2km")
    with pytest.warns(smooth.FitWarning, match="not square"):
        smooth.write_grid(oblong, "g.asc")
    assert_allclose(smooth.read_grid("g.asc").longitude, oblong.longitude)
