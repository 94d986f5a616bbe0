"""Held-out real stations beside GMT, and how often 95% intervals hold the truth."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import archipelago
import holdout_sets
import numpy as np
from measure import gmt_surface, print_table, rms, sample_grid, seconds
from scipy.linalg import cholesky, solve_triangular

import smooth
from smooth.bases.spline.block import SplineBlock
from smooth.geometry.lattice import Lattice
from smooth.utils.arrays import Array


def gmt_errors(split: holdout_sets.Split) -> tuple[float, Array]:
    """Grid at 1,024 cells along the longer side."""
    both = np.hstack([split.fitted[:2], split.held[:2]])
    step = np.ceil(np.ptp(both, axis=1).max() / 1023)
    low = np.floor(both.min(axis=1))
    # GMT converges faster where the counts of cells share factors.
    high = low + step * 64 * np.ceil((both.max(axis=1) - low) / step / 64)
    with tempfile.TemporaryDirectory() as folder:
        table, region = Path(folder, "stations.csv"), [low[0], high[0], low[1], high[1]]
        archipelago.write_csv(split.fitted, table)
        elapsed, grid = seconds(lambda: gmt_surface(table, region, step, "blockmedian"))
        return elapsed, sample_grid(grid, split.held[:2]) - split.held[2]


def scores(elapsed: float, errors: Array) -> list[str]:
    missed = f"{np.isnan(errors).sum()} of {errors.size:,}"
    return [f"{elapsed:.1f}", f"{rms(errors):.3f}", f"{np.nanmean(np.abs(errors)):.3f}", missed]


def share_within(errors: Array, deviations: Array) -> str:
    return f"{np.mean((np.abs(errors) < 1.96 * deviations)[np.isfinite(errors)]):.1%}"


def held_out() -> Iterator[list[str]]:
    surveys = {
        "Southern Africa": holdout_sets.southern_africa,
        "Lost River": holdout_sets.lost_river,
    }
    for name, read in surveys.items():
        split = read()
        yield [name, "GMT, 1,024 cells", "", "", *scores(*gmt_errors(split)), ""]
        bases = {
            "smooth, spline": smooth.Spline(),
            "smooth, 300 cells": smooth.Spline(cells=300),
            "smooth, Delaunay": smooth.Delaunay(),
            "smooth, bare Delaunay": smooth.Delaunay(refine=False),
        }
        for method, basis in bases.items():
            work = partial(smooth.fit, split.fitted[:2], split.fitted[2], basis, adaptive=False)
            elapsed, fit = seconds(work)
            errors = fit.predict(split.held[:2]) - split.held[2]
            covered = share_within(errors, np.hypot(fit.stderr(split.held[:2]), fit.sigma))
            sizes = f"{fit.n_coefficients:,}", f"{fit.abic:,.0f}"
            yield [name, method, *sizes, *scores(elapsed, errors), covered]


def coverage() -> Iterator[list[str]]:
    random, basis = np.random.default_rng(0), smooth.Spline(1, region=(0, 30, 0, 30), domain="all")
    block = SplineBlock(Lattice((0, 0), (1, 1), (30, 30)), np.ones((30, 30), int), {})
    slope, curvature = (penalty.root() for penalty in block.penalties)
    prior = (0.05 * slope.T @ slope + 0.5 * curvature.T @ curvature).toarray()
    prior[block.pins, block.pins] += 1
    root, pairs = cholesky(prior), []
    for _ in range(100):
        drawn = solve_triangular(root, random.normal(size=len(root)))
        stations, points = (tuple(random.uniform(0, 30, (2, 2000))) for _ in range(2))
        fit = smooth.fit(stations, block.apply(drawn, stations) + random.normal(size=2000), basis)
        pairs.append([fit.predict(points) - block.apply(drawn, points), fit.stderr(points)])
    yield [
        "100 surfaces drawn from the prior, 2,000 stations each",
        share_within(*np.hstack(pairs)),
    ]

    table, places = archipelago.survey(), archipelago.check_points()
    for name, cells in (("no settings", None), ("200 cells", 200)):
        region = archipelago.REGION if cells else None
        fit = smooth.fit(table[:2], table[2], smooth.Spline(cells=cells, region=region))
        errors = fit.predict(places) - archipelago.truth(places)
        yield [f"The archipelago, {name}", share_within(errors, fit.stderr(places))]


if __name__ == "__main__":
    print_table("95% intervals for the true field", ["Data", "Covered"], coverage())
    if holdout_sets.FOLDER.is_dir():
        header = ["Survey", "Method", "Unknowns", "ABIC", "Seconds", "RMSE", "MAE"]
        header += ["No value", "Covered"]
        print_table("Every fifth station held out (mGal)", header, held_out())
    else:
        print("\nThe hold-out surveys are absent. Set SMOOTH_TEST_DATA to their folder.")
