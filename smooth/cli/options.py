"""What the commands have in common."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import fields
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from smooth.errors import InputError
from smooth.io.files.atomic import require_writable

if TYPE_CHECKING:
    from smooth.fitting.result import Fit
    from smooth.geometry.crs import Frame
    from smooth.geometry.raster import Raster
    from smooth.io.tables.table import Reading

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


def stacked(*flags: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda command: reduce(lambda done, flag: flag(done), reversed(flags), command)


POSITIONS = stacked(
    click.option(
        "--x", metavar="COL", help="The column of x, or of longitude: a name or a number."
    ),
    click.option("--y", metavar="COL", help="The column of y, or of latitude."),
)
TIMES = stacked(
    click.option(
        "--time", metavar="COL", help="The column of the time, or several with commas between."
    ),
    click.option(
        "--time-format", metavar="F", help="For dates without the year first: '%d/%m/%Y %H:%M'."
    ),
    click.option(
        "--timezone", metavar="TZ", help="Of times that state none: Asia/Tokyo. By default UTC."
    ),
)
RESULTS = stacked(
    click.option("--plot", type=FILE, metavar="FILE", help="The figure to draw: PNG, PDF or SVG."),
    click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON."),
)
INVERSION = stacked(
    click.option("--weight", metavar="COL", help="The column of weights: 1 / variance."),
    click.option("--region", metavar="W/E/S/N", help="What to use. By default, all the stations."),
    click.option("--knot-spacing", metavar="K", help="Between knots. By default ABIC picks it."),
    click.option(
        "--max-coefficients",
        type=int,
        metavar="N",
        help="The size budget when ABIC picks the knots.",
    ),
    click.option(
        "--spacing", metavar="S", help="Between grid nodes: 500, 500m, 2km, 0.01d or 30s."
    ),
    click.option("--table", type=FILE, metavar="FILE", help="The stations, with their results."),
)
SAVE = click.option("--save", type=FILE, metavar="FILE", help="Keep the fit, for `smooth predict`.")
GRID_FORMAT = click.option(
    "--format",
    type=click.Choice(["netcdf", "geotiff", "esri", "surfer", "xyz"], case_sensitive=False),
    help="Of the grid, if its suffix does not say: .nc, .tif, .asc, .dsaa or .xyz.",
)
GRID_OUTPUT = stacked(
    GRID_FORMAT,
    click.option(
        "--registration",
        type=click.Choice(["node", "pixel"]),
        help="Nodes on the region's edges, or at the centres of its cells.",
    ),
)
STATION_INPUT = stacked(
    POSITIONS,
    click.option("--crs", metavar="CRS", help="What the stations' coordinates are."),
    click.option("--height", metavar="COL", help="The column of the height above sea level."),
    click.option(
        "--type",
        metavar="TYPE|COL",
        help="land (the default), sea-surface, sea-floor or lake, or a column of those.",
    ),
)
SCHEDULER = click.option(
    "--scheduler", metavar="ADDRESS", help="Of a Dask cluster that is to share the work."
)
LONG_JOB = stacked(
    SCHEDULER,
    click.option(
        "--checkpoint",
        type=FILE,
        metavar="FOLDER",
        help="Keep finished parts here, and resume from them.",
    ),
)
TERRAIN = stacked(
    click.option(
        "--dem-crs", metavar="CRS", help="Of DEMs that state none. By default the stations'."
    ),
    click.option(
        "--lake", metavar="FILE=LEVEL", multiple=True, help="Polygons, and their water's height."
    ),
    click.option("--dry", type=FILE, metavar="FILE", help="Polygons of land below sea level."),
    click.option("--no-sea", is_flag=True, help="All ground below sea level is dry."),
    click.option("--radius", default="60km", metavar="D", help="How far to reach: 60km."),
    click.option(
        "--gaps",
        type=click.Choice(["empty", "partial"]),
        default="empty",
        help="Where a DEM ends or has holes: give no value (the default), or sum what there is.",
    ),
    click.option(
        "--near",
        type=click.Choice(["triangles", "prisms"]),
        default="triangles",
        help="Follow the slopes round a station (the default), or take every cell as flat.",
    ),
    click.option("--flat", is_flag=True, help="Leave out the Earth's curvature."),
)
STATION_OUTPUT = stacked(
    click.option(
        "-o",
        "--output",
        type=FILE,
        metavar="FILE",
        help="The table to write, or station records: .sta",
    ),
    click.option(
        "--format",
        type=click.Choice(["station"]),
        help="Write station records, whatever the suffix.",
    ),
)
TABLE_READING = stacked(
    click.option(
        "--missing", metavar="CODE", multiple=True, help="What stands for no value: -9999."
    ),
    click.option(
        "--encoding", metavar="NAME", help="Of text that is not UTF-8: shift-jis, cp1252."
    ),
    click.option("--delimiter", metavar="SIGN", help="Between fields: a sign, 'tab' or 'space'."),
    click.option("--decimal", metavar="MARK", help="'.' or ','. The other then groups thousands."),
    click.option(
        "--header", type=int, metavar="LINE", help="The line of the names, or 0 for none."
    ),
    click.option("--skip", type=int, default=0, metavar="N", help="Lines to pass over at the top."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook, or the file in a zip."),
)
READING = stacked(
    click.option(
        "--angles",
        type=click.Choice(["degrees", "ddmm", "ddmmss"], case_sensitive=False),
        default="degrees",
        help="How longitude and latitude are packed: 32.462, 3227.72 or 322743.2.",
    ),
    TABLE_READING,
)


def read_density(text: str, flag: str, notes: list[str], least: float = 10) -> float:
    """Return kg/m³. A number smaller than `least` is in g/cm³."""
    try:
        density = float(text.replace("−", "-"))
    except ValueError:
        raise InputError(f"{flag} must be a number, in kg/m³ or g/cm³, not {text!r}") from None
    if 0 < abs(density) < least:
        notes.append(f"Read {flag} {text} as g/cm³: {1000 * density:g} kg/m³.")
        return 1000 * density
    notes.append(f"Read {flag} as {density:g} kg/m³.")
    return density


def reading(given: dict[str, Any]) -> "Reading":
    from smooth.io.tables.table import Reading

    return Reading(**{own.name: given[own.name] for own in fields(Reading) if own.name in given})


def terrain_files(given: dict[str, Any]) -> list[Path | None]:
    shores = [Path(item.rpartition("=")[0] or item) for item in given["lake"]]
    return [given["dry"], *given["dem"], *shores]


def check_outputs(
    inputs: list[Path | None],
    grid: Path | None,
    table: Path | None,
    figures: list[Path | None],
    format: str | None = None,
    others: Sequence[Path | None] = (),
) -> None:
    if grid:
        from smooth.io.grids import grid_format

        grid_format(grid, format)
    if table:
        from smooth.io.tables.writing import require_table_path

        require_table_path(table)
    for figure in filter(None, figures):
        from smooth.plot.figures import require_figure_path

        require_figure_path(figure)
    for path in filter(None, others):
        require_writable(path)
    written = [path.resolve() for path in (grid, table, *figures, *others) if path]
    if len(set(written) - {path.resolve() for path in inputs if path}) < len(written):
        raise InputError("the input and each output must be different files")


def grid_spacing(given: dict[str, Any], frame: "Frame") -> Any:
    """An ESRI grid has square cells, so on longitude and latitude both steps are the northward."""
    from smooth.geometry.crs import GeographicFrame

    esri = given["format"] == "esri" or str(given["output"]).lower().endswith(".asc")
    if esri and given["spacing"] and isinstance(frame, GeographicFrame):
        return f"{frame.steps(given['spacing'], '--spacing')[1]:.6g}d"
    return given["spacing"]


def grid_settings(
    fit: "Fit", given: dict[str, Any], region: Any = None
) -> tuple[Any, Any, bool, str]:
    """Return the spacing, the region, the choice of derivatives and the registration."""
    spacing = grid_spacing(given, fit.frame)
    return spacing, region, given["derivatives"], given["registration"] or "node"


def listed(paths: Sequence[Path]) -> str:
    return ", ".join(map(str, paths))


def read_region(text: str | None, dimensions: int = 2) -> tuple[float, ...] | None:
    if text is None:
        return None
    form = "four numbers, W/E/S/N" if dimensions == 2 else "two numbers, START/END"
    return read_numbers(text, 2 * dimensions, f"--region must be {form}")


def read_numbers(text: str, count: int, rule: str) -> tuple[float, ...]:
    with suppress(ValueError):
        if len(found := tuple(map(float, text.split("/")))) == count:
            return found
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
