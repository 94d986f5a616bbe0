"""The grids that are only read, each written here as its format lays down."""

import gzip
import struct
import zipfile
import zlib
from pathlib import Path

import harmonica
import numpy as np
import pyproj
import pytest
import rasterio
from commands import refusal
from numpy.testing import assert_allclose, assert_array_equal

import smooth
from smooth.io.grids import rasters

pytestmark = pytest.mark.usefixtures("folder")
# Rows run from the south. x is 100, 110, 120 and 130, and y is 200, 220 and 240.
VALUES = np.array([[1, 2, -9, 4], [5, np.nan, 7, 8], [9, 10, 11, 12]])


def assert_is_the_grid(path, values=VALUES, pixel=False, crs=None):
    grid = smooth.read_grid(path)
    assert_allclose(grid.value, values, 0, 1e-12)
    assert_allclose(grid.x, [100, 110, 120, 130])
    assert_allclose(grid.y, [200, 220, 240])
    assert grid.node_offset == pixel
    assert (pyproj.CRS(grid.crs.crs_wkt).to_epsg() if "crs" in grid.coords else None) == crs


def written(files):
    """Write the files, and a zip of them."""
    with zipfile.ZipFile("all.zip", "w") as archive:
        for name, content in files.items():
            Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
            archive.write(name, f"folder/{name}")


def north_first(dtype, absent):
    return np.nan_to_num(VALUES, nan=absent)[::-1].astype(dtype).tobytes()


@pytest.mark.parametrize("name", ["S34W071.hgt", "S34W071.hgt.gz", "all.zip"])
def test_an_srtm_tile_lies_where_its_name_says(name):
    heights = np.full((1201, 1201), 100, ">i2")
    heights[0, 0], heights[1200, 1], heights[600, 600] = 7, -3, -32768
    written({"S34W071.hgt": heights.tobytes()})
    Path("S34W071.hgt.gz").write_bytes(gzip.compress(heights.tobytes(), 1))
    grid = smooth.read_grid(name)
    assert_allclose([grid.longitude[[0, -1]], grid.latitude[[0, -1]]], [[-71, -70], [-34, -33]])
    assert_array_equal(grid.value.values[[-1, 0, 600], [0, 1, 600]], [7, -3, np.nan])
    assert grid.node_offset == 0


ERS = """DatasetHeader Begin
  DataSetType = ERStorage
  DataType = Raster
  ByteOrder = MSBFirst
  CoordinateSpace Begin
    Datum = "GDA94"
    Projection = "MGA54"
    CoordinateType = EN
  CoordinateSpace End
  RasterInfo Begin
    CellType = IEEE4ByteReal
    NullCellValue = -99999
    CellInfo Begin
      Xdimension = 10
      Ydimension = 20
    CellInfo End
    NrOfLines = 3
    NrOfCellsPerLine = 4
    RegistrationCoord Begin
      Eastings = 95
      Northings = 250
    RegistrationCoord End
    NrOfBands = 1
    BandId Begin
      Value = "Pseudo Layer"
    BandId End
  RasterInfo End
DatasetHeader End
"""
ENVI = """ENVI
samples = 4
lines = 3
bands = 1
data type = 2
byte order = 0
interleave = bsq
data ignore value = -32768
map info = {UTM, 1, 1, 95, 250, 10, 20, 33, North, WGS-84}
"""
BIL = "BYTEORDER M\nNROWS 3\nNCOLS 4\nNBITS 16\nPIXELTYPE SIGNEDINT\nULXMAP 100\nULYMAP 240\n"
BIL += "XDIM 10\nYDIM 20\nNODATA -32768\n"
WITH_SIDES = {
    28354: {"g.ers": ERS, "g": north_first(">f4", -99999)},
    32633: {"g.hdr": ENVI, "g.dat": north_first("<i2", -32768)},
    None: {"G.HDR": BIL, "G.BIL": north_first(">i2", -32768)},
}


