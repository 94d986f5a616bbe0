"""Python's messages name arguments, and the same mistake on the command line names flags."""

import ast
import re
from pathlib import Path

import pytest
from commands import run

import smooth

pytestmark = pytest.mark.usefixtures("folder")
ROWS = "".join(f"{k % 5};{k // 5};{1 + k % 3},{k % 7}00\n" for k in range(25))


@pytest.mark.parametrize(
    ("text", "flags", "printed"),
    [
        ("x,y,z\n1,2,-\n", "", "give it to --missing."),
        ("x,y,z\n1,2,3\n", "--value h", "--value h: t has no such column"),
        ("x,y,z\n1,2,3\n", "--term h", "--term h: t has no such column"),
        ("x,y,z\n1,2,3\n", "--term h --stream", "--term h: t has no such column"),
        ("x,y,z\n1,2,3\n", "--header 9", "--header 9: that line"),
        ("lon,lat,g\n13011.063,3227.724,1", "", "Give --angles ddmm if it stands for 32.4621°"),
        ("-34.4 17.7 1\n" * 3, "--crs EPSG:4326 --x 1", "Name them with --x and --y"),
        ("x;y;z\n" + ROWS, "--knot-spacing 2", "they group thousands, give --decimal .\n"),
        ("x;y;z\n" + ROWS + "9;9;-9999\n", "--knot-spacing 3", "give --missing -9999."),
    ],
)
def test_errors_notes_and_warnings_of_the_readers_reach_the_user_as_flags(text, flags, printed):
    Path("t").write_text(text)
    told = run(f"grid t {flags} --json")
    assert printed in told.stderr
    assert "`" not in told.output


@pytest.mark.parametrize("folder_name", ["io", "series", "terrain", "seismic"])
def test_no_text_of_the_library_names_a_flag(folder_name):
    texts = [
        node.value
        for path in (Path(smooth.__file__).parent / folder_name).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    ]
    assert len(texts) > 10
    assert not [text for text in texts if re.search("--[a-z]", text)]
