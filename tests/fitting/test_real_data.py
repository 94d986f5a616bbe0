"""Real surveys."""

import json
from functools import cache

import contour_maps
import holdout_sets
import numpy as np
import public_data
import pytest
from commands import run, summary

import smooth

public = pytest.mark.usefixtures("public_folder")


@pytest.fixture
def public_folder():
    return public_data.path()


def held_out(survey, basis):
    """Return the fit's errors at the stations that it did not see, and its ABIC."""
    split = survey()
    fit = smooth.fit(split.fitted[:2], split.fitted[2], basis, adaptive=False)
    return fit.predict(split.held[:2]) - split.held[2], fit.abic


@cache
def held_out_on_a_spline(survey, cells):
    return held_out(survey, smooth.Spline(cells=cells))


@pytest.mark.parametrize(
    "basis", [*(smooth.Spline(cells=n) for n in (None, 20, 60)), smooth.Delaunay()]
)
def test_the_density_of_amakusa_is_2550_with_an_error_near_15(basis):
    table = smooth.datasets.amakusa()
    terms = [smooth.Linear("density", table.density)]
    place = (table.longitude, table.latitude)
    fit = smooth.fit(place, table.anomaly, basis, terms, crs="EPSG:4326", adaptive=False)
    density = fit.terms["density"]
    assert density.value == pytest.approx(2550, abs=30)
    assert density.stderr == pytest.approx(15, abs=3)


@pytest.mark.parametrize("basis", [None, smooth.Spline(), smooth.Delaunay()])
def test_an_adaptive_fit_keeps_the_density_of_amakusa(basis):
    fit = smooth.fit_table(smooth.datasets.amakusa(), basis, terms="density").fit
    assert fit.adaptation is not None
    assert fit.terms["density"].value == pytest.approx(2550, abs=30)


@public
def test_the_default_fit_misses_southern_africa_by_less_than_tuned_gmt_on_average():
    split = holdout_sets.southern_africa()
    fit = smooth.fit(split.fitted[:2], split.fitted[2])
    assert np.abs(fit.predict(split.held[:2]) - split.held[2]).mean() < 2.38
    assert not fit.warnings


@public
def test_the_fifty_day_record_has_the_earths_factors_and_the_airs_admittance_by_default():
    path = holdout_sets.FOLDER / "gravimeter" / "20210607_334append.tsf"
    fit = smooth.fit_series(path, position=(116.79, 33.98), timezone="+08:00").fit
    tides = fit.terms["tides"]
    assert [tides.factor[name] for name in ("O1", "K1", "M2")] == pytest.approx([1.16] * 3, 0.02)
    assert tides.factor_stderr["M2"] < 0.002  # fortnights of it scatter by 0.0014
    assert fit.terms["pressure"].value == pytest.approx(-3e-4, 0.3)


@public
def test_the_motorcycle_has_a_narrow_band_before_the_impact_and_a_wide_one_after():
    table = np.loadtxt(holdout_sets.FOLDER / "scattered" / "mcycle.csv", delimiter=",", skiprows=1)
    times, accelerations = table.T[-2:]
    fit = smooth.fit(times, accelerations)
    assert fit.noise(7) == pytest.approx(accelerations[times < 14].std(), rel=0.5)
    assert fit.noise(30) > 10 * fit.noise(7)
    assert fit.stderr(30) > 5 * fit.stderr(7)


@public
@pytest.mark.parametrize(
    ("survey", "cells", "limit"),
    [
        (holdout_sets.southern_africa, 300, 4.15),
        (holdout_sets.southern_africa, None, 4.15),
        (holdout_sets.lost_river, 300, 2.55),
    ],
)
def test_held_out_stations_are_predicted_by_the_uniform_model(survey, cells, limit):
    errors, _ = held_out_on_a_spline(survey, cells)
    assert np.sqrt(np.nanmean(errors**2)) <= limit
    assert np.isnan(errors).mean() <= 0.002


@public
def test_triangles_suit_lost_river_better_than_a_spline_of_300_cells():
    errors, mesh_abic = held_out(holdout_sets.lost_river, smooth.Delaunay())
    assert np.sqrt(np.mean(errors**2)) <= 2.5
    assert np.abs(errors).mean() <= 0.90
    assert mesh_abic < held_out_on_a_spline(holdout_sets.lost_river, 300)[1]


