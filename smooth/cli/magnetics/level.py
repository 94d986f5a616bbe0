"""`smooth magnetics level`: a level for each flight line."""

from dataclasses import dataclass, replace
from pathlib import Path

from smooth.cli import console
from smooth.cli.command import argument, command, flag, group
from smooth.cli.field_groups import Knots, Weighting
from smooth.cli.field_output import SurfaceOutput, fit_summary, stamped
from smooth.cli.groups import PlacedTableLayout
from smooth.cli.magnetics.groups import FLAGS, FlightColumns, write_anomaly


@dataclass(frozen=True)
class Output(SurfaceOutput):
    output: Path | None = flag(
        "FILE",
        "A table of the levelled readings, or a grid of their surface.",
        None,
        "-o",
        "--output",
    )
    levels: Path | None = flag("FILE", "The table to write, of each line's level and drift.")
    crossings: Path | None = flag("FILE", "The table to write, of the miss at each crossing.")


@dataclass(frozen=True)
class LevelOptions:
    file: Path = argument()
    no_drift: bool = flag(None, "Give each line one level, with no drift along it.", False)
    columns: FlightColumns = group("Columns")
    knots: Knots = group("The anomaly's surface")
    weighting: Weighting = group("The anomaly's surface")
    results: Output = group("Output")
    layout: PlacedTableLayout = group("Reading tables")


@command(LevelOptions, flags=FLAGS)
def level(options: LevelOptions) -> None:
    """Find a level and a drift for each flight line in FILE, from the misses at crossings.

    Lines that cross no other are levelled to their neighbours. The misses are printed as they were
    before and after.

    \b
    smooth magnetics level anomaly.csv -o levelled.csv --plot levels.png
    smooth magnetics level anomaly.csv --line line --line year -o anomaly.nc
    """
    file, results, weighting = options.file, options.results, options.weighting
    with console.running([file]) as (warnings, progress):
        progress(f"reading {file.name}")
        from smooth import magnetics
        from smooth.io.tables.writing import require_table_path, write_table
        from smooth.utils.provenance import record

        results.check([file], results.output, results.levels, results.crossings)
        for output in filter(None, (results.levels, results.crossings)):
            require_table_path(output)
        survey = options.columns.read(
            file,
            options.layout,
            weight=weighting.weight,
            height=options.columns.height,
            needs_height=False,
            needs_lines=True,
        )
        assert survey.lines is not None
        result = magnetics.level(
            survey.coordinates,
            survey.values,
            survey.lines,
            basis=options.knots.spline(),
            weights=survey.weights,
            outliers=weighting.outliers,
            drift=not options.no_drift,
            crs=survey.crs,
            progress=progress,
        )
        result = stamped(result)
        if results.output:
            write_anomaly(result, survey, results, results.output)
        for path, table in ((results.levels, result.lines), (results.crossings, result.crossings)):
            if path:
                table.attrs.update(record(result.settings).items())
                write_table(table, path)
        results.write(result, survey)

    summary = fit_summary(
        result.fit, survey, survey.weights, replace(survey, height=None).missing
    ) | {
        "levels": result.lines.to_dict("records"),
        "n_crossings": len(result.crossings),
        "misses": result.misses,
        "columns": survey.columns,
        "warnings": warnings,
    }
    results.report(
        result,
        survey,
        summary,
        result.fit.settings,
        [results.output, results.levels, results.crossings],
    )
