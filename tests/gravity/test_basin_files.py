"""The files of a basin: its anomaly, its ground, its wells and its outcrops."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from commands import refusal
from numpy.testing import assert_allclose

import smooth
from smooth import gravity

pytestmark = pytest.mark.usefixtures("folder")
UTM = pyproj.Proj("EPSG:32654")
MAP = pd.DataFrame({"x": [400_000, 401_000], "y": 4_000_000, "anomaly": [-1.0, -2.0]})


def test_a_profile_in_km_with_its_wells_gives_the_depth_of_a_slab():
    pd.DataFrame({"distance (km)": np.arange(0, 10.1, 0.5), "g": -16.77}).to_csv(
        "p.csv", index=False
    )
    Path("w.csv").write_text("x,Depth (ft),sd,hit\n5,3281,20,Yes\n2,1000,,no\n")
    stations = gravity.read_anomaly("p.csv")
    wells = gravity.read_wells("w.csv", stations)
    assert_allclose(wells[["x", "depth", "error"]], [[5000, 1000, 20], [2000, 304.8, np.nan]], 1e-4)
    assert wells.reached.tolist() == [True, False]
    assert "as in km" in wells.attrs["notes"][0]
    result = gravity.basement(stations.positions, stations.values, -400, wells=wells)
    assert result.predict(7000) == pytest.approx(16.77 / (0.04193 * 0.4), rel=0.005)


def test_wells_and_outcrops_in_degrees_are_brought_to_the_stations():
    longitude, latitude = UTM(400_500, 4_000_200, inverse=True)
    stations = gravity.read_anomaly(MAP, crs="EPSG:32654")
    wells = gravity.read_wells({"lon": [longitude], "lat": [latitude], "depth": [80]}, stations)
    assert_allclose(wells, [[400_500, 4_000_200, 80]], 0, 1e-3)
    line = {"type": "LineString", "coordinates": [[longitude, latitude]] * 2}
    Path("o.geojson").write_text(json.dumps(line))
    assert_allclose(gravity.read_outcrops("o.geojson", stations), [[400_500, 4_000_200]], 0, 1e-3)


def test_a_grids_nodes_are_stations_and_its_holes_are_not():
    grid = xr.DataArray([[-1, -2, np.nan], [-4, -5, -6]], {"y": [0, 10], "x": [0, 20, 40]})
    smooth.write_grid(grid, "g.nc")
    stations = gravity.read_anomaly("g.nc")
    assert_allclose(stations.positions, [[0, 20, 0, 20, 40], [0, 0, 10, 10, 10]])
    assert_allclose(stations.values, [-1, -2, -4, -5, -6])


@pytest.mark.parametrize("distances", [[0, 12], [0, 12_000]])
def test_bare_distances_of_the_ground_are_in_the_unit_that_suits_the_stations(distances):
    stations = gravity.read_anomaly({"x (km)": [1, 10], "g": [-1, -2]})
    ground = stations.read_topography({"x": distances, "height": [100, 200]})
    assert_allclose(ground, [[0, 12_000], [100, 200]])
    assert stations.read_topography("35") == stations.read_topography(35) == 35


def test_a_mistake_names_arguments_in_python_and_flags_in_the_command():
    MAP.to_csv("s.csv", index=False)
    Path("w.csv").write_text("lon,lat,depth\n140,36,80\n")
    with pytest.raises(smooth.InputError, match="stations are in, with `crs`"):
        gravity.read_wells("w.csv", gravity.read_anomaly("s.csv"))
    assert "stations are in, with --crs" in refusal("basement s.csv --contrast -400 --wells w.csv")
