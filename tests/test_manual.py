"""The manual: its examples in Python, its commands, its links, and its list of names."""

import glob
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import inputs
import pytest
from commands import peer, run

import smooth
from smooth.cli import main

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in (ROOT / "docs").glob("*.md"))]
# These take public data, or never end.
NOT_RUN = (
    r"san-jacinto|southern-africa|koenigsee|britain|osborne|real_gather|334append|CAND|smooth serve"
)
OWN_INPUT = ("README", "command-line", "from-gmt-and-verde")


def blocks(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    return "".join(re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL))


def commands(page):
    lines = blocks(page, "sh").replace("\\\n", "").splitlines()
    return [own for own in lines if re.match("smooth |gmt ", own) and not re.search(NOT_RUN, own)]


@pytest.mark.parametrize(
    ("page", "result", "value"),
    [
        ("README.md", "fit.terms['density'].value", 2550),
        ("docs/python.md", "fit.terms['height'].value", 2e-4),
        ("docs/delaunay.md", "step", 8),
        ("docs/terms.md", "fit.terms['warm-up'].value[-1]", 3),
        ("docs/series.md", "fit.terms['tides'].factor['M2']", 1.16),
        ("docs/networks.md", "result.stations.gravity.diff().iloc[1]", -48.3),
        ("docs/gravity.md", "anomalies.free_air[0]", 40.8),
        # In closed form: the cone past 500 m, the plain round it, and the Earth's curvature.
        ("docs/terrain-corrections.md", "terrain.TLF[0]", 3.66 + 3.80 + 0.19),
        ("docs/density.md", "found.predict((5000, 5000))", 2300),
        ("docs/basement.md", "found.predict(10_000)", 1000),
        ("docs/filters.md", "float(higher.max())", 0.25),
        ("docs/maps.md", "len(figure.axes)", 2),
        ("docs/mass.md", "found.mass", -8.6e13),
        ("docs/flights.md", "found.readings.anomaly.mean()", 120),
        ("docs/magnetization.md", "contrast", 2),
        ("docs/magnetic-sections.md", "found.boundaries(6000).thickness_1[0]", 550),
        ("docs/seismic.md", "echo", 0.9),
        ("docs/first-arrivals.md", "static.value", 1100),
        ("docs/large-jobs.md", "fit.predict((0.25, 0.5))", 0.999),
        (
            "docs/from-gmt-and-verde.md",
            "gridder.predict(coordinates).mean() / stations.anomaly.mean()",
            1,
        ),
        ("docs/dem.md", "grid.value.max().item()", 347),
    ],
)
def test_the_example_runs_and_finds_what_it_says(page, result, value, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(blocks(page, "python"), names)
    assert eval(result, names) == pytest.approx(value, rel=0.02)


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
def test_the_commands_run_as_written(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if Path(page).stem not in OWN_INPUT:
        inputs.main([Path(page).stem, "."])
    for line in commands(page):
        if line.startswith("gmt"):
            peer(line)
            continue
        words = [
            own for word in shlex.split(line, True) for own in sorted(glob.glob(word)) or [word]
        ]
        result = run(shlex.join(words[1:]))
        assert result.exit_code == 0, f"{line}\n{result.stderr}"
        assert all(Path(name).stat().st_size for name in re.findall(r"(?:-o|--plot) (\S+)", line))


def test_the_script_that_makes_a_pages_files_runs_by_itself(tmp_path):
    line = [sys.executable, ROOT / "examples/inputs.py", "files", tmp_path]
    subprocess.run(line, check=True, env=os.environ | {"PYTHONSAFEPATH": ""})  # it imports siblings
    assert (tmp_path / "survey.xlsx").stat().st_size


def test_the_reference_has_every_public_name_and_command():
    listed = set(
        re.findall(r"`(?:smooth\.)?(\w+)`", (ROOT / "docs/reference.md").read_text("utf-8"))
    )
    modules = smooth, smooth.filters, smooth.plot, smooth.gravity, smooth.magnetics, smooth.seismic
    assert {*main.commands, *(name for own in modules for name in own.__all__)} <= listed


@pytest.mark.parametrize("page", PAGES)
def test_each_link_leads_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(
        r"\]\(([^)#:]*)#?([^):]*)\)", (ROOT / page).read_text("utf-8")
    ):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.is_file()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", own).replace(" ", "-") for own in headings]
