"""`smooth magnetics section`: magnetised layers under a profile."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal

from smooth.cli import console
from smooth.cli.command import argument, command, flag, group
from smooth.cli.field_output import InversionOutput, stamped
from smooth.cli.groups import PlacedTableLayout
from smooth.cli.magnetics.groups import (
    FLAGS,
    Background,
    Directions,
    FlightColumns,
    GroundOrClearance,
)
from smooth.cli.options import check_outputs, read_numbers
from smooth.errors import InputError


@dataclass(frozen=True)
class Profile:
    azimuth: float | None = flag("DEG", "The direction in which a profile's distance grows.")
    along: str | None = flag("LABEL", "Take the readings of this flight line from a survey.")
    ends: str | None = flag("X/Y/X/Y", "Take the readings in a strip between these two places.")
    width: str | None = flag("D", "The width of that strip. By default twice the clearance.")
    lowpass: str | None = flag(
        "D[/D]", "The shortest wavelength to keep and the longest to remove, or 'none'."
    )

    def line(self) -> list[tuple[float, ...]] | None:
        """Return the two ends."""
        if not self.ends:
            return None
        numbers = read_numbers(self.ends, 4, "--ends must be X/Y/X/Y")
        return [numbers[:2], numbers[2:]]

    def wavelengths(self) -> list[str] | Literal[False] | None:
        """Return the low-pass: None for the usual one, and False for none."""
        if not self.lowpass:
            return None
        return self.lowpass.lower() != "none" and self.lowpass.split("/")


@dataclass(frozen=True)
class Layers:
    layers: int | None = flag("N", "The number of layers. By default 3.")
    magnetization: str | None = flag(
        "A/B/C", "A first guess of each layer's magnetisation in A/m, from the top: 4/1/4."
    )
    magnetization_error: str | None = flag("A/B/C", "How far each of those may be out.")
    thickness: str | None = flag(
        "A/B", "A first guess of each layer's thickness in metres, but for the last."
    )
    thickness_error: str | None = flag("A/B", "How far each of those may be out.")
    knot_spacing: str | None = flag("K", "The distance between the knots of the boundaries.")


@dataclass(frozen=True)
class Columns(FlightColumns):
    weight: str | None = flag("COL", "The column of weights, proportional to 1 / variance.")


@dataclass(frozen=True)
class Output(InversionOutput):
    output: Path | None = flag(
        "FILE", "The table to write, of the boundaries and their errors.", None, "-o", "--output"
    )


@dataclass(frozen=True)
class SectionOptions:
    file: Path = argument()
    profile: Profile = group("The profile")
    ground: GroundOrClearance = group("The ground")
    directions: Directions = group("Directions")
    model: Layers = group("Model")
    background: Background = group("Model")
    columns: Columns = group("Columns")
    results: Output = group("Output")
    layout: PlacedTableLayout = group("Reading tables")


@command(SectionOptions, flags=FLAGS | {"line": "--ends", "label": "--along"})
def section(options: SectionOptions) -> None:
    """Fit magnetised layers with smooth boundaries to the profile in FILE.

    FILE has a distance, or x and y, with the height and the anomaly.

    \b
    smooth magnetics section profile.csv --topography ground.csv --azimuth 0 \\
        --inclination 45.1 --declination -6 --magnetization 4/1/4 --thickness 300/1000 --plot s.png
    smooth magnetics section anomaly.csv --along 12 --dem dem.nc --date 2007-11-01 -o layers.csv
    """
    profile, model, columns = options.profile, options.model, options.columns
    inputs, results = [options.file, options.ground.file()], options.results
    with console.running(inputs) as (warnings, progress):
        progress(f"reading {options.file.name}")
        from smooth import magnetics
        from smooth.io.tables.writing import require_table_path, write_table

        check_outputs(inputs, None, results.table, results, None, [results.output])
        if results.output:
            require_table_path(results.output)
        if columns.line and profile.along is None:
            raise InputError("--line names the column of the flight lines. Pick one with --along")
        survey = columns.read(
            options.file,
            options.layout,
            weight=columns.weight,
            height=columns.height,
            needs_lines=profile.along is not None,
            profile=None if profile.azimuth is None else True,
        )
        result = magnetics.section(
            survey.coordinates,
            survey.values,
            options.ground.under(survey),
            **asdict(options.directions),
            azimuth=profile.azimuth,
            line=profile.line(),
            width=profile.width,
            clearance=options.ground.clearance,
            layers=model.layers,
            magnetization=_numbers(model.magnetization, "--magnetization"),
            magnetization_error=_numbers(model.magnetization_error, "--magnetization-error"),
            thickness=_numbers(model.thickness, "--thickness"),
            thickness_error=_numbers(model.thickness_error, "--thickness-error"),
            lowpass=profile.wavelengths(),
            knot_spacing=model.knot_spacing,
            trend=options.background.regional(),
            weights=survey.weights if profile.along is None else survey.along(profile.along),
            noise=options.background.noise,
            crs=survey.crs,
            progress=progress,
        )
        result = stamped(result)
        if results.output:
            write_table(result.boundaries(), results.output)
        results.write(result, survey)

    names = ("abic", "omega", "sigma", "edf", "n_data", "misfit", "converged")
    summary = {name: getattr(result, name) for name in names} | {
        "n_outliers": 0,
        "layers": result.layers.reset_index().to_dict("records"),
        "correlation": result.correlation.to_dict(),
        "azimuth": result.profile.azimuth,
        "columns": survey.columns,
        "warnings": warnings,
        "lines": survey.source.account(survey.missing),
    }
    results.report(result, survey, summary, result.settings, [results.output])


def _numbers(text: str | None, name: str) -> tuple[float, ...] | None:
    if not text:
        return None
    return read_numbers(text, text.count("/") + 1, f"{name} must be numbers with / between")
