"""Terrain corrections, against closed forms and Harmonica's prisms and tesseroids."""

import json
import sys
from pathlib import Path

import harmonica
import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from commands import refusal, run, summary
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import ellipk

import smooth
from smooth import gravity
from smooth.gravity import bouguer_correction, reduce, terrain_correction

SLAB = 2 * np.pi * 6.673e-11 * 1e8  # mGal for each metre, at 1 g/cm³
ROCK = ["TL2", "TL5", "TLF"]


def dem(shape, half, step, centre=(0, 0), crs=None):
    x, y = (middle + np.arange(-half, half + step / 2, step) for middle in centre)
    heights = np.broadcast_to(shape(x[None, :], y[:, None]), (y.size, x.size)).astype(float)
    return xr.DataArray(heights, {"y": y, "x": x}, attrs={"crs": crs} if crs else {})


def hills(x, y):
    return 600 + 400 * np.sin(x / 1700) * np.cos(y / 2300) + 60 * np.sin((x + 2 * y) / 400)


def harmonicas(place, prisms, densities):
    """Give Harmonica the same types each time, so that it compiles once."""
    arrays = (np.ascontiguousarray(part, float) for part in (place, prisms, densities))
    return harmonica.prism_gravity(*arrays, "g_z", parallel=False)


def total(found):
    return found[ROCK].sum(axis=1, skipna=False).to_numpy()


@pytest.fixture
def interpreted(monkeypatch):
    """Run Harmonica as plain Python. For one station, that is far quicker than compiling it."""
    for name, module in list(sys.modules.items()):
        if name.startswith(("harmonica.", "choclo.")):
            for attribute, item in list(vars(module).items()):
                if hasattr(item, "py_func"):
                    monkeypatch.setattr(module, attribute, item.py_func)


@pytest.mark.parametrize("slope", [-0.6, 0.2])
def test_each_zone_of_a_cone_and_of_a_funnel(slope):
    cone = dem(lambda x, y: 2000 + slope * np.hypot(x, y), 1250, 1.25)
    found = terrain_correction((0, 0, 2000), cone, radius=1200, curvature=False)
    expected = SLAB * np.array([20, 480, 700]) * (1 - 1 / np.hypot(1, slope))
    assert_allclose(found.loc[0, ROCK[1:]], expected[1:], 0.001)
    assert found.TL2[0] == pytest.approx(expected[0], rel=0.04)  # the DEM blunts the tip, by a cell


@settings(max_examples=10)
@given(st.floats(0.05, 0.8), st.floats(0, 6.3), st.floats(-50, 50), st.sampled_from([10, 30, 250]))
def test_an_inclined_plane_whatever_its_cells(slope, azimuth, x, step):
    def plane(x, y):
        return 4000 + slope * (x * np.cos(azimuth) + y * np.sin(azimuth))

    found = terrain_correction(
        (x, 7, plane(x, 7)), dem(plane, 3000, step), radius=2500, curvature=False
    )
    per_metre = SLAB * (1 - 2 / np.pi * ellipk(slope**2 / (1 + slope**2)) / np.hypot(1, slope))
    # Flat-topped prisms beyond the fan add as much as a tenth of a cell of radius would.
    assert total(found) == pytest.approx(2500 * per_metre, abs=(2 + step / 10) * per_metre)
    assert_allclose(found.loc[0, ROCK[:2]], np.array([20, 480]) * per_metre, 0.01)


def test_a_slab_of_water_and_the_rock_that_would_fill_it():
    found = terrain_correction(
        (3, 4, 0), dem(lambda *_: -400, 9000, 50), kind="sea surface", radius=8000, curvature=False
    )
    discs = SLAB * np.diff([400 + r - np.hypot(400, r) for r in (0, 20, 500, 8000)])
    assert_allclose(found.loc[0, ROCK], discs, 0.003)
    assert_allclose(found.loc[0, ["TW5", "TWF", "TRC"]], [-discs[:2].sum(), -discs[2], 0], 0.001)
    assert total(found) == pytest.approx(discs.sum(), rel=1e-4)


@pytest.mark.parametrize(
    ("crs", "centre", "half", "step"),
    [
        (None, (0, 0), 62_000, 250),
        ("EPSG:3857", (0, 8.4e6), 130_000, 500),  # which doubles lengths there
        ("+proj=laea +lat_0=36 +lon_0=136", (1.5e6, -1.4e6), 64_000, 250),
        ("EPSG:2229", (6.5e6, 1.9e6), 205_000, 800),  # in feet
        ("EPSG:4326", (180, -75), 2.4, 0.01),
    ],
)
def test_a_spherical_cap_on_any_map(crs, centre, half, step):
    floor, place = dem(lambda *_: -1000, half, step, centre, crs), (*centre, 1500)
    found = terrain_correction(place, floor, kind="sea surface", convention="whole")
    caps = bouguer_correction(1500, 1000), reduce(0, 1500, 0, kind="sea surface", depth=1000).TWF[0]
    assert found.TW5[0] + found.TWF[0] == pytest.approx(caps[1], rel=6e-4)
    assert total(found) == pytest.approx(-caps[1], abs=6e-4 * abs(caps[0] + caps[1]))
    assert (found.BGC[0], np.isnan(found.dem_gap[0])) == (0, True)


