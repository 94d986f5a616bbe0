"""The command, as a user runs it."""

import json
import os
import re
import shutil
import subprocess
import sys
from importlib import import_module
from pkgutil import iter_modules

import click
import numpy as np
import pyproj
import pytest
import xarray as xr
from click.testing import CliRunner
from commands import refusal, run
from numpy.testing import assert_allclose
from surveys import scatter

import smooth
from smooth.cli import console, main

X, Y, VALUES = scatter()
X, Y, WEIGHTS = 5e5 + 1000 * X, 4e6 + 1000 * Y, 1 + X


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = np.column_stack([X, Y, VALUES, WEIGHTS])
    np.savetxt("utm.csv", table, delimiter=",", header="easting,northing,g,w", comments="")
    np.savetxt("micro.csv", table[:, :3], header="x y µGal", comments="", encoding="utf-8")
    run("example -o amakusa.csv")


def test_the_demo_gives_a_density_a_grid_and_maps(tmp_path):
    result = run("grid amakusa.csv --term density -o g.nc --plot m.png --plot-abic a.png --json")
    summary = json.loads(result.stdout)
    assert (summary["n_data"], summary["n_outliers"]) == (236, 0)
    assert summary["terms"]["density"]["value"] == pytest.approx(2550, abs=30)
    assert "EPSG:4326" in result.stderr
    with xr.open_dataset("g.nc") as grid:
        assert grid.value.attrs["grid_mapping"] == "crs"
        assert pyproj.CRS.from_cf(grid.crs.attrs).to_epsg() == 4326
        assert grid.longitude.attrs["units"] == "degrees_east"
    assert all((tmp_path / name).read_bytes().startswith(b"\x89PNG") for name in ("m.png", "a.png"))


def test_outliers_are_flagged_in_the_table_of_stations():
    table = np.column_stack([X, Y, VALUES + 9 * (np.arange(X.size) == 7)])
    np.savetxt("bad.txt", table)
    summary = json.loads(run("grid bad.txt --outliers 0.05 --table t.csv --json").stdout)
    written = np.genfromtxt("t.csv", delimiter=",", names=True)
    assert np.flatnonzero(written["outlier"]).tolist() == [7]
    assert (summary["n_outliers"], summary["outliers_capped"]) == (1, False)
    assert_allclose(written["smooth"] + written["residual"], table[:, 2])


def test_the_command_gives_the_librarys_numbers():
    flags = "--weight w --crs EPSG:32652 --spacing 0.5km --knot-spacing 800 --solver dense"
    summary = json.loads(run(f"grid utm.csv {flags} --derivatives -o g.nc --json").stdout)
    fit = smooth.fit((X, Y), VALUES, smooth.Spline(800), weights=WEIGHTS)
    assert summary["solver"] == "dense"
    for name in ("abic", "sigma", "edf", "n_coefficients", "omega"):
        assert_allclose(summary[name], getattr(fit, name), 1e-6)
    with xr.open_dataset("g.nc") as grid:
        for name, layer in fit.grid(500, derivatives=True).items():
            assert_allclose(grid[name], layer, 0, 1e-7)
        assert pyproj.CRS.from_cf(grid.crs.attrs).to_epsg() == 32652