@pytest.mark.parametrize("crs", WITH_SIDES)
def test_a_grid_with_a_header_is_given_by_either_name_or_zipped(crs):
    written(WITH_SIDES[crs])
    for name in (*WITH_SIDES[crs], "all.zip"):
        assert_is_the_grid(name, pixel=True, crs=crs)
    header, body = WITH_SIDES[crs]
    Path(body).write_bytes(Path(body).read_bytes()[:-9])
    assert "cut short" in refusal(f"dem {header}")
    Path(body).unlink()
    assert "not beside it" in refusal(f"dem {header}")


def test_a_large_raster_is_read_in_windows_with_its_scale(monkeypatch):
    monkeypatch.setattr(rasters, "_READ_WHOLE", 1)
    scaled = ENVI + "data gain values = {0.5}\ndata offset values = {3}\n"
    written(WITH_SIDES[32633] | {"g.hdr": scaled})
    layer = smooth.read_grid("g.hdr").value
    assert_array_equal(layer[1:, 1:3], VALUES[1:, 1:3] / 2 + 3)
    assert not layer.variable._in_memory


def test_an_arcinfo_grid_is_given_as_its_folder():
    """It has one tile of floats. Offsets and sizes count pairs of bytes."""
    start = struct.pack(">2i", 9994, -1004) + bytes(16)
    header = b"GRID1.2".ljust(16, b"\0") + struct.pack(">2i", 2, 0).ljust(240, b"\0")
    files = {
        "hdr": header + struct.pack(">4d5i", 10, 20, 0, 0, 1, 1, 4, 1, 3),
        "dblbnd": struct.pack(">4d", 95, 190, 135, 250),
        "sta": struct.pack(">4d", -9, 12, 5, 5),
        "w001001x": (start + struct.pack(">i", 54)).ljust(100, b"\0") + struct.pack(">2i", 50, 24),
        "w001001": (start + struct.pack(">i", 75)).ljust(100, b"\0") + struct.pack(">h", 24),
    }
    files["w001001"] += north_first(">f4", np.finfo("f4").min)
    Path("dem").mkdir()
    written({f"dem/{name}.adf": content for name, content in files.items()})
    assert_is_the_grid("dem", pixel=True)
    Path("dem.ovr").write_text(VRT)
    assert "may refer to other files" in refusal("dem dem")


def test_a_star_in_a_grass_grid_is_no_value():
    header = "north: 250\nsouth: 190\neast: 135\nwest: 95\nrows: 3\ncols: 4\n"
    Path("g.txt").write_text(header + "9 10 11 12\n5 * 7 8\n1 2 -9 4\n")
    assert_is_the_grid("g.txt", pixel=True)


def test_a_geoid_grid_holds_nodes_from_the_south():
    body = np.nan_to_num(VALUES, nan=-88.8888).astype(">f4").tobytes()
    Path("g.gtx").write_bytes(struct.pack(">4d2i", 40, 10, 2, 1, 3, 4) + body)
    grid = smooth.read_grid("g.gtx")
    assert_array_equal(grid.value, VALUES)
    assert (*grid.longitude.values, *grid.latitude.values) == (10, 11, 12, 13, 40, 42, 44)
    assert grid.node_offset == 0


VRT = """<VRTDataset rasterXSize="4" rasterYSize="3"><GeoTransform>0,1,0,0,0,-1</GeoTransform>
<VRTRasterBand dataType="Byte" band="1" subClass="VRTRawRasterBand">
<SourceFilename relativeToVRT="1">private</SourceFilename></VRTRasterBand></VRTDataset>"""


@pytest.mark.parametrize(
    "files",
    [
        {"g.vrt": VRT},
        {"g.hgt.tif": VRT},
        {"g.xml": '<GDAL_WMS><Service name="TMS"></Service></GDAL_WMS>'},
        {"g.ers": ERS.replace("  DataType", '  DataFile = "../private"\n  DataType')},
        {"g.ers": ERS.replace("ERStorage", "Translated"), "g": VRT},
        WITH_SIDES[None] | {"G.BIL.msk": VRT},
        WITH_SIDES[None] | {"G.BIL.ovr": VRT},
        WITH_SIDES[None] | {"G.aux": "EHFA_HEADER_TAG" + VRT},
    ],
)
def test_a_raster_that_refers_elsewhere_is_refused(files):
    written(files | {"private": bytes(48)})
    assert "may refer to other files or to servers" in refusal(f"dem {next(iter(files))}")


