"""The options that the gravity and magnetic commands share for their input and their models."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from smooth.cli.command import flag
from smooth.cli.groups import PlacedTableLayout, Positions
from smooth.cli.options import read_region
from smooth.errors import InputError

if TYPE_CHECKING:
    from smooth.bases.spline.basis import Spline
    from smooth.gravity import StationTable

# What the library's messages about stations call these flags.
STATION_FLAGS = {
    "kind": "--type",
    "dems": "--dem",
    "lakes": "--lake",
    "dry=True": "--no-sea",
    "client": "--scheduler",
    "weights": "--weight",
    "radius": "--radius",
    "gaps": "--gaps",
    "correct_stations": "`smooth terrain`",
}


@dataclass(frozen=True)
class Places(Positions):
    """The columns that place each row, and their coordinate system."""

    crs: str | None = flag("CRS", "The coordinate system of x and y, such as EPSG:32654.")


@dataclass(frozen=True)
class StationColumns(Places):
    """The columns that say where each gravity station stands."""

    height: str | None = flag("COL", "The column of the station's height above sea level.")
    kind: str | None = flag(
        "TYPE|COL",
        "Where the stations stand: land (the default), sea-surface, sea-floor or lake, or a "
        "column of those.",
        None,
        "--type",
    )

    def read(self, file: Path, layout: PlacedTableLayout) -> "StationTable":
        """Read the stations with these columns."""
        from smooth.gravity import read_station_table

        return read_station_table(
            file,
            x=self.x,
            y=self.y,
            height=self.height,
            kind=self.kind,
            crs=self.crs,
            **layout.keywords(),
        )


@dataclass(frozen=True)
class Terrain:
    """How the pull of the terrain is computed from DEMs."""

    dem_crs: str | None = flag(
        "CRS", "The coordinate system of DEMs that state none. By default it is the stations'."
    )
    lake: tuple[str, ...] = flag(
        "FILE=LEVEL", "The polygons of a lake, and the height of its water. Repeat it for several."
    )
    dry: Path | None = flag("FILE", "Polygons within which ground below sea level is dry land.")
    no_sea: bool = flag(None, "Take all ground below sea level as dry land.", False)
    radius: str = flag("D", "How far from a station the terrain counts. By default 60km.", "60km")
    gaps: Literal["empty", "partial"] = flag(
        None,
        "Where a DEM ends or has holes, give no value (the default), or sum what there is.",
        "empty",
    )
    near: Literal["triangles", "prisms"] = flag(
        None,
        "Follow the slopes round a station (the default), or take every cell as flat.",
        "triangles",
    )
    flat: bool = flag(None, "Leave out the Earth's curvature.", False)

    def files(self) -> list[Path | None]:
        """Return the files of polygons, which no output may replace."""
        return [self.dry, *(Path(item.rpartition("=")[0] or item) for item in self.lake)]

    def lakes(self) -> list[tuple[str, float]]:
        """Return each lake's file, and the height of its water."""
        return list(read_pairs(self.lake, "--lake", "FILE=LEVEL").items())

    def metres(self) -> float:
        """Return the radius."""
        from smooth.geometry.crs import Frame

        return Frame(2).distance(self.radius, "--radius")


@dataclass(frozen=True)
class LongJob:
    """Where a long job runs, and how it resumes."""

    scheduler: str | None = flag("ADDRESS", "The scheduler of a Dask cluster, to share the work.")
    checkpoint: Path | None = flag("FOLDER", "Keep finished parts here, and resume from them.")


@dataclass(frozen=True)
class Knots:
    """The spline of a smooth surface."""

    region: str | None = flag("W/E/S/N", "The region to use. By default it holds all the data.")
    knot_spacing: str | None = flag(
        "K", "The distance between the spline's knots. By default it is chosen from the data."
    )
    max_coefficients: int | None = flag(
        "N", "The most coefficients that the spline may have, when its knots are chosen."
    )

    def spline(self, dimensions: int = 2, margin: str | None = None) -> "Spline":
        """Return the basis that these options describe."""
        from smooth.bases.spline.basis import Spline

        region = read_region(self.region, dimensions)
        spline = Spline(self.knot_spacing, region=region, margin=margin)
        if self.max_coefficients is None:
            return spline
        return replace(spline, max_coefficients=self.max_coefficients)


@dataclass(frozen=True)
class Weighting:
    """How much each row counts."""

    weight: str | None = flag("COL", "The column of weights, proportional to 1 / variance.")
    outliers: float = flag(
        "SHARE", "Reject gross errors, up to this share of the rows: at most 0.05.", 0.0
    )


def read_pairs(items: tuple[str, ...], name: str, form: str) -> dict[str, float]:
    """Parse the flag's NAME=NUMBER. If `form` has the name in brackets, a bare number gets ""."""
    from smooth.gravity._survey.occupations import station_name

    pairs: dict[str, float] = {}
    for item in items:
        key, _, text = item.rpartition("=")
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not math.isfinite(number) or (not key and "[" not in form):
            raise InputError(f"{name} must be {form}, not {item!r}")
        if pairs.setdefault(station_name(key), number) != number:
            raise InputError(f"{name} gives {key or 'it'} two values")
    return pairs


def read_density(text: str, name: str, notes: list[str], least: float = 10) -> float:
    """Parse the flag's density into kg/m³. A number smaller than `least` is in g/cm³."""
    try:
        density = float(text.replace("−", "-"))
    except ValueError:
        raise InputError(f"{name} must be a number, in kg/m³ or g/cm³, not {text!r}") from None
    if 0 < abs(density) < least:
        notes.append(f"Read {name} {text} as g/cm³: {1000 * density:g} kg/m³.")
        return 1000 * density
    notes.append(f"Read {name} as {density:g} kg/m³.")
    return density
