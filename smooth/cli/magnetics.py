"""`smooth magnetics`: from an aeromagnetic survey's records to the rock's magnetisation."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from smooth.cli import console, options
from smooth.cli.command import Command
from smooth.cli.options import FILE, stacked

_PLACES = stacked(
    options.POSITIONS,
    click.option("--crs", metavar="CRS", help="What the coordinates are."),
)
_HEIGHT = click.option("--height", metavar="COL", help="The column of the height above sea level.")
_VALUE = click.option("--value", metavar="COL", help="The column of the anomaly, in nT.")
_WEIGHT = click.option("--weight", metavar="COL", help="The column of weights: 1 / variance.")
_LINE = click.option(
    "--line",
    metavar="COL",
    multiple=True,
    help="The column of the flight lines. Repeat it if several together name a line.",
)
_GROUND = stacked(
    click.option(
        "--topography",
        "--dem",
        metavar="FILE|HEIGHT",
        help="The ground: a grid, one height, or under a profile a table.",
    ),
    click.option("--dem-crs", metavar="CRS", help="Of a DEM that states none."),
)
_CLEARANCE = click.option(
    "--clearance", type=float, metavar="M", help="With no DEM: how high above the ground it flew."
)
_FIELD = stacked(
    click.option("--inclination", type=float, metavar="DEG", help="The field's, positive down."),
    click.option("--declination", type=float, metavar="DEG", help="The field's, positive east."),
    click.option("--date", metavar="DATE", help="Or take both from the IGRF: 2007-11-01."),
    click.option(
        "--magnetization-inclination", type=float, metavar="DEG", help="If it is not the field's."
    ),
    click.option("--magnetization-declination", type=float, metavar="DEG", help="Likewise."),
)
_COLUMNS = stacked(
    click.option(
        "--bottom", type=float, default=-5000.0, metavar="M", help="The rock's bottom: -5000."
    ),
    click.option("--extend", default="10km", metavar="D", help="Stretch the edges outward: 10km."),
)
_TREND_AND_NOISE = stacked(
    click.option(
        "--trend",
        type=click.Choice(["constant", "linear", "none"]),
        default="constant",
        help="What else the anomaly holds. By default a constant.",
    ),
    click.option("--noise", type=float, metavar="NT", help="The least noise to believe."),
)
_TABLE = click.option("--table", type=FILE, metavar="FILE", help="The readings, with their fit.")


def _output(what: str) -> Callable[[Any], Any]:
    return click.option("-o", "--output", type=FILE, metavar="FILE", help=what)


@click.group()
def magnetics() -> None:
    """Reduce and level an aeromagnetic survey, and find the rock's magnetisation."""


@magnetics.command(cls=Command)
@click.argument("files", nargs=-1, required=True, type=FILE)
@click.option("--gps", type=FILE, metavar="FILE", multiple=True, help="Times and positions.")
@click.option("--base", type=FILE, metavar="FILE", multiple=True, help="Times and the field.")
@click.option("--clock", type=FILE, metavar="FILE", help="Pairs of magnetometer and GPS times.")
@click.option("--interval", metavar="T", help="Over which to average: 1s.")
@click.option("--value", metavar="COL", help="The column of the total field, in nT.")
@click.option("--second", metavar="COL", help="That of a second sensor, for the gradient.")
@click.option("--separation", type=float, metavar="M", help="How far it hangs below the first.")
@click.option(
    "--sensor-height",
    type=float,
    default=0.0,
    metavar="M",
    help="Of the first, above the GPS's antenna: -40 for a towed bird.",
)
@click.option("--base-value", metavar="COL", help="The base record's column of the field.")
@click.option(
    "--base-level", type=float, metavar="NT", help="Its quiet value. By default its median."
)
@click.option("--bridge", default="0", metavar="T", help="The longest gap to interpolate: 30s.")
@click.option("--igrf/--no-igrf", default=True, help="Subtract the main field, as by default.")
@_LINE
@_PLACES
@_HEIGHT
@options.TIMES
@click.option("--gps-timezone", metavar="TZ", help="If it differs from --timezone.")
@click.option("--base-timezone", metavar="TZ", help="If it differs from --timezone.")
@click.option("--date", metavar="DATE", help="Of times that are a clock alone, or seconds.")
@_output("The table to write: CSV, xlsx or Parquet.")
@options.RESULTS
@options.READING
def reduce(files: tuple[Path, ...], **given: Any) -> None:
    """Turn a magnetometer's readings into the total-field anomaly along the flight path.

    A FILE is a table of the time and the field, with the positions too if there is no --gps.

    \b
    smooth magnetics reduce mag.csv --gps gps.csv --base base.csv --clock clock.csv \\
        --interval 1s -o anomaly.csv --plot flight.png
    """
    inputs = [*files, *given["gps"], *given["base"], given["clock"]]
    with console.running(inputs) as (warnings, progress):
        progress("reading")
        from smooth.cli import flight_records

        options.check_outputs(inputs, None, given["output"], [given["plot"]])
        found, logs = flight_records.reduced(files, given, progress)
    flight_records.finish(found, logs, warnings, given)


