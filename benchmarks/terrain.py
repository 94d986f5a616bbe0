"""A DEM from contours: its accuracy beside two peers, and the whole command at size."""

import tempfile
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path

import archipelago
import contour_maps
import holdout_sets
import numpy as np
import xarray as xr
from measure import gmt_surface, in_new_process, peak_megabytes, print_table, rms, seconds
from scipy.interpolate import LinearNDInterpolator

import smooth
from smooth.cli import main
from smooth.utils.arrays import Array


def accuracy(folder: Path, interval: float) -> Iterator[list[str]]:
    terrain = contour_maps.kilauea()
    lines, levels = terrain.contours(interval)
    points, heights = np.vstack(lines), np.repeat(levels, [len(line) for line in lines])
    archipelago.write_csv(np.vstack([points.T, heights]), folder / "points.csv")
    nodes = np.meshgrid(terrain.x, terrain.y)

    def ours() -> Array:
        return smooth.dem(smooth.Contours(lines, levels), 30, terrain.region).value.to_numpy()

    def gmt() -> Array:
        return xr.load_dataset(gmt_surface(folder / "points.csv", terrain.region, 30)).z.to_numpy()

    covered = np.isfinite(ours() + terrain.heights)
    methods = {
        "smooth": ours,
        "SciPy linear": lambda: LinearNDInterpolator(points, heights)(*nodes),
    }
    for name, method in (methods | {"GMT surface": gmt}).items():
        elapsed, found = seconds(method)
        found = np.where(covered, found, np.nan)
        level = np.isin(found.round(6), levels) & (found.round(6) != terrain.heights)
        yield [
            f"{interval} m",
            name,
            f"{elapsed:.1f}",
            f"{rms(found - terrain.heights) / interval:.3f}",
            f"{terrain.overshoots(found, interval):,}",
            f"{level.sum() / covered.sum():.2%}",
        ]


def command(*arguments: str) -> float:
    with redirect_stdout(StringIO()), redirect_stderr(StringIO()):
        main(arguments, standalone_mode=False)
    return peak_megabytes()


def at_size(folder: Path, factor: int, interval: float) -> list[str]:
    terrain = contour_maps.kilauea().finer(factor)
    lines, levels = terrain.contours(interval)
    with (folder / "contours.gmt").open("w") as file:
        for line, level in zip(lines, levels, strict=True):
            np.savetxt(file, line, "%.4f", header=f"-Z{level}", comments="> ")
    files = str(folder / "contours.gmt"), "-o", str(folder / "dem.nc")
    elapsed, peak = seconds(lambda: in_new_process(command, "dem", *files, "--spacing", "10"))
    nodes = xr.load_dataset(folder / "dem.nc").value.size
    return [f"{sum(map(len, lines)):,}", f"{nodes:,}", f"{elapsed:.1f}", f"{peak:,.0f}"]


if __name__ == "__main__":
    if not holdout_sets.FOLDER.is_dir():
        print("\nKilauea's DEM is absent. Set SMOOTH_TEST_DATA to its folder.")
        raise SystemExit
    with tempfile.TemporaryDirectory() as name:
        header = ["Interval", "Method", "Seconds", "RMSE ÷ interval", "Overshoots", "Terraced"]
        rows = (row for interval in (20, 100) for row in accuracy(Path(name), interval))
        print_table("Kilauea from its contours", header, rows)
        rows = [at_size(Path(name), *size) for size in ((2, 7.4), (5, 1.9))]
        print_table(
            "smooth dem, from text to netCDF", ["Points", "Nodes", "Seconds", "Peak MB"], rows
        )
