"""`smooth magnetics level`: a level for each flight line."""

from dataclasses import dataclass
from pathlib import Path

from smooth.cli import console
from smooth.cli.command import argument, command, flag, group
from smooth.cli.field_groups import Knots, Weighting
from smooth.cli.field_output import SurfaceOutput, fit_summary, stamped
from smooth.cli.groups import PlacedTableLayout
from smooth.cli.magnetics.groups import FLAGS, AnomalyColumns, write_anomaly


@dataclass(frozen=True)
class Output(SurfaceOutput):
    output: Path | None = flag(
        "FILE",
        "A table of the levelled readings, or a grid of their surface.",
        None,
        "-o",
        "--output",
    )
    levels: Path | None = flag("FILE", "The table to write, of each line's level.")


@dataclass(frozen=True)
class LevelOptions:
    file: Path = argument()
    columns: AnomalyColumns = group("Columns")
    knots: Knots = group("The anomaly's surface")
    weighting: Weighting = group("The anomaly's surface")
    results: Output = group("Output")
    layout: PlacedTableLayout = group("Reading tables")


@command(LevelOptions, flags=FLAGS)
def level(options: LevelOptions) -> None:
    """Find a level for each flight line in FILE, together with the anomaly's surface.

    \b
    smooth magnetics level anomaly.csv -o levelled.csv --plot levels.png
    smooth magnetics level anomaly.csv --line line --line year -o anomaly.nc
    """
    file, results, weighting = options.file, options.results, options.weighting
    with console.running([file]) as (warnings, progress):
        progress(f"reading {file.name}")
        from smooth import magnetics
        from smooth.io.tables.writing import require_table_path, write_table

        results.check([file], results.output, results.levels)
        if results.levels:
            require_table_path(results.levels)
        survey = options.columns.read(
            file, options.layout, weight=weighting.weight, height=False, needs_lines=True
        )
        assert survey.lines is not None
        result = magnetics.level(
            survey.positions,
            survey.values,
            survey.lines,
            basis=options.knots.spline(),
            weights=survey.weights,
            outliers=weighting.outliers,
            crs=survey.crs,
            progress=progress,
        )
        result = stamped(result)
        if results.output:
            write_anomaly(result, survey, results, results.output)
        if results.levels:
            result.lines.attrs = {**result.table().attrs, **result.lines.attrs}
            write_table(result.lines, results.levels)
        results.write(result, survey)

    summary = fit_summary(result.fit, survey, survey.weights, survey.missing) | {
        "levels": result.lines.to_dict("records"),
        "columns": survey.columns,
        "warnings": warnings,
    }
    results.report(result, survey, summary, result.fit.settings, [results.output, results.levels])