@pytest.mark.usefixtures("interpreted")
def test_rough_ground_on_a_sphere_matches_tesseroids():
    crs, step, radius = "+proj=longlat +R=6371000", 0.02, 6_371_000
    ground = dem(
        lambda x, y: 1500 + 1400 * np.sin(21 * x) * np.cos(17 * y), 0.38, step, (10, 50), crs
    )
    x, y = (axis.ravel() for axis in np.meshgrid(ground.x, ground.y))
    place = 10.003, 50.004, 3500
    cells = [
        x - step / 2,
        x + step / 2,
        y - step / 2,
        y + step / 2,
        0 * x + radius,
        radius + ground.values.ravel(),
    ]
    pull = harmonica.tesseroid_gravity(
        (*place[:2], radius + 3500), np.transpose(cells), 0 * x + 1000, "g_z"
    )
    found = terrain_correction(place, ground, convention="whole", near="prisms", gaps="partial")
    assert total(found) == pytest.approx(-pull, rel=1e-3)


@pytest.mark.parametrize("convention", ["bouguer", "whole"])
def test_rough_ground_with_holes_matches_every_prism(convention):
    ground = dem(hills, 4000, 40) + np.random.default_rng(0).normal(0, 15, (201, 201))
    ground[50:90, 120:171] = ground[::17, ::13] = np.nan
    x, y, z = (
        a[np.isfinite(ground.values)] for a in (*np.meshgrid(ground.x, ground.y), ground.values)
    )
    places = np.array([x + 7, y - 11, z + 0.3])[:, ::3301]
    expected = []
    for place in places.T:
        level = place[2] * (convention == "bouguer")
        prisms = np.transpose(
            [x - 20, x + 20, y - 20, y + 20, np.minimum(z, level), np.maximum(z, level)]
        )
        expected.append(harmonicas(place, prisms, 999.8 * np.sign(level - z)))
    found = terrain_correction(
        places, ground, convention=convention, near="prisms", curvature=False, gaps="partial"
    )
    assert_allclose(total(found), expected, 0, 0.003)


def test_both_conventions_give_one_anomaly():
    ground, places = (
        dem(lambda x, y: hills(x, y) - 500, 61_500, 250),
        np.array([[0, 900, -2600], [0, 50, 0]]),
    )
    heights = hills(*places) - 500
    kinds = np.where(heights < 0, "sea floor", "land")
    assert set(kinds) == {"land", "sea floor"}
    found = [
        reduce(
            35,
            heights,
            979_700,
            terrain=terrain_correction((*places, heights), ground, kind=kinds, convention=own),
        )
        for own in ("bouguer", "whole")
    ]
    assert_allclose(found[0].bouguer_anomaly, found[1].bouguer_anomaly, 0, 1e-6)
    assert (found[0].BGC != 0).all()


def test_a_lake_station_with_no_lake_is_reported():
    with pytest.warns(smooth.FitWarning, match="no lake under station 0"):
        terrain_correction((0, 0, 150), dem(lambda *_: 100, 3000, 100), kind="lake", radius=2000)


def test_sea_lake_and_dry_ground_are_kept_apart():
    basin, shore = (
        dem(lambda *_: -200, 62_000, 500),
        7e4 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]),
    )
    sunken = terrain_correction((0, 0, -200), basin, kind="sea floor")
    assert sunken.TW5[0] + sunken.TWF[0] == pytest.approx(
        reduce(0, -200, 0, kind="sea floor").TWF[0], rel=3e-4
    )
    lake = terrain_correction((0, 0, -50), basin, kind="lake", lakes=[(shore, -50)])
    flat = reduce(0, -50, 0, kind="lake", depth=150)
    assert_allclose([lake.TRC[0], *total(lake), lake.TWF[0]], [flat.TRC[0], flat.TLF[0], 0], 3e-4)
    for dry in (shore, True):
        assert_allclose(
            terrain_correction((0, 0, -200), basin, dry=dry).loc[0, "TL2":"TRC"], 0, 0, 1e-9
        )
    with pytest.warns(smooth.FitWarning, match="taken as sea, but that covers land station 0"):
        terrain_correction((0, 0, -200), basin)


