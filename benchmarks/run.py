"""Print the tables of the manual's benchmarks: all of them, or those that are named."""

import argparse
import ast
import subprocess
import sys
import time
from pathlib import Path

FOLDER = Path(__file__).parent
# Each is a script, which runs in a process of its own so that its threads and memory are its own.
NAMES = (
    *(
        "surveys",
        "speed",
        "gridding",
        "filters",
        "maps",
        "accuracy",
        "streams",
        "triangles",
        "series",
        "records",
        "terrain",
    ),
    *(
        "topography",
        "basement",
        "magnetics",
        "levelling",
        "networks",
        "picking",
        "reflections",
        "density",
        "tiles",
        "national",
        "solvers",
    ),
)


def described(name: str) -> str:
    text = ast.get_docstring(ast.parse((FOLDER / f"{name}.py").read_text(encoding="utf-8"))) or ""
    return f"  {name:12} {text.splitlines()[0]}"


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="\n".join(["tables:", *map(described, NAMES)]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("tables", nargs="*")
    names, failed = parser.parse_args().tables or NAMES, []
    for name in set(names) - set(NAMES):
        parser.error(f"There is no table called {name!r}. Choose from {', '.join(NAMES)}.")
    for name in names:
        print(f"\n# {name}", flush=True)
        start = time.monotonic()
        if subprocess.run([sys.executable, FOLDER / f"{name}.py"], check=False).returncode:
            failed.append(name)
        print(f"\n{name} took {time.monotonic() - start:.0f} s.", flush=True)
    if failed:
        print(f"These failed: {', '.join(failed)}.", file=sys.stderr)
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
