"""What the default fit makes of surveys whose truth is known."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import KDTree
from surveys import assert_same_fit, field, scatter

import smooth

two_seeds = pytest.mark.parametrize("seed", [0, 1])
PLACES = tuple(np.random.default_rng(99).uniform((0.5, 0.5), (9.5, 7.5), (1500, 2)).T)


def rms(misses):
    return np.sqrt(np.mean(np.square(misses)))


def turned(x, y, degrees):
    """Turn the points anticlockwise about the origin."""
    points = (x + 1j * y) * np.exp(1j * np.radians(degrees))
    return points.real, points.imag


def noise_level(x):
    return np.where(x < 5, 0.05, 0.5)


def unevenly_noisy(seed, count=700):
    x, y, truth = scatter(count, seed, noise=0)
    return x, y, truth + np.random.default_rng(seed + 10).normal(0, noise_level(x))


def assert_finds_both_noise_levels(fit):
    for half in (PLACES[0] < 3.5, PLACES[0] > 6.5):
        ratios = (fit.noise(PLACES) / noise_level(PLACES[0]))[half]
        assert np.median(ratios) == pytest.approx(1, abs=0.25)


@two_seeds
def test_a_survey_that_is_noisier_in_one_half_predicts_new_readings_in_both(seed):
    x, y, values = unevenly_noisy(seed)
    fit, uniform = smooth.fit((x, y), values), smooth.fit((x, y), values, adaptive=False)
    assert_finds_both_noise_levels(fit)
    assert_allclose(uniform.noise(PLACES), uniform.sigma)
    misses, errors = fit.predict(PLACES) - field(*PLACES), fit.stderr(PLACES)
    new_misses = misses + np.random.default_rng(5).normal(0, noise_level(PLACES[0]))
    covered = np.abs(new_misses) < 1.96 * np.hypot(errors, fit.noise(PLACES))
    for half in (PLACES[0] < 3.5, PLACES[0] > 6.5):
        assert 0.9 < covered[half].mean() < 0.99


@two_seeds
def test_an_even_survey_is_given_no_fields_lines_or_direction(seed):
    x, y, values = scatter(300, seed)
    fit = smooth.fit((x, y), values)
    chosen = fit.adaptation
    assert (chosen.roughness, chosen.azimuth, chosen.n_lines) == (1, None, 0)
    assert_allclose(fit.noise(PLACES), fit.sigma)
    assert fit.sigma == pytest.approx(0.2, rel=0.15)


@pytest.mark.parametrize(("seed", "degrees"), [(0, 0), (1, 0), (0, 35), (1, 110)])
def test_between_cross_sections_a_channel_stays_within_the_range_of_the_data(seed, degrees):
    def bed(along, across):
        return 20 - 6 * np.exp(-(((across - 75 - 15 * np.sin(along / 2500)) / 30) ** 2))

    random = np.random.default_rng(seed)
    along, across = np.repeat(1000.0 * np.arange(9), 31), np.tile(np.linspace(0, 150, 31), 9)
    values = bed(along, across) + random.normal(0, 0.05, along.size)
    fit = smooth.fit(turned(along, across, degrees), values)
    places = random.uniform(0, 8000, 2000), random.uniform(0, 150, 2000)
    found = fit.predict(turned(*places, degrees))
    assert values.min() - 0.15 < found.min() < found.max() < values.max() + 0.15
    assert rms(found - bed(*places)) < 0.15


@pytest.mark.parametrize(("seed", "azimuth"), [(0, 30), (1, 115)])
def test_the_azimuth_of_an_elongated_field_is_found(seed, azimuth):
    def ridges(x, y):
        across, along = turned(x, y, azimuth)
        return np.sin(2 * across + 0.2 * along) + np.cos(1.3 * across - 0.15 * along)

    x, y, _ = scatter(300, seed)
    values = ridges(x, y) + np.random.default_rng(seed + 10).normal(0, 0.1, x.size)
    fit, uniform = smooth.fit((x, y), values), smooth.fit((x, y), values, adaptive=False)
    assert fit.adaptation.azimuth == pytest.approx(azimuth, abs=5)
    assert fit.adaptation.elongation > 3
    assert f"azimuth {round(fit.adaptation.azimuth)}°" in str(fit)
    misses = [rms(each.predict(PLACES) - ridges(*PLACES)) for each in (fit, uniform)]
    assert misses[0] < 0.75 * misses[1]


@two_seeds
def test_exact_copies_count_once(seed):
    x, y, values = scatter(200, seed)
    rows = np.r_[:200, 40:160]
    once, merged = smooth.fit((x, y), values), smooth.fit((x[rows], y[rows]), values[rows])
    assert_same_fit(merged, once)
    assert_array_equal(merged.adaptation.copies, np.arange(320) >= 200)
    assert "120 rows are exact copies" in str(merged)
    assert "copies" not in str(once)


def test_repeated_readings_that_agree_only_by_rounding_all_count():
    x, y, truth = (np.tile(column, 3) for column in scatter(100, noise=0))
    values = np.round(truth + np.random.default_rng(1).normal(0, 0.1, 300), 1)
    assert np.sum(values[:100] == values[100:200]) > 15
    assert smooth.fit((x, y), values).n_data == 300


def flight_lines(count, readings):
    """Return x, y and the line's number, for lines that are flown north and south in turn."""
    line, north = np.repeat(np.arange(count), readings), np.linspace(0, 8, readings)
    return line * 10 / (count - 1), np.resize(np.r_[north, north[::-1]], line.size), line


