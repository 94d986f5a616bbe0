"""The standard cap, corrections from other programs, ellipsoidal heights, and DEMs of land."""

from pathlib import Path

import boule
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from commands import refusal, run, summary
from numpy.testing import assert_allclose

import smooth
from smooth import gravity

pytestmark = pytest.mark.usefixtures("folder")
STATIONS = pd.DataFrame(
    {"lon": [-0.1, 10, 10.2], "lat": [45, 10, 70], "height": [1000, 200, 3000], "gravity": 980_000}
)


def reduced(table, flags=""):
    table.to_csv("s.csv", index=False)
    told = summary(f"reduce s.csv -o o.csv {flags}")
    return pd.read_csv("o.csv"), told


def test_the_standard_cap_is_the_slab_and_lafehrs_curvature():
    """LaFehr (1991) tabulates Bullard's correction at 2.67 g/cm³."""
    h = np.array([500, 1000, 2000, 3000])
    slab = 2 * np.pi * 6.673e-11 * 1e5 * 2670 * h
    caps = gravity.reduce(45, h, 980_000, cap="166.735km")["BGC"]
    assert_allclose(-2.67 * caps - slab, [0.644, 1.111, 1.517, 1.217], 0, 0.002)
    assert "from 1km to 200km" in refusal("reduce - --cap 166.735", STATIONS.to_csv())


def plateau(reach, step, height=800.0):
    axis = np.arange(-reach, reach + 1, step, dtype=float)
    return xr.DataArray(np.full((axis.size,) * 2, height), {"y": axis, "x": axis})


@pytest.mark.parametrize("cap", ["166.735km", "100km"])
def test_the_terrain_reaches_as_far_as_the_cap_which_the_next_step_takes_over(cap):
    """Beyond 70 km the plateau ends, so the cap and the terrain add up to a cap of 70 km."""
    dem = plateau(172_000, 1000)
    smooth.write_grid(dem.where(np.hypot(dem.x, dem.y) < 70_000, 0).to_dataset(name="z"), "dem.nc")
    table = pd.DataFrame(
        {"x": 0, "y": 0, "latitude": 45, "height": [800, 801, 802], "gravity": 980_000}
    )
    table.to_csv("p.csv", index=False)
    summary(f"terrain p.csv --x x --y y --dem dem.nc --cap {cap} -o t.csv")
    found = summary("reduce t.csv --x x --y y")
    total = sum(found["values"][name][0] for name in ("BGC", "TL2", "TL5", "TLF"))
    assert total == pytest.approx(gravity.bouguer_correction(800, 1000, 70_000), abs=0.003)
    assert (found["settings"]["cap"], found["warnings"]) == (1000 * float(cap[:-2]), [])
    assert f"made for a cap of {cap[:-2]} km" in run("reduce t.csv --x x --y y --cap 60km").stderr


def test_a_files_own_correction_is_added_at_its_density_and_only_once():
    simple = reduced(STATIONS, "--density 2000")[0]
    own = STATIONS.assign(**{"TC (uGal)": [2670, 5340, 0]})
    table, _ = reduced(own, "--density 2000")
    assert_allclose(table.BGA - simple.BGA, [2.67, 5.34, 0], 0, 1e-9)
    assert_allclose(table.bouguer_anomaly - simple.bouguer_anomaly, [2, 4, 0], 0, 1e-9)
    assert_allclose(reduced(table)[0].BGA, table.BGA)
    assert_allclose(reduced(table, "--no-terrain")[0].BGA, simple.BGA)
    parts = STATIONS.assign(inner=[1, 2, 0], outer=1)
    table, _ = reduced(parts, "--terrain-column inner,outer --terrain-density 2.0")
    assert_allclose(table.B20 - simple.B20, [2, 3, 1])
    assert_allclose(reduced(table.assign(TC=9))[0].B20, table.B20)
    assert "Check its sign" in reduced(STATIONS.assign(TC=-1))[1]["warnings"][0]