@public
@pytest.mark.parametrize("interval", [20, 100])
def test_kilauea_comes_back_from_its_contours(interval):
    terrain = contour_maps.kilauea()
    contours = smooth.Contours(*terrain.contours(interval))
    heights = smooth.dem(contours, 30, terrain.region).value.to_numpy()
    assert np.sqrt(np.nanmean((heights - terrain.heights) ** 2)) < interval / 4
    assert terrain.overshoots(heights, interval) == 0
    assert np.mean((heights % interval == 0) & (heights != terrain.heights)) < 1e-4
    assert np.isnan(heights[terrain.heights > interval]).mean() < 0.01


@public
def test_the_fifty_day_record_gives_its_tides():
    path = holdout_sets.FOLDER / "gravimeter" / "20210607_334append.tsf"
    summary = json.loads(run(f"series {path} --timezone +08:00 --knot-spacing 2h --json").stdout)
    tides = summary["terms"]["tides"]
    # A rigid Earth's are 0.0751 cos²φ and 0.0310 sin 2φ mGal, and the real one's 1.16 times those.
    assert (tides["amplitude"]["M2"], tides["amplitude"]["O1"]) == pytest.approx(
        (0.0599, 0.0334), abs=1.5e-3
    )
    # Gravity is least when the Moon is overhead, here at 116.8° east, and the clock is China's.
    assert tides["phase"]["M2"] == pytest.approx(540 - 2 * 116.8, abs=5)
    assert tides["phase"]["O1"] == pytest.approx(180 - 116.8, abs=12)


@public
def test_the_motorcycle_curve_is_within_the_error_of_mgcvs():
    # mgcv 1.8-41: gam(accel ~ s(times, k = 20), method = "REML"), at 5, 10, ... 55 ms.
    theirs = [-2.6, -0.6, -25, -112.7, -68.9, 29.4, 22.3, 3.9, 1.4, -7.6, 1.2]
    errors = [9.2, 7.3, 4.7, 6.4, 5.8, 7.5, 6.5, 7.8, 8.9, 10.5, 10.2]
    table = np.loadtxt(holdout_sets.FOLDER / "scattered" / "mcycle.csv", delimiter=",", skiprows=1)
    assert (np.abs(smooth.fit(*table.T).predict(np.arange(5, 56, 5)) - theirs) < errors).all()


@public
@pytest.mark.parametrize(
    ("line", "rows", "region"),
    [
        (
            "grid gravity/amakusa.csv --angles ddmm --value Gobs --term H",
            236,
            (130, 130.5, 32.2, 32.6),
        ),
        ("grid gravity/fukui.csv --angles ddmmss --value BGA", 6, (136.37, 136.62, 35.8, 35.8)),
        ("grid gravity/LRV_AllGrav_tcg_parsedElev.csv --knot-spacing 5km", 10_824, None),
        (
            "grid gravity/southern-africa-gravity.csv.xz --knot-spacing 50km",
            14_359,
            (12, 33, -35, -17),
        ),
        (
            "grid gravity/south-africa-gravity.ast.xz --x 2 --y 1 --value 4 --term 3 "
            "--crs EPSG:4326 --knot-spacing 50km",
            14_559,
            (12, 33, -35, -17),
        ),
        ("grid scattered/baja-bathymetry.csv.xz --knot-spacing 20km", 82_970, (245, 255, 20, 30)),
        ("grid scattered/texas-wind.csv --value air_temperature_c", 186, (-106, -94, 26, 36)),
        ("grid scattered/Table_5_11.txt", 52, (0.2, 6.3, 0, 6.2)),
        ("series scattered/MaunaLoa_CO2.txt --period 1 --period 0.5", 730, None),
        ("series scattered/mcycle.csv", 133, None),
    ],
)
def test_each_public_table_is_fitted_with_flags_alone(line, rows, region, tmp_path, monkeypatch):
    monkeypatch.chdir(holdout_sets.FOLDER)
    found = summary(line + f" -o {tmp_path}/g.nc" * bool(region))
    assert (found["n_data"], found["n_missing"]) == (rows, 0)
    if region:
        assert found["grid"]["region"] == pytest.approx(
            region, abs=0.05 * (region[1] - region[0]) + 0.05
        )


