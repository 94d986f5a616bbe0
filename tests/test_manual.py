"""The manual's Python examples."""

import re
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("page", "result", "value"),
    [
        ("README.md", "fit.terms['density'].value", 2550),
        ("docs/python.md", "fit.terms['height'].value", 2e-4),
        ("docs/delaunay.md", "step", 8),
        ("docs/terms.md", "fit.terms['warm-up'].value[-1]", 3),
        ("docs/series.md", "fit.terms['tides'].amplitude['M2']", 0.06),
        ("docs/gravity.md", "result.stations.gravity.diff().iloc[1]", -48.3),
        # In closed form: the cone past 500 m, the plain round it, and the Earth's curvature.
        ("docs/terrain-corrections.md", "terrain.TLF[0]", 3.66 + 3.80 + 0.19),
        ("docs/density.md", "found.predict((5000, 5000))", 2300),
        ("docs/basement.md", "found.predict(10_000)", 1000),
        ("docs/mass.md", "found.mass", -8.6e13),
        ("docs/flights.md", "found.readings.anomaly.mean()", 120),
        ("docs/magnetization.md", "contrast", 2),
        ("docs/magnetic-sections.md", "found.boundaries(6000).thickness_1[0]", 550),
        ("docs/seismic.md", "echo", 0.9),
        ("docs/first-arrivals.md", "static.value", 1100),
        ("docs/dem.md", "grid.value.max().item()", 347),
    ],
)
def test_the_example_runs_and_finds_what_it_says(page, result, value, tmp_path, monkeypatch):
    text = (Path(__file__).parents[1] / page).read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), names)
    assert eval(result, names) == pytest.approx(value, rel=0.02)
