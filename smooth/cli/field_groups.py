"""The options that the gravity and magnetic commands share for their input and their models."""

import math
import re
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
    "terrain": "--terrain-column",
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
    geoid: str | None = flag(
        "FILE|M",
        "A grid of the geoid's height, or one height. The stations' heights are then taken as "
        "above the ellipsoid, and are brought to sea level.",
    )
    ellipsoidal: bool = flag(
        None,
        "The heights are above the ellipsoid. With no geoid, anomalies are disturbances.",
        False,
    )
    kind: str | None = flag(
        "TYPE|COL",
        "Where the stations stand: land (the default), sea-surface, sea-floor or lake, or a "
        "column of those.",
        None,
        "--type",
    )

    def geoid_file(self) -> Path | None:
        """Return the geoid's grid, which no output may replace."""
        number = re.fullmatch(r"[-+]?(?:\d+\.?\d*|\.\d+)", self.geoid or "0")
        return None if number else Path(self.geoid or "")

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
            geoid=self.geoid_file() or (float(self.geoid) if self.geoid else None),
            ellipsoidal=self.ellipsoidal,
            **layout.keywords(),
        )


@dataclass(frozen=True)
class GravityColumns(StationColumns):
    """Those, and the columns that go into a Bouguer anomaly."""

    gravity: str | None = flag("COL", "The column of observed gravity, in mGal.")
    depth: str | None = flag("COL", "The column of the water's depth under stations afloat.")
    terrain_column: str | None = flag(
        "COL[,COL]",
        "A terrain correction from another program, or its parts. A column TC is found.",
    )
    terrain_density: str | None = flag(
        "D", "The density that it was computed for. By default 2670."
    )
    no_terrain: bool = flag(None, "Pass over the file's terrain corrections.", False)

    def terrain(self, notes: list[str]) -> tuple[bool | str, float | None]:
        """Return which corrections to use, and the density of one from another program."""
        stated = self.terrain_density
        density = read_density(stated, "--terrain-density", notes, 30) if stated else None
        return not self.no_terrain and (self.terrain_column or True), density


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
    radius: str | None = flag(
        "D", "How far from a station the terrain counts. By default 60km, or as far as any --cap."
    )
    holes_as_sea: bool = flag(
        None, "Take a DEM's empty cells as the sea's surface, as in a DEM of the land alone.", False
    )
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

        return Frame(2).distance(self.radius or "60km", "--radius")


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