def test_a_geoid_brings_heights_to_sea_level_once_also_across_greenwich():
    east, north = np.arange(0, 360, 5.0), np.arange(-90, 91, 5.0)
    heights = 40 * np.cos(np.radians(east)) + 0.1 * north[:, None]
    smooth.write_grid(
        xr.Dataset({"z": (("lat", "lon"), heights)}, {"lat": north, "lon": east}), "n.nc"
    )
    expected = reduced(STATIONS)[0]
    lifted = STATIONS.assign(
        height=STATIONS.height + 40 * np.cos(np.radians(STATIONS.lon)) + 0.1 * STATIONS.lat
    )
    table, _ = reduced(lifted, "--geoid n.nc")
    for again in (table, reduced(table)[0], reduced(table, "--geoid n.nc")[0]):
        assert_allclose(again.BGA, expected.BGA, 0, 0.005)
    assert_allclose(
        reduced(STATIONS.assign(height=STATIONS.height - 30), "--geoid -30")[0].BGA, expected.BGA
    )
    assert "which no geoid is" in refusal("reduce s.csv --geoid 3000")
    smooth.write_grid(smooth.read_grid("n.nc").sel(latitude=slice(0, 50)), "part.nc")
    assert "line 4: the --geoid has no value" in refusal("reduce s.csv --geoid part.nc")


@pytest.mark.parametrize(
    ("name", "flags"),
    [("height", "--ellipsoidal"), ("Height (ellipsoidal)", ""), ("h_ell", ""), ("HAE", "")],
)
def test_ellipsoidal_heights_give_boules_disturbances_and_keep_their_meaning(name, flags):
    table, told = reduced(STATIONS.rename(columns={"height": name}), flags)
    place = STATIONS.lon.to_numpy(), STATIONS.lat.to_numpy(), STATIONS.height.to_numpy(float)
    air = 0.87 - 9.65e-5 * STATIONS.height
    assert_allclose(table.free_air - air, 980_000 - boule.GRS80.normal_gravity(place), 0, 1e-4)
    assert told["key"]["free_air"] == "free-air disturbance"
    assert len(told["warnings"]) == (not flags)
    assert_allclose(reduced(table)[0].free_air, table.free_air)


def test_station_records_never_hold_or_lose_a_geoid_twice():
    STATIONS[:1].to_csv("s.csv", index=False)
    assert "above the ellipsoid" in refusal("reduce s.csv --ellipsoidal -o s.sta")
    summary("reduce s.csv --geoid 38 -o s.sta")
    assert "above sea level already" in refusal("reduce s.sta --geoid 38")


def test_heights_above_sea_level_are_preferred_where_a_table_has_both():
    both = STATIONS.assign(height_ellipsoidal=STATIONS.height + 30).iloc[:, ::-1]
    assert_allclose(reduced(both)[0].BGA, reduced(STATIONS)[0].BGA)


def test_holes_are_sea_on_request_but_not_what_lies_beyond_the_dem():
    dem = plateau(3000, 50)
    island = (600 - 0.4 * np.hypot(dem.x, dem.y)).clip(0) + 0 * dem
    land, place = island.where(island > 0), ([0, 1400], [0, 0], [600, 40])
    expected = gravity.terrain_correction(place, island, radius=1500)
    fine = land.sel(x=slice(-1700, 1700), y=slice(-500, 500))
    for dems in (land, [fine, land]):
        found = gravity.terrain_correction(place, dems, radius=1500, holes_as_sea=True)
        assert_allclose(found.TLF, expected.TLF, 1e-3)
    assert gravity.terrain_correction(place, land, radius=1500).TLF.isna().any()
    wider = gravity.terrain_correction(place, land, radius=2500, holes_as_sea=True)
    assert wider.TLF.isna().tolist() == [False, True]


def test_each_symbol_is_explained_where_it_is_printed():
    Path("s.csv").write_text(STATIONS.to_csv(index=False))
    lines = {line.split()[0]: line for line in run("reduce s.csv").stdout.splitlines()}
    meanings = {"GNR": "normal", "FAC": "free-air", "BGC": "Bouguer", "B20": "2.00", "BGA": "2.67"}
    for symbol, word in meanings.items():
        assert word in lines[symbol]
        assert symbol in run("reduce --help").stdout
