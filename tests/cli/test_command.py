"""Typed options, and the rewording of the library's messages in a command's flags."""

import json
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import click
import pytest
from click.testing import CliRunner

from smooth import FitWarning, InputError
from smooth.cli import console
from smooth.cli.command import Group, argument, command, flag, group
from smooth.cli.groups import PlacedTableLayout, Report


@dataclass(frozen=True)
class Options:
    file: Path = argument()
    other: Path | None = argument()
    max_rows: int = flag("N", "The most rows.", 10)
    noise: Literal["white", "ar1"] | None = flag(None, "The noise model.")
    lake: tuple[str, ...] = flag("FILE", "A lake.")
    flat: bool = flag(None, "Ignore the curvature.")
    tides: bool | None = flag(None, "Whether to fit tides.")
    output: Path | None = flag("FILE", "What to write.", None, "-o", "--output", heading="Output")
    report: Report = group("Output")
    layout: PlacedTableLayout = group("Reading tables")


def made(run):
    return command(Options, "try", flags={"lakes": "--lake", "curved=False": "--flat"})(run)


def parsed(line):
    received = []
    CliRunner().invoke(made(received.append), line, catch_exceptions=False)
    return received[0]


def test_options_that_are_left_out_take_their_defaults():
    layout = PlacedTableLayout((), None, None, None, None, 0, None, None, (), "degrees")
    expected = Path("a"), None, 10, None, (), False, None, None, Report((), False), layout
    assert parsed("a") == Options(*expected)


def test_each_option_is_parsed_as_its_annotation_says():
    options = parsed("a b --max-rows 3 --noise AR1 --lake c --lake d --flat --no-tides -o e --json")
    expected = Path("a"), Path("b"), 3, "ar1", ("c", "d"), True, False, Path("e")
    assert options == Options(*expected, Report((), True), options.layout)
    assert parsed("a --tides").tides is True
    assert parsed("a --skip 2 --missing 9").layout.reading().skip == 2


@pytest.mark.parametrize("line", ["", "a --max-rows many", "a --noise pink"])
def test_what_the_annotation_rules_out_is_a_usage_error(line):
    assert CliRunner().invoke(made(print), line).exit_code == 2


@pytest.mark.parametrize(
    ("library", "printed"),
    [
        ("lower `max_rows`", "lower --max-rows"),
        ("use `noise='ar1'` or `max_rows=5`", "use --noise ar1 or --max-rows 5"),
        ("give `noise='ar1', sheet='2'`", "give --noise ar1 --sheet 2"),
        ("`flat=True`, `tides=False`, `curved=False`", "--flat, --no-tides, --flat"),
        ("give `lakes`, or `lakes=(1, 2.5)`", "give --lake, or --lake 1/2.5"),
        ("`sheet='True'`, `sheet='day 1'`", "--sheet True, --sheet 'day 1'"),
        ("`cells=3`, `flat=False` and `smooth dem`", "`cells=3`, `flat=False` and `smooth dem`"),
    ],
)
def test_errors_warnings_notes_summaries_and_json_name_flags(library, printed):
    def fail(_):
        raise InputError(library)

    def tell(options):
        with console.collected_warnings():
            warnings.warn(library, FitWarning, stacklevel=1)
        console.print_notes([library])
        if options.report.as_json:
            console.print_json({"notes": [library]}, {"label": library})
        else:
            console.print_summary(library)

    assert str(CliRunner().invoke(made(fail), "a").exception) == printed
    told = CliRunner().invoke(made(tell), "a")
    assert (told.stdout, told.stderr) == (f"{printed}\n", f"Warning: {printed}\n{printed}\n")
    summary = json.loads(CliRunner().invoke(made(tell), "a --json").stdout)
    assert (summary["notes"], summary["settings"]) == ([printed], {"label": library})


def test_help_lists_options_under_their_headings():
    text = CliRunner().invoke(made(print), "--help").stdout
    order = ["Options:", "--flat", "Output:", "--output", "--json", "Reading tables:", "--sheet"]
    assert sorted(order, key=text.index) == order
    assert text.count("OTHER") == 1  # an argument stands in the usage alone


def test_a_group_lists_whole_summaries_under_headings():
    summary = "Do " + "one thing after another, " * 6 + "and stop."
    commands = Group("all")
    commands.add_section("Late", [click.Command("zeta", help=f"{summary}\n\nThe details.")])
    commands.add_command(click.Command("alpha", help="Begin."))
    text = " ".join(CliRunner().invoke(commands, "--help").stdout.split())
    assert text.endswith(f"Late: zeta {summary} Commands: alpha Begin.")
