"""Jumps, told from relaxations and from bursts, in one component and in several."""

import numpy as np
import pandas as pd
import public_data
import pytest
from commands import refusal, summary
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import curve_fit

import smooth

DAYS = np.arange(1200.0)
SHAPES = {"log": np.log1p, "exp": lambda since: -np.expm1(-since)}


def white(seed=0, count=1):
    return np.squeeze(np.random.default_rng(seed).normal(size=(count, DAYS.size)))


def search(values, **choices):
    return smooth.fit(DAYS, values, terms=[smooth.Jumps(**choices)], adaptive=False).terms


@pytest.mark.parametrize("form", SHAPES)
def test_a_relaxation_has_the_values_and_the_errors_of_least_squares(form):
    def model(x, level, rate, size, time):
        return level + rate * x + size * SHAPES[form](np.maximum(x - 400, 0) / time)

    values = model(DAYS, 3, 0.01, 9, 40) + white()
    expected, covariance = curve_fit(model, DAYS, values, [3, 0.01, 9, 40])
    term = smooth.Relaxation(400, form=form)
    found = smooth.fit(DAYS, values, smooth.Spline(cells=2), [term], omega=(0, 1e16)).terms[
        "relaxation"
    ]
    assert_allclose([*found.value, *found.time_constant], expected[2:], 2e-3)
    assert_allclose(
        [*found.stderr, *found.time_constant_stderr], np.sqrt(covariance.diagonal()[2:]), 0.02
    )


@pytest.mark.parametrize(
    ("form", "size", "time"), [("log", -8, 3), ("log", 30, 20), ("exp", 25, 15)]
)
@pytest.mark.parametrize("seed", range(2))
def test_afterslip_is_one_jump_and_a_relaxation_of_its_own_form(form, size, time, seed):
    event = 3 * size * (DAYS >= 500) + size * SHAPES[form](np.maximum(DAYS - 500, 0) / time)
    terms = search(0.03 * DAYS + event + white(seed))
    jumps, relaxation = terms["jumps"], terms["relaxation"]
    assert (jumps.times.tolist(), relaxation.times.tolist(), relaxation.forms) == (
        [500],
        [500],
        (form,),
    )
    assert abs(jumps.value[0] - 3 * size) < 4 * jumps.stderr[0]
    assert abs(relaxation.time_constant[0] - time) < 4 * relaxation.time_constant_stderr[0]


def test_a_plain_step_gets_no_relaxation_and_a_stated_one_gets_its_own():
    assert list(search(20 * (DAYS >= 500) + white())) == ["jumps"]
    values = 20 * (DAYS >= 500) + 8 * np.log1p(np.maximum(DAYS - 500, 0) / 10) + white()
    terms = search(values, times=[500], find=True)
    assert (terms["jumps"].found.tolist(), terms["relaxation"].found.tolist()) == ([False], [True])
    assert "relaxation" not in search(values, relax=False)


BURSTS = {
    "a short box": 12.0 * ((DAYS >= 300) & (DAYS < 308)),
    "a shock that fades": 15 * (DAYS >= 300) * np.exp(-np.abs(DAYS - 300) / 4),
    "a rise that ends at once": 15 * (DAYS < 300) * np.exp(-np.abs(DAYS - 300) / 4),
    "a noisy spell": 5 * (abs(DAYS - 300) < 40) * np.convolve(white(9), np.ones(5) / 2, "same"),
    "an earthquake's waves": 200 * (DAYS >= 300) * np.exp(-np.abs(DAYS - 300) / 15) * np.sin(DAYS),
}


@pytest.mark.parametrize("burst", BURSTS)
def test_a_burst_is_no_jump_and_hides_none_elsewhere(burst):
    assert search(BURSTS[burst] + 8 * (DAYS >= 800) + white(3))["jumps"].times.tolist() == [800]


def test_two_clear_steps_that_cancel_are_both_jumps():
    assert search(30 * ((DAYS >= 300) & (DAYS < 330)) + white())["jumps"].times.tolist() == [
        300,
        330,
    ]


def test_rounded_values_make_no_jumps_and_exact_ones_give_theirs():
    assert not search(np.round(DAYS / 300 + 0.2 * white()))["jumps"].times.size
    assert search(0.5 * DAYS + 3.0 * (DAYS >= 700))["jumps"].times.tolist() == [700]
    assert not search(np.ones(DAYS.size))["jumps"].times.size


