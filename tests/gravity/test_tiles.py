"""A density map in tiles, against the same map made whole."""

from pathlib import Path

import coastland
import numpy as np
import pandas as pd
import pyproj
import pytest
from coastland import mapped
from commands import refusal, run, summary
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import smooth
from smooth import gravity
from smooth.engine.pooling import common_value
from smooth.geometry.crs import Frame
from smooth.gravity._density import tile as density_tile
from smooth.gravity._density.tiling import Tiling
from smooth.gravity._density.units import Cells
from smooth.gravity._terrain import rings

KNOTS = smooth.Spline("2km")
FEW = slice(500)  # stations, for the tests that do not ask how good the map is
QUICK = {"rows": FEW, "basis": KNOTS, "tile": "16km", "overlap": "4km"}


def assert_within_half_an_error(whole, tiled):
    cells = whole.units[whole.units.unit == ""]
    assert tiled.units.index.tolist() == whole.units.index.tolist()
    assert ((tiled.units.density - cells.density).abs() / cells.stderr).max() < 0.5
    assert_allclose(tiled.units.stderr[cells.index], cells.stderr, 0.3)


@pytest.mark.parametrize("basis", [KNOTS, None])
def test_tiles_give_the_whole_maps_densities_errors_and_anomaly(basis, tmp_path):
    whole, tiled = mapped(basis=basis), mapped(basis=basis, tile="16km", overlap="8km")
    assert tiled.fit.settings["tiles"] == 4
    assert_within_half_an_error(whole, tiled)
    assert abs(tiled.mean - whole.mean) < whole.mean_stderr
    assert tiled.fit.sigma == pytest.approx(whole.fit.sigma, rel=0.01)
    assert (tiled.units.resolved == whole.units.resolved).mean() > 0.97
    assert_array_equal(tiled.units.n_stations, whole.units.n_stations)
    line = np.linspace(0, coastland.SIDE, 1001), 15_000
    apart = (tiled.fit.predict(line) - whole.fit.predict(line)) / whole.fit.stderr(line)
    assert np.abs(apart).max() < 1
    assert np.abs(np.diff(apart)).max() < 0.05  # no seam
    assert_allclose(tiled.fit.stderr(line), whole.fit.stderr(line), 0.3)
    tiled.fit.save(tmp_path / "f.smooth")
    assert_array_equal(smooth.load(tmp_path / "f.smooth").stderr(line), tiled.fit.stderr(line))


def test_tiles_leave_out_the_same_stations_where_the_dem_ends():
    settings = {"dems": coastland.dem().sel(x=slice(0, 24_100)), "basis": smooth.Spline("3km")}
    whole, tiled = mapped(**settings), mapped(**settings, tile="16km")
    assert_array_equal(tiled.fit.used, whole.fit.used)
    assert tiled.fit.n_coefficients == whole.fit.n_coefficients
    assert_within_half_an_error(whole, tiled)
    assert tiled.fit.warnings == whole.fit.warnings


def test_tiles_in_degrees_with_a_lone_group_and_open_sea():
    (x, y, h), kinds, free_air, rock = coastland.survey()
    utm, corner = pyproj.Proj("EPSG:32652"), (500_000, 3_500_000)
    dem = coastland.dem().assign_attrs(crs=32652)
    dem = dem.assign_coords(x=dem.x + corner[0], y=dem.y + corner[1])
    lone = np.flatnonzero((x > 30_000) & (y < 6000))[:3]
    rows = np.append(np.flatnonzero(x < 16_000), lone)
    at = utm(x[rows] + corner[0], y[rows] + corner[1], inverse=True)
    settings = {
        "crs": 4326,
        "kind": kinds[rows],
        "radius": coastland.RADIUS,
        "basis": smooth.Spline("1km"),
    }
    found = gravity.density(
        (*at, h[rows]), free_air[rows], dem, cell="30s", tile="6km", overlap="2km", **settings
    )
    assert "Left out 3 stations in tiles that have fewer than 10" in " ".join(found.fit.warnings)
    assert not found.fit.used[-3:].any()
    hilly = (y[rows] < 22_000) & found.fit.used
    assert np.std((found.predict(at) - rock[rows])[hilly]) < 40
    assert np.isfinite(found.fit.predict(at)[:-3]).all()


