"""Curves: speed beside SciPy, agreement with mgcv, a known gravimeter record, and outliers."""

import subprocess
from collections.abc import Callable, Iterator
from functools import partial

import gravimeter
import holdout_sets
import numpy as np
from measure import in_new_process, peak_megabytes, print_table, rms, seconds

import smooth
from smooth.utils.arrays import Array

_MGCV = """d <- read.csv(commandArgs(TRUE)[1])
p <- predict(mgcv::gam(accel ~ s(times, k = 20), data = d, method = "REML"), se.fit = TRUE)
cat(p$fit, p$se.fit)"""


def wave(x: Array, y: Array | float = 0.0) -> Array:
    return np.sin(x) * np.cos(0.7 * y) + 0.3 * np.sin(3 * x)


def fitted(x: Array, values: Array) -> Callable[[Array], Array]:
    return smooth.fit(x, values).predict


def timed(count: int, ours: bool) -> list[str]:
    x = np.linspace(0, 10, count)
    values = wave(x) + np.random.default_rng(0).normal(0, 0.2, count)
    if ours:
        work = partial(fitted, x, values)
    else:
        from scipy.interpolate import make_smoothing_spline

        work = partial(make_smoothing_spline, x, values)
    first = seconds(work)[0]
    elapsed, curve = seconds(work, repeats=3)
    figures = f"{elapsed:.3f}", f"{first:.2f}", f"{peak_megabytes():,.0f}"
    return [f"{count:,}", *figures, f"{rms(curve(x) - wave(x)):.4f}"]


def speed() -> Iterator[list[str]]:
    yield ["SciPy's make_smoothing_spline", *in_new_process(timed, 20_000, False)]
    for count in (20_000, 100_000, 1_000_000, 10_000_000):
        yield ["smooth", *in_new_process(timed, count, True)]


def recovery() -> Iterator[list[str]]:
    times = gravimeter.at(list(gravimeter.JUMPS))
    for name, jumps, known, correlation in (
        ("Jumps at known times", gravimeter.JUMPS, times, 0),
        ("Jumps to be found", gravimeter.JUMPS, None, 0),
        ("The same, in AR(1) noise of 0.8", gravimeter.JUMPS, None, 0.8),
        ("No jumps to find", {}, None, 0),
    ):
        runs = []
        for seed in range(10):
            record = gravimeter.record(seed, jumps, correlation)
            terms, noise = record.terms(smooth.Jumps(known)), "ar1" if correlation else None
            elapsed, fit = seconds(
                partial(smooth.fit, record.times, record.values, None, terms, noise=noise)
            )
            right = fit.terms["jumps"].value.size == len(jumps)
            miss = np.abs(gravimeter.misses(fit)).max() if right and jumps else np.nan
            runs.append(
                [elapsed, right, miss, np.abs(fit.terms["tilt"].value / gravimeter.TILT - 1).max()]
            )
        elapsed, right, miss, tilt = np.transpose(runs)
        worst = f"{np.nanmax(miss):.1f}" if jumps else ""
        yield [
            name,
            f"{np.median(elapsed):.1f}",
            f"{right.sum():.0f} of 10",
            worst,
            f"{tilt.max():.1%}",
        ]


def rejection() -> Iterator[list[str]]:
    kinds = (("Curve", 1, None), ("Spline surface", 2, None), ("Mesh", 2, smooth.Delaunay()))
    for name, dimensions, basis in kinds:
        runs = []
        for seed in range(5):
            random = np.random.default_rng(seed)
            points, places = (tuple(random.uniform(0, 10, (dimensions, 5000))) for _ in range(2))
            values, shares = wave(*points) + random.normal(0, 0.2, 5000), np.arange(5000) / 5000
            gross = 0.2 * random.uniform(5, 30, 5000) * random.choice([-1, 1], 5000)
            clean, few, many = (
                smooth.fit(points, values + gross * (shares < share), basis, outliers=0.05)
                for share in (0, 0.03, 0.1)
            )
            errors = [
                rms(f.predict(places) - wave(*places))
                for f in (few, smooth.fit(points, values, basis))
            ]
            missed = 1 - few.outliers[shares < 0.03].mean()
            runs.append(
                [missed, errors[0] / errors[1], clean.outliers.mean(), many.outliers.mean()]
            )
        missed, ratio, lost, most = np.max(runs, axis=0)
        yield [name, f"{1 - missed:.1%}", f"{ratio:.2f}", f"{lost:.2%}", f"{most:.1%}"]


def beside_mgcv() -> float:
    """Return the largest difference on the motorcycle data, in mgcv's standard errors."""
    path = holdout_sets.FOLDER / "scattered" / "mcycle.csv"
    printed = subprocess.check_output(["Rscript", "-e", _MGCV, str(path)], text=True)
    theirs, errors = np.array(printed.split(), float).reshape(2, -1)
    x, values = np.loadtxt(path, delimiter=",", skiprows=1).T
    return float(np.max(np.abs(smooth.fit(x, values).predict(x) - theirs) / errors))


if __name__ == "__main__":
    print_table(
        "A curve", ["Method", "Points", "Seconds", "First call", "Peak MB", "RMSE"], speed()
    )
    header = [
        "Record",
        "Seconds",
        "Right count of jumps",
        "Worst miss ÷ stderr",
        "Worst of a, b, c",
    ]
    print_table("Ten months of minutes", header, recovery())
    header = ["Fit", "3%: rejected", "3%: RMSE ÷ clean", "Clean: lost", "10%: rejected"]
    print_table("Gross errors, the worst of five seeds", header, rejection())
    if holdout_sets.FOLDER.is_dir():
        print(f"\nmcycle: at most {beside_mgcv():.2f} of mgcv's standard error from its curve")
