"""What the gravity and magnetic commands write and print, and the options that say so."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeVar

import click

from smooth.cli import console
from smooth.cli.command import flag
from smooth.cli.groups import GridFormat, Report
from smooth.cli.maps import MapReport
from smooth.cli.options import check_outputs, listed

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from smooth.fitting.result import Fit
    from smooth.geometry.crs import Frame
    from smooth.gravity import AnomalyTable, StationResults, StationTable, Survey
    from smooth.utils.arrays import Array, Mask

Result = TypeVar("Result")


class Inversion(Protocol):
    def table(self) -> "pd.DataFrame": ...

    def plot(self, path: Path) -> object: ...

    def summary(self) -> tuple[str, list[tuple[str, str]]]: ...


def stamped(result: Result) -> Result:
    """Add the command to the settings that the result's outputs record, or that its fit's do."""
    record: Any = result
    if hasattr(record, "fit"):
        return replace(record, fit=console.stamped(record.fit))
    return replace(record, settings={**record.settings, "command": console.command_line()})


@dataclass(frozen=True)
class StationOutput(Report):
    """The table of stations that one gravity command hands to the next."""

    output: Path | None = flag(
        "FILE", "The table to write, or station records if it ends in .sta.", None, "-o", "--output"
    )
    format: Literal["station"] | None = flag(None, "Write station records, whatever the suffix.")

    def check(self, inputs: list[Path | None]) -> None:
        """Refuse outputs that cannot be written, before any work is spent."""
        from smooth.gravity._stations.records import wants_records

        records = wants_records(self.output, self.format)
        table, other = (None, self.output) if records else (self.output, None)
        check_outputs(inputs, None, table, self, None, [other])

    def write(self, result: "Survey | StationResults") -> None:
        """Write the stations and the figure."""
        if self.output:
            result.write(self.output, self.format)
        self.draw(result.plot)

    def report(self, result: "StationResults", summary: dict[str, Any]) -> None:
        """Print the ranges of the results, or the JSON, which has every value if no file does."""
        stations, results = result.stations, result.results
        console.print_notes([console.column_note(stations.columns), *stations.notes])
        if not self.as_json:
            console.print_summary(repr(result))
            click.echo(f"Wrote {self.output}" if self.output else "Give -o FILE to write them.")
            return
        ranges = {name: [column.min(), column.max()] for name, column in results.items()}
        head = {"n_outliers": 0, "columns": stations.columns, "ranges": ranges, "key": result.key}
        values = {} if self.output else {"values": results.to_dict("list")}
        console.print_json(head | {"n_data": result.n_data} | summary | values, result.settings)


@dataclass(frozen=True)
class MappedStationOutput(MapReport, StationOutput):
    """The same, of a command whose figure is a map."""


@dataclass(frozen=True)
class InversionOutput(Report):
    """The table and the figure of an inversion."""

    table: Path | None = flag("FILE", "The input's rows to write, with the fit and its residuals.")

    def write(self, result: Inversion, rows: "StationTable | AnomalyTable") -> None:
        """Write the table, with the input's other columns, and the figure."""
        from smooth.io.tables.writing import write_table

        if self.table:
            write_table(rows.joined(result.table()), self.table)
        self.draw(result.plot, rows.source)

    def report(
        self,
        result: Inversion,
        rows: "StationTable | AnomalyTable",
        summary: dict[str, Any],
        settings: Mapping[str, Any],
        written: Sequence[Path | None],
    ) -> None:
        """Print the notes, and then the result's own summary or the JSON."""
        from smooth.io.tables.account import accounted
        from smooth.utils.text import summary_text

        console.print_notes([console.column_note(rows.columns), *rows.notes])
        if self.as_json:
            console.print_json(summary, settings)
            return
        title, facts = result.summary()
        left_out = accounted(summary["lines"], rows.source.unit)
        console.print_summary(summary_text(title, facts + left_out))
        if paths := [path for path in (*written, self.table) if path]:
            click.echo(f"Wrote {listed(paths)}")


@dataclass(frozen=True)
class MapOutput(MapReport, InversionOutput):
    """The outputs of an inversion whose main one is a grid, or by its suffix a table."""

    spacing: str | None = flag("S", "The distance between grid nodes: 500m, 2km, 0.01d or 30s.")
    format: GridFormat | None = flag(
        None, "The grid's format, if its suffix does not say: .nc, .tif, .asc, .dsaa or .xyz."
    )

    def is_table(self, path: Path | None) -> bool:
        """Say whether the main output is to be a table."""
        from smooth.io.tables.writing import is_table_path

        return bool(path and not self.format and is_table_path(path))

    def check(self, inputs: list[Path | None], path: Path | None, *more: Path | None) -> None:
        """Refuse outputs that cannot be written, before any work is spent."""
        grid, other = (None, path) if self.is_table(path) else (path, None)
        check_outputs(inputs, grid, self.table, self, self.format, [other, *more])

    def steps(self, path: Path, frame: "Frame") -> float | str | None:
        """Return the spacing for a grid that is to be written there."""
        from smooth.io.grids import spacing_for

        return spacing_for(path, self.format, self.spacing, frame)

    def write_nodes(self, grid: "xr.Dataset", frame: "Frame", name: str, path: Path) -> None:
        """Write a grid, or a table of its nodes in which the layer `value` has this name."""
        from smooth.io.grids import write_grid
        from smooth.io.tables.writing import write_table

        if not self.is_table(path):
            write_grid(grid, path, self.format)
            return
        layers = [layer for layer in grid.data_vars if grid[layer].ndim]
        nodes = grid.to_dataframe().reset_index()[[*frame.names, *layers]]
        nodes = nodes.rename(columns={"value": name})
        units = {key: grid[key].attrs.get("units") for key in (*frame.names, *layers)}
        units[name] = units.pop("value", None)
        nodes.attrs = grid.attrs | {"units": {key: unit for key, unit in units.items() if unit}}
        write_table(nodes, path)


@dataclass(frozen=True)
class SurfaceOutput(MapOutput):
    """The outputs of an inversion for a surface, which may be sampled anywhere."""

    registration: Literal["node", "pixel"] = flag(
        None,
        "Put nodes on the region's edges (the default), or at the centres of its cells.",
        "node",
    )


def fit_summary(
    fit: "Fit", rows: "StationTable | AnomalyTable", weights: "Array | None", missing: "Mask"
) -> dict[str, Any]:
    """Return the JSON's account of a fit, and of the input's lines that took no part in it."""
    from smooth.fitting.table_rows import account

    return console.describe(fit) | {"lines": account(rows.source, fit, weights, missing)}
