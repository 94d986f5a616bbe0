"""Terrain corrections and prisms, beside Harmonica on the same threads."""

from collections.abc import Iterator
from typing import Any

import harmonica
import hills
import holdout_sets
import numpy as np
import xarray as xr
from measure import in_new_process, peak_megabytes, print_table, seconds

import smooth
from smooth.gravity import prism_gravity, terrain_correction
from smooth.utils.arrays import Array

DENSITY = 2670


def kilauea() -> xr.DataArray:
    return smooth.read_grid(holdout_sets.FOLDER / "dem/Kilauea.utm.nc")["z"].load()


def stations(grid: xr.DataArray, count: int) -> Array:
    """Return places anywhere on cells that have a height, 0.2 m above it."""
    random, cells = np.random.default_rng(0), np.argwhere(np.isfinite(grid.to_numpy()))
    rows, columns = cells[random.integers(len(cells), size=count)].T
    places = np.array([grid.x[columns], grid.y[rows], grid.to_numpy()[rows, columns] + 0.2], float)
    places[:2] += random.uniform(-0.5, 0.5, (2, count)) * np.diff(grid.x)[0]
    return places


def ours(grid: xr.DataArray, places: Array, **settings: Any) -> Array:
    """By default on Harmonica's geometry: flat-topped prisms on a flat Earth, to the DEM's edge."""
    settings = {"near": "prisms", "curvature": False, "gaps": "partial"} | settings
    found = terrain_correction(places, grid, **settings)
    return DENSITY / 1000 * (found["TL2"] + found["TL5"] + found["TLF"]).to_numpy()


def harmonicas(grid: xr.DataArray, places: Array, whole: bool = False) -> Array:
    known, half = np.isfinite(grid.to_numpy()), np.diff(grid.x)[0] / 2
    x, y, z = (own[known].astype(float) for own in (*np.meshgrid(grid.x, grid.y), grid.to_numpy()))

    def correction(at: Array, level: float) -> Array:
        ends = np.minimum(z, level), np.maximum(z, level)
        prisms = np.column_stack([x - half, x + half, y - half, y + half, *ends])
        return harmonica.prism_gravity(at, prisms, DENSITY * np.sign(level - z), "g_z")

    return correction(places, 0) if whole else np.array([correction(at, at[2]) for at in places.T])


def terrain() -> Iterator[list[str]]:
    grid = kilauea()
    places = stations(grid, 1000)
    harmonicas(grid[:9, :9], places[:, :2], whole=True)  # compiles it
    peer, expected = seconds(lambda: harmonicas(grid, places, whole=True))
    yield ["Harmonica, the whole effect", f"{peer:.1f}", "", "", ""]
    cases = [
        ("smooth, the whole effect", {"convention": "whole"}, expected),
        ("smooth, the terrain correction", {}, harmonicas(grid, places[:, :200])),
        ("smooth, with triangles and curvature", {"near": "triangles", "curvature": True}, None),
    ]
    for name, settings, reference in cases:
        elapsed, found = seconds(lambda own=settings: ours(grid, places, **own), 5)
        errors = ["", ""]
        if reference is not None:
            miss = np.abs(found[: reference.size] - reference)
            allowed = np.maximum(0.02, 0.005 * np.abs(reference))
            errors = [f"{miss.max():.4f}", f"{(miss / allowed).max():.2f}"]
        yield [name, f"{elapsed:.3f}", f"{peer / elapsed:,.0f}", *errors]


def at_size(count: int) -> list[str]:
    """Stations over 40 km of hills and sea, on a DEM of 30 m that reaches 60 km past them."""
    grid, (places, kinds) = hills.dem(40_000), hills.stations(40_000, count)
    elapsed, found = seconds(lambda: terrain_correction(places, grid, kind=kinds))
    assert found["TLF"].notna().all()
    return [f"{count:,}", f"{elapsed:.1f}", f"{peak_megabytes():,.0f}"]


def prisms() -> list[str]:
    random = np.random.default_rng(0)
    centres, halves = random.uniform(0, 10_000, (3, 10_000)), random.uniform(10, 500, (3, 10_000))
    centres[2] -= 10_000
    model = np.stack([centres - halves, centres + halves], axis=1).reshape(6, -1).T
    density, places = random.uniform(-500, 500, 10_000), random.uniform(0, 10_000, (3, 2000))
    places[2] = random.uniform(-500, 100, 2000)
    harmonica.prism_gravity(places[:, :2], model, density, "g_z")  # compiles it
    peer, expected = seconds(lambda: harmonica.prism_gravity(places, model, density, "g_z"), 3)
    elapsed, found = seconds(lambda: prism_gravity(places, model, density), 3)
    error = np.abs(found - expected).max() / np.abs(expected).max()
    return [f"{20 / peer:.1f}", f"{20 / elapsed:.1f}", f"{peer / elapsed:.1f}", f"{error:.0e}"]


def main() -> None:
    header = ["Threads", "Harmonica", "smooth", "Ratio", "Worst difference ÷ largest value"]
    rows = (
        [str(n), *in_new_process(prisms, OMP_NUM_THREADS=n, NUMBA_NUM_THREADS=n)] for n in (2, 1)
    )
    print_table("Millions of prism–station pairs a second", header, rows)
    header = ["Method", "Seconds", "Times faster", "Worst difference", "÷ allowed"]
    print_table("1,000 stations on Kilauea", header, terrain())
    rows = (in_new_process(at_size, count) for count in (1000, 100_000))
    print_table("To 60 km on 29 million cells, with sea", ["Stations", "Seconds", "Peak MB"], rows)


if __name__ == "__main__":
    main()