@public
@pytest.mark.parametrize("flags", ["", "--drift spline", "--tide ours"])
def test_a_day_of_cg5_readings_matches_pygrav(flags, monkeypatch):
    monkeypatch.chdir(holdout_sets.FOLDER / "gravimeter")
    found = summary(
        f"survey CG-5_TestData.txt --base 1=0 --from 2013-09-15 --to 2013-09-15 {flags}"
    )
    names, values, _ = np.loadtxt("LSresults_20150812_1637.dat", skiprows=1).T
    expected = {f"{name:.0f}": value - values[0] for name, value in zip(names, values, strict=True)}
    assert {name: own["gravity"] for name, own in found["stations"].items()} == pytest.approx(
        expected, abs=0.004
    )


@public
@pytest.mark.parametrize("name", ["CG-5_TestData.txt", "CG-6_TestData.dat", "CG-6_TsoftFormat.DAT"])
def test_our_tide_matches_the_meters_own(name):
    rows = smooth.read_readings(holdout_sets.FOLDER / "gravimeter" / name)
    ours = smooth.gravity.tide_correction(rows.time, rows.longitude, rows.latitude)
    assert np.abs(ours - rows.tide).max() < 0.003


@public
def test_two_burris_meters_agree_on_the_stations_that_both_read(monkeypatch):
    monkeypatch.chdir(holdout_sets.FOLDER / "gravimeter")
    a, b = (
        summary(f"survey {m}_2017-12-05.txt --base rg37=0")["stations"] for m in ("B44", "B108")
    )
    differences = [a[name]["gravity"] - b[name]["gravity"] for name in a.keys() & b.keys()]
    assert len(differences) == 7
    assert np.abs(differences).max() < 0.02
    assert smooth.read_dial_table("table.dat", "G596").convert(1850) == pytest.approx(1900.957)


@public
def test_terrain_on_kilauea_matches_harmonicas_sum_over_every_prism():
    import topography

    grid = topography.kilauea()
    stations = topography.stations(grid, 8)
    found, expected = topography.ours(grid, stations), topography.harmonicas(grid, stations)
    assert np.abs(found - expected).max() < 0.005


@public
def test_the_osborne_mine_is_the_strongest_rock_of_its_window(tmp_path):
    survey = holdout_sets.FOLDER / "magnetic" / "osborne-magnetic.csv.xz"
    window = "--region 140.55/140.6/-22.115/-22.075 --clearance 80 --date 1990-07-01"
    told = summary(f"magnetics map {survey} {window} --max-columns 900 -o {tmp_path}/rock.csv")
    rock = np.loadtxt(tmp_path / "rock.csv", delimiter=",", skiprows=1, usecols=(0, 1, 2))
    assert rock[rock[:, 2].argmax(), :2] == pytest.approx((140.574, -22.096), abs=0.004)
    assert told["misfit"] < 100  # of a peak of 5,000 nT


@public
def test_a_real_gather_runs_through_the_chain(tmp_path):
    gather = holdout_sets.FOLDER / "seismic" / "real_gather.sgy"
    line = f"seismic profile {gather} --band 25/120 --delay 0 --window 0.15 --gate 0.05"
    assert "10,000 m apart" in summary(line)["warnings"][0]
    assert summary(f"{line} --spacing 2 -o {tmp_path}/a.sgy")["n_data"] == 96
    section = smooth.seismic.read(tmp_path / "a.sgy")[0]
    assert section.traces.shape == (96, 301)
    assert (section.traces[:, 0] < 0).all()


@public
def test_three_layers_explain_the_first_arrivals_at_koenigsee():
    picks = smooth.seismic.read_picks(holdout_sets.FOLDER / "seismic" / "koenigsee.sgt")
    ground = picks.groupby("receiver").receiver_height.max()
    model = smooth.seismic.LayeredModel(ground.index, ground, [ground - 1.2, -9], [520, 1600, 3200])
    assert len(picks) == 714
    assert smooth.seismic.misfit(model, picks[picks.source.between(20, 30)]).rms < 0.0025
