import os

import pytest
from hypothesis import settings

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


def pytest_make_parametrize_id(val, argname):
    """Packed bytes hold the time, and every process must give a test the same name."""
    return argname if isinstance(val, bytes) else None
