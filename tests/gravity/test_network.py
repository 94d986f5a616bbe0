"""A network's scales, its bases' errors, and its bad readings."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import refusal, run, summary
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import survey_differences
from numpy.testing import assert_allclose

from smooth.gravity import survey

pytestmark = pytest.mark.usefixtures("folder")
TRUE = pd.Series({"A": 0, "B": 80, "C": 35.5, "D": 3, "H": -100, "M": 10, "P": -40, "Q": 55.0})
TRUE += 980_000


def book(route, scale=1.0, meter="m", day=0, noise=0.0, seed=0, rate=0.01, repeats=1):
    minutes = (40 * np.arange(len(route))[:, None] + 2 * np.arange(repeats)).ravel()
    names = np.repeat(list(route), repeats)
    values = 3000 + scale * (TRUE[names].to_numpy() - 980_000) + rate * minutes / 60
    values += np.random.default_rng(seed).normal(0, noise, values.size)
    times = pd.Timestamp("2024-03-01 08:00") + pd.to_timedelta(minutes + 1440 * day, "min")
    return pd.DataFrame({"station": names, "time": times, "reading": values, "meter": meter})


def solved(readings, bases="A", **options):
    known = TRUE[list(bases)].to_dict() if isinstance(bases, str) else bases
    return survey(readings, known, tide="none", **options)


def misses(result):
    return result.stations.gravity - TRUE[result.stations.index]


@settings(max_examples=10)
@given(st.sampled_from(["AHMBMHA", "AHBMA", "ABHAB", "AHMBM"]), st.floats(0.997, 1.003))
def test_two_bases_fix_the_scale_on_any_route_that_repeats_a_station(route, scale):
    result = solved(book(route, scale), "AB")
    assert_allclose(misses(result), 0, 0, 1e-6)
    assert result.meters.scale["m"] == pytest.approx(1 / scale, abs=1e-8)


@pytest.mark.parametrize("drift", ["linear", "spline"])
def test_a_meter_that_sees_one_base_takes_its_scale_from_one_that_sees_both(drift):
    readings = [book("AHMBMHBA", 0.9985), book("AHMPHPMA", 1.002, "n", rate=-0.02)]
    result = solved(pd.concat(readings), "AB", drift=drift)
    assert_allclose(misses(result), 0, 0, 1e-3)
    assert_allclose(result.meters.scale, [1 / 0.9985, 1 / 1.002], 0, 1e-5)


def test_close_bases_fix_no_scale_and_a_user_can_hold_it():
    close = solved(book("AHDHA"), {"A": TRUE["A"], "D": TRUE["D"] + 0.02})
    assert close.meters.scale["m"] == 1
    assert abs(misses(close)["H"]) < 0.02  # a scale from these bases would give 0.67
    held = solved(book("AHMBMHA", 0.9985), "AB", solve_scale=False)
    assert held.meters.scale_stderr.isna().all()
    assert "disagree with bases A, B" in " ".join(held.warnings)


def test_where_scale_and_drift_cannot_be_told_apart_the_errors_allow_for_either():
    result = solved(book("AHMB", 0.998, rate=0), "AB")
    assert "A scale factor of 1.00200 would explain it too" in " ".join(result.warnings)
    assert abs(misses(result)["H"]) > 0.2
    assert (misses(result).abs() <= 1.01 * result.stations.stderr + 1e-9).all()


def test_a_wrong_base_is_named_and_costs_no_reading():
    bases = TRUE[list("ABCP")].to_dict() | {"C": TRUE["C"] + 0.3}
    result = solved(book("ABCPHCBPA", noise=0.003), bases)
    assert result.rejected.empty
    (message,) = [text for text in result.warnings if "value of base C is" in text]
    assert float(message.split()[6]) == pytest.approx(0.3, abs=0.03)


def test_counter_units_are_not_taken_for_a_scale():
    result = solved(book("AHMBMHA", 1 / 1.045), "AB")
    assert result.meters.scale["m"] == 1
    assert "multiplied by 1.04" in " ".join(result.warnings)


def test_meters_that_disagree_with_one_base_are_pointed_out_and_keep_their_readings():
    result = solved(pd.concat([book("AHBMHBA"), book("ABHMBHA", 1.002, "n")]))
    assert result.rejected.empty
    assert any("is 1.00200 ±" in text or "is 0.99800 ±" in text for text in result.warnings)


def test_bases_with_errors_are_observations_as_in_dense_least_squares():
    readings = book("AHMDHMDHA", noise=0.005)
    bases = {"A": (TRUE["A"] + 0.01, 0.02), "D": (TRUE["D"] - 0.01, 0.01)}
    result = solved(readings, bases)
    visits = np.array([readings.station == name for name in "AHMD"], float).T
    design = np.column_stack([visits, np.ones(9), np.arange(9)]) / result.sigma
    design = np.vstack([design, np.eye(6)[[0, 3]] / [[0.02], [0.01]]])
    values = [*(readings.reading - 3000) / result.sigma, 0.01 / 0.02, 2.99 / 0.01]
    assert_allclose(
        result.stations.gravity - 980_000, np.linalg.lstsq(design, values)[0][:4], 0, 1e-4
    )
    errors = np.sqrt(np.linalg.inv(design.T @ design).diagonal()[:4])
    assert_allclose(result.stations.stderr, errors, 0.01)


def two_days(seed, **options):
    routes = enumerate(["AHMPQCAQPMHA", "ABCQMHDBCDA"])
    days = [book(route, day=k, noise=0.005, seed=[seed, k], **options) for k, route in routes]
    return pd.concat(days, ignore_index=True)


def test_errors_cover_with_a_solved_scale_and_doubted_bases_and_sound_readings_stay():
    scores, losses = [], 0
    for seed in range(25):
        doubts = np.random.default_rng([seed, 9]).normal(0, 0.015, 2)
        bases = {
            name: (TRUE[name] + doubt, 0.015) for name, doubt in zip("AB", doubts, strict=True)
        }
        result = solved(two_days(seed, scale=1.001), bases)
        scores += list(misses(result) / result.stations.stderr)
        losses += len(result.rejected) + len(result.tares)
    assert 0.75 < np.std(scores) < 1.25
    assert losses <= 1


@pytest.mark.parametrize("row", [0, 2, 6, 9, 14, 22])
def test_a_blunder_is_rejected_and_listed_even_at_a_base(row):
    readings = two_days(row)
    readings.loc[row, "reading"] += 0.25
    result = solved(readings)
    assert result.rejected.time.tolist() == [readings.time[row]]
    assert result.rejected.miss[0] == pytest.approx(0.25, abs=0.04)
    assert misses(result).abs().max() < 0.02


def test_several_blunders_do_not_hide_each_other():
    readings = two_days(1)
    readings.loc[[2, 7, 14], "reading"] += [1, -1, 0.3]
    assert sorted(solved(readings).rejected.time) == readings.time[[2, 7, 14]].tolist()


def test_one_bad_reading_of_a_visit_goes_and_so_does_a_majority_at_the_wrong_station():
    readings = book("AHMPMHA", noise=0.003, repeats=3)
    readings.loc[10, "reading"] += 0.1  # P, which is visited once
    readings.loc[[4, 5], "reading"] += 2  # the first visit to H
    result = solved(readings)
    assert sorted(result.rejected.time) == readings.time[[4, 5, 10]].tolist()
    assert misses(result).abs().max() < 0.01


def test_of_two_visits_that_disagree_neither_is_guessed_to_be_wrong():
    readings = book("AHMPMPHA", noise=0.003)
    readings.loc[1, "reading"] += 0.5
    result = solved(readings)
    assert result.rejected.empty
    assert "stations H at 2024-03-01 08:40, H at 2024-03-01 12:00 disagree" in result.warnings[0]


def test_a_tare_gives_a_new_level_and_costs_no_reading():
    readings = two_days(3)
    readings.loc[4:11, "reading"] += 0.4
    result = solved(readings)
    assert result.rejected.empty
    assert result.tares[["station", "size"]].to_numpy().tolist() == [
        ["Q", pytest.approx(0.4, abs=0.04)]
    ]
    assert misses(result).abs().max() < 0.02


def test_a_station_that_may_lie_on_either_side_of_a_tare_has_an_error_to_match():
    readings = book("AHMQHMPCQMHQA", noise=0.003)
    readings.loc[7:, "reading"] += 0.5
    result = solved(readings)
    assert len(result.tares) == 1
    assert result.stations.stderr[["P", "C"]].min() > 0.4 > 10 * result.stations.stderr["H"]


def test_an_open_end_takes_no_rate_from_one_tie_close_to_its_loop():
    """Two hours before the loop round M, the drift would be twelve times Q's miss."""
    first = book("PQMHMA", day=1)
    first["time"] += pd.to_timedelta([-90, 30, 0, 0, 0, 0], "min")
    first["reading"] += np.array([-0.015, 0.02, 0, 0, 0, 0])
    assert abs(misses(solved(pd.concat([book("AQHA"), first])))["P"]) < 0.03


