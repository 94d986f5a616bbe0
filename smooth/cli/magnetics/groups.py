"""The options that the magnetic commands share."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from smooth.cli.command import flag
from smooth.cli.field_groups import Places
from smooth.cli.field_output import SurfaceOutput
from smooth.cli.groups import PlacedTableLayout

if TYPE_CHECKING:
    from smooth.magnetics import AnomalyTable, Levelling, MeanMagnetization

# What the library's messages call these flags.
FLAGS = {"lines": "--line", "weights": "--weight"}


@dataclass(frozen=True)
class LineColumns(Places):
    """The columns that place each reading, and name its flight line."""

    line: tuple[str, ...] = flag(
        "COL", "The column of the flight lines. Repeat it if several together name a line."
    )


@dataclass(frozen=True)
class AnomalyColumns(LineColumns):
    """The columns of an anomaly."""

    value: str | None = flag("COL", "The column of the anomaly, in nT.")

    def read(
        self,
        file: Path,
        layout: PlacedTableLayout,
        *,
        weight: str | None,
        height: str | Literal[False] | None,
        needs_lines: bool = False,
        needs_height: bool = True,
        profile: bool | None = False,
    ) -> "AnomalyTable":
        """Read the anomaly with these columns."""
        from smooth.magnetics import read_anomaly

        return read_anomaly(
            file,
            x=self.x,
            y=self.y,
            value=self.value,
            height=height,
            needs_height=needs_height,
            lines=self.line or needs_lines,
            weight=weight,
            crs=self.crs,
            profile=profile,
            **layout.keywords(),
        )


@dataclass(frozen=True)
class FlightColumns(AnomalyColumns):
    """The columns of an anomaly, and of the height at which it was flown."""

    height: str | None = flag("COL", "The column of the sensor's height above sea level.")


@dataclass(frozen=True)
class Ground:
    """The top of the rock."""

    topography: str | None = flag(
        "FILE|HEIGHT",
        "The ground: a grid, one height, or under a profile a table.",
        None,
        "--topography",
        "--dem",
    )
    dem_crs: str | None = flag("CRS", "The coordinate system of a DEM that states none.")

    def file(self) -> Path | None:
        """Return the file that may hold it, which no output may replace."""
        return Path(self.topography) if self.topography else None

    def under(self, survey: "AnomalyTable") -> Any:
        """Read the topography, if there is any."""
        if self.topography is None:
            return None
        return survey.read_topography(self.topography, self.dem_crs)


@dataclass(frozen=True)
class GroundOrClearance(Ground):
    """The top of the rock, which may also be taken from the flight path."""

    clearance: float | None = flag("M", "With no DEM, the height of the flight above the ground.")


@dataclass(frozen=True)
class Directions:
    """The directions of the main field and of the magnetisation, named as the library has them."""

    inclination: float | None = flag("DEG", "The main field's inclination, positive down.")
    declination: float | None = flag("DEG", "The main field's declination, positive east.")
    date: str | None = flag("DATE", "Take both from the IGRF on this day, such as 2007-11-01.")
    magnetization_inclination: float | None = flag(
        "DEG", "The magnetisation's inclination, if it is not the field's."
    )
    magnetization_declination: float | None = flag(
        "DEG", "The magnetisation's declination, if it is not the field's."
    )


@dataclass(frozen=True)
class Extent:
    """Where the magnetised rock ends."""

    bottom: float = flag("M", "The height of the rock's bottom. By default -5000.", -5000.0)
    extend: str = flag("D", "How far the rock goes on beyond the edges. By default 10km.", "10km")


@dataclass(frozen=True)
class Background:
    """What the anomaly holds besides the rock's field."""

    trend: Literal["constant", "linear", "none"] = flag(
        None, "The regional field to find as well. By default it is a constant.", "constant"
    )
    noise: float | None = flag("NT", "The least noise to believe.")

    def regional(self) -> Literal["constant", "linear"] | None:
        """Return the trend as the library takes it."""
        return None if self.trend == "none" else self.trend


def write_anomaly(
    result: "Levelling | MeanMagnetization",
    survey: "AnomalyTable",
    results: SurfaceOutput,
    path: Path,
) -> None:
    """Write the corrected readings as a table, or their smooth surface as a grid."""
    from smooth.io.grids import write_grid
    from smooth.io.tables.writing import write_table

    if results.is_table(path):
        write_table(survey.joined(result.table()), path)
        return
    grid = result.fit.grid(results.steps(path, result.fit.frame), registration=results.registration)
    write_grid(grid, path, results.format)
