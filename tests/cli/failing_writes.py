"""Run as a script: write each kind of file under limits on a file's size, and print what happened.

The limit is the process's, so it cannot be set in the one that runs the tests.
"""

import gc
import json
import resource
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import smooth
from smooth import gravity, seismic
from smooth.seismic.segy import write_segy


def writers():
    random = np.random.default_rng(0)
    x, y, value = random.uniform(0, 1, (3, 400))
    table = pd.DataFrame({"lon": 130 + x, "lat": 32 + y, "height": value, "g": 979_500 + value})
    fit = smooth.fit((table.lon, table.lat), x + value / 10, crs="EPSG:4326")
    grid, distance = fit.grid("0.03d"), np.arange(12.0)
    section = seismic.Gather(random.normal(size=(12, 100)), 0.002, distance, 0 * distance)

    def figure(path):
        from smooth.plot.figures import drawing

        with drawing(path, {"source": "a test", "settings": "{}"}) as made:
            made.set_size_inches(1, 1)
            made.figimage(value.reshape(20, 20))

    by_suffixes = {
        "csv csv.gz csv.xz xlsx parquet": partial(smooth.write_table, table),
        "nc tif asc dsaa xyz": partial(smooth.write_grid, grid),
        "png pdf svg eps jpg tiff": figure,
        "fit": fit.save,
        "sta": gravity.reduce_stations(table).write,
        "sgy": lambda path: write_segy(path, section, None, distance, {"datum": 0.0}),
    }
    return {suffix: write for names, write in by_suffixes.items() for suffix in names.split()}


def attempt(write, path, size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        write(path)
        outcome = "written"
    except Exception as error:
        outcome = f"{type(error).__name__}: {error}"
    gc.collect()
    resource.setrlimit(resource.RLIMIT_FSIZE, before)
    return outcome


if __name__ == "__main__":
    outcomes = {}
    for suffix, write in writers().items():
        write(path := Path(f"a.{suffix}"))
        gc.freeze()
        size = path.stat().st_size
        # The last is short of so little that only closing the file can fail.
        outcomes[suffix] = [
            attempt(write, Path(f"b.{suffix}"), limit) for limit in (0, size // 2, size - 20)
        ]
    print(json.dumps(outcomes))