def geology(x, y):
    return field(0.5 * x, y)


@pytest.mark.parametrize(("seed", "labelled"), [(0, False), (1, False), (0, True)])
def test_the_levels_of_lines_are_not_mapped_as_geology(seed, labelled):
    random, (x, y, line) = np.random.default_rng(seed), flight_lines(16, 60)
    levels = random.normal(0, 0.5, 16)
    values = geology(x, y) + levels[line] + random.normal(0, 0.05, x.size)
    if labelled:  # so that the order of the rows shows no lines
        x, y, values, line = random.permutation(np.c_[x, y, values, line]).T
    fit = smooth.fit((x, y), values, lines=line if labelled else None)
    assert fit.adaptation.n_lines == 16
    assert fit.adaptation.line_error == pytest.approx(levels.std(), rel=0.35)
    # Without tie lines, nothing can tell the slow part of the levels from geology.
    misses = fit.predict((np.linspace(0, 10, 16), 4.0)) - geology(np.linspace(0, 10, 16), 4.0)
    assert rms(np.diff(misses)) < 0.3 * rms(np.diff(levels))


def crossed_lines(seed):
    """Nine lines and three ties, of which the middle one, number 10, reads 20 too high."""
    (x, y, line), east = flight_lines(9, 60), np.linspace(0, 10, 70)
    x, y = np.r_[x, east, east, east], np.r_[y, np.repeat([1.5, 4.0, 6.5], 70)]
    line = np.r_[line, np.repeat([9, 10, 11], 70)]
    noise = np.random.default_rng(seed).normal(0, 0.05, x.size)
    return (x, y), geology(x, y) + 20 * (line == 10) + noise, line


@two_seeds
def test_a_track_that_disagrees_with_those_it_crosses_is_found_and_named(seed):
    with pytest.warns(smooth.FitWarning, match="9 lines that it crosses"):
        (message,) = smooth.fit(*crossed_lines(seed)[:2]).warnings
    found = re.match(r"The track from \(\S+, 4\) to \(\S+, 4\).* about (\S+) above", message)
    assert float(found[1]) == pytest.approx(20, abs=0.5)


@two_seeds
def test_a_labelled_line_that_disagrees_is_named_by_its_label_and_not_mapped(seed):
    points, values, line = crossed_lines(seed)
    fit, along = smooth.fit(points, values, lines=[f"L{k}" for k in line]), (np.arange(11.0), 4.0)
    (message,) = fit.warnings
    assert message.startswith("Line L10 from (0, 4) to (10, 4), at index 610 to 679")
    assert_allclose(fit.predict(along), geology(*along), 0, 0.15)


@pytest.mark.parametrize("uneven", [False, True])
@two_seeds
def test_the_grid_ends_at_an_even_distance_and_predict_reaches_further(seed, uneven):
    random, count = np.random.default_rng(seed), np.arange(250)
    x, y = turned(5 * np.sqrt((count + 0.5) / 250), 0, 137.508 * count)  # an evenly filled disc
    values = 0.4 * x + np.sin(y / 3) + random.normal(0, np.where(uneven & (x > 0), 0.5, 0.05))
    fit, uniform = smooth.fit((x, y), values), smooth.fit((x, y), values, adaptive=False)
    grid = fit.grid(spacing=0.05).value
    nodes, shown = np.array(np.meshgrid(grid.x, grid.y)), grid.notnull().to_numpy()
    radii, apart = np.hypot(*nodes), 5 * np.sqrt(np.pi / 250)
    assert radii[~shown].min() > 5
    assert radii[shown].max() - radii[~shown].min() < apart
    assert KDTree(np.c_[x, y]).query(nodes[:, shown].T)[0].max() < 3 * apart
    places = tuple(random.uniform(-12, 12, (2, 5000)))
    answered = np.isfinite(uniform.predict(places))
    assert np.hypot(*places)[answered].max() > radii[shown].max()
    assert np.isfinite(fit.predict(places) + fit.stderr(places))[answered].all()


@two_seeds
def test_terms_are_estimated_more_closely_once_the_noise_may_vary(seed):
    (x, y, values), random = unevenly_noisy(seed, 500), np.random.default_rng(seed + 20)
    height = random.normal(40, 1, x.size)
    values, terms = values + 0.3 * height, [smooth.Linear("height", height)]
    fit = smooth.fit((x, y), values, terms=terms)
    uniform = smooth.fit((x, y), values, terms=terms, adaptive=False)
    term = fit.terms["height"]
    assert abs(term.value - 0.3) < 3 * term.stderr
    assert term.stderr < 0.5 * uniform.terms["height"].stderr
    assert_allclose(fit.predict((x, y)) + term.contribution + fit.residuals, values)


