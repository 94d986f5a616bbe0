"""Timing, memory, GMT as a peer, and the printing of tables."""

import os
import re
import subprocess
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from smooth import FitWarning
from smooth.utils.arrays import Array

warnings.simplefilter("ignore", FitWarning)  # they would break up the tables


def seconds(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """Return the median time, and the last result."""
    times = []
    for _ in range(repeats):
        result = None
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return float(np.median(times)), result


def in_new_process(function: Callable[..., Any], *arguments: Any, **environment: object) -> Any:
    """Call a function in a process of its own, so that threads and peak memory are its own."""
    settings = {name: str(value) for name, value in environment.items()}
    with patch.dict(os.environ, settings), ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_megabytes() -> float:
    """Return this process's peak resident memory (Linux)."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) * 1024 / 1e6


def rms(errors: Array) -> float:
    return float(np.sqrt(np.nanmean(errors**2)))


def gmt_surface(
    table: Path, region: Sequence[float], step: float, block: str = "blockmean"
) -> Path:
    """Run `gmt blockmean | gmt surface -T0.25` on a CSV file, and return the grid beside it."""
    grid = table.with_name("gmt.nc")
    nodes = ["-R" + "/".join(f"{edge:.12g}" for edge in region), f"-I{step:.12g}"]
    first = ["gmt", block, table.name, "-h1", *nodes]
    with subprocess.Popen(first, stdout=subprocess.PIPE, cwd=table.parent) as blocks:
        second = ["gmt", "surface", *nodes, "-T0.25", f"-G{grid.name}", "-Ve"]
        subprocess.run(second, stdin=blocks.stdout, cwd=table.parent, check=True)
    if blocks.returncode:
        raise subprocess.CalledProcessError(blocks.returncode, first)
    return grid


def sample_grid(grid: Path, points: Array) -> Array:
    """Return a grid's values at points, by GMT's bicubic interpolation."""
    command = ["gmt", "grdtrack", f"-G{grid.name}", "-bi2d", "-bo3d", "-N"]
    done = subprocess.run(
        command, input=points.T.tobytes(), stdout=subprocess.PIPE, cwd=grid.parent, check=True
    )
    return np.frombuffer(done.stdout).reshape(-1, 3)[:, 2]


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
