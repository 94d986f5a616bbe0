"""Awkward input works, and bad input names its cause."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from surveys import field, scatter

import smooth
from smooth import Linear, Spline

X, Y, VALUES = scatter(200)
H = np.random.default_rng(1).normal(size=200)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"coordinates": (X, Y[:-1])}, "differ in length: x has 200, y has 199"),
        ({"values": VALUES[:5]}, "values has 5"),
        ({"weights": [1, 2]}, "weights has 2"),
        ({"terms": [Linear("h", H[:9])]}, r"term 'h' has shape \(9,\)"),
        ({"coordinates": (X, Y, X)}, "found 3"),
        ({"coordinates": ([], []), "values": []}, "too few points: 0"),
        ({"coordinates": (X[:3], Y[:3]), "values": H[:3]}, "too few points: 3"),
        ({"values": np.full(200, np.nan)}, "too few points: 0"),
        ({"coordinates": (0 * X, 0 * X)}, "one position"),
        ({"coordinates": (X + 5e5, 0.3 * X + 4e6)}, "collinear"),
        ({"coordinates": (X, 0 * X + 30), "crs": 4326}, "collinear"),
        ({"weights": np.where(np.arange(200) == 7, -1, 1)}, "not be negative: found -1 at index 7"),
        ({"values": np.append(VALUES[1:], np.inf)}, "found inf at index 199"),
        ({"values": ["a"] * 200}, "values must be real numbers"),
        ({"values": VALUES * 1j}, "complex"),
        (
            {"terms": [Linear("c", 0 * X + 0.1)]},
            "'c' is confounded with the surface: it is constant",
        ),
        ({"terms": [Linear("p", 2 * X - Y)]}, "'p' is confounded with the surface: it is a linear"),
        ({"terms": [Linear("a", H), Linear("b", 3 * H + 1)]}, "'b' is confounded with the terms"),
        ({"terms": [Linear("a", H), Linear("a", H**2)]}, "two terms are named 'a'"),
        ({"terms": [H]}, "list of smooth.Linear"),
        ({"terms": [Linear("wide", np.eye(200))]}, "too few points"),
        (
            {
                "coordinates": (X + 99 * (X > 5), Y),
                "terms": [Linear("i", X > 5)],
                "basis": Spline(1),
            },
            "constant on each island",
        ),
        ({"basis": Spline(1e-5)}, "knot spacing of 1e-05 .* memory"),
        ({"basis": Spline(1e-300)}, "memory"),
        ({"basis": Spline(cells=10**6)}, "memory"),
        ({"basis": Spline("2km")}, "wider than the whole survey"),
        ({"basis": Spline(-1)}, "must be positive"),
        ({"basis": Spline("2 miles")}, "unit such as"),
        ({"basis": Spline("30s")}, "is an angle"),
        ({"basis": Spline(cells=(2, 3, 4))}, "does not suit 2-D"),
        ({"basis": Spline(region=(5, 1, 0, 8))}, "each pair rising"),
        ({"basis": Spline(region=(50, 60, 0, 8))}, "all 200 points lie outside"),
        ({"basis": Spline(domain=[[0, 0], [1, 1]])}, "polygons"),
        ({"basis": "spline"}, "basis must be"),
        ({"omega": 3}, "omega must be"),
        ({"omega": (-1, 1)}, "not negative"),
        ({"omega": (0, 0), "basis": Spline(cells=12)}, "singular|too few"),
        (
            {"coordinates": (X + 99 * (X[0] == X), Y), "omega": (0, 1), "basis": Spline(1)},
            "slope of an island of 1 points",
        ),
        ({"solver": "magic"}, "solver must be one of"),
        ({"outliers": 5}, "a share from 0 to 0.05"),
        ({"crs": "EPSG:0"}, "not known"),
        ({"coordinates": (X, Y + 100), "crs": 4326}, "x is longitude and y is latitude"),
        ({"coordinates": (X * 30, Y), "crs": 4326}, "too wide for one projection"),
    ],
)
def test_bad_input_names_its_cause(change, cause):
    with pytest.raises(smooth.InputError, match=cause):
        smooth.fit(**{"coordinates": (X, Y), "values": VALUES, **change})


@pytest.mark.parametrize(
    "settings", [{"spacing": 1, "cells": 3}, {"cells": 0}, {"cells": 2.5}, {"domain": "sea"}]
)
def test_a_spline_refuses_settings_that_make_no_sense(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        Spline(**settings)


def test_rows_with_a_missing_value_are_left_out_and_counted():
    arrays = np.array([X, Y, VALUES, H, np.ones(200)])
    arrays[range(5), range(5)] = np.nan

    def run(x, y, values, h, weights):
        return smooth.fit((x, y), values, terms=[Linear("h", h)], weights=weights)

    with pytest.warns(smooth.FitWarning, match="Left out 5 rows"):
        fit = run(*arrays)
    assert (fit.n_data, fit.n_missing) == (195, 5)
    assert np.isnan(fit.residuals[:4]).all()
    assert_allclose(fit.residuals[5:], run(*arrays[:, 5:]).residuals, 0, 1e-9)
    assert_array_equal(fit.outliers, np.zeros(200, bool))


@pytest.mark.parametrize(
    "values",
    [np.ma.masked_array(VALUES, H > 2), pd.Series(VALUES, dtype="Float64").mask(H > 2)],
)
def test_masked_entries_are_missing(values):
    assert smooth.fit((X, Y), values).n_missing == np.count_nonzero(H > 2) > 0


def test_integers_lists_tables_and_grids_are_the_same_points():
    x, y = np.meshgrid(np.arange(14), np.arange(11))
    values = (10 * field(x, y)).astype(np.int16)
    expected = smooth.fit((1.0 * x.ravel(), 1.0 * y.ravel()), 1.0 * values.ravel()).residuals
    table = np.column_stack([x.ravel(), y.ravel()])
    assert_array_equal(smooth.fit((x, y), values).residuals, expected)
    for form in (table, table.T, table.tolist(), table.T.tolist(), pd.DataFrame(table)):
        assert_array_equal(smooth.fit(form, values.ravel().tolist()).residuals, expected)


def test_the_fit_neither_changes_nor_follows_the_callers_arrays():
    x, values = X.copy(), VALUES.copy()
    fit = smooth.fit((x, Y), values)
    assert_array_equal([x, values], [X, VALUES])
    x[:], values[:] = 0, 0
    assert fit.abic_at(fit.omega) == pytest.approx(fit.abic)


def test_repeated_positions_measure_the_noise():
    x, y = np.repeat(X[:30], 40), np.repeat(Y[:30], 40)
    fit = smooth.fit((x, y), field(x, y) + np.random.default_rng(0).normal(0, 0.5, x.size))
    assert fit.sigma == pytest.approx(0.5, rel=0.05)


@pytest.mark.parametrize("level", [0, 979_000.1])
@pytest.mark.parametrize("solver", ["auto", "iccg", "qr"])
def test_constant_values_come_back_constant(level, solver):
    fit = smooth.fit((X, Y), np.full(200, level), weights=1 + X, solver=solver)
    assert_allclose(fit.predict((X, Y)), level, 1e-14)
    assert fit.sigma == 0
    assert not fit.noise_resolved


def test_values_that_a_plane_and_a_term_explain_exactly_are_reproduced():
    fit = smooth.fit((X, Y), 3 * X - Y + 2 * H, terms=[Linear("h", H)])
    assert fit.terms["h"].value == pytest.approx(2)
    assert fit.predict((5, 4)) == pytest.approx(11)


@pytest.mark.parametrize("count", [4, 5, 8])
def test_a_handful_of_points_is_enough(count):
    for points in ((X[:count], Y[:count]), X[:count]):
        fit = smooth.fit(points, VALUES[:count])
        assert np.abs(fit.residuals).max() < np.ptp(VALUES[:count])
        assert np.isfinite(fit.stderr(points)).all()


def test_datetimes_are_seconds():
    seconds = np.round(X * 3600)
    times = np.datetime64("2021-06-07") + seconds.astype("timedelta64[s]")
    plain = smooth.fit(seconds, field(X) + H, Spline(1800))
    fit = smooth.fit(times, field(X) + H, Spline(np.timedelta64(30, "m")))
    assert_allclose(fit.omega, plain.omega, 1e-5)
    zoned = pd.Series(times).dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")
    assert_allclose(fit.predict(zoned), plain.predict(seconds), 0, 1e-7)
    assert fit.grid(600).time.dtype.kind == "M"
    assert fit.grid("10min").equals(fit.grid(600))
    assert fit.predict("2021-06-07T02:00") == pytest.approx(plain.predict(7200))
    with pytest.raises(smooth.InputError, match="a fixed time"):
        fit.grid(np.timedelta64(1, "M"))
    with pytest.raises(smooth.InputError, match="must be datetimes"):
        fit.predict(seconds)


def test_a_list_of_two_tuples_is_two_points():
    fit = smooth.fit((X, Y), VALUES)
    assert_array_equal(fit.predict([(1, 2), (3, 4)]), fit.predict(([1, 3], [2, 4])))


def test_a_mistyped_position_is_named_and_spoils_nothing():
    clean = smooth.fit((X + 500, Y + 900), VALUES)
    with pytest.warns(smooth.FitWarning, match=r"1 row far from all the others.* \(505, 90\)"):
        fit = smooth.fit((np.append(X + 500, 505), np.append(Y + 900, 90)), np.append(VALUES, 0))
    assert np.std(fit.residuals[:-1] - clean.residuals) < 0.3 * clean.sigma


def test_copied_rows_are_reported():
    with pytest.warns(smooth.FitWarning, match="60 rows that exactly repeat"):
        smooth.fit(
            (np.tile(X[:60], 2), np.tile(Y[:60], 2)), np.tile(VALUES[:60], 2), adaptive=False
        )