@magnetics.command(cls=Command)
@click.argument("file", type=FILE)
@_LINE
@_PLACES
@_VALUE
@options.OUTLIERS
@options.INVERSION
@_output("A table of the levelled readings, or a grid of their surface.")
@click.option("--levels", type=FILE, metavar="FILE", help="A table of each line's level.")
@options.GRID_OUTPUT
@options.RESULTS
@options.READING
def level(file: Path, **given: Any) -> None:
    """Find a level for each flight line in FILE, together with the anomaly's surface.

    \b
    smooth magnetics level anomaly.csv -o levelled.csv --plot levels.png
    smooth magnetics level anomaly.csv --line line --line year -o anomaly.nc
    """
    _run("level", file, given)


@magnetics.command(cls=Command)
@click.argument("file", type=FILE)
@_GROUND
@_FIELD
@_COLUMNS
@_LINE
@_PLACES
@_HEIGHT
@_VALUE
@options.OUTLIERS
@options.INVERSION
@_output("A table of the readings less the terrain's part, or a grid of that.")
@options.GRID_OUTPUT
@options.RESULTS
@options.READING
def mean(file: Path, **given: Any) -> None:
    """Find the terrain's mean magnetisation, with its error, from the anomaly in FILE.

    \b
    smooth magnetics mean anomaly.csv --dem dem.nc --date 2007-11-01 --plot mean.png
    """
    _run("mean", file, given)


@magnetics.command("map", cls=Command)
@click.argument("file", type=FILE)
@_GROUND
@_CLEARANCE
@_FIELD
@click.option("--cell", metavar="D", help="A column's side: 500m. By default, what is resolved.")
@click.option("--max-columns", type=int, default=4000, metavar="N", help="The budget: 4000.")
@click.option("--region", metavar="W/E/S/N", help="Of the columns. Other readings are left out.")
@_COLUMNS
@_TREND_AND_NOISE
@click.option("--average/--no-average", default=True, help="Readings within half a column.")
@_LINE
@_PLACES
@_HEIGHT
@_VALUE
@_WEIGHT
@options.OUTLIERS
@_output("The magnetisation, its errors and the residual: a grid or a table.")
@click.option("--spacing", metavar="S", help="Between grid nodes. By default, one for each column.")
@_TABLE
@options.GRID_FORMAT
@options.RESULTS
@options.READING
def map_(file: Path, **given: Any) -> None:
    """Map the magnetisation of upright columns, with its error, from the anomaly in FILE.

    With --line, each flight line gets a level in the same solve.

    \b
    smooth magnetics map anomaly.csv --dem dem.nc --date 2007-11-01 -o rock.nc --plot rock.png
    smooth magnetics map anomaly.csv --clearance 80 --inclination -53 --declination 7 -o rock.nc
    """
    _run("columns", file, given)


@magnetics.command(cls=Command)
@click.argument("file", type=FILE)
@_GROUND
@_CLEARANCE
@_FIELD
@click.option("--azimuth", type=float, metavar="DEG", help="In which a profile's distance grows.")
@click.option("--ends", metavar="X/Y/X/Y", help="Take the readings along this line of a survey.")
@click.option("--width", metavar="D", help="Of that strip. By default twice the clearance.")
@click.option("--along", metavar="LABEL", help="Take the readings of this flight line.")
@click.option("--layers", type=int, metavar="N", help="How many: 3.")
@click.option("--magnetization", metavar="A/B/C", help="A first guess in A/m, from the top: 4/1/4.")
@click.option("--magnetization-error", metavar="A/B/C", help="How far that may be out.")
@click.option("--thickness", metavar="A/B", help="A first guess in metres, for all but the last.")
@click.option("--thickness-error", metavar="A/B", help="How far that may be out.")
@click.option(
    "--lowpass", metavar="D[/D]", help="The wavelengths to keep and to remove, or 'none'."
)
@click.option("--knot-spacing", metavar="K", help="Of the boundaries.")
@_TREND_AND_NOISE
@_LINE
@_PLACES
@_HEIGHT
@_VALUE
@_WEIGHT
@_output("The table of the boundaries and their errors.")
@_TABLE
@options.RESULTS
@options.READING
def section(file: Path, **given: Any) -> None:
    """Fit magnetised layers with smooth boundaries to the profile in FILE.

    FILE has a distance, or x and y, with the height and the anomaly.

    \b
    smooth magnetics section profile.csv --topography ground.csv --azimuth 0 \\
        --inclination 45.1 --declination -6 --magnetization 4/1/4 --thickness 300/1000 --plot s.png
    smooth magnetics section anomaly.csv --along 12 --dem dem.nc --date 2007-11-01 -o layers.csv
    """
    _run("section", file, given)


def _run(job: str, file: Path, given: dict[str, Any]) -> None:
    """Each job returns what prints its result, which must wait until its files are in place."""
    inputs = [file, Path(given["topography"]) if given.get("topography") else None]
    with console.running(inputs) as (warnings, progress):
        progress(f"reading {file.name}")
        from smooth.cli import inversions, magnetic_jobs

        inversions.check_outputs(inputs, {"format": None} | given, given.get("levels"))
        finish = getattr(magnetic_jobs, job)(file, given, warnings, progress)
    finish()
