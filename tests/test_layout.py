"""Imports run downward, as docs/development.md has the layers."""

import ast
from pathlib import Path

import smooth

ROOT = Path(smooth.__file__).parent
LAYERS = [
    "__main__ web",
    "cli",
    "streams",
    "plot io",
    "gravity magnetics seismic",
    "terrain",
    "fitting result gridder estimation problem rejection jump_search"
    " conclusion inverted report sampling",
    "bases terms",
    "engine",
    "solvers",
    "mesh",
    "frames",
]
DEPTHS = {name: depth for depth, names in enumerate(LAYERS) for name in names.split()}
# A result's own methods reach up to draw, save or read it, and `smooth serve` to start the page.
WHEN_CALLED = {"plot", "io", "web"}


def imports(node, called=False):
    """Yield each part of the package that is imported, and whether within a function."""
    if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("smooth"):
        for own in node.names:
            yield f"{node.module}.{own.name}".split(".")[1], called
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports(child, called or isinstance(node, ast.FunctionDef))


def test_no_import_runs_upward():
    upward = set()
    for path in ROOT.rglob("*.py"):
        own = path.relative_to(ROOT).with_suffix("").parts[0]
        for other, called in imports(ast.parse(path.read_text(encoding="utf-8"))):
            above = DEPTHS.get(other, len(LAYERS)) < DEPTHS.get(own, len(LAYERS) - 1)
            if above and not (called and other in WHEN_CALLED):
                upward.add(f"{path.relative_to(ROOT)} imports {other}")
    assert not upward
