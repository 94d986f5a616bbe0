"""`smooth magnetics map`: the magnetisation of upright columns."""

from dataclasses import asdict, dataclass
from pathlib import Path

from smooth.cli import console
from smooth.cli.command import argument, command, flag, group
from smooth.cli.field_groups import Weighting
from smooth.cli.field_output import MapOutput, fit_summary, stamped
from smooth.cli.groups import PlacedTableLayout
from smooth.cli.magnetics.groups import (
    FLAGS,
    Background,
    Directions,
    Extent,
    FlightColumns,
    GroundOrClearance,
)
from smooth.cli.options import read_region


@dataclass(frozen=True)
class Cells:
    cell: str | None = flag(
        "D", "The side of a column of rock, such as 500m. By default the least that is resolved."
    )
    max_columns: int = flag("N", "The most columns of rock to solve for. By default 4000.", 4000)
    region: str | None = flag("W/E/S/N", "The region to map. Readings beyond it are left out.")
    average: bool = flag(
        None,
        "Fit readings within half a column by their mean, as by default.",
        True,
        "--average/--no-average",
    )


@dataclass(frozen=True)
class Output(MapOutput):
    spacing: str | None = flag(
        "S", "The distance between grid nodes. By default there is one for each column of rock."
    )
    output: Path | None = flag(
        "FILE",
        "The magnetisation, its errors and the residual, as a grid or a table.",
        None,
        "-o",
        "--output",
    )


@dataclass(frozen=True)
class MapOptions:
    file: Path = argument()
    ground: GroundOrClearance = group("The rock")
    extent: Extent = group("The rock")
    directions: Directions = group("Directions")
    cells: Cells = group("Model")
    background: Background = group("Model")
    weighting: Weighting = group("Model")
    columns: FlightColumns = group("Columns of the table")
    results: Output = group("Output")
    layout: PlacedTableLayout = group("Reading tables")


@command(MapOptions, "map", FLAGS)
def magnetization_map(options: MapOptions) -> None:
    """Map the magnetisation of upright columns, with its error, from the anomaly in FILE.

    With --line, each flight line gets a level in the same solve.

    \b
    smooth magnetics map anomaly.csv --dem dem.nc --date 2007-11-01 -o rock.nc --plot rock.png
    smooth magnetics map anomaly.csv --clearance 80 --inclination -53 --declination 7 -o rock.nc
    """
    columns, cells, results = options.columns, options.cells, options.results
    inputs = [options.file, options.ground.file()]
    with console.running(inputs) as (warnings, progress):
        progress(f"reading {options.file.name}")
        from smooth import magnetics

        results.check(inputs, results.output)
        survey = columns.read(
            options.file, options.layout, weight=options.weighting.weight, height=columns.height
        )
        result = magnetics.magnetization_map(
            survey.coordinates,
            survey.values,
            options.ground.under(survey),
            **asdict(options.directions),
            clearance=options.ground.clearance,
            cell=cells.cell,
            region=read_region(cells.region),
            bottom=options.extent.bottom,
            extend=options.extent.extend,
            max_columns=cells.max_columns,
            lines=survey.lines,
            trend=options.background.regional(),
            average=cells.average,
            weights=survey.weights,
            noise=options.background.noise,
            outliers=options.weighting.outliers,
            crs=survey.crs,
            progress=progress,
        )
        result = stamped(result)
        if path := results.output:
            grid = result.grid(results.steps(path, result.fit.frame))
            results.write_nodes(grid, result.fit.frame, "magnetization", path)
        results.write(result, survey)

    names = ("mean", "mean_stderr", "misfit", "cell", "n_rows", "converged")
    summary = fit_summary(result.fit, survey, survey.weights, survey.missing)
    summary |= {name: getattr(result, name) for name in names}
    summary |= {"columns": survey.columns, "warnings": warnings}
    results.report(result, survey, summary, result.fit.settings, [results.output])