def test_a_geotiff_may_not_name_a_file_for_its_overviews():
    place = rasterio.Affine(2, 0, 0, 0, -2, 0)
    with rasterio.open("g.tif", "w", "GTiff", 2, 2, 1, None, place, "uint8") as file:
        file.update_tags(ns="OVERVIEWS", OVERVIEW_FILE="other.vrt")
    assert "may refer to other files" in refusal("dem g.tif")


def geosoft(dtype="<f4", dummy=-1e32, sense=1, packed=False, rotation=0):
    """Whole numbers are stored as (value + 10) × 2."""
    dtype = np.dtype(dtype)
    base, factor = (0, 1) if dtype.kind == "f" else (-10, 2)
    stored = np.nan_to_num((VALUES - base) * factor, nan=dummy).astype(dtype)
    stored, steps = (stored, (10, 20)) if sense == 1 else (stored.T, (20, 10))
    size, sign = dtype.itemsize + 1024 * packed, "uif".index(dtype.kind)
    layout = *stored.shape[::-1], sense, *steps, 100, 200, rotation
    header = struct.pack("<5i7d", size, sign, *layout, base, factor).ljust(512, b"\0")
    if not packed:
        return header + stored.tobytes()
    blocks = [bytes(16) + zlib.compress(part.tobytes()) for part in (stored[:2], stored[2:])]
    sizes = [len(block) for block in blocks]
    index = struct.pack("<I3i2q2i", 0xF8E7D8C7, 2, 2, 2, 552, 552 + sizes[0], *sizes)
    return header + index + b"".join(blocks)


DUMMIES = {"u1": 255, "i1": -127, "<u2": 65535, "<i2": -32767, "<u4": 2**32 - 1}
DUMMIES |= {"<i4": 1 - 2**31, "<f4": -1e32, "<f8": -1e32}


@pytest.mark.parametrize("dtype", DUMMIES)
@pytest.mark.parametrize(("sense", "packed"), [(1, True), (-1, False)])
def test_a_geosoft_grid_is_read_as_harmonica_reads_it(dtype, sense, packed):
    Path("g.grd").write_bytes(geosoft(dtype, DUMMIES[dtype], sense, packed))
    assert_is_the_grid("g.grd")
    assert_is_the_grid("g.grd", harmonica.load_oasis_montaj_grid("g.grd"))


@pytest.mark.parametrize("stated", ['wellknown_epsg="26919"', 'name="NAD83 / UTM zone 19N"'])
def test_a_geosoft_grid_has_its_system_beside_it(stated):
    about = f'<geosoft xmlns="geo"><georeference><projection {stated}/></georeference></geosoft>'
    written({"g.grd": geosoft(), "g.grd.xml": about, "g.grd.gi": b"\0"})
    assert_is_the_grid("g.grd", crs=26919)
    assert_is_the_grid("all.zip", crs=26919)


def gxf(body, more="", points=4, rows=3, steps=(10, 20)):
    labels = {"POINTS": points, "ROWS": rows, "PTSEPARATION": steps[0], "RWSEPARATION": steps[1]}
    labels |= {"XORIGIN": 100, "YORIGIN": 200}
    return (
        "A remark\n" + "".join(f"#{k}\n{v}\n" for k, v in labels.items()) + f"{more}#GRID\n{body}"
    )


PLAIN = gxf("1 2 -9\n4\n5 -9999 7 8\n9 10 11 12\n", "#DUMMY\n-9999\n")


