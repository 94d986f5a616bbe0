"""Levelling of two real surveys: the misses at crossings, and errors that were added to them."""

import numpy as np
import pandas as pd
from holdout_sets import FOLDER
from measure import in_new_process, peak_megabytes, print_table, seconds

from smooth import Spline, magnetics

SURVEYS = {"osborne": ["flight_line"], "britain": ["line_and_segment", "year"]}
ADDED = ((20, 0), (20, 20), (5, 10), (100, 50))  # the deviations of levels and drifts, in nT


def read(name: str) -> magnetics.AnomalyTable:
    return magnetics.read_anomaly(FOLDER / f"magnetic/{name}-magnetic.csv.xz", lines=SURVEYS[name])


def as_it_is(name: str) -> list[object]:
    survey = read(name)
    time, result = seconds(
        lambda: magnetics.level(survey.coordinates, survey.values, survey.lines, crs=survey.crs)
    )
    misses = [f"{size['median']:.2f}, {size['rms']:.1f}" for size in result.misses.values()]
    counts = [f"{len(table):,}" for table in (result.lines, result.crossings)]
    return [name.title(), *counts, *misses, f"{time:.0f}", f"{peak_megabytes():,.0f}"]


def recovered(seeds: int = 3) -> list[list[object]]:
    """The truth is what was added, and what levelling finds in the survey as it is."""
    survey = read("osborne")
    lines = pd.factorize(survey.lines, sort=True)[0]
    east, north = survey.positions
    steps = np.hypot(
        np.diff(east, prepend=0) * np.cos(np.radians(north)), np.diff(north, prepend=0)
    )
    along = pd.Series(steps * (np.diff(lines, prepend=-1) == 0)).groupby(lines).cumsum()
    shares = (along / along.groupby(lines).transform("max")).to_numpy() - 0.5

    def levelled(values: np.ndarray) -> pd.DataFrame:
        coarse = Spline("2km")  # the surface takes no part in the levels
        return magnetics.level(
            survey.coordinates, values, lines, basis=coarse, crs=survey.crs
        ).lines

    own, rows = levelled(survey.values), []
    for sizes in ADDED:
        misses, errors = [], []
        for seed in range(seeds):
            added = np.random.default_rng([seed, *sizes]).normal(0, sizes, (len(own), 2))
            found = levelled(survey.values + added[lines, 0] + added[lines, 1] * shares)
            added[:, 0] -= added[:, 0].mean()
            misses.append((found[["level", "drift"]] - own[["level", "drift"]] - added).abs())
            errors.append(found[["stderr", "drift_stderr"]])
        miss, error = np.vstack(misses), np.vstack(errors)
        cells = zip(np.median(miss, axis=0), np.mean(miss <= 2 * error, axis=0), strict=True)
        rows.append([*sizes, *(f"{size:.1f}, {share:.0%}" for size, share in cells)])
    return rows


if __name__ == "__main__":
    header = ["Survey", "Lines", "Crossings", "Before: median, RMS", "After", "Seconds", "Peak MB"]
    print_table("Misses at crossings, nT", header, (in_new_process(as_it_is, n) for n in SURVEYS))
    header = ["Levels added", "Drifts added", "Levels: median miss, within two errors", "Drifts"]
    print_table("Errors added to Osborne, nT", header, recovered())
