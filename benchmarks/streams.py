"""The archipelago with ten and a hundred times its stations, at the same knots."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import archipelago
import numpy as np
import pandas as pd
from archipelago import COUNT, REGION, check_points, truth
from measure import in_new_process, peak_megabytes, print_table, rms, seconds

import smooth


def timed(files: list[Path], streamed: bool) -> list[str]:
    basis = smooth.Spline(cells=200, region=REGION)
    repeats = 1 if len(files) > 10 else 5
    if streamed:
        elapsed, fit = seconds(lambda: smooth.fit_chunks(files, basis), repeats)
    else:
        table = np.hstack([pd.read_parquet(path).to_numpy().T for path in files])
        elapsed, fit = seconds(lambda: smooth.fit(table[:2], table[2], basis), repeats)
    memory, error = peak_megabytes(), rms(fit.predict(check_points()) - truth(check_points()))
    name = "`fit_chunks`, from Parquet files" if streamed else "`fit`, from arrays"
    return [name, f"{fit.n_data:,}", f"{elapsed:.2f}", f"{memory:,.0f}", f"{error:.4f}"]


def rows(folder: Path) -> Iterator[list[str]]:
    files = [folder / f"{seed}.parquet" for seed in range(100)]
    for seed, path in enumerate(files):
        table = archipelago.survey(COUNT, 100 + seed)
        pd.DataFrame(table.T, columns=["x", "y", "gravity"]).to_parquet(path)
    yield from (in_new_process(timed, files[:count], False) for count in (1, 10))
    yield from (in_new_process(timed, files[:count], True) for count in (1, 10, 100))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        header = ["Call", "Stations", "Seconds", "Peak MB", "RMSE"]
        print_table("Streams, on 200 × 200 cells", header, rows(Path(name)))