def test_nested_dems_in_two_systems_give_what_one_fine_dem_does():
    utm, centre = pyproj.Proj("EPSG:32654"), (400_000, 4_000_000)
    fine = dem(hills, 14_000, 20, centre, "EPSG:32654")
    coarse = dem(
        lambda x, y: hills(*utm(*np.broadcast_arrays(x, y))),
        0.2,
        0.001,
        utm(*centre, inverse=True),
        "EPSG:4326",
    )
    patch = fine[600:800, 600:800].copy()
    patch[90:95, 120:125] = np.nan
    x, y = centre[0] + np.array([13, 1900, 2100, 5000]), centre[1] + np.array([5, 0, 0, 0])
    expected = total(terrain_correction((x, y, hills(x, y)), fine, radius=8000))
    found = terrain_correction(
        (*utm(x, y, inverse=True), hills(x, y)), [coarse, patch], crs=4326, radius=8000
    )
    assert found.dem_gap.isna().all()
    assert total(found)[0] == pytest.approx(expected[0], abs=0.002)
    assert_allclose(total(found), expected, 0, 0.05)


def test_tiles_leave_no_seam_and_a_fine_dem_counts_wherever_it_lies():
    ground, place = dem(hills, 6000, 30), (10, 0, hills(10, 0))
    whole = terrain_correction(place, ground, radius=5000)
    tiles = terrain_correction(place, [ground[:, :200], ground[:, 200:]], radius=5000)
    assert_allclose(tiles[ROCK], whole[ROCK], 0, 3e-4)
    mesa, plain = dem(lambda *_: 500, 490, 20, (4000, 0)), dem(lambda *_: 0, 6000, 100, (50, 50))
    expected = -harmonicas([0, 0, 0], [[3500, 4500, -500, 500, 0, 500]], [1000])
    found = terrain_correction((0, 0, 0), [plain, mesa], radius=5000, curvature=False)
    assert total(found) == pytest.approx(expected, rel=0.005)


def test_a_global_dem_closes_round_the_globe():
    x, y = np.arange(-179.95, 180, 0.1), np.arange(-2, 2, 0.1)
    globe = xr.DataArray(np.full((y.size, x.size), -1000.0), {"lat": y, "lon": x})
    found = terrain_correction(([179.99, 181, 0], 0, 0), globe, kind="sea surface")
    assert_allclose(total(found), reduce(0, 0, 0, kind="sea surface", depth=1000).TLF[0], 1e-3)


def test_a_hole_or_an_edge_leaves_its_zone_empty_and_is_reported():
    ground = dem(hills, 6000, 50)
    ground.loc[{"x": -4000, "y": 300}] = np.nan
    x = np.array([0, -4000, 5000, 9000, np.nan])
    with pytest.warns(
        smooth.FitWarning, match=r"3 of 5 stations: stations d \(0 m away\), b \(275 m"
    ):
        found = terrain_correction((x, 0, hills(x, 0)), ground, radius=1500, names=list("abcde"))
    assert found[ROCK].isna().to_numpy().tolist() == [
        [0, 0, 0],
        [0, 1, 0],
        [0, 0, 1],
        [1, 1, 1],
        [1, 1, 1],
    ]
    assert_allclose(found.dem_gap, [np.nan, 275, 1025, 0, np.nan])
    assert reduce(0, 0, 978_000 + 0 * x, terrain=found).bouguer_anomaly.notna().tolist() == [
        1,
        0,
        0,
        0,
        0,
    ]


def test_a_station_off_the_dems_height_is_reported_and_gets_no_slab():
    with pytest.warns(smooth.FitWarning, match=r"1 of 2 stations differ .* station 1 \(\+12 m\)"):
        found = terrain_correction((0, 0, [103, 112]), dem(lambda *_: 100, 3000, 50), radius=2000)
    assert_allclose(found.dem_height, 100)
    assert (total(found) < 0.15 * SLAB * np.array([3, 12])).all()


