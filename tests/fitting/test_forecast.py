"""A job of many minutes says so before it starts."""

import numpy as np
import pytest
from click.testing import CliRunner

import smooth
from smooth import _core
from smooth.cli import main
from smooth.engine.driver import Driver

X, Y, VALUES = np.random.default_rng(0).uniform(0, 2e6, (3, 200))


class StartedError(Exception):
    pass


@pytest.fixture(autouse=True)
def no_solving(monkeypatch):
    def refuse(*_, **__):
        raise StartedError

    monkeypatch.setattr(Driver, "solve", refuse)
    monkeypatch.setattr(_core, "thread_count", lambda: 2)
    monkeypatch.setenv("SMOOTH_MEMORY_GB", "100")


def test_fine_knots_over_a_wide_area_are_warned_of_before_any_solve():
    warned = pytest.warns(smooth.FitWarning, match="200 rows, and may take .* minutes")
    with warned, pytest.raises(StartedError):
        smooth.fit((X, Y), VALUES, smooth.Spline(spacing=2000))


@pytest.mark.parametrize("basis", [None, smooth.Spline(spacing=20_000), smooth.Delaunay()])
def test_a_short_job_says_nothing(basis):
    lines = []
    with pytest.raises(StartedError):
        smooth.fit((X, Y), VALUES, basis, progress=lines.append)
    assert not [line for line in lines if "minutes" in line]


def test_the_command_says_so_at_once(tmp_path):
    table = tmp_path / "far.csv"
    np.savetxt(table, np.column_stack([X, Y, VALUES]), delimiter=",", header="x,y,z", comments="")
    told = CliRunner().invoke(main, ["grid", str(table), "--knot-spacing", "2km"])
    assert isinstance(told.exception, StartedError)
    assert "minutes or so. A wider knot spacing" in told.stderr
