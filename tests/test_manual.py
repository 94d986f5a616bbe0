"""The manual's Python examples."""

import re
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("page", "term", "value"), [("README.md", "density", 2550), ("docs/python.md", "height", 2e-4)]
)
def test_the_example_runs_and_finds_its_term(page, term, value, tmp_path, monkeypatch):
    text = (Path(__file__).parents[1] / page).read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), names)
    assert names["fit"].terms[term].value == pytest.approx(value, rel=0.02)
