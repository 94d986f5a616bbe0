"""The whole default command beside one pass of GMT, on real surveys and on the same nodes."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr
from measure import gmt_surface, print_table, rms, sample_grid, seconds
from scipy.stats import gmean
from surveys_data import SURVEYS, read_window

from smooth.utils.arrays import Array

REPEATS = 3
CELLS = 512


class Job:
    """A table of x, y and values in a folder, and the nodes on which both programs grid it."""

    def __init__(self, folder: Path, table: Array, step: float | None = None) -> None:
        self.folder, self.table = folder, folder / "stations.csv"
        np.savetxt(self.table, table.T, "%.10g", ",", header="x,y,value", comments="")
        self.step = step or float(np.ceil(np.ptp(table[:2], axis=1).max() / (CELLS - 1)))
        # GMT converges faster where the counts of cells share factors.
        low, block = np.floor(table[:2].min(axis=1)), 64 * self.step
        high = low + block * np.ceil((table[:2].max(axis=1) - low) / block)
        self.region = np.column_stack([low, high]).ravel().tolist()
        self.megabytes = 0.0  # the most that smooth has held

    def gmt(self) -> Path:
        return gmt_surface(self.table, self.region, self.step, "blockmedian")

    def smooth(self, *options: str) -> Path:
        region = "/".join(f"{edge:.12g}" for edge in self.region)
        line = [sys.executable, "-m", "smooth", "grid", self.table.name, "-o", "smooth.nc"]
        line += [f"--spacing={self.step}", f"--region={region}", *options]
        with tempfile.TemporaryFile("w+") as log:
            process = subprocess.Popen(line, cwd=self.folder, stdout=log, stderr=log)
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode:
                log.seek(0)
                raise RuntimeError(log.read())
        self.megabytes = max(self.megabytes, usage.ru_maxrss * 1024 / 1e6)
        return self.folder / "smooth.nc"


def in_turn(works: Sequence[Callable[[], object]], repeats: int = REPEATS) -> Array:
    """Return each one's median seconds. They take turns, so that a busy spell slows all alike."""
    return np.median([[seconds(work)[0] for work in works] for _ in range(repeats)], axis=0)


def six_surveys(folder: Path) -> Iterator[list[str]]:
    ratios = []
    for name, read in SURVEYS.items():
        job = Job(folder, table := read().fitted)
        gmt, plain, robust = in_turn([job.gmt, job.smooth, partial(job.smooth, "--outliers=0.05")])
        ratios.append((plain / gmt, robust / plain))
        figures = f"{gmt:.1f} {plain:.1f} {plain / gmt:.2f} {robust:.1f} {robust / plain:.2f}"
        yield [name, f"{table.shape[1]:,}", *figures.split()]
    against_gmt, against_plain = gmean(ratios)
    yield ["Geometric mean", "", "", "", f"{against_gmt:.2f}", "", f"{against_plain:.2f}"]


def whole_osborne(folder: Path) -> Iterator[list[str]]:
    """A map resolves the lines if it returns their readings, apart from each flight's level."""
    rows = read_window("magnetic/osborne-magnetic.csv.xz", (-180, 180, -90, 90), "EPSG:32754")
    job = Job(folder, table := rows[["x", "y", "total_field_anomaly_nt"]].to_numpy(float).T, 50)
    for name, work in ("GMT", job.gmt), ("smooth", job.smooth):
        elapsed, grid = seconds(work)
        misfits = rows["total_field_anomaly_nt"] - sample_grid(grid, table[:2])
        misfits = (misfits - misfits.groupby(rows["flight_line"]).transform("median")).to_numpy()
        memory = f"{job.megabytes:,.0f}" if job.megabytes else ""
        figures = f"{np.nanmean(np.abs(misfits)):.2f}", f"{rms(misfits):.2f}"
        yield [name, f"{elapsed:.1f}", memory, *figures]


def larger_areas(folder: Path) -> Iterator[list[str]]:
    """Mirror images of a survey meet without a step. The nodes keep their spacing."""
    x, y, values = SURVEYS["rockies"]().fitted
    first, step = 0.0, None
    for across, up in (1, 1), (5, 2):
        copies = [(_mirrored(x, i), _mirrored(y, j), values) for i, j in np.ndindex(across, up)]
        job = Job(folder, np.hstack(copies), step)
        elapsed, step = in_turn([job.smooth])[0], job.step
        first = first or elapsed
        with xr.open_dataset(folder / "smooth.nc") as grid:
            nodes = np.prod(list(grid.sizes.values()))
        figures = f"{elapsed:.1f}", f"{elapsed / first:.1f}", f"{job.megabytes:,.0f}"
        yield [f"{across * up * x.size:,}", f"{nodes:,}", *figures]


def _mirrored(axis: Array, copy: int) -> Array:
    within = axis.max() - axis if copy % 2 else axis - axis.min()
    return within + copy * 1.002 * np.ptp(axis)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        header = ["Survey", "Rows", "GMT, s", "smooth, s", "Over GMT"]
        header += ["With `--outliers 0.05`, s", "Over smooth"]
        print_table(f"From CSV to a grid of about {CELLS} cells", header, six_surveys(folder))
        header = ["Program", "Seconds", "Peak MB", "Mean misfit, nT", "RMS misfit, nT"]
        print_table("The whole Osborne survey, at 50 m", header, whole_osborne(folder))
        header = ["Stations", "Nodes", "Seconds", "Ratio", "Peak MB"]
        print_table("Ten times the stations, on ten times the area", header, larger_areas(folder))


if __name__ == "__main__":
    main()
