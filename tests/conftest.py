import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

# The workers already fill the cores, and idle threads of these two spin. OpenMP keeps its threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("NUMBA_NUM_THREADS", "1")

# The longest first. Each has one worker, since its tests share fits and Harmonica's compiled code.
SLOWEST = ("gravity", "fitting", "web", "magnetics", "test_manual.py", "io", "utils", "cli")

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("quick")


@pytest.fixture(params=["banded", "sparse", "cholmod", "dense", "qr"])
def solver(request):
    """Each direct solver."""
    if request.param == "cholmod" and not os.getenv("SMOOTH_REQUIRE_EXTRAS"):
        pytest.importorskip("sksparse.cholmod", reason="the extra 'cholmod' is not installed")
    return request.param


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Work in an empty folder."""
    monkeypatch.chdir(tmp_path)


@pytest.hookimpl(tryfirst=True)  # before xdist reads the groups
def pytest_collection_modifyitems(items):
    """Start with the slowest folders. Keep each of those, and each other file, on one worker."""
    places = [Path(__file__).parent / name for name in SLOWEST]

    def rank(item):
        return next((k for k, p in enumerate(places) if item.path.is_relative_to(p)), len(places))

    items.sort(key=rank)
    for item in items:
        item.add_marker(pytest.mark.xdist_group((*SLOWEST, item.path.name)[rank(item)]))


def pytest_collection_finish():
    """Spare the garbage collector the many objects of the imports, which live to the end."""
    gc.freeze()


def pytest_make_parametrize_id(val, argname):
    """Packed bytes hold the time, and every process must give a test the same name."""
    return argname if isinstance(val, bytes) else None
