"""What the commands have in common."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from smooth.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

FILE = click.Path(path_type=Path)
OFFSETS = click.option(
    "--offsets",
    metavar="COL",
    multiple=True,
    help="A column of labels, each of which gets a level.",
)
OUTLIERS = click.option(
    "--outliers",
    type=float,
    default=0.0,
    metavar="SHARE",
    help="Reject gross errors, up to this share of the rows: at most 0.05.",
)


def check_outputs(
    inputs: list[Path | None], grid: Path | None, table: Path | None, figures: list[Path | None]
) -> None:
    from smooth.io.grids import require_grid_path
    from smooth.io.sheets import require_table_path

    if grid:
        require_grid_path(grid)
    if table:
        require_table_path(table)
    for figure in filter(None, figures):
        from smooth.plot.figures import require_figure_path

        require_figure_path(figure)
    written = [path.resolve() for path in (grid, table, *figures) if path]
    if len(set(written) - {path.resolve() for path in inputs if path}) < len(written):
        raise InputError("the input and each output must be different files")


def read_region(text: str | None) -> tuple[float, ...] | None:
    if text is None:
        return None
    try:
        west, east, south, north = map(float, text.split("/"))
    except ValueError:
        raise InputError(f"--region must be four numbers, W/E/S/N, not {text!r}") from None
    return west, east, south, north


def grid_layout(dataset: "xr.Dataset") -> dict[str, Any]:
    y, x = (dataset[name].to_numpy() for name in dataset["value"].dims)
    return {
        "region": [float(edge) for edge in (x[0], x[-1], y[0], y[-1])],
        "spacing": [float(axis[-1] - axis[0]) / (axis.size - 1) for axis in (x, y)],
        "nx": x.size,
        "ny": y.size,
    }


def layout_text(layout: dict[str, Any]) -> str:
    region = "/".join(f"{edge:.10g}" for edge in layout["region"])
    return f"{layout['nx']} × {layout['ny']} nodes over {region}"
