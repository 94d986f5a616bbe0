"""pandas and xarray go by their names, masks count, and long integers keep their digits."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from commands import run
from numpy.testing import assert_allclose, assert_array_equal

import smooth
from smooth import gravity, magnetics

RANDOM = np.random.default_rng(0)
X, Y = RANDOM.uniform(0, 1, (2, 300))
VALUES = 5 * X + RANDOM.normal(0, 0.01, 300)
COARSE = smooth.Spline(cells=4)


@pytest.mark.parametrize("names", [("lon", "lat"), ("Easting (m)", "NORTHING"), ("x", "y")])
@pytest.mark.parametrize("kind", [pd.DataFrame, dict])
def test_columns_go_by_their_names_in_a_fit_and_in_its_methods(names, kind):
    east, north = names
    fit = smooth.fit(kind({north: Y, "line": X * 0, east: X}), VALUES, COARSE)
    places = pd.DataFrame({north: [0.2], east: [0.8]})
    assert (fit.predict((0.8, 0.2)), *fit.predict(places)) == pytest.approx((4, 4), abs=0.02)
    gridder = smooth.Gridder(COARSE).fit(pd.DataFrame({north: Y, east: X}), VALUES)
    assert gridder.predict((0.8, 0.2)) == pytest.approx(4, abs=0.02)


def test_a_tuple_whose_names_contradict_its_order_is_turned_with_a_warning():
    table = pd.DataFrame({"lon": X, "lat": Y, "x": X, "y": Y})
    with pytest.warns(smooth.FitWarning, match="Took 'lon' as x and 'lat' as y"):
        fit = smooth.fit((table.lat, table.lon), VALUES, COARSE, crs=4326)
    assert fit.predict((0.8, 0.2)) == pytest.approx(4, abs=0.02)
    assert smooth.fit((table.y, table.x), VALUES, COARSE).predict((0.2, 0.8)) == pytest.approx(
        4, 0.01
    )


def test_a_polygon_prisms_and_stations_go_by_their_names():
    outline = pd.DataFrame({"northing": [0, 0, 1, 1], "easting": [0, 0.5, 0.5, 0]})
    assert_array_equal(
        smooth.fit((X, Y), VALUES, smooth.Spline(cells=4, domain=outline)).used, X < 0.5
    )
    sides = dict(
        zip(
            ("west", "east", "south", "north", "bottom", "top"),
            (0, 900, 0, 200, -500, -100),
            strict=True,
        )
    )
    places = pd.DataFrame({"Height (ft)": [1000], "northing": [50], "easting": [700]})
    pull = gravity.prism_gravity(places, pd.DataFrame([sides]).iloc[:, ::-1], 2000)
    assert pull == pytest.approx(
        gravity.prism_gravity((700, 50, 304.8), list(sides.values()), 2000)
    )


def field(values):
    axis = np.linspace(0, 1, 15)
    return xr.DataArray(values, {"y": axis, "x": axis}, ("y", "x"))


def test_every_array_of_a_fit_goes_by_its_dimensions_and_their_labels():
    height, weights, noise = map(field, RANDOM.uniform(0.5, 1, (3, 15, 15)))
    labels = (height.x > 0.5) + 0 * height.astype(int)
    values = 2 * height + 5 * height.x + labels + noise / 100

    def fitted(turn):
        terms = [smooth.Linear("h", turn(height)), smooth.Offsets("side", turn(labels))]
        places = tuple(turn(axis + 0 * values) for axis in (values.x, values.y))
        return smooth.fit(places, values, COARSE, terms, turn(weights))

    plain = fitted(lambda array: array.transpose("y", "x"))
    turned = fitted(lambda array: array.transpose("x", "y").isel(y=slice(None, None, -1)))
    assert plain.terms["h"].value == pytest.approx(2, abs=0.01)
    assert_allclose(turned.residuals, plain.residuals, 0, 1e-9)


def test_the_axes_of_a_grid_stand_for_all_its_nodes():
    values = field(RANDOM.normal(0, 0.01, (15, 15)))
    values = values + 5 * values.x
    fit = smooth.fit((values.x, values.y), values, COARSE)
    assert_allclose(fit.predict((values.x, values.y)), values, 0, 0.05)


def test_arrays_that_state_their_units_are_converted_and_a_name_alone_warns():
    def stated(number, unit):
        return xr.DataArray([number], attrs={"units": unit})

    plain = gravity.reduce(45, 304.8, 980_500)
    converted = gravity.reduce(stated(50, "grad"), stated(1000, "ft"), stated(9.805, "m s-2"))
    assert_allclose(converted, plain)
    with pytest.warns(smooth.FitWarning, match="multiply it by 0.3048"):
        assert_allclose(gravity.reduce(45, pd.Series([304.8], name="elev_ft"), 980_500), plain)
    places = [xr.DataArray(at + axis, attrs={"units": "km"}) for at, axis in ((500, X), (4000, Y))]
    fit = smooth.fit(places, VALUES, COARSE, crs=32633)
    assert fit.predict((500_800, 4_000_200)) == pytest.approx(4, abs=0.02)
    with pytest.raises(smooth.InputError, match="are in 'km'"):
        gravity.basement(places, -VALUES, -400)


@pytest.mark.parametrize("masked", ["x", "table", "values", "weights", "term", "labels"])
def test_a_masked_entry_in_any_input_leaves_its_row_out(masked):
    gone = np.arange(300) % 30 == 0

    def given(name, array):
        return np.ma.array(np.where(gone, -9999, array), mask=gone) if name == masked else array

    places = (given("x", X), Y) if masked != "table" else np.ma.column_stack([X, given("table", Y)])
    terms = [smooth.Linear("h", given("term", np.sin(99 * X)))]
    terms += [smooth.Offsets("survey", given("labels", np.arange(300) % 4))]
    fit = smooth.fit(places, given("values", VALUES), COARSE, terms, given("weights", 1 + Y))
    assert_array_equal(fit.used, ~gone)
    assert fit.terms["survey"].labels == (0, 1, 2, 3)


def test_masked_times_and_flight_lines_are_missing():
    gone = np.arange(300) < 7
    times = np.datetime64("2020-01-01") + np.arange(300).astype("m8[h]")
    assert smooth.fit(np.ma.array(times, mask=gone), VALUES, COARSE).n_missing == 7
    lines = np.ma.array(np.where(gone, "?", np.where(Y > 0.5, "A", "B")), mask=gone)
    levelled = magnetics.level((X, Y), VALUES, lines, basis=COARSE)
    assert (levelled.fit.n_missing, levelled.lines["line"].tolist()) == (7, ["A", "B"])


NANOSECONDS = 1_700_000_000_123_456_789 + 10 * np.arange(300)
WAVE = np.sin(np.arange(300) / 20)


def test_integer_nanoseconds_keep_their_digits(tmp_path):
    smooth.fit(NANOSECONDS, WAVE + RANDOM.normal(0, 0.01, 300)).save(tmp_path / "f.smooth")
    fit = smooth.load(tmp_path / "f.smooth")
    assert_allclose(fit.predict(NANOSECONDS), WAVE, 0, 0.02)
    assert_array_equal(fit.table()["x"], NANOSECONDS)
    assert fit.grid(1).x[1] - fit.grid(1).x[0] == 1


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize("gaps", [0, 1])
def test_they_keep_them_through_the_commands(gaps):
    times = pd.Series(NANOSECONDS, dtype="Int64").mask(np.isin(np.arange(300), [9] * gaps))
    pd.DataFrame({"time": times, "value": WAVE + np.sin(1e3 * X) / 100}).to_csv(
        "r.csv", index=False
    )
    assert run("series r.csv -o parts.csv --save f.smooth --plot f.png").exit_code == 0
    assert run("predict f.smooth r.csv -o again.csv").exit_code == 0
    for name, column in (("parts.csv", "drift"), ("again.csv", "value")):
        table = pd.read_csv(name, dtype={"x": "Int64"}).dropna(subset="x")
        assert table["x"].tolist() == times.dropna().tolist()
        assert_allclose(table[column], WAVE[times.notna()], 0, 0.02)