@pytest.mark.parametrize("column", ["gradient (uGal/cm)\nH,-4.5\nM,9", "VG\nH,450\nM,300"])
def test_each_station_has_its_own_gradient(column):
    readings = book("AHMA").assign(instrument_height=0.5)
    readings["reading"] -= 0.5 * readings.station.map({"A": 0.3086, "H": 0.45, "M": 0.2})
    readings.to_csv("r.csv", index=False)
    Path("s.csv").write_text(f"station,{column}\n")
    found = summary("survey r.csv --base A=0 --tide none --stations s.csv --gradient M=0.2")
    assert [found["stations"][name]["gravity"] for name in "HM"] == pytest.approx([-100, 10])
    assert "no reading at station X" in refusal("survey r.csv --base A=0 --gradient X=0.2")


def test_the_command_takes_errors_and_tells_of_scale_tide_and_rejections():
    readings = two_days(0, scale=0.999)
    readings.loc[2, "reading"] += 1
    readings.to_csv("r.csv", index=False)
    Path("b.csv").write_text("site_id,gravity,stderr\nB,980080,0.02\nFAR,979000,\n")
    line = "survey r.csv --base A=980000+-0.01 --bases b.csv"
    found = summary(f"{line} --tide none --plot drift.png")
    assert found["settings"]["base_errors"] == {"A": 0.01, "B": 0.02}
    assert [(row["file"], row["line"]) for row in found["rejected"]] == [("r.csv", 4)]
    assert found["meters"]["m"]["scale"] == pytest.approx(1.001, abs=2e-4)
    assert found["meters"]["m"]["tide"] == "none added"
    assert summary(f"{line} --tide none --no-reject")["n_outliers"] == 0
    printed = run(f"{line} --position 10/45").stdout
    assert "from the bases; tide correction: ours" in printed
    assert "Rejected readings" in printed
    assert "--base" in refusal("survey r.csv --tide none")


def test_gsolves_surveys_give_its_solutions():
    if not (source := os.getenv("SMOOTH_GSOLVE")):
        pytest.skip("set SMOOTH_GSOLVE to the folder of gsolve's unpacked source archive")
    assert np.abs(survey_differences(Path(source), "Calibration line")).max() < 0.02
    assert np.sqrt(np.mean(survey_differences(Path(source), "Okataina") ** 2)) < 0.015
