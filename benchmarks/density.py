"""Density maps: a synthetic survey of Kagoshima's size on real relief, and one ten times that."""

from collections.abc import Iterator

import holdout_sets
import numba
import numpy as np
import xarray as xr
from choclo.prism import gravity_u
from measure import in_new_process, peak_megabytes, print_table, rms, seconds
from scipy.ndimage import gaussian_filter
from scipy.spatial import KDTree

import smooth
from smooth import gravity
from smooth.utils.arrays import Array

STEP, CELL, RADIUS = 500.0, 2000.0, 60_000.0  # metres


def relief(cells: int) -> xr.DataArray:
    """The Rockies' front and the plains before it, to 60 km past a square map of so many cells.

    Their nodes are put 500 m apart and their heights are halved, which keeps the slopes. Lowering
    them then floods the lowest plains.
    """
    whole = smooth.read_grid(holdout_sets.FOLDER / "dem/tut_relief.nc")
    heights = np.pad(next(iter(whole.data_vars.values())).to_numpy(), 300, "reflect")
    axis = np.arange(STEP / 2 - RADIUS, cells * CELL + RADIUS, STEP)
    part = heights[600 - axis.size // 2 :, 620 - axis.size // 2 :][: axis.size, : axis.size]
    return xr.DataArray(part / 2 - 800, {"y": axis, "x": axis})


def geology(cells: int, seed: int) -> Array:
    """Blocks of 1,800 to 2,800 kg/m³ with sharp borders, some 20 km across, that vary within."""
    random, places = np.random.default_rng(seed), np.indices((cells, cells)).reshape(2, -1).T
    seeds = random.uniform(0, cells, (cells**2 // 100, 2))
    blocks = random.uniform(1800, 2800, len(seeds))[KDTree(seeds).query(places)[1]]
    within = gaussian_filter(random.normal(size=(cells, cells)), 2)
    return (blocks.reshape(cells, cells) + 50 * within / within.std()).clip(1800, 2800)


@numba.njit(parallel=True, fastmath=True)
def attraction(axis: Array, heights: Array, rock: Array, stations: Array) -> Array:
    """Sum the DEM's prisms within 60 km on a flat Earth, with Harmonica's kernel. Beyond 8 km each
    is a line mass, which is right to 1 in 1,000 there."""
    found, half = np.zeros(stations.shape[1]), STEP / 2
    for k in numba.prange(found.size):
        x, y, z = stations[:, k]
        for j in range(int(y // STEP), int(y // STEP) + 241):
            for i in range(int(x // STEP), int(x // STEP) + 241):
                east, north, own = axis[i], axis[j], rock[j, i]
                low, high = min(heights[j, i], 0.0), max(heights[j, i], 0.0)
                square = (east - x) ** 2 + (north - y) ** 2
                if square < 8000**2:
                    sides = east - half, east + half, north - half, north + half, low, high
                    found[k] -= gravity_u(x, y, z, *sides, own)
                elif square < RADIUS**2:
                    ends = np.sqrt(square + (z - high) ** 2), np.sqrt(square + (z - low) ** 2)
                    found[k] += 6.6743e-11 * STEP**2 * own * (1 / ends[0] - 1 / ends[1])
    return 1e5 * found


def survey(
    cells: int, count: int, seed: int = 0
) -> tuple[xr.DataArray, Array, Array, Array, Array]:
    """Return the DEM, the densities, the stations, their free-air anomaly, and its gross errors."""
    random, dem, truth = np.random.default_rng(seed), relief(cells), geology(cells, seed)
    x, y = random.uniform(0, cells * CELL, (2, 2 * count))
    z = dem.to_numpy()[(y // STEP).astype(int) + 120, (x // STEP).astype(int) + 120] + 0.2
    x, y, z = stations = np.array([x, y, z])[:, z > 1][:, :count]
    deep = 15 * np.sin(x / 17_000) * np.cos(y / 23_000) + 3 * np.sin((x + 2 * y) / 9000) + x / 5000
    gross = random.uniform(2, 20, count) * random.choice([-1, 0, 1], count, p=[0.01, 0.98, 0.01])
    heights = dem.to_numpy().astype(float)
    rock = np.pad(np.kron(truth, np.ones((4, 4))), 120, constant_values=2500)
    rock[heights < 0] = 1030 - 2300
    free_air = (
        attraction(dem.x.to_numpy(), heights, rock, stations)
        + deep
        + random.normal(0, 0.2, count)
        + gross
    )
    return dem, truth, stations, free_air, gross


def solved(knots: int | None, dem: xr.DataArray, truth: Array, *data: Array) -> list[str]:
    stations, free_air, gross = data
    elapsed, found = seconds(
        lambda: gravity.density(
            stations,
            free_air,
            dem,
            cell=CELL,
            basis=smooth.Spline(cells=knots and (knots, knots)),
            near="prisms",
            curvature=False,
        )
    )
    cells = found.units[found.units["unit"] == ""]
    errors = cells["density"] - truth.ravel()[cells.index]
    own, rejected = cells["resolved"], found.fit.outliers
    return [
        f"{stations.shape[1]:,}",
        f"{len(cells):,}",
        f"{found.fit.n_coefficients:,}" + ", by ABIC" * (knots is None),
        f"{elapsed:.0f}",
        f"{peak_megabytes():,.0f}",
        f"{own.mean():.0%}",
        f"{rms(errors[own].to_numpy()):.0f}",
        f"{np.mean(np.abs(errors[own]) < 1.96 * cells['stderr'][own]):.1%}",
        f"{np.mean(np.abs(errors) < 1.96 * cells['stderr']):.1%}",
        f"{rejected[gross != 0].mean():.1%}, {rejected[gross == 0].mean():.2%}",
    ]


def rows() -> Iterator[list[str]]:
    own = survey(55, 15_877)
    yield from (in_new_process(solved, knots, *own) for knots in (100, None))
    yield in_new_process(solved, 364, *survey(200, 158_770))


if __name__ == "__main__":
    header = ["Stations", "Cells", "Coefficients", "Seconds", "Peak MB", "Resolved", "RMSE there"]
    header += ["Covered there", "Covered, all", "Rejected: gross, sound"]
    print_table("Density maps", header, rows())
