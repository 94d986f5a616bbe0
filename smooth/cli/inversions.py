"""What `smooth density`, `basement` and `magnetics` have in common."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import click
import pandas as pd

from smooth.bases.spline.basis import Spline
from smooth.cli import console, options
from smooth.fitting import table_rows
from smooth.fitting.result import Fit
from smooth.io.columns import rows
from smooth.io.columns.finding import find_column
from smooth.io.grids import write_grid
from smooth.io.tables.account import accounted
from smooth.io.tables.table import Table
from smooth.io.tables.writing import is_table_path, write_table
from smooth.utils.arrays import Array, Mask
from smooth.utils.text import summary_text

if TYPE_CHECKING:
    import xarray as xr


class Result(Protocol):
    def table(self) -> pd.DataFrame: ...

    def plot(self, path: Path) -> Any: ...

    def summary(self) -> tuple[str, list[tuple[str, str]]]: ...


class Fitted(Result, Protocol):
    @property
    def fit(self) -> Fit: ...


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


def write_nodes(grid: "xr.Dataset", axes: Sequence[str], name: str, given: dict[str, Any]) -> None:
    """Write the output as a grid, or as a table of its nodes in which `value` has this name."""
    if not wants_table(given):
        write_grid(grid, given["output"], given["format"])
        return
    layers = [own for own in grid.data_vars if grid[own].ndim]
    table = grid.to_dataframe().reset_index()[[*axes, *layers]].rename(columns={"value": name})
    table.attrs = grid.attrs
    write_table(table, given["output"])


def write_rest(result: Result, table: Table, taken: Collection[int], given: dict[str, Any]) -> None:
    if given["table"]:
        write_table(rows.with_columns(result.table(), table, taken), given["table"])
    if given["plot"]:
        result.plot(given["plot"])


def finish(
    result: Fitted,
    table: Table,
    weights: Array | None,
    missing: Mask,
    notes: list[str],
    summary: dict[str, Any],
    given: dict[str, Any],
) -> None:
    fit = result.fit
    more = {"lines": table_rows.account(table, fit, weights, missing)}
    tell(result, table, notes, console.describe(fit) | more | summary, fit.settings, given)


def tell(
    result: Result,
    table: Table,
    notes: list[str],
    summary: dict[str, Any],
    settings: Mapping[str, Any],
    given: dict[str, Any],
) -> None:
    for note in (console.column_note(summary["columns"]), *notes):
        click.echo(note, err=True)
    if given["as_json"]:
        console.print_json(summary, settings)
        return
    title, pairs = result.summary()
    click.echo(summary_text(title, pairs + accounted(summary["lines"], table.unit)))
    outputs = ("output", "bouguer", "levels", "table")
    if written := [given[name] for name in outputs if given.get(name)]:
        click.echo(f"Wrote {options.listed(written)}")
