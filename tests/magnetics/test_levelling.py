"""Levels and drifts of flight lines."""

import numpy as np
import pandas as pd
import pytest
import shapely
from commands import run, summary
from hypothesis import given, settings
from hypothesis import strategies as st

from smooth import Spline, load, magnetics
from smooth.magnetics._levelling.tracks import Tracks

MAINS, TIES, COARSE = 30, 6, Spline(cells=5)
ALONG = np.linspace(-100, 6100, 125)


def field(x, y, height=0):
    peak = 600 * np.exp(-((x - 3000) ** 2 + (y - 2500) ** 2) / 2 / 300**2 - height / 300)
    return 30 * np.sin(x / 1500) * np.cos(y / 1200) + peak


def flown(seed, spread=0.0, drift=0.0, ties=TIES):
    """Return the readings, and each line's true level and drift."""
    random = np.random.default_rng(seed)
    paths = [(200 * k + 100 + 0 * ALONG, ALONG[:: (-1) ** k]) for k in range(MAINS)]
    paths += [(ALONG, 1000 * k + 500 + 0 * ALONG) for k in range(ties)]
    (x, y), count = np.hstack(paths), MAINS + ties
    lines, shares = np.repeat(np.arange(count), ALONG.size), np.linspace(-0.5, 0.5, ALONG.size)
    levels, drifts = random.normal(0, spread, count), random.normal(0, drift, count)
    errors = (levels[:, None] + drifts[:, None] * shares).ravel() + random.normal(0, 1, x.size)
    table = pd.DataFrame({"x": x, "y": y, "anomaly": field(x, y) + errors, "line": lines})
    return table, levels - levels.mean(), drifts


def levelled(table, **options):
    place = tuple(table[name] for name in ("x", "y", "height") if name in table)
    return magnetics.level(place, table.anomaly, table.line, basis=COARSE, **options)


@settings(max_examples=15)
@given(st.integers(0, 10_000))
def test_the_crossings_of_wandering_lines_are_shapelys(seed):
    random = np.random.default_rng(seed)
    headings = random.uniform(0, 7, (6, 1)) + random.normal(0, 0.1, (6, 40)).cumsum(axis=1)
    paths = np.exp(1j * headings).cumsum(axis=1)
    paths += random.normal(0, 5, (6, 2)) @ [[1], [1j]] - paths[:, 20:21]
    tracks = Tracks.of(
        np.arange(240), np.repeat(np.arange(6), 40), paths.real.ravel(), paths.imag.ravel()
    )
    found = tracks.crossings().between(tracks.places)
    expected = []
    steps = shapely.linestrings(
        np.stack([paths[:, :-1], paths[:, 1:]], -1).view(float).reshape(-1, 2, 2)
    )
    for i, j in shapely.STRtree(steps).query(steps, "crosses").T:
        turn = headings[:, 1:].ravel()[i] - headings[:, 1:].ravel()[j]
        if i // 39 < j // 39 and abs(np.sin(turn)) > 0.2:
            expected.append(complex(*steps[i].intersection(steps[j]).coords[0]))
    assert np.sort(found, axis=1) == pytest.approx(np.tile(np.sort(expected), (2, 1)))


def test_levels_and_drifts_come_back_within_their_errors():
    scores = []
    for seed in range(6):
        table, levels, drifts = flown(seed, 15, 10)
        result = levelled(table)
        found = result.lines
        scores.append(
            [(found.level - levels) / found.stderr, (found.drift - drifts) / found.drift_stderr]
        )
        assert np.std(found.level - levels) < 3
        assert result.misses["after"]["median"] < 1.2 < 8 < result.misses["before"]["median"]
        assert result.fitted + result.residuals == pytest.approx(table.anomaly)
    assert (np.mean(np.abs(scores) < 2, axis=(0, 2)) > 0.88).all()
    assert (np.std(scores, axis=(0, 2)) > 0.5).all()


@pytest.mark.parametrize("seed", range(3))
def test_a_level_survey_stays_so_with_a_misplaced_tie_a_high_one_and_spikes(seed):
    table = flown(seed)[0].assign(height=0.0)
    for line, north, height in ((MAINS + 2, 120, 0), (MAINS + 3, 0, 200)):
        rows = table[table.line == line]
        change = field(rows.x, rows.y + north, height) - field(rows.x, rows.y)
        table.loc[rows.index, ["anomaly", "height"]] += np.column_stack(
            [change, height + 0 * change]
        )
    table.loc[np.random.default_rng(seed).choice(len(table), 40), "anomaly"] += 300
    assert np.abs(levelled(table).levels).max() < 1.5


def test_one_line_that_is_off_among_level_ones_is_found_in_any_order_of_rows():
    table = flown(0)[0].sample(frac=1, random_state=0)
    table["anomaly"] += 12 * (table.line == 7)
    found = levelled(table).lines.level.to_numpy()
    assert found - np.median(found) == pytest.approx(12 * (np.arange(found.size) == 7), abs=1.2)


def test_lines_that_cross_none_are_levelled_to_their_neighbours():
    table, levels, _ = flown(1, 10)
    short = table[(table.line != 5) | table.y.between(3600, 4400)]
    found = levelled(short).lines
    assert found.n_crossings[5] == 0
    assert found.level.to_numpy() == pytest.approx(levels, abs=2.5)
    table, levels, _ = flown(2, 10, ties=0)
    result = levelled(table)
    found = result.lines
    assert "cannot be told from its level" in result.warnings[-1]
    assert np.std(np.diff(found.level - levels, 2)) < 0.1 * np.std(np.diff(levels, 2))
    assert np.mean(np.abs(found.level - levels) < 2 * found.stderr) > 0.8


def test_with_one_tie_the_errors_come_from_the_scatter_along_the_lines():
    table, levels, _ = flown(4, 10, ties=1)
    result = levelled(table)
    assert 0.5 < np.std((result.lines.level - levels) / result.lines.stderr) < 2
    assert "no crossing is checked" in result.warnings[-1]


def test_the_levelled_surface_is_saved_with_its_levels(tmp_path):
    result = levelled(flown(6, 10)[0])
    result.fit.save(tmp_path / "fit.smooth")
    again = load(tmp_path / "fit.smooth")
    assert again.terms["lines"].value == pytest.approx(result.lines.level.to_numpy())
    assert again.predict((900, 900)) == pytest.approx(result.fit.predict((900, 900)))


def test_a_row_of_no_weight_is_levelled_with_its_lines_drift():
    table = flown(5, 15, 10)[0]
    found = levelled(table, weights=1.0 * (table.index % ALONG.size != 120)).levels
    assert found[120 :: ALONG.size] == pytest.approx(found[121 :: ALONG.size], abs=0.7)


@pytest.mark.usefixtures("folder")
def test_the_command_prints_the_misses_and_can_hold_the_drifts():
    table = flown(3, 15, 10)[0]
    table.assign(height=np.where(table.index % 50, 100, np.nan)).to_csv("m.csv", index=False)
    line = "magnetics level m.csv --knot-spacing 1500"
    printed = run(f"{line} --crossings c.csv -o o.csv").stdout
    crossings = pd.read_csv("c.csv")
    assert len(crossings) == MAINS * TIES
    assert f"median {crossings.before.abs().median():.3g} nT" in printed
    assert pd.read_csv("o.csv").anomaly.notna().all()
    held = summary(f"{line} --no-drift")
    assert held["misses"]["after"]["median"] > 2 * crossings.after.abs().median()
    assert not any(row["drift"] for row in held["levels"])
