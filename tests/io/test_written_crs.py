"""Unusual coordinate systems come back from every format of grid."""

import os
from pathlib import Path

import numpy as np
import pytest
import rasterio
import xarray as xr
from pyproj import CRS

import smooth

pytestmark = pytest.mark.usefixtures("folder")
EQUAL_EARTH = "+proj=eqearth +lon_0=135 +datum=WGS84"
SHIFTED = "+proj=utm +zone=33 +ellps=bessel +towgs84=1,2,3"
SYSTEMS = [EQUAL_EARTH, SHIFTED, 5513, 5516, 27572, 2053, 7415, "EPSG:2263+6360", 3031, 2263]


def write(crs, path):
    axes = {"y": [0.0, 1, 2], "x": [0.0, 1, 2]}
    layer = xr.DataArray(np.eye(3), axes, attrs={"crs_wkt": CRS(crs).to_wkt()})
    smooth.write_grid(layer, path)


def ours(path):
    with smooth.read_grid(path) as grid:
        return CRS(grid.crs.attrs["crs_wkt"])


def gdals(path):
    with rasterio.open(path) as file:
        return CRS(file.crs.to_wkt(version="WKT2_2019"))


@pytest.mark.parametrize("crs", SYSTEMS)
def test_a_system_comes_back_through_our_reader_and_through_gdal(crs):
    for path in ("g.nc", "g.tif", "g.asc", "g.dsaa", "g.xyz"):
        if (crs, path) == (5516, "g.asc"):
            with pytest.warns(smooth.FitWarning, match="only as WKT2"):
                write(crs, path)
            assert CRS(Path("g.prj").read_text()) == CRS(crs)
        else:
            write(crs, path)
            assert gdals(path) == CRS(crs), path
        assert ours(path) == CRS(crs), path


@pytest.mark.parametrize("crs", [EQUAL_EARTH, 7415])
def test_a_geotiff_keeps_its_system_without_its_companion_until_it_is_given_another(crs):
    write(crs, "g.tif")
    Path("g.tif.aux.xml").unlink(missing_ok=True)
    assert ours("g.tif") == CRS(crs)
    with rasterio.open("g.tif", "r+") as file:
        file.crs = "EPSG:32652"
    assert ours("g.tif") == CRS(32652)


def test_a_usual_system_needs_no_companion_and_removes_an_old_one():
    write(EQUAL_EARTH, "g.tif")
    for crs in (32652, 4326):
        write(crs, "g.tif")
        assert os.listdir() == ["g.tif"]
