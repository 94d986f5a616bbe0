"""Two Dask workers, each a process, against one process."""

import multiprocessing
import os
import signal

import coastland
import dask.dataframe
import numpy as np
import pandas as pd
import pytest
from commands import refusal, summary
from distributed import Client, LocalCluster
from distributed.utils import get_mp_context
from numpy.testing import assert_allclose
from surveys import assert_same_fit, chunked, stations

import smooth
from smooth import _core, gravity
from smooth.gravity._terrain import rings
from smooth.io.grids import rasters

pytestmark = pytest.mark.usefixtures("folder")


@pytest.fixture(scope="module", autouse=True)
def quick_workers():
    """Fork workers from a process that has imported the large libraries, but nothing of smooth."""
    if "forkserver" not in multiprocessing.get_all_start_methods():
        yield
        return
    with dask.config.set({"distributed.worker.multiprocessing-method": "forkserver"}):
        libraries = ["distributed", "dask.dataframe", "pyproj", "scipy.sparse", "xarray"]
        get_mp_context().set_forkserver_preload(libraries)
        yield


@pytest.fixture
def client():
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(n_workers=2, **settings) as cluster,
        Client(cluster, set_as_default=False) as own,
    ):
        yield own


class Killer:
    """As a job's progress, it kills a worker at the first report that holds these words."""

    def __init__(self, client, words):
        self.victim, self.words = min(client.run(os.getpid).values()), words

    def __call__(self, text):
        if self.victim and self.words in text:
            os.kill(self.victim, signal.SIGKILL)
            self.victim = None


@pytest.mark.parametrize("form", ["frame", "iterator", "files"])
def test_a_stream_is_the_same_though_a_worker_dies(client, form):
    table = stations(4000)
    chunks = chunked(table, 6)
    if form == "frame":
        chunks = dask.dataframe.from_pandas(table, npartitions=6)
    elif form == "files":
        chunks = [own.to_parquet(f"{k}.parquet") or f"{k}.parquet" for k, own in enumerate(chunks)]
    killer, terms = Killer(client, "trial"), [smooth.Linear("height", table.height)]
    found = smooth.fit_chunks(chunks, terms=["height"], weight="w", client=client, progress=killer)
    assert killer.victim is None
    assert_same_fit(found, smooth.fit((table.x, table.y), table.value, None, terms, table.w))


@pytest.mark.parametrize("suffix", ["nc", "tif"])
def test_terrain_is_the_same_from_windows_of_a_file(client, suffix, monkeypatch):
    monkeypatch.setattr(rings, "_STATIONS_AT_ONCE", 200)
    monkeypatch.setattr(rasters, "_READ_WHOLE", 100)
    places, kinds, *_ = coastland.survey()
    smooth.write_grid(coastland.dem(), f"dem.{suffix}")
    settings, killer = {"kind": kinds, "radius": coastland.RADIUS}, Killer(client, "800 of")
    with smooth.read_grid(f"dem.{suffix}") as dem:
        found = gravity.terrain_correction(places, dem, **settings, client=client, progress=killer)
        assert not dem.value.variable._in_memory
    assert killer.victim is None
    assert_allclose(found, gravity.terrain_correction(places, coastland.dem(), **settings), 0, 1e-8)


def test_terrain_resumes_from_its_finished_blocks(monkeypatch):
    places, kinds, *_ = coastland.survey()
    settings = {"kind": kinds, "radius": coastland.RADIUS, "checkpoint": "kept"}
    first = gravity.terrain_correction(places, coastland.dem(), **settings)
    higher = gravity.terrain_correction(places, coastland.dem() + 1, **settings)
    monkeypatch.setattr(_core, "Pyramid", lambda *_: pytest.fail("summed again"))
    assert gravity.terrain_correction(places, coastland.dem(), **settings).equals(first)
    assert not np.allclose(higher.TL5, first.TL5)


@pytest.mark.parametrize("tile", ["16km", None])
def test_a_density_map_is_the_same_though_a_worker_dies(client, tile):
    settings = {
        "rows": slice(600 if tile else None),  # a whole map needs two blocks of terrain sums
        "tile": tile,
        "overlap": tile and "4km",
        "outliers": 0.05,
        "basis": smooth.Spline("3km"),
    }
    killer = Killer(client, "tiles: 1 of" if tile else "terrain: 2,000")
    found, alone = (
        coastland.mapped(**settings, client=client, progress=killer),
        coastland.mapped(**settings),
    )
    assert killer.victim is None
    pd.testing.assert_frame_equal(found.units, alone.units, rtol=1e-8)
    assert_allclose(found.bouguer_anomaly, alone.bouguer_anomaly, 1e-8, 1e-8)


def test_a_job_that_loses_its_cluster_says_so(client):
    with pytest.raises(smooth.SmoothError, match="scheduler was lost"):
        coastland.mapped(client=client, progress=lambda _: client.close(), tile="16km")


def test_the_commands_take_a_schedulers_address(client):
    stations(500)[["x", "y", "value"]].to_csv("s.csv", index=False)
    found = summary(f"grid s.csv --scheduler {client.scheduler.address}")
    assert found["abic"] == pytest.approx(summary("grid s.csv")["abic"], rel=1e-8)
    assert "cannot reach a Dask scheduler" in refusal("grid s.csv --scheduler nonsense://here")