def test_gxf_keeps_a_value_that_begins_as_its_dummy_does_and_applies_its_transform():
    Path("g").write_text(PLAIN)
    assert_is_the_grid("g")
    Path("g").write_text(PLAIN.replace("#GRID", '#TRANSFORM\n0.5, 3, "nT"\n#GRID'))
    assert_is_the_grid("g", VALUES / 2 + 3)
    assert smooth.read_grid("g").value.units == "nT"


def test_gxf_in_base_90():
    """% is 0 and & is 1, so &% is 90. The second row is three dummies and a 91."""
    body = '%%%&%\'&%\n$ a remark\n""%(!!&&\n""%)\n%*\n'
    Path("g.gxf").write_text(gxf(body, "#TRANSFORM\n2 -1\n#GTYPE\n2\n"))
    stored = np.array([[0, 1, 2, 90], [np.nan, np.nan, np.nan, 91], [5, 5, 5, 5]])
    assert_is_the_grid("g.gxf", 2 * stored - 1)


@pytest.mark.parametrize(
    ("sense", "first_row"),
    {-1: "1 5 9", 2: "9 5 1", -2: "9 10 11 12", 3: "12 11 10 9", -3: "12 8 4", 4: "4 8 12"}.items(),
)
def test_gxf_may_be_stored_from_any_corner(sense, first_row):
    turns = [np.rot90(v, k) for v in (VALUES, VALUES.T) for k in range(4)]
    (stored,) = (v for v in turns if " ".join(f"{n:g}" for n in v[0]) == first_row)
    steps = (10, 20) if stored.shape == VALUES.shape else (20, 10)
    body = " ".join(map(str, stored.ravel()))
    Path("g.gxf").write_text(gxf(body, f"#SENSE\n{sense}\n", *stored.shape[::-1], steps))
    assert_is_the_grid("g.gxf")


def test_a_gxf_projection_is_taken_by_its_parameters_and_its_unit():
    projection = '#MAP_PROJECTION\n"NAD27 / *ours"\n"NAD27",6378206.4,0.082271854,0\n'
    projection += '"Lambert Conic Conformal (2SP)",33,45,23,\\\n-100,5000,0\n'
    Path("g.gxf").write_text(PLAIN.replace("#GRID", f"#UNIT_LENGTH\nkm,1000\n{projection}#GRID"))
    grid = smooth.read_grid("g.gxf")
    expected = pyproj.Proj(
        "+proj=lcc +lat_1=33 +lat_2=45 +lat_0=23 +lon_0=-100 +x_0=5000 +ellps=clrk66"
    )
    found = pyproj.Proj(grid.crs.crs_wkt)(grid.x.item(0), grid.y.item(0), inverse=True)
    assert_allclose(found, expected(100e3, 200e3, inverse=True), 0, 1e-6)


HUGE = geosoft()[:8] + struct.pack("<2i", 10**6, 10**6) + geosoft()[16:]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("tile.hgt", bytes(8), "only its name says where an SRTM tile lies"),
        ("N10E010.hgt", bytes(8), "not 8 bytes"),
        ("g.bil", bytes(8), "no sound .hdr"),
        ("g.grd", geosoft(rotation=30), "rotated by 30°"),
        ("g.grd", geosoft()[:-1], "cut short"),
        ("g.grd", geosoft(packed=True)[:-9], "cut short"),
        ("g.grd", HUGE, "GB of memory"),
        ("g.gxf", PLAIN[:-4].encode(), "cut short"),
        ("g.gxf", PLAIN.replace("#GRID", "#ROTATION\n10\n#GRID").encode(), "rotated by 10°"),
        ("g.gxf", gxf("", points=10**6, rows=10**6).encode(), "GB of memory"),
        ("g.gxf", gxf('""~~%%', "#GTYPE\n2\n").encode(), "does not match its header"),
        ("g.gdb", b"!CBD\0\0\0\0", "a Geosoft database"),
    ],
)
def test_a_grid_that_cannot_be_read_says_why(name, content, cause):
    Path(name).write_bytes(content)
    with pytest.raises(smooth.InputError, match=cause):
        smooth.read_grid(name)
