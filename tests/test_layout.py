"""The package's shape, as docs/development.md has it. No kind of import is exempt."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import smooth

ROOT = Path(smooth.__file__).parent
# Each part may import only itself and the parts on the lines above it.
LAYERS = [
    "errors version _core",
    "utils",
    "datasets",
    "geometry",
    "io",
    "plot",
    "solvers",
    "engine",
    "bases",
    "terms",
    "fitting",
    "filters terrain series",
    "gravity magnetics seismic",
    "__init__",
    "cli",
    "web",
    "__main__",
]
DEPTHS = {part: depth for depth, line in enumerate(LAYERS) for part in line.split()}


def import_graph(root):
    """Return the modules that each one imports, anywhere in its source."""
    paths = {
        ".".join(path.relative_to(root.parent).with_suffix("").parts): path
        for path in root.rglob("*.py")
    }

    def module(name):
        return next((known for known in (name, f"{name}.__init__") if known in paths), None)

    def imported(node, importer):
        if isinstance(node, ast.Import):
            return [module(alias.name) for alias in node.names]
        if isinstance(node, ast.ImportFrom):
            package = importer.split(".")[: -node.level] if node.level else []
            home = ".".join(package + [node.module] * bool(node.module))
            names = [alias.name for alias in node.names if alias.name != "_core"]
            return [module(f"{home}.{name}") or module(home) for name in names]
        return []

    return {
        name: {
            other
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            for other in imported(node, name)
            if other
        }
        for name, path in paths.items()
    }


def upward(graph):
    def part(name):
        return name.split(".")[1]

    return sorted(
        f"{name} imports {other}"
        for name, others in graph.items()
        for other in others
        if part(other) != part(name) and DEPTHS[part(other)] >= DEPTHS[part(name)]
    )


def circle(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


def test_no_import_runs_upward_or_in_a_circle():
    graph = import_graph(ROOT)
    assert "smooth.engine.driver" in graph["smooth.fitting.fit"]
    assert upward(graph) == []
    assert circle(graph) is None


@pytest.mark.parametrize(
    "source",
    [
        "from smooth.fitting.fit import fit",
        "from smooth.fitting import fit",
        "import smooth.fitting.fit",
        "from ..fitting.fit import fit",
        "def later():\n    from smooth.fitting.fit import fit",
        "if TYPE_CHECKING:\n    from smooth.fitting.fit import fit",
        "from smooth import fit",
    ],
)
def test_the_check_sees_every_kind_of_import(tmp_path, source):
    sources = {
        "__init__.py": "from smooth.fitting.fit import fit",
        "fitting/fit.py": "from smooth.engine.driver import solve",
        "engine/driver.py": source,
    }
    for name, text in sources.items():
        (path := tmp_path / "smooth" / name).parent.mkdir(exist_ok=True)
        path.write_text(text)
    graph = import_graph(tmp_path / "smooth")
    assert len(upward(graph)) == 1
    assert "smooth.engine.driver" in circle(graph)


def test_few_modules_lie_loose_at_the_top():
    assert len(list(ROOT.glob("*.py"))) <= 8
