"""`smooth grid`: stations to a grid and a map."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from smooth.cli import console
from smooth.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

    from smooth.cli.stations import Stations
    from smooth.frames import Frame

_FILE = click.Path(path_type=Path)


@click.command()
@click.argument("file", type=_FILE)
@click.option("--x", metavar="COL", help="The column of x, or of longitude: a name or a number.")
@click.option("--y", metavar="COL", help="The column of y, or of latitude.")
@click.option("--value", metavar="COL", help="The column to fit.")
@click.option("--term", metavar="COL", multiple=True, help="A column whose coefficient is fitted.")
@click.option("--weight", metavar="COL", help="The column of weights: 1 / variance.")
@click.option("--crs", metavar="CRS", help="What the coordinates are, such as EPSG:32652.")
@click.option("--spacing", metavar="S", help="Between grid nodes: 500, 500m, 2km, 0.01d or 30s.")
@click.option("--knot-spacing", metavar="K", help="Between knots. By default ABIC picks it.")
@click.option("--region", metavar="W/E/S/N", help="What to fit and grid. By default, the data.")
@click.option(
    "--domain",
    type=click.Choice(["data", "all"]),
    default="data",
    help="Give values only near the data (the default), or in all of the region.",
)
@click.option("--margin", metavar="D", help="How far beyond the data to give values.")
@click.option(
    "--max-coefficients", type=int, metavar="N", help="The size budget when ABIC picks the knots."
)
@click.option(
    "--solver",
    default="auto",
    metavar="NAME",
    help="auto (the default), banded, sparse, iccg, cholmod, dense or qr.",
)
@click.option("--derivatives", is_flag=True, help="Add slope and curvature layers to the grid.")
@click.option("-o", "--output", type=_FILE, metavar="FILE", help="The netCDF grid to write.")
@click.option("--plot", type=_FILE, metavar="FILE", help="The map to draw: PNG, PDF or SVG.")
@click.option("--plot-abic", type=_FILE, metavar="FILE", help="A plot of ABIC over both weights.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
def grid(file: Path, **given: Any) -> None:
    """Fit a smooth surface to the stations in FILE, and grid it with its errors.

    FILE is a table of text. Columns with usual names (x, easting, longitude, value,
    anomaly and the like) are found by themselves.

    \b
    smooth example -o stations.csv
    smooth grid stations.csv --term density -o grid.nc --plot map.png
    """
    with console.collected_warnings() as warnings, console.progress() as progress:
        progress(f"reading {file.name}")
        from smooth import Spline, fit, report
        from smooth.cli.stations import read_stations
        from smooth.io.grids import write_grid

        _check_outputs(file, given["output"], [given["plot"], given["plot_abic"]])
        budget = given["max_coefficients"]
        basis = Spline(
            given["knot_spacing"],
            region=_read_region(given["region"]),
            domain=given["domain"],
            margin=given["margin"],
            **({} if budget is None else {"max_coefficients": budget}),
        )
        flags = ("x", "y", "value", "term", "weight", "crs")
        stations = read_stations(file, *(given[flag] for flag in flags))
        if given["spacing"] is not None:
            _check_spacing(stations, given["spacing"], basis.region)
        result = fit(
            stations.coordinates,
            stations.values,
            basis,
            stations.terms,
            stations.weights,
            solver=given["solver"],
            crs=stations.crs,
            progress=progress,
        )
        label, layout = stations.columns["value"], None
        if given["output"]:
            progress(f"writing {given['output'].name}")
            dataset = result.grid(given["spacing"], derivatives=given["derivatives"])
            dataset["value"].attrs["long_name"] = f"smooth part of {label}"
            write_grid(dataset, given["output"])
            layout = _layout(dataset, result.frame)
        if given["plot"]:
            progress(f"drawing {given['plot'].name}")
            result.plot(
                given["plot"], label=" − ".join([label, *(f"{n} term" for n in result.terms)])
            )
        if given["plot_abic"]:
            progress(f"drawing {given['plot_abic'].name}")
            result.plot_abic(given["plot_abic"])

    for note in _how_it_was_read(stations, result.frame, given):
        click.echo(note, err=True)
    if given["as_json"]:
        more = {"columns": stations.columns, "crs": stations.crs, "grid": layout}
        click.echo(json.dumps({**console.describe(result), **more, "warnings": warnings}, indent=2))
        return
    click.echo(report.summary(result))
    if layout:
        region = "/".join(f"{edge:.10g}" for edge in layout["region"])
        click.echo(f"Wrote {given['output']}: {layout['nx']} × {layout['ny']} nodes over {region}")


def _check_outputs(source: Path, output: Path | None, figures: list[Path | None]) -> None:
    from smooth.io.grids import require_grid_path

    if output:
        require_grid_path(output)
    for figure in filter(None, figures):
        from smooth.plot.figures import require_figure_path

        require_figure_path(figure)
    paths = [path.resolve() for path in (source, output, *figures) if path]
    if len(set(paths)) < len(paths):
        raise InputError("the input and each output must be different files")


def _read_region(text: str | None) -> tuple[float, ...] | None:
    if text is None:
        return None
    try:
        west, east, south, north = map(float, text.split("/"))
    except ValueError:
        raise InputError(f"--region must be four numbers, W/E/S/N, not {text!r}") from None
    return west, east, south, north


def _check_spacing(stations: "Stations", spacing: str, region: Any) -> None:
    """Refuse a grid that cannot be made before the fit, and not after it."""
    import numpy as np

    from smooth import nodes
    from smooth.arrays import bounds_of
    from smooth.frames import choose_frame

    frame = choose_frame(list(stations.coordinates), stations.crs)
    steps, (x, y) = frame.steps(spacing, "--spacing"), stations.coordinates
    known = np.isfinite(x + y + stations.values)
    if region is not None:
        nodes.require_sensible(frame.read_region(region), steps)
    elif known.any() and np.ptp(x[known]) + np.ptp(y[known]) > 0:
        nodes.require_sensible(bounds_of(frame.unwrap((x[known], y[known]))), steps)


def _layout(dataset: "xr.Dataset", frame: "Frame") -> dict[str, Any]:
    x, y = (dataset[name].to_numpy() for name in frame.names)
    return {
        "region": [float(edge) for edge in (x[0], x[-1], y[0], y[-1])],
        "spacing": [float(axis[-1] - axis[0]) / (axis.size - 1) for axis in (x, y)],
        "nx": x.size,
        "ny": y.size,
    }


def _how_it_was_read(stations: "Stations", frame: "Frame", given: dict[str, Any]) -> list[str]:
    from smooth.frames import GeographicFrame

    notes = ["Columns: " + ", ".join(f"{k} is {name!r}" for k, name in stations.columns.items())]
    if stations.crs != given["crs"]:
        notes.append(f"Took longitude and latitude as {stations.crs}; --crs changes that.")
    for flag in ("spacing", "knot_spacing", "margin"):
        if given[flag] is not None and isinstance(frame, GeographicFrame):
            length = frame.length(given[flag], flag, allow_zero=True)
            notes.append(f"Read --{flag.replace('_', '-')} as {length.size:g} {length.unit}.")
    if lines := stations.missing_lines:
        more = " and more" * (len(lines) > 10)
        notes.append(f"Lines with a missing value: {', '.join(map(str, lines[:10]))}{more}.")
    return notes
