"""`smooth basement`: the depth of a basin, from its anomaly."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from smooth.cli import console
from smooth.cli.command import argument, command, flag, group
from smooth.cli.field_groups import Knots, Places, Weighting, read_density
from smooth.cli.field_output import SurfaceOutput, fit_summary, stamped
from smooth.cli.groups import PlacedTableLayout
from smooth.errors import InputError

if TYPE_CHECKING:
    from smooth.gravity import AnomalyTable, Exponential, Hyperbolic


@dataclass(frozen=True)
class Contrast:
    contrast: str = flag(
        "D",
        "The fill's density less the basement's, at the surface: -450 kg/m³, or -0.45 g/cm³.",
        required=True,
    )
    decay: float | None = flag("PER_KM", "Let the contrast fall as exp(−decay · depth).")
    deep_contrast: str | None = flag("D", "The contrast to which --decay tends. By default 0.")
    beta: str | None = flag("LENGTH", "Let the contrast fall as β² / (β + depth)², with β as 3km.")

    def law(self, notes: list[str]) -> "float | Exponential | Hyperbolic":
        """Return the contrast as `basement` takes it."""
        from smooth.geometry.crs import Frame
        from smooth.gravity import Exponential, Hyperbolic

        surface = read_density(self.contrast, "--contrast", notes)
        if self.beta and self.decay is not None:
            raise InputError("give --decay or --beta, not both")
        if self.deep_contrast and self.decay is None:
            raise InputError("--deep-contrast needs --decay")
        if self.beta:
            return Hyperbolic(surface, Frame(1).distance(self.beta, "--beta"))
        if self.decay is None:
            return surface
        if not 0.005 <= self.decay < 50:
            raise InputError(f"--decay is for each km, such as 0.4, and found {self.decay:g}")
        deep = self.deep_contrast
        limit = read_density(deep, "--deep-contrast", notes) if deep else 0.0
        return Exponential(surface, self.decay / 1000, limit)


@dataclass(frozen=True)
class Columns(Places):
    profile: bool = flag(None, "Take x as the distance across a long basin, with no y.", False)
    value: str | None = flag("COL", "The column or the layer of the anomaly, in mGal.")
    height: str | None = flag("COL", "The column of the stations' heights, if there is one.")


@dataclass(frozen=True)
class Model(Weighting, Knots):
    margin: str | None = flag("D", "How far beyond the stations the depth may vary.")
    noise: float | None = flag(
        "MGAL", "The least noise to believe. Give it for a gridded or digitised anomaly."
    )
    trend: Literal["constant", "linear"] | None = flag(
        None, "Find a regional field too. It needs wells or outcrops."
    )


@dataclass(frozen=True)
class Output(SurfaceOutput):
    output: Path | None = flag(
        "FILE", "The depth and its error, as a grid or a table.", None, "-o", "--output"
    )


@dataclass(frozen=True)
class BasementOptions:
    file: Path = argument()
    topography: str | None = flag(
        "FILE|HEIGHT",
        "The ground: a grid, one height, or under a profile a table. By default the stations "
        "stand on it.",
    )
    wells: Path | None = flag("FILE", "A table of positions and depth, with any error and reached.")
    outcrops: Path | None = flag("FILE", "The places where the depth is 0: a table, or shapes.")
    fill: Contrast = group("Density contrast")
    columns: Columns = group("Columns")
    model: Model = group("Model")
    results: Output = group("Output")
    layout: PlacedTableLayout = group("Reading tables")


@command(BasementOptions, flags={"weights": "--weight"})
def basement(options: BasementOptions) -> None:
    """Find the depth to basement, with its error, from the anomaly in FILE.

    FILE is a table of x, y and the anomaly, or for a profile of x and the anomaly.

    \b
    smooth basement anomaly.csv --contrast -400 --wells wells.csv -o depth.nc --plot depth.png
    smooth basement profile.txt --contrast -0.47 --decay 0.41 -o depth.csv --plot section.png
    """
    model, results, ground = options.model, options.results, options.topography
    inputs = [options.file, options.wells, options.outcrops, Path(ground) if ground else None]
    with console.running(inputs) as (warnings, progress):
        progress(f"reading {options.file.name}")
        from smooth import gravity
        from smooth.io.columns.rows import any_missing

        results.check(inputs, results.output)
        stations = _read(options)
        dimensions = len(stations.positions)
        if dimensions == 1 and results.output and not results.is_table(results.output):
            raise InputError("a profile's depths are a table. Give -o a name such as depth.csv")
        contrast = options.fill.law(stations.notes)
        topography = None if ground is None else stations.read_topography(ground)
        wells = gravity.read_wells(options.wells, stations) if options.wells else None
        outcrops = gravity.read_outcrops(options.outcrops, stations) if options.outcrops else None
        for known in (wells, outcrops):
            stations.notes.extend([] if known is None else known.attrs["notes"])
        result = gravity.basement(
            stations.positions,
            stations.values,
            contrast,
            height=stations.height,
            topography=topography,
            wells=wells,
            outcrops=outcrops,
            trend=model.trend,
            weights=stations.weights,
            noise=model.noise,
            outliers=model.outliers,
            basis=model.spline(dimensions, model.margin),
            crs=stations.crs,
            progress=progress,
        )
        result = stamped(result)
        if path := results.output:
            spacing = results.steps(path, result.fit.frame)
            grid = result.grid(spacing, registration=results.registration)
            results.write_nodes(grid, result.fit.frame, "depth", path)
        results.write(result, stations)

    missing = any_missing([*stations.coordinates, stations.values])
    depths = result.predict(tuple(axis[result.fit.used] for axis in stations.positions))
    summary = fit_summary(result.fit, stations, stations.weights, missing) | {
        "misfit": result.misfit,
        "depth": {"min": depths.min(), "max": depths.max()},
        "wells": result.wells.to_dict("records"),
        "columns": stations.columns,
        "converged": result.converged,
        "warnings": warnings,
    }
    results.report(result, stations, summary, result.fit.settings, [results.output])


def _read(options: BasementOptions) -> "AnomalyTable":
    from smooth.gravity import read_anomaly

    columns = options.columns
    return read_anomaly(
        options.file,
        x=columns.x,
        y=columns.y,
        value=columns.value,
        height=columns.height,
        weight=options.model.weight,
        crs=columns.crs,
        profile=columns.profile or None,
        **options.layout.keywords(),
    )
