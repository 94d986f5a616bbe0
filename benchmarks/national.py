"""The rates from which a national job's cost follows, on two Dask workers of one thread each."""

import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import hills
import numpy as np
from distributed import Client, LocalCluster
from measure import peak_megabytes, print_table, seconds

import smooth
from smooth import gravity

SIDE = 119_000  # metres: the stations that share a window of a 30 m DEM
LAND, SEA = 520_000 / 378_000, 1_240_000 / (3660 * 3480 - 378_000)  # Japan's stations in a km²
WORKERS = 2


def rows(path: Path, client: Any) -> Iterator[list[str]]:
    def row(job: str, count: int, elapsed: float, cores: int = WORKERS) -> list[str]:
        memory, rate = max(client.run(peak_megabytes).values()), 1000 * cores * elapsed / count
        return [job, f"{count:,}", f"{elapsed:.0f}", f"{rate:.1f}", f"{memory:,.0f}"]

    dem = smooth.read_grid(path)
    for name, crowding, cores in ("at sea", SEA, 1), ("on land", LAND, WORKERS):
        places, kinds = hills.stations(SIDE, round(crowding * SIDE**2 / 1e6))
        work = partial(gravity.terrain_correction, places, dem, kind=kinds, client=client)
        elapsed, found = seconds(partial(work, convention="whole"))
        yield row(f"Terrain, as dense as {name}", len(found), elapsed, cores)

    (x, y, _), sea = places, found.TW5 + found.TWF
    rock = 2.4 + 0.2 * np.sin(x / 5000) * np.sin(y / 6000)
    pull = rock * (found.TL2 + found.TL5 + found.TLF + sea) + (1.03 - 2.4) * sea
    noise = np.random.default_rng(1).normal(0, 0.2, x.size)
    free_air, stamps = 5 * np.sin(x / 3000) * np.cos(y / 4000) - pull + noise, {}
    settings = {"cell": "480m", "tile": "40km", "basis": smooth.Spline("1km"), "kind": kinds}

    def stamp(text: str) -> None:
        stamps.setdefault(text.partition(":")[0], time.perf_counter())

    gravity.density(places, free_air, dem, **settings, client=client, progress=stamp)
    end = time.perf_counter()
    yield row("Density at 480 m: nine pilots", x.size, stamps["tiles"] - stamps["pilot tiles"])
    yield row("Density at 480 m: nine tiles of 40 km", x.size, end - stamps["tiles"])


if __name__ == "__main__":
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        tempfile.TemporaryDirectory() as name,
        LocalCluster(n_workers=WORKERS, **options) as cluster,
        Client(cluster) as client,
    ):
        smooth.write_grid(hills.dem(SIDE), path := Path(name) / "dem.nc")
        header = ["Job", "Stations", "Seconds", "Core-ms a station", "Peak MB of a worker"]
        print_table(
            "A square of 119 km, on a DEM of 30 m that reaches 60 km past it",
            header,
            rows(path, client),
        )
