"""`smooth magnetics mean`: one magnetisation for all the terrain."""

from dataclasses import asdict, dataclass
from pathlib import Path

from smooth.cli import console
from smooth.cli.command import argument, command, flag, group
from smooth.cli.field_groups import Knots, Weighting
from smooth.cli.field_output import SurfaceOutput, fit_summary, stamped
from smooth.cli.groups import PlacedTableLayout
from smooth.cli.magnetics.groups import (
    FLAGS,
    Directions,
    Extent,
    FlightColumns,
    Ground,
    write_anomaly,
)


@dataclass(frozen=True)
class Output(SurfaceOutput):
    output: Path | None = flag(
        "FILE",
        "A table of the readings less the terrain's part, or a grid of that.",
        None,
        "-o",
        "--output",
    )


@dataclass(frozen=True)
class MeanOptions:
    file: Path = argument()
    ground: Ground = group("The rock")
    extent: Extent = group("The rock")
    directions: Directions = group("Directions")
    columns: FlightColumns = group("Columns")
    knots: Knots = group("The surface of deeper sources")
    weighting: Weighting = group("The surface of deeper sources")
    results: Output = group("Output")
    layout: PlacedTableLayout = group("Reading tables")


@command(MeanOptions, flags=FLAGS)
def mean(options: MeanOptions) -> None:
    """Find the terrain's mean magnetisation, with its error, from the anomaly in FILE.

    \b
    smooth magnetics mean anomaly.csv --dem dem.nc --date 2007-11-01 --plot mean.png
    """
    columns, results, weighting = options.columns, options.results, options.weighting
    inputs = [options.file, options.ground.file()]
    with console.running(inputs) as (warnings, progress):
        progress(f"reading {options.file.name}")
        from smooth import magnetics

        results.check(inputs, results.output)
        survey = columns.read(
            options.file, options.layout, weight=weighting.weight, height=columns.height
        )
        result = magnetics.mean_magnetization(
            survey.coordinates,
            survey.values,
            options.ground.under(survey),
            **asdict(options.directions),
            bottom=options.extent.bottom,
            extend=options.extent.extend,
            lines=survey.lines,
            basis=options.knots.spline(),
            weights=survey.weights,
            outliers=weighting.outliers,
            crs=survey.crs,
            progress=progress,
        )
        result = stamped(result)
        if results.output:
            write_anomaly(result, survey, results, results.output)
        results.write(result, survey)

    names = ("value", "stderr", "regression", "correlation")
    summary = fit_summary(result.fit, survey, survey.weights, survey.missing) | {
        "magnetization": {name: getattr(result, name) for name in names},
        "columns": survey.columns,
        "warnings": warnings,
    }
    results.report(result, survey, summary, result.fit.settings, [results.output])
