"""The checks and the parsing of flags that the commands have in common."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from smooth.errors import InputError
from smooth.io.files.atomic import require_writable

if TYPE_CHECKING:
    from smooth.cli.groups import Report
    from smooth.geometry.raster import Raster


def check_outputs(
    inputs: list[Path | None],
    grid: Path | None,
    table: Path | None,
    report: "Report",
    format: str | None = None,
    others: Sequence[Path | None] = (),
    figures: Sequence[Path | None] = (),
) -> None:
    if grid:
        from smooth.io.grids import grid_format

        grid_format(grid, format)
    if table:
        from smooth.io.tables.writing import require_table_path

        require_table_path(table)
    report.check_plots()
    for figure in filter(None, figures):
        from smooth.plot.figures import require_figure_path

        require_figure_path(figure)
    for path in filter(None, others):
        require_writable(path)
    written = [path.resolve() for path in (grid, table, *report.plots, *figures, *others) if path]
    inputs = [*inputs, *report.drawn_files]
    if len(set(written) - {path.resolve() for path in inputs if path}) < len(written):
        raise InputError("the input and each output must be different files")


def listed(paths: Sequence[Path]) -> str:
    return ", ".join(map(str, paths))


def read_region(text: str | None, dimensions: int = 2) -> tuple[float, ...] | None:
    if text is None:
        return None
    form = "four numbers, W/E/S/N" if dimensions == 2 else "two numbers, START/END"
    return read_numbers(text, 2 * dimensions, f"--region must be {form}")


def read_numbers(text: str, count: int, rule: str) -> tuple[float, ...]:
    with suppress(ValueError):
        if len(numbers := tuple(map(float, text.split("/")))) == count:
            return numbers
    raise InputError(f"{rule}, not {text!r}")


def grid_layout(raster: "Raster") -> dict[str, Any]:
    x, y, pixel, steps = raster.x, raster.y, raster.pixel, raster.steps()
    dx, dy = (pixel * step / 2 for step in steps)
    return {
        "region": [float(edge) for edge in (x[0] - dx, x[-1] + dx, y[0] - dy, y[-1] + dy)],
        "spacing": steps,
        "registration": "pixel" if pixel else "node",
        "nx": x.size,
        "ny": y.size,
    }


def layout_text(layout: dict[str, Any]) -> str:
    region = "/".join(f"{edge:.10g}" for edge in layout["region"])
    kind = "cells" if layout["registration"] == "pixel" else "nodes"
    return f"{layout['nx']} × {layout['ny']} {kind} over {region}"
