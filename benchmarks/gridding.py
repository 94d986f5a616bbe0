"""The 520,000 stations of the archipelago, beside GMT: the fit alone, and the whole command."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import archipelago
import numpy as np
from archipelago import REGION, check_points, truth
from measure import (
    gmt_surface,
    in_new_process,
    peak_megabytes,
    print_table,
    rms,
    sample_grid,
    seconds,
)

import smooth

REPEATS = 5


def time_fit(stations: Path, domain: str) -> list[str]:
    table = np.load(stations)

    def fit() -> "smooth.Fit":
        return smooth.fit(
            table[:2], table[2], smooth.Spline(cells=200, region=REGION, domain=domain)
        )

    first = seconds(fit)[0]
    later, result = seconds(fit, REPEATS)
    memory, points = peak_megabytes(), check_points()
    error = rms(result.predict(points) - truth(points))
    return [
        f"{result.n_coefficients:,}",
        f"{later:.2f}",
        f"{first:.2f}",
        f"{memory:.0f}",
        f"{error:.4f}",
    ]


def fits(folder: Path) -> Iterator[list[str]]:
    elapsed, grid = seconds(lambda: gmt_surface(folder / "stations.csv", REGION, 10_000), REPEATS)
    error = rms(sample_grid(grid, check_points()) - truth(check_points()))
    yield ["GMT, 10 km", "1", "40,401", f"{elapsed:.2f}", "", "", f"{error:.4f}"]
    for domain in ("data", "all"):
        for threads in (2, 1):
            row = in_new_process(time_fit, folder / "stations.npy", domain, OMP_NUM_THREADS=threads)
            yield [f'smooth, `domain="{domain}"`', str(threads), *row]


def commands(folder: Path) -> Iterator[list[str]]:
    def ours() -> Path:
        line = [sys.executable, "-m", "smooth", "grid", "stations.csv", "--spacing", "4000"]
        subprocess.run([*line, "-o", "g.nc"], cwd=folder, check=True, capture_output=True)
        return folder / "g.nc"

    points = check_points()
    for name, command in (
        (
            "`gmt blockmean`, `gmt surface -T0.25`",
            lambda: gmt_surface(folder / "stations.csv", REGION, 4000),
        ),
        ("`smooth grid --spacing 4000`, with errors", ours),
    ):
        elapsed, grid = seconds(command, REPEATS)
        errors = sample_grid(grid, points) - truth(points)
        yield [name, f"{elapsed:.2f}", f"{rms(errors):.4f}", str(np.isnan(errors).sum())]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, table = Path(name), archipelago.survey()
        archipelago.write_csv(table, folder / "stations.csv")
        np.save(folder / "stations.npy", table)
        header = ["Method", "Threads", "Unknowns", "Seconds", "First call", "Peak MB", "RMSE"]
        print_table("200 × 200 cells, with the whole ABIC search", header, fits(folder))
        header = ["Command", "Seconds", "RMSE", "No value"]
        print_table("From CSV to a 4 km grid, as a whole process", header, commands(folder))


if __name__ == "__main__":
    main()