def test_components_together_show_a_jump_that_most_hide_alone():
    names = list("abcdef")
    table = {"time": DAYS} | dict(zip(names, white(1, 6) + 1.0 * (DAYS >= 600), strict=True))
    table |= {name: table[name] + np.cumsum(white(k + 9)) / 12 for k, name in enumerate(names)}
    alone = [smooth.fit_series(table, value=name, find_jumps=True) for name in names]
    assert sum(result.fit.terms["jumps"].value.size for result in alone) <= 1
    together = smooth.fit_components(table, values=names, find_jumps=True)
    for part in together.components.values():
        assert_allclose(part.fit.terms["jumps"].times, [600], 0, 2)


@pytest.mark.usefixtures("folder")
def test_the_command_fits_several_columns_with_their_own_gaps_and_sigmas():
    east, north = white(0, 2)[:, :400] + [[9], [-12]] * (DAYS[:400] >= 150)
    east[140:160] = np.nan
    table = {"date": pd.date_range("2020-01-01", periods=400), "e": east, "n": north, "s": 1}
    pd.DataFrame(table).to_csv("r.csv", index=False)
    parts = summary("series r.csv --value e,n --sigma s,s --find-jumps -o t.csv --plot p.png")
    for name, size in (("e", 9), ("n", -12)):
        jumps = parts["components"][name]["terms"]["jumps"]
        assert (jumps["times"], jumps["value"]) == (
            ["2020-05-30T00:00:00"],
            pytest.approx([size], abs=1),
        )
    written = pd.read_csv("t.csv")
    assert_allclose(written[["n drift", "n jumps", "n residual"]].sum(axis=1), north, 0, 1e-9)
    assert "take one component" in refusal("series r.csv --value e,n --save f.smooth")
    assert "one column for each" in refusal("series r.csv --value e,n --sigma s")


def test_parkfield_has_its_two_earthquakes_and_afterslip():
    path = public_data.path("series/CAND.sio.noamf_frame.pos")
    parts = smooth.fit_components(path, find_jumps=True).components
    earthquakes = np.array(["2003-12-22T19:16", "2004-09-28T17:15"], "datetime64")
    for name in ("east", "north"):
        terms = parts[name].fit.terms
        assert terms["jumps"].times.size == 2
        assert (np.abs(terms["jumps"].times - earthquakes) < np.timedelta64(1, "D")).all()
        assert_array_equal(np.unique(terms["relaxation"].times), terms["jumps"].times[1:])


@pytest.mark.parametrize("size", [30, 300])
@pytest.mark.parametrize("row", [6, 11, 1189, 1194, 1197])
def test_a_large_step_beside_an_end_is_found(row, size):
    assert search(size * (row <= DAYS) + white(row))["jumps"].times.tolist() == [row]


@pytest.mark.parametrize("given", [498, 499, 501, 505])
def test_a_given_time_that_is_a_little_off_gets_the_true_step_beside_it(given):
    terms = search(30 * (DAYS >= 500) + white(given), times=[given], find=True)
    sizes = dict(zip(terms["jumps"].times, terms["jumps"].value, strict=True))
    assert (list(terms), sizes) == (["jumps"], pytest.approx({given: 0, 500: 30}, abs=3.5))


@pytest.mark.parametrize("seed", range(4))
def test_an_aftershock_is_a_jump_of_its_own(seed):
    def event(day, step, size, time):
        return (day <= DAYS) * (step + size * np.log1p(np.maximum(DAYS - day, 0) / time))

    terms = search(event(400, 30, 8, 5) + event(430, 20, 6, 10) + white(seed))
    jumps = terms["jumps"]
    assert terms["relaxation"].times.tolist() == [400, 430]
    assert (jumps.times.tolist(), jumps.value) == ([400, 430], pytest.approx([30, 20], abs=3))


@pytest.mark.parametrize("days", [10, 30])
@pytest.mark.parametrize("seed", range(2))
def test_slow_slip_is_no_jump(days, seed):
    assert not search(10 * np.tanh((DAYS - 500) / days) + white(seed))["jumps"].times.size


def test_a_component_that_ends_early_hides_no_jump_in_another():
    long, short = white(0, 2) + 20 * (DAYS >= 200) + [[50], [0]] * (DAYS >= 800)
    table = {"time": DAYS, "long": long, "short": np.where(DAYS < 450, short, np.nan)}
    parts = smooth.fit_components(table, values=["long", "short"], find_jumps=True).components
    assert [part.fit.terms["jumps"].times.tolist() for part in parts.values()] == [
        [200, 800],
        [200],
    ]