def test_a_stopped_map_resumes_from_its_tiles_and_never_from_stale_ones(tmp_path, monkeypatch):
    solved, solve = [], density_tile._solved
    monkeypatch.setattr(density_tile, "_solved", lambda *a: solved.append(0) or solve(*a))

    def stop(text):
        if text.startswith("tiles: 2 of"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        mapped(**QUICK, checkpoint=tmp_path, progress=stop)
    assert len(solved) == 4 + 2
    max(tmp_path.iterdir(), key=lambda path: path.stat().st_mtime_ns).write_bytes(b"PK cut short")
    resumed = mapped(**QUICK, checkpoint=tmp_path)
    assert len(solved) == 4 + 2 + 3
    pd.testing.assert_frame_equal(resumed.units, mapped(**QUICK).units, rtol=1e-10)
    dem = coastland.dem()
    dem[40, 40] += 30
    assert not mapped(**QUICK, dems=dem, checkpoint=tmp_path).units.equals(resumed.units)


@given(st.integers(0, 10_000))
def test_each_station_has_one_core_and_the_shares_sum_to_one(seed):
    random = np.random.default_rng(seed)
    cells = Cells(Frame(2), [np.arange(n + 1.0) for n in random.integers(20, 40, 2)])
    points = tuple(random.uniform(0, own[-1], 4000) for own in cells.edges)
    found = Tiling(cells, points, 0.5, random.uniform(8, 30), random.uniform(1, 6)).tiles()
    assert_array_equal(
        np.sort(np.concatenate([own.rows[own.in_core] for own in found])), range(4000)
    )
    assert_allclose(sum(own.shares(points) for own in found), 1, 1e-6)


def test_parts_pool_as_one_sample_would():
    parts, own, prior = (
        np.array_split(np.random.default_rng(0).normal(3, 1, 50), 4),
        (1, 0.5),
        (0, 9),
    )

    def posterior(values, mean, error):
        precision = values.size + error**-2
        return (values.sum() + mean / error**2) / precision, precision**-0.5

    rows = np.array([(*posterior(part, *own), 1) for part in parts])
    assert_allclose(common_value(rows, own, prior), posterior(np.concatenate(parts), *prior))


@pytest.mark.usefixtures("folder")
def test_the_command_maps_in_tiles(monkeypatch):
    monkeypatch.setattr(rings, "_STATIONS_AT_ONCE", 400)
    (x, y, h), kinds, free_air, _ = coastland.survey()
    table = pd.DataFrame({"x": x, "y": y, "height": h, "free_air": free_air, "type": kinds})
    table[FEW].to_csv("s.csv")
    smooth.write_grid(coastland.dem(), "dem.nc")
    line = "density s.csv --dem dem.nc --type type --radius 3km --cell 1km --knot-spacing 2km"
    tiled = f"{line} --tile 16km --overlap 4km --checkpoint kept"
    found = summary(f"{tiled} -o d.nc --bouguer b.nc --table t.csv --plot d.png")
    assert (found["abic"], found["settings"]["tiles"]) == (None, 4)
    assert found["density"] == pytest.approx(2400, abs=60)
    assert len(list(Path("kept").iterdir())) == 4 + 4 + 4  # terrain sums, pilots and tiles
    assert "nan" not in run(tiled).stdout
    assert "needs 4 or more" in refusal(f"{line} --tile 2km")
    assert "--tile" in refusal(f"{line} --overlap 2km")
    assert "map of cells" in refusal("density s.csv --dem dem.nc --uniform --tile 9km")
    assert "--gaps partial" in refusal(f"{tiled} --radius 30km")
    assert "cannot keep checkpoints" in refusal(f"{line} --checkpoint s.csv")