@pytest.mark.parametrize(
    ("flags", "region", "shape"),
    [
        ("utm.csv --value g --spacing 500", (500500, 509500, 4000500, 4007000), (19, 14)),
        ("micro.csv --crs EPSG:32652 --spacing 1km", (501e3, 509e3, 4001e3, 4007e3), (9, 7)),
        ("amakusa.csv --spacing 0.01", (130.0, 130.5, 32.2, 32.6), (51, 41)),
    ],
)
def test_gmt_reads_the_region_and_the_values(flags, region, shape):
    if not (shutil.which("gmt") or os.getenv("SMOOTH_REQUIRE_EXTRAS")):
        pytest.skip("GMT is not installed")
    assert run(f"grid {flags} --region {'/'.join(map(str, region))} -o g.nc").exit_code == 0
    info = subprocess.check_output(["gmt", "grdinfo", "-C", "g.nc"], text=True).split()
    assert_allclose(np.array(info[1:5], float), region)
    assert tuple(map(int, info[9:12])) == (*shape, 0)  # 0 is node registration
    nodes = np.loadtxt(subprocess.check_output(["gmt", "grd2xyz", "g.nc"], text=True).splitlines())
    with xr.open_dataset("g.nc") as grid:
        assert_allclose(nodes[:, 2], grid.value.values[::-1].ravel(), 1e-6)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("absent.csv", "cannot read absent.csv"),
        ("utm.csv", "Name it with --value"),
        ("utm.csv --value h", "no such column. Its columns are 'easting'"),
        ("utm.csv --value g --weight g", "weights must not be negative"),
        ("utm.csv --value g --term easting", "confounded"),
        ("utm.csv --value g --spacing 0.001", "grid spacing of 0.001"),
        ("utm.csv --value g --knot-spacing 0.001", "knot spacing of 0.001"),
        ("utm.csv --value g --region 1/2/3", "W/E/S/N"),
        ("utm.csv --value g --crs EPSG:4326", "beyond ±90"),
        ("utm.csv --value g --plot nowhere/m.png", "does not exist"),
        ("utm.csv --value g --plot m.doc", "should end in"),
        ("amakusa.csv --crs EPSG:32652", "longitude and latitude"),
    ],
)
def test_a_mistake_exits_with_2_and_one_message_and_spares_the_output(line, cause, tmp_path):
    (tmp_path / "g.nc").write_text("old")
    result = run(f"grid {line} -o g.nc --json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr
    assert result.stderr.count("\n") == 1
    assert (tmp_path / "g.nc").read_text() == "old"


def test_constant_values_and_missing_rows_make_valid_json(tmp_path):
    rows = [f"{x},{y},7" for x, y in zip(X, Y, strict=True)]
    (tmp_path / "flat.csv").write_text("\n".join(["x,y,z", "1,2,", *rows]))
    result = run("grid flat.csv --json")
    summary = json.loads(result.stdout, parse_constant=pytest.fail)
    assert (summary["abic"], summary["n_missing"]) == (None, 1)
    assert "Lines with a missing value: 2." in result.stderr


def test_help_loads_nothing_heavy_and_the_version_names_the_threads():
    code = "import sys, smooth.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
    assert "OpenMP" in run("--version").stdout


def test_help_lists_every_command_under_a_heading_with_its_whole_summary():
    text = CliRunner().invoke(main, "--help", terminal_width=80).stdout
    assert re.findall(r"^(\w.*):$", text, re.MULTILINE)[1:] == [
        *(
            "Curves and surfaces",
            "Filters and maps",
            "Gravity",
            "Magnetics and seismics",
            "Other commands",
        )
    ]
    listed = re.findall(r"^  ([a-z]+)  +[A-Z].*\w\.$", text, re.MULTILINE)
    assert listed == [command.name for command in main.commands.values()]


def test_every_command_that_is_defined_is_listed():
    modules = [
        import_module(f"smooth.cli.{info.name}") for info in iter_modules(smooth.cli.__path__)
    ]
    defined = {vars(module).get(module.__name__.rpartition(".")[2]) for module in modules}
    names = {command.name for command in defined if isinstance(command, click.Command)}
    assert names | {"serve"} == set(main.commands)
    assert "No such command" in run("command").stderr


def test_help_lists_serve_without_loading_any_command():
    code = (
        "import sys, smooth.cli\n"
        "smooth.cli.main(['--help'], standalone_mode=False)\n"
        "assert not {'numpy', 'flask', 'smooth.web', 'smooth.cli.grid'} & set(sys.modules)"
    )
    assert "\n  serve " in subprocess.check_output([sys.executable, "-c", code], text=True)


def test_a_slow_run_logs_its_progress_apart_from_the_json(monkeypatch):
    monkeypatch.setattr(console, "_QUIET_SECONDS", -1)
    told = CliRunner().invoke(main, "convert amakusa.csv --to-crs EPSG:32652 --json")
    assert re.match(r"\[\d+ s\] reading amakusa.csv\n", told.stderr)
    assert json.loads(told.stdout)["n_data"] == 236
    assert "does not exist" in refusal("convert amakusa.csv --to-crs EPSG:32652 -o nowhere/a.csv")