@pytest.mark.parametrize(
    ("place", "grid", "settings", "cause"),
    [
        ((5e5, 4e6, 0), dem(hills, 500, 50), {}, "no station lies on a DEM"),
        ((0, 0, 0), dem(hills, 0.5, 0.005), {}, "If it is in degrees"),
        ((0, 0, 0), dem(lambda x, y: -32768 * (x > 99), 500, 50), {}, "`missing`"),
        ((5e5, 4e6, 0), dem(hills, 1, 0.1, crs="EPSG:4326"), {}, "beyond ±90"),
        ((0, 88, 0), dem(hills, 1, 0.1, (0, 88), "EPSG:4326"), {}, "needs a projection"),
        ((0, 0, 0), "dem.nc", {}, "an xarray grid"),
        ((0, 0, 0), dem(hills, 500, 50), {"radius": -1}, "radius"),
        ((0, 0, 0), dem(hills, 500, 50), {"convention": "mass"}, "'bouguer' or 'whole'"),
    ],
)
def test_bad_input_names_its_cause(place, grid, settings, cause):
    with pytest.raises(smooth.InputError, match=cause):
        terrain_correction(place, grid, **settings)


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize("suffix", ["csv", "sta"])
@pytest.mark.parametrize("convention", ["bouguer", "whole"])
def test_the_commands_hand_stations_on_and_give_the_librarys_numbers(suffix, convention):
    utm, centre = pyproj.Proj("EPSG:32654"), np.array([400_000, 4_000_000])
    ground = dem(hills, 64_000, 200, centre, "EPSG:32654")
    smooth.write_grid(ground, "dem.tif")
    x, y = centre[0] + np.array([0, 700, 9000]), centre[1] + np.array([0, 300, 0])
    shore = (centre + 900 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]])).tolist()
    level, (longitude, latitude) = hills(x, y)[0] + 20, utm(x, y, inverse=True)
    Path("lake.geojson").write_text(
        json.dumps(
            {
                "type": "Polygon",
                "coordinates": [np.transpose(utm(*np.transpose(shore), inverse=True)).tolist()],
            }
        )
    )
    heights, kinds = (
        np.round([level, *np.add(hills(x, y)[1:], (30, 0))], 3),
        ["lake", "land", "land"],
    )
    given = {"station": ["007", "b", "c"], "lon": longitude, "lat": latitude, "height": heights}
    pd.DataFrame(given | {"gravity": 979_700, "type": kinds}).to_csv("s.csv", index=False)
    flags = f"--dem dem.tif --lake lake.geojson={level} --convention {convention}"
    figure = "--plot t.png" if suffix == "csv" else ""
    found = summary(f"terrain s.csv {flags} -o t.{suffix} {figure}")
    assert (found["dem_gaps"], found["height_misfits"]) == ([4], [3])
    assert "1 of 3 stations" in run(f"reduce t.{suffix} -o a.csv").stderr
    terrain = terrain_correction((x, y, heights), ground, kind=kinds, lakes=[(shore, level)])
    table = smooth.read_table("a.csv")
    assert terrain.TRC[0] < -0.5
    assert_allclose(
        table.bouguer_anomaly,
        reduce(latitude, heights, 979_700, terrain=terrain).bouguer_anomaly,
        0,
        1e-3,
    )
    assert table[{"csv": "station", "sta": "SID"}[suffix]].iloc[0] == "007"
    assert "--lake must be FILE=LEVEL" in refusal("terrain s.csv --dem dem.tif --lake lake.geojson")


@pytest.mark.usefixtures("folder")
def test_a_table_of_stations_takes_the_dems_crs_and_goes_on_to_be_reduced():
    centre = 400_000, 4_000_000
    ground = dem(lambda *_: -400, 9000, 100, centre, "EPSG:32654")
    smooth.write_grid(ground, "floor.nc")
    table = pd.DataFrame({"id": ["007"], "x": centre[0], "y": centre[1], "h": 0, "g": 979_800})
    stations = gravity.read_station_table(table.assign(BGA=1.0), kind="sea surface")
    result = gravity.correct_stations(stations, "floor.nc", radius=8000, curvature=False)
    disc = SLAB * (400 + 8000 - np.hypot(400, 8000))
    assert total(result.results) == pytest.approx(disc, rel=1e-3)
    assert "coordinates of floor.nc" in result.stations.notes[-1]
    assert (stations.crs, stations.notes) == (None, [])  # the caller's table is as it was
    assert "BGA" not in result.table()
    reduced = gravity.reduce_stations(gravity.read_station_table(result.table(), crs=32654)).table()
    assert reduced.id[0] == "007"
    assert reduced.BGA[0] - reduced.free_air[0] == pytest.approx((2.67 - 1.03) * disc, rel=1e-3)


@pytest.mark.usefixtures("folder")
def test_warnings_name_arguments_in_python_and_flags_in_the_command():
    smooth.write_grid(dem(lambda *_: -50, 1000, 100), "dem.nc")
    Path("s.csv").write_text("x,y,height,type\n0,0,-50,land\n0,0,0,lake\n")
    with pytest.warns(smooth.FitWarning) as caught:
        gravity.correct_stations("s.csv", "dem.nc", radius=600)
    messages = " ".join(str(warning.message) for warning in caught)
    assert all(text in messages for text in ("(`lakes`)", "(`dry` or `dry=True`)"))
    assert "--" not in messages
    messages = " ".join(summary("terrain s.csv --dem dem.nc --radius 600")["warnings"])
    assert all(text in messages for text in ("(--lake)", "(--dry or --no-sea)"))
    assert "a smaller --radius" in run("terrain s.csv --dem dem.nc").stderr
    smooth.write_grid(dem(lambda *_: -32768, 1000, 100), "dem.nc")
    assert "(--missing)" in refusal("terrain s.csv --dem dem.nc")
