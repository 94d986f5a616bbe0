"""What `smooth density` and `smooth basement` have in common."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import click

from smooth import report
from smooth.arrays import Array, Mask
from smooth.bases.spline import Spline
from smooth.cli import console, options, rows
from smooth.gravity.basin_result import Basement
from smooth.gravity.density_result import Density
from smooth.io.account import accounted
from smooth.io.columns import find_column
from smooth.io.sheets import is_table_path, write_table
from smooth.io.table import Table


def wants_table(given: dict[str, Any]) -> bool:
    return bool(given["output"] and not given["format"] and is_table_path(given["output"]))


def check_outputs(inputs: list[Path | None], given: dict[str, Any], *more: Path | None) -> None:
    grid, other = (None, given["output"]) if wants_table(given) else (given["output"], None)
    figures = [given["plot"]]
    options.check_outputs(inputs, grid, given["table"], figures, given["format"], [other, *more])


def read_spline(given: dict[str, Any], dimensions: int = 2) -> Spline:
    budget = given["max_coefficients"]
    more = {} if budget is None else {"max_coefficients": budget}
    region = options.read_region(given["region"], dimensions)
    return Spline(given["knot_spacing"], region=region, margin=given.get("margin"), **more)


def read_weights(table: Table, name: str | None) -> Array | None:
    if name is None:
        return None
    return rows.checked_weights(table, table.numbers(find_column(table, name, "--weight")))


def write_rest(
    result: Basement | Density, table: Table, taken: Collection[int], given: dict[str, Any]
) -> None:
    if given["table"]:
        write_table(rows.with_columns(result.table(), table, taken), given["table"])
    if given["plot"]:
        result.plot(given["plot"])


def finish(
    result: Basement | Density,
    table: Table,
    weights: Array | None,
    missing: Mask,
    notes: list[str],
    summary: dict[str, Any],
    given: dict[str, Any],
) -> None:
    lines = rows.account(table, result.fit, weights, missing)
    for note in (console.column_note(summary["columns"]), *notes):
        click.echo(note, err=True)
    if given["as_json"]:
        more = {"converged": result.converged, "lines": lines}
        console.print_json(console.describe(result.fit) | more | summary, result.fit.settings)
        return
    title, pairs = result.summary()
    click.echo(report.text(title, pairs + accounted(lines, table.unit)))
    if written := [given[name] for name in ("output", "bouguer", "table") if given.get(name)]:
        click.echo(f"Wrote {options.listed(written)}")
