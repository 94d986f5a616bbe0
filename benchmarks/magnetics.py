"""Magnetic prisms beside Harmonica, synthetic maps and sections, and two real surveys."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator

import aeromagnetic
import holdout_sets
import numpy as np
from aeromagnetic import CELL, FIELD, NOISE
from measure import in_new_process, print_table, rms, seconds

from smooth import magnetics

SHAPE = 50, 60
OSBORNE = "--region 140.53/140.61/-22.13/-22.06 --clearance 80 --date 1990-07-01"


def prism_rates(threads: int) -> list[object]:
    random = np.random.default_rng(0)
    low = random.uniform((0, 0, -5000), (30_000, 25_000, -600), (3000, 3))
    prisms = np.stack([low, low + 500], 2).reshape(-1, 6)
    places = random.uniform((0, 0, 100), (30_000, 25_000, 1200), (3500, 3)).T.copy()
    given = places, prisms, random.normal(3.5, 1.5, 3000)
    aeromagnetic.total_field(places[:, :2].copy(), *given[1:])  # compiles it
    theirs, expected = seconds(lambda: aeromagnetic.total_field(*given), 3)
    ours, found = seconds(lambda: magnetics.prism_anomaly(tuple(places), *given[1:], *FIELD), 3)
    worst = np.abs(found - expected).max() / np.abs(expected).max()
    return [threads, f"{theirs:.2f}", f"{ours:.3f}", f"{theirs / ours:.0f}", f"{worst:.0e}"]


def maps() -> Iterator[list[object]]:
    own = aeromagnetic.survey(aeromagnetic.kilauea(SHAPE, 3), SHAPE, 3500)
    noise, at = np.random.default_rng(1).normal(0, NOISE, own.lines.size), tuple(own.places[:2])
    varied, even = own.anomaly(own.truth) + noise, own.anomaly(3.5) + noise
    aligned = {"cell": CELL, "region": own.region}
    for name, anomaly, truth, settings in [
        ("Varied, on the true columns", varied, own.under(), aligned),
        ("Varied, with no settings", varied, own.under(), {}),
        ("Uniform, with no settings", even, 3.5, {}),
    ]:
        given = tuple(own.places), anomaly, own.dem, *FIELD
        took, found = seconds(lambda g=given, s=settings: magnetics.magnetization_map(*g, **s))
        values = found.predict(at)
        related = f"{np.corrcoef(values, truth)[0, 1]:.3f}" if np.ndim(truth) else ""
        covered = np.mean(np.abs(values - truth) < 1.96 * found.stderr(at))
        errors = f"{rms(values - truth):.2f}", f"{found.misfit:.1f}", f"{found.sigma:.2f}"
        yield [name, f"{took:.1f}", f"{found.mean:.3f}", related, *errors, f"{covered:.0%}"]
    took, mean = seconds(lambda: magnetics.mean_magnetization(*given))
    yield ["Uniform, the mean alone", f"{took:.1f}", f"{mean.value:.3f} ± {mean.stderr:.3f}"]


def section(seed: int) -> list[object]:
    x, height, anomaly, along, tops = aeromagnetic.layered(seed=seed)
    guess = {"azimuth": 0, "magnetization": (3, 1.5, 4), "thickness": (400, 700)}
    given = (x, height), anomaly, (along, tops[0]), *FIELD
    took, found = seconds(lambda: magnetics.section(*given, **guess))
    layers, lines = found.layers, found.boundaries(x)
    pairs = zip(layers.magnetization, layers.magnetization_stderr, strict=True)
    covered = [
        np.abs(lines[f"bottom_{k}"] - np.interp(x, along, tops[k]))
        < 1.96 * lines[f"bottom_{k}_stderr"]
        for k in (1, 2)
    ]
    trade = found.correlation["contrast 1"]["variation 1"]
    row = [seed, f"{took:.1f}", f"{found.sigma:.2f}", *(f"{a:.2f} ± {b:.2f}" for a, b in pairs)]
    return [*row, f"{np.mean(covered):.0%}", f"{trade:+.2f}"]


def command(words: str, survey: str, flags: str = "") -> list[object]:
    """Time the whole process, with its reading and its figure."""
    path = (holdout_sets.FOLDER / "magnetic" / f"{survey}-magnetic.csv.xz").resolve()
    line = [sys.executable, "-m", "smooth", *words.split(), path, *flags.split()]
    with tempfile.TemporaryDirectory() as folder:
        line += ["-o", "out.nc", "--plot", "out.png"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": folder}
        took, (_, status, usage) = seconds(lambda: os.wait4(subprocess.Popen(line, **quiet).pid, 0))
    if status:
        raise RuntimeError(f"{line} failed")
    return [f"{survey.title()}, `smooth {words}`", f"{took:.0f}", f"{usage.ru_maxrss / 977:,.0f}"]


if __name__ == "__main__":
    jobs = [("grid", "britain"), ("magnetics map", "osborne", OSBORNE)]
    print_table("Real surveys", ["Job", "Seconds", "Peak MB"], (command(*job) for job in jobs))
    header = ["Threads", "Harmonica, s", "smooth, s", "Ratio", "Difference ÷ largest"]
    rows = (in_new_process(prism_rates, n, OMP_NUM_THREADS=n, NUMBA_NUM_THREADS=n) for n in (2, 1))
    print_table("3,000 prisms at 3,500 places", header, rows)
    header = ["Case", "Seconds", "Mean", "Correlation", "RMSE", "Misfit", "σ", "Covered"]
    print_table("Maps", header, maps())
    header = ["Seed", "Seconds", "σ", "Layer 1", "Layer 2", "Layer 3", "Covered", "Trade-off"]
    print_table("Sections", header, map(section, range(6)))