@two_seeds
def test_on_given_knots_the_noise_is_that_of_weight_one_and_weight_zero_leaves_a_row_out(seed):
    (x, y, truth), random = scatter(700, seed, noise=0), np.random.default_rng(seed + 20)
    weights = random.choice([0.25, 16], x.size)
    values = truth + random.normal(0, noise_level(x) / np.sqrt(weights))
    weights[:10], values[:10] = 0, 1e6
    fit = smooth.fit((x, y), values, smooth.Spline(spacing=1), weights=weights, adaptive=True)
    assert fit.n_data == 690
    assert_finds_both_noise_levels(fit)
    assert rms(fit.predict(PLACES) - field(*PLACES)) < 0.07


@two_seeds
def test_a_common_factor_of_the_weights_changes_only_the_unit_of_the_noise(seed):
    x, y, values = unevenly_noisy(seed, 400)
    weights = np.random.default_rng(seed + 20).uniform(0.5, 2, x.size)
    plain, heavy = (smooth.fit((x, y), values, weights=k * weights) for k in (1, 100))
    assert plain.adaptation.noise[1] > 4 * plain.adaptation.noise[0]
    assert_allclose(heavy.predict(PLACES), plain.predict(PLACES), 0, 1e-4)
    assert_allclose(heavy.stderr(PLACES), plain.stderr(PLACES), 1e-3)
    assert_allclose(heavy.noise(PLACES), 10 * plain.noise(PLACES), 1e-3)


@two_seeds
def test_away_from_a_step_in_the_noise_outliers_are_judged_by_the_noise_of_their_own_place(seed):
    x, y, values = unevenly_noisy(seed)
    # The errors in the quiet half would be ordinary noise in the other.
    gross = np.r_[np.flatnonzero(x < 3)[:4], np.flatnonzero(x > 7)[:4]]
    values[gross] += 15 * noise_level(x[gross]) * np.resize([1, -1], 8)
    fit = smooth.fit((x, y), values, outliers=0.05)
    assert fit.rejected[gross].all()
    assert fit.rejected[(x < 3.5) | (x > 6.5)].sum() == gross.size
    assert_finds_both_noise_levels(fit)


@two_seeds
def test_a_fault_keeps_its_step_while_the_noise_varies(seed):
    x, y, values = unevenly_noisy(seed, 500)
    basis = smooth.Delaunay(faults=[[(-20, 4), (30, 4)]])
    fit = smooth.fit((x, y), values + 10 * (y > 4), basis)
    east = np.linspace(1, 9, 17)
    above, below = (east, 4.001), (east, 3.999)
    steps = fit.predict(above) - fit.predict(below)
    assert (np.abs(steps - 10) < 3 * np.hypot(fit.stderr(above), fit.stderr(below))).all()
    assert steps.mean() == pytest.approx(10, abs=0.4)
    assert fit.adaptation.noise[1] > 4 * fit.adaptation.noise[0]


@pytest.mark.parametrize(
    "settings",
    [
        {"omega": (0.01, 0.1)},
        {"omega": (0, None)},
        {"basis": smooth.Spline(cells=10)},
        {"basis": smooth.Spline(spacing=1.0)},
        {"basis": smooth.Delaunay(refine=False)},
        {"basis": smooth.Delaunay(), "omega": (0.01, 0.1)},
    ],
    ids=["omega", "one omega", "cells", "spacing", "bare mesh", "mesh and omega"],
)
def test_a_call_that_fixes_omega_or_the_resolution_gives_the_uniform_fit(settings):
    rows = np.r_[:250, :30]  # with copies, which only an adaptive fit leaves out
    x, y, values = (column[rows] for column in unevenly_noisy(0, 250))
    fit = smooth.fit((x, y), values, **settings)
    uniform = smooth.fit((x, y), values, adaptive=False, **settings)
    assert fit.adaptation is None
    assert_same_fit(fit, uniform)
    assert fit.grid(spacing=0.5).equals(uniform.grid(spacing=0.5))


def hills(x, y):
    return 2 * np.exp(-((x - 3) ** 2 + (y - 4) ** 2) / 4) + np.exp(
        -((x - 7) ** 2 + (y - 6) ** 2) / 2
    )


@pytest.mark.parametrize("seed", [0, 4, 5])
def test_the_errors_hold_where_the_ground_proves_quiet(seed):
    random = np.random.default_rng(seed)
    x, y = random.uniform(0, 10, (2, 700))
    fit = smooth.fit((x, y), hills(x, y) + random.normal(0, noise_level(x)))
    places = random.uniform(0.3, (4.5, 9.7), (2000, 2)).T
    assert np.mean(np.abs(fit.predict(places) - hills(*places)) < 1.96 * fit.stderr(places)) > 0.88
    assert fit.n_coefficients < 3 * x.size
